"""The two curves that take many runs."""

from squidlab import Experiment
from squidlab.analysis import firing_curves, rate_curve
from squidlab.analysis.curves import CURVES
from squidlab.analysis.sweeps import Setup
from squidlab.solver.progress import UNWATCHED
from tests.benchmarks.measuring import median_seconds, report


def main():
    for key, points in (("strength_duration", firing_curves.WIDTHS), ("firing_rate", rate_curve.CURRENTS)):
        curve = CURVES[key]
        taken = median_seconds(lambda c=curve: c.compute(Setup(Experiment()), c.options(), UNWATCHED), 5)
        report(f"{curve.title}, {len(points)} points", taken, "s", at_most=0.5)
