"""The rate constants of Hodgkin & Huxley (1952): `v` in mV from rest, rates in 1/ms at 6.3 °C.

The solver compiles these very functions, so they keep to plain floats.
"""

from math import exp, expm1
from typing import NamedTuple

Triple = tuple[float, float, float]


def linoid(x: float) -> float:
    """x / (eˣ − 1), with its limit where that is 0/0."""
    if abs(x) > 0.5:
        return x / (exp(x) - 1.0)  # exp is quicker than expm1, and this far from 0 as exact
    return 1.0 if x == 0.0 else x / expm1(x)


def alpha_m(v: float) -> float:
    return linoid((25.0 - v) / 10.0)


def beta_m(v: float) -> float:
    return 4.0 * exp(-v / 18.0)


def alpha_h(v: float) -> float:
    return 0.07 * exp(-v / 20.0)


def beta_h(v: float) -> float:
    return 1.0 / (exp((30.0 - v) / 10.0) + 1.0)


def alpha_n(v: float) -> float:
    return 0.1 * linoid((10.0 - v) / 10.0)


def beta_n(v: float) -> float:
    return 0.125 * exp(-v / 80.0)


class Kinetics(NamedTuple):
    """How an axon's gates m, h and n differ from the 1952 ones. Speeds include the temperature."""

    shifts: Triple
    speeds: Triple
    inactivation_removed: float


def rates(v: float, kinetics: Kinetics) -> tuple[Triple, Triple]:
    """The opening rates α and the closing rates β of m, h and n."""
    # A trial step can stray far beyond the voltage at which a run stops; exp must not overflow there.
    v = min(max(v, -2000.0), 2000.0)
    vm = v - kinetics.shifts[0]
    vh = v - kinetics.shifts[1]
    vn = v - kinetics.shifts[2]
    sm, sh, sn = kinetics.speeds
    # With a share f of its gates held open, h becomes f + (1 − f) h, which moves f β from β to α.
    closing = beta_h(vh)
    held = kinetics.inactivation_removed * closing
    return (
        (sm * alpha_m(vm), sh * (alpha_h(vh) + held), sn * alpha_n(vn)),
        (sm * beta_m(vm), sh * (closing - held), sn * beta_n(vn)),
    )


def steady_gates(v: float, kinetics: Kinetics) -> Triple:
    """m∞, h∞ and n∞."""
    (am, ah, an), (bm, bh, bn) = rates(v, kinetics)
    return am / (am + bm), ah / (ah + bh), an / (an + bn)
