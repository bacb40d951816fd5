"""Ten times the work should take at most twelve times the time and the memory."""

import tracemalloc

from squidlab import CurrentClamp, Experiment
from squidlab.model.progress import UNWATCHED
from squidlab.studies.runs import result_for_plotting
from tests.benchmarks.measuring import median_seconds, report


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def job(runs, duration):
    experiments = [Experiment(CurrentClamp(duration=duration, base=10 + i / 1000)) for i in range(runs)]
    return lambda: [result_for_plotting(experiment, UNWATCHED) for experiment in experiments]


def main():
    for name, small, large in (
        ("a run of 20 s against 2 s", job(1, 2000), job(1, 20_000)),
        ("200 runs against 20", job(20, 50), job(200, 50)),
    ):
        report(f"{name}: time", median_seconds(large, 7) / median_seconds(small, 21), "×", at_most=12)
        report(f"{name}: memory", peak_bytes(large) / peak_bytes(small), "×", at_most=12)
