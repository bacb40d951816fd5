"""The living membrane: its equivalent circuit and its gates, drawn at one moment."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from squidlab.gui.widgets import theme
from squidlab.gui.widgets.theme import Theme
from squidlab.model import units
from squidlab.model.units import Units, number_text
from squidlab.studies.circuit import Moment

# The drawing has its own coordinates, and is scaled to fit.
SIZE = QSizeF(420, 226)
_OUTSIDE = 17.0
_TOP = 70.0
_BOTTOM = 130.0
_BATTERY = 151.0
_INSIDE = 180.0
_PORE = 22.0
_WALL = 9.0
_ARROW = 44.0  # the height at which arrows are centred
_BRANCHES = {
    "electrode": ("electrode", "ink"),
    "capacitor": ("C", "ink"),
    "na": ("Na", "na"),
    "k": ("K", "k"),
    "leak": ("leak", "leak"),
    "synapse": ("syn", "synapse"),
}
_WIDTHS = {"electrode": 62, "capacitor": 60, "na": 108, "k": 100, "leak": 76, "synapse": 56}


class MembranePicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.moment: Moment | None = None
        self._units = Units()
        self.setAccessibleName("Membrane picture")
        self.setMinimumSize(200, 110)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def show_moment(self, moment: Moment | None, display: Units) -> None:
        self.moment = moment
        self._units = display
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().paper))
            if self.moment:
                scale = min(self.width() / SIZE.width(), self.height() / SIZE.height())
                painter.translate(
                    (self.width() - scale * SIZE.width()) / 2, (self.height() - scale * SIZE.height()) / 2
                )
                painter.scale(scale, scale)
                Drawing(painter, self.moment, self._units, theme.current()).draw()


class Drawing:
    def __init__(self, painter: QPainter, moment: Moment, display: Units, colours: Theme) -> None:
        self._painter = painter
        self._moment = moment
        self._colours = colours
        self._converter = moment.axon.converter(display)
        total = sum(_WIDTHS[name] for name in moment.currents)
        left = 6.0
        self._places: dict[str, float] = {}
        for name in moment.currents:
            width = _WIDTHS[name] * (SIZE.width() - 12) / total
            self._places[name] = left + width / 2
            left = left + width

    def draw(self) -> None:
        painter = self._painter
        moment = self._moment
        at = self._places
        font = QFont(painter.font())
        font.setPixelSize(11)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        band = QColor("#c9a86a")
        band.setAlpha(58)
        painter.fillRect(QRectF(0, _TOP + 4, SIZE.width(), _BOTTOM - _TOP - 8), band)
        first, last = min(at.values()), max(at.values())
        self._wire((first, _OUTSIDE), (last, _OUTSIDE))
        self._wire((first, _INSIDE), (last, _INSIDE))
        self._text(first + 16, 8, "outside", "muted")
        self._text(first + 23, _INSIDE - 8, "inside", "muted")
        voltage = self._converter.to_display(moment.v, units.VOLTAGE)
        now = (
            f"t = {moment.t:.2f} ms    Vm = {voltage:.1f} {self._converter.units.full_symbol(units.VOLTAGE)}"
        )
        self._text(SIZE.width() - 12, 8, now.replace("-", "−"), right=True)
        self._electrode(at["electrode"])
        self._capacitor(at["capacitor"])
        self._channel("na", moment.axon.na_reversal, moment.axon.na_block)
        self._channel("k", moment.axon.k_reversal, moment.axon.k_block)
        self._channel("leak", moment.axon.e_leak, 0.0)
        if "synapse" in at:
            self._channel("synapse", None, 0.0)
        self._gates(at["na"], "m", moment.m, (80, 90, 100))
        self._inactivation_gate(at["na"], moment.h)
        self._gates(at["k"], "n", moment.n, (82, 94, 106, 118))
        for name, current in moment.currents.items():
            self._current(name, current)

    def _electrode(self, x: float) -> None:
        middle = (_TOP + _BOTTOM) / 2
        self._wire((x, _OUTSIDE), (x, _INSIDE))
        self._painter.setBrush(QColor(self._colours.paper))
        self._painter.drawEllipse(QPointF(x, middle), 12, 12)
        self._text(x, middle, "I")

    def _capacitor(self, x: float) -> None:
        upper, lower = (_TOP + _BOTTOM) / 2 - 6, (_TOP + _BOTTOM) / 2 + 6
        self._wire((x, _OUTSIDE), (x, upper))
        self._wire((x, lower), (x, _INSIDE))
        self._painter.setPen(QPen(self._colours.colour("ink"), 2.4))
        self._painter.drawLines([QLineF(x - 21, y, x + 21, y) for y in (upper, lower)])
        # The charge follows the absolute voltage: a pair of signs for each 20 mV or so.
        absolute = self._moment.v + self._moment.axon.rest
        for offset in (-7, 7, -17, 17)[: round(abs(absolute) / 20)]:
            self._text(x + offset, upper - 8, "+" if absolute < 0 else "−")
            self._text(x + offset, lower + 8, "−" if absolute < 0 else "+")

    def _channel(self, name: str, reversal: float | None, block: float) -> None:
        painter = self._painter
        x = self._places[name]
        role = _BRANCHES[name][1]
        pore = _PORE if name in ("na", "k") else 8.0
        self._wire((x, _OUTSIDE), (x, _TOP - 3))
        self._wire((x, _BOTTOM + 3), (x, _INSIDE if reversal is None else _BATTERY - 3))
        painter.fillRect(QRectF(x - pore / 2, _TOP, pore, _BOTTOM - _TOP), QColor(self._colours.paper))
        painter.setPen(QPen(self._colours.colour(role), 1.2))
        painter.setBrush(self._tint(role))
        for left in (x - pore / 2 - _WALL, x + pore / 2):
            painter.drawRoundedRect(QRectF(left, _TOP, _WALL, _BOTTOM - _TOP), 4, 4)
        if reversal is not None:
            self._battery(x, reversal, role)
        if block:
            half = pore / 2 * block
            plug = [(-half - 6 * block, -11), (half + 6 * block, -11), (half, 4), (-half, 4)]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(self._colours.colour("ink"))
            painter.drawPolygon(QPolygonF([QPointF(x + dx, _TOP + dy) for dx, dy in plug]))
            self._text(x - 3, _TOP - 20, "blocked" if block == 1 else f"{block:.0%} blocked", right=True)

    def _battery(self, x: float, reversal: float, role: str) -> None:
        """The long plate is the positive one: it faces the inside when E is positive."""
        inside_positive = reversal + self._moment.axon.rest > 0
        self._wire((x, _BATTERY + 3), (x, _INSIDE))
        for y, long in ((_BATTERY - 3, not inside_positive), (_BATTERY + 3, inside_positive)):
            self._painter.setPen(
                QPen(self._colours.colour(role), 1.6 if long else 3.4, c=Qt.PenCapStyle.FlatCap)
            )
            self._painter.drawLine(QLineF(x - (11 if long else 5), y, x + (11 if long else 5), y))
        self._text(
            x - 4, _BATTERY + 16, self._converter.text(reversal, units.VOLTAGE, 3), "muted", right=True
        )

    def _gates(self, x: float, name: str, opening: float, heights: tuple[int, ...]) -> None:
        """Each bar is one gate. It draws back into the wall as it opens."""
        for y in heights:
            self._painter.fillRect(
                QRectF(x - _PORE / 2 - 3, y - 2.5, 3 + _PORE * (1 - opening), 5), self._colours.colour(name)
            )
        self._text(
            x + _PORE / 2 + _WALL + 3, sum(heights) / len(heights), f"{name} {opening:.2f}", name, left=True
        )

    def _inactivation_gate(self, x: float, opening: float) -> None:
        """A flap on a hinge at the inner mouth, whose gap across the pore is in proportion to h."""
        hinge = QPointF(x + _PORE / 2, 114)
        angle = math.acos(1 - opening)
        tip = hinge + QPointF(-math.cos(angle), math.sin(angle)) * (_PORE - 1)
        self._painter.setPen(QPen(self._colours.colour("h"), 4, c=Qt.PenCapStyle.RoundCap))
        self._painter.drawLine(QLineF(hinge, tip))
        self._text(x + _PORE / 2 + _WALL + 3, 114, f"h {opening:.2f}", "h", left=True)

    def _current(self, name: str, current: float) -> None:
        """An arrow that grows with the current, and the figure below the branch."""
        (label, role) = _BRANCHES[name]
        x = self._places[name]
        self._text(x, _INSIDE + 11, label, role)
        displayed = self._converter.to_display(current, units.CURRENT) if abs(current) > 5e-4 else 0.0
        self._text(x, _INSIDE + 25, number_text(round(displayed, 4), 3), role)
        self._text(x, _INSIDE + 38, self._converter.units.symbol(units.CURRENT), role)
        size = math.sqrt(min(abs(current) / self._moment.largest, 1.0)) if self._moment.largest else 0.0
        if size < 0.02:
            return
        down = 1 if (current > 0) == (name == "electrode") else -1
        length = 7 + 15 * size
        shaft = 0.6 + 4.4 * size
        head = shaft + 2.5 + 2 * size
        neck = length - 5 - 9 * size
        side = [(shaft, -length), (shaft, neck), (head, neck), (0, length)]
        outline = [*side, *((-dx, dy) for dx, dy in reversed(side))]
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(self._colours.colour(role))
        self._painter.drawPolygon(QPolygonF([QPointF(x + 15 + dx, _ARROW + down * dy) for dx, dy in outline]))

    def _tint(self, role: str) -> QColor:
        paper = QColor(self._colours.paper)
        colour = self._colours.colour(role)
        pairs = zip(
            (paper.red(), paper.green(), paper.blue()),
            (colour.red(), colour.green(), colour.blue()),
            strict=True,
        )
        return QColor(*(round(0.75 * under + 0.25 * over) for under, over in pairs))

    def _wire(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        self._painter.setPen(QPen(self._colours.colour("muted"), 1.2))
        self._painter.drawLine(QLineF(*start, *end))

    def _text(
        self, x: float, y: float, text: str, role: str = "ink", left: bool = False, right: bool = False
    ) -> None:
        """Centred on a point, or beginning (`left`) or ending (`right`) there."""
        width = self._painter.fontMetrics().horizontalAdvance(text)
        self._painter.setPen(self._colours.colour(role))
        self._painter.drawText(QPointF(x - (0 if left else width if right else width / 2), y + 4), text)
