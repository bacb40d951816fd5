"""Whether an axon that starts away from its own rest has got there by the time of its stimulus."""

import numpy as np

from squidlab.model.axon import Axon, Gates
from squidlab.model.experiment import Experiment, Solver
from squidlab.model.gates import steady_gates
from squidlab.model.progress import Progress
from squidlab.model.protocols import CurrentClamp
from squidlab.solver.equilibria import resting_potential
from squidlab.solver.problem import problem_of, solve

# How near its rest V (mV) and each gate must be. Either miss moves a threshold by about 1 %.
_NEAR_ENOUGH = np.array([0.1, 0.003, 0.003, 0.002])


def is_drifting(experiment: Experiment, progress: Progress) -> bool:
    """For current clamp. A shock is meant to start away from rest, and so is a run with no stimulus."""
    rest = resting_potential(experiment.axon, experiment.gates)
    onset = _first_onset(experiment)
    if experiment.start.settled or experiment.start.is_shock or rest is None or onset is None:
        return False
    at_rest = np.array([rest, *steady_gates(rest, experiment.kinetics)])

    def is_away(state: np.typing.ArrayLike) -> bool:
        return bool((np.abs(at_rest - state) > _NEAR_ENOUGH).any())

    away_at_first = is_away([0.0, *steady_gates(0.0, experiment.kinetics)])
    if not away_at_first or onset < 0.01:
        return away_at_first
    waiting = _waiting(experiment.axon, experiment.gates, onset)
    times = np.array([onset])
    states = solve(problem_of(waiting), waiting.solver, times, progress).states
    return states.size == 0 or is_away(states[:, 0])


def _first_onset(experiment: Experiment) -> float | None:
    onsets = experiment.stimulus_onsets
    if isinstance(experiment.protocol, CurrentClamp) and experiment.protocol.base:
        onsets.append(0.0)
    return min((onset for onset in onsets if onset < experiment.duration), default=None)


def _waiting(axon: Axon, gates: Gates, duration: float) -> Experiment:
    solver = Solver(sample_interval=min(duration, 100.0))
    return Experiment(CurrentClamp(duration=duration), axon=axon, gates=gates, solver=solver)
