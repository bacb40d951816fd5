"""Running an experiment on the patch."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from squidlab.model import limits
from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import METHODS, Experiment
from squidlab.model.protocols import VoltageClamp
from squidlab.solver import waveforms
from squidlab.solver.equations import Membrane, conductances
from squidlab.solver.problem import Solution, access_conductance, problem_of, solve, synaptic_inputs
from squidlab.solver.progress import UNWATCHED, Progress
from squidlab.solver.trace import Array, Ending, Trace
from squidlab.solver.waveforms import Term

_BLOCK = 100_000  # samples worked on between two reports of progress


def simulate(experiment: Experiment) -> Trace:
    """Run an experiment. A run that has to stop early keeps what it has; see `Trace.notes`."""
    if not isinstance(experiment, Experiment):
        raise SquidlabError("simulate takes an Experiment. Build one, or read one with load_experiment.")
    return record(experiment, UNWATCHED)


def sample_times(experiment: Experiment) -> Array:
    return waveforms.on_clock(np.arange(experiment.samples + 1.0) * experiment.solver.sample_interval)


def record(experiment: Experiment, progress: Progress) -> Trace:
    """`simulate`, with progress and the means to cancel."""
    problem, protocol = problem_of(experiment), experiment.protocol
    membrane, t = problem.membrane, sample_times(experiment)
    solution = solve(problem, experiment.solver, t, progress.part(0.0, 0.9))
    t = t[: solution.states.shape[1]]
    v, m, h, n = solution.states
    progress = progress.part(0.9, 1.0)

    def summed(terms: Iterable[tuple[float, Term]]) -> Array:
        total = np.zeros(len(t))
        for size, term in terms:
            for first in range(0, len(t) if size else 0, _BLOCK):
                progress.report(0.0)
                total[first : first + _BLOCK] += size * term.sampled(t[first : first + _BLOCK])
        return total

    command = None
    if isinstance(protocol, VoltageClamp):
        terms = waveforms.command_terms(protocol)
        command, applied = terms[0].sampled(t), summed((1.0, term) for term in terms)
        if membrane.clamped:
            v[:] = applied
    synaptic = synaptic_inputs(experiment)
    g_syn = summed((each.size, each.term) for each in synaptic)
    i_syn = (
        g_syn * v - summed((each.size * each.to_current, each.term) for each in synaptic)
        if synaptic
        else g_syn
    )
    g_na, g_k, i_na, i_k, i_leak = channels = np.empty((5, len(t)))
    for first in range(0, len(t), _BLOCK):
        progress.report(first / len(t))
        _fill_channels(
            solution.states[:, first : first + _BLOCK], membrane, channels[:, first : first + _BLOCK]
        )
    charge = 0.0
    if not isinstance(protocol, VoltageClamp):
        injected = [(each.size, each.term) for each in problem.inputs if not each.to_conductance]
        i_clamp = summed(injected)
        charge = sum(size * term.integral(float(t[-1])) for size, term in injected)
    elif membrane.clamped:
        i_clamp = summed((membrane.capacitance, term.slope()) for term in terms[1:])
        for current in (i_na, i_k, i_leak, i_syn):
            i_clamp += current
    else:
        i_clamp = access_conductance(protocol) * (applied - v)
    spikes = solution.spikes if command is None else np.zeros(0)
    breaks_down = solution.breaks_down or (membrane.clamped and np.abs(v).max() > limits.BREAKDOWN_VOLTAGE)
    notes = _notes(experiment, solution, bool(breaks_down))
    return Trace(
        experiment, t, v, m, h, n, g_na, g_k, g_syn, i_na, i_k, i_leak, i_syn, i_clamp, command,
        spikes, charge, solution.ending, notes,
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
