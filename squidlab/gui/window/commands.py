"""The menus and the toolbar: every command of the window, with its shortcut and its help."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QMenu, QPushButton, QSizePolicy, QToolBar, QWidget

from squidlab.gui.widgets import theme
from squidlab.gui.widgets.controls import Choice
from squidlab.gui.widgets.fields import finish_typing
from squidlab.gui.widgets.text import embolden, tip
from squidlab.model.errors import SquidlabError

if TYPE_CHECKING:
    from squidlab.gui.window.main_window import MainWindow

_UNITS = {
    "voltage": {"relative": "mV from rest", "absolute": "mV absolute"},
    "current": {"total": "µA", "density": "µA/cm²"},
}
_TOOLBAR = (
    ("Run", "Stop", "Clear", "Restore defaults"),
    ("Overlay", "Live"),
    ("Block Na", "Block K"),
    ("Cursor", "State plots"),
    ("Export…",),
)


class Commands(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._lab = window.lab
        self.actions: dict[str, QAction] = {}
        self.buttons: dict[str, QAbstractButton] = {}
        self._unit_actions: dict[str, QAction] = {}
        self._file_menu()
        self._edit_and_run_menus()
        self._view_menu()
        menu = window.menuBar().addMenu("&Help")
        self._add(menu, "The &model, conventions and shortcuts", "F1", window.show_help)
        self._add(menu, "&Lessons", "Ctrl+L", window.show_lessons)
        if sys.platform.startswith("linux"):
            self._add(menu, "&Add to the applications menu", "", window.add_to_menu)
        self._toolbar()
        for signal in (self._lab.work_changed, self._lab.recorded, window.engine.busy_changed):
            signal.connect(self.refresh)
        window.bench.cursors.switched.connect(self.refresh)

    def refresh(self) -> None:
        lab = self._lab
        window = self._window
        actions = self.actions
        for name, checked in (
            ("Overlay", lab.work.overlay),
            ("Live", lab.live),
            ("Block Na", lab.experiment.axon.na_block == 1),
            ("Block K", lab.experiment.axon.k_block == 1),
            ("Cursor", window.bench.cursors.is_on),
            ("State plots", window.preferences.state_plots),
            ("Side panel", not window.side.isHidden()),
        ):
            actions[name].setChecked(checked)
        for name, enabled in (
            ("Undo", bool(lab.history.past)),
            ("Redo", bool(lab.history.future)),
            ("Stop", window.engine.is_busy),
            ("Clear", window.view.can_clear),
            ("Cursor", window.view is window.bench),
            ("State plots", window.view is window.bench),
        ):
            actions[name].setEnabled(enabled)
        for name, widget in self.buttons.items():
            widget.setEnabled(actions[name].isEnabled())
            widget.setChecked(actions[name].isChecked())
        for key, choice in self.units.items():
            choice.select(getattr(lab.work.units, key))
            self._unit_actions[getattr(lab.work.units, key)].setChecked(True)

    def _add(
        self,
        menu: QMenu,
        text: str,
        keys: str,
        do: Callable[..., object],
        help: str = "",
        toggle: bool = False,
    ) -> QAction:
        action = self.actions[text.replace("&", "")] = menu.addAction(text)
        action.setShortcuts([QKeySequence(each) for each in keys.split()])
        action.setCheckable(toggle)
        action.setToolTip(tip(help + f" ({keys.split()[0]})" if keys else help))
        action.triggered.connect(lambda: self._perform(partial(do, action.isChecked()) if toggle else do))
        return action

    def _perform(self, do: Callable[[], object]) -> None:
        self._window.problem.hide()
        finish_typing(self._window)
        try:
            do()
        except SquidlabError as error:
            self._window.problem.say(str(error))
        self.refresh()

    def _file_menu(self) -> None:
        window = self._window
        documents = self._window.documents
        menu = window.menuBar().addMenu("&File")
        self._add(menu, "&New", "Ctrl+N", documents.new)
        self._add(menu, "&Open…", "Ctrl+O", documents.ask_to_open)
        self.recent = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(self.list_recent)
        self._add(menu, "Open a &lesson…", "", partial(documents.ask_to_open, "Open a lesson"))
        menu.addSeparator()
        self._add(menu, "&Save", "Ctrl+S", window.after_typing(documents.save))
        self._add(menu, "Save &as…", "Ctrl+Shift+S", window.after_typing(documents.save_as))
        menu.addSeparator()
        self._add(menu, "&Export…", "Ctrl+E", window.export, "Save or copy this view's data or picture.")
        self._add(menu, "Write a re&port…", "Ctrl+P", window.write_report)
        menu.addSeparator()
        self._add(menu, "&Quit", "Ctrl+Q", window.close)

    def list_recent(self) -> None:
        self.recent.clear()
        self.recent.setEnabled(bool(self._window.preferences.recent))
        for path in map(Path, self._window.preferences.recent):
            action = self.recent.addAction(f"{path.name}  ({path.parent.name})".replace("&", "&&"))
            action.triggered.connect(partial(self._perform, partial(self._window.documents.open, path)))

    def _edit_and_run_menus(self) -> None:
        window = self._window
        lab = self._lab
        menu = window.menuBar().addMenu("&Edit")
        self._add(menu, "&Undo", "Ctrl+Z", lab.undo)
        self._add(menu, "&Redo", "Ctrl+Shift+Z Ctrl+Y", lab.redo)
        menu.addSeparator()
        self._add(
            menu,
            "Restore &defaults",
            "Ctrl+D",
            lab.restore_defaults,
            "Back to the opening settings. Runs stay.",
        )
        menu = window.menuBar().addMenu("&Run")
        run = window.after_typing(lambda: window.view.run())
        self._add(menu, "&Run", "Ctrl+R", run, "Run the experiment, and keep it as a run.")
        self._add(menu, "&Stop", "Esc", window.stop, "Stop what is being computed.")
        self._add(
            menu,
            "&Clear",
            "Ctrl+K",
            lambda: window.view.clear(),
            "Clear this mode's runs, except hidden ones. Undo brings them back.",
        )
        self._add(menu, "Find &threshold", "Ctrl+T", window.find_threshold)
        menu.addSeparator()
        for text, keys, do, help in (
            ("&Overlay", "Ctrl+Shift+O", lab.set_overlay, "Keep the runs on the plots, to compare them."),
            ("&Live", "Ctrl+Shift+L", lab.set_live, "Redraw at once whenever a field changes."),
            (
                "Block &Na",
                "Ctrl+Shift+N",
                partial(self._block, "na_block"),
                "Plug every Na channel, as TTX does.",
            ),
            (
                "Block &K",
                "Ctrl+Shift+K",
                partial(self._block, "k_block"),
                "Plug every K channel, as TEA does.",
            ),
        ):
            self._add(menu, text, keys, do, help, toggle=True)
        menu.addSeparator()
        self._add(menu, "Switch clamp &mode", "Ctrl+M", lambda: lab.switch_mode(lab.work.spare.mode))

    def _view_menu(self) -> None:
        window = self._window
        menu = window.menuBar().addMenu("&View")
        for number, view in enumerate(window.views.values(), 1):
            self._add(menu, view.title, f"Ctrl+{number}", partial(window.tabs.setCurrentWidget, view))
        menu.addSeparator()
        reading = "Read values off the plots. A click on a plot places it."
        states = "Show the gates, the phase plane and the membrane."
        self._add(menu, "C&ursor", "Ctrl+Shift+C", window.show_cursor, reading, toggle=True)
        self._add(menu, "&State plots", "Ctrl+G", window.show_state_plots, states, toggle=True)
        self._add(menu, "Side &panel", "F9", window.side.setVisible, toggle=True)
        self._add(menu, "Reset &zoom", "Ctrl+0", lambda: window.view.reset_zoom())
        menu.addSeparator()
        units = menu.addMenu("U&nits")
        for key, choices in _UNITS.items():
            group = QActionGroup(self)
            for value, text in choices.items():
                action = self._unit_actions[value] = self._add(
                    units, text, "", partial(self._set_unit, key, value)
                )
                action.setCheckable(True)
                group.addAction(action)
            units.addSeparator()
        themes = menu.addMenu("&Theme")
        group = QActionGroup(self)
        for name, text in theme.THEMES.items():
            action = group.addAction(self._add(themes, text, "", partial(window.set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == window.preferences.theme)

    def _toolbar(self) -> None:
        bar = QToolBar("Toolbar", movable=False)
        bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        if layout := bar.layout():
            layout.setSpacing(5)
        bar.setContentsMargins(4, 2, 4, 2)
        for group in _TOOLBAR:
            for name in group:
                action = self.actions[name]
                widget = self.buttons[name] = QCheckBox(name) if action.isCheckable() else QPushButton(name)
                widget.setToolTip(action.toolTip())
                widget.clicked.connect(action.trigger)
                bar.addWidget(widget)
            if group is not _TOOLBAR[-1]:
                bar.addSeparator()
        embolden(self.buttons["Run"])
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.addWidget(gap)
        help = "Changes what fields, plots and exports show. The experiment stays the same."
        self.units = {key: Choice(f"Unit of {key}", choices, help) for key, choices in _UNITS.items()}
        for key, choice in self.units.items():
            choice.chosen.connect(partial(self._set_unit, key))
            bar.addWidget(choice)
        self._window.addToolBar(bar)

    def _block(self, key: str, blocked: bool) -> None:
        self._lab.edit(("axon", key), float(blocked))

    def _set_unit(self, key: str, value: Any) -> None:
        work = self._lab.work
        self._lab.change(replace(work, units=replace(work.units, **{key: value})))
