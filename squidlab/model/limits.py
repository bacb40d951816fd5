"""The sizes beyond which squidlab refuses to work, so that no input can exhaust the machine."""

SAMPLES_PER_RUN = 2_000_000
SAMPLES_HELD = 20_000_000
RUNS = 200
STIMULUS_EVENTS = 10_000
NOISE_VALUES = 200_000
SINE_CYCLES = 100_000
FIXED_STEPS = 20_000_000
PULSES = 200
SYNAPSES = 50
ELECTRODES = 6
FILE_BYTES = 5_000_000

STOP_VOLTAGE = 1000.0  # mV from rest
BREAKDOWN_VOLTAGE = 200.0  # mV from rest
