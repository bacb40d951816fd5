"""Finer samples about the peaks of a run whose gates are too quick for its own samples."""

from dataclasses import replace

import numpy as np

from squidlab.model.progress import Progress
from squidlab.model.trace import Array, Trace
from squidlab.solver.problem import Problem, solve

# A peak can be read between samples this far apart, in ms, while the gates run as they do at 6.3 °C.
_FINE_ENOUGH = 0.05
_REACH = 3  # samples on either side
_FINER = 8  # times


def closer_look(trace: Trace, problem: Problem, progress: Progress) -> tuple[Array, Array]:
    """Times, and V, m, h and n at each, from solving again between the samples about each peak."""
    solver = trace.experiment.solver
    t = trace.t
    edges = problem.drive.edges
    is_too_quick = solver.sample_interval * max(trace.experiment.kinetics.speeds) > _FINE_ENOUGH
    times = [np.zeros(0)]
    states = [np.zeros((4, 0))]
    reached = 0
    for peak in _peaks(trace) if is_too_quick and solver.method == "auto" else ():
        first = max(peak - _REACH, reached)
        reached = min(peak + _REACH, len(t) - 1)
        if first == reached:
            continue
        fine = np.linspace(t[first], t[reached], _FINER * (reached - first) + 1)[1:]
        # Both sides of an edge are sampled anyway.
        margin = 0.1 * (fine[1] - fine[0])
        fine = fine[np.searchsorted(edges, fine - margin) == np.searchsorted(edges, fine + margin)]
        states.append(solve(_between(problem, trace, first, reached), solver, fine, progress).states)
        times.append(fine[: states[-1].shape[1]])
    return np.concatenate(times), np.hstack(states)


def _between(problem: Problem, trace: Trace, first: int, last: int) -> Problem:
    """The part of a problem from one sample of its trace to another."""
    edges = problem.drive.edges
    end = trace.t[last]
    v, m, h, n = (float(signal[first]) for signal in (trace.v, trace.m, trace.h, trace.n))
    drive = problem.drive._replace(edges=np.append(edges[edges < end], end))
    return replace(problem, drive=drive, start=(v, m, h, n), start_time=float(trace.t[first]))


def _peaks(trace: Trace) -> list[int]:
    """The samples nearest to those that are measured, in order."""
    second_spike = np.searchsorted(trace.t, trace.spikes[1]) if len(trace.spikes) > 1 else None
    signals = (trace.v, trace.v[:second_spike], trace.dv_dt, trace.g_na + trace.g_k)
    return sorted({int(signal.argmax()) for signal in signals})
