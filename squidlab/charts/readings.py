"""A measured number, or the reason that there is none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from squidlab.model.units import Converter, Kind

DASH = "–"


@dataclass(frozen=True)
class Absent:
    """In place of a quantity that does not exist. The reason is a sentence."""

    reason: str


Reading = float | Absent
Readings = dict[str, Reading]


def value_of(reading: Reading) -> float | None:
    return None if isinstance(reading, Absent) else reading


def or_absent(value: float | None, reason: str) -> Reading:
    return Absent(reason) if value is None else value


@dataclass(frozen=True)
class Readout:
    """A reading as a table shows it. Unlike other text, it is copied as a number."""

    number: str
    unit: str = ""
    # Why the number is a dash.
    reason: str = ""

    @classmethod
    def of(cls, reading: Reading, kind: Kind, digits: int, converter: Converter) -> "Readout":
        if isinstance(reading, Absent):
            return cls(DASH, reason=reading.reason)
        return cls(converter.number(reading, kind, digits), converter.units.symbol(kind))

    def __str__(self) -> str:
        return f"{self.number} {self.unit}".strip()


Row = list[str | Readout]
"""A name, and what is shown beside it."""


def explain_dashes(rows: Iterable[Sequence[str | Readout]]) -> list[str]:
    """A sentence for each reason, such as "Height, Width: There is no spike."."""
    names: dict[str, dict[str, None]] = {}
    for name, *cells in rows:
        for cell in cells:
            if isinstance(cell, Readout) and cell.reason:
                names.setdefault(cell.reason, {})[str(name).partition(" (")[0]] = None
    return [f"{', '.join(named)}: {reason}" for reason, named in names.items()]
