"""One step of each integration method. Each goes from the columns NOW and K1 of `y` to its column NEXT."""

from math import expm1

from squidlab.model.arrays import Array
from squidlab.solver.kernels.drive import Span, drive_at
from squidlab.solver.kernels.equations import (
    FIRST_GATE,
    HALFWAY,
    K1,
    K2,
    K3,
    K4,
    K5,
    K6,
    K7,
    NEXT,
    NOW,
    PAST1,
    PAST2,
    PAST3,
    TRIAL,
    Circuit,
    V,
    blend,
    flows,
    gate_flow,
    slope,
    stage,
    table_place,
    voltage_flow,
)

# Each stage of a method has how far through the step it is, and the weights that lead to it.
# fmt: off
_EULER_RESULT = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0)

_HEUN = ((1.0, (1.0, 0.0, 0.0, 0.0, 0.0, 0.0)),)
_HEUN_RESULT = (0.5, 0.5, 0.0, 0.0, 0.0, 0.0)

_RUNGE_KUTTA = (
    (0.5, (0.5, 0.0, 0.0, 0.0, 0.0, 0.0)),
    (0.5, (0.0, 0.5, 0.0, 0.0, 0.0, 0.0)),
    (1.0, (0.0, 0.0, 1.0, 0.0, 0.0, 0.0)),
)
_RUNGE_KUTTA_RESULT = (1 / 6, 1 / 3, 1 / 3, 1 / 6, 0.0, 0.0)

# Dormand & Prince (1980), with Shampine's (1986) fourth-order interpolant.
_TO_K2 = (1 / 5, 0.0, 0.0, 0.0, 0.0, 0.0)
_TO_K3 = (3 / 40, 9 / 40, 0.0, 0.0, 0.0, 0.0)
_TO_K4 = (44 / 45, -56 / 15, 32 / 9, 0.0, 0.0, 0.0)
_TO_K5 = (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0.0, 0.0)
_TO_K6 = (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0.0)
_RESULT = (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)
_ERROR = (71 / 57600, 0.0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525)
_ERROR_OF_K7 = -1 / 40
_BULGE = (
    -12715105075 / 11282082432, 0.0, 87487479700 / 32700410799, -10690763975 / 1880347072,
    701980252875 / 199316789632, -1453857185 / 822651844,
)
_BULGE_OF_K7 = 69997945 / 29380423
# fmt: on


def _error_size(row: int, error: float) -> float:
    """One measure for all, in which 100 mV counts as much as a gate's whole range."""
    return 0.01 * abs(error) if row == V else abs(error)


def explicit(t: float, y: Array, dt: float, order: int, circuit: Circuit, span: Span) -> None:
    """Forward Euler, Heun or Runge–Kutta, by its order: 1, 2 or 4. That is also how many slopes it takes."""
    for index in range(order - 1):
        share, weights = _HEUN[index] if order == 2 else _RUNGE_KUTTA[index]
        stage(t + share * dt, y, NOW, dt, weights, K2 + index, circuit, span)
    weights = _EULER_RESULT if order == 1 else _HEUN_RESULT if order == 2 else _RUNGE_KUTTA_RESULT
    for row in range(len(y)):
        y[row, NEXT] = blend(y, row, y[row, NOW], dt, weights)


def adams(t: float, y: Array, dt: float, circuit: Circuit, span: Span) -> None:
    """Adams–Bashforth–Moulton with Milne's term, from the last four slopes."""
    for row in range(len(y)):
        ahead = 55.0 * y[row, K1] - 59.0 * y[row, PAST1] + 37.0 * y[row, PAST2] - 9.0 * y[row, PAST3]
        y[row, NEXT] = y[row, NOW] + dt / 24 * ahead
    slope(t + dt, y, NEXT, K2, circuit, span)
    for row in range(len(y)):
        predicted = y[row, NEXT]
        back = 9.0 * y[row, K2] + 19.0 * y[row, K1] - 5.0 * y[row, PAST1] + y[row, PAST2]
        corrected = y[row, NOW] + dt / 24 * back
        y[row, NEXT] = corrected + 19 / 270 * (predicted - corrected)


def _implicit_at(v: float, y: Array, dt: float, drive: tuple[float, float], circuit: Circuit) -> None:
    """The backward Euler step, if its rates were those at v."""
    row, s = table_place(v)
    for gate in range(len(circuit.gates)):
        opening, total = gate_flow(circuit.rates, row, gate, s)
        y[FIRST_GATE + gate, NEXT] = (y[FIRST_GATE + gate, NOW] + dt * opening) / (1.0 + dt * total)
    a, b = voltage_flow(flows(y, NEXT, circuit)[0], drive, circuit)
    y[V, NEXT] = v if circuit.clamped else (y[V, NOW] + dt * a) / (1.0 + dt * b)


