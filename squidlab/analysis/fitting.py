"""The few small fits that the lab makes."""

from collections.abc import Callable, Sequence

import numpy as np

from squidlab.model.arrays import Array

_FARTHEST = 40.0  # how many powers of e a parameter may stray from its guess


def least_squares(residuals: Callable[[Array], Array], guess: Sequence[float]) -> Array:
    """The positive parameters that minimise the squared residuals."""
    from scipy import optimize  # it takes a moment to load, so not at launch

    def scaled(logs: Array) -> Array:
        return np.asarray(guess * np.exp(logs))

    best = optimize.least_squares(
        lambda logs: residuals(scaled(logs)),
        np.zeros(len(guess)),
        bounds=(-_FARTHEST, _FARTHEST),
        xtol=1e-12,
        ftol=1e-14,
        gtol=None,
    )
    return scaled(best.x)


def log_slope(x: Array, y: Array) -> float:
    """The exponent of the power law that fits best."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
