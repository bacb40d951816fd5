"""The one mechanism behind every curve: vary something, run or search, and measure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from squidlab.analysis import threshold
from squidlab.analysis.charts import Axis, Chart, Finding, Line, Study, array
from squidlab.analysis.measurements import Values, measure
from squidlab.analysis.quantities import QUANTITIES, TIME
from squidlab.model.experiment import Experiment, Protocol, lasting
from squidlab.model.parameters import Path
from squidlab.model.protocols import VoltageClamp
from squidlab.model.series import Series
from squidlab.model.units import Units
from squidlab.solver.progress import Progress
from squidlab.solver.simulation import record
from squidlab.solver.trace import Array, Ending, Trace

CURVE_PRECISION = 1e-6


@dataclass(frozen=True)
class Setup:
    """What a curve is computed from: the bench as it is now set."""

    experiment: Experiment
    clamp: VoltageClamp = field(default=VoltageClamp())
    series: Series | None = None
    units: Units = field(default=Units())

    def with_protocol(self, protocol: Protocol, sample_interval: float = 0.01) -> Experiment:
        """The axon as set, from rest and with no synapses, under another protocol."""
        now = self.experiment
        solver = replace(now.solver, sample_interval=sample_interval)
        one_sample = replace(protocol, duration=max(sample_interval, 1.0))
        brief = Experiment(one_sample, axon=now.axon, gates=now.gates, solver=solver)
        return lasting(brief, protocol.duration)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What was measured at one point, and the run that shows it. Only one signal of the run is kept."""

    experiment: Experiment
    values: Values
    t: Array
    signal: Array
    note: str = ""

    @classmethod
    def of(cls, trace: Trace, values: Values, quantity: str) -> "Outcome":
        # A run that broke off would give a point that looks as good as any other.
        whole = trace.ending is Ending.COMPLETE
        signal = QUANTITIES[quantity].of(trace).copy()
        return cls(
            trace.experiment, values if whole else {}, trace.t, signal, "" if whole else trace.notes[0]
        )


Probe = Callable[[Experiment, Progress], Outcome]


def measuring(quantity: str, take: Callable[[Trace], Values] = measure) -> Probe:
    """Run the experiment, take its measurements, and keep one quantity as evidence."""

    def probe(experiment: Experiment, progress: Progress) -> Outcome:
        trace = record(experiment, progress)
        return Outcome.of(trace, take(trace), quantity)

    return probe


def searching(path: Path, strongest: float = math.inf) -> Probe:
    """Find a stimulus's threshold, if it is below `strongest`, and keep the run just over it as evidence."""

    def probe(experiment: Experiment, progress: Progress) -> Outcome:
        found = threshold.search(experiment, path, None, progress.part(0, 0.95), CURVE_PRECISION)
        if abs(found.over or found.under) > strongest:
            found = replace(found, under=math.copysign(strongest, found.under), over=None)
        trace = record(found.showing(found.over or found.under), progress.part(0.95, 1))
        return Outcome.of(trace, {"threshold": found.over}, "v")

    return probe


@dataclass(frozen=True, eq=False)
class Sweep:
    base: Experiment
    axis: Axis
    xs: Sequence[float]
    outcomes: Sequence[Outcome]

    def values(self, key: str) -> tuple[Array, Array]:
        """The points at which a measurement has a value."""
        line = self.line(key, "")
        return line.x, line.y

    def line(self, key: str, name: str, **looks: Any) -> Line:
        pairs = zip(self.xs, self.outcomes, strict=True)
        points = sorted((pair for pair in pairs if pair[1].values.get(key) is not None), key=lambda p: p[0])
        return Line(
            name,
            array([x for x, _ in points]),
            array([outcome.values[key] or 0.0 for _, outcome in points]),
            self.base.axon,
            sources=tuple(outcome.experiment for _, outcome in points),
            **{"role": "run", "marker": "circle", **looks},
        )

    def study(
        self, quantity: str, charts: Sequence[Chart], findings: Sequence[Finding] = (), message: str = ""
    ) -> Study:
        """The charts that have any points, with the traces behind them."""
        shown = QUANTITIES[quantity]
        traces = {
            each.experiment: Line(shown.name, each.t, each.signal, each.experiment.axon, shown.role)
            for each in self.outcomes
        }
        note = next((f"Points are missing. {each.note}" for each in self.outcomes if each.note), "")
        drawn = [replace(chart, lines=[line for line in chart.lines if len(line.x)]) for chart in charts]
        return Study(
            self.base,
            [chart for chart in drawn if chart.lines],
            findings,
            f"{message} {note}".strip(),
            Chart("Traces behind the points", TIME, shown.axis, list(traces.values())),
            traces,
        )


def sweep(
    base: Experiment,
    axis: Axis,
    xs: Sequence[float],
    vary: Callable[[float], Experiment],
    probe: Probe,
    progress: Progress,
) -> Sweep:
    return Sweep(base, axis, xs, [probe(vary(x), share) for x, share in progress.each(xs)])
