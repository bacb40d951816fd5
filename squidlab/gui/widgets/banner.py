"""A message across the top of the plots, which stays until it is dealt with."""

from collections.abc import Callable

from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from squidlab.gui.widgets import theme
from squidlab.gui.widgets.controls import button, small_button
from squidlab.gui.widgets.layouts import row
from squidlab.gui.widgets.text import Note


class Banner(QWidget):
    def __init__(self, alarming: bool, **buttons: tuple[str, Callable[[], object]]) -> None:
        """Each keyword is the text of a button, with its help and its action."""
        super().__init__()
        self._alarming = alarming
        self.note = Note()
        self.buttons = {text: button(text, help, action) for text, (help, action) in buttons.items()}
        layout = row(self.note, *self.buttons.values(), small_button("✕", "Dismiss this message", self.hide))
        layout.setContentsMargins(12, 5, 4, 5)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def say(self, text: str) -> None:
        self.note.say(text)
        self.setVisible(bool(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = QColor(theme.current().bad if self._alarming else theme.current().accent)
        with QPainter(self) as painter:
            painter.fillRect(0, 0, 4, self.height(), colour)
            colour.setAlpha(36)
            painter.fillRect(self.rect(), colour)
