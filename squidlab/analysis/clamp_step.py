"""The measurements of a run in voltage clamp.

A real clamp takes time to move Vm. What flows meanwhile belongs to the voltages on the way, and is
not taken for the current of the step.
"""

import math
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from squidlab.analysis import peaks
from squidlab.charts.readings import Absent, Reading
from squidlab.model.arrays import Array
from squidlab.model.membrane import Branch, Membrane
from squidlab.model.protocols import VoltageClamp
from squidlab.model.trace import INSTANT, Trace, ionic_current

# A current counts once its driving force has the step's sign, and is at most this much above the step's.
_EXCESS = 0.05
# After so many time constants of the clamp, Vm is within 5 %, and within 1 %, of its goal.
_NEARLY_THERE = 3.0
_SETTLED = 5.0
# A peak must stand out by this share of its size.
_PROMINENT = 1e-3
_NOTICEABLE = 5.0  # µA/cm²

_CUT_SHORT = Absent("The run ends before the step does.")
_NEVER_THERE = Absent("The step is over before Vm gets there. Shorten the rise time, or lengthen the step.")


class ClampStep:
    def __init__(self, trace: Trace, clamp: VoltageClamp, membrane: Membrane) -> None:
        self._trace = trace
        self._clamp = clamp
        self._membrane = membrane
        self._times, self._v = peaks.with_edges(trace, attrgetter("v"))
        self._first, self._last = self._index(clamp.step_start), self._index(clamp.step_end)
        self._is_whole = bool(self._times[-1] > clamp.step_end - 2 * INSTANT)
        # The clamp's time constant: that of the amplifier, and that of charging through the resistance.
        self._lag = clamp.rise_time + 1e-3 * clamp.series_resistance * membrane.capacitance
        self._merged: dict[str, Array] = {"v": self._v}

    @classmethod
    def of(cls, trace: Trace) -> "ClampStep | Absent":
        """The step of a trace, or why there is none to measure."""
        experiment = trace.experiment
        if experiment is None or not isinstance(experiment.protocol, VoltageClamp):
            return Absent("The times of this run's step are not known.")
        step = cls(trace, experiment.protocol, experiment.membrane)
        if len(step._t) >= 2:
            return step
        return Absent(
            "There is no step: its time is 0." if step._is_whole else "The run ends before the step begins."
        )

    def peak_conductance(self, channel: str) -> Reading:
        return self._largest(self._during(f"g_{channel}"))

    def peak_current(self, channel: str) -> Reading:
        return self._largest(self._during(f"i_{channel}"), self._wait_for(self._membrane.branch(channel)))

    def end_of(self, signal: str) -> Reading:
        return self._at_end(self._during(signal))

    def end_current(self) -> Reading:
        return self._at_end(self._ionic[self._first : self._last])

    def capacitive_charge(self) -> Reading:
        return self._at_end(self._membrane.capacitance * (self._during("v") - self._voltage_before))

    def time_to_peak(self) -> Reading:
        g_na = self._during(f"g_{self._membrane.upstroke.channel.key}")
        time, size = peaks.peak(self._t, g_na)
        if size == 0:
            return Absent("The Na channels are blocked.")
        if size - g_na[0] < _PROMINENT * size:
            return Absent("gNa does not rise in this step.")
        if size - g_na[-1] < _PROMINENT * size:
            return Absent("gNa does not fall again in this step.") if self._is_whole else _CUT_SHORT
        return time - self._clamp.step_start

    def peak_inward(self) -> Reading:
        ionic = self._ionic[self._first : self._last]
        wait = self._wait_for(self._membrane.upstroke)
        t, y = peaks.from_time(self._t, ionic, self._clamp.step_start + wait)
        if len(t) and y.argmin() == 0:  # it may only be what is left of the current before the step
            wait = max(wait, _NEARLY_THERE * self._lag)
            t, y = peaks.from_time(self._t, ionic, self._clamp.step_start + wait)
        if not len(t):
            return _NEVER_THERE if self._is_whole else _CUT_SHORT
        time, lowest = peaks.trough(t, y)
        if not self._is_whole and (time >= t[-1] or lowest >= 0):
            return _CUT_SHORT
        if lowest < 0:
            return lowest
        if ionic.min() < min(ionic[0], 0.0) - _NOTICEABLE:
            return Absent("The current is inward only while Vm is on its way. Shorten the rise time.")
        return Absent("The current of this step is never inward.")

    def tail_current(self) -> Reading:
        clamp = self._clamp
        jump = (clamp.tail_voltage if clamp.tail_time else clamp.holding_voltage) - clamp.clamp_voltage
        if jump == 0:
            return Absent("The voltage does not change when the step ends.")
        after = slice(self._last, self._index(clamp.step_end + clamp.tail_time) if clamp.tail_time else None)
        t = self._times[after]
        ionic = self._ionic[after]
        if len(t) < 2:
            return Absent("The run ends before there is a tail.")
        # The jump drives the current its own way, and a quick tail turns back before Vm has settled.
        found = _turning_value(t, ionic, upward=jump > 0)
        found = [each for each in found if each * jump > 0]
        t, ionic = peaks.from_time(t, ionic, round(clamp.step_end, 10) + _SETTLED * self._lag)
        if len(t):
            found += [float(ionic[0]), *_turning_value(t, ionic, True), *_turning_value(t, ionic, False)]
        if not found:
            return Absent("Vm has no time to settle after the step. Lengthen the tail step or the run.")
        return max(found, key=abs)

    def passed_over(self, peak_i_na: Reading) -> float:
        """How much more Na current than this the plot shows while Vm is on its way, if noticeably more."""
        if isinstance(peak_i_na, Absent):
            return 0.0
        excess = float(np.abs(self._during(f"i_{self._membrane.upstroke.channel.key}")).max()) - abs(
            peak_i_na
        )
        return excess if excess > 0.02 * abs(peak_i_na) + _NOTICEABLE else 0.0

    @property
    def _t(self) -> Array:
        return self._times[self._first : self._last]

    @property
    def _voltage_before(self) -> float:
        if self._first == 0 and not self._clamp.series_resistance:
            return self._clamp.holding_voltage
        return float(self._v[max(self._first - 1, 0)])

    def _index(self, edge: float) -> int:
        return int(np.searchsorted(self._times, edge - INSTANT / 2))

    @cached_property
    def _ionic(self) -> Array:
        return peaks.with_edges(self._trace, partial(ionic_current, membrane=self._membrane))[1]

    def _during(self, signal: str) -> Array:
        if signal not in self._merged:
            self._merged[signal] = peaks.with_edges(self._trace, lambda trace: trace.signals[signal])[1]
        return self._merged[signal][self._first : self._last]

    def _at_end(self, signal: Array) -> Reading:
        return float(signal[-1]) if self._is_whole else _CUT_SHORT

    def _wait_for(self, branch: Branch) -> float:
        """How long into the step a channel's driving force takes to become the step's own."""
        if not self._during(f"g_{branch.channel.key}").any():
            return 0.0
        reversal = branch.reversal
        force = self._clamp.clamp_voltage - reversal
        times_as_great = (self._voltage_before - reversal) / math.copysign(max(abs(force), 1e-6), force)
        if times_as_great < 0:
            return self._lag * math.log(1 - times_as_great)
        return self._lag * math.log(max((times_as_great - 1) / _EXCESS, 1.0))

    def _largest(self, signal: Array, wait: float = 0.0) -> Reading:
        t, y = peaks.from_time(self._t, signal, self._clamp.step_start + wait)
        if not len(t):
            return _NEVER_THERE if self._is_whole else _CUT_SHORT
        time, size = peaks.extreme(t, y)
        return _CUT_SHORT if time >= t[-1] and not self._is_whole else size


def _turning_value(t: Array, y: Array, upward: bool) -> list[float]:
    """The highest or the lowest value, if the signal comes back from it."""
    time, value = peaks.peak(t, y) if upward else peaks.trough(t, y)
    return [value] if time > t[0] and abs(value - y[-1]) > _PROMINENT * abs(value) else []
