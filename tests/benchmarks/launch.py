"""From starting the process to the window, and to the first painted trace."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.measuring import report

# The real entry point, with a spy on the painting of the plots.
PROGRAM = """
import sys
from squidlab.gui.plots.canvas import Canvas
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from squidlab.cli import main

paint, said = Canvas.paint, set()

def spy(canvas, *arguments):
    paint(canvas, *arguments)
    for event in ["window", *["trace"] * bool(canvas.frame and canvas.frame.chart.lines)]:
        if event not in said:
            said.add(event)
            print(event, flush=True)
            if event == "trace":
                QTimer.singleShot(0, QApplication.closeAllWindows)

Canvas.paint = spy
sys.exit(main([]))
"""


def launch(environment):
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE, text=True, env=environment
    ) as lab:
        times = {line.strip(): time.perf_counter() - start for line in lab.stdout}
    assert lab.returncode == 0
    return times


def main():
    with tempfile.TemporaryDirectory() as folder:
        usual = os.environ | {"XDG_CONFIG_HOME": folder, "PYTHONDONTWRITEBYTECODE": ""}
        launch(usual)  # leaves the bytecode that pip would have written
        report(
            "launch to first trace",
            statistics.median(launch(usual)["trace"] for _ in range(5)),
            "s",
            at_most=2,
        )
        first = [launch(usual | {"XDG_CACHE_HOME": f"{folder}/{index}"}) for index in range(3)]
    report("with no compile cache: to the window", max(times["window"] for times in first), "s", at_most=1.5)
    report("with no compile cache: to first trace", max(times["trace"] for times in first), "s", at_most=6)
