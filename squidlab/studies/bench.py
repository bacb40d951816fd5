"""The bench's runs as charts: against time, and on the phase plane."""

from collections.abc import Sequence
from dataclasses import replace

from squidlab.charts.chart import Axis, Chart, Line, spike_level_line
from squidlab.charts.decimation import outline
from squidlab.charts.signals import TIME, VM, Signal, signals_in
from squidlab.model import units
from squidlab.model.trace import Trace
from squidlab.model.work import PREVIEW
from squidlab.studies.runs import Plotted, listed, shades

# Each time plot's title and y axis. A signal names the plot that shows it.
TIME_PLOTS: dict[str, tuple[str, Axis]] = {
    "voltage": ("Membrane voltage", VM.axis),
    "conductances": ("Conductances", Axis("g", "g", units.CONDUCTANCE, least_span=0.02)),
    "clamp_current": ("Clamp current", Axis("i_clamp", "I", units.CURRENT, least_span=0.2)),
    "currents": ("Channel currents", Axis("i", "I", units.CURRENT, least_span=0.2)),
    "gates": ("Gates", Axis("gate", "Share open", units.FRACTION, least_span=1.0)),
}


def time_chart(plot: str, runs: Sequence[Plotted], highlighted: Plotted | None) -> Chart:
    title, axis = TIME_PLOTS[plot]
    colours = shades(runs)
    lines = []
    for each in runs:
        signals = [signal for signal in signals_in(each.trace).values() if signal.plot == plot]
        signals.sort(key=lambda signal: signal is VM)  # over its command
        lines += [_line(each, signal, None, colours, highlighted) for signal in signals]
    return Chart(title, TIME, axis, [*lines, *(_spike_levels(runs) if plot == "voltage" else ())])


def phase_chart(x: Signal, y: Signal, runs: Sequence[Plotted], highlighted: Plotted | None) -> Chart:
    plain = Signal(y.key, y.name, y.kind)
    colours = shades(runs)
    able = [each for each in runs if x.key in each.trace.signals and y.key in each.trace.signals]
    lines = [_line(each, plain, x, colours, highlighted) for each in able]
    return Chart("Phase plane", x.axis, y.axis, lines, rising=False)


def _spike_levels(runs: Sequence[Plotted]) -> list[Line]:
    """Each level that a peak falls short of."""
    by_level: dict[tuple[float, float], list[Plotted]] = {}
    for each in runs:
        by_level.setdefault((each.trace.spike_level, each.trace.patch.rest), []).append(each)
    lines = []
    for (level, _), group in by_level.items():
        if any(each.trace.uncounted_peaks for each in group):
            line = spike_level_line(level, max(each.trace.duration for each in group), group[0].trace.patch)
            whose = f" of {listed([each.name for each in group])}" if len(by_level) > 1 else ""
            lines.append(replace(line, name=line.name + whose))
    return lines


def _line(
    each: Plotted, y: Signal, x: Signal | None, colours: dict[int, int], highlighted: Plotted | None
) -> Line:
    trace = each.trace
    overlaid = len(colours) > 1
    is_tagged = overlaid and each.number != PREVIEW and not y.is_minor
    return Line(
        y.name,
        trace.t if x is None else trace.signals[x.key],
        trace.signals[y.key],
        trace.patch,
        y.role,
        y.stroke,
        shade=colours[each.number],
        tag=str(each.number) if is_tagged else "",
        label=each.label,
        behind=overlaid and each is not highlighted,
        in_legend=x is None,
        extent=_clamp_current_extent(trace) if y.key == "i_clamp" else None,
    )


def _clamp_current_extent(trace: Trace) -> tuple[float, float] | None:
    """A fast clamp's capacitive spike may run off the plot, rather than flatten the gated currents."""
    experiment = trace.experiment
    if trace.command is None or experiment is None or experiment.synapses or experiment.membrane.is_passive:
        return None
    currents = [trace.signals[f"i_{branch.channel.key}"] for branch in experiment.membrane.branches]
    reach = 2.0 * sum(outline(each).size for each in currents)
    whole = outline(trace.i_clamp)
    return (max(whole.low, -reach), min(whole.high, reach)) if reach else None
