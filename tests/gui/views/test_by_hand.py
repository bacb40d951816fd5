"""Dragging the stimulus, and seeing what an edit has changed."""

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from squidlab import simulate
from tests.gui.student import LEFT, cells, number

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def plots(window):
    return window.workspace.bench.time_plots


def pulse_fields(student):
    return [student.field(f"Pulse 1 {name}").text() for name in ("amplitude", "onset", "width")]


@pytest.mark.parametrize(
    ("start", "end", "fields"),
    [
        ((12, 0.1), (14, 0.0503), ["0.05 µA", "5 ms", "30 ms"]),
        ((5, 0.05), (10.1, 0.06), ["0.1 µA", "10 ms", "25 ms"]),
        ((35, 0.02), (20.1, 0.02), ["0.1 µA", "5 ms", "15 ms"]),
        ((20, 0.04), (28, 0.07), ["0.1 µA", "13 ms", "30 ms"]),
        ((20, 0.04), (2, 0.04), ["0.1 µA", "0 ms", "30 ms"]),
    ],
    ids=["height", "left edge", "right edge", "position", "up to the start"],
)
def test_a_pulse_is_dragged_to_round_values_and_undone_in_one_step(student, plots, start, end, fields):
    student.drag_on(plots["clamp_current"], start, end)
    assert pulse_fields(student) == fields
    assert student.trace.experiment.pulses == student.lab.experiment.pulses
    assert plots["clamp_current"].frame().x_range == (0, 50)
    student.press("Ctrl+Z")
    assert pulse_fields(student) == ["0.1 µA", "5 ms", "30 ms"] and not student.lab.can_undo


@pytest.mark.parametrize(("start", "end"), [(35, 1), (5, 45)])
def test_an_edge_cannot_pass_the_other(student, plots, start, end):
    student.drag_on(plots["clamp_current"], (start, 0.05), (end, 0.05))
    pulse = student.lab.experiment.pulses[0]
    assert 0.4 < pulse.width < 10 and (pulse.onset == 5 or pulse.end == 35)


def test_a_pulse_of_no_height_is_pulled_up_and_the_threshold_finder_follows(student, window, plots):
    student.drag_on(plots["clamp_current"], (40.5, 0), (40.5, 0.08))
    assert student.field("Pulse 2 amplitude").text() == "0.08 µA"
    assert window.workspace.settings.finder.stimulus.currentText() == "of pulse 2"
    student.fill(Pulse_1_width="1")
    assert window.workspace.settings.finder.stimulus.currentText() == "of pulse 1"


def test_steps_are_dragged_in_the_units_on_show(student, plots):
    student.mode("Voltage clamp")
    student.choose("Unit of voltage", "mV absolute")
    student.drag_on(plots["voltage"], (12, -20), (12, -40.1))
    student.drag_on(plots["voltage"], (22, -55), (12, -55))
    student.drag_on(plots["voltage"], (2, -55), (4, -55))
    student.drag_on(plots["voltage"], (1, -70), (1, -60))
    names = ("Holding voltage", "Holding time", "Clamp voltage", "Clamp time")
    assert [student.field(name).text() for name in names] == ["−60 mV", "4 ms", "−40 mV", "10 ms"]


def test_handles_show_on_hover_and_a_click_on_one_still_places_the_cursor(student, window, plots):
    plot = plots["clamp_current"]
    assert not plot.grips.isVisible()
    student.click_plot(plot, 20, 0.1)
    assert plot.grips.isVisible() and plot.grips.active.name == "Pulse 1 amplitude"
    assert window.workspace.bench.cursors.times[0] == pytest.approx(20, abs=0.2) and not student.lab.can_undo
    QApplication.sendEvent(plot.plot.viewport(), QEvent(QEvent.Type.Leave))
    assert not plot.grips.isVisible()


