"""The handles by which a stimulus is dragged. They show while the mouse is over their plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem, QGraphicsObject, QGraphicsView

from squidlab.charts.chart import array
from squidlab.charts.grips import Grip, Point
from squidlab.gui.plots.geometry import Frame
from squidlab.gui.widgets import theme
from squidlab.model.axon import STANDARD_PATCH
from squidlab.model.units import Patch, round_step

_REACH = 7.0  # pixels within which the mouse is on a grip
_RADIUS = 4.0  # pixels
_SNAP = 3.0  # pixels: round values are about this far apart
_SLACK = 3.0  # pixels that a click may wander
_FINE = 0.1
_CURSORS = {"x": Qt.CursorShape.SizeHorCursor, "y": Qt.CursorShape.SizeVerCursor}


@dataclass
class _Drag:
    grip: Grip
    last: QPointF
    # Where the hand has got to, before rounding, in the units on show.
    value: float
    has_begun: bool = False
    gesture: object = field(default_factory=object)


class GripLayer(QGraphicsObject):
    # A grip, its new value in model units, and the gesture.
    dragged = Signal(object, float, object)
    # A press on a grip that went nowhere, with its place and modifiers.
    clicked = Signal(object, object)

    def __init__(self, box: Any) -> None:
        super().__init__()
        self.setParentItem(box)  # given to the constructor, PySide would delete this a second time
        self.grips: Sequence[Grip] = ()
        # The grip that the mouse is on.
        self.active: Grip | None = None
        self._box = box
        self._patch = STANDARD_PATCH
        self._frame: Frame | None = None
        self._view: QGraphicsView | None = None
        self._drag: _Drag | None = None
        self.setZValue(20)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.hide()

    def watch(self, view: QGraphicsView) -> None:
        self._view = view
        view.viewport().installEventFilter(self)

    def show_grips(self, grips: Sequence[Grip], patch: Patch) -> None:
        self.grips = grips
        self._patch = patch
        self.active = self._same_as(self.active)
        if self._drag and not self._same_as(self._drag.grip):
            self._drag = None  # a shortcut has taken the stimulus away
        self.update()

    def release(self) -> None:
        self._drag = None

    def show_frame(self, frame: Frame) -> None:
        if self._frame is None or frame.rect != self._frame.rect:
            self.prepareGeometryChange()
        self._frame = frame

    def pixel(self, point: Point) -> QPointF:
        assert self._frame
        x, y = (
            self._frame.pixels(along, array(at), self._patch) for along, at in zip("xy", point, strict=True)
        )
        return QPointF(float(x), float(y))

    def boundingRect(self) -> QRectF:
        return self._frame.rect if self._frame else QRectF()

    def paint(self, painter: QPainter, option: object, widget: object = None) -> None:
        if self._frame is None or self._view is None:
            return
        colours = theme.current()
        accent = QColor(colours.accent)
        radius = _RADIUS * self._frame.scale
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.active:
            wash = QColor(accent)
            wash.setAlpha(30 if self.active.is_area else 90)
            painter.fillRect(self._extent(self.active).adjusted(-2, -2, 2, 2) & self._frame.rect, wash)
        painter.setPen(QPen(accent, 1.5))
        for grip in self.grips:
            painter.setBrush(accent if grip is self.active else QColor(colours.paper))
            if not grip.is_area:
                painter.drawEllipse(self.pixel(grip.handle), radius, radius)
        if self.active:
            painter.setFont(self._view.font())
            self._name(painter, self.active, self._frame)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave and not self._drag:
            self.hide()
        if not isinstance(event, QMouseEvent) or not self.grips or not self._view or not self._frame:
            return False
        at = self.mapFromScene(self._view.mapToScene(event.position().toPoint()))
        is_left = event.button() == Qt.MouseButton.LeftButton
        if event.type() == QEvent.Type.MouseButtonPress and is_left:
            return self._press(at, self._frame)
        if event.type() == QEvent.Type.MouseButtonRelease and is_left and (drag := self._drag):
            self._drag = None
            if not drag.has_begun:
                self.clicked.emit(at, event.modifiers())
            return True
        if event.type() != QEvent.Type.MouseMove:
            return False
        if self._drag and event.buttons() & Qt.MouseButton.LeftButton:
            self._move(
                self._drag, at, self._frame, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            )
            return True
        self._drag = None
        if not event.buttons():
            self._hover(at, self._frame)
        return False

    def _same_as(self, grip: Grip | None) -> Grip | None:
        alike = (each for each in self.grips if grip and (each.path, each.giving) == (grip.path, grip.giving))
        return next(alike, None)

    def _extent(self, grip: Grip) -> QRectF:
        return QRectF(*map(self.pixel, grip.corners)).normalized()

    def _hover(self, at: QPointF, frame: Frame) -> None:
        self.setVisible(True)
        grip = self._grip_at(at, frame)
        if grip is not self.active and self._view:
            self.active = grip
            self.update()
            if grip is None:
                self._view.viewport().unsetCursor()
            else:
                shape = Qt.CursorShape.OpenHandCursor if grip.is_area else _CURSORS[grip.along]
                self._view.viewport().setCursor(shape)

    def _grip_at(self, at: QPointF, frame: Frame) -> Grip | None:
        """A handle comes before a cursor's line, that before an edge, and an edge before an area."""
        reach = _REACH * frame.scale
        if not frame.rect.adjusted(-reach, -reach, reach, reach).contains(at):
            return None

        def to_handle(grip: Grip) -> float:
            return QLineF(at, self.pixel(grip.handle)).length()

        def to_extent(grip: Grip) -> float:
            box = self._extent(grip)
            across = max(box.left() - at.x(), at.x() - box.right(), 0.0)
            return math.hypot(across, max(box.top() - at.y(), at.y() - box.bottom(), 0.0))

        edges = [grip for grip in self.grips if not grip.is_area]
        if edges and to_handle(nearest := min(edges, key=to_handle)) <= reach:
            return nearest
        if self._is_on_a_cursor(at):
            return None
        # While a pulse is wider than the plot, a drag inside it must still pan.
        areas = [
            grip for grip in self.grips if grip.is_area and self._extent(grip).width() < frame.rect.width()
        ]
        inside = min((grip for grip in areas if not to_extent(grip)), key=to_handle, default=None)
        # A narrow pulse would be all edge.
        if inside and self._extent(inside).width() < 3 * reach:
            return inside
        if edges and to_extent(nearest := min(edges, key=to_extent)) <= reach:
            return nearest
        return inside

    def _is_on_a_cursor(self, at: QPointF) -> bool:
        lines: list[QGraphicsItem] = self._box.childGroup.childItems()
        return any(each.isVisible() and abs(self.mapFromItem(each, 0, 0).x() - at.x()) <= 4 for each in lines)

    def _press(self, at: QPointF, frame: Frame) -> bool:
        self._hover(at, frame)
        if grip := self.active:
            self._drag = _Drag(
                grip, at, self._patch.converter(frame.units).to_display(grip.value, grip.spec.kind)
            )
        return self._drag is not None

    def _move(self, drag: _Drag, at: QPointF, frame: Frame, finely: bool) -> None:
        """By how far the hand has gone, and not to where it is, since the axis may grow meanwhile."""
        along = drag.grip.along
        pixels = (at - drag.last).x() if along == "x" else (at - drag.last).y()
        if not drag.has_begun and abs(pixels) <= _SLACK:
            return
        drag.has_begun = True
        drag.last = at
        per_pixel = (_FINE if finely else 1.0) / (frame.place(along, 1.0) - frame.place(along, 0.0))
        drag.value += pixels * per_pixel
        step = round_step(abs(per_pixel) * _SNAP * frame.scale)
        rounded = float(f"{round(drag.value / step) * step:.12g}")
        value = self._patch.converter(frame.units).to_model(rounded, drag.grip.spec.kind)
        if value >= drag.grip.spec.low or drag.grip.spec.low <= 0:  # a width stops at its last round value
            self.dragged.emit(drag.grip, value, drag.gesture)

    def _name(self, painter: QPainter, grip: Grip, frame: Frame) -> None:
        """Its field and its value, above the handle if there is room."""
        text = f"{grip.name}: {grip.spec.text(grip.value, self._patch.converter(frame.units))}"
        metrics = painter.fontMetrics()
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 8, metrics.height() + 2)
        handle = self.pixel(grip.handle)
        gap = 2.5 * _RADIUS * frame.scale
        box.moveCenter(handle)
        box.moveBottom(handle.y() - gap)
        if box.top() < frame.rect.top():
            box.moveTop(handle.y() + gap)
        box.moveLeft(max(min(box.left(), frame.rect.right() - box.width()), frame.rect.left()))
        box.moveTop(max(min(box.top(), frame.rect.bottom() - box.height()), frame.rect.top()))
        painter.fillRect(box, QColor(theme.current().accent))
        painter.setPen(QColor("white"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
