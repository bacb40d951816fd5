"""Work goes only when the user says so."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMessageBox

from squidlab import SquidlabError
from squidlab.engine import results
from squidlab.files import work_file
from squidlab.files.work_file import load_work, save_work
from squidlab.gui.export import exporter
from squidlab.gui.export.report_dialog import ReportDialog
from squidlab.model.work import Work
from tests.gui.documents.test_documents import copies
from tests.gui.panels.test_runs import click_row
from tests.gui.student import wait_until


@pytest.fixture
def mine(tmp_path):
    save_work(tmp_path / "mine.toml", replace(Work(), notes="old"))
    return tmp_path / "mine.toml"


@pytest.fixture
def hold(monkeypatch):
    """Make a function of a module wait, on whichever thread, until the test lets it go on."""
    gate = threading.Event()
    gate.threads = []

    def holding(module, name):
        function = getattr(module, name)

        def held(*arguments):
            gate.threads.append(threading.current_thread())
            while threading.current_thread() is not threading.main_thread() and not gate.wait(0.01):
                if hasattr(arguments[-1], "report"):
                    arguments[-1].report(0.0)
            return function(*arguments)

        monkeypatch.setattr(module, name, held)
        return gate

    yield holding
    gate.set()


def crashed_with_notes(open_window, file, notes):
    student = open_window(file)
    student.write_notes(notes)
    student.window.shut_down()  # all that happens when the display goes
    student.window.close()


def offered(open_window):
    student = open_window()
    wait_until(student.window.recovery.banner.isVisible)
    return student, student.window.recovery.banner


# Saving


def test_opening_the_same_file_and_answering_save_keeps_the_new_notes(open_window, mine):
    student = open_window(mine)
    student.write_notes("new")
    student.open(mine)
    student.answer("Save")
    assert student.window.workspace.notes.toPlainText() == load_work(mine).notes == "new"
    assert not student.window.documents.is_modified and not student.dialogs()


@pytest.mark.parametrize("keys", ["Ctrl+S", "Ctrl+Shift+S"])
def test_a_file_that_has_changed_is_replaced_only_when_the_user_says_so(open_window, mine, keys):
    first, second = open_window(mine), open_window(mine)
    for student, notes in ((first, "first"), (second, "second")):
        student.write_notes(notes)
        student.press(keys)
        if student.dialogs(QFileDialog):
            student.name_file(mine)
    assert "mine.toml has changed" in second.question()
    second.answer("Cancel")
    assert load_work(mine).notes == "first" and second.window.documents.is_modified
    second.press("Ctrl+S")
    second.answer("Replace")
    second.write_notes("again")
    second.press("Ctrl+S")
    assert load_work(mine).notes == "again" and not second.dialogs()


def test_a_conflict_while_closing_can_be_saved_elsewhere(open_window, mine):
    student = open_window(mine)
    student.write_notes("new")
    mine.write_text('notes = "from an editor"')
    student.press("Ctrl+Q")
    student.answer("Save")
    student.answer("Save as…")
    student.name_file(mine.with_name("both"))
    assert [load_work(mine.with_stem(name)).notes for name in ("mine", "both")] == ["from an editor", "new"]
    assert not student.window.isVisible()


def test_a_file_that_has_gone_is_simply_written_again(open_window, mine):
    student = open_window(mine)
    mine.unlink()
    student.press("Ctrl+S")
    assert load_work(mine).notes == "old"


@pytest.mark.parametrize(
    ("text", "asks"),
    [('notes = "x"  # for week 2', True), ("# Hand-out 3", True), ('notes = "run #3"', False)],
)
def test_comments_are_not_saved_over_unasked(open_window, mine, text, asks):
    mine.write_text(text)
    student = open_window(mine)
    student.press("Ctrl+S")
    assert bool(student.dialogs()) is asks and (mine.read_text("utf-8") == text) is asks
    if asks:
        assert "has comments" in student.question()
        student.answer("Cancel")


@pytest.mark.parametrize("name", ["lab 2.1", "step 0.1 uA", "bare", "v1.csv"])
def test_saved_work_gets_its_suffix_whatever_dots_its_name_has(student, tmp_path, name):
    student.press("Ctrl+S")
    student.name_file(tmp_path / name)
    assert [each.name for each in tmp_path.iterdir() if each.is_file()] == [f"{name}.toml"]


def test_a_file_that_only_the_added_suffix_collides_with_is_asked_about(student, mine):
    student.press("Ctrl+S")
    student.name_file(mine.with_suffix(""))
    assert "mine.toml exists" in student.question()
    student.answer("Cancel")
    assert load_work(mine).notes == "old"


def test_the_window_answers_during_a_save_and_closing_waits_and_asks_about_newer_work(
    open_window, mine, hold
):
    student, gate = open_window(mine), hold(work_file, "write_atomically")
    student.window.workspace.notes.setPlainText("saved")
    student.press("Ctrl+S", settle=False)
    wait_until(lambda: gate.threads)
    assert threading.main_thread() not in gate.threads
    student.press("Esc", settle=False)
    QTest.keyClicks(student.window.workspace.notes, "later ")
    student.press("Ctrl+Q", settle=False)
    assert student.window.isVisible() and not student.dialogs()
    gate.set()
    student.settle()
    assert load_work(mine).notes == "saved" and "Save the changes" in student.question()
    student.answer("Save")
    assert "later" in load_work(mine).notes and not student.window.isVisible()


def test_a_save_that_fails_keeps_the_window_open(open_window, mine, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    student = open_window(mine)
    student.write_notes("new")
    monkeypatch.setattr("os.fsync", full)
    student.press("Ctrl+Q")
    student.answer("Save")
    assert "the disk is full" in student.window.problem.note.text() and student.window.isVisible()
    assert load_work(mine).notes == "old" and student.window.documents.is_modified


# Closing while a file is written


def start_report(student, path):
    student.press("Ctrl+P")
    student.click(student.dialogs(ReportDialog)[0].save)
    student.name_file(path, settle=False)
    student.press("Ctrl+Q", settle=False)
    assert path.name in student.question()


def test_closing_waits_for_a_report(student, window, tmp_path, hold):
    gate = hold(exporter, "pdf")
    start_report(student, tmp_path / "report.pdf")
    gate.set()
    wait_until(lambda: not window.isVisible())
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("choice", "stays"), [("Cancel", True), ("Close without it", False)])
def test_the_wait_can_be_cancelled_or_cut_short(student, window, tmp_path, hold, choice, stays):
    gate = hold(exporter, "pdf")
    start_report(student, tmp_path / "report.pdf")
    student.answer(choice, settle=False)
    gate.set()
    student.settle()
    assert window.isVisible() is stays and (tmp_path / "report.pdf").exists() is stays


def test_a_report_that_fails_keeps_the_window_open_to_say_so(student, window, tmp_path, hold, monkeypatch):
    def refuse(*arguments):
        raise SquidlabError("No room.")

    monkeypatch.setattr(exporter, "pdf", refuse)
    gate = hold(exporter, "pdf")
    start_report(student, tmp_path / "report.pdf")
    gate.set()
    student.settle()
    assert window.problem.isVisible() and not student.dialogs(QMessageBox)


# The copy against a crash


def test_a_window_that_ends_unasked_leaves_its_very_latest_work(open_window, mine):
    crashed_with_notes(open_window, mine, "typed a moment ago")
    student, banner = offered(open_window)
    assert "mine.toml" in banner.note.text() and "has changed" not in banner.note.text()
    student.click(banner.buttons["Restore"])
    student.press("Ctrl+S")
    assert load_work(mine).notes == "typed a moment ago"


def test_a_restored_copy_does_not_replace_a_newer_file_unasked(open_window, mine):
    crashed_with_notes(open_window, mine, "before the crash")
    student, banner = offered(open_window)
    student.open(mine)
    student.write_notes("newer")
    student.press("Ctrl+S")
    assert "That file has changed since" in banner.note.text()
    student.click(banner.buttons["Restore"])
    student.press("Ctrl+S")
    assert "mine.toml has changed" in student.question() and load_work(mine).notes == "newer"
    student.answer("Cancel")


@pytest.mark.parametrize("lock", ["4242\nsquidlab\nanother-computer\nits-machine-id\nits-boot-id\n", ""])
def test_a_copy_is_offered_whoever_its_dead_lock_names(open_window, tmp_path, mine, lock):
    folder = tmp_path / "home" / "recovery"
    folder.mkdir(parents=True)
    (folder / "left.toml").write_text('format = 1\nnotes = "left behind"')
    (folder / "left.origin").write_text(str(mine))
    (folder / "left.lock").write_text(lock)
    student, banner = offered(open_window)
    student.click(banner.buttons["Restore"])
    assert (
        student.window.workspace.notes.toPlainText() == "left behind"
        and student.window.documents.name == "mine.toml"
    )


def test_a_copy_that_is_taken_from_a_living_window_is_written_again(student, window, tmp_path):
    student.write_notes("still here")
    wait_until(lambda: copies(tmp_path))
    copies(tmp_path)[0].unlink()
    window.recovery.replace_missing_copy()
    wait_until(lambda: copies(tmp_path))
    assert load_work(copies(tmp_path)[0]).notes == "still here"


# Typing, and clearing


def start_renaming(student, text):
    student.run_series("Pulse 1 width", "1 2")
    student.click(student.window.workspace.runs.buttons["rename"])
    student.type(student.window.workspace.runs.list.findChild(QLineEdit), text, enter=False)


def test_saving_takes_a_name_that_is_still_being_typed(student, tmp_path):
    start_renaming(student, "half typed")
    student.window.commands.actions["save"].trigger()
    student.name_file(tmp_path / "mine.toml")
    assert [run.name for run in load_work(tmp_path / "mine.toml").runs] == ["", "half typed"]


def test_a_name_being_typed_survives_new_runs_and_a_change_of_mode(student, window):
    start_renaming(student, "half typed")
    student.lab.run()
    student.settle()
    assert window.workspace.runs.list.findChild(QLineEdit).text() == "half typed"
    student.mode("Voltage clamp")
    wait_until(lambda: student.lab.work.runs[1].name == "half typed")
    assert window.workspace.runs.list.topLevelItemCount() == 1


def test_closing_asks_about_a_value_that_is_still_being_typed(student, window):
    student.type("Pulse 1 width", "3", enter=False, settle=False)
    window.close()
    student.answer("Cancel")
    assert student.lab.experiment.pulses[0].width == 3


def test_clear_spares_hidden_runs_and_says_so(student, window):
    student.run_series("Pulse 1 width", "1 2 3")
    click_row(student, 1, on_tick=True)
    student.click("Clear")
    assert [run.number for run in student.lab.work.runs] == [2]
    assert window.status.message.text() == "Cleared 2 runs. Kept 1 hidden run: see Runs."


def test_a_curve_that_makes_way_is_announced_and_a_file_keeps_all_of_its_own(open_window, mine):
    mine.write_text(
        "".join(f'[[curve]]\nkind = "potassium_fit"\noptions.voltage = {v}\n' for v in range(20, 30))
    )
    student = open_window(mine)
    assert len(student.lab.work.curves) == 10
    student.view("Curves")
    student.click("Run")
    assert len(student.lab.work.curves) == 10 and "made way" in student.window.status.message.text()


# Waiting


def test_neither_a_preview_nor_another_file_waits_for_the_runs_of_the_last(student, window, mine, hold):
    gate = hold(results, "result_for_plotting")
    mine.with_stem("long").write_text("[[run]]\nduration = 7\n[[run]]\nduration = 8")
    student.press("Ctrl+O")
    student.name_file(mine.with_stem("long"), settle=False)
    wait_until(lambda: gate.threads)
    student.type("Run length", "9", enter=False, settle=False)
    wait_until(lambda: student.lab.plotted)
    window.documents.open(mine)
    wait_until(student.dialogs)
    student.answer("Discard", settle=False)
    assert window.workspace.notes.toPlainText() == "old" and not gate.is_set()
