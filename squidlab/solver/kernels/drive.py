"""All that acts on the membrane from outside, as a current minus a conductance times V."""

from math import cos, exp, sin
from typing import NamedTuple

from squidlab.model.arrays import Array, Indices

# The columns of a piece; `waveforms.Term` explains the first five.
START, A, B, RATE, WAVE, TO_CURRENT, TO_CONDUCTANCE = range(7)
PIECE_COLUMNS = 7


class Drive(NamedTuple):
    pieces: Array
    # Term j owns the pieces from bounds[j] up to bounds[j + 1].
    bounds: Indices
    # Every time at which a piece starts, then the end of the run.
    edges: Array
    # Scratch space for the pieces that vary between two edges.
    varying: Array


class Span(NamedTuple):
    """The drive between two edges."""

    steady_current: float
    steady_conductance: float
    varying: Array
    end: float
    # The highest rate among the varying pieces.
    quickest: float


def _first_after(values: Array, low: int, high: int, t: float) -> int:
    """The first index from low to high whose value is later than t."""
    while low < high:
        middle = (low + high) // 2
        if values[middle] <= t:
            low = middle + 1
        else:
            high = middle
    return low


def span_from(drive: Drive, t: float) -> Span:
    current = 0.0
    conductance = 0.0
    count = 0
    quickest = 0.0
    for term in range(len(drive.bounds) - 1):
        first = drive.bounds[term]
        index = _first_after(drive.pieces[:, START], first, drive.bounds[term + 1], t) - 1
        piece = drive.pieces[max(index, 0)]
        if index < first or (piece[A] == 0.0 and piece[B] == 0.0):
            continue
        if piece[B] == 0.0 and piece[RATE] == 0.0:
            current += piece[A] * piece[TO_CURRENT]
            conductance += piece[A] * piece[TO_CONDUCTANCE]
            continue
        for column in range(PIECE_COLUMNS):
            drive.varying[count, column] = piece[column]
        quickest = max(quickest, piece[RATE])
        count += 1
    end = drive.edges[_first_after(drive.edges, 0, len(drive.edges) - 1, t)]
    return Span(current, conductance, drive.varying[:count], end, quickest)


def drive_at(t: float, span: Span) -> tuple[float, float]:
    """The drive's current and conductance."""
    if len(span.varying):
        return varying_drive_at(t, span)
    return span.steady_current, span.steady_conductance


def varying_drive_at(t: float, span: Span) -> tuple[float, float]:
    current = span.steady_current
    conductance = span.steady_conductance
    pieces = span.varying
    for i in range(len(pieces)):
        age = t - pieces[i, START]
        rate = pieces[i, RATE]
        if pieces[i, WAVE]:
            value = pieces[i, A] * cos(rate * age) + pieces[i, B] * sin(rate * age)
        else:
            value = pieces[i, A] + pieces[i, B] * age
            if rate:
                value *= exp(-rate * age)
        current += value * pieces[i, TO_CURRENT]
        conductance += value * pieces[i, TO_CONDUCTANCE]
    return current, conductance
