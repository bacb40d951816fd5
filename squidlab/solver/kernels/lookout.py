"""Looking for spikes inside the steps of the patch."""

from typing import NamedTuple

from squidlab.model.arrays import Array
from squidlab.solver.kernels import spikes
from squidlab.solver.kernels.equations import NOW, TRIAL, Circuit, V, flows
from squidlab.solver.kernels.steps import EARLY, LATE, RISE, START, Steps, crossing, value

_PROBE_EVERY = 0.25  # mV
_MOST_PROBES = 16
# A graded response's threshold hangs on just where V turns, unless that is near rest.
_PROBES_AT_A_TURN = 256
_DEPOLARISED = 10.0  # mV from rest


class Lookout(NamedTuple):
    level: float
    watch: Array
    # For the spikes of one batch, which ends when this is full.
    times: Array


def look(lookout: Lookout, found: int, steps: Steps, step: int, y: Array, circuit: Circuit) -> int:
    """Add the spikes of the step that led to NOW to those found. Returns how many there now are."""
    watch = lookout.watch
    probes = _probes(lookout, steps.shapes, step)
    for probe in range(1, probes + 1):
        s = probe / probes
        column = NOW
        if probe < probes:
            column = TRIAL
            for row in range(len(y)):
                y[row, TRIAL] = value(steps.shapes, step, row, s)
        v = y[V, column]
        if spikes.rises_through(watch, v, lookout.level):
            watch[spikes.CROSSED_AT] = crossing(steps, step, lookout.level, s - 1.0 / probes, s)
        ionic, exciting = flows(y, column, circuit)
        is_spike = spikes.observe(watch, v, ionic, exciting, circuit.capacitance, lookout.level)
        if is_spike and found < len(lookout.times):
            lookout.times[found] = watch[spikes.CROSSED_AT]
            found += 1
    return found


def _probes(lookout: Lookout, shapes: Array, step: int) -> int:
    """How often to look inside a step, where a response that only just qualifies may do so."""
    if lookout.watch[spikes.COUNTED]:
        return 1
    start = shapes[step, V, START]
    rise = shapes[step, V, RISE]
    first_slope = rise + shapes[step, V, EARLY]
    last_slope = rise - shapes[step, V, EARLY] - shapes[step, V, LATE]
    if first_slope * last_slope < 0.0 and start > _DEPOLARISED:
        return _PROBES_AT_A_TURN
    if max(start, start + rise) > lookout.level - 1.0:
        return _MOST_PROBES
    if lookout.watch[spikes.ACTIVE] or rise <= 0.0:
        return 1
    return 1 + int(min(rise / _PROBE_EVERY, _MOST_PROBES - 1))
