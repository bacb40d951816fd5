"""The dialog that offers every way to export a view."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QWidget

from squidlab.gui.export.exporter import Exporter
from squidlab.gui.views.view import View
from squidlab.gui.widgets.controls import Choice, button
from squidlab.gui.widgets.layouts import column, row
from squidlab.gui.widgets.text import Note, heading, tip
from squidlab.studies import run_tables
from squidlab.studies.runs import Plotted


class ExportDialog(QDialog):
    """`runs` are those on the bench, if that is the view, and `selected` those picked in the run list."""

    def __init__(
        self,
        window: QWidget,
        exporter: Exporter,
        view: View,
        runs: Sequence[Plotted],
        selected: Sequence[Plotted],
    ) -> None:
        super().__init__(window)
        self.setWindowTitle(f"Export: {view.title}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._exporter = exporter
        self._runs = runs
        self._selected = selected
        self._table = view.table()
        figure = view.figure()
        preferences = exporter.preferences
        self._name = figure.name if figure else view.title
        scopes = {"all": f"all on the plots ({len(runs)})"}
        if selected and len(runs) > 1:
            scopes["selected"] = f"selected in the run list ({len(selected)})"
        self.scope = Choice("Runs to export", scopes)
        self.arrangement = Choice(
            "Layout", {False: "long, for pandas and R", True: "side by side, for spreadsheets"}
        )
        self.arrangement.select(preferences.side_by_side)
        self.comma = QCheckBox("Decimal comma and semicolons")
        self.comma.setToolTip(tip("For spreadsheets in countries that write 0,5."))
        self.comma.setChecked(preferences.decimal_comma)
        options = QFormLayout()
        if runs:
            options.addRow("Runs", self.scope)
            options.addRow("Layout", self.arrangement)
        options.addRow(self.comma)
        self.save_data = button("Save CSV…", "Write the numbers to a file.", partial(self._send_data, True))
        self.copy_data = button(
            "Copy data", "Paste them into a spreadsheet.", partial(self._send_data, False)
        )
        self.save_data.setDefault(True)
        layout = column(
            heading("Data"), options, row(self.save_data, self.copy_data, None), margin=14, spacing=8
        )
        if figure:
            save, copy = (
                partial(self._send, partial(do, figure))
                for do in (exporter.save_picture, exporter.copy_picture)
            )
            self.save_picture = button("Save picture…", "Write it as PNG, SVG or PDF.", save)
            self.copy_picture = button("Copy picture", "Paste it into a report.", copy)
            layout.addSpacing(8)
            about = Note("The plots as they are zoomed now, on white.", "muted")
            layout.addLayout(
                column(heading("Picture"), about, row(self.save_picture, self.copy_picture, None))
            )
        layout.addLayout(row(None, button("Cancel", "Export nothing.", self.reject)))
        self.setLayout(layout)

    def _send_data(self, to_file: bool) -> None:
        preferences = self._exporter.preferences
        table = self._table
        preferences.decimal_comma = self.comma.isChecked()
        preferences.side_by_side = self.arrangement.value
        if self._runs:
            runs = self._selected if self.scope.value == "selected" else self._runs
            table = run_tables.wide_table(runs) if self.arrangement.value else run_tables.long_table(runs)
        if table:
            send = partial(self._exporter.save_data, name=self._name) if to_file else self._exporter.copy_data
            self._send(partial(send, table))

    def _send(self, export: Callable[[], None]) -> None:
        self.accept()
        export()
