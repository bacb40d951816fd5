"""The 1952 axon in Myokit, which compiles it to C and solves it with CVODES."""

import myokit

_MODEL = """
[[model]]
c.V = 0
c.m = {}
c.h = {}
c.n = {}

[c]
t = 0 bind time
dot(V) = 10 - 120 * m^3 * h * (V - 115) - 36 * n^4 * (V + 12) - 0.3 * (V - 10.613)
dot(m) = 0.1 * (25 - V) / (exp((25 - V) / 10) - 1) * (1 - m) - 4 * exp(-V / 18) * m
dot(h) = 0.07 * exp(-V / 20) * (1 - h) - h / (exp((30 - V) / 10) + 1)
dot(n) = 0.01 * (10 - V) / (exp((10 - V) / 10) - 1) * (1 - n) - 0.125 * exp(-V / 80) * n
"""


class Patch:
    """Compiled once, which is not timed."""

    def __init__(self, gates):
        self._simulation = myokit.Simulation(myokit.parse_model(_MODEL.format(*gates)))

    def run(self, duration, absolute, relative, time_spikes=False):
        """It logs only t and V, at its own steps. Asked to, it also returns when V rises through 50 mV."""
        self._simulation.reset()
        self._simulation.set_tolerance(absolute, relative)
        if not time_spikes:
            return self._simulation.run(duration, log=["c.t", "c.V"])
        _, spikes = self._simulation.run(duration, log=["c.t", "c.V"], apd_variable="c.V", apd_threshold=50)
        return spikes["start"]
