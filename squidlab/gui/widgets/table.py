"""A table of text, for measurements and findings."""

from collections.abc import Sequence

from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
)

from squidlab.charts.readings import Readout
from squidlab.files.csv_file import Dialect, selection_text
from squidlab.gui.widgets.text import tip

Rows = Sequence[Sequence[str | Readout]]


class TextTable(QTableWidget):
    """A read-only table. A dash has its reason as its tooltip, and a selection copies as numbers."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._rows: Rows = ()
        self.setAccessibleName(name)
        copy = QAction("&Copy", self)
        copy.triggered.connect(self.copy)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)

    def fill(self, headings: Sequence[str], rows: Rows, tips: Sequence[str] = ()) -> None:
        """The first column is aligned left and the others right. `tips` has one for each row."""
        self._rows = rows
        self.setColumnCount(len(headings))
        self.setRowCount(len(rows))
        if list(headings) != [
            self.model().headerData(i, Qt.Orientation.Horizontal) for i in range(len(headings))
        ]:
            self.setHorizontalHeaderLabels(list(headings))
        for top, cells in enumerate(rows):
            for left, cell in enumerate(cells):
                if (item := self.item(top, left)) is None:
                    self.setItem(top, left, item := QTableWidgetItem())
                    side = Qt.AlignmentFlag.AlignRight if left else Qt.AlignmentFlag.AlignLeft
                    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                item.setText(str(cell))
                if isinstance(cell, Readout) and cell.reason:
                    item.setToolTip(tip(cell.reason))
                elif tips or item.toolTip():
                    item.setToolTip(tip(tips[top] if tips and left == 0 and tips[top] else str(cell)))

    def copy(self) -> None:
        """In the form that this computer's spreadsheets read."""
        chosen = {(index.row(), index.column()) for index in self.selectedIndexes()}
        tops, lefts = sorted({top for top, _ in chosen}), sorted({left for _, left in chosen})
        rows = [[self._rows[top][left] if (top, left) in chosen else "" for left in lefts] for top in tops]
        if rows:
            QGuiApplication.clipboard().setText(selection_text(rows, Dialect("\t", QLocale().decimalPoint())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def fit_columns(self, spare: int = 10, stretch_first: bool = False) -> None:
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.resizeColumnsToContents()
        widest = 320 if self.columnCount() < 3 else 200
        for index in range(self.columnCount()):
            self.setColumnWidth(index, min(self.columnWidth(index) + spare, widest))
        if stretch_first and self.columnCount():
            self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
