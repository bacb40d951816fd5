"""Tables, ready for a CSV file or for the screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from squidlab.charts.chart import Axis, Chart
from squidlab.charts.readings import DASH, Absent, Readout, Row
from squidlab.model.arrays import Array
from squidlab.model.units import Kind, Patch, Units

_MOST_LISTED = 20

Cell = str | float | tuple[float, ...] | Array | Absent | None
"""An array runs down the rows of its block. Anything else repeats in each, a tuple as a list."""


@dataclass(frozen=True)
class Column:
    key: str
    name: str
    kind: Kind | None = None  # None for text
    digits: int = 4  # on the screen
    help: str = ""
    # Side by side, a column belongs to one run: it has that run's patch, and its label in the heading.
    patch: Patch | None = None
    suffix: str = ""


@dataclass(frozen=True, eq=False)
class Block:
    patch: Patch
    cells: Sequence[Cell]


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    blocks: Sequence[Block]

    def headings(self, display: Units) -> list[str]:
        return [display.heading(each.name, each.kind) if each.kind else each.name for each in self.columns]

    def text_rows(self, display: Units) -> list[Row]:
        """A table that has no arrays, as it reads on the screen."""
        return [
            [
                _text(cell, column, block.patch, display)
                for cell, column in zip(block.cells, self.columns, strict=True)
            ]
            for block in self.blocks
        ]

    def turned(self, display: Units) -> tuple[list[str], list[Row]]:
        """Headings and rows of a table of runs, with a column for each run, which reads better.

        A list, such as of spike times, takes a row for each of its numbers.
        """
        rows: list[Row] = []
        for index, (column, heading) in enumerate(zip(self.columns, self.headings(display), strict=True)):
            lists = [_texts(block.cells[index], column, block.patch, display) for block in self.blocks]
            for place, cells in enumerate(zip_longest(*lists, fillvalue="")):
                rows.append(["" if place else heading, *cells])
        numbers = map(str, rows[0][1:])
        return ["", *(f"run {number}" if number != "0" else "preview" for number in numbers)], rows[1:]


def _texts(cell: Cell, column: Column, patch: Patch, display: Units) -> Row:
    cells = cell if isinstance(cell, tuple) else (cell,)
    texts = [_text(each, column, patch, display) for each in cells[:_MOST_LISTED]]
    return [*texts, "…"] if len(cells) > _MOST_LISTED else texts


def _text(cell: Cell, column: Column, patch: Patch, display: Units) -> str | Readout:
    if isinstance(cell, int | float | Absent) and column.kind:
        # The unit is in the column's heading.
        return replace(Readout.of(cell, column.kind, column.digits, patch.converter(display)), unit="")
    return DASH if cell is None else str(cell)


def chart_table(charts: Sequence[Chart]) -> Table:
    """A row for each point of each line. Every axis has a column, which is empty for other plots' lines."""
    axes: dict[str, Axis] = {}
    for chart in charts:
        for axis in (chart.x, chart.y, *([chart.heatmap.axis] if chart.heatmap else [])):
            axes.setdefault(axis.key, axis)
    blocks = []

    def add(patch: Patch, names: Sequence[str], values: dict[str, Array]) -> None:
        blocks.append(Block(patch, [*names, *(values.get(key) for key in axes)]))

    for chart in charts:
        for line in chart.lines:
            add(line.patch, (chart.title, line.name, line.label), {chart.x.key: line.x, chart.y.key: line.y})
        if image := chart.heatmap:
            grid = {
                chart.x.key: np.repeat(image.x, len(image.y)),
                chart.y.key: np.tile(image.y, len(image.x)),
            }
            add(
                image.patch,
                (chart.title, image.axis.name, ""),
                {**grid, image.axis.key: image.values.ravel()},
            )
    columns = [Column(name.lower(), name) for name in ("Plot", "Curve", "Label")]
    return Table([*columns, *(Column(axis.key, axis.name, axis.kind) for axis in axes.values())], blocks)
