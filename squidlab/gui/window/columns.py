"""Three columns, of which the outer two fold away at a click on their edge."""

from PySide6.QtCore import QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPolygonF, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QSplitter, QSplitterHandle, QWidget

from squidlab.gui.widgets import theme
from squidlab.gui.widgets.layouts import column, holding
from squidlab.gui.widgets.sizing import follow_font, text_scale
from squidlab.gui.widgets.text import tip

LEFT, MIDDLE, RIGHT = range(3)

_EDGE = 9  # pixels
# In lines of text. The panels grow no wider than leaves the middle the first, and one folds for the second.
_FAIR_MIDDLE = 38
_LEAST_MIDDLE = 30
_NO_LIMIT = 16_777_215
_NAMES = {LEFT: "the settings (F8)", RIGHT: "the side panel (F9)"}


class Columns(QSplitter):
    folding_changed = Signal()

    def __init__(self) -> None:
        super().__init__(childrenCollapsible=False)
        self._panels: dict[int, QWidget] = {}
        # In lines of text, so that they follow the font. 0 stands for as narrow as can be.
        self._widths = {LEFT: 0.0, RIGHT: 18.5}
        self.wanted = {LEFT: True, RIGHT: True}
        # The panel that gives way for as long as there is no room for both.
        self._older = RIGHT
        self.splitterMoved.connect(self._remember_widths)

    def fill(self, left: QWidget, middle: QWidget, right: QWidget) -> None:
        self._panels = {LEFT: left, RIGHT: right}
        # A panel folds inside a holder that stays, or its edge would go with it.
        for part in (holding(column(left)), middle, holding(column(right))):
            self.addWidget(part)
        middle.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setStretchFactor(MIDDLE, 1)
        follow_font(self, self._fit_to_font)

    @property
    def widths(self) -> list[float]:
        return list(self._widths.values())

    def set_widths(self, left: float, right: float) -> None:
        self._widths = {LEFT: left, RIGHT: right}
        self._share_out()

    def is_open(self, side: int) -> bool:
        return not self._panels[side].isHidden()

    def set_open(self, side: int, opened: bool) -> None:
        if opened:
            self._older = LEFT + RIGHT - side
        self.wanted[side] = opened
        self._fold(side, opened)
        self._share_out()

    def createHandle(self) -> QSplitterHandle:
        return _Edge(self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_out()

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._share_out)

    def _fit_to_font(self) -> None:
        self.setHandleWidth(round(_EDGE * text_scale(self)))
        QTimer.singleShot(0, self, self._share_out)  # once the panels have had the new font too

    def _fold(self, side: int, opened: bool) -> None:
        if opened != self.is_open(side) and (holder := self.widget(side)):
            self._panels[side].setVisible(opened)
            holder.setMaximumWidth(_NO_LIMIT if opened else 0)
            self.folding_changed.emit()

    def _share_out(self) -> None:
        if not self.isVisible():
            return
        line = self.fontMetrics().height()
        room = self.width() - 2 * self.handleWidth()
        spare = room - _FAIR_MIDDLE * line

        least = {
            side: panel.minimumWidth() if self.wanted[side] else 0 for side, panel in self._panels.items()
        }
        if all(self.wanted.values()) and sum(least.values()) > room - _LEAST_MIDDLE * line:
            least[self._older] = 0
        for side in (LEFT, RIGHT):
            self._fold(side, least[side] > 0)
        left, right = (
            max(round(self._widths[side] * line), least[side]) if least[side] else 0 for side in (LEFT, RIGHT)
        )
        right = max(min(right, spare - left), least[RIGHT])
        left = max(min(left, spare - right), least[LEFT])
        self.setSizes([left, room - left - right, right])

    def _remember_widths(self) -> None:
        for side in (LEFT, RIGHT):
            if self.is_open(side):
                self._widths[side] = self.sizes()[side] / self.fontMetrics().height()
        self._share_out()


class _Edge(QSplitterHandle):
    """Drag it to resize its panel, or click it to fold that."""

    def __init__(self, columns: Columns) -> None:
        super().__init__(Qt.Orientation.Horizontal, columns)
        self._columns = columns
        self._pressed_at = QPointF()
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    @property
    def _side(self) -> int:
        return LEFT if self._columns.handle(MIDDLE) is self else RIGHT

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.globalPosition()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        is_open = self._columns.is_open(self._side)
        if not is_open or (event.globalPosition() - self._pressed_at).manhattanLength() < 4:
            self._columns.set_open(self._side, not is_open)

    def paintEvent(self, event: QPaintEvent) -> None:
        is_open = self._columns.is_open(self._side)
        self.setToolTip(tip(f"Click to {'fold away' if is_open else 'bring back'} {_NAMES[self._side]}."))
        size = self.width() / 3
        point = -size if is_open == (self._side == LEFT) else size
        middle = QPointF(self.width() / 2, self.height() / 2)
        arrow = [QPointF(-point, -2 * size), QPointF(point, 0), QPointF(-point, 2 * size)]
        colours = theme.current()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.accent) if self.underMouse() else colours.colour("muted"))
            painter.drawPolygon(QPolygonF([middle + corner for corner in arrow]))
