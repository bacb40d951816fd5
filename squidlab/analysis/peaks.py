"""Reading between the samples of a smooth signal."""

import numpy as np

from squidlab.solver.trace import Array


def peak(t: Array, y: Array) -> tuple[float, float]:
    """The time and the height of the maximum, found between samples wherever the top is round."""
    top = int(y.argmax())
    if 2 <= top < len(y) - 2:
        a, b, c, d, e = y[top - 2 : top + 3].tolist()
        bends = (a - 2 * b + c, b - 2 * c + d, c - 2 * d + e)
        # At the edge of a stimulus the top is a corner, and a curve through it would overshoot.
        if max(bends) < 0 and min(bends) > 3 * max(bends):
            c1, c2 = (a - 8 * b + 8 * d - e) / 12, (16 * (b + d) - 30 * c - a - e) / 24
            c3, c4 = (e - a + 2 * (b - d)) / 12, (a + e - 4 * (b + d) + 6 * c) / 24
            s = 0.0
            for _ in range(3):
                s -= (c1 + s * (2 * c2 + s * (3 * c3 + s * 4 * c4))) / (2 * c2)
                s = min(max(s, -1.0), 1.0)
            return float(t[top] + s * (t[top + 1] - t[top])), c + s * (c1 + s * (c2 + s * (c3 + s * c4)))
    return float(t[top]), float(y[top])


def trough(t: Array, y: Array) -> tuple[float, float]:
    low = int(y.argmin())
    near = slice(max(low - 2, 0), low + 3)
    time, depth = peak(t[near], -y[near])
    return time, -depth


def extreme(t: Array, y: Array) -> tuple[float, float]:
    """The peak or the trough, whichever is farther from zero."""
    return max(peak(t, y), trough(t, y), key=lambda found: abs(found[1]))


def crossings(t: Array, y: Array, level: float, upward: bool) -> Array:
    above = y > level
    before = np.flatnonzero(above[1:] > above[:-1] if upward else above[1:] < above[:-1])
    share = (level - y[before]) / (y[before + 1] - y[before])
    return t[before] + share * (t[before + 1] - t[before])


def value_before(t: Array, y: Array, time: float) -> float:
    """The value that the last samples are heading for, at a time just after them when the signal may jump."""
    ts, ys = t[-3:].tolist(), y[-3:].tolist()
    return float(
        sum(
            value * np.prod([(time - other) / (own - other) for other in ts if other != own])
            for own, value in zip(ts, ys, strict=True)
        )
    )


def turning_points(y: Array) -> np.typing.NDArray[np.intp]:
    """The indices of the peaks and troughs that stand out from rounding noise."""
    change = np.diff(y)
    moving = np.flatnonzero(np.abs(change) > 1e-7 * max(float(np.ptp(y)), 1e-3))
    rising = change[moving] > 0
    return np.asarray(moving[:-1][rising[:-1] != rising[1:]] + 1)
