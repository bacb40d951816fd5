"""Short ways to build the experiments that many tests need."""

import numpy as np

from squidlab import Axon, CurrentClamp, Experiment, Gates, Pulse, Start, Synapse, VoltageClamp

MICROAMP = 1 / (np.pi * 0.05 * 0.05)
"""1 µA into the standard patch, in µA/cm²."""


def pulsed(*pulses, duration=50.0, base=0.0, **parts):
    """A current clamp. A pulse is a `Pulse`, or its amplitude, onset and width."""
    pulses = [each if isinstance(each, Pulse) else Pulse(*each) for each in pulses]
    return Experiment(CurrentClamp(duration=duration, base=base, pulses=pulses), **parts)


def ideal_step(voltage, **clamp):
    return Experiment(VoltageClamp(clamp_voltage=voltage, rise_time=0, **clamp))


def everyday_experiment(seed):
    """A random experiment of the kind that a course would run, with edges off the sampling grid."""
    random = np.random.default_rng(seed)
    between = random.uniform

    def sometimes(value, otherwise=0.0):
        return value if random.random() < 0.5 else otherwise

    def train():
        return {"onset": between(0, 8), "count": int(random.integers(1, 4)), "period": between(0.5, 8)}

    def pulse(shape):
        return Pulse(
            between(-10, 25), width=between(0.2, 6), shape=shape, tau=between(0.2, 3),
            frequency=between(20, 900), noise_interval=between(0.4, 2), seed=seed, **train(),
        )  # fmt: skip

    def synapse():
        return Synapse(
            conductance=between(0, 0.4), reversal=between(-10, 80), shape=sometimes("beta", "alpha"),
            tau=between(0.2, 4), tau_rise=between(0.05, 3), tau_decay=between(0.5, 20), **train(),
        )  # fmt: skip

    if seed % 3:
        shapes = random.choice(["square", "ramp", "alpha", "sine", "noise"], 2).tolist()
        protocol = CurrentClamp(duration=20, base=sometimes(between(-2, 8)), pulses=list(map(pulse, shapes)))
    else:
        protocol = VoltageClamp(
            duration=12, holding_voltage=between(-20, 3), holding_time=between(0, 1),
            prepulse_voltage=between(-50, 30), prepulse_time=sometimes(between(0, 2)),
            clamp_voltage=between(-30, 130), clamp_time=between(1, 6), tail_voltage=between(-40, 20),
            tail_time=sometimes(between(0, 3)), rise_time=sometimes(between(0.01, 0.2)),
            series_resistance=sometimes(between(2, 20)),
        )  # fmt: skip
    axon = Axon(
        temperature=between(0, 20), g_na=between(80, 160), g_k=between(25, 50), g_leak=between(0.2, 0.6),
        capacitance=between(0.7, 1.5), na_block=sometimes(between(0, 0.4)), na_out=between(300, 500),
        k_out=between(6, 14), e_k=sometimes(between(-20, -5), None), rest=between(-72, -65),
    )  # fmt: skip
    gates = Gates(
        **{f"{gate}_shift": between(-4, 4) for gate in "mhn"},
        **{f"{gate}_speed": between(0.5, 2) for gate in "mhn"},
        inactivation_removed=sometimes(between(0, 0.3)),
    )
    return Experiment(
        protocol, [synapse() for _ in range(random.integers(0, 3))], axon=axon,
        gates=sometimes(gates, Gates()), start=Start(voltage=between(-10, 20), gates_at=between(-10, 5)),
    )  # fmt: skip
