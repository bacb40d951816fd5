"""Letting one plot fill its view."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget


class Enlarger(QObject):
    """It lifts a widget out of its layout and lays it over the others. A stand-in keeps its place."""

    def __init__(self, view: QWidget) -> None:
        super().__init__(view)
        self.enlarged: QWidget | None = None
        self._stand_in = QWidget(view)
        self._stand_in.hide()
        self._room = view

    def enlarge(self, widget: QWidget, room: QWidget) -> None:
        self.put_back()
        _swap(widget, self._stand_in)
        self._stand_in.setSizePolicy(widget.sizePolicy())
        self._stand_in.show()
        self.enlarged = widget
        self._room = room
        room.installEventFilter(self)
        widget.setParent(room)
        widget.setGeometry(room.rect())
        widget.show()
        widget.raise_()

    def put_back(self) -> None:
        if widget := self.enlarged:
            self.enlarged = None
            self._room.removeEventFilter(self)
            is_wanted = not widget.isHidden()
            _swap(self._stand_in, widget)
            self._stand_in.hide()
            widget.setVisible(is_wanted)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and self.enlarged:
            self.enlarged.setGeometry(self._room.rect())
        return False


def _swap(placed: QWidget, other: QWidget) -> None:
    parent = placed.parentWidget()
    if parent and (layout := parent.layout()):
        layout.replaceWidget(placed, other)
