"""A table of text, for measurements and findings."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
)

from squidlab.gui.text import tip


class TextTable(QTableWidget):
    """A read-only table of plain text."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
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

    def fill(self, headings: Sequence[str], rows: Sequence[Sequence[str]], tips: Sequence[str] = ()) -> None:
        """The first column is aligned left and the others right. `tips` has one for each row."""
        self.setColumnCount(len(headings))
        self.setRowCount(len(rows))
        if list(headings) != [
            self.model().headerData(i, Qt.Orientation.Horizontal) for i in range(len(headings))
        ]:
            self.setHorizontalHeaderLabels(list(headings))
        for top, cells in enumerate(rows):
            for left, text in enumerate(cells):
                if (item := self.item(top, left)) is None:
                    self.setItem(top, left, item := QTableWidgetItem())
                    side = Qt.AlignmentFlag.AlignRight if left else Qt.AlignmentFlag.AlignLeft
                    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                item.setText(text)
                if tips:
                    item.setToolTip(tip(text if left else tips[top] or text))

    def fit_columns(self, spare: int = 10, stretch_first: bool = False) -> None:
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.resizeColumnsToContents()
        widest = 320 if self.columnCount() < 3 else 200
        for index in range(self.columnCount()):
            self.setColumnWidth(index, min(self.columnWidth(index) + spare, widest))
        if stretch_first and self.columnCount():
            self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
