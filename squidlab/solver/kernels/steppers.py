"""One step of each integration method, written in the subset of Python that numba compiles."""

from math import expm1

from squidlab.model.gates import Triple, rates
from squidlab.model.trace import Array
from squidlab.solver.kernels.equations import Membrane, State, drive_at, slope, voltage_flow

ZERO = (0.0, 0.0, 0.0, 0.0)

# Dormand & Prince (1980), with Shampine's (1986) fourth-order interpolant.
_DP2 = (1 / 5,)
_DP3 = (3 / 40, 9 / 40)
_DP4 = (44 / 45, -56 / 15, 32 / 9)
_DP5 = (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729)
_DP6 = (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656)
_DP_RESULT = (35 / 384, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)
_DP_ERROR = (71 / 57600, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
_DP_BULGE = (
    -12715105075 / 11282082432,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)


def blend(y: State, dt: float, weights: tuple[float, ...], slopes: tuple[State, ...]) -> State:
    """y + dt Σ weight × slope."""
    v, m, h, n = ZERO
    for i in range(len(weights)):
        weight, k = weights[i], slopes[i]
        v, m, h, n = v + weight * k[0], m + weight * k[1], h + weight * k[2], n + weight * k[3]
    return y[0] + dt * v, y[1] + dt * m, y[2] + dt * h, y[3] + dt * n


def minus(a: State, b: State) -> State:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


def error_size(error: State) -> float:
    """One measure for all four, in which 100 mV counts as much as a gate's whole range."""
    return 0.01 * abs(error[0]) + abs(error[1]) + abs(error[2]) + abs(error[3])


def euler(y: State, k1: State, dt: float) -> State:
    return blend(y, dt, (1.0,), (k1,))


def heun(t: float, y: State, k1: State, dt: float, membrane: Membrane, live: Array) -> State:
    k2, _ = slope(t + dt, euler(y, k1, dt), membrane, live)
    return blend(y, dt, (0.5, 0.5), (k1, k2))


def runge_kutta(t: float, y: State, k1: State, dt: float, membrane: Membrane, live: Array) -> State:
    k2, _ = slope(t + dt / 2, euler(y, k1, dt / 2), membrane, live)
    k3, _ = slope(t + dt / 2, euler(y, k2, dt / 2), membrane, live)
    k4, _ = slope(t + dt, euler(y, k3, dt), membrane, live)
    return blend(y, dt / 6, (1.0, 2.0, 2.0, 1.0), (k1, k2, k3, k4))


def adams(t: float, y: State, past: tuple[State, ...], dt: float, membrane: Membrane, live: Array) -> State:
    """Adams–Bashforth–Moulton with Milne's term, from the last four slopes, the newest first."""
    predicted = blend(y, dt / 24, (55.0, -59.0, 37.0, -9.0), past)
    ahead, _ = slope(t + dt, predicted, membrane, live)
    corrected = blend(y, dt / 24, (9.0, 19.0, -5.0, 1.0), (ahead, past[0], past[1], past[2]))
    return euler(corrected, minus(predicted, corrected), 19 / 270)


def _implicit_at(v: float, y: State, dt: float, drive: tuple[float, float], membrane: Membrane) -> State:
    """The backward Euler step, if its rates were those at v."""
    (am, ah, an), (bm, bh, bn) = rates(v, membrane.kinetics)
    m = (y[1] + dt * am) / (1.0 + dt * (am + bm))
    h = (y[2] + dt * ah) / (1.0 + dt * (ah + bh))
    n = (y[3] + dt * an) / (1.0 + dt * (an + bn))
    if membrane.clamped:
        return v, m, h, n
    a, b = voltage_flow((v, m, h, n), drive[0], drive[1], membrane)
    return (y[0] + dt * a) / (1.0 + dt * b), m, h, n


def backward_euler(t: float, y: State, dt: float, membrane: Membrane, live: Array) -> tuple[State, int]:
    """Solve y₁ = y + dt f(t + dt, y₁). Returns y₁ and the number of evaluations.

    Given V the gates' equations solve directly, which leaves one equation in V. The secant method
    solves that, and falls back on bisection once it has the root between two trials.
    """
    drive = drive_at(t + dt, live)
    v = drive[0] if membrane.clamped else y[0]
    low, high, last_v, last_miss = -1e9, 1e9, v, 0.0
    result, evaluations = y, 0
    while evaluations < 200:
        result = _implicit_at(v, y, dt, drive, membrane)
        evaluations += 1
        miss = result[0] - v
        if abs(miss) < 1e-11 or high - low < 1e-12:
            break
        if miss > 0.0:
            low = v
        else:
            high = v
        guess = result[0]
        if evaluations > 1 and miss != last_miss:
            guess = v - miss * (v - last_v) / (miss - last_miss)
        if high - low > 1e8:
            if (guess - v) * miss <= 0.0 or abs(guess - v) > abs(miss) + 10.0:
                guess = v + (abs(miss) + abs(v - last_v)) * (1.0 if miss > 0.0 else -1.0)
        elif not low < guess < high or evaluations > 20:
            guess = (low + high) / 2
        last_v, last_miss, v = v, miss, guess
    return result, evaluations


def dormand_prince(
    t: float, y: State, k1: State, dt: float, membrane: Membrane, live: Array
) -> tuple[State, State, float, float, State]:
    """The new state, its slope and stiffness, the error, and the interpolant's quartic term."""
    k2, _ = slope(t + dt / 5, blend(y, dt, _DP2, (k1,)), membrane, live)
    k3, _ = slope(t + dt * 3 / 10, blend(y, dt, _DP3, (k1, k2)), membrane, live)
    k4, _ = slope(t + dt * 4 / 5, blend(y, dt, _DP4, (k1, k2, k3)), membrane, live)
    k5, _ = slope(t + dt * 8 / 9, blend(y, dt, _DP5, (k1, k2, k3, k4)), membrane, live)
    k6, _ = slope(t + dt, blend(y, dt, _DP6, (k1, k2, k3, k4, k5)), membrane, live)
    result = blend(y, dt, _DP_RESULT, (k1, k3, k4, k5, k6))
    k7, stiffness = slope(t + dt, result, membrane, live)
    stages = (k1, k3, k4, k5, k6, k7)
    error = error_size(blend(ZERO, dt, _DP_ERROR, stages))
    return result, k7, stiffness, error, blend(ZERO, dt, _DP_BULGE, stages)


def relax(x: float, a: float, b: float, dt: float) -> float:
    """The exact flow of dx/dt = a − b x, for b of any size down to 0."""
    if b * dt < 1e-12:
        return x + (a - b * x) * dt
    return x - (a / b - x) * expm1(-b * dt)


def _relax_gates(v: float, y: State, gate_rates: tuple[Triple, Triple], dt: float) -> State:
    (am, ah, an), (bm, bh, bn) = gate_rates
    return v, relax(y[1], am, am + bm, dt), relax(y[2], ah, ah + bh, dt), relax(y[3], an, an + bn, dt)


def _strang(t: float, y: State, dt: float, membrane: Membrane, live: Array) -> State:
    """The gates for half a step, V for a whole one, the gates again. Each flow is exact, so stable."""
    current, conductance = drive_at(t + dt / 2, live)
    if membrane.clamped:
        return _relax_gates(y[0], y, rates(current, membrane.kinetics), dt)
    y = _relax_gates(y[0], y, rates(y[0], membrane.kinetics), dt / 2)
    a, b = voltage_flow(y, current, conductance, membrane)
    v = relax(y[0], a, b, dt)
    return _relax_gates(v, y, rates(v, membrane.kinetics), dt / 2)


def split(t: float, y: State, dt: float, membrane: Membrane, live: Array) -> tuple[State, State, float]:
    """Strang splitting with Richardson extrapolation: the new state, the one halfway, and the error."""
    halfway = _strang(t, y, dt / 2, membrane, live)
    fine = _strang(t + dt / 2, halfway, dt / 2, membrane, live)
    difference = minus(fine, _strang(t, y, dt, membrane, live))
    return euler(fine, difference, 1 / 3), halfway, error_size(difference) / 3
