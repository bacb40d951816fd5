"""Where the membrane balances: its own rest, and the steady currents that upset it."""

import math
from functools import lru_cache

import numpy as np

from squidlab.model.arrays import Array
from squidlab.model.experiment import Experiment
from squidlab.model.membrane import Membrane
from squidlab.solver.roots import nearby_root, root

HIGHEST_REST = 20.0  # mV from rest. A balance above this is a plateau, and no rest.
NO_REST = "This axon has no stable rest: it fires by itself, or stays depolarised."

_SCAN_STEP = 0.25  # mV
_HIGHEST_SCANNED = 100.0  # mV from rest
_NUDGE = 1e-5


@lru_cache(maxsize=512)
def resting_potential(membrane: Membrane) -> float | None:
    """The stable balance with no current, if there is one. Of several, the one nearest 0."""
    # Below every battery all current is inward, so no balance lies there.
    lowest = math.floor(min(*_reversals(membrane), 0.0)) - 1.0
    return _stable_balance(lowest, HIGHEST_REST, membrane)


@lru_cache(maxsize=64)
def plateau(membrane: Membrane) -> float | None:
    """A stable balance with no current that is too depolarised to be called a rest."""
    return _stable_balance(HIGHEST_REST, max(_reversals(membrane)) + 1.0, membrane)


@lru_cache(maxsize=512)
def held_state(membrane: Membrane, v: float) -> tuple[float, ...]:
    """V and the gates, once they have settled there."""
    return (v, *membrane.steady_gates(v).tolist())


def spike_level(experiment: Experiment) -> float:
    """The level that is set, or else halfway to ENa from rest, or from 0 if there is no rest."""
    if experiment.axon.spike_level is not None:
        return experiment.axon.spike_level
    membrane = experiment.membrane
    halfway = ((resting_potential(membrane) or 0.0) + membrane.upstroke.reversal) / 2
    return min(max(halfway, 20.0), 50.0)


def held_behind_resistance(membrane: Membrane, command: float, access: float) -> float:
    """The voltage nearest the command at which the amplifier's current balances the membrane's."""

    def excess(v: Array | float) -> Array:
        return access * (command - v) - membrane.steady_current(v)

    direction = 1.0 if excess(command) > 0 else -1.0
    farthest = max(abs(reversal - command) for reversal in _reversals(membrane))
    voltages = command + direction * np.arange(farthest + 2.0)
    past = int(np.argmax(direction * excess(voltages[1:]) < 0))
    return root(lambda v: float(excess(v)), voltages[past], voltages[past + 1], 1e-12)


def current_that_upsets_rest(membrane: Membrane) -> float | None:
    """The least steady current, in µA/cm², under which the axon cannot stay near its rest."""
    rest = resting_potential(membrane)
    edge = None if rest is None else _first_instability(rest, _HIGHEST_SCANNED, membrane)
    return None if edge is None else float(membrane.steady_current(edge))


def current_that_blocks(membrane: Membrane) -> float | None:
    """The depolarising current, in µA/cm², above which the balance is stable again."""
    edge = _first_instability(_HIGHEST_SCANNED, -40.0, membrane)
    current = 0.0 if edge is None else float(membrane.steady_current(edge))
    return current if current > 0 else None


def _reversals(membrane: Membrane) -> list[float]:
    return [branch.reversal for branch in membrane.branches]


def _stable_balance(lowest: float, highest: float, membrane: Membrane) -> float | None:
    voltages = np.arange(lowest, highest + _SCAN_STEP / 2, _SCAN_STEP)
    outward = membrane.steady_current(voltages) > 0
    below = voltages[:-1][outward[1:] & ~outward[:-1]].tolist()
    for low in sorted(below, key=lambda low: abs(low + _SCAN_STEP / 2)):
        balance = round(nearby_root(membrane.steady_current, low, low + _SCAN_STEP), 11) + 0.0
        if _growth(np.array([balance]), membrane)[0] < 0:
            return balance
    return None


def _first_instability(start: float, end: float, membrane: Membrane) -> float | None:
    """The voltage at which a balance that is stable at `start` stops being so, on the way to `end`."""
    voltages = np.linspace(start, end, math.ceil(abs(end - start)) + 1)
    first = int(np.argmax(_growth(voltages, membrane) >= 0))
    if not first:
        return None
    return root(lambda v: _growth(np.array([v]), membrane)[0], voltages[first - 1], voltages[first], 1e-7)


def _growth(v: Array, membrane: Membrane) -> Array:
    """For a balance at each voltage, the rate at which its worst small disturbance grows, in 1/ms."""
    count = len(membrane.gates)
    jacobian = np.zeros((len(v), count + 1, count + 1))
    gates = np.empty((count, len(v)))
    for index, kinetics in enumerate(membrane.gates):
        alpha, beta = kinetics.rates(v + np.array([[-_NUDGE], [0.0], [_NUDGE]]))
        total = alpha + beta
        below, gates[index], above = alpha / total
        jacobian[:, index + 1, 0] = total[1] * (above - below) / (2 * _NUDGE)
        jacobian[:, index + 1, index + 1] = -total[1]
    # Each gate nudged in turn, along a new axis.
    nudges = _NUDGE * np.eye(count)[:, :, None]
    more, less = (membrane.current(v, gates[:, None] + sign * nudges) for sign in (1, -1))
    jacobian[:, 0, 1:] = -(more - less).T / (2 * _NUDGE * membrane.capacitance)
    jacobian[:, 0, 0] = -membrane.conductances(gates).sum(axis=0) / membrane.capacitance
    return np.asarray(np.linalg.eigvals(jacobian).real.max(axis=1))
