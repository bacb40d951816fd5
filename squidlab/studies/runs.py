"""A run with its measurements, and the runs that are on the plots together."""

from collections.abc import Sequence
from dataclasses import dataclass

from squidlab.analysis.measurements import take_readings
from squidlab.analysis.remarks import caveat
from squidlab.charts.chart import SHADES
from squidlab.charts.decimation import outline
from squidlab.charts.readings import Readings
from squidlab.charts.signals import SLOPE, signals_in
from squidlab.model.progress import Progress
from squidlab.model.sources import Source
from squidlab.model.trace import Trace
from squidlab.model.work import PREVIEW
from squidlab.solver.sources import trace_of

_SHORT_RUN = 20_000  # samples


@dataclass(frozen=True, eq=False)
class Result:
    source: Source
    trace: Trace
    readings: Readings
    caveat: str


@dataclass(frozen=True)
class Plotted:
    """A run that is on the plots."""

    number: int
    label: str
    result: Result

    @property
    def source(self) -> Source:
        return self.result.source

    @property
    def trace(self) -> Trace:
        return self.result.trace

    @property
    def name(self) -> str:
        return "preview" if self.number == PREVIEW else f"run {self.number}"


def result_of(source: Source, progress: Progress) -> Result:
    trace = trace_of(source, progress)
    readings = take_readings(trace, progress.part(1.0, 1.0))
    return Result(source, trace, readings, caveat(trace, readings))


def result_for_plotting(source: Source, progress: Progress) -> Result:
    """`result_of`, and then the slow part of drawing, so that the window need not do it."""
    result = result_of(source, progress.part(0.0, 0.9))
    signals = result.trace.signals
    for key, _ in progress.part(0.9, 1.0).each([*signals_in(result.trace), SLOPE.key]):
        if key in signals:
            outline(signals[key])
    return result


def preview_of(source: Source, progress: Progress) -> Result:
    """One short trace is quick to draw, so nothing is prepared for plots that may not be on show."""
    return (result_of if source.samples <= _SHORT_RUN else result_for_plotting)(source, progress)


def shades(runs: Sequence[Plotted]) -> dict[int, int]:
    """Each run's colour, by its number: its own, unless another run on the plots has that already."""
    chosen: dict[int, int] = {}
    kept = [each.number for each in runs if each.number != PREVIEW]
    for number in kept if len(runs) > 1 else ():
        shade = (number - 1) % SHADES + 1
        while len(kept) <= SHADES and shade in chosen.values():
            shade = shade % SHADES + 1
        chosen[number] = shade
    return {each.number: chosen.get(each.number, 0) for each in runs}


def listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1} more"
