"""The key to the numbered runs or curves, above the plots."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from squidlab.gui.plots import legends
from squidlab.gui.plots.legends import Entry
from squidlab.gui.widgets import theme
from squidlab.gui.widgets.sizing import follow_font

_MOST_ROWS = 2
_MOST_ENTRIES = 16


class KeyStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.entries: Sequence[Entry] = ()
        self._drawn: tuple[Sequence[Entry], Sequence[QRectF]] = ((), ())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Key")
        self.hide()
        follow_font(self, self._arrange)

    def show_entries(self, entries: Sequence[Entry]) -> None:
        if entries != self.entries:
            self.entries = entries
            self.setAccessibleDescription("; ".join(entry.text for entry in entries[:20]))
            self.setVisible(bool(entries))
            self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(9, 4)
            legends.draw_entries(painter, *self._drawn, theme.current())

    def _arrange(self) -> None:
        """As many as fit in two rows, and always the newest. The run list has them all."""
        line = self.fontMetrics().height() + 2
        first = list(self.entries[:-1][:_MOST_ENTRIES])
        while True:
            more = len(self.entries[:-1]) - len(first)
            between = [Entry(f"… {more} more", stroke="none")] if more else []
            listed = [*first, *between, *self.entries[-1:]]
            boxes = legends.flow(listed, self.fontMetrics(), 0, self.width() - 18)
            if not first or boxes[-1].bottom() <= _MOST_ROWS * line:
                break
            first.pop()
        if (listed, boxes) != self._drawn:
            self._drawn = listed, boxes
            self.setFixedHeight(round(boxes[-1].bottom()) + 6 if boxes else 0)
            self.update()
