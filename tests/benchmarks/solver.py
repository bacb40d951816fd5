"""1 s at 10 µA/cm², sampled every 0.025 ms, with every spike within 0.001 ms of SciPy's DOP853."""

import numpy as np
from scipy.integrate import solve_ivp

from squidlab import Axon, CurrentClamp, Experiment, Solver, simulate
from squidlab.analysis.peaks import crossings
from tests.benchmarks import peer
from tests.benchmarks.measuring import median_seconds, report
from tests.benchmarks.peer import h

EXPERIMENT = Experiment(
    CurrentClamp(duration=1000, base=10), axon=Axon(e_na=115, e_k=-12), solver=Solver(sample_interval=0.025)
)


def true_spikes():
    def rates(v):
        alphas = (
            0.1 * (25 - v) / np.expm1((25 - v) / 10),
            0.07 * np.exp(-v / 20),
            0.01 * (10 - v) / np.expm1((10 - v) / 10),
        )
        return np.array(alphas), np.array(
            (4 * np.exp(-v / 18), 1 / (np.exp((30 - v) / 10) + 1), 0.125 * np.exp(-v / 80))
        )

    def slope(t, y):
        (v, m, h, n), (alpha, beta) = y, rates(y[0])
        ionic = 120 * m**3 * h * (v - 115) + 36 * n**4 * (v + 12) + 0.3 * (v - 10.613)
        return [10 - ionic, *(alpha * (1 - y[1:]) - beta * y[1:])]

    def spike(t, y):
        return y[0] - 50

    spike.direction = 1
    alpha, beta = rates(0.0)
    start = [0, *(alpha / (alpha + beta))]
    return solve_ivp(slope, (0, 1000), start, "DOP853", rtol=1e-11, atol=1e-11, events=spike).t_events[0]


def main():
    truth = true_spikes()

    def error(v, interval=0.025):
        spikes = crossings(np.arange(len(v)) * interval, np.asarray(v), 50, upward=True)
        return np.abs(spikes - truth).max() if len(spikes) == len(truth) else np.inf

    ours = median_seconds(lambda: simulate(EXPERIMENT), 50)
    report("simulate, 1 s of firing", 1000 * ours, "ms")
    report("  worst spike time", np.abs(simulate(EXPERIMENT).spikes - truth).max(), "ms", at_most=0.001)
    report("  worst spike time, read off the samples", error(simulate(EXPERIMENT).v), "ms", at_most=0.001)

    patch = peer.section(10, 10)
    clamp = h.IClamp(patch(0.5))
    clamp.dur, clamp.amp = 1e9, 10 * patch(0.5).area() * 1e-5
    # NEURON records at its own steps, and times the spikes itself. Asking for even samples would slow it.
    v, spikes = h.Vector().record(patch(0.5)._ref_v), h.Vector()
    detector = h.NetCon(patch(0.5)._ref_v, None, sec=patch)
    detector.threshold = peer.REST + 50
    detector.record(spikes)
    h.cvode.condition_order(2)

    def their_error(setting):
        if "step" in setting:  # at a fixed step its detector does not interpolate
            return error(np.array(v) - peer.REST, setting["step"])
        return np.abs(np.array(spikes) - truth).max() if len(spikes) == len(truth) else np.inf

    ladders = [
        [{"step": 0.025 / k, "tables": tables} for k in (4, 8, 10, 11, 12, 13, 14, 16, 20)]
        for tables in (0, 1)
    ]
    ladders.append([{"tolerance": 10 ** (-k / 4)} for k in range(16, 36)])
    times = []
    for ladder in ladders:
        for setting in ladder:
            peer.run(1000, **setting)
            if their_error(setting) <= 0.001:
                times.append(median_seconds(lambda setting=setting: peer.run(1000, **setting), 5))
                report(
                    f"NEURON, {', '.join(f'{k} {x:.2g}' for k, x in setting.items())}", 1000 * times[-1], "ms"
                )
                break
    report("faster than NEURON's fastest setting of that accuracy", min(times) / ours, "×", at_least=15)
