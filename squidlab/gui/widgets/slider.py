"""The slider that goes with a field."""

import math

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QStyle

from squidlab.gui.widgets.fields import QuantityField, finish_typing
from squidlab.gui.widgets.text import tip
from squidlab.model import units

_FINE = 0.1


class Slider(QSlider):
    """Drags its field through round values, and with Shift ten times as finely."""

    def __init__(self, field: QuantityField) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._field = field
        self._gesture = object()
        # During a drag: where the mouse last was, and the value that it has reached before rounding.
        self._hand: tuple[float, float] | None = None
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName(f"{field.accessibleName()} slider")
        self.setToolTip(tip(f"{field.spec.help} Hold Shift to drag finely."))
        self.setMinimumWidth(48)
        self.valueChanged.connect(self._on_move)

    def follow(self) -> None:
        low, high, step = self._field.usual
        with QSignalBlocker(self):
            self.setRange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9))
            self.setValue(round(min(max(self._field.displayed, low), high) / step))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        finish_typing(self.window())
        self._gesture = object()
        x = event.position().x()
        knob = self._knob / 2 + (self.value() - self.minimum()) * self._field.usual[2] / self._per_pixel
        self._hand = x, self._field.displayed
        if not _is_fine(event):
            self._hand = x, self.value() * self._field.usual[2]
            if abs(x - knob) > self._knob / 2:
                self._hand = knob, self._hand[1]
                self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._hand is None:
            return
        x = event.position().x()
        share = _FINE if _is_fine(event) else 1.0
        value = self._hand[1] + (x - self._hand[0]) * self._per_pixel * share
        self._hand = x, value
        step = self._field.usual[2]
        if share == 1:
            value = min(max(value, self.minimum() * step), self.maximum() * step)
        elif self._field.spec.kind is not units.COUNT:
            step *= share
        self._field.enter(round(value / step) * step, self._gesture)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.release()

    def release(self) -> None:
        self._hand = None

    @property
    def _knob(self) -> int:
        return self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)

    @property
    def _per_pixel(self) -> float:
        return max(self.maximum() - self.minimum(), 1) * self._field.usual[2] / (self.width() - self._knob)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _on_move(self, position: int) -> None:
        self._field.enter(position * self._field.usual[2], self._gesture)


def _is_fine(event: QMouseEvent) -> bool:
    return bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
