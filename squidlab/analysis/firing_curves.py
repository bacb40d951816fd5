"""Curves from the current clamp: strength and duration, refractoriness, and firing rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from squidlab.analysis import peaks, threshold
from squidlab.analysis.charts import Axis, Chart, Finding, Line, Mark, Study
from squidlab.analysis.fitting import least_squares
from squidlab.analysis.readings import Absent, Reading, Readings, or_absent, value_of
from squidlab.analysis.sweeps import Setup, Sweep, measuring, searching, sweep
from squidlab.model import units
from squidlab.model.axon import Axon
from squidlab.model.experiment import Experiment
from squidlab.model.parameters import Part, choice, parameter
from squidlab.model.protocols import STRONGEST, TUTORIAL_CURRENT, CurrentClamp, Pulse
from squidlab.solver.bisection import bisect
from squidlab.solver.equilibria import (
    NO_REST,
    current_that_blocks,
    current_that_upsets_rest,
    resting_potential,
)
from squidlab.solver.problem import problem_of, solve
from squidlab.solver.progress import Progress
from squidlab.solver.trace import Array, Trace

# fmt: off
WIDTHS = (0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50)
INTERVALS = (3, 4, 5, 6, 6.5, 7, 7.5, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20, 22, 25, 28, 32, 36, 40)
CURRENTS = (
    1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.2, 6.3, 6.5, 7, 8, 9, 10, 12, 14, 16, 18, 20, 23, 26, 30, 35,
    40, 45, 50, 55, 60, 65, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 180, 200, 250, 300, 400, 500, 620,
)
# fmt: on

_FIRST, _SECOND = (("protocol", "pulses", index, "amplitude") for index in (0, 1))
_THRESHOLD = Axis("threshold", "Threshold", units.CURRENT)
_ONSET = 5.0  # ms
# Given current without limit, the electrode can force the outline of a spike on a refractory axon.
_REFRACTORY_LIMIT = 100
_INTERVAL_PRECISION = 2e-3  # ms
_WORST_MISFIT = 0.15  # as a share of any one threshold


@dataclass(frozen=True)
class Stimulus(Part):
    shape: str = choice(
        "Shape",
        {"square": "square", "ramp": "ramp", "alpha": "alpha"},
        "An alpha shape is plotted at the width of the square pulse that has its peak and its charge.",
    )


@dataclass(frozen=True)
class PulsePair(Part):
    width: float = parameter(1.0, "Pulse width", units.TIME, 0.01, 2.5, "The width of both pulses.")


@dataclass(frozen=True)
class SteadyCurrent(Part):
    duration: float = parameter(500.0, "Each for", units.TIME, 100, 5000, "How long each current is held.")


def _spikes(experiment: Experiment, progress: Progress) -> Array:
    return solve(problem_of(experiment), experiment.solver, progress=progress).spikes


def _refusal(setup: Setup, progress: Progress) -> Study | None:
    """An axon with no rest has no threshold to speak of. Show what it does instead."""
    if resting_potential(setup.experiment.axon, setup.experiment.gates) is not None:
        return None
    idle = setup.with_protocol(CurrentClamp(duration=100.0))
    found = sweep(idle, _THRESHOLD, [0.0], lambda _: idle, measuring("v"), progress)
    return found.study("v", [], (), _silence(idle, "There is no threshold."))


def _silence(experiment: Experiment, what: str) -> str:
    return f"{what} {threshold.why_silent(experiment)}".strip()


def _marks(axon: Axon, **readings: Reading) -> list[Mark]:
    """A line across x for each reading that has a value, under its keyword."""
    return [Mark("x", at, name, axon) for name, at in readings.items() if not isinstance(at, Absent)]


def strength_duration(setup: Setup, stimulus: Stimulus, progress: Progress, sign: float = 1.0) -> Study:
    if refusal := _refusal(setup, progress.part(0, 0)):
        return refusal

    def pulsed(width: float, amplitude: float = sign) -> Experiment:
        pulse = Pulse(amplitude, _ONSET, width, stimulus.shape)
        pulse = replace(pulse, tau=width / math.e) if stimulus.shape == "alpha" else pulse
        return setup.with_protocol(CurrentClamp(duration=math.ceil(pulse.end + 25.0), pulses=(pulse,)))

    axis, axon = Axis("width", "Pulse width", units.TIME, log=True), setup.experiment.axon
    found = sweep(pulsed(1.0), axis, WIDTHS, pulsed, searching(_FIRST), progress.part(0, 0.95))
    line = found.line("threshold", "threshold")
    if not len(line.x):
        return found.study("v", [], (), _silence(found.base, "No pulse of any width fires this axon."))
    charge = replace(line, name="charge", y=line.x * line.y / (2 if stimulus.shape == "ramp" else 1))
    # A long ramp or alpha shape meets accommodation and has no plateau, so its weakest point stands in.
    rheobase = float(line.y[-1 if stimulus.shape == "square" else np.abs(line.y).argmin()])
    chronaxie: Reading = Absent("Even the briefest pulse on the curve fires at twice the rheobase.")
    enough = np.abs(line.y) <= 2 * abs(rheobase)
    if not enough[0]:
        wide = int(enough.argmax())

        def fires(width: float) -> bool:
            trial = threshold.observed(pulsed(width, 2 * rheobase), _FIRST)
            return len(_spikes(trial, progress.part(0.95, 1))) > 0

        chronaxie = bisect(fires, float(line.x[wide - 1]), float(line.x[wide]), 1e-5 * line.x[wide])[1]
    findings = [
        Finding("rheobase", "Rheobase", rheobase, units.CURRENT, 5),
        Finding("chronaxie", "Chronaxie", chronaxie, units.TIME),
        Finding("least_charge", "Least charge", float(charge.y[np.abs(charge.y).argmin()]), units.CHARGE),
    ]
    marks = [Mark("y", rheobase, "rheobase", axon), *_marks(axon, chronaxie=chronaxie)]
    charts = [
        Chart("Strength against duration", axis, _THRESHOLD, [line], marks),
        Chart("Charge at threshold", axis, Axis("charge", "Charge", units.CHARGE), [charge]),
    ]
    gaps = "" if len(line.x) == len(WIDTHS) else "Some widths never fire."
    return found.study("v", charts, findings, gaps)


def anode_break(setup: Setup, stimulus: Stimulus, progress: Progress) -> Study:
    return strength_duration(setup, stimulus, progress, sign=-1.0)


def refractory(setup: Setup, pair: PulsePair, progress: Progress) -> Study:
    if refusal := _refusal(setup, progress.part(0, 0)):
        return refusal
    axis, axon = Axis("interval", "Interval between onsets", units.TIME), setup.experiment.axon
    single = setup.with_protocol(CurrentClamp(duration=30.0, pulses=(Pulse(1.0, _ONSET, pair.width),)))
    alone = sweep(single, axis, [0.0], lambda _: single, searching(_FIRST), progress.part(0, 0.05))
    resting = alone.outcomes[0].value("threshold")
    if resting is None:
        return alone.study("v", [], (), _silence(single, "No first pulse fires this axon."))
    first = Pulse(min(max(TUTORIAL_CURRENT, 1.5 * resting), 1e5), _ONSET, pair.width)

    def paired(interval: float, size: float = 1.0) -> Experiment:
        pulses = (first, Pulse(size, _ONSET + interval, pair.width))
        return setup.with_protocol(CurrentClamp(duration=math.ceil(interval + 25.0), pulses=pulses))

    # Recovery keeps the pace of the slower of h and n.
    pace = min(max(min(single.kinetics.speeds[1:]) ** 0.8, 0.2), 3.0 / pair.width if pair.width > 1 else 3.0)
    intervals = sorted({round(interval / pace, 1) for interval in INTERVALS})
    strongest = min(_REFRACTORY_LIMIT * resting, STRONGEST)
    found = sweep(
        paired(10.0), axis, intervals, paired, searching(_SECOND, strongest), progress.part(0.05, 0.85)
    )
    line = found.line("threshold", "second pulse")
    if not len(line.x):
        if found.why_missing("threshold") == threshold.KEEPS_FIRING:
            return found.study("v", [], (), "Once it has fired, this axon keeps firing: it never recovers.")
        return found.study(
            "v", [], (), "No second pulse fires: this axon does not recover from its first spike."
        )

    fired = len(_spikes(threshold.observed(paired(intervals[-1], 0.0), _SECOND), progress.part(0.85, 1)))

    def fires(size: float, interval: float) -> bool:
        return (
            len(_spikes(threshold.observed(paired(interval, size), _SECOND), progress.part(0.85, 1))) > fired
        )

    def first_interval_below(limit: float, sizes: Sequence[float]) -> Reading:
        below = line.x[line.y < limit]
        if not len(below):
            return Absent("The threshold is still raised at the longest interval.")
        earliest = float(below[0])
        for size in sizes:
            if fires(size, intervals[0]):
                return Absent("It is over by the shortest interval.")
            if fires(size, earliest - _INTERVAL_PRECISION):
                earliest = bisect(partial(fires, size), intervals[0], earliest, _INTERVAL_PRECISION)[1]
        return earliest

    # The strongest pulse need not fire soonest: it inactivates the Na channels before they can act.
    absolute = first_interval_below(
        strongest, np.geomspace(strongest, min(line.y[0], strongest), 24).tolist()
    )
    relative = first_interval_below(resting, [resting])
    fit, tau = _recovery_fit(line, resting, value_of(relative))
    findings = [
        Finding("absolute", "Absolute period ends at", absolute, units.TIME, 2),
        Finding("relative", "Relative period ends at", relative, units.TIME, 3),
        Finding("resting_threshold", "Threshold at rest", resting, units.CURRENT),
        Finding("tau", "τ of the exponential fit", tau, units.TIME, 3),
    ]
    marks = [Mark("y", resting, "at rest", axon)]
    if not isinstance(absolute, Absent):
        marks.append(Mark("x", absolute, "absolute", axon, since=0.0))
    if not isinstance(relative, Absent):
        marks.append(Mark("x", relative, "relative", axon, since=value_of(absolute) or float(line.x[0])))
    chart = Chart(
        "Threshold after a spike",
        axis,
        replace(_THRESHOLD, log=True),
        [*fit, replace(line, stroke="none")],
        marks,
    )
    limit = f"Absolute means that no pulse fires, up to {_REFRACTORY_LIMIT} times the threshold at rest."
    return found.study("v", [chart], findings, limit)


def _recovery_fit(line: Line, resting: float, end: float | None) -> tuple[list[Line], Reading]:
    """floor + size × exp(−t/τ) over the relative period, each point weighted by its own size."""
    # Just after the absolute period the threshold plunges from infinity, as no exponential does.
    chosen = (line.y < 10 * resting) & (line.x <= (end or math.inf))
    t, y = line.x[chosen], line.y[chosen]
    if len(t) < 4:
        return [], Absent("The relative period has too few points to fit.")

    def model(free: Array, times: Array) -> Array:
        return np.asarray(free[0] + free[1] * np.exp(-(times - t[0]) / free[2]))

    best = least_squares(lambda free: model(free, t) / y - 1, (resting / 2, y[0], (t[-1] - t[0]) / 3))
    if np.abs(model(best, t) / y - 1).max() > _WORST_MISFIT or best[2] > 2 * (t[-1] - t[0]):
        return [], Absent("The threshold does not recover along an exponential.")
    times = np.linspace(t[0], t[-1], 100)
    return [Line("exponential fit", times, model(best, times), line.axon, "muted")], float(best[2])


def _steady_rate(spikes: Array, duration: float) -> float:
    """The rate in Hz if the axon is still firing at the end, or else 0."""
    if len(spikes) < 3 or duration - spikes[-1] > 1.2 * (spikes[-1] - spikes[-2]):
        return 0.0
    return 1000.0 / float(spikes[-1] - spikes[-2])


def _oscillation(trace: Trace) -> Readings:
    duration, period = trace.experiment.duration, float(np.diff(trace.spikes[-2:]).sum())
    # The last quarter of the run, or a whole cycle of firing that is slower than that.
    is_firing = period > 0 and duration - trace.spikes[-1] <= 1.2 * period
    start = duration - max(duration / 4, 1.2 * period if is_firing else 0.0)
    late = slice(min(int(trace.t.searchsorted(start)), len(trace.t) - 1), None)
    t, v = trace.t[late], trace.v[late]
    top, bottom = peaks.peak(t, v)[1], peaks.trough(t, v)[1]
    rises = peaks.crossings(t, v, (top + bottom) / 2, upward=True)
    swinging = top - bottom > 0.5 and len(rises) > 2
    return {
        "steady_rate": _steady_rate(trace.spikes, trace.experiment.duration),
        "size": round(top - bottom, 4),
        "frequency": 1000.0 / float(np.diff(rises).mean()) if swinging else Absent("Vm does not oscillate."),
    }


def firing_rate(setup: Setup, held: SteadyCurrent, progress: Progress) -> Study:
    def driven(current: float, duration: float = held.duration) -> Experiment:
        return setup.with_protocol(
            CurrentClamp(duration=duration, pulses=(Pulse(current, 0.0, duration),)), 0.025
        )

    axis, axon = Axis("current", "Current", units.CURRENT, log=True), setup.experiment.axon
    found = sweep(driven(10.0), axis, CURRENTS, driven, measuring("v", _oscillation), progress.part(0, 0.8))

    def sustains(current: float) -> bool:
        # Just below the onset a train takes long to die away, so these runs are longer.
        return _steady_rate(_spikes(driven(current, 1500.0), progress.part(0.8, 1)), 1500.0) > 0

    currents, rates = found.values("steady_rate")
    gates, rests = setup.experiment.gates, resting_potential(axon, setup.experiment.gates) is not None
    silent = Absent("No steady current keeps this axon firing.")
    onset = _onset(currents, rates, sustains, rests) if rates.any() else silent
    lowest_rate = float(rates[rates > 0].min()) if rates.any() else silent
    always_stable = "There is no such current: rest stays stable." if rests else NO_REST
    unstable = or_absent(current_that_upsets_rest(axon, gates), always_stable)
    block = or_absent(
        current_that_blocks(axon, gates), "There is no such current: no oscillation fades away."
    )
    findings = [
        Finding("onset", "Sustained firing begins at", onset, units.CURRENT, 3),
        Finding("lowest_rate", "Slowest firing on the curve", lowest_rate, units.FREQUENCY),
        Finding("unstable_from", "Rest is unstable from", unstable, units.CURRENT),
        Finding("block", "Depolarisation block from", block, units.CURRENT, 5),
    ]
    message = "" if rates.any() else _silence(found.base, silent.reason)
    return found.study("v", _rate_charts(found, _marks(axon, onset=onset, block=block)), findings, message)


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
