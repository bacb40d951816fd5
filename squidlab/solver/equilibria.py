"""Where the membrane balances: its own rest, and the steady currents that upset it."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from squidlab.model.axon import Axon, Gates
from squidlab.model.experiment import Experiment
from squidlab.model.gates import steady_gates
from squidlab.model.trace import Array
from squidlab.solver.bisection import bisect
from squidlab.solver.kernels.equations import Membrane, conductances, ionic_current, slope

HIGHEST_REST = 20.0  # mV from rest. A balance above this is a plateau, and no rest.
NO_REST = "This axon has no stable rest: it fires by itself, or stays depolarised."

_NO_DRIVE = np.zeros((0, 7))
_SCAN_STEP = 0.25  # mV
_HIGHEST_SCANNED = 100.0  # mV from rest


def membrane_of(axon: Axon, gates: Gates, clamped: bool = False) -> Membrane:
    return Membrane(
        axon.capacitance,
        axon.available_g_na,
        axon.available_g_k,
        axon.g_leak,
        axon.na_reversal,
        axon.k_reversal,
        axon.e_leak,
        gates.kinetics(axon),
        clamped,
    )


def steady_current(v: float, membrane: Membrane) -> float:
    """The ionic current once the gates have settled at v."""
    g_na, g_k = conductances(*steady_gates(v, membrane.kinetics), membrane)
    return ionic_current(v, g_na, g_k, membrane)


@lru_cache(maxsize=512)
def resting_potential(axon: Axon, gates: Gates) -> float | None:
    """The stable balance with no current, if there is one. Of several, the one nearest 0."""
    membrane = membrane_of(axon, gates)
    # Below every battery all current is inward, so no balance lies there.
    lowest = math.floor(min(membrane.e_na, membrane.e_k, membrane.e_leak, 0.0)) - 1.0
    return _stable_balance(lowest, HIGHEST_REST, membrane)


def spike_level(experiment: Experiment) -> float:
    """The level that is set, or else halfway to ENa from rest, or from 0 if there is no rest."""
    axon = experiment.axon
    if axon.spike_level is not None:
        return axon.spike_level
    halfway = ((resting_potential(axon, experiment.gates) or 0.0) + axon.na_reversal) / 2
    return min(max(halfway, 20.0), 50.0)


@lru_cache(maxsize=64)
def plateau(axon: Axon, gates: Gates) -> float | None:
    """A stable balance with no current that is too depolarised to be called a rest."""
    membrane = membrane_of(axon, gates)
    return _stable_balance(HIGHEST_REST, max(membrane.e_na, membrane.e_k, membrane.e_leak) + 1.0, membrane)


def _stable_balance(lowest: float, highest: float, membrane: Membrane) -> float | None:
    def outward(v: float) -> bool:
        return steady_current(v, membrane) > 0

    voltages = np.arange(lowest, highest + _SCAN_STEP / 2, _SCAN_STEP).tolist()
    for low, high in sorted(pairwise(voltages), key=lambda pair: abs(sum(pair))):
        if outward(high) and not outward(low):
            balance = round(bisect(outward, low, high, 1e-12)[0], 11)
            if _is_stable(balance, membrane):
                return balance + 0.0
    return None


def current_that_upsets_rest(axon: Axon, gates: Gates) -> float | None:
    """The least steady current, in µA/cm², under which the axon cannot stay near its rest."""
    rest = resting_potential(axon, gates)
    membrane = membrane_of(axon, gates)
    edge = None if rest is None else _first_instability(rest, _HIGHEST_SCANNED, membrane)
    return None if edge is None else steady_current(edge, membrane)


def current_that_blocks(axon: Axon, gates: Gates) -> float | None:
    """The depolarising current, in µA/cm², above which the balance is stable again."""
    membrane = membrane_of(axon, gates)
    edge = _first_instability(_HIGHEST_SCANNED, -40.0, membrane)
    current = 0.0 if edge is None else steady_current(edge, membrane)
    return current if current > 0 else None


def _first_instability(start: float, end: float, membrane: Membrane) -> float | None:
    """The voltage at which a balance that is stable at `start` stops being so, on the way to `end`."""

    def unstable(v: float) -> bool:
        return not _is_stable(v, membrane)

    if unstable(start):
        return None
    for near, far in pairwise(np.linspace(start, end, math.ceil(abs(end - start)) + 1).tolist()):
        if unstable(far):
            return bisect(unstable, near, far, 1e-7)[1]
    return None


def _is_stable(v: float, membrane: Membrane) -> bool:
    """Whether every small disturbance of the balance at v dies away."""
    balance = np.array([v, *steady_gates(v, membrane.kinetics)])
    nudge = 1e-6

    def slope_at(y: Array) -> Array:
        return np.array(slope(0.0, tuple(y.tolist()), membrane, _NO_DRIVE)[0])

    steps = nudge * np.eye(4)
    jacobian = [(slope_at(balance + step) - slope_at(balance - step)) / (2 * nudge) for step in steps]
    return bool(np.linalg.eigvals(np.array(jacobian)).real.max() < 0)
