"""The quantities of a trace: their names, kinds and looks."""

from dataclasses import dataclass

from squidlab.charts.chart import Axis, Role, Stroke
from squidlab.model import units
from squidlab.model.experiment import Experiment
from squidlab.model.trace import Array, Trace


@dataclass(frozen=True)
class Quantity:
    key: str
    name: str
    kind: units.Kind
    role: Role = "run"
    stroke: Stroke = "solid"

    @property
    def axis(self) -> Axis:
        return Axis(self.key, self.name, self.kind, least_span=_LEAST_SPANS.get(self.kind, 0.0))

    def of(self, trace: Trace) -> Array:
        values: Array = getattr(trace, self.key)
        return values

    def is_in(self, trace: Trace) -> bool:
        return self.comes_from(trace.experiment)

    def comes_from(self, experiment: Experiment) -> bool:
        if self.key == "command":
            return experiment.mode == "voltage_clamp"
        return self.role != "synapse" or bool(experiment.synapses)


_LEAST_SPANS = {
    units.VOLTAGE: 2.0,
    units.CURRENT: 0.2,
    units.CONDUCTANCE: 0.02,
    units.SLOPE: 1.0,
    units.FRACTION: 0.02,
}

TIME = Axis("t", "Time", units.TIME, tight=True)
SLOPE = Quantity("dv_dt", "dV/dt", units.SLOPE)
QUANTITIES = {
    each.key: each
    for each in (
        Quantity("v", "Vm", units.VOLTAGE),
        Quantity("command", "command", units.VOLTAGE, "muted", "dot"),
        Quantity("i_clamp", "I clamp", units.CURRENT),
        Quantity("g_na", "gNa", units.CONDUCTANCE, "na"),
        Quantity("g_k", "gK", units.CONDUCTANCE, "k", "dash"),
        Quantity("g_syn", "g syn", units.CONDUCTANCE, "synapse", "dash_dot"),
        Quantity("i_na", "INa", units.CURRENT, "na"),
        Quantity("i_k", "IK", units.CURRENT, "k", "dash"),
        Quantity("i_leak", "I leak", units.CURRENT, "leak", "dot"),
        Quantity("i_syn", "I syn", units.CURRENT, "synapse", "dash_dot"),
        Quantity("m", "m", units.FRACTION, "m"),
        Quantity("h", "h", units.FRACTION, "h", "dash_dot"),
        Quantity("n", "n", units.FRACTION, "n", "dash"),
    )
}
PHASE_QUANTITIES = {
    each.key: each for each in (QUANTITIES["v"], SLOPE, *(QUANTITIES[gate] for gate in "mhn"))
}
