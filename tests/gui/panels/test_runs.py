import gc
import weakref

from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from squidlab.gui.widgets import theme
from tests.gui.student import LEFT, wait_until

FAMILY = ["width 1 ms", "width 2 ms", "width 3 ms"]


def click_row(student, index, on_tick=False):
    runs = student.window.workspace.runs.list
    box = runs.visualItemRect(runs.topLevelItem(index))
    QTest.mouseClick(runs.viewport(), LEFT, pos=QPoint(10 if on_tick else 150, box.center().y()))
    student.settle()


def test_with_overlay_off_only_the_latest_trace_shows(student):
    for width in "12":
        student.fill(Pulse_1_width=width)
        student.click("Run")
    assert student.labels == ["width 2 ms"] and len(student.lab.work.runs) == 1


def test_turning_overlay_on_keeps_the_last_run_and_run_adds_to_it(student):
    student.fill(Pulse_1_width="1")
    student.click("Run")
    student.click("Overlay")
    student.click("Block Na")
    assert student.labels == ["width 1 ms", "preview: Na blocked"]
    student.click("Run")
    student.click("Run")
    assert student.labels == ["control", "Na blocked"]
    student.click("Overlay")
    assert student.labels == ["Na blocked"] and len(student.lab.work.runs) == 2


def test_with_live_off_nothing_redraws_until_run(student, window):
    student.click("Live")
    student.fill(Pulse_1_width="1")
    assert len(student.trace.spikes) == 3 and "Press Run" in window.workspace.bench.notice.text()
    student.click("Run")
    assert len(student.trace.spikes) == 1 and not window.workspace.bench.notice.isVisible()


def test_next_steps_through_a_series(student, window):
    student.series("Pulse 1 width", "1 2 3")
    for count in (1, 2, 3):
        student.click(window.workspace.settings.series.next)
        assert len(student.labels) == count and student.field("Pulse 1 width").text() == f"{count} ms"
    assert student.labels == FAMILY


def test_a_stopped_series_keeps_its_finished_runs(student, window):
    student.unfold("solver")
    student.fill(Sample_every="1", Base_current="0.1")
    student.series("Run length", "40 s; 41 s; 600 s; 599 s")
    student.click(window.workspace.settings.series.run_all, settle=False)
    wait_until(lambda: student.lab.work.runs)
    student.click("Stop")
    assert 1 <= len(student.lab.work.runs) < 4


def test_too_long_a_series_is_refused_at_once(student, window):
    student.unfold("series")
    student.fill(Series_by="1e-9")
    student.click(window.workspace.settings.series.run_all)
    assert "the limit is 200" in window.workspace.settings.series.status.text() and not student.lab.work.runs


def test_hide_highlight_rename_restore_and_delete(student, window):
    student.run_series("Pulse 1 width", "1 2 3")
    click_row(student, 1, on_tick=True)
    assert student.labels == [FAMILY[0], FAMILY[2]]
    click_row(student, 0)
    assert [line.behind for line in window.workspace.bench.time_plots["voltage"].chart.lines] == [False, True]
    student.click(window.workspace.runs.buttons["restore"])
    assert student.field("Pulse 1 width").text() == "1 ms"
    for _ in range(2):  # the second click finds the editor open already
        student.click(window.workspace.runs.buttons["rename"])
    student.type(window.workspace.runs.list.findChild(QLineEdit), "<b>{mine}</b> & %s")
    assert student.labels[0] == "<b>{mine}</b> & %s"
    assert "&lt;b&gt;" in window.workspace.runs.list.topLevelItem(0).toolTip(1)
    window.workspace.runs.list.setFocus()
    student.press("Del")
    assert student.labels == [FAMILY[2]]
    student.press("Ctrl+Z")
    assert student.labels == ["<b>{mine}</b> & %s", FAMILY[2]]


def test_clear_frees_the_traces_and_undo_brings_them_back(student, window):
    student.run_series("Pulse 1 width", "1 2 3")
    voltage = weakref.ref(student.lab.plotted[0].trace.v)
    student.click("Clear")
    gc.collect()
    assert student.labels == [] and voltage() is None and "Press Run" in window.workspace.bench.notice.text()
    student.press("Ctrl+Z")
    assert student.labels == FAMILY
    student.press("Ctrl+Shift+Z")
    assert student.labels == []


def test_ticking_overlay_keeps_the_run_to_compare_with(student):
    student.click("Run")
    student.click("Block Na")
    student.click("Overlay")
    assert student.labels == ["opening set-up", "preview: Na blocked"]


def test_next_is_undone_in_one_step(student, window):
    student.series("Pulse 1 width", "1 2 3")
    student.click(window.workspace.settings.series.next)
    student.click(window.workspace.settings.series.next)
    student.press("Ctrl+Z")
    assert student.labels == ["width 1 ms"] and student.field("Pulse 1 width").text() == "1 ms"


def test_runs_on_the_plots_never_share_a_colour_while_there_are_enough(student, window):
    student.run_series("Pulse 1 width", "1 2 3 4 5 6 7 8 9 10")
    student.lab.delete(range(2, 9))
    lines = window.workspace.bench.time_plots["voltage"].chart.lines
    assert len({theme.LIGHT.colour(line.role, line.shade, ramp=line.ramp).name() for line in lines}) == 3
    assert window.workspace.runs.list.columnWidth(0) >= window.workspace.runs.list.sizeHintForColumn(0)


def test_a_stopped_preview_leaves_a_warning(student, window):
    student.unfold("solver")
    student.fill(Sample_every="1", Base_current="0.1")
    student.type("Run length", "600 s", settle=False)
    wait_until(window.status.progress.isVisible)
    student.click("Stop")
    assert "settings have changed" in window.workspace.bench.notice.text()


def test_a_run_that_ends_after_an_edit_leaves_the_newer_preview_in_front(student):
    student.click("Live")
    student.fill(Base_current="0.1", Run_length="10 s")
    student.lab.live = True
    student.lab.run()
    student.lab.edit(("protocol", "duration"), 20.0)
    student.settle()
    assert student.trace.t[-1] == 20
    assert [run.experiment.duration for run in student.lab.work.runs] == [10_000]


def test_a_highlighted_run_that_is_hidden_is_said_to_be(student, window):
    student.run_series("Pulse 1 width", "1 2")
    click_row(student, 0, on_tick=True)
    click_row(student, 0)
    student.click("Overlay")
    assert student.labels == ["width 2 ms"]
    click_row(student, 0)
    assert window.workspace.bench.notice.text().startswith("Run 1 is hidden")


def test_overlay_says_when_it_comes_on_by_itself_and_restoring_the_defaults_ends_it(student, window):
    student.run_series("Pulse 1 width", "1 2 3")
    assert "Overlay is now on" in window.status.message.text()
    student.click("Restore defaults")
    assert len(student.labels) == 1 and len(student.lab.work.runs) == 3


def test_a_crowded_key_still_names_the_newest_run(student, window):
    student.run_series("Pulse 1 width", " ".join(map(str, range(1, 31))))
    entries, _ = window.workspace.bench.key_strip._drawn
    assert [entry.text for entry in entries[-2:]] == [f"… {31 - len(entries)} more", "30: width 30 ms"]
