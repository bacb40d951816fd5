"""From the hand to the painted frame."""

import math
import statistics

from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from squidlab.model import units
from squidlab.model.series import Series
from tests.benchmarks.measuring import report
from tests.benchmarks.windowed import lab_window, until_painted
from tests.gui.student import LEFT

AMPLITUDE = ("protocol", "pulses", 0, "amplitude")


def frames(student, what, act, target):
    canvas, times = student.window.workspace.bench.time_plots["currents"].canvas, []
    for index in range(120):
        times.append(1000 * until_painted(student, lambda index=index: act(index)))
        assert canvas._front is not None, "the frame was not painted"
    report(
        f"{what} (95th percentile {sorted(times)[113]:.0f} ms)",
        statistics.median(times),
        "ms",
        at_most=target,
    )


def explore(student, what, length):
    plot, cursors = (
        student.window.workspace.bench.time_plots["voltage"],
        student.window.workspace.bench.cursors,
    )

    def pan(index):
        left = length * (0.1 + 0.1 * math.sin(index / 7))
        plot.set_limits("x", (left, left + 0.8 * length))

    def zoom(index):
        plot.set_limits("x", (0.1 * length, length * (0.1 + 0.9 * 0.9 ** (index % 30))))

    frames(student, f"panning {what}", pan, 25)
    frames(student, f"zooming {what}", zoom, 25)
    plot.reset_zoom()
    frames(
        student, f"moving the cursor over {what}", lambda index: cursors.place(0, length * index / 120), 16
    )
    cursors.switch(False)


def main():
    with lab_window() as student:
        lab, window, slider = student.lab, student.window, student.find("Pulse 1 amplitude slider")

        def drag(index):
            slider.setValue(40 + index % 60)

        frames(student, "dragging a field", drag, 12)
        plot = window.workspace.bench.time_plots["clamp_current"]
        viewport = plot.plot.viewport()
        top = student.pixel(
            plot, 20, lab.work.converter.to_display(lab.experiment.pulses[0].amplitude, units.CURRENT)
        )

        def pull(index):
            QTest.mouseMove(viewport, top + QPoint(0, 10 + 8 * abs(index % 30 - 15)))

        QTest.mousePress(viewport, LEFT, pos=top)
        before = len(lab.history.past)
        frames(student, "dragging a pulse on the plot", pull, 12)
        QTest.mouseRelease(viewport, LEFT, pos=top)
        assert len(lab.history.past) == before + 1, "the pulse was not held"
        window.workspace.bench.show_state_plots(True)
        frames(student, "dragging a field, with the state plots", drag, None)
        window.workspace.bench.show_state_plots(False)
        lab.keep(
            Series(AMPLITUDE, tuple(7 + i / 3 for i in range(50))).experiments(
                lab.experiment, lab.work.units
            ),
            "",
        )
        student.settle()
        frames(student, "dragging a field over 50 runs", drag, 33)
        explore(student, "50 runs", 50)
        lab.clear()
        lab.edit(("protocol", "base"), 10.0)
        lab.edit(("protocol", "duration"), 20_000.0)
        student.settle()
        assert len(student.trace.t) > 2_000_000
        explore(student, "2 million samples", 20_000)
