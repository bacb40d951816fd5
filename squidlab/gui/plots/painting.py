"""Drawing a chart's contents. The screen, the exports and the report all draw with these."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from squidlab.analysis.charts import Heatmap, Line, Marker, Stroke, array
from squidlab.gui.plots import scales
from squidlab.gui.plots.geometry import Frame, clipped, polygon
from squidlab.gui.plots.tags import Traced
from squidlab.gui.theme import Theme
from squidlab.solver.trace import Array

HEAT_RANGE = (-15.0, 115.0)  # mV from rest

_DASHES = {"dash": (7.0, 3.0), "dot": (1.6, 2.6), "dash_dot": (8.0, 2.6, 1.6, 2.6)}  # pixels
_SHAPES = {
    "square": ((-0.85, -0.85), (0.85, -0.85), (0.85, 0.85), (-0.85, 0.85)),
    "triangle": ((0, -1.25), (1.15, 0.85), (-1.15, 0.85)),
    "diamond": ((0, -1.3), (1.1, 0), (0, 1.3), (-1.1, 0)),
    "cross": ((0, 1.25), (1.15, -0.85), (-1.15, -0.85)),
}
# A pen wider than one pixel is some twenty times slower, so on the screen it is rationed.
_WIDE_POINTS, _WIDE_LENGTH = 2500, 15_000


def pen(colour: QColor, stroke: Stroke, width: float) -> QPen:
    """A width of 0 is Qt's quick pen, one device pixel wide."""
    result = QPen(colour, width, c=Qt.PenCapStyle.FlatCap, j=Qt.PenJoinStyle.BevelJoin)
    if stroke in _DASHES:
        result.setDashPattern([length / (width or 1.0) for length in _DASHES[stroke]])
    return result


def axis_ticks(frame: Frame, along: str) -> list[tuple[float, str]]:
    if along == "x":
        return scales.ticks(frame.x_range, frame.rect.width() / 58, frame.chart.x.log)
    return scales.ticks(frame.y_range, frame.rect.height() / 27, frame.chart.y.log)


def draw_backdrop(painter: QPainter, frame: Frame, theme: Theme) -> None:
    """The grid or the heat map."""
    rect = frame.rect
    if frame.chart.heatmap:
        _draw_heatmap(painter, frame, frame.chart.heatmap)
        return
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(QColor(theme.grid), 1))
    across = [frame.place("y", value) for value, _ in axis_ticks(frame, "y")]
    painter.drawLines([QLineF(rect.left(), y, rect.right(), y) for y in across])
    painter.restore()


def draw_lines(
    painter: QPainter, frame: Frame, lines: Sequence[Line], theme: Theme, on_screen: bool
) -> list[Traced]:
    traced = [(line, *frame.points(line)) for line in lines]
    wide = not on_screen or (
        sum(len(x) for _, x, _ in traced) <= _WIDE_POINTS
        and sum(np.abs(np.diff(y)).sum() for _, _, y in traced) <= _WIDE_LENGTH
    )
    for line, x, y in traced:
        colour = theme.colour(line.role, line.shade)
        if line.behind and line.role != "run":
            colour.setAlphaF(0.8 if wide else 0.55)
        if line.stroke != "none" and len(x) > 1:
            width = 1.15 if line.behind or line.role in ("muted", "leak") else 1.8
            painter.setPen(pen(colour, line.stroke, width if wide else 0))
            for part in clipped(x, y, frame.rect) if wide else [(x, y)]:
                painter.drawPolyline(polygon(*part))
        if line.marker != "none":
            seen = frame.inside(x, y)
            for point in zip(x[seen].tolist(), y[seen].tolist(), strict=True):
                draw_marker(painter, QPointF(*point), line.marker, colour, theme if line.hollow else None)
    return traced


def draw_marker(
    painter: QPainter,
    at: QPointF,
    marker: Marker,
    colour: QColor,
    hollow: Theme | None = None,
    size: float = 2.7,
) -> None:
    painter.setPen(QPen(colour, 1.1))
    painter.setBrush(QColor(hollow.paper) if hollow else colour)
    if marker == "circle":
        painter.drawEllipse(at, size, size)
    else:
        painter.drawPolygon(QPolygonF([at + QPointF(x, y) * size for x, y in _SHAPES[marker]]))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def draw_marks(painter: QPainter, frame: Frame, theme: Theme) -> None:
    rect, metrics = frame.rect, painter.fontMetrics()
    for mark in frame.chart.marks:
        at = float(frame.pixels(mark.along, array([mark.value]), mark.axon)[0])
        width = metrics.horizontalAdvance(mark.text)
        if mark.along == "x" and rect.left() <= at <= rect.right():
            rule = QLineF(at, rect.top(), at, rect.bottom())
            left = at + 4 if at + 4 + width < rect.right() else at - 4 - width
            corner = QPointF(left, rect.top() + metrics.ascent())
        elif mark.along == "y" and rect.top() <= at <= rect.bottom():
            rule = QLineF(rect.left(), at, rect.right(), at)
            corner = QPointF(rect.left() + 5, at - 4 if at > rect.center().y() else at + metrics.ascent() + 2)
        else:
            continue
        painter.setPen(pen(theme.colour(mark.role), "dot", 1.0))
        painter.drawLine(rule)
        painter.drawText(corner, mark.text)


@cache
def heat_colours() -> list[int]:
    """Viridis, which also reads in order in grey."""
    table = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=False)
    return [QColor(*rgb).rgb() for rgb in table.tolist()]


def heat_image(values: Array) -> QImage:
    """An image with a pixel for each value, on the fixed `HEAT_RANGE`."""
    levels = np.clip((values - HEAT_RANGE[0]) * (255 / (HEAT_RANGE[1] - HEAT_RANGE[0])), 0, 255).astype(
        np.uint8
    )
    pixels = np.ascontiguousarray(np.array(heat_colours(), np.uint32)[levels])
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32).copy()


def _draw_heatmap(painter: QPainter, frame: Frame, heatmap: Heatmap) -> None:
    """Pick the nearest value for each pixel, so that the image fits its part of the plot exactly."""
    x, y = frame.pixels("x", heatmap.x, heatmap.axon), frame.pixels("y", heatmap.y, heatmap.axon)
    area = QRectF(QPointF(x[0], y[-1]), QPointF(x[-1], y[0])).intersected(frame.rect)
    if area.width() < 1 or area.height() < 1:
        return

    def nearest(places: Array, first: float, length: float) -> np.typing.NDArray[np.intp]:
        wanted = np.linspace(first, first + length, min(round(length * frame.sharpness), 1600))
        return np.asarray(
            np.rint((wanted - places[0]) / (places[1] - places[0])).clip(0, len(places) - 1), np.intp
        )

    columns, rows = nearest(x, area.left(), area.width()), nearest(y, area.top(), area.height())
    painter.drawImage(area, heat_image(heatmap.values[columns][:, rows].T))
