"""Least squares for the few small fits that the lab makes, without the weight of SciPy."""

from collections.abc import Callable, Sequence

import numpy as np

from squidlab.model.trace import Array


def least_squares(residuals: Callable[[Array], Array], guess: Sequence[float]) -> Array:
    """The positive parameters that minimise the squared residuals, by Levenberg–Marquardt on their logs."""
    logs = np.log(guess)
    damping = 1e-3
    current = residuals(np.exp(logs))
    for _ in range(100):
        nudges = 1e-6 * np.eye(len(logs))
        jacobian = np.column_stack([(residuals(np.exp(logs + nudge)) - current) / 1e-6 for nudge in nudges])
        normal = jacobian.T @ jacobian
        damped = normal + damping * np.diag(np.diag(normal))
        step = np.clip(np.linalg.lstsq(damped, -jacobian.T @ current)[0], -1.0, 1.0)
        trial = residuals(np.exp(logs + step))
        if trial @ trial < current @ current:
            logs = logs + step
            current = trial
            damping = damping / 5
        else:
            damping *= 5
        if np.abs(step).max() < 1e-10:
            break
    return np.asarray(np.exp(logs))


def log_slope(x: Array, y: Array) -> float:
    """The exponent of the power law that fits best."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
