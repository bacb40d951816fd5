"""The toolbar: the commonest commands, and the choice of units."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QToolBar, QWidget

from squidlab.engine.lab import Lab
from squidlab.gui.widgets.controls import Choice
from squidlab.gui.widgets.text import embolden
from squidlab.gui.window.commands import Commands

UNITS = {
    "voltage": {"relative": "mV from rest", "absolute": "mV absolute"},
    "current": {"total": "µA", "density": "µA/cm²"},
}
_GROUPS = (
    ("run", "stop", "clear", "restore_defaults"),
    ("overlay", "live"),
    ("block_na", "block_k"),
    ("cursor", "state_plots"),
    ("export",),
)


class Toolbar(QToolBar):
    def __init__(self, commands: Commands, lab: Lab) -> None:
        super().__init__("Toolbar", movable=False)
        self._lab = lab
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        if layout := self.layout():
            layout.setSpacing(5)
        self.setContentsMargins(4, 2, 4, 2)
        for index, group in enumerate(_GROUPS):
            if index:
                self.addSeparator()
            for id in group:
                self.addWidget(commands.new_button(id))
        embolden(commands.buttons["run"])
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(gap)
        help = "Changes what fields, plots and exports show. The experiment stays the same."
        self._units = {key: Choice(f"Unit of {key}", choices, help) for key, choices in UNITS.items()}
        for key, choice in self._units.items():
            choice.chosen.connect(partial(lab.set_unit, key))
            self.addWidget(choice)
        lab.work_changed.connect(self._refresh)

    def _refresh(self) -> None:
        for key, choice in self._units.items():
            choice.select(getattr(self._lab.work.units, key))
