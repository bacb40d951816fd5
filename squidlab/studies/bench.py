"""The bench's runs, as charts, tables and a one-line summary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from squidlab.analysis import measurements, peaks
from squidlab.analysis.measurements import MEASURES
from squidlab.analysis.remarks import caveat, remarks
from squidlab.charts.chart import SHADES, Axis, Chart, Line, spike_level_line
from squidlab.charts.decimation import outline
from squidlab.charts.readings import Readings, value_of
from squidlab.charts.signals import PHASE_QUANTITIES, QUANTITIES, SLOPE, TIME, Quantity
from squidlab.model import units
from squidlab.model.errors import counted
from squidlab.model.experiment import Experiment
from squidlab.model.progress import Progress
from squidlab.model.trace import Trace
from squidlab.model.units import Units
from squidlab.model.work import PREVIEW
from squidlab.solver.equilibria import plateau, resting_potential
from squidlab.solver.simulation import record


@dataclass(frozen=True, eq=False)
class Result:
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
    def trace(self) -> Trace:
        return self.result.trace

    @property
    def name(self) -> str:
        return "preview" if self.number == PREVIEW else f"run {self.number}"


_SHORT_RUN = 20_000  # samples

# Each time plot: its title, its y axis and its quantities.
TIME_PLOTS: dict[str, tuple[str, Axis, tuple[str, ...]]] = {
    "voltage": ("Membrane voltage", QUANTITIES["v"].axis, ("command", "v")),
    "conductances": (
        "Conductances",
        Axis("g", "g", units.CONDUCTANCE, least_span=0.02),
        ("g_na", "g_k", "g_syn"),
    ),
    "clamp_current": ("Clamp current", Axis("i_clamp", "I", units.CURRENT, least_span=0.2), ("i_clamp",)),
    "currents": (
        "Channel currents",
        Axis("i", "I", units.CURRENT, least_span=0.2),
        ("i_na", "i_k", "i_leak", "i_syn"),
    ),
    "gates": ("Gates", Axis("gate", "Share open", units.FRACTION, least_span=1.0), ("m", "h", "n")),
}


def run(experiment: Experiment, progress: Progress) -> Result:
    trace = record(experiment, progress)
    readings = measurements.take_readings(trace, progress.part(1.0, 1.0))
    return Result(trace, readings, caveat(trace, readings))


def run_for_plotting(experiment: Experiment, progress: Progress) -> Result:
    """`run`, and then the slow part of drawing, so that the window need not do it."""
    result = run(experiment, progress.part(0.0, 0.9))
    for quantity, _ in progress.part(0.9, 1.0).each([*QUANTITIES.values(), SLOPE]):
        if quantity.is_in(result.trace):
            outline(quantity.of(result.trace))
    return result


def preview(experiment: Experiment, progress: Progress) -> Result:
    """One short trace is quick to draw, so nothing is prepared for plots that may not be on show."""
    return (run if experiment.samples <= _SHORT_RUN else run_for_plotting)(experiment, progress)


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


def time_chart(plot: str, runs: Sequence[Plotted], highlighted: Plotted | None) -> Chart:
    (title, axis, keys) = TIME_PLOTS[plot]
    colours = shades(runs)
    lines = [
        _line(each, QUANTITIES[key], None, colours, highlighted)
        for each in runs
        for key in keys
        if QUANTITIES[key].is_in(each.trace)
    ]
    return Chart(title, TIME, axis, [*lines, *(_spike_levels(runs) if plot == "voltage" else ())])


def _spike_levels(runs: Sequence[Plotted]) -> list[Line]:
    """Each level that a peak falls short of."""
    by_level: dict[tuple[float, float], list[Plotted]] = {}
    for each in runs:
        by_level.setdefault((each.trace.spike_level, each.trace.experiment.axon.rest), []).append(each)
    lines = []
    for (level, _), group in by_level.items():
        if any(each.trace.uncounted_peaks for each in group):
            duration = max(each.trace.experiment.duration for each in group)
            line = spike_level_line(level, duration, group[0].trace.experiment.axon)
            whose = f" of {_listed([each.name for each in group])}" if len(by_level) > 1 else ""
            lines.append(replace(line, name=line.name + whose))
    return lines


def phase_chart(across: str, up: str, runs: Sequence[Plotted], highlighted: Plotted | None) -> Chart:
    x, y = PHASE_QUANTITIES[across], PHASE_QUANTITIES[up]
    plain = Quantity(y.key, y.name, y.kind)
    colours = shades(runs)
    lines = [_line(each, plain, x, colours, highlighted) for each in runs]
    return Chart("Phase plane", x.axis, y.axis, lines, rising=False)


def _line(
    each: Plotted, y: Quantity, x: Quantity | None, colours: dict[int, int], highlighted: Plotted | None
) -> Line:
    trace = each.trace
    overlaid = len(colours) > 1
    return Line(
        y.name,
        trace.t if x is None else x.of(trace),
        y.of(trace),
        trace.experiment.axon,
        y.role,
        y.stroke,
        shade=colours[each.number],
        tag=str(each.number)
        if overlaid and each.number != PREVIEW and y.role not in ("muted", "leak")
        else "",
        label=each.label,
        behind=overlaid and each is not highlighted,
        in_legend=x is None,
        extent=_clamp_current_extent(trace) if y.key == "i_clamp" else None,
    )


def _clamp_current_extent(trace: Trace) -> tuple[float, float] | None:
    """A fast clamp's capacitive spike may run off the plot, rather than flatten the gated currents."""
    if trace.command is None or not (
        trace.experiment.axon.available_g_na or trace.experiment.axon.available_g_k
    ):
        return None
    reach = 2.0 * sum(outline(each).size for each in (trace.i_na, trace.i_k, trace.i_leak))
    whole = outline(trace.i_clamp)
    return (
        (max(whole.low, -reach), min(whole.high, reach)) if reach and not trace.experiment.synapses else None
    )


