"""What the window remembers from one start to the next."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from squidlab.files.atomic import write_atomically
from squidlab.gui.widgets.theme import THEMES
from squidlab.model.errors import SquidlabError

_MOST_RECENT = 8


@dataclass
class Preferences:
    theme: str = "system"
    absolute_voltage: bool = False
    current_density: bool = False
    live: bool = True
    state_plots: bool = False
    settings_panel: bool = True
    side_panel: bool = True
    # Empty to follow the locale.
    csv_dialect: str = ""
    side_by_side: bool = False
    columns_left_out: list[str] = field(default_factory=list)
    folder: str = ""
    recent: list[str] = field(default_factory=list)
    unfolded: list[str] = field(default_factory=list)
    # Qt's own record of the window's place, in hexadecimal.
    geometry: str = ""
    panel_widths: str = ""

    @classmethod
    def load(cls, path: Path) -> "Preferences":
        """Whatever is missing or damaged takes its default."""
        preferences = cls()
        with suppress(OSError, ValueError, AttributeError, RecursionError):
            stored = json.loads(path.read_bytes())
            for each in fields(cls):
                if _fits(stored.get(each.name), getattr(preferences, each.name)):
                    setattr(preferences, each.name, stored[each.name])
            if stored.get("decimal_comma") is True:  # as the first release has it
                preferences.csv_dialect = "european"
        if preferences.theme not in THEMES:
            preferences.theme = cls.theme
        del preferences.recent[_MOST_RECENT:]
        return preferences

    def save(self, path: Path) -> None:
        """In a read-only home they simply last until the window closes."""
        with suppress(OSError, SquidlabError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, [json.dumps(asdict(self), indent=2).encode()])

    def remember(self, path: Path) -> None:
        name = str(path.absolute())
        self.recent = [name, *(other for other in self.recent if other != name)][:_MOST_RECENT]


def _fits(value: Any, default: Any) -> bool:
    if type(value) is not type(default):
        return False
    return all(_fits(item, "") for item in value) if isinstance(value, list) else "\0" not in str(value)
