"""The two curves that take many runs."""

from squidlab import Experiment
from squidlab.model.progress import UNWATCHED
from squidlab.studies.curves import firing_curves, rate_curve
from squidlab.studies.curves.catalogue import CURVES
from squidlab.studies.curves.sweeps import Setup
from tests.benchmarks.measuring import median_seconds, report


def main():
    for key, points in (("strength_duration", firing_curves.WIDTHS), ("firing_rate", rate_curve.CURRENTS)):
        curve = CURVES[key]
        taken = median_seconds(lambda c=curve: c.compute(Setup(Experiment()), c.options(), UNWATCHED), 5)
        report(f"{curve.title}, {len(points)} points", taken, "s", at_most=0.5)