def summary(result: Result, display: Units) -> str:
    """Such as "3 spikes · peak 105.6 mV · rests at 0.00 mV"."""
    experiment = result.trace.experiment
    converter = experiment.axon.converter(display)
    if experiment.mode == "current_clamp":
        count = len(result.trace.spikes)
        parts = [counted(count, "spike") if count else "No spikes"]
        phrases = {"peak": "peak", "rate": "rate"}
    else:
        parts = []
        phrases = {"peak_inward": "peak inward", "end_current": "end of step", "peak_g_na": "peak gNa"}
    for key, phrase in phrases.items():
        if (value := value_of(result.readings[key])) is not None:
            parts.append(f"{phrase} {converter.text(value, MEASURES[experiment.mode][key].kind, 4)}")
    if experiment.mode == "current_clamp":
        parts.append(rest_phrase(experiment, display))
    return " · ".join(parts)


def rest_phrase(experiment: Experiment, display: Units) -> str:
    def text(voltage: float) -> str:
        """To a hundredth of a millivolt, so that the standard axon's few microvolts read as 0."""
        rounded = round(experiment.axon.converter(display).to_display(voltage, units.VOLTAGE), 2) + 0.0
        return f"{rounded:.2f} mV".replace("-", "−")

    if (rest := resting_potential(experiment.axon, experiment.gates)) is not None:
        return f"rests at {text(rest)}"
    if (depolarised := plateau(experiment.axon, experiment.gates)) is not None:
        return f"has no rest, but a plateau at {text(depolarised)}"
    return "has no stable rest"


def remarks_on(runs: Sequence[Plotted], display: Units) -> list[str]:
    """Each remark and caveat once, under the runs that it is about unless that is all of them."""
    about: dict[str, list[str]] = {}
    for each in runs:
        for text in filter(None, (*remarks(each.trace, display), each.result.caveat)):
            about.setdefault(text, []).append(each.name)
    return [
        text if len(names) == len(runs) else f"{_listed(names).capitalize()}: {text}"
        for text, names in about.items()
    ]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1} more"


def sample_at(trace: Trace, time: float) -> int:
    """The index of the sample nearest a time."""
    after = min(int(trace.t.searchsorted(time)), len(trace.t) - 1)
    return after - 1 if after and time - trace.t[after - 1] < trace.t[after] - time else after


def readings(trace: Trace, index: int) -> dict[str, float]:
    """The time and every quantity at one sample."""
    values = {key: float(each.of(trace)[index]) for key, each in QUANTITIES.items() if each.is_in(trace)}
    return {"t": float(trace.t[index]), **values}


def time_of_interest(trace: Trace) -> float:
    """Where a cursor first appears: at the peak of Vm or, under voltage clamp, of the Na gates' opening."""
    return float(trace.t[(trace.v if trace.command is None else trace.m**3 * trace.h).argmax()])


def before_the_action(trace: Trace) -> float:
    """Where slow motion starts: shortly before the first spike, if there is one."""
    return max(float(trace.spikes[0]) - 3.0, 0.0) if len(trace.spikes) else 0.0


def slow_motion_speed(trace: Trace, time: float) -> float:
    """Milliseconds of the run for each second of playing. It slows down while the gates move quickly."""
    index = min(sample_at(trace, time), len(trace.t) - 2)
    motion = sum(abs(gate[index + 1] - gate[index]) for gate in (trace.m, trace.h, trace.n))
    return float(5.0 / (1.0 + 8.0 * motion / trace.experiment.solver.sample_interval))


def next_peak(trace: Trace, plot: str, time: float, direction: int) -> float:
    """The time of the next peak or trough on a plot, to the right (1) or the left (−1)."""
    signals = [QUANTITIES[key] for key in TIME_PLOTS[plot][2] if key not in ("command", "i_leak")]
    turns = np.concatenate([peaks.turning_points(each.of(trace)) for each in signals if each.is_in(trace)])
    ahead = direction * (turns - sample_at(trace, time))
    ahead = ahead[ahead > 0]
    return float(trace.t[sample_at(trace, time) + direction * ahead.min()]) if len(ahead) else time
