"""The classic experiments, clicked through on the real engine."""

import numpy as np
import pytest
from PySide6.QtCore import QThread

from tests.gui.student import wait_until

AREA = np.pi * 0.05 * 0.05


def lines(window, plot):
    return window.workspace.bench.time_plots[plot].chart.lines


def start_long_run(student):
    student.click("Live")
    student.unfold("solver")
    student.fill(Sample_every="1 ms", Run_length="600 s", Base_current="0.1")
    student.click("Run", settle=False)
    wait_until(student.window.status.progress.isVisible)


def test_it_opens_on_three_spikes(student, window):
    assert student.trace.spikes == pytest.approx([6.5888, 20.3602, 33.8145], abs=1e-4)
    assert window.status.summary.text().startswith("3 spikes · peak 105.6 mV")
    assert lines(window, "voltage")[0].y.max() == pytest.approx(105.63, abs=0.01)


def test_the_opening_voltage_clamp_shows_its_three_currents_in_order(student, window):
    student.mode("Voltage clamp")
    (line,) = lines(window, "clamp_current")
    t, current = line.x, line.y * AREA
    assert t[current.argmax()] == 2.0
    assert current.max() == pytest.approx(50 / 0.03 * AREA, rel=1e-3)
    assert current[t < 10].min() == pytest.approx(-9.487, abs=1e-3)
    assert current[t < 22][-1] == pytest.approx(9.328, abs=1e-3)
    assert [each.name for each in lines(window, "voltage")] == ["command", "Vm"]


def test_the_exported_potassium_family_equals_the_plots(student, window, tmp_path):
    student.mode("Voltage clamp")
    student.click("Block Na")
    student.unfold("series")
    student.fill(Series_from="100", Series_to="20", Series_by="20")
    student.click(window.workspace.settings.series.run_all)
    assert student.labels == [f"clamp {v} mV, Na blocked" for v in (100, 80, 60, 40, 20)]
    rows = student.export_csv(tmp_path / "family.csv")
    columns = {"Vm": "v_mV_from_rest", "command": "command_mV_from_rest", "I clamp": "i_clamp_uA"}
    columns |= {"gNa": "g_na_mS", "gK": "g_k_mS", "INa": "i_na_uA", "IK": "i_k_uA", "I leak": "i_leak_uA"}
    drawn = [
        line
        for plot in ("voltage", "clamp_current", "conductances", "currents")
        for line in lines(window, plot)
    ]
    assert len(drawn) == 5 * len(columns)
    for line in drawn:
        own = [row for row in rows if row["label"] == line.label]
        scale = 1 if "mV" in columns[line.name] else AREA
        assert [float(row[columns[line.name]]) for row in own] == pytest.approx(line.y * scale, rel=1e-9)
        assert [float(row["t_ms"]) for row in own] == pytest.approx(line.x)
    assert {row["g_na_mS"] for row in rows} == {"0"}


@pytest.mark.parametrize(("amplitude", "spikes"), [("0.01759", 0), ("17,6 nA", 1)])
def test_a_pulse_just_under_and_just_over_threshold(student, amplitude, spikes):
    student.fill(Pulse_1_width="15", Pulse_1_amplitude=amplitude)
    assert len(student.trace.spikes) == spikes


def test_anode_break(student):
    student.fill(Pulse_1_amplitude="−0,1", Pulse_1_width="5")
    student.press("Ctrl+R")
    assert student.trace.spikes == pytest.approx([16.3626], abs=1e-4)


@pytest.mark.parametrize("how", ["button", "key"])
def test_stop_keeps_the_last_result(student, window, how):
    before = student.trace
    start_long_run(student)
    student.click("Stop") if how == "button" else student.press("Esc")
    assert student.trace is before and not student.lab.work.runs
    assert not window.status.progress.isVisible() and not window.commands.buttons["stop"].isEnabled()


def test_closing_in_mid_run(student, window):
    start_long_run(student)
    student.press("Ctrl+Q", settle=False)
    student.answer("Discard")
    assert not window.isVisible()
    assert not any(thread.isRunning() for thread in window.findChildren(QThread))


def test_a_run_that_passes_the_voltage_limit_says_why(student, window):
    student.fill(Pulse_1_amplitude="-10 uA")
    assert "±1000 mV" in window.workspace.bench.notice.text()
    assert 5 < student.trace.t[-1] < 10


def test_an_unstable_method_keeps_its_trace_and_says_so(student, window):
    student.unfold("solver")
    student.choose("Method", "forward Euler")
    student.fill(Step="0.1")
    assert "unstable at this step size" in window.workspace.bench.notice.text()
    assert student.trace.t[-1] > 6 and np.isfinite(student.trace.v).all()


def test_a_train_of_ramps_is_plotted_as_injected(student, window):
    student.click(student.find("Pulse 1: shape, train"))
    student.choose("Pulse 1 shape", "ramp")
    student.fill(Pulse_1_width="4", Pulse_1_train_of="3", Pulse_1_period="10")
    (line,) = lines(window, "clamp_current")
    assert np.interp([7, 10, 16, 28, 37], line.x, line.y) * AREA == pytest.approx([0.05, 0, 0.025, 0.075, 0])


def test_a_synapse_joins_the_right_hand_plots_and_the_csv(student, window, tmp_path):
    student.unfold("synapses")
    student.choose("Add a synapse", "AMPA-like")
    assert lines(window, "conductances")[-1].name == "g syn"
    assert lines(window, "conductances")[-1].y.max() == pytest.approx(0.05, rel=1e-3)
    assert lines(window, "currents")[-1].y.min() < 0
    assert {"g_syn_mS", "i_syn_uA"} <= set(student.export_csv(tmp_path / "synapse.csv")[0])
    student.click(student.find("Remove synapse 1"))
    assert [line.name for line in lines(window, "conductances")] == ["gNa", "gK"]


def test_more_pulses_on_request(student):
    student.click(student.find("Add a pulse"))
    assert student.trace.spikes[-1] > 45
    student.click(student.find("Remove pulse 1"))
    assert student.field("Pulse 2 onset").text() == "45 ms"


def test_each_mode_remembers_its_settings_and_its_runs(student):
    student.click("Overlay")
    student.fill(Run_length="70")
    student.mode("Voltage clamp")
    assert student.field("Run length").text() == "25 ms"
    student.click("Run")
    assert [run.trace.experiment.mode for run in student.lab.plotted] == ["voltage_clamp"]
    student.mode("Current clamp")
    assert student.field("Run length").text() == "70 ms"
    assert [run.trace.t[-1] for run in student.lab.plotted] == [70]
    student.click("Restore defaults")
    assert student.field("Run length").text() == "50 ms" and len(student.lab.work.runs) == 2


def test_a_mode_that_would_break_a_limit_is_refused_and_the_tab_goes_back(student, window):
    student.click("Live")
    student.unfold("solver")
    student.fill(Sample_every="1", Run_length="500 s")
    student.mode("Voltage clamp")
    student.choose("Method", "forward Euler")
    student.mode("Current clamp")
    assert "20 million" in window.problem.note.text() and window.workspace.settings.modes.currentIndex() == 1
