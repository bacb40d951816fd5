"""The two curves that take many runs, the cable and the first compilation, beside the first release."""

from functools import partial

from tests.benchmarks.before import ROOT, first_release, in_turns, timer
from tests.benchmarks.measuring import report

COMPILING = (
    "simulate(Experiment()); simulate(Experiment(solver=Solver(method='euler'))); propagate(Experiment())"
)
ONE_CORE = "import os; os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})"
# What is timed, and the most that it may take as a share of the first release's time.
WORK = {
    "rate against current, 50 points": ("curve('firing_rate')", 0.5),
    "strength–duration, 20 points": ("curve('strength_duration')", 0.5),
    "10 cm of cable for 12 ms": (
        "propagate(Experiment(axon=Axon(temperature=18.5), cable=Cable(duration=12)))",
        1,
    ),
}


def compare(name, ours, theirs, rounds, at_most):
    now, before, share = in_turns(ours, theirs, rounds)
    report(name, now, "s")
    report("  in the first release", before, "s")
    report("  as a share of that", share, "", at_most=at_most)


def compiling(folder):
    with timer(folder) as seconds:
        seconds(ONE_CORE)
        return seconds(COMPILING)


def main():
    with first_release() as old, timer(ROOT) as ours, timer(old) as theirs:
        for name, (statement, at_most) in WORK.items():
            compare(name, partial(ours, statement), partial(theirs, statement), 21, at_most)
            # Only the first shares the cores. On a shared machine one can be a third slower than another.
            for seconds in (ours, theirs):
                seconds(ONE_CORE)
        compare("first compilation", partial(compiling, ROOT), partial(compiling, old), 7, 1)
