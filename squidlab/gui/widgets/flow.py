"""A row that wraps, like words, where it has too little room."""

from PySide6.QtCore import QEvent, QPoint, QRect, QSize
from PySide6.QtWidgets import QSizePolicy, QWidget

_ENDLESS = 100_000  # pixels


class Flow(QWidget):
    """It is a widget that places its own, which is simpler than a layout written in Python."""

    def __init__(self, *widgets: QWidget, spacing: int = 6) -> None:
        self._widgets = widgets
        self._spacing = spacing
        super().__init__()
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        for widget in widgets:
            widget.setParent(self)

    def heightForWidth(self, width: int) -> int:
        return max((place.bottom() + 1 for _, place in self._arranged(width)), default=0)

    def sizeHint(self) -> QSize:
        width = max((place.right() + 1 for _, place in self._arranged(_ENDLESS)), default=0)
        return QSize(width, self.heightForWidth(self.width() if self.isVisible() else _ENDLESS))

    def minimumSizeHint(self) -> QSize:
        return QSize(1, self.sizeHint().height())

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest, QEvent.Type.Show):
            for widget, place in self._arranged(self.width()):
                widget.setGeometry(place)
            if self.heightForWidth(self.width()) != self.height() or event.type() != QEvent.Type.Resize:
                self.updateGeometry()
        return super().event(event)

    def _arranged(self, width: int) -> list[tuple[QWidget, QRect]]:
        sizes = {
            widget: widget.sizeHint().expandedTo(widget.minimumSize()).boundedTo(widget.maximumSize())
            for widget in self._widgets
            if widget.isVisibleTo(self)
        }
        height = max((size.height() for size in sizes.values()), default=0)
        corner = QPoint()
        arranged = []
        for widget, size in sizes.items():
            size.setWidth(min(size.width(), width))
            if corner.x() and corner.x() + size.width() > width:
                corner = QPoint(0, corner.y() + height + 2)
            arranged.append((widget, QRect(corner + QPoint(0, (height - size.height()) // 2), size)))
            corner += QPoint(size.width() + self._spacing, 0)
        return arranged
