"""The numbers that are read off one run."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from squidlab.analysis import peaks
from squidlab.analysis.charts import Axis, Finding
from squidlab.model import units
from squidlab.model.axon import FARADAY
from squidlab.model.protocols import Mode, VoltageClamp
from squidlab.solver.trace import INSTANT, Array, Trace

Values = dict[str, float | None]

COARSE_SAMPLING = 0.05  # ms
# After this many time constants of the clamp, Vm is within 1 % of its goal.
_SETTLING = 5.0


@dataclass(frozen=True)
class Measure:
    key: str
    name: str
    kind: units.Kind
    help: str
    digits: int = 4

    @property
    def axis(self) -> Axis:
        return Axis(self.key, self.name, self.kind)

    def finding(self, values: Values) -> Finding:
        return Finding(self.key, self.name, values.get(self.key), self.kind, self.digits)


# fmt: off
_CURRENT_CLAMP = (
    Measure("spike_count", "Spikes", units.COUNT, "Excursions above +50 mV from rest in which gNa wins."),
    Measure("first_spike", "First spike", units.TIME, "When the first spike crosses +50 mV from rest.", 5),
    Measure("rate", "Rate", units.FREQUENCY, "One over the interval between the last two spikes."),
    Measure("peak", "Peak Vm", units.VOLTAGE, "The highest voltage of the run.", 5),
    Measure("trough", "Lowest Vm", units.VOLTAGE, "The lowest voltage of the run."),
    Measure("final", "Final Vm", units.VOLTAGE, "The voltage at the end of the run."),
    Measure("height", "Height", units.VOLTAGE_CHANGE, "The first spike's peak above rest.", 5),
    Measure("width", "Width", units.TIME, "The first spike's width at half its height."),
    Measure("undershoot", "Undershoot", units.VOLTAGE_CHANGE, "How far below rest the first spike ends."),
    Measure("fastest_rise", "Fastest rise", units.SLOPE, "The greatest dV/dt of the run.", 3),
    Measure("peak_g", "Peak total g", units.CONDUCTANCE, "The greatest gNa + gK + gL of the run."),
    Measure("charge", "Injected charge", units.CHARGE, "The clamp current, summed over the run."),
    Measure("na_in", "Na moved in", units.AMOUNT, "Net Na entry over the run, resting flow included.", 3),
    Measure("k_out", "K moved out", units.AMOUNT, "Net K exit over the run, resting flow included.", 3),
)
_VOLTAGE_CLAMP = (
    Measure("peak_g_na", "Peak gNa", units.CONDUCTANCE, "The greatest Na conductance of the step.", 5),
    Measure("time_to_peak", "Time to peak gNa", units.TIME, "Counted from the start of the step."),
    Measure("end_g_na", "End gNa", units.CONDUCTANCE, "The Na conductance at the end of the step."),
    Measure("peak_g_k", "Peak gK", units.CONDUCTANCE, "The greatest K conductance of the step.", 5),
    Measure("end_g_k", "End gK", units.CONDUCTANCE, "The K conductance at the end of the step.", 5),
    Measure("peak_i_na", "Peak INa", units.CURRENT, "The largest Na current of the step, with its sign.", 5),
    Measure("end_i_na", "End INa", units.CURRENT, "The Na current at the end of the step."),
    Measure("peak_i_k", "Peak IK", units.CURRENT, "The largest K current of the step, with its sign.", 5),
    Measure("end_i_k", "End IK", units.CURRENT, "The K current at the end of the step.", 5),
    Measure("peak_inward", "Peak inward", units.CURRENT,
            "The most inward clamp current of the step, less the capacitive current."),
    Measure("end_current", "End current", units.CURRENT, "The ionic current at the end of the step.", 5),
    Measure("tail_current", "Tail current", units.CURRENT,
            "The largest ionic current after the step, once Vm has settled at the next voltage."),
    Measure("capacitive_charge", "Capacitive charge", units.CHARGE, "The charge that moved Vm to the step."),
)
# fmt: on

MEASURES: dict[Mode, dict[str, Measure]] = {
    "current_clamp": {each.key: each for each in _CURRENT_CLAMP},
    "voltage_clamp": {each.key: each for each in _VOLTAGE_CLAMP},
}


def measure(trace: Trace) -> Values:
    """Every measure of the trace's mode. One that does not apply, such as a rate with no spikes, is None."""
    protocol = trace.experiment.protocol
    found = _measure_step(trace, protocol) if isinstance(protocol, VoltageClamp) else _measure_response(trace)
    return {key: found.get(key) for key in MEASURES[protocol.mode]}


def caveat(trace: Trace) -> str:
    """What a reader of the measurements should know, if anything."""
    protocol, interval = trace.experiment.protocol, trace.experiment.solver.sample_interval
    if isinstance(protocol, VoltageClamp) and protocol.step_end > trace.t[-1] + interval:
        return "The run ends before the clamp step does. Lengthen it to measure the whole step."
    if interval > COARSE_SAMPLING:
        return "Samples are far apart, so peaks may be missed. Sample more often, under Solver."
    return ""


