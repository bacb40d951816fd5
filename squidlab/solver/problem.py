"""An experiment as an initial-value problem, and the loop that integrates one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from squidlab.model import limits
from squidlab.model.experiment import Experiment, Solver
from squidlab.model.gates import steady_gates
from squidlab.model.parameters import FieldPath
from squidlab.model.progress import UNWATCHED, Progress
from squidlab.model.protocols import VoltageClamp
from squidlab.model.trace import Array, Ending
from squidlab.solver import backend, waveforms
from squidlab.solver.bisection import bisect
from squidlab.solver.equilibria import membrane_of, resting_potential, spike_level, steady_current
from squidlab.solver.kernels import marching, spikes
from squidlab.solver.kernels.equations import A, B, Drive, Membrane, State
from squidlab.solver.kernels.steppers import ZERO
from squidlab.solver.waveforms import Term

AUTO_TOLERANCE = 1e-8

_FIXED = {
    "euler": marching.EULER,
    "heun": marching.HEUN,
    "backward_euler": marching.BACKWARD_EULER,
    "rk4": marching.RK4,
    "abm": marching.ABM,
}
# Steps and samples to a batch, compiled and not. Either way a batch takes milliseconds, so Stop is prompt.
_BATCH = {True: (2048, 200_000), False: (48, 1_000)}
_NO_SAMPLES = np.zeros(0)


@dataclass(frozen=True)
class Input:
    """`size` times a term drives the membrane with `to_current` − `to_conductance` × V."""

    term: Term
    size: float = 1.0
    to_current: float = 1.0
    to_conductance: float = 0.0
    # The parameter of the experiment that `size` comes from.
    source: FieldPath = ()


@dataclass(frozen=True)
class Problem:
    membrane: Membrane
    drive: Drive
    start: State
    inputs: Sequence[Input]
    spike_level: float
    tolerance: float = AUTO_TOLERANCE
    start_time: float = 0.0

    def scaled(self, source: FieldPath, factor: float) -> "Problem":
        """With one pulse or synapse made stronger, far more quickly than by starting afresh."""
        pieces = self.drive.pieces.copy()
        for index, each in enumerate(self.inputs):
            if each.source == source:
                pieces[self.drive.bounds[index] : self.drive.bounds[index + 1], A : B + 1] *= factor
        return replace(self, drive=self.drive._replace(pieces=pieces))


@dataclass(frozen=True)
class Solution:
    """`states` has a row each for V, m, h and n, at as many of the sample times as were reached."""

    states: Array
    spikes: Array
    # Active peaks that fell short of the spike level.
    uncounted: int
    ending: Ending
    reached: float
    farthest: float
    steps: int
    evaluations: int
    # Like `states`, for the second set of times.
    more_states: Array

    @property
    def breaks_down(self) -> bool:
        return self.farthest > limits.BREAKDOWN_VOLTAGE


def drive_of(inputs: Sequence[Input], duration: float) -> Drive:
    bounds = np.cumsum([0, *(len(each.term.starts) for each in inputs)], dtype=np.int64)
    pieces = np.empty((bounds[-1], 7))
    for each, first, last in zip(inputs, bounds, bounds[1:], strict=False):
        term = each.term
        pieces[first:last, :3] = np.column_stack((term.starts, each.size * term.a, each.size * term.b))
        pieces[first:last, 3:] = term.rate, term.wave, each.to_current, each.to_conductance
    starts = np.unique(pieces[:, 0])
    edges = np.append(starts[(starts > 0) & (starts < duration)], duration)
    return Drive(pieces, bounds, edges, np.empty((len(inputs), 7)))


def synaptic_inputs(experiment: Experiment) -> list[Input]:
    return [
        Input(term, synapse.conductance, synapse.reversal, 1.0, ("synapses", index, "conductance"))
        for index, synapse in enumerate(experiment.synapses)
        if synapse.conductance
        for term in waveforms.synapse_terms(synapse, experiment.duration)
    ]


def problem_of(experiment: Experiment) -> Problem:
    protocol = experiment.protocol
    duration = experiment.duration
    membrane = membrane_of(experiment.axon, experiment.gates)
    tolerance = AUTO_TOLERANCE
    if isinstance(protocol, VoltageClamp):
        voltage = gates_at = protocol.holding_voltage
        command = waveforms.command_terms(protocol)
        if protocol.series_resistance:
            access = access_conductance(protocol)
            inputs = [Input(term, to_current=access) for term in command]
            inputs += [Input(waveforms.constant(access), 1.0, 0.0, 1.0), *synaptic_inputs(experiment)]
            voltage = gates_at = _steady_behind_resistance(protocol.holding_voltage, access, membrane)
            # The clamp current is a small difference of voltages times this large conductance.
            tolerance /= 10.0
        else:
            inputs = [Input(term) for term in command]
            membrane = membrane._replace(clamped=True)
    else:
        voltage, gates_at = experiment.start.voltage, experiment.start.gates_at
        if experiment.start.settled:
            voltage = gates_at = resting_potential(experiment.axon, experiment.gates) or 0.0
        inputs = [Input(waveforms.constant(protocol.base))] + [
            Input(term, pulse.amplitude, source=("protocol", "pulses", index, "amplitude"))
            for index, pulse in enumerate(protocol.pulses)
            if pulse.amplitude
            for term in waveforms.pulse_terms(pulse, duration)
        ]
        inputs += synaptic_inputs(experiment)
    start = (voltage, *steady_gates(gates_at, membrane.kinetics))
    return Problem(membrane, drive_of(inputs, duration), start, inputs, spike_level(experiment), tolerance)


def access_conductance(clamp: VoltageClamp) -> float:
    """The series resistance as a conductance, in mS/cm²."""
    return 1000.0 / clamp.series_resistance


def _steady_behind_resistance(command: float, access: float, membrane: Membrane) -> float:
    """The voltage nearest the command at which the amplifier's current balances the membrane's."""

    def excess(v: float) -> float:
        return access * (command - v) - steady_current(v, membrane)

    direction = 1.0 if excess(command) > 0 else -1.0
    near = command
    while direction * excess(near + direction) > 0:
        near += direction
    return bisect(lambda v: direction * excess(v) <= 0, near, near + direction, 1e-12)[0]


def new_watches(voltages: Array) -> Array:
    """A watch for spikes at each of the places that start at these voltages."""
    watches = np.zeros((len(voltages), spikes.WATCH_COLUMNS))
    watches[:, spikes.LAST_V] = voltages
    watches[:, spikes.MOST_OUTWARD] = -np.inf
    return watches


class _Sampler:
    """Reads the state at a set of rising times off each batch of steps."""

    def __init__(self, times: Array, start: State) -> None:
        self.times = times
        self.states = np.empty((4, len(times)))
        self.done = int(len(times) > 0 and times[0] == 0)
        self.states[:, : self.done] = np.array(start)[:, None]

    def read(self, steps: Array, until: float, duration: float, progress: Progress) -> None:
        due = len(self.times) if until >= duration else int(np.searchsorted(self.times, until, "right"))
        while self.done < due:
            progress.report(until / duration)
            last = min(due, self.done + _BATCH[backend.is_compiled(marching.read_samples)][1])
            backend.kernel(marching.read_samples)(steps, self.times, self.states, self.done, last)
            self.done = last

    def kept(self, stopped_early: bool) -> Array:
        states = self.states[:, : self.done]
        if stopped_early and len(beyond := np.flatnonzero(np.abs(states[0]) > limits.STOP_VOLTAGE)):
            return states[:, : int(beyond[0])]
        return states


def solve(
    problem: Problem,
    solver: Solver,
    times: Array = _NO_SAMPLES,
    progress: Progress = UNWATCHED,
    enough_spikes: float = np.inf,
    more_times: Array = _NO_SAMPLES,
) -> Solution:
    """Integrate, sampling at `times` and at `more_times`. It stops early once there are `enough_spikes`."""
    membrane = problem.membrane
    duration = float(problem.drive.edges[-1])
    taken = 0
    samplers = [_Sampler(each, problem.start) for each in (times, more_times)]
    at = marching.Position(problem.start_time, problem.start, 1e-4, 0, marching.GOING, (ZERO, ZERO, ZERO), 0)
    (watch,) = new_watches(np.array(problem.start[:1]))
    farthest = abs(problem.start[0])
    spike_times: list[float] = []
    buffer = np.empty((_BATCH[True][0], 6, 4))
    found = np.empty(_BATCH[True][0])
    while at.t < duration and at.ending == marching.GOING and len(spike_times) < enough_spikes:
        progress.report(at.t / duration)
        # Plain Python reads numpy scalars, which warn where compiled code quietly gives inf.
        with np.errstate(all="ignore"):
            at, count = _march(problem, solver, at, buffer)
            steps = buffer[:count]
            taken = taken + count
            read_spikes = backend.kernel(marching.read_spikes)
            count, reach = read_spikes(steps, membrane, problem.spike_level, watch, found)
        spike_times += found[:count].tolist()
        farthest = max(farthest, float(reach))
        for sampler in samplers:
            sampler.read(steps, at.t, duration, progress)
        # Stiffness can hold Dormand–Prince to steps so short that the run would never end.
        if solver.method == "rk45" and taken > limits.FIXED_STEPS and at.t < duration:
            at = at._replace(ending=marching.UNSTABLE)
    states, more_states = (sampler.kept(at.ending != marching.GOING) for sampler in samplers)
    return Solution(
        states,
        np.array(spike_times),
        int(watch[spikes.UNCOUNTED]),
        Ending(at.ending),
        at.t,
        farthest,
        taken,
        at.evaluations,
        more_states,
    )


def _march(
    problem: Problem, solver: Solver, at: marching.Position, buffer: Array
) -> tuple[marching.Position, int]:
    membrane = problem.membrane
    drive = problem.drive
    if solver.method in _FIXED:
        room = buffer[: _BATCH[backend.is_compiled(marching.march_fixed)][0]]
        fixed = backend.kernel(marching.march_fixed)
        return fixed(membrane, drive, at, _FIXED[solver.method], solver.step, room)
    room = buffer[: _BATCH[backend.is_compiled(marching.march_adaptive)][0]]
    auto = solver.method == "auto"
    tolerance, grid = (problem.tolerance, solver.sample_interval) if auto else (solver.tolerance, 0.0)
    return backend.kernel(marching.march_adaptive)(membrane, drive, at, tolerance, grid, room)
