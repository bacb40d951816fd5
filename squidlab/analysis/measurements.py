"""The numbers that are read off one run."""

from dataclasses import dataclass

from squidlab.analysis.clamp_step import ClampStep
from squidlab.analysis.response import measure_response
from squidlab.charts.chart import Axis, Finding
from squidlab.charts.readings import Absent, Readings, value_of
from squidlab.model import units
from squidlab.model.progress import UNWATCHED, Progress
from squidlab.model.protocols import Mode, VoltageClamp
from squidlab.model.trace import Trace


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

    def finding(self, readings: Readings) -> Finding:
        return Finding(self.key, self.name, readings[self.key], self.kind, self.digits)


# fmt: off
_CURRENT_CLAMP = (
    Measure("spike_count", "Spikes", units.COUNT, "Active excursions above the spike level."),
    Measure("first_spike", "First spike", units.TIME, "When the first spike crosses the spike level.", 5),
    Measure("rate", "Rate", units.FREQUENCY, "One over the interval between the last two spikes."),
    Measure("peak", "Peak Vm", units.VOLTAGE, "The highest voltage of the run.", 5),
    Measure("trough", "Lowest Vm", units.VOLTAGE, "The lowest voltage of the run."),
    Measure("final", "Final Vm", units.VOLTAGE, "The voltage at the end of the run."),
    Measure("rest", "Resting Vm", units.VOLTAGE, "Where this axon rests, in its bath and with no current."),
    Measure("height", "Height", units.VOLTAGE_CHANGE, "The first spike's peak above this axon's rest.", 5),
    Measure("width", "Width", units.TIME,
            "The first spike's width halfway up from this axon's rest, or from 0 mV if it has none."),
    Measure("undershoot", "Undershoot", units.VOLTAGE_CHANGE,
            "How far below this axon's rest the first spike ends."),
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
    Measure("peak_i_na", "Peak INa", units.CURRENT,
            "The largest Na current of the step, with its sign, once Vm is all but there.", 5),
    Measure("end_i_na", "End INa", units.CURRENT, "The Na current at the end of the step."),
    Measure("peak_i_k", "Peak IK", units.CURRENT,
            "The largest K current of the step, with its sign, once Vm is all but there.", 5),
    Measure("end_i_k", "End IK", units.CURRENT, "The K current at the end of the step.", 5),
    Measure("peak_inward", "Peak inward", units.CURRENT,
            "The most inward clamp current of the step, less the capacitive current."),
    Measure("end_current", "End current", units.CURRENT, "The ionic current at the end of the step.", 5),
    Measure("tail_current", "Tail current", units.CURRENT,
            "The ionic current after the step: at its peak, or else as soon as Vm has settled."),
    Measure("capacitive_charge", "Capacitive charge", units.CHARGE, "The charge that moved Vm to the step."),
)
# fmt: on

MEASURES: dict[Mode, dict[str, Measure]] = {
    "current_clamp": {each.key: each for each in _CURRENT_CLAMP},
    "voltage_clamp": {each.key: each for each in _VOLTAGE_CLAMP},
}


def take_readings(trace: Trace, progress: Progress = UNWATCHED) -> Readings:
    """Every measure of the trace's mode, in order."""
    protocol = trace.experiment.protocol
    keys = MEASURES[protocol.mode]
    if isinstance(protocol, VoltageClamp):
        step = ClampStep(trace, protocol)
        found = dict.fromkeys(keys, Absent(step.why_none())) if step.why_none() else step.readings()
    else:
        found = measure_response(trace, progress)
    return {key: found[key] for key in keys}


def measure(trace: Trace) -> dict[str, float | None]:
    """The readings, with None for one that does not exist, such as the rate of a single spike."""
    return {key: value_of(reading) for key, reading in take_readings(trace).items()}
