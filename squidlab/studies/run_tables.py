"""The bench's runs as tables: their samples, and their measurements."""

from collections.abc import Sequence

import numpy as np

from squidlab.analysis.measurements import MEASURES
from squidlab.charts.signals import QUANTITIES
from squidlab.charts.table import Block, Cell, Column, Table
from squidlab.model import units
from squidlab.model.experiment import Experiment
from squidlab.studies.bench import Plotted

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
        axon = run.trace.experiment.axon
        suffix = f" [run {run.number}: {run.label}]"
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
