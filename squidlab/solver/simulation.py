"""Running an experiment on the patch."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from squidlab.model import limits
from squidlab.model.experiment import METHODS, Experiment, require_experiment
from squidlab.model.progress import UNWATCHED, Progress
from squidlab.model.protocols import VoltageClamp
from squidlab.model.trace import INSTANT, Array, Ending, Trace
from squidlab.solver import waveforms
from squidlab.solver.closer_look import closer_look
from squidlab.solver.drift import is_drifting
from squidlab.solver.equilibria import NO_REST, plateau, resting_potential
from squidlab.solver.kernels.equations import Membrane, conductances
from squidlab.solver.problem import (
    Input,
    Problem,
    Solution,
    access_conductance,
    problem_of,
    solve,
    synaptic_inputs,
)
from squidlab.solver.waveforms import Term

_BLOCK = 100_000  # samples worked on between two reports of progress
# When the command jumps, m and the clamp settle faster than ordinary samples can follow.
_AFTER_JUMP = np.geomspace(5e-4, 0.25, 100)  # ms


def simulate(experiment: Experiment) -> Trace:
    """Run an experiment. A run that has to stop early keeps what it has; see `Trace.notes`."""
    require_experiment(experiment, "simulate")
    return record(experiment, UNWATCHED)


def sample_times(experiment: Experiment) -> Array:
    t = waveforms.on_clock(np.arange(experiment.samples + 1.0) * experiment.solver.sample_interval)
    return np.append(t, experiment.duration) if experiment.duration - t[-1] > 4 * INSTANT else t


def record(experiment: Experiment, progress: Progress) -> Trace:
    """`simulate`, with progress and the means to cancel."""
    problem = problem_of(experiment)
    t = sample_times(experiment)
    synaptic = synaptic_inputs(experiment)
    sides = _both_sides_of_edges(problem, synaptic)
    if isinstance(experiment.protocol, VoltageClamp) and experiment.solver.method == "auto":
        early = _soon_after_jumps(experiment.protocol, sides)
        sides = np.union1d(sides, early)
        # Splitting is accurate only where its steps land.
        problem = replace(problem, drive=problem.drive._replace(edges=np.union1d(problem.drive.edges, early)))
    solution = solve(problem, experiment.solver, t, progress.part(0.0, 0.9), more_times=sides)
    t = t[: solution.states.shape[1]]
    trace = _trace(experiment, problem, synaptic, t, solution.states, progress.part(0.9, 1.0))
    sides = sides[: min(solution.more_states.shape[1], int(np.searchsorted(sides, t[-1], "right")))]
    states = solution.more_states[:, : len(sides)]
    if experiment.mode == "current_clamp":
        injected = [each for each in problem.inputs if not each.to_conductance]
        trace = replace(
            trace,
            spikes=solution.spikes,
            injected_charge=sum(each.size * each.term.integral(float(t[-1])) for each in injected),
            uncounted_peaks=solution.uncounted,
            drifting=is_drifting(experiment, progress.part(1.0, 1.0)),
        )
        near_peaks, their_states = closer_look(trace, problem, progress.part(1.0, 1.0))
        places = np.searchsorted(sides, near_peaks)
        sides = np.insert(sides, places, near_peaks)
        states = np.insert(states, places, their_states, axis=1)
    at_edges = _trace(experiment, problem, synaptic, sides, states, progress.part(1.0, 1.0))
    breaks_down = solution.breaks_down or (
        problem.membrane.clamped and bool(np.abs(trace.v).max() > limits.BREAKDOWN_VOLTAGE)
    )
    notes = _notes(experiment, solution, breaks_down)
    if experiment.mode == "current_clamp" and experiment.start.settled and trace.resting_potential is None:
        only_plateau = plateau(experiment.axon, experiment.gates) is not None
        why = "This axon has no stable rest, only a depolarised plateau." if only_plateau else NO_REST
        notes += (f"{why} The run starts at 0 mV from rest instead.",)
    return replace(trace, ending=solution.ending, notes=notes, at_edges=at_edges)


def _both_sides_of_edges(problem: Problem, synaptic: list[Input]) -> Array:
    # A perfect clamp's drive leaves the synapses out, but their onsets are corners in its current.
    edges = np.unique(np.concatenate([problem.drive.edges, *(each.term.starts for each in synaptic)]))
    edges = edges[np.diff(edges, prepend=0.0) > 4 * INSTANT]
    return np.column_stack((edges - INSTANT, edges)).ravel()


def _soon_after_jumps(clamp: VoltageClamp, edges: Array) -> Array:
    times = [np.zeros(0)]
    for jump in waveforms.command_terms(clamp)[0].starts:
        following = edges[edges > jump + 4 * INSTANT][:1]
        times += [jump + _AFTER_JUMP[jump + 1.01 * _AFTER_JUMP < edge] for edge in following]
    return np.concatenate(times)


def _trace(
    experiment: Experiment,
    problem: Problem,
    synaptic: list[Input],
    t: Array,
    states: Array,
    progress: Progress,
) -> Trace:
    """Every array of a trace, from V, m, h and n."""
    protocol = experiment.protocol
    membrane = problem.membrane
    v, m, h, n = states

    # One allocation for all: fresh pages of memory cost more than the arithmetic that fills them.
    g_na, g_k, i_na, i_k, i_leak, g_syn, i_syn, i_clamp = derived = np.zeros((8, len(t)))

    def add(total: Array, terms: Iterable[tuple[float, Term]]) -> None:
        for size, term in terms:
            for first in range(0, len(t) if size else 0, _BLOCK):
                progress.report(0.0)
                total[first : first + _BLOCK] += size * term.sampled(t[first : first + _BLOCK])

    command = None
    if isinstance(protocol, VoltageClamp):
        terms = waveforms.command_terms(protocol)
        applied = np.zeros(len(t))
        command = terms[0].sampled(t)
        add(applied, ((1.0, term) for term in terms))
        if membrane.clamped:
            v[:] = applied
    if synaptic:
        add(g_syn, ((each.size, each.term) for each in synaptic))
        add(i_syn, ((-each.size * each.to_current, each.term) for each in synaptic))
        i_syn += g_syn * v
    for first in range(0, len(t), _BLOCK):
        progress.report(first / len(t))
        _fill_channels(states[:, first : first + _BLOCK], membrane, derived[:, first : first + _BLOCK])
    if not isinstance(protocol, VoltageClamp):
        add(i_clamp, ((each.size, each.term) for each in problem.inputs if not each.to_conductance))
    elif membrane.clamped:
        add(i_clamp, ((membrane.capacitance, term.slope()) for term in terms[1:]))
        for current in (i_na, i_k, i_leak, i_syn):
            i_clamp += current
    else:
        i_clamp += access_conductance(protocol) * (applied - v)
    return Trace(
        experiment, t, v, m, h, n, g_na, g_k, g_syn, i_na, i_k, i_leak, i_syn, i_clamp, command,
        np.zeros(0), 0.0, Ending.COMPLETE, (), resting_potential(experiment.axon, experiment.gates),
        problem.spike_level,
    )  # fmt: skip


def _fill_channels(states: Any, membrane: Membrane, out: Array) -> None:
    v, m, h, n = states
    out[0], out[1] = conductances(m, h, n, membrane)
    np.multiply(out[0], v - membrane.e_na, out=out[2])
    np.multiply(out[1], v - membrane.e_k, out=out[3])
    np.multiply(membrane.g_leak, v - membrane.e_leak, out=out[4])


def instability_note(experiment: Experiment, time: float) -> str:
    method = experiment.solver.method
    cure = (
        "The equations are too stiff for it here; choose" if method == "rk45" else "Take a smaller step, or"
    )
    name = METHODS[method]
    return (
        f"{name[0].upper()}{name[1:]} is unstable at this step size, so the run stopped at {time:.4g} ms. "
        f"{cure} the auto method."
    )


def _notes(experiment: Experiment, solution: Solution, breaks_down: bool) -> tuple[str, ...]:
    if solution.ending is Ending.UNSTABLE:
        return (instability_note(experiment, solution.reached),)
    if solution.ending is Ending.VOLTAGE_LIMIT:
        return (
            f"The run stopped at {solution.reached:.4g} ms, when Vm passed ±1000 mV from rest. "
            "A real membrane would break long before. Use less current.",
        )
    return ("Vm went beyond ±200 mV from rest, where a real membrane would break.",) if breaks_down else ()