def backward_euler(t: float, y: Array, dt: float, circuit: Circuit, span: Span) -> int:
    """Solve y₁ = y + dt f(t + dt, y₁). Returns the number of evaluations.

    Given V the gates' equations solve directly, which leaves one equation in V. The secant method
    solves that, and falls back on bisection once it has the root between two trials.
    """
    current, conductance = drive_at(t + dt, span)
    v = current if circuit.clamped else y[V, NOW]
    low, high = -1e9, 1e9
    last_v = v
    last_miss = 0.0
    evaluations = 0
    while evaluations < 200:
        _implicit_at(v, y, dt, (current, conductance), circuit)
        evaluations += 1
        guess = y[V, NEXT]
        miss = guess - v
        if abs(miss) < 1e-11 or high - low < 1e-12:
            break
        if miss > 0.0:
            low = v
        else:
            high = v
        if evaluations > 1 and miss != last_miss:
            guess = v - miss * (v - last_v) / (miss - last_miss)
        if high - low > 1e8:
            if (guess - v) * miss <= 0.0 or abs(guess - v) > abs(miss) + 10.0:
                guess = v + (abs(miss) + abs(v - last_v)) * (1.0 if miss > 0.0 else -1.0)
        elif not low < guess < high or evaluations > 20:
            guess = (low + high) / 2
        last_v = v
        last_miss = miss
        v = guess
    return evaluations


def dormand_prince(t: float, y: Array, dt: float, circuit: Circuit, span: Span) -> tuple[float, float]:
    """It fills K7 too. Returns the stiffness there, and the error."""
    stage(t + dt / 5, y, NOW, dt, _TO_K2, K2, circuit, span)
    stage(t + dt * 3 / 10, y, NOW, dt, _TO_K3, K3, circuit, span)
    stage(t + dt * 4 / 5, y, NOW, dt, _TO_K4, K4, circuit, span)
    stage(t + dt * 8 / 9, y, NOW, dt, _TO_K5, K5, circuit, span)
    stage(t + dt, y, NOW, dt, _TO_K6, K6, circuit, span)
    stiffness = stage(t + dt, y, NOW, dt, _RESULT, K7, circuit, span)
    error = 0.0
    for row in range(len(y)):
        error += _error_size(row, blend(y, row, 0.0, 1.0, _ERROR) + _ERROR_OF_K7 * y[row, K7])
    return stiffness, dt * error


def dormand_prince_bulge(y: Array, row: int, dt: float) -> float:
    """The quartic term of the last step's interpolant."""
    return float(dt * (blend(y, row, 0.0, 1.0, _BULGE) + _BULGE_OF_K7 * y[row, K7]))


def _relax(x: float, a: float, b: float, dt: float) -> float:
    """The exact flow of dx/dt = a − b x, for b of any size down to 0."""
    if b * dt < 1e-12:
        return x + (a - b * x) * dt
    return x - (a / b - x) * expm1(-b * dt)


def _relax_gates(v: float, y: Array, column: int, dt: float, circuit: Circuit) -> None:
    row, s = table_place(v)
    for gate in range(len(circuit.gates)):
        opening, total = gate_flow(circuit.rates, row, gate, s)
        y[FIRST_GATE + gate, column] = _relax(y[FIRST_GATE + gate, column], opening, total, dt)


def _strang(t: float, y: Array, start: int, into: int, dt: float, circuit: Circuit, span: Span) -> None:
    """The gates for half a step, V for a whole one, the gates again. Each flow is exact, so stable."""
    current, conductance = drive_at(t + dt / 2, span)
    for row in range(len(y)):
        y[row, into] = y[row, start]
    if circuit.clamped:
        _relax_gates(current, y, into, dt, circuit)
        return
    _relax_gates(y[V, into], y, into, dt / 2, circuit)
    a, b = voltage_flow(flows(y, into, circuit)[0], (current, conductance), circuit)
    y[V, into] = _relax(y[V, into], a, b, dt)
    _relax_gates(y[V, into], y, into, dt / 2, circuit)


def split(t: float, y: Array, dt: float, circuit: Circuit, span: Span) -> float:
    """Strang splitting with Richardson extrapolation. It fills HALFWAY too, and returns the error."""
    # Two half steps, and a whole one to compare with.
    for time, start, into, size in (
        (t, NOW, HALFWAY, dt / 2),
        (t + dt / 2, HALFWAY, NEXT, dt / 2),
        (t, NOW, TRIAL, dt),
    ):
        _strang(time, y, start, into, size, circuit, span)
    error = 0.0
    for row in range(len(y)):
        correction = (y[row, NEXT] - y[row, TRIAL]) / 3
        y[row, NEXT] += correction
        error += _error_size(row, correction)
    return error