def test_shift_makes_a_drag_ten_times_as_fine(student, plots):
    student.drag_on(plots["clamp_current"], (20, 0.1), (20, 0.05), SHIFT)
    assert number(pulse_fields(student)[0]) == pytest.approx(0.095, abs=3e-4)
    slider = student.find("Pulse 1 onset slider")
    assert slider.width() >= 130
    student.drag(slider, QPoint(80, 8), QPoint(100, 8), SHIFT)
    fine = student.lab.experiment.pulses[0].onset - 5
    assert fine == pytest.approx(50 * 20 / slider.width() / 10, rel=0.2)


def test_a_larger_conductance_is_drawn_larger_beside_what_was_there(student, plots):
    plot = plots["conductances"]
    student.unfold("axon")
    first = student.trace
    before = plot.frame().y_range
    student.fill(Max_gNa="60")
    assert plot.frame().y_range == before
    assert [
        line.y is signal for line, signal in zip(plot.chart.control, (first.g_na, first.g_k), strict=True)
    ] == [True, True]
    student.fill(Max_gNa="180")
    grown = plot.frame().y_range
    assert grown[1] > 1.2 * before[1] and student.lab.control.experiment.axon.g_na == 60
    student.fill(Max_gNa="20")
    assert plot.frame().y_range == grown
    student.click(plot.reset_button)
    assert plot.frame().y_range[1] < 0.2 * before[1] and not plot.reset_button.isVisible()


def test_the_control_is_what_was_there_when_the_drag_began_and_is_never_exported(
    student, window, plots, tmp_path
):
    first = student.trace
    student.drag_on(plots["clamp_current"], (20, 0.1), (20, 0.03))
    assert student.lab.control is first
    assert len(student.export_csv(tmp_path / "out.csv")) == 5001
    student.click(student.export_dialog().save_picture)
    student.name_file(tmp_path / "out.svg")
    assert ">before<" not in (tmp_path / "out.svg").read_text("utf-8")
    student.click("Restore defaults")
    assert student.lab.control is None


def test_with_overlay_on_enter_keeps_a_run_and_the_preview_becomes_the_control(student, plots, tmp_path):
    student.mode("Voltage clamp")
    student.click("Overlay")
    for voltage in ("100", "80", "60"):
        student.fill(Clamp_voltage=voltage)
    assert [(run.number, run.look.tag) for run in student.lab.plotted] == [
        (1, "100 mV"),
        (2, "80 mV"),
        (3, "60 mV"),
    ]
    assert student.lab.control.experiment.protocol.clamp_voltage == 50
    assert {row["run"] for row in student.export_csv(tmp_path / "out.csv")} == set("123")
    student.press("Ctrl+Z")
    assert len(student.labels) == 2 and student.field("Clamp voltage").text() == "80 mV"


def test_enter_keeps_no_run_behind_another_view(student):
    student.click("Overlay")
    student.view("Kinetics")
    student.fill(Run_length="20")
    assert not student.lab.work.runs


def test_a_failed_search_leaves_no_run_and_no_change(student, window):
    student.click("Block Na")
    work = student.lab.work
    student.click(window.workspace.settings.finder.button)
    assert "Nothing fires" in window.workspace.settings.finder.result.text() and student.lab.work == work


def test_the_cursors_times_are_typed(student, window):
    cursors = window.workspace.bench.cursors
    student.click("Cursor")
    student.type("Cursor A time", "6.853")
    student.click(cursors.second)
    student.type("Cursor B time", "0.02 s")
    assert [row[1] for row in cells(cursors.readout)] == ["6.85", "20", "13.15"]
    assert student.field("Cursor A time").text() == "6.85 ms"
    QTest.keyClick(student.field("Cursor A time"), Qt.Key.Key_Up)
    assert cursors.times[0] == 6.9


def test_gates_in_the_toolbar_is_the_plot_of_the_gates(student, window, plots):
    student.click("Gates")
    assert plots["gates"].isVisible() and [line.name for line in plots["gates"].chart.lines] == list("mhn")
    assert "Gates" not in [fold.title for fold in window.workspace.settings.folds.values()]


