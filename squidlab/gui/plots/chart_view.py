"""One plot on the screen, with zoom, pan, reset and typed limits."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHideEvent, QKeyEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy

from squidlab.charts.chart import Chart, Line
from squidlab.gui.plots import painting, scales
from squidlab.gui.plots.canvas import Canvas, Handle, Ruler, Viewport
from squidlab.gui.plots.geometry import Frame
from squidlab.gui.plots.header import Header, plot_font
from squidlab.gui.plots.scales import Range
from squidlab.gui.widgets import theme
from squidlab.gui.widgets.controls import small_button
from squidlab.gui.widgets.layouts import column
from squidlab.model.axon import STANDARD_PATCH
from squidlab.model.units import Patch, Units

_REACH = 14  # pixels within which the mouse is on a point


class ChartView(QFrame):
    """Keep one for the window's whole life: destroying plots while threads run has crashed Qt."""

    x_range_changed = Signal()
    clicked = Signal(float, object)
    # The line and the index of the point that the mouse or the keyboard is on, or chooses.
    point_hovered = Signal(object, int)
    point_chosen = Signal(object, int)
    key_pressed = Signal(object)
    menu_requested = Signal(object, QPoint)

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self.units = Units()
        # A range that the user set, by axis. An axis that is missing here follows the data.
        self.chosen: dict[str, Range] = {}
        # Where the data alone would not give the range to follow.
        self.suggested: dict[str, Range] = {}
        self._ranges: dict[str, Range] = {}
        self._point: tuple[Line, int] | None = None
        self._handles: list[Handle] = []
        self._rulers: dict[str, Ruler] = {}
        self.setFont(plot_font(self.font()))
        self.header = Header()
        self.box = Viewport()
        self.canvas = Canvas(self.box, self.font())
        self.reset_button = small_button("Reset zoom", "Show all the data again (Home)", self.reset_zoom)
        self.reset_button.setParent(self)
        self.reset_button.setAutoRaise(False)
        self.reset_button.hide()
        self._layout = column(self.header, None, margin=1, spacing=0)
        self.setLayout(self._layout)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Plot")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._on_menu)
        self.box.sigRangeChangedManually.connect(self._on_mouse_zoom)
        self.box.sigResized.connect(self._redraw)
        self.box.reset_requested.connect(self.reset_zoom)
        self.box.clicked.connect(self._on_click)

    def _build_plot(self) -> None:
        """Not before there is a chart: most plots are in tabs that may never be opened."""
        metrics = self.fontMetrics()
        self._rulers = {"x": Ruler("bottom", self.font()), "y": Ruler("left", self.font())}
        rulers = {"bottom": self._rulers["x"], "left": self._rulers["y"]}
        self.plot = pg.PlotWidget(viewBox=self.box, axisItems=rulers, enableMenu=False, background=None)
        self.plot.hideButtons()
        self.plot.getPlotItem().layout.setContentsMargins(6, 5, 17, 2)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.plot.setAcceptDrops(False)
        self.plot.viewport().setAcceptDrops(False)
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.plot.setMinimumSize(120, 80)
        self.plot.scene().sigMouseMoved.connect(self._on_hover)
        # One width for every y axis, or linked time axes would not line up.
        self._rulers["y"].setWidth(metrics.horizontalAdvance("−0.000") + metrics.height() + 6)
        self._rulers["x"].setHeight(2 * metrics.height() + 6)
        self._layout.takeAt(1)
        self._layout.addWidget(self.plot, 1)
        self.reset_button.raise_()
        self._recolour()

    def show_chart(self, chart: Chart, display: Units) -> None:
        if not self._rulers:
            self._build_plot()
        for along in "xy":
            axis = getattr(chart, along)
            before = getattr(self.chart, along, None)
            rescaled = display.full_symbol(axis.kind) != self.units.full_symbol(axis.kind)
            if self.chart and (axis != before or rescaled):
                self.chosen.pop(along, None)
                self._ranges.pop(along, None)
        self.chart = chart
        self.units = display
        if self._point and not any(line.sources is self._point[0].sources for line in chart.lines):
            self._point = None
            self.canvas.show_spots([], STANDARD_PATCH)
        self.setAccessibleName(f"{chart.title} plot")
        self.header.show_chart(chart, display)
        self._fit()

    def frame(self) -> Frame | None:
        return self.canvas.frame

    def set_limits(self, along: str, limits: Range | None) -> None:
        """Fix an axis's range, or with None let it follow the data again."""
        if limits == self.chosen.get(along):
            return
        if limits is None:
            del self.chosen[along]
            self._ranges.pop(along, None)
        else:
            self.chosen[along] = limits
        self._fit()
        if along == "x":
            self.x_range_changed.emit()

    def reset_zoom(self) -> None:
        for along in "yx":
            self.set_limits(along, None)

    def hide_header(self) -> None:
        self.header.hide()

    def show_spots(self, spots: Sequence[tuple[float, float]], patch: Patch) -> None:
        self.canvas.show_spots(spots, patch)

    def add_handle(self, handle: Handle) -> Handle:
        self._handles.append(handle)
        self.box.addItem(handle, ignoreBounds=True)
        return handle

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        (low, high) = self._ranges.get("x", (0.0, 1.0))
        sideways = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(key), 0)
        zoom = {"+": 0.7, "=": 0.7, "-": 1 / 0.7}.get(event.text())
        points = [
            (line, i) for line in (self.chart.lines if self.chart else ()) for i in range(len(line.sources))
        ]
        if key == Qt.Key.Key_Home:
            self.reset_zoom()
        elif zoom or (sideways and event.modifiers() & Qt.KeyboardModifier.AltModifier):
            middle = (low + high) / 2 + sideways * (high - low) / 8
            half = (high - low) / 2 * (zoom or 1.0)
            if self.chart and half > 1e-6 and abs(middle) + half < 1e9:
                self.set_limits("x", (middle - half, middle + half))
        elif sideways and points:
            now = [i for i, (line, at) in enumerate(points) if self._is_on(line, at)]
            self.move_to(points[(now[0] + sideways) % len(points)] if now else points[0])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._point:
            self.point_chosen.emit(*self._point)
        else:
            event.ignore()
            self.key_pressed.emit(event)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self._rulers:
            self._recolour()
        super().changeEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._redraw()
        return super().event(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.canvas.drop_layers()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.reset_button.resize(self.reset_button.sizeHint().width(), self.fontMetrics().height() + 4)
        corner = self.rect().bottomRight() - self.reset_button.rect().bottomRight()
        self.reset_button.move(corner - QPoint(4, 1))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(theme.current().paper))
            if self.hasFocus():
                painter.setPen(QColor(theme.current().accent))
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def _fit(self) -> None:
        if self.chart is None:
            return
        for along in "xy":
            if along in self.chosen:
                self._ranges[along] = self.chosen[along]
            else:
                data = self.suggested.get(along) or scales.data_range(self.chart, along, self.units)
                self._ranges[along] = scales.automatic_range(
                    data, getattr(self.chart, along), self._ranges.get(along)
                )
        if [list(self._ranges[along]) for along in "xy"] != self.box.viewRange():
            self.box.setRange(xRange=self._ranges["x"], yRange=self._ranges["y"], padding=0)
        self.box.keeps_y = self.chart.x.tight and "y" not in self.chosen
        self.reset_button.setVisible(bool(self.chosen))
        self._redraw()

    def _redraw(self) -> None:
        if self.chart is None:
            return
        rect = QRectF(0, 0, max(self.box.width(), 1.0), max(self.box.height(), 1.0))
        frame = Frame(
            self.chart, self.units, rect, self._ranges["x"], self._ranges["y"], self.devicePixelRatioF()
        )
        for along, ruler in self._rulers.items():
            axis = getattr(self.chart, along)
            title = self.units.heading(axis.name, axis.kind)
            if along == "y" and self.fontMetrics().horizontalAdvance(title) > rect.height() + 12:
                title = self.units.symbol(axis.kind) or title
            ruler.show_scale(title, painting.axis_ticks(frame, along))
        self.canvas.show_frame(frame)

    def _recolour(self) -> None:
        colours = theme.current()
        self.plot.setBackground(colours.paper)
        for ruler in self._rulers.values():
            ruler.setPen(colours.colour("muted"))
            ruler.setTextPen(colours.colour("ink"))
        for handle in self._handles:
            handle.recolour()
        self._redraw()

    def _on_mouse_zoom(self, moved: Sequence[bool]) -> None:
        ranges = [(float(low), float(high)) for low, high in self.box.viewRange()]
        for along, limits, changed in zip("xy", ranges, moved, strict=True):
            if changed and self.chart:
                self.chosen[along] = limits
        self._fit()
        self.x_range_changed.emit()

    def _on_menu(self, at: QPoint) -> None:
        if self.chart:
            self.menu_requested.emit(self, self.mapToGlobal(at))

    def _on_click(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        self.setFocus()
        if point := self._nearest(at):
            self.move_to(point)
            self.point_chosen.emit(*point)
        else:
            self.clicked.emit(self.box.mapToView(at).x(), modifiers)

    def _on_hover(self, at: QPointF) -> None:
        point = self._nearest(self.box.mapFromScene(at))
        if point and not self._is_on(*point):
            self.move_to(point)
        self.plot.setCursor(Qt.CursorShape.PointingHandCursor if point else Qt.CursorShape.ArrowCursor)

    def _nearest(self, at: QPointF) -> tuple[Line, int] | None:
        frame = self.frame()
        best = float(_REACH)
        found = None
        for line in frame.chart.lines if frame else ():
            if frame and line.sources:
                x, y = frame.pixels("x", line.x, line.patch), frame.pixels("y", line.y, line.patch)
                distances = np.hypot(x - at.x(), y - at.y())
                if distances.min() <= best:
                    best = distances.min()
                    found = (line, int(distances.argmin()))
        return found

    def _is_on(self, line: Line, index: int) -> bool:
        return self._point is not None and self._point[0].y is line.y and self._point[1] == index

    def move_to(self, point: tuple[Line, int]) -> None:
        self._point = point
        line, index = point
        self.canvas.show_spots([(line.x[index], line.y[index])], line.patch)
        self.point_hovered.emit(*point)
