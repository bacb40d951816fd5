"""Typing the limits of a plot's axes."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QLabel, QLineEdit

from squidlab.gui.plots.chart_view import ChartView
from squidlab.gui.plots.geometry import Frame
from squidlab.gui.plots.scales import Range
from squidlab.gui.widgets.layouts import column
from squidlab.gui.widgets.text import Note, tip
from squidlab.model.axon import STANDARD_PATCH
from squidlab.model.errors import SquidlabError
from squidlab.model.parsing import parse
from squidlab.model.units import number_text


class LimitsDialog(QDialog):
    def __init__(self, view: ChartView, frame: Frame) -> None:
        super().__init__(view)
        self._view = view
        self._chart = frame.chart
        self._converter = (frame.chart.lines[-1].patch if frame.chart.lines else STANDARD_PATCH).converter(
            frame.units
        )
        self.setWindowTitle(f"Limits: {frame.chart.title}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fields: dict[str, list[QLineEdit]] = {}
        self.problem = Note(tone="bad")
        grid = QGridLayout()
        for top, (along, span) in enumerate((("x", frame.x_range), ("y", frame.y_range))):
            axis = getattr(frame.chart, along)
            grid.addWidget(QLabel(frame.units.heading(axis.name, axis.kind)), top, 0)
            self.fields[along] = [
                QLineEdit(number_text(10.0 ** min(end, 99) if axis.log else end, 5)) for end in span
            ]
            for left, (field, end) in enumerate(zip(self.fields[along], ("from", "to"), strict=True)):
                field.setAccessibleName(f"{axis.name} {end}")
                field.setToolTip(tip("Empty both fields of an axis to let it follow the data."))
                grid.addWidget(QLabel(end), top, 1 + 2 * left)
                grid.addWidget(field, top, 2 + 2 * left)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(grid, self.problem, buttons, margin=12))

    def accept(self) -> None:
        try:
            changed = [
                along for along, pair in self.fields.items() if any(field.isModified() for field in pair)
            ]
            limits = {along: self._limits(along) for along in changed}
        except SquidlabError as error:
            self.problem.say(str(error))
            return
        for along, span in limits.items():
            self._view.set_limits(along, span)
        super().accept()

    def _limits(self, along: str) -> Range | None:
        axis = getattr(self._chart, along)
        texts = [field.text() for field in self.fields[along]]
        if not "".join(texts).strip():
            return None
        low, high = (
            self._converter.to_display(parse(text, axis.kind, self._converter), axis.kind) for text in texts
        )
        if axis.log and min(low, high) <= 0:
            raise SquidlabError(f"{axis.name} is on a log scale. Type limits above zero.")
        low, high = (math.log10(low), math.log10(high)) if axis.log else (low, high)
        if not (low >= -1e9 and low + 1e-6 <= high <= 1e9):
            raise SquidlabError(f"{axis.name}: type the lower limit first, and keep both within ±1e9.")
        return low, high