def _measure_response(trace: Trace) -> Values:
    (t, v), spikes = peaks.with_edges(trace, attrgetter("v")), trace.spikes
    total_g = peaks.with_edges(trace, lambda each: each.g_na + each.g_k)

    def moved_out(current: str) -> float:
        """In pmol/cm²."""
        return float(np.trapezoid(peaks.with_edges(trace, attrgetter(current))[1], t)) * 1000.0 / FARADAY

    values: Values = {
        "spike_count": float(len(spikes)),
        "peak": peaks.peak(t, v)[1],
        "trough": peaks.trough(t, v)[1],
        "final": float(trace.v[-1]),
        "fastest_rise": peaks.peak(*peaks.with_edges(trace, attrgetter("dv_dt")))[1],
        "peak_g": peaks.peak(*total_g)[1] + trace.experiment.axon.g_leak,
        "charge": trace.injected_charge,
        "na_in": -moved_out("i_na"),
        "k_out": moved_out("i_k"),
    }
    if len(spikes) > 1:
        values["rate"] = 1000.0 / float(spikes[-1] - spikes[-2])
    if len(spikes):
        values["first_spike"] = float(spikes[0])
        end = int(np.searchsorted(t, spikes[1])) if len(spikes) > 1 else len(t)
        values |= spike_shape(t[:end], v[:end], float(spikes[0]))
    return values


def spike_shape(t: Array, v: Array, onset: float) -> Values:
    """The height, width and undershoot of the spike that is on its way up at `onset`."""
    first = int(np.searchsorted(t, onset))
    if first >= len(t) or v[first] < 20.0:  # it fell between two samples
        return {}
    fallen = np.flatnonzero(v[first:] < 0.9 * v[first])
    last = first + int(fallen[0]) + 2 if len(fallen) else len(t)
    near = slice(max(first - 2, 0), last + 1)
    peak_time, height = peaks.peak(t[near], v[near])
    values: Values = {"height": height}
    ups, downs = (peaks.crossings(t, v, height / 2, upward) for upward in (True, False))
    ups, downs = ups[ups <= peak_time], downs[downs >= peak_time]
    if len(ups) and len(downs):
        up, down = (peaks.exact_crossing(t, v, height / 2, float(time)) for time in (ups[-1], downs[0]))
        values["width"] = down - up
    if len(downs):
        # The first trough, so that a later hyperpolarising pulse is not mistaken for it.
        after = int(np.searchsorted(t, downs[0]))
        recovering = v[after:] > np.minimum.accumulate(v[after:]) + 1e-4
        if recovering.any():
            stretch = slice(after, after + int(recovering.argmax()) + 2)
            values["undershoot"] = max(-peaks.trough(t[stretch], v[stretch])[1], 0.0)
    return values


def _ionic(trace: Trace) -> Array:
    return trace.i_na + trace.i_k + trace.i_leak + trace.i_syn


def _measure_step(trace: Trace, clamp: VoltageClamp) -> Values:
    times, v = peaks.with_edges(trace, attrgetter("v"))
    first, last = np.searchsorted(times, np.array([clamp.step_start, clamp.step_end]) - INSTANT / 2)
    if last - first < 2:
        return {}
    step, t = slice(first, last), times[first:last]
    values: Values = {}
    for key in ("g_na", "g_k", "i_na", "i_k"):
        signal = peaks.with_edges(trace, attrgetter(key))[1][step]
        time, size = peaks.extreme(t, signal)
        values[f"peak_{key}"], values[f"end_{key}"] = size, float(signal[-1])
        if key == "g_na" and size > signal[0] * (1 + 1e-9):
            values["time_to_peak"] = time - clamp.step_start
    ionic = peaks.with_edges(trace, _ionic)[1]
    values["end_current"] = float(ionic[last - 1])
    values["peak_inward"] = min(peaks.trough(t, ionic[step])[1], 0.0)
    values["tail_current"] = _tail_current(times, ionic, clamp, trace.experiment.axon.capacitance)
    before = v[first - 1] if first else v[0] if clamp.series_resistance else clamp.holding_voltage
    values["capacitive_charge"] = trace.experiment.axon.capacitance * float(v[last - 1] - before)
    return values


def _tail_current(t: Array, ionic: Array, clamp: VoltageClamp, capacitance: float) -> float | None:
    """While Vm is still on its way down, the current is that of the step and not yet a tail."""
    lag = clamp.rise_time + 1e-3 * clamp.series_resistance * capacitance
    settled = round(clamp.step_end, 10) + _SETTLING * lag
    end = clamp.step_end + clamp.tail_time - INSTANT / 2 if clamp.tail_time else np.inf
    first, last = np.searchsorted(t, [settled, end])
    if last - first < 2:
        return None
    return max(peaks.value_at(t, ionic, settled), peaks.extreme(t[first:last], ionic[first:last])[1], key=abs)
