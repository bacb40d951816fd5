"""1 s at 10 µA/cm², sampled every 0.025 ms, with every spike within 0.001 ms of SciPy's DOP853."""

from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from squidlab import Axon, CurrentClamp, Experiment, Solver, simulate
from squidlab.analysis.peaks import crossings
from tests.benchmarks import myokit_peer
from tests.benchmarks.before import in_turns
from tests.benchmarks.measuring import median_seconds, report, seconds

EXPERIMENT = Experiment(
    CurrentClamp(duration=1000, base=10), axon=Axon(e_na=115, e_k=-12), solver=Solver(sample_interval=0.025)
)


def truth():
    """The spike times, the state at every sample, and the gates at the start."""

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
    solved = solve_ivp(
        slope, (0, 1000), start, "DOP853", np.arange(40_001) / 40, rtol=1e-12, atol=1e-12, events=spike
    )
    return solved.t_events[0], solved.y, start[1:]


def worst(spikes, true):
    return np.abs(np.asarray(spikes) - true).max() if len(spikes) == len(true) else np.inf


def off_samples(v, interval):
    return crossings(np.arange(len(v)) * interval, np.asarray(v), 50, upward=True)


def neuron_settings(true):
    """The loosest setting of each kind that is accurate enough, and the means to run it."""
    # Not before Myokit is done: NEURON's own, older CVODE would take the place of the one that Myokit calls.
    from tests.benchmarks import neuron_peer

    h = neuron_peer.h
    patch = neuron_peer.section(10, 10)
    clamp = h.IClamp(patch(0.5))
    clamp.dur, clamp.amp = 1e9, 10 * patch(0.5).area() * 1e-5
    # NEURON records at its own steps, and times the spikes itself. Asking for even samples would slow it.
    v, spikes = h.Vector().record(patch(0.5)._ref_v), h.Vector()
    detector = h.NetCon(patch(0.5)._ref_v, None, sec=patch)
    detector.threshold = neuron_peer.REST + 50
    detector.record(spikes)
    h.cvode.condition_order(2)

    def run(setting, alive=(patch, clamp, detector)):
        neuron_peer.run(1000, **setting)

    def is_accurate(setting):
        run(setting)
        if "step" in setting:  # at a fixed step its detector does not interpolate
            return worst(off_samples(np.array(v) - neuron_peer.REST, setting["step"]), true) <= 0.001
        return worst(spikes, true) <= 0.001

    ladders = [
        [{"step": 0.025 / k, "tables": tables} for k in (4, 8, 10, 11, 12, 13, 14, 16, 20)]
        for tables in (0, 1)
    ]
    ladders.append([{"tolerance": 10 ** (-k / 4)} for k in range(16, 36)])
    found = filter(None, (next(filter(is_accurate, ladder), None) for ladder in ladders))
    return {", ".join(f"{k} {x:.2g}" for k, x in each.items()): partial(run, each) for each in found}


def myokit_settings(true, gates):
    patch = myokit_peer.Patch(gates)

    def is_accurate(tolerances):
        return worst(patch.run(1000, *tolerances, time_spikes=True), true) <= 0.001

    ladders = [
        [(ratio * 10 ** (-k / 4), 10 ** (-k / 4)) for k in range(16, 44)] for ratio in (0.01, 0.1, 1, 10)
    ]
    found = filter(None, (next(filter(is_accurate, ladder), None) for ladder in ladders))
    return {"tolerances {:.2g} and {:.2g}".format(*each): partial(patch.run, 1000, *each) for each in found}


def last_digit(key, values):
    """The cursor shows four digits, or five from 100 up, but none finer than a floor."""
    size = np.maximum(np.abs(values), 1e-9)
    floor = 1e-3 if key == "v" else 1e-4 if key in "mhn" else np.where(values < 0, 1e-5, 1e-6)
    return np.maximum(10 ** (np.floor(np.log10(size)) - np.where(size < 100, 3, 4)), floor)


def race(peer, settings, at_least):
    name = min(settings, key=lambda name: median_seconds(settings[name], 7))

    def ours():
        return median_seconds(partial(simulate, EXPERIMENT), 5)

    mine, theirs, share = in_turns(ours, partial(seconds, settings[name]), 31)
    report(f"{peer} at its fastest: {name}", 1000 * theirs, "ms")
    report("  simulate, in turns with it", 1000 * mine, "ms")
    report(f"  faster than {peer}", 1 / share, "×", at_least=at_least)


def main():
    spikes, (v, m, h, n), gates = truth()
    trace = simulate(EXPERIMENT)
    report("1 s of firing: worst spike time", worst(trace.spikes, spikes), "ms", at_most=0.001)
    report("  read off the samples", worst(off_samples(trace.v, 0.025), spikes), "ms", at_most=0.001)
    report("  worst Vm", np.abs(trace.v - v).max(), "mV")
    g_na, g_k = 120 * m**3 * h, 36 * n**4
    true = {
        "v": v,
        "m": m,
        "h": h,
        "n": n,
        "g_na": g_na,
        "g_k": g_k,
        "i_na": g_na * (v - 115),
        "i_k": g_k * (v + 12),
    }
    errors = [np.abs(trace.signals[key] - values) / last_digit(key, values) for key, values in true.items()]
    report("  worst of any signal, in units of the cursor's last digit", np.max(errors), "", at_most=0.5)
    race("Myokit", myokit_settings(spikes, gates), 7)
    race("NEURON", neuron_settings(spikes), 20)
