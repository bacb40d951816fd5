"""New, Open and Save: the link between the work and its file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from squidlab.engine.worker import Job, Lane
from squidlab.files.lesson_file import load_any
from squidlab.files.work_file import save_work
from squidlab.gui import dialogs
from squidlab.gui.lab import Lab
from squidlab.gui.preferences import Preferences
from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import PARTS, Experiment
from squidlab.model.lesson import Lesson
from squidlab.model.work import Work

Then = Callable[[], object]


class Documents(QObject):
    changed = Signal()
    file_used = Signal()
    lesson_opened = Signal(object)
    finished = Signal(str)
    refused = Signal(str)

    def __init__(self, lab: Lab, preferences: Preferences, window: QWidget) -> None:
        super().__init__(window)
        self._lab, self._preferences, self._window = lab, preferences, window
        self.path: Path | None = None
        self._saved = lab.work

    @property
    def name(self) -> str:
        return self.path.name if self.path else "Untitled"

    @property
    def is_modified(self) -> bool:
        """Whether closing would lose anything. A look at the other mode or in other units is nothing."""
        now, saved = self._lab.work, self._saved
        # Nor is a passing run of the settings just as they were opened.
        opened = _settings(saved.experiment), {saved.experiment.protocol, saved.spare}
        runs = tuple(
            run
            for run in now.runs
            if saved.runs
            or not (
                run.provisional
                and _settings(run.experiment) == opened[0]
                and run.experiment.protocol in opened[1]
            )
        )
        if (runs, now.curves, now.notes, now.answers) != (
            saved.runs,
            saved.curves,
            saved.notes,
            saved.answers,
        ):
            return True
        return (_settings(now.experiment), {now.experiment.protocol, now.spare}) != opened

    def start(self, work: Work, path: Path | None = None, saved: Work | None = None) -> None:
        """Put work on the bench. `saved` is what its file holds, if that is something else."""
        self.path, self._saved = path, saved or work
        self._lab.load(work)
        self.changed.emit()

    def new(self) -> None:
        self.after_saving(lambda: self.start(Work(units=self._lab.work.units)))

    def ask_to_open(self, title: str = "Open") -> None:
        dialogs.ask_what_to_open(self._window, title, self._preferences, self.open)

    def open(self, path: Path) -> None:
        """Read the file first, so that one that fails leaves the present work as it is."""

        def arrived(content: Work | Lesson) -> None:
            self._preferences.remember(path)
            self.file_used.emit()
            if isinstance(content, Lesson):
                self.lesson_opened.emit(content)
            else:
                self.after_saving(partial(self.start, content, path))

        self._lab.engine.replace(
            Job("Opening", lambda _: load_any(path), arrived, lane=Lane.PREVIEW, topic="open")
        )

    def save(self, then: Then = lambda: None) -> None:
        if self.path:
            self._write(self.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Then = lambda: None) -> None:
        name, write = self.path.stem if self.path else "my work", partial(self._write, then=then)
        dialogs.ask_where_to_save(self._window, "Save as", name, dialogs.TOML, self._preferences, write)

    def after_saving(self, then: Then) -> None:
        """Do something that drops the present work, once the user has saved it or let it go."""
        if self.is_modified:
            dialogs.ask_to_save(self._window, self.name, partial(self.save, then), then)
        else:
            then()

    def _write(self, path: Path, then: Then) -> None:
        work = self._lab.work
        try:
            save_work(path, work)
        except SquidlabError as error:
            self.refused.emit(str(error))
            return
        self.path, self._saved = path, work
        self._preferences.remember(path)
        self.file_used.emit()
        self.changed.emit()
        self.finished.emit(f"Saved {path.name}.")
        then()


def _settings(experiment: Experiment) -> list[object]:
    """All that the two modes share."""
    return [experiment.synapses, *(getattr(experiment, name) for name in PARTS)]
