"""Firing rate against a steady current, and the currents at which firing begins and ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from squidlab.analysis import peaks, threshold
from squidlab.charts.chart import Axis, Chart, Finding, Mark, Study
from squidlab.charts.readings import Absent, Reading, Readings, or_absent
from squidlab.model import units
from squidlab.model.arrays import Array
from squidlab.model.experiment import Experiment
from squidlab.model.parameters import Part, parameter
from squidlab.model.progress import Progress
from squidlab.model.protocols import CurrentClamp, Pulse
from squidlab.model.trace import Trace
from squidlab.solver.equilibria import (
    NO_REST,
    current_that_blocks,
    current_that_upsets_rest,
    resting_potential,
)
from squidlab.solver.roots import bisect
from squidlab.studies.curves.sweeps import Setup, Sweep, marks_at, measuring, sweep

# fmt: off
CURRENTS = (
    1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.2, 6.3, 6.5, 7, 8, 9, 10, 12, 14, 16, 18, 20, 23, 26, 30, 35,
    40, 45, 50, 55, 60, 65, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 180, 200, 250, 300, 400, 500, 620,
)
# fmt: on

# After this many periods with no spike, the firing has stopped.
_OVERDUE = 1.2


@dataclass(frozen=True)
class SteadyCurrent(Part):
    duration: float = parameter(500.0, "Each for", units.TIME, 100, 5000, "How long each current is held.")


def _lasting_period(spikes: Sequence[float], duration: float) -> float:
    """The last interval if the axon is still firing at the end, or else 0."""
    period = spikes[-1] - spikes[-2] if len(spikes) > 1 else 0.0
    return period if period and duration - spikes[-1] <= _OVERDUE * period else 0.0


def _steady_rate(spikes: Sequence[float], duration: float) -> float:
    """In Hz. Two spikes are not yet a train."""
    period = _lasting_period(spikes, duration)
    return 1000.0 / period if period and len(spikes) > 2 else 0.0


def _oscillation(trace: Trace) -> Readings:
    duration = trace.duration
    spikes = trace.spikes.tolist()
    # The last quarter of the run, or a whole cycle of firing that is slower than that.
    start = duration - max(duration / 4, _OVERDUE * _lasting_period(spikes, duration))
    late = slice(min(int(trace.t.searchsorted(start)), len(trace.t) - 1), None)
    t, v = trace.t[late], trace.v[late]
    top, bottom = peaks.peak(t, v)[1], peaks.trough(t, v)[1]
    rises = peaks.crossings(t, v, (top + bottom) / 2, upward=True)
    swinging = top - bottom > 0.5 and len(rises) > 2
    return {
        "steady_rate": _steady_rate(spikes, duration),
        "size": round(top - bottom, 4),
        "frequency": 1000.0 / float(np.diff(rises).mean()) if swinging else Absent("Vm does not oscillate."),
    }


def firing_rate(setup: Setup, held: SteadyCurrent, progress: Progress) -> Study:
    def driven(current: float, duration: float = held.duration) -> Experiment:
        return setup.with_protocol(
            CurrentClamp(duration=duration, pulses=(Pulse(current, 0.0, duration),)), 0.025
        )

    axis = Axis("current", "Current", units.CURRENT, log=True)
    membrane = setup.experiment.membrane
    probe = measuring("v", _oscillation)
    found = sweep(driven(10.0), axis, CURRENTS, driven, probe, progress.part(0, 0.8), long_runs=True)

    def sustains(current: float) -> bool:
        # Just below the onset a train takes long to die away, so these runs are longer.
        return _steady_rate(threshold.spikes_of(driven(current, 1500.0), progress.part(0.8, 1)), 1500.0) > 0

    currents, rates = found.values("steady_rate")
    rests = resting_potential(membrane) is not None
    silent = Absent("No steady current keeps this axon firing.")
    onset = _onset(currents, rates, sustains, rests) if rates.any() else silent
    lowest_rate = float(rates[rates > 0].min()) if rates.any() else silent
    always_stable = "There is no such current: rest stays stable." if rests else NO_REST
    unstable = or_absent(current_that_upsets_rest(membrane), always_stable)
    block = or_absent(current_that_blocks(membrane), "There is no such current: no oscillation fades away.")
    findings = [
        Finding("onset", "Sustained firing begins at", onset, units.CURRENT, 3),
        Finding("lowest_rate", "Slowest firing on the curve", lowest_rate, units.FREQUENCY),
        Finding("unstable_from", "Rest is unstable from", unstable, units.CURRENT),
        Finding("block", "Depolarisation block from", block, units.CURRENT, 5),
    ]
    message = "" if rates.any() else threshold.with_reason(found.base, silent.reason)
    return found.study(
        "v", _rate_charts(found, marks_at(found.base.axon.patch, onset=onset, block=block)), findings, message
    )


def _onset(currents: Array, rates: Array, sustains: Callable[[float], bool], rests: bool) -> Reading:
    high = next(filter(sustains, currents[rates > 0].tolist()), None)
    if high is None:
        return Absent("Every train dies away in the end.")
    if not rests and sustains(0.0):
        return Absent("This axon fires with no current at all.")
    low = next((each for each in currents[currents < high][::-1].tolist() if not sustains(each)), 0.0)
    return bisect(sustains, low, high, 3e-4 * (low or high / 100))[1]


def _rate_charts(found: Sweep, marks: list[Mark]) -> list[Chart]:
    rates = [
        found.line("frequency", "oscillation of any size", role="muted", stroke="dash", marker="none"),
        found.line("steady_rate", "spikes"),
    ]
    size = Axis("oscillation", "Peak to trough", units.VOLTAGE_CHANGE, least_span=2.0)
    return [
        Chart("Rate", found.axis, Axis("rate", "Rate", units.FREQUENCY, least_span=10.0), rates, marks),
        Chart("Oscillation size", found.axis, size, [found.line("size", "size")], marks),
    ]
