"""Putting the window back as it was left."""

from contextlib import suppress
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize, Qt

if TYPE_CHECKING:
    from squidlab.gui.window.main_window import MainWindow

_COMFORTABLE = QSize(1366, 768)
_TITLE_BAR = QSize(8, 48)
_NARROW = 1150  # pixels, below which the plots need the side panel's room


def restore(window: "MainWindow") -> None:
    preferences = window.preferences
    room = window.screen().availableGeometry().size()
    wanted = _COMFORTABLE.expandedTo(room * (5 / 6))
    window.resize(wanted.boundedTo(room - _TITLE_BAR))
    if window.size() != wanted and not preferences.geometry:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    left, right = window.settings.minimumWidth(), 41 * window.fontMetrics().averageCharWidth() + 24
    window.splitter.setSizes([left, window.width() - left - right, right])
    with suppress(ValueError):
        window.restoreGeometry(QByteArray(bytes.fromhex(preferences.geometry)))
        window.splitter.restoreState(QByteArray(bytes.fromhex(preferences.splitter)))
    window.lab.live = preferences.live
    window.side.setVisible(preferences.side_panel if preferences.geometry else room.width() >= _NARROW)
    window.bench.show_state_plots(preferences.state_plots)
    for name, fold in window.settings.folds.items():
        fold.set_open(name in preferences.unfolded)


def remember(window: "MainWindow") -> None:
    preferences = window.preferences
    display = window.lab.work.units
    preferences.absolute_voltage = display.voltage == "absolute"
    preferences.current_density = display.current == "density"
    preferences.live = window.lab.live
    preferences.side_panel = not window.side.isHidden()
    preferences.unfolded = [name for name, fold in window.settings.folds.items() if fold.is_open]
    preferences.geometry = bytes(window.saveGeometry().data()).hex()
    preferences.splitter = bytes(window.splitter.saveState().data()).hex()
