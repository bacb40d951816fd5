"""The Play button of a movie."""

from collections.abc import Callable

from PySide6.QtCore import QElapsedTimer, QTimer
from PySide6.QtWidgets import QToolButton

from squidlab.gui.widgets.sizing import follow_font
from squidlab.gui.widgets.text import tip

_FRAME = 25  # ms
_LONGEST_FRAME = 100  # ms


class Player(QToolButton):
    """`begin` is called at the start. `advance` gets each frame's seconds, and says if more is left."""

    def __init__(self, help: str, begin: Callable[[], None], advance: Callable[[float], bool]) -> None:
        super().__init__()
        self._begin = begin
        self._advance = advance
        self._timer = QTimer(self, interval=_FRAME)
        self._clock = QElapsedTimer()
        self._timer.timeout.connect(self._tick)
        self.setToolTip(tip(help))
        self.setAccessibleName("Play or pause")
        self.clicked.connect(self.play_or_pause)
        follow_font(self, lambda: self.setMinimumWidth(self.fontMetrics().horizontalAdvance("❚❚ Pause") + 10))
        self.pause()

    def play(self) -> None:
        self._begin()
        self._clock.start()
        self._timer.start()
        self.setText("❚❚ Pause")

    def pause(self) -> None:
        self._timer.stop()
        self.setText("▶ Play")

    def play_or_pause(self) -> None:
        (self.pause if self._timer.isActive() else self.play)()

    def _tick(self) -> None:
        if not self.isVisible() or not self._advance(min(self._clock.restart(), _LONGEST_FRAME) / 1000):
            self.pause()