def test_a_pulse_that_stands_on_another_is_held_where_it_is_drawn(student, plots):
    student.fill(Pulse_2_amplitude="0.05", Pulse_2_onset="15", Pulse_2_width="10")
    student.drag_on(plots["clamp_current"], (20, 0.15), (20, 0.12))
    assert student.field("Pulse 2 amplitude").text() == "0.02 µA"


@pytest.mark.parametrize(
    ("shape", "start", "end", "key", "value"),
    [
        ("ramp", (35, 0.1), (35, 0.05), "amplitude", "0.05 µA"),
        ("alpha", (6.84, 0.05), (10, 0.05), "time to peak", "5 ms"),
    ],
)
def test_other_shapes_are_held_by_their_peaks(student, plots, shape, start, end, key, value):
    student.click(student.find("Pulse 1: shape, train"))
    student.choose("Pulse 1 shape", shape)
    student.drag_on(plots["clamp_current"], start, end)
    assert student.field(f"Pulse 1 {key}").text() == value


def test_a_drag_ends_when_the_settings_are_replaced(student, plots):
    plot = plots["clamp_current"]
    student.choose("Unit of current", "µA/cm²")
    at = student.pixel(plot, 20, 12.73)
    QTest.mousePress(plot.plot.viewport(), LEFT, pos=at)
    student.hover(plot.plot.viewport(), at + QPoint(0, 40), LEFT)
    student.press("Ctrl+D")
    student.hover(plot.plot.viewport(), at + QPoint(0, 44), LEFT)
    QTest.mouseRelease(plot.plot.viewport(), LEFT, pos=at)
    assert pulse_fields(student) == ["0.1 µA", "5 ms", "30 ms"]


def test_undo_gives_back_what_a_slip_made_the_axes_grow(student, plots):
    student.fill(Pulse_1_amplitude="0.2")
    student.fill(Pulse_1_amplitude="100")
    student.press("Ctrl+Z")
    assert plots["clamp_current"].frame().y_range[1] < 0.3


def test_a_preview_over_runs_is_there_again_after_the_other_mode(student, plots):
    student.click("Overlay")
    student.fill(Pulse_1_amplitude="0.2")
    student.drag_on(plots["clamp_current"], (20, 0.2), (20, 0.05))
    labels = student.labels
    student.press("Ctrl+M")
    student.press("Ctrl+M")
    assert student.labels == labels and len(labels) == 2


def test_the_threshold_that_is_left_in_the_fields_fires_even_if_the_run_was_too_short(student, window):
    student.fill(Pulse_2_amplitude="0.2")
    student.click("Restore defaults")
    student.fill(Run_length="7")
    student.click(window.workspace.settings.finder.button)
    assert student.lab.experiment.pulses[1].amplitude == 0
    assert len(simulate(student.lab.experiment).spikes) == 1
    assert "extended" in window.workspace.settings.finder.result.text()


def test_the_cursors_field_follows_it_into_a_shorter_run(student):
    student.click("Cursor")
    student.fill(Cursor_A_time="40", Run_length="20")
    assert student.field("Cursor A time").text() == "20 ms"


def test_a_click_in_a_field_selects_its_value_so_that_typing_replaces_it(student):
    field = student.field("Pulse 1 width")
    student.click(field)
    QTest.keyClicks(field, "2\r")
    student.click(field)
    assert field.selectedText() == "2 ms"
    student.click(field)  # this one places the caret
    assert (field.text(), field.selectedText()) == ("2 ms", "")


def test_the_faint_trace_can_be_kept_after_all(student, window):
    student.fill(Pulse_1_width="1")
    student.view("Measurements")
    student.click(window.workspace.view.compare)
    assert student.labels == ["width 30 ms", "width 1 ms"] and not window.workspace.view.compare.isVisible()
    assert cells(window.workspace.view.grid)[0] == ["Spikes", "3", "1"]
