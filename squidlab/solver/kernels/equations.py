"""The membrane equations, written in the subset of Python that numba compiles."""

from math import cos, exp, sin
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from squidlab.model.gates import Kinetics, rates
from squidlab.model.trace import Array

State = tuple[float, float, float, float]
"""V, m, h and n, or their slopes."""

# The columns of a piece of the drive; `waveforms.Term` explains the first five.
START, A, B, RATE, WAVE, TO_CURRENT, TO_CONDUCTANCE = range(7)


class Membrane(NamedTuple):
    capacitance: float
    g_na: float
    g_k: float
    g_leak: float
    e_na: float
    e_k: float
    e_leak: float
    kinetics: Kinetics
    # Under a perfect clamp the drive's "current" is V itself.
    clamped: bool


class Drive(NamedTuple):
    """All that acts on the membrane from outside, as a current minus a conductance times V."""

    pieces: Array
    # Term j owns the pieces from bounds[j] up to bounds[j + 1].
    bounds: NDArray[np.int64]
    # Every time at which a piece starts, then the end of the run.
    edges: Array
    # Scratch space for the pieces in force between two edges.
    live: Array


def first_after(values: Array, low: int, high: int, t: float) -> int:
    """The first index from low to high whose value is later than t."""
    while low < high:
        middle = (low + high) // 2
        if values[middle] <= t:
            low = middle + 1
        else:
            high = middle
    return low


def enter_span(drive: Drive, t: float) -> tuple[Array, float, float]:
    """The pieces in force from t on, the next edge, and the highest rate among those pieces."""
    count, quickest = 0, 0.0
    for term in range(len(drive.bounds) - 1):
        first = drive.bounds[term]
        index = first_after(drive.pieces[:, START], first, drive.bounds[term + 1], t) - 1
        if index >= first and (drive.pieces[index, A] != 0.0 or drive.pieces[index, B] != 0.0):
            for column in range(7):
                drive.live[count, column] = drive.pieces[index, column]
            quickest = max(quickest, drive.pieces[index, RATE])
            count += 1
    return drive.live[:count], drive.edges[first_after(drive.edges, 0, len(drive.edges) - 1, t)], quickest


def drive_at(t: float, live: Array) -> tuple[float, float]:
    """The drive's current and conductance."""
    current, conductance = 0.0, 0.0
    for i in range(len(live)):
        tau, rate = t - live[i, START], live[i, RATE]
        if live[i, WAVE]:
            value = live[i, A] * cos(rate * tau) + live[i, B] * sin(rate * tau)
        else:
            value = live[i, A] + live[i, B] * tau
            if rate:
                value *= exp(-rate * tau)
        current += value * live[i, TO_CURRENT]
        conductance += value * live[i, TO_CONDUCTANCE]
    return current, conductance


def conductances(m: float, h: float, n: float, membrane: Membrane) -> tuple[float, float]:
    """gNa and gK. Works on arrays too."""
    return membrane.g_na * m * m * m * h, membrane.g_k * (n * n) * (n * n)


def ionic_current(v: float, g_na: float, g_k: float, membrane: Membrane) -> float:
    return g_na * (v - membrane.e_na) + g_k * (v - membrane.e_k) + membrane.g_leak * (v - membrane.e_leak)


def voltage_flow(y: State, current: float, conductance: float, membrane: Membrane) -> tuple[float, float]:
    """The a and b of dV/dt = a − b V: given the gates, the equation for V is linear."""
    g_na, g_k = conductances(y[1], y[2], y[3], membrane)
    inflow = current + g_na * membrane.e_na + g_k * membrane.e_k + membrane.g_leak * membrane.e_leak
    return inflow / membrane.capacitance, (conductance + g_na + g_k + membrane.g_leak) / membrane.capacitance


def slope(t: float, y: State, membrane: Membrane, live: Array) -> tuple[State, float]:
    """dy/dt, and the stiffness: the rate of the quickest relaxation, in 1/ms."""
    v, m, h, n = y
    current, conductance = drive_at(t, live)
    if membrane.clamped:
        v, a, b = current, 0.0, 0.0
    else:
        a, b = voltage_flow(y, current, conductance, membrane)
    (am, ah, an), (bm, bh, bn) = rates(v, membrane.kinetics)
    dy = (a - b * v, am * (1.0 - m) - bm * m, ah * (1.0 - h) - bh * h, an * (1.0 - n) - bn * n)
    return dy, max(max(b, am + bm), max(ah + bh, an + bn))
