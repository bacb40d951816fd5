"""Putting the window back as it was left."""

from contextlib import suppress

from PySide6.QtCore import QByteArray, QSize, Qt

from squidlab.gui.documents.preferences import Preferences
from squidlab.gui.window.workspace import Workspace

_COMFORTABLE = QSize(1366, 768)
_TITLE_BAR = QSize(8, 48)
_NARROW = 1150  # pixels, below which the plots need the side panel's room


def restore(workspace: Workspace, preferences: Preferences) -> None:
    window = workspace.window()
    room = window.screen().availableGeometry().size()
    wanted = _COMFORTABLE.expandedTo(room * (5 / 6))
    window.resize(wanted.boundedTo(room - _TITLE_BAR))
    if window.size() != wanted and not preferences.geometry:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    left = workspace.settings.minimumWidth()
    right = 41 * window.fontMetrics().averageCharWidth() + 24
    workspace.setSizes([left, window.width() - left - right, right])
    with suppress(ValueError):
        window.restoreGeometry(QByteArray(bytes.fromhex(preferences.geometry)))
        workspace.restoreState(QByteArray(bytes.fromhex(preferences.splitter)))
    workspace.show_side_panel(preferences.side_panel if preferences.geometry else room.width() >= _NARROW)
    workspace.bench.show_state_plots(preferences.state_plots)
    workspace.settings.unfold_only(preferences.unfolded)


def remember(workspace: Workspace, preferences: Preferences) -> None:
    preferences.side_panel = workspace.has_side_panel()
    preferences.state_plots = workspace.bench.has_state_plots()
    preferences.unfolded = workspace.settings.unfolded()
    preferences.geometry = bytes(workspace.window().saveGeometry().data()).hex()
    preferences.splitter = bytes(workspace.saveState().data()).hex()
