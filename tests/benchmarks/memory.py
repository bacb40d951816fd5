"""The resident memory of the whole process."""

import os
from pathlib import Path

from squidlab.model.series import Series
from tests.benchmarks.measuring import report
from tests.benchmarks.windowed import lab_window

AMPLITUDE = ("protocol", "pulses", 0, "amplitude")


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main():
    with lab_window() as student:
        lab, window = student.lab, student.window
        report("memory at the start, with the solver loaded", megabytes(), "MB")
        lab.keep(Series(AMPLITUDE, tuple(range(7, 27))).experiments(lab.experiment, lab.work.units), "")
        student.click("Gates")
        for view in window.workspace.views.values():
            student.view(view.title)
        student.view("Curves")
        student.choose("Curve", "Rate against current")
        student.view("Bench")
        report("after 20 runs, two curves and every view", megabytes(), "MB", at_most=400)
        for cycle in range(1200):
            if cycle == 200:  # by now the undo history is full
                before = megabytes()
            lab.edit(AMPLITUDE, 7 + cycle / 100)
            student.click("Run")
            student.click("Clear")
        report("growth over 1,000 run-and-clear cycles", megabytes() - before, "MB", at_most=5)
