"""Tables as CSV: one header row whose names carry the units, then numbers to ten digits."""

import codecs
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from squidlab.charts.readings import DASH, Absent, Readout
from squidlab.charts.table import Block, Cell, Column, Table
from squidlab.files.atomic import write_atomically
from squidlab.model.progress import UNWATCHED, Progress
from squidlab.model.units import Units

_NUMBER = "%.10g"
# Formatting holds the interpreter's lock, so it goes in portions too small for the window to notice.
_NUMBERS_AT_ONCE = 1000


@dataclass(frozen=True)
class Dialect:
    separator: str = ","
    decimal: str = "."


PLAIN = Dialect()
EUROPEAN = Dialect(";", ",")
SWISS = Dialect(";", ".")


def write_csv(
    path: str | os.PathLike[str],
    table: Table,
    display: Units,
    dialect: Dialect,
    progress: Progress = UNWATCHED,
) -> None:
    """For a spreadsheet, so with a byte-order mark wherever a label has a letter such as µ."""
    labels = [cell for block in table.blocks for cell in block.cells if isinstance(cell, str)]
    is_ascii = all(text.isascii() for text in (*labels, *(column.suffix for column in table.columns)))
    write_chunks(
        path, csv_chunks(table, display, dialect, progress), marked=dialect == EUROPEAN or not is_ascii
    )


def write_chunks(path: str | os.PathLike[str], texts: Iterable[str], marked: bool) -> None:
    mark = [codecs.BOM_UTF8] if marked else []
    write_atomically(path, chain(mark, (text.encode("utf-8", "replace") for text in texts)))


def csv_chunks(
    table: Table, display: Units, dialect: Dialect, progress: Progress = UNWATCHED
) -> Iterator[str]:
    names = [
        (display.column(each.key, each.kind) if each.kind else each.key) + each.suffix
        for each in table.columns
    ]
    yield dialect.separator.join(_as_text(name, dialect) for name in names) + "\n"
    for block, share in progress.each(table.blocks):
        yield from _block_chunks(table, block, display, dialect, share)


def selection_text(rows: Sequence[Sequence[str | Readout]], dialect: Dialect) -> str:
    """Cells of a table on the screen, for a spreadsheet. A row's unit goes beside its name, if it has one."""
    lines = []
    for first, *others in rows:
        unit = next((cell.unit for cell in others if isinstance(cell, Readout) and cell.unit), "")
        named = f"{first} ({unit})" if first and isinstance(first, str) and unit else first
        lines.append(dialect.separator.join(_selected(cell, dialect) for cell in (named, *others)))
    return "\n".join(lines)


def _selected(cell: str | Readout, dialect: Dialect) -> str:
    if isinstance(cell, str):
        return _as_text(cell, dialect)
    return "" if cell.number == DASH else cell.number.replace("−", "-").replace(".", dialect.decimal)


def _block_chunks(
    table: Table, block: Block, display: Units, dialect: Dialect, progress: Progress
) -> Iterator[str]:
    pairs = list(zip(block.cells, table.columns, strict=True))
    arrays = {
        index: (cell, *_conversion(column, block, display))
        for index, (cell, column) in enumerate(pairs)
        if isinstance(cell, np.ndarray)
    }
    fixed = [
        "" if index in arrays else _fixed(*pair, block, display, dialect) for index, pair in enumerate(pairs)
    ]
    if not arrays:
        yield dialect.separator.join(fixed) + "\n"
        return
    # Points in a label must survive the change of decimal mark.
    fixed = [text.replace("%", "%%").replace(".", "\0") for text in fixed]
    ends = sorted({len(values) for values, _, _ in arrays.values()})
    first = 0
    for end in ends:
        present = {index: each for index, each in arrays.items() if len(each[0]) >= end}
        row = dialect.separator.join(
            _NUMBER if index in present else text for index, text in enumerate(fixed)
        )
        portion = max(_NUMBERS_AT_ONCE // len(present), 1)
        for start in range(first, end, 50 * portion):
            stop = min(start + 50 * portion, end)
            # Adding the offset, even of zero, also turns −0 into 0.
            numbers = np.column_stack([cell[start:stop] * k + offset for cell, k, offset in present.values()])
            for at in range(0, len(numbers), portion):
                progress.report((start + at) / ends[-1])
                rows = numbers[at : at + portion]
                text = (row + "\n") * len(rows) % tuple(rows.ravel().tolist())
                yield text.replace(".", dialect.decimal).replace("\0", ".")
        first = end


def _conversion(column: Column, block: Block, display: Units) -> tuple[float, float]:
    return (column.patch or block.patch).converter(display).linear(column.kind) if column.kind else (1.0, 0.0)


def _fixed(cell: Cell, column: Column, block: Block, display: Units, dialect: Dialect) -> str:
    if isinstance(cell, str):
        return _as_text(cell, dialect)
    factor, offset = _conversion(column, block, display)
    numbers = () if cell is None or isinstance(cell, Absent) else np.atleast_1d(cell).tolist()
    return " ".join(_NUMBER % (each * factor + offset) for each in numbers).replace(".", dialect.decimal)


def _as_text(text: str, dialect: Dialect) -> str:
    """A cell that every program reads as text, on one line, and no spreadsheet as a formula."""
    text = " ".join(text.replace("\0", "").split())
    if text.startswith(("=", "+", "-", "@")):
        text = "'" + text
    return (
        '"' + text.replace('"', '""') + '"'
        if any(mark in text for mark in f'",;#{dialect.separator}')
        else text
    )
