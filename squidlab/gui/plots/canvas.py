"""The pyqtgraph items of a plot: its axes, its view box and the canvas that holds the data."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsItem

from squidlab.analysis.charts import array
from squidlab.gui import theme
from squidlab.gui.plots import painting
from squidlab.gui.plots.geometry import Frame
from squidlab.gui.plots.tags import Traced, draw_tags
from squidlab.model.axon import Axon


class Canvas(QGraphicsItem):
    """All of a plot's data as one item, cached in two layers.

    A drag redraws only the front layer, however many runs lie behind it; the cursor redraws neither.
    """

    def __init__(self, parent: Any, font: QFont) -> None:
        super().__init__(parent)
        self.frame: Frame | None = None
        self.spots: Sequence[tuple[float, float]] = ()
        self._spots_axon = Axon()
        self._font, self._rect = font, QRectF()
        self._back: tuple[object, QPixmap, list[Traced]] | None = None
        self._front: QPixmap | None = None
        self.setZValue(-50)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def show_frame(self, frame: Frame | None) -> None:
        if frame and frame.rect != self._rect:
            self.prepareGeometryChange()
            self._rect = frame.rect
        self.frame, self._front = frame, None
        if frame is None or not frame.chart.lines:
            self._back = None  # it would keep cleared runs in memory
        self.update()

    def show_spots(self, spots: Sequence[tuple[float, float]], axon: Axon) -> None:
        """Dots at points given in model units."""
        if spots or self.spots:
            self.spots, self._spots_axon = spots, axon
            self.update()

    def boundingRect(self) -> QRectF:
        return self._rect

    def paint(self, painter: QPainter, option: object, widget: object = None) -> None:
        if self.frame is None or self._rect.width() < 2 or self._rect.height() < 2:
            return
        if self._front is None:
            self._front = self._render(self.frame)
        painter.drawPixmap(QPointF(0, 0), self._front)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for spot in self.spots:
            x, y = (
                self.frame.pixels(along, array(value), self._spots_axon)
                for along, value in zip("xy", spot, strict=True)
            )
            painter.setPen(QPen(QColor(theme.current().paper), 1.5))
            painter.setBrush(QColor(theme.current().accent))
            painter.drawEllipse(QPointF(float(x), float(y)), 5.5, 5.5)

    def _render(self, frame: Frame) -> QPixmap:
        colours, chart = theme.current(), frame.chart
        behind = [line for line in chart.lines if line.behind]
        key = (
            colours, frame.units, frame.rect, frame.x_range, frame.y_range, frame.sharpness, chart.heatmap,
            chart.x, chart.y, [(id(line.x), id(line.y), line.shade, line.tag, line.role) for line in behind],
        )  # fmt: skip
        if self._back is None or self._back[0] != key:
            layer = QPixmap((frame.rect.size() * frame.sharpness).toSize())
            layer.setDevicePixelRatio(frame.sharpness)
            layer.fill(QColor(colours.paper))
            with self._painter(layer) as painter:
                painting.draw_backdrop(painter, frame, colours)
                traced = painting.draw_lines(painter, frame, behind, colours, on_screen=True)
            # Holding the lines keeps the identities in the key from being reused.
            self._back = key, layer, traced
        layer = self._back[1].copy()
        with self._painter(layer) as painter:
            painting.draw_marks(painter, frame, colours)
            front = [line for line in chart.lines if not line.behind]
            traced = painting.draw_lines(painter, frame, front, colours, on_screen=True)
            draw_tags(painter, frame, [*traced, *self._back[2]], colours)
        return layer

    def _painter(self, layer: QPixmap) -> QPainter:
        painter = QPainter(layer)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._font)
        return painter


class Ruler(pg.AxisItem):  # type: ignore[misc]
    """An axis whose ticks are given to it, so that they match the grid and the exports."""

    def __init__(self, side: str, font: QFont) -> None:
        super().__init__(side, maxTickLength=4)
        self.enableAutoSIPrefix(False)  # or it would read "kmV"
        self.setStyle(tickFont=font, tickAlpha=255, hideOverlappingLabels=False, textFillLimits=[(0, 9.0)])
        self.label.setFont(font)
        self._given: object = None

    def show_scale(self, title: str, ticks: list[tuple[float, str]]) -> None:
        if title != self.labelText:
            self.setLabel(title)
            self.resizeEvent()  # which alone centres the title
        if ticks != self._given:
            self._given = ticks
            self.setTicks([ticks])


class Viewport(pg.ViewBox):  # type: ignore[misc]
    """Drag to pan, scroll to zoom, double-click to reset. Along time alone, unless over the y axis."""

    clicked = Signal(object, object)
    reset_requested = Signal()

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0.0)
        self.disableAutoRange()
        self.setLimits(xMin=-1e9, xMax=1e9, yMin=-1e9, yMax=1e9, minXRange=1e-6, minYRange=1e-9)
        self.keeps_y = True

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        both = event.modifiers() & Qt.KeyboardModifier.ControlModifier or not self.keeps_y
        super().wheelEvent(event, axis if axis is not None or both else 0)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        panning = event.button() != Qt.MouseButton.RightButton
        super().mouseDragEvent(event, 0 if axis is None and self.keeps_y and panning else axis)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            if event.double():
                self.reset_requested.emit()
            else:
                self.clicked.emit(event.pos(), event.modifiers())


class Handle(pg.InfiniteLine):  # type: ignore[misc]
    """A vertical line that can be dragged: a cursor, an electrode, or the movie's time."""

    def __init__(self, text: str = "", dashed: bool = False, shade: int = 0, colour: str = "") -> None:
        super().__init__(angle=90, movable=True)
        self.text, self._dashed, self._shade, self._colour = text, dashed, shade, colour
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.addMarker("o", 1.0, 14.0)  # only for the room that it reserves, which the text needs
        self.markers.clear()
        self.recolour()

    def recolour(self) -> None:
        colours = theme.current()
        colour = colours.colour("run", self._shade) if self._shade else QColor(self._colour or colours.accent)
        style = Qt.PenStyle.DashLine if self._dashed else Qt.PenStyle.SolidLine
        self.setPen(pg.mkPen(colour, width=1, style=style))
        self.setHoverPen(pg.mkPen(colour, width=3))

    def paint(self, painter: QPainter, *rest: Any) -> None:
        super().paint(painter, *rest)
        if self.text:
            top = painter.transform().map(QPointF(self._endPoints[1], 0))
            painter.resetTransform()
            painter.setPen(self.pen.color())
            painter.drawText(top + QPointF(-11, painter.fontMetrics().capHeight() + 2), self.text)
