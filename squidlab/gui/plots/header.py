"""The strip above a plot that holds its title and its legend."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from squidlab.charts.chart import Chart
from squidlab.gui.plots import legends
from squidlab.gui.widgets import theme
from squidlab.model.units import Units


def plot_font(base: QFont) -> QFont:
    font = QFont(base)
    font.setPointSizeF(max(base.pointSizeF() * 0.94, 7.0))
    return font


class Header(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._chart: Chart | None = None
        self._units = Units()
        self._looks = object()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_chart(self, chart: Chart, display: Units) -> None:
        looks = chart.title, legends.chart_entries(chart), display, chart.heatmap
        self._chart = chart
        self._units = display
        if looks != self._looks:
            self._looks = looks
            self._fit()
            self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._chart:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                legends.draw_header(painter, self._chart, self._units, self._room(), theme.current())

    def _room(self) -> QRectF:
        return QRectF(self.rect()).adjusted(8, 4, -4, 0)

    def _fit(self) -> None:
        if self._chart:
            self.setFixedHeight(
                math.ceil(legends.header_height(self._chart, self.font(), self._room().width())) + 4
            )
