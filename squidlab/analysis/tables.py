"""Results as tables, ready for a CSV file or for the screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from squidlab.analysis.bench import Plotted
from squidlab.analysis.charts import Axis, Chart
from squidlab.analysis.measurements import MEASURES
from squidlab.analysis.quantities import QUANTITIES
from squidlab.analysis.readings import DASH, Absent, Readout, Row
from squidlab.model import units
from squidlab.model.axon import Axon
from squidlab.model.experiment import Experiment
from squidlab.model.units import Kind, Units
from squidlab.solver.trace import Array

Cell = str | float | tuple[float, ...] | Array | Absent | None
"""An array runs down the rows of its block. Anything else repeats in each, a tuple as a list."""


@dataclass(frozen=True)
class Column:
    key: str
    name: str
    kind: Kind | None = None  # None for text
    digits: int = 4  # on the screen
    help: str = ""
    # Side by side, a column belongs to one run: it has that run's axon, and its label in the heading.
    axon: Axon | None = None
    suffix: str = ""


@dataclass(frozen=True, eq=False)
class Block:
    axon: Axon
    cells: Sequence[Cell]


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    blocks: Sequence[Block]

    def headings(self, shown: Units) -> list[str]:
        return [shown.heading(each.name, each.kind) if each.kind else each.name for each in self.columns]

    def text_rows(self, shown: Units) -> list[Row]:
        """A table that has no arrays, as it reads on the screen."""
        return [
            [
                _text(cell, column, block.axon, shown)
                for cell, column in zip(block.cells, self.columns, strict=True)
            ]
            for block in self.blocks
        ]

    def turned(self, shown: Units) -> tuple[list[str], list[Row]]:
        """Headings and rows of a table of runs, with a column for each run, which reads better."""
        rows: list[Row] = [
            list(row) for row in zip(self.headings(shown), *self.text_rows(shown), strict=True)
        ]
        numbers = map(str, rows[0][1:])
        return ["", *(f"run {number}" if number != "0" else "preview" for number in numbers)], rows[1:]


def _text(cell: Cell, column: Column, axon: Axon, shown: Units) -> str | Readout:
    if isinstance(cell, tuple) and len(cell) == 1:
        cell = cell[0]
    if isinstance(cell, tuple):
        texts = [str(_text(each, column, axon, shown)) for each in cell[:20]]
        return ", ".join([*texts, "…"] if len(cell) > 20 else texts)
    if isinstance(cell, int | float | Absent) and column.kind:
        # The unit is in the column's heading.
        return replace(Readout.of(cell, column.kind, column.digits, axon.converter(shown)), unit="")
    return DASH if cell is None else str(cell)


_RUN_COLUMNS = (Column("run", "Run", units.COUNT), Column("label", "Label"))


def long_table(runs: Sequence[Plotted], among: Sequence[Experiment] = ()) -> Table:
    """A row for each sample of each run, as pandas and R like it.

    For a table that is made in parts, `among` has the experiments of every part.
    """
    experiments = among or [run.trace.experiment for run in runs]
    present = [each for each in QUANTITIES.values() if any(map(each.comes_from, experiments))]
    columns = [
        *_RUN_COLUMNS,
        Column("t", "Time", units.TIME),
        *(Column(q.key, q.name, q.kind) for q in present),
    ]
    blocks = [
        Block(
            run.trace.experiment.axon,
            [run.number, run.label, run.trace.t, *(q.of(run.trace) for q in present)],
        )
        for run in runs
    ]
    return Table(columns, blocks)


def wide_table(runs: Sequence[Plotted]) -> Table:
    """The runs side by side. They share one column of times if they were sampled alike."""
    longest = max((run.trace for run in runs), key=lambda trace: len(trace.t))
    alike = all(np.array_equal(run.trace.t, longest.t[: len(run.trace.t)]) for run in runs)
    pairs: list[tuple[Column, Cell]] = [(Column("t", "Time", units.TIME), longest.t)] if alike else []
    for run in runs:
        axon, suffix = run.trace.experiment.axon, f" [run {run.number}: {run.label}]"
        if not alike:
            pairs.append((Column("t", "Time", units.TIME, suffix=suffix), run.trace.t))
        pairs += [
            (Column(each.key, each.name, each.kind, axon=axon, suffix=suffix), each.of(run.trace))
            for each in QUANTITIES.values()
            if each.is_in(run.trace)
        ]
    return Table(
        [column for column, _ in pairs], [Block(longest.experiment.axon, [cell for _, cell in pairs])]
    )


def measurement_table(runs: Sequence[Plotted]) -> Table:
    """A row for each run. The runs share one mode."""
    mode = runs[0].trace.experiment.mode
    measures = MEASURES[mode].values()
    columns = [*_RUN_COLUMNS, *(Column(m.key, m.name, m.kind, m.digits, m.help) for m in measures)]
    rows: list[list[Cell]] = [[run.number, run.label, *run.result.readings.values()] for run in runs]
    if mode == "current_clamp":
        columns.append(
            Column("spike_times", "Spike times", units.TIME, 6, "When each crosses the spike level.")
        )
        for row, run in zip(rows, runs, strict=True):
            row.append(tuple(run.trace.spikes.tolist()) or run.result.readings["first_spike"])
    return Table(
        columns, [Block(run.trace.experiment.axon, row) for run, row in zip(runs, rows, strict=True)]
    )


def chart_table(charts: Sequence[Chart]) -> Table:
    """A row for each point of each line. Every axis has a column, which is empty for other plots' lines."""
    axes: dict[str, Axis] = {}
    for chart in charts:
        for axis in (chart.x, chart.y, *([chart.heatmap.axis] if chart.heatmap else [])):
            axes.setdefault(axis.key, axis)
    blocks = []

    def add(axon: Axon, names: Sequence[str], values: dict[str, Array]) -> None:
        blocks.append(Block(axon, [*names, *(values.get(key) for key in axes)]))

    for chart in charts:
        for line in chart.lines:
            add(line.axon, (chart.title, line.name, line.label), {chart.x.key: line.x, chart.y.key: line.y})
        if image := chart.heatmap:
            grid = {
                chart.x.key: np.repeat(image.x, len(image.y)),
                chart.y.key: np.tile(image.y, len(image.x)),
            }
            add(
                image.axon, (chart.title, image.axis.name, ""), {**grid, image.axis.key: image.values.ravel()}
            )
    columns = [Column(name.lower(), name) for name in ("Plot", "Curve", "Label")]
    return Table([*columns, *(Column(axis.key, axis.name, axis.kind) for axis in axes.values())], blocks)
