"""Putting the window back as it was left."""

from contextlib import suppress

from PySide6.QtCore import QByteArray, QSize, Qt

from squidlab.gui.documents.preferences import Preferences
from squidlab.gui.widgets.sizing import text_scale
from squidlab.gui.window.columns import LEFT, RIGHT
from squidlab.gui.window.workspace import Workspace

_COMFORTABLE = QSize(1366, 768)
_TITLE_BAR = QSize(8, 48)
_NARROW = 1080  # pixels, below which the plots need the side panel's room
_WIDEST_PANEL = 200.0  # lines of text


def restore(workspace: Workspace, preferences: Preferences) -> None:
    window = workspace.window()
    room = window.screen().availableGeometry().size()
    wanted = (_COMFORTABLE * text_scale(window)).expandedTo(room * (5 / 6))
    window.resize(wanted.boundedTo(room - _TITLE_BAR))
    if window.size() != wanted and not preferences.geometry:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    with suppress(ValueError):
        window.restoreGeometry(QByteArray(bytes.fromhex(preferences.geometry)))
    with suppress(ValueError):
        widths = list(map(float, preferences.panel_widths.split()))
        left, right = (width for width in widths if 0 <= width < _WIDEST_PANEL)
        workspace.set_widths(left, right)
    is_wide = room.width() >= _NARROW * text_scale(window)
    workspace.show_side_panel(preferences.side_panel if preferences.geometry else is_wide)
    workspace.show_settings(preferences.settings_panel)
    workspace.bench.show_state_plots(preferences.state_plots)
    workspace.settings.unfold_only(preferences.unfolded)


def remember(workspace: Workspace, preferences: Preferences) -> None:
    preferences.settings_panel = workspace.wanted[LEFT]
    preferences.side_panel = workspace.wanted[RIGHT]
    preferences.state_plots = workspace.bench.has_state_plots()
    preferences.unfolded = workspace.settings.unfolded()
    preferences.geometry = bytes(workspace.window().saveGeometry().data()).hex()
    preferences.panel_widths = " ".join(f"{width:.2f}" for width in workspace.widths)
