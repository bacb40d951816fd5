"""Kernels that take a batch of steps, and kernels that read samples and spikes off such a batch.

Each step is stored as a polynomial, which keeps the steps apart from the sample interval. Row 0 of a
step holds its start and end times, and rows 1 to 5 the coefficients that `_value` evaluates.
"""

from math import floor, sqrt
from typing import NamedTuple

from squidlab.model.limits import STOP_VOLTAGE
from squidlab.model.trace import Array
from squidlab.solver.kernels import spikes, steppers
from squidlab.solver.kernels.equations import (
    Drive,
    Membrane,
    State,
    conductances,
    enter_span,
    ionic_current,
    slope,
)
from squidlab.solver.kernels.steppers import ZERO, blend, minus

EULER, HEUN, BACKWARD_EULER, RK4, ABM = range(5)
# The values of `trace.Ending`.
GOING, VOLTAGE_LIMIT, UNSTABLE = range(3)

# Above this stiffness (1/ms) an explicit step must be so short that splitting is quicker.
_STIFF = 400.0
# Dormand–Prince is stable up to a step of 3.3 / stiffness, and free of jitter up to this.
_STABLE_STEP = 2.5
_SHORTEST_SPLIT = 1e-9  # ms
_SHORTEST_EXPLICIT = 1e-5  # ms
# A gate that has left [0, 1] by this much shows that the method has blown up.
_GATE_SLACK = 0.01
_PROBE_EVERY = 0.25  # mV
_MOST_PROBES = 16


class Position(NamedTuple):
    """Where a run has got to."""

    t: float
    y: State
    next_step: float
    evaluations: int
    ending: int
    # For Adams–Bashforth–Moulton: the slopes before this one, and how many of them are usable.
    past: tuple[State, State, State]
    usable: int


def _store(step: Array, t0: float, t1: float, rows: tuple[State, State, State, State, State]) -> None:
    step[0, 0], step[0, 1] = t0, t1
    for row in range(5):
        step[row + 1, 0], step[row + 1, 1], step[row + 1, 2], step[row + 1, 3] = rows[row]


def _store_smooth(
    step: Array, t0: float, t1: float, y0: State, y1: State, k0: State, k1: State, bulge: State
) -> None:
    """The cubic with these end values and slopes, plus a quartic bulge."""
    rise = minus(y1, y0)
    early = blend(minus(ZERO, rise), t1 - t0, (1.0,), (k0,))
    late = blend(minus(rise, early), t1 - t0, (-1.0,), (k1,))
    _store(step, t0, t1, (y0, rise, early, late, bulge))


def _value(step: Array, column: int, s: float) -> float:
    """One variable at the share s of the way through a step."""
    inner = step[3, column] + s * (step[4, column] + (1.0 - s) * step[5, column])
    return float(step[1, column] + s * (step[2, column] + (1.0 - s) * inner))


def _is_sane(y: State) -> bool:
    low, high = -_GATE_SLACK, 1.0 + _GATE_SLACK
    return abs(y[0]) < 1e12 and low <= y[1] <= high and low <= y[2] <= high and low <= y[3] <= high


def _next_multiple(t: float, spacing: float, edge: float) -> float:
    """The next point of a grid after t, or the edge if that comes first or as good as coincides."""
    point = (floor(t / spacing + 1e-6) + 1.0) * spacing
    return edge if point > edge - 1e-6 * spacing else point


def march_adaptive(
    membrane: Membrane, drive: Drive, at: Position, tolerance: float, grid: float, steps: Array
) -> tuple[Position, int]:
    """Fill `steps` with error-controlled steps. Returns the new position and how many were taken.

    With a `grid` of 0 this is plain Dormand–Prince. Otherwise it is `auto`, which turns to splitting
    when stiff or clamped, and then lands on every multiple of `grid`, since splitting has no
    interpolant of its own order.
    """
    t, y, dt, evaluations, ending = at.t, at.y, at.next_step, at.evaluations, GOING
    count, attempts = 0, 0
    live, edge, quickest = enter_span(drive, t)
    k, stiffness = slope(t, y, membrane, live)
    while t < drive.edges[-1] and attempts < len(steps) and ending == GOING:
        attempts += 1
        splitting = grid > 0.0 and (membrane.clamped or stiffness > _STIFF)
        if grid > 0.0 and not splitting:
            dt = min(dt, _STABLE_STEP / max(stiffness, 1e-9))
        limit = _next_multiple(t, grid, edge) if splitting else edge
        t1 = limit if t + 1.01 * dt >= limit else t + dt
        if splitting:
            y1, halfway, error = steppers.split(t, y, t1 - t, membrane, live)
            k1, stiffness1 = slope(t1, y1, membrane, live)
            arch = blend(ZERO, 2.0, (2.0, -1.0, -1.0), (halfway, y, y1))
            _store(steps[count], t, t1, (y, minus(y1, y), arch, ZERO, ZERO))
        else:
            y1, k1, stiffness1, error, bulge = steppers.dormand_prince(t, y, k, t1 - t, membrane, live)
            _store_smooth(steps[count], t, t1, y, y1, k, k1, bulge)
        evaluations += 7 if splitting else 6
        ratio = error / tolerance if error < 1e6 else 1e18  # NaN fails the comparison too
        accepted = ratio <= 1.0 or (splitting and dt <= _SHORTEST_SPLIT)
        # The fourth root lies between the two methods' ideal powers, and is far quicker to take.
        growth = min(max(0.92 / sqrt(sqrt(ratio + 1e-30)), 0.2), 5.0)
        # A step that was cut short to land on a limit says nothing against a longer one.
        dt = max(growth * (t1 - t), dt if accepted and t1 == limit else _SHORTEST_SPLIT)
        if grid == 0.0 and (not _is_sane(y1) if accepted else dt < _SHORTEST_EXPLICIT):
            ending = UNSTABLE
        elif accepted:
            t, y, k, stiffness, count = t1, y1, k1, stiffness1, count + 1
            if abs(y[0]) > STOP_VOLTAGE:
                ending = VOLTAGE_LIMIT
            elif t == edge:
                live, edge, quickest = enter_span(drive, t)
                k, stiffness = slope(t, y, membrane, live)
                # A long step could stride over a brief synaptic event without seeing it.
                dt = min(dt, 0.25 / max(quickest, 1e-9))
    return Position(t, y, dt, evaluations, ending, at.past, 0), count


