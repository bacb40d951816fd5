"""Garbage collection on one thread only."""

import gc

from PySide6.QtCore import QObject, QTimer


class Collector(QObject):
    """Takes over from Python's collector, which runs on whichever thread happens to allocate.

    On a worker it would destroy dropped widgets there, and Qt would crash.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._was_enabled = gc.isenabled()
        gc.disable()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._collect)
        self._timer.start(100)

    def release(self) -> None:
        self._timer.stop()
        if self._was_enabled:
            gc.enable()

    def _collect(self) -> None:
        young, middle, old = gc.get_count()
        if young > 2000:
            gc.collect(2 if old > 20 else 1 if middle > 10 else 0)
