"""Whether an axon that starts away from its own rest has got there by the time of its stimulus."""

import numpy as np

from squidlab.model.experiment import Experiment, Solver
from squidlab.model.progress import Progress
from squidlab.model.protocols import CurrentClamp
from squidlab.solver import waveforms
from squidlab.solver.equilibria import held_state, resting_potential
from squidlab.solver.integration import solve
from squidlab.solver.problem import Input, Problem

# How near their rest V and each gate must be. Either miss moves a threshold by about 1 %.
_NEAR_V = 0.1  # mV
_NEAR_GATE = 0.003
_NEAR_FOURFOLD = 0.002  # a gate that its channel has four of, or more


def is_drifting(experiment: Experiment, progress: Progress) -> bool:
    """For current clamp. A shock is meant to start away from rest, and so is a run with no stimulus."""
    membrane = experiment.membrane
    rest = resting_potential(membrane)
    onset = _first_onset(experiment)
    if experiment.start.settled or experiment.start.is_shock or rest is None or onset is None:
        return False
    at_rest = np.array(held_state(membrane, rest))
    near_enough = [
        _NEAR_V,
        *(_NEAR_GATE if each.gate.power < 4 else _NEAR_FOURFOLD for each in membrane.gates),
    ]

    def is_away(state: np.typing.ArrayLike) -> bool:
        return bool((np.abs(at_rest - state) > near_enough).any())

    start = held_state(membrane, 0.0)
    if not is_away(start) or onset < 0.01:
        return is_away(start)
    waiting = Problem.of(membrane, [Input(waveforms.constant(0.0))], onset, start)
    states = solve(waiting, Solver(sample_interval=min(onset, 100.0)), np.array([onset]), progress).states
    return states.size == 0 or is_away(states[:, 0])


def _first_onset(experiment: Experiment) -> float | None:
    onsets = experiment.stimulus_onsets
    if isinstance(experiment.protocol, CurrentClamp) and experiment.protocol.base:
        onsets.append(0.0)
    return min((onset for onset in onsets if onset < experiment.duration), default=None)