def march_fixed(
    membrane: Membrane, drive: Drive, at: Position, method: int, size: float, steps: Array
) -> tuple[Position, int]:
    """Fill `steps` with steps that end on multiples of `size`, and on stimulus edges between them."""
    t, y, evaluations, ending, past, usable = at.t, at.y, at.evaluations, GOING, at.past, at.usable
    count = 0
    live, edge, _ = enter_span(drive, t)
    k, stiffness = slope(t, y, membrane, live)
    while t < drive.edges[-1] and count < len(steps) and ending == GOING:
        t1 = _next_multiple(t, size, edge)
        dt = t1 - t
        whole = abs(dt - size) < 1e-5 * size
        if method == EULER:
            y1, cost = steppers.euler(y, k, dt), 1
        elif method == HEUN:
            y1, cost = steppers.heun(t, y, k, dt, membrane, live), 2
        elif method == BACKWARD_EULER:
            y1, cost = steppers.backward_euler(t, y, dt, membrane, live)
        elif method == ABM and whole and usable >= 3:
            y1, cost = steppers.adams(t, y, (k, past[0], past[1], past[2]), dt, membrane, live), 2
        else:
            y1, cost = steppers.runge_kutta(t, y, k, dt, membrane, live), 4
        evaluations += cost
        too_far = abs(y1[0]) > STOP_VOLTAGE
        if not _is_sane(y1) or (too_far and method != BACKWARD_EULER and stiffness * dt > 1.0):
            ending = UNSTABLE
            break
        k1, stiffness = slope(t1, y1, membrane, live)
        if method in (RK4, ABM):
            _store_smooth(steps[count], t, t1, y, y1, k, k1, ZERO)
        else:
            _store(steps[count], t, t1, (y, minus(y1, y), ZERO, ZERO, ZERO))
        past, usable = (k, past[0], past[1]), usable + 1 if whole else 0
        t, y, k, count = t1, y1, k1, count + 1
        if too_far:
            ending = VOLTAGE_LIMIT
        elif t == edge:
            # Slopes from before an edge say nothing about what follows it.
            live, edge, _ = enter_span(drive, t)
            k, stiffness = slope(t, y, membrane, live)
            usable = 0
    return Position(t, y, size, evaluations, ending, past, usable), count


def read_samples(steps: Array, t: Array, out: Array, first: int, last: int) -> None:
    """Write V, m, h and n at t[first:last] into the rows of `out`."""
    index = 0
    for sample in range(first, last):
        while index < len(steps) - 1 and steps[index, 0, 1] < t[sample]:
            index += 1
        step = steps[index]
        s = (t[sample] - step[0, 0]) / (step[0, 1] - step[0, 0])
        out[0, sample] = _value(step, 0, s)
        for gate in range(1, 4):
            out[gate, sample] = min(max(_value(step, gate, s), 0.0), 1.0)


def read_spikes(
    steps: Array, membrane: Membrane, level: float, watch: Array, out: Array
) -> tuple[int, float]:
    """Write the times of a batch's spikes into `out`. Returns how many there are, and the greatest |V|."""
    found, farthest = 0, 0.0
    for index in range(len(steps)):
        step = steps[index]
        farthest = max(farthest, abs(step[1, 0] + step[2, 0]))
        probes = _probes(step, level, watch)
        for probe in range(1, probes + 1):
            s = probe / probes
            v = _value(step, 0, s)
            if spikes.rises_through(watch, v, level):
                watch[spikes.CROSSED_AT] = _crossing(step, level, s - 1.0 / probes, s)
            g_na, g_k = conductances(_value(step, 1, s), _value(step, 2, s), _value(step, 3, s), membrane)
            ionic = ionic_current(v, g_na, g_k, membrane)
            if spikes.observe(watch, v, g_na, g_k, ionic, membrane, level) and found < len(out):
                out[found] = watch[spikes.CROSSED_AT]
                found += 1
    return found, farthest


def _probes(step: Array, level: float, watch: Array) -> int:
    """How often to look inside a step, where a response that only just qualifies may do so."""
    if watch[spikes.COUNTED]:
        return 1
    start, rise = step[1, 0], step[2, 0]
    if max(start, start + rise) > level - 1.0:
        return _MOST_PROBES
    return 1 if watch[spikes.ACTIVE] or rise <= 0.0 else 1 + int(min(rise / _PROBE_EVERY, _MOST_PROBES - 1))


def _crossing(step: Array, level: float, low: float, high: float) -> float:
    for _ in range(40):
        middle = (low + high) / 2
        if _value(step, 0, middle) > level:
            high = middle
        else:
            low = middle
    return float(step[0, 0] + low * (step[0, 1] - step[0, 0]))
