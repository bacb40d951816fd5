"""The cable equation, written in the subset of Python that numba compiles.

Time goes by Crank–Nicolson steps, with the gates half a step ahead of V. Space uses the compact
(Numerov) formula, which is of fourth order and still tridiagonal.
"""

from math import expm1
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from squidlab.model.gates import Kinetics, rates
from squidlab.model.trace import Array
from squidlab.solver.kernels import spikes
from squidlab.solver.kernels.equations import Membrane, conductances

TABLE_FROM, TABLE_STEP, TABLE_ROWS = -150.0, 0.25, 1601  # mV from rest


class Fibre(NamedTuple):
    """The axon on its grid. All but `tables` have an entry for each node."""

    membrane: Membrane
    spike_level: float
    dt: float
    coupling: float  # between neighbouring nodes, in mS/cm²
    tables: Array  # of the gates' motion over one step, for the normal and the treated stretch
    treated: NDArray[np.uint8]
    na_share: Array
    e_na: Array
    e_k: Array
    stimulus: Array  # µA/cm² while the stimulus is on


class Nodes(NamedTuple):
    """What changes as the impulse travels."""

    v: Array
    gates: Array
    watches: Array  # see `spikes`
    arrival: Array  # the time of the first spike; infinite until then
    impulses: Array  # how many spikes there have been
    scratch: Array


def tabulate(kinetics: Kinetics, dt: float, table: Array) -> None:
    """For each voltage and gate, the p and q by which one step takes x to p + q x."""
    for row in range(TABLE_ROWS):
        alphas, betas = rates(TABLE_FROM + TABLE_STEP * row, kinetics)
        for gate in range(3):
            total = alphas[gate] + betas[gate]
            moved = -expm1(-total * dt)
            table[row, 2 * gate], table[row, 2 * gate + 1] = alphas[gate] / total * moved, 1.0 - moved


def _stepped(x: float, table: Array, row: int, share: float, column: int) -> float:
    below = table[row, column] + table[row, column + 1] * x
    above = table[row + 1, column] + table[row + 1, column + 1] * x
    return float(below + share * (above - below))


def march_cable(
    fibre: Fibre, nodes: Nodes, first_step: int, stimulus_on: Array, every: int, stride: int, frames: Array
) -> None:
    """Take a step for each entry of `stimulus_on`, and keep every `stride`th node of every `every`th."""
    membrane, v, gates = fibre.membrane, nodes.v, nodes.gates
    load, source, ratio, carried = nodes.scratch[0], nodes.scratch[1], nodes.scratch[2], nodes.scratch[3]
    last, charging, coupling = len(v) - 1, 2.0 * membrane.capacitance / fibre.dt, 12.0 * fibre.coupling
    leak_inflow, level = membrane.g_leak * membrane.e_leak, fibre.spike_level
    for step in range(len(stimulus_on)):
        for i in range(last + 1):
            place = min(max((v[i] - TABLE_FROM) / TABLE_STEP, 0.0), TABLE_ROWS - 1.001)
            table, row = fibre.tables[fibre.treated[i]], int(place)
            m = gates[i, 0] = _stepped(gates[i, 0], table, row, place - row, 0)
            h = gates[i, 1] = _stepped(gates[i, 1], table, row, place - row, 2)
            n = gates[i, 2] = _stepped(gates[i, 2], table, row, place - row, 4)
            g_na, g_k = conductances(m, h * fibre.na_share[i], n, membrane)
            load[i] = charging + g_na + g_k + membrane.g_leak
            inflow = g_na * fibre.e_na[i] + g_k * fibre.e_k[i] + leak_inflow
            watch, ionic = nodes.watches[i], (load[i] - charging) * v[i] - inflow
            if spikes.rises_through(watch, v[i], level):
                overshot = (v[i] - level) / (v[i] - watch[spikes.LAST_V])
                watch[spikes.CROSSED_AT] = (first_step + step - overshot) * fibre.dt
            if spikes.observe(watch, v[i], g_na, g_k, ionic, membrane, level):
                nodes.arrival[i] = min(nodes.arrival[i], watch[spikes.CROSSED_AT])
                nodes.impulses[i] += 1.0
            source[i] = charging * v[i] + inflow + stimulus_on[step] * fibre.stimulus[i]
        # Solve for V at the middle of the step. A sealed end mirrors its neighbour.
        pivot = 1.0 / (5.0 * load[0] + coupling)
        ratio[0], carried[0] = (load[1] - coupling) * pivot, (5.0 * source[0] + source[1]) * pivot
        for i in range(1, last):
            left = load[i - 1] - coupling
            pivot = 1.0 / (10.0 * load[i] + 2.0 * coupling - left * ratio[i - 1])
            ratio[i] = (load[i + 1] - coupling) * pivot
            carried[i] = (source[i - 1] + 10.0 * source[i] + source[i + 1] - left * carried[i - 1]) * pivot
        left = load[last - 1] - coupling
        pivot = 1.0 / (5.0 * load[last] + coupling - left * ratio[last - 1])
        ratio[last] = 0.0
        carried[last] = (source[last - 1] + 5.0 * source[last] - left * carried[last - 1]) * pivot
        middle = 0.0
        for i in range(last, -1, -1):
            middle = carried[i] - ratio[i] * middle
            v[i] = 2.0 * middle - v[i]
        if (step + 1) % every == 0:
            for column in range(frames.shape[1]):
                frames[step // every, column] = v[column * stride]
