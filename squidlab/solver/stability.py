"""The steady currents at which the membrane's equilibrium is unstable."""

import numpy as np

from squidlab.model.experiment import Experiment
from squidlab.model.gates import steady_gates
from squidlab.solver.bisection import bisect
from squidlab.solver.equations import Membrane, slope
from squidlab.solver.problem import membrane_of, steady_current
from squidlab.solver.progress import Progress
from squidlab.solver.trace import Array

_NO_DRIVE = np.zeros((0, 7))


def unstable_currents(experiment: Experiment, progress: Progress) -> tuple[float, float] | None:
    """The least and the greatest such current, in µA/cm², or None if there is none."""
    membrane = membrane_of(experiment.axon, experiment.gates)

    def unstable(v: float) -> bool:
        progress.report(0.0)
        return _growth_rate(v, membrane) > 0

    voltages = [float(v) for v in range(-40, 100) if unstable(float(v))]
    if not voltages:
        return None
    _, first = bisect(unstable, voltages[0] - 1, voltages[0], 1e-7)
    _, last = bisect(unstable, voltages[-1] + 1, voltages[-1], 1e-7)
    low, high = sorted((steady_current(first, membrane), steady_current(last, membrane)))
    return low, high


def _growth_rate(v: float, membrane: Membrane) -> float:
    """The greatest real part among the eigenvalues of the equilibrium at v."""
    rest, nudge = np.array([v, *steady_gates(v, membrane.kinetics)]), 1e-6

    def slope_at(y: Array) -> Array:
        return np.array(slope(0.0, tuple(y.tolist()), membrane, _NO_DRIVE)[0])

    jacobian = [(slope_at(rest + step) - slope_at(rest - step)) / (2 * nudge) for step in nudge * np.eye(4)]
    return float(np.linalg.eigvals(np.array(jacobian)).real.max())
