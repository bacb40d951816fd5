"""10 cm of the 1952 axon at 18.5 °C for 12 ms, against NEURON at the same error in velocity."""

from dataclasses import replace
from itertools import product

import numpy as np

from squidlab import Cable, Experiment, propagate
from squidlab.analysis.peaks import crossings
from squidlab.model.presets import PRESETS
from squidlab.model.progress import UNWATCHED
from squidlab.studies.propagation import conduct
from tests.benchmarks import neuron_peer
from tests.benchmarks.measuring import median_seconds, report, seconds
from tests.benchmarks.neuron_peer import h

EXPERIMENT = Experiment(axon=replace(PRESETS["hh1952"].axon, temperature=18.5), cable=Cable(duration=12))


def in_neuron(segments, step, tables):
    """The velocity from 3 to 7 cm, and the time taken. It records two places only, and no movie."""
    h.celsius = 18.5
    axon = neuron_peer.section(1e5, 476, segments)
    shock = h.IClamp(axon(0))
    shock.delay, shock.dur, shock.amp = 0.5, 0.2, 15_000
    places = [(int(share * segments) + 0.5) / segments for share in (0.3, 0.7)]
    traces = [h.Vector().record(axon(place)._ref_v) for place in places]
    taken = min(
        seconds(lambda: neuron_peer.run(12, step=step, tables=tables))
        for _ in range(1 + 2 * (segments < 1000))
    )
    times = [crossings(np.arange(len(v)) * step, np.array(v) - neuron_peer.REST, 30, True)[0] for v in traces]
    return 100 * (places[1] - places[0]) / (times[1] - times[0]), taken


def main():
    coarse, fine = (conduct(EXPERIMENT, UNWATCHED, coarseness).velocity for coarseness in (0.5, 0.25))
    truth = fine + (fine - coarse) / 3
    report("converged velocity, less 18.7 m/s", truth - 18.7, "m/s")
    grids = product(
        (200, 300, 400, 600, 900, 1400, 2000, 3000),
        (0.02, 0.01, 0.007, 0.005, 0.0035, 0.0025, 0.0015),
        (0, 1),
    )
    theirs = [(*in_neuron(*grid), grid) for grid in grids if grid[0] / grid[1] <= 1.4e6]
    for coarseness, name in ((1.0, "propagate"), (3.5, "on a grid 3.5 times as coarse")):
        error = abs(conduct(EXPERIMENT, UNWATCHED, coarseness).velocity / truth - 1)
        ours = median_seconds(
            lambda c=coarseness: propagate(EXPERIMENT) if c == 1 else conduct(EXPERIMENT, UNWATCHED, c), 11
        )
        report(f"{name}, {100 * error:.3f} % off", 1000 * ours, "ms")
        taken, grid = min(
            (taken, grid) for velocity, taken, grid in theirs if abs(velocity / truth - 1) <= error
        )
        report(
            "  NEURON's fastest as accurate: {} segments, step {}, tables {}".format(*grid),
            1000 * taken,
            "ms",
        )
        report("  faster than NEURON", taken / ours, "×", at_least=3)
