"""The main window, which puts the panels and views together."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import TracebackType

import platformdirs
from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QSplitter, QTabWidget

from squidlab.analysis.threshold import require_current_clamp
from squidlab.course.lesson import Lesson
from squidlab.engine.engine import STOPPED, Engine
from squidlab.engine.lab import Lab
from squidlab.gui.documents import dialogs
from squidlab.gui.documents.documents import Documents
from squidlab.gui.documents.preferences import Preferences
from squidlab.gui.documents.recovery import Recovery
from squidlab.gui.export.exporter import Exporter
from squidlab.gui.export.report_dialog import ReportDialog
from squidlab.gui.panels.lessons import LessonsPanel
from squidlab.gui.panels.notes import NotesPanel
from squidlab.gui.panels.runs import RunsPanel
from squidlab.gui.panels.settings import SettingsPanel
from squidlab.gui.views.bench import BenchView
from squidlab.gui.views.curves import CurvesView
from squidlab.gui.views.kinetics import KineticsView
from squidlab.gui.views.measurements import MeasurementsView
from squidlab.gui.views.methods import MethodsView
from squidlab.gui.views.propagation import PropagationView
from squidlab.gui.views.view import View
from squidlab.gui.widgets import theme
from squidlab.gui.widgets.banner import Banner
from squidlab.gui.widgets.fields import commit_fields, finish_typing
from squidlab.gui.widgets.layouts import column, holding
from squidlab.gui.window import desktop, layout_memory
from squidlab.gui.window.commands import Commands
from squidlab.gui.window.export_dialog import ExportDialog
from squidlab.gui.window.plot_menu import show_plot_menu
from squidlab.gui.window.scene_loader import SceneLoader
from squidlab.gui.window.status import StatusBar
from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import Experiment
from squidlab.model.units import Units
from squidlab.model.work import opening_work
from squidlab.studies.curves.catalogue import CURVES


class MainWindow(QMainWindow):
    def __init__(self, home: Path | None = None) -> None:
        """`home` is the folder for preferences and for recovery from a crash."""
        super().__init__()
        self._home = home or platformdirs.user_config_path("squidlab", appauthor=False)
        self.preferences = Preferences.load(self._home / "preferences.json")
        theme.apply(self.preferences.theme)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)
        self.engine = Engine(self)
        self.lab = Lab(self.engine, self)
        self.documents = Documents(self.lab, self.preferences, self)
        self.recovery = Recovery(self.lab, self.documents, self._home / "recovery")
        self.exporter = Exporter(self.lab, self.preferences, self)
        self.fault = dialogs.FaultDialog(self)
        self._help: dialogs.HelpDialog | None = None
        self._scene_loader = SceneLoader(self)
        self._may_close = self._is_shut_down = False
        self._lay_out()
        self.commands = Commands(self)
        self._connect()
        layout_memory.restore(self)
        self.commands.refresh()

    @property
    def view(self) -> View:
        return list(self.views.values())[self.tabs.currentIndex()]

    def start(self, file: Path | None = None) -> None:
        preferences = self.preferences
        display = Units(
            "absolute" if preferences.absolute_voltage else "relative",
            "density" if preferences.current_density else "total",
        )
        self.documents.start(opening_work(display))
        self.show()
        if file:
            self.documents.open(file)
        # After the first trace has been painted, with which these would compete.
        QTimer.singleShot(50, self, self._finish_starting)

    def shut_down(self) -> None:
        """Unless the user has saved the work or let it go, it is offered back at the next start."""
        if not self._is_shut_down:
            finish_typing(self)
            self._is_shut_down = True
            self.engine.shut_down()
            self.recovery.close(work_is_let_go=self._may_close)
            self._save_preferences()

    def report_fault(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """For `sys.excepthook`."""
        if isinstance(error, SquidlabError):
            self.problem.say(str(error))
        else:
            traceback.print_exception(error)
            self.fault.report(f"{kind.__name__}: {error}", "".join(traceback.format_exception(error)))

    # Commands that involve more than one panel

    def after_typing(self, action: Callable[[], object]) -> Callable[[], None]:
        """The action, once the field being typed in has taken effect."""

        def guarded() -> None:
            if commit_fields(self):
                action()
            else:
                self.status.announce("Mend the marked field first, or press Esc in it.", "bad")

        return guarded

    def stop(self) -> None:
        self.engine.stop()
        self.status.announce(STOPPED)

    def find_threshold(self) -> None:
        require_current_clamp(self.lab.experiment)
        self.settings.current_clamp.finder.button.click()

    def show_cursor(self, visible: bool) -> None:
        self.bench.cursors.switch(visible)
        if visible:
            self.bench.time_plots["voltage"].setFocus()

    def show_state_plots(self, visible: bool) -> None:
        self.preferences.state_plots = visible
        self.bench.show_state_plots(visible)

    def show_lessons(self) -> None:
        self.side.show()
        self.side.setCurrentWidget(self.lessons)
        (self.lessons.next if self.lessons.lesson else self.lessons.list).setFocus()

    def show_help(self) -> None:
        self._help = self._help or dialogs.HelpDialog(self)
        self._help.show()
        self._help.raise_()

    def set_theme(self, name: str) -> None:
        self.preferences.theme = name
        theme.apply(name)
        self._save_preferences()

    def add_to_menu(self) -> None:
        desktop.add_to_menu()
        self.status.announce("squidlab is now in the applications menu.")

    def export(self) -> None:
        if self.view.table() is None:
            raise SquidlabError("There is nothing here to export yet. Press Run first.")
        runs = self.lab.plotted if self.view is self.bench else []
        numbers = self.runs.selected()
        ExportDialog(
            self, self.exporter, self.view, runs, [run for run in runs if run.number in numbers]
        ).open()

    def write_report(self) -> None:
        items = [item for view in self.views.values() for item in view.report_items()]
        ReportDialog(self, self.exporter, items, self.lab.work).open()

    # Qt's events

    def closeEvent(self, event: QCloseEvent) -> None:
        finish_typing(self)
        unfinished = self.documents.is_modified or self.documents.is_saving or self.exporter.writing
        if self._may_close or self._is_shut_down or not unfinished:
            self.shut_down()
        else:
            event.ignore()
            self.exporter.after_writing(partial(self.documents.after_saving, self._close_for_good))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        for url in [url for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            self.documents.open(Path(url.toLocalFile()))

    # Assembly

    def _lay_out(self) -> None:
        lab = self.lab
        self.settings = SettingsPanel(lab)
        self.bench = BenchView(lab)
        self.curves = CurvesView(lab, self.settings.series)
        self.propagation = PropagationView(lab)
        self.methods = MethodsView(lab)
        views = (
            self.bench,
            MeasurementsView(lab),
            self.curves,
            KineticsView(lab),
            self.propagation,
            self.methods,
        )
        self.views: dict[str, View] = {view.title.lower(): view for view in views}
        self.tabs = QTabWidget(documentMode=True)
        self.side = QTabWidget(documentMode=True)
        self.tabs.tabBar().setAccessibleName("Views")
        self.side.tabBar().setAccessibleName("Side panel")
        for view in views:
            self.tabs.addTab(view, view.title)
        self.lessons = LessonsPanel(lab)
        self.runs = RunsPanel(lab)
        self.notes = NotesPanel(lab)
        for panel, title in ((self.lessons, "Lessons"), (self.runs, "Runs"), (self.notes, "Notes")):
            self.side.addTab(panel, title)
        self.problem = Banner(alarming=True)
        self.status = StatusBar(lab)
        self.splitter = QSplitter(childrenCollapsible=False)
        middle = holding(column(self.recovery.banner, self.problem, self.tabs, spacing=0))
        for part in (self.settings, middle, self.side):
            self.splitter.addWidget(part)
        self.splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self.splitter)
        self.setStatusBar(self.status)
        self.setWindowIcon(desktop.icon())
        self.setAcceptDrops(True)
        self.setAnimated(False)

    def _connect(self) -> None:
        for source in (self.engine, self.lab, self.settings, self.documents, self.exporter):
            source.refused.connect(self.problem.say)
        self.recovery.unavailable.connect(self.problem.say)
        for news in (self.documents.finished, self.exporter.finished, self.lab.announced):
            news.connect(self.status.announce)
        for view in self.views.values():
            view.plot_menu_requested.connect(partial(show_plot_menu, self.exporter, view))
        self.engine.crashed.connect(self.fault.report)
        self.documents.changed.connect(self._retitle)
        self.documents.changed.connect(self.problem.hide)
        self.documents.file_used.connect(self._save_preferences)
        self.documents.lesson_opened.connect(self._open_lesson)
        self.lab.work_changed.connect(self._retitle)
        self.lab.overlay_started.connect(self._show_runs)
        self.tabs.currentChanged.connect(self._on_view)
        self.curves.kind_shown.connect(self._on_view)
        self.settings.series.started.connect(self._show_bench)
        self.settings.current_clamp.finder.button.clicked.connect(self._show_bench)
        self.lessons.set_up_requested.connect(self._scene_loader.set_up)
        self.bench.spike_level_wanted.connect(self.settings.go_to_spike_level)
        self.curves.point_chosen.connect(self._show_point)
        self.methods.export_requested.connect(self.exporter.save_data)

    def _finish_starting(self) -> None:
        self.lessons.load_built_in()
        self.recovery.offer()
        self.engine.compile()

    def _save_preferences(self) -> None:
        layout_memory.remember(self)
        self.preferences.save(self._home / "preferences.json")

    def _follow_system_theme(self) -> None:
        theme.apply(self.preferences.theme)

    def _on_view(self) -> None:
        on_curve = self.view is self.curves and CURVES[self.curves.curve.value].uses == "cable"
        self.settings.show_cable(on_curve or self.view is self.propagation)
        self.status.summary.setVisible(self.view in (self.bench, self.views["measurements"]))
        self.commands.refresh()

    def _retitle(self) -> None:
        name = self.documents.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}{' •' * self.documents.is_modified} – squidlab")

    def _close_for_good(self) -> None:
        self._may_close = True
        self.close()

    def _open_lesson(self, lesson: Lesson) -> None:
        self.lessons.open_lesson(lesson)
        self.show_lessons()

    def _show_bench(self) -> None:
        if self.view is not self.views["measurements"]:
            self.tabs.setCurrentWidget(self.bench)

    def _show_runs(self) -> None:
        if self.side.currentWidget() is self.lessons and self.lessons.lesson is None:
            self.side.setCurrentWidget(self.runs)

    def _show_point(self, experiment: Experiment, on_cable: bool) -> None:
        if on_cable:
            now = self.lab.experiment
            self.lab.adopt(
                self.lab.work.set_to(
                    replace(now, axon=experiment.axon, gates=experiment.gates, cable=experiment.cable)
                )
            )
        else:
            self.lab.restore_settings(experiment)
        self.tabs.setCurrentWidget(self.propagation if on_cable else self.bench)
