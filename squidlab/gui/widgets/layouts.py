"""Rows, columns and scrolling."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

Item = QWidget | QLayout | None
"""In a row or a column, None is a stretch."""


def _filled(layout: QBoxLayout, items: Iterable[Item], margin: int, spacing: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item)
        else:
            layout.addLayout(item)


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    layout = QHBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def order_tabs(root: QWidget) -> None:
    """Make Tab follow the layout. A widget that is made later would otherwise come last in its window."""

    def stops(item: QWidget | QLayout | None) -> Iterator[QWidget]:
        if isinstance(item, QLayout):
            for index in range(item.count()):
                if child := item.itemAt(index):
                    yield from stops(child.widget() or child.layout())
        elif item:
            yield from [item] if item.focusPolicy() & Qt.FocusPolicy.TabFocus else stops(item.layout())

    for first, second in pairwise(stops(root)):
        QWidget.setTabOrder(first, second)


class Scroller(QScrollArea):
    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def scroll_to(self, widget: QWidget) -> None:
        """Bring a widget into sight, its top first, once the layout has settled."""

        def scroll() -> None:
            top = widget.mapTo(self._content, QPoint()).y()
            bar = self.verticalScrollBar()
            bar.setValue(min(max(bar.value(), top + widget.height() + 8 - self.viewport().height()), top))

        QTimer.singleShot(30, widget, scroll)
