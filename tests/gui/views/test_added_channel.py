"""A channel that only a file names shows wherever the squid's own do."""

import numpy as np
import pytest

from squidlab import load_experiment
from tests.gui.student import cells, number
from tests.support import made_up

FILE = """
units = { voltage = "relative", current = "density" }
axon = { e_na = 115, e_k = -12 }
duration = 30
current_clamp.base = 30
"""


@pytest.fixture
def student(open_window, tmp_path):
    (tmp_path / "slow.toml").write_text(FILE + made_up.AS_TOML, "utf-8")
    return open_window(tmp_path / "slow.toml")


def lines_of(view):
    return {line.name: line for plot in view.plots if plot.isVisible() for line in plot.chart.lines}


def test_it_is_in_the_plots_with_a_colour_of_its_own(student, window):
    student.click("Gates")
    lines = lines_of(window.workspace.bench)
    truth = made_up.solve(student.trace.t, current=30, calcium=False)
    for name, key in {"g slow K": "g_slow_k", "I slow K": "i_slow_k", "w": "w", "Vm": "v"}.items():
        assert lines[name].y == pytest.approx(truth[key], abs=1e-3), name
    own = {name for name, line in lines.items() if line.role == lines["w"].role}
    assert own == {"g slow K", "I slow K", "w"}


def test_it_is_in_the_csv(student, tmp_path):
    rows = student.export_csv(tmp_path / "out.csv")
    truth = made_up.solve(np.array([float(row["t_ms"]) for row in rows]), current=30, calcium=False)
    for column, key in {
        "g_slow_k_mS_per_cm2": "g_slow_k",
        "i_slow_k_uA_per_cm2": "i_slow_k",
        "w": "w",
    }.items():
        assert [float(row[column]) for row in rows] == pytest.approx(truth[key], abs=1e-3), column


def test_it_is_in_the_membrane_picture_the_kinetics_and_the_measurements(student, window):
    student.click("Gates")
    state = window.workspace.bench.state
    student.tab(state.tabs, "Membrane")
    assert [each.name for each in state.membrane.moment.pathways] == ["Na", "K", "slow K", "leak"]
    student.view("Kinetics")
    steady = next(line for line in window.workspace.view.plots[0].chart.lines if line.name == "w")
    assert steady.y == pytest.approx(1 / (1 + np.exp(-(steady.x - 35) / 10)))
    student.mode("Voltage clamp")
    student.view("Measurements")
    shown = {name: value for name, value, *_ in cells(window.workspace.view.grid)}
    at_end = np.interp(21.999, student.trace.t, student.trace.g_slow_k)
    assert number(shown["End g slow K (mS/cm²)"]) == pytest.approx(at_end, rel=1e-4)


def test_it_outlasts_an_edit_and_is_saved(student, tmp_path):
    student.type("Run length", "20")
    student.press("Ctrl+Shift+S")
    student.name_file(tmp_path / "saved.toml")
    saved = load_experiment(tmp_path / "saved.toml")
    assert (saved.duration, saved.axon.channels) == (20, (made_up.SLOW_K,))
