from dataclasses import replace

import numpy as np
import pytest

from squidlab import Experiment, Gates, Solver, VoltageClamp, simulate
from squidlab.model import limits
from squidlab.model.experiment import METHODS
from squidlab.model.trace import Ending
from tests.support import oracle
from tests.support.experiments import MICROAMP, pulsed

EXPLICIT = ["euler", "heun", "rk4", "abm"]


def stepped(experiment, method, step):
    return simulate(replace(experiment, solver=Solver(method=method, step=step, sample_interval=step)))


def states_and_slopes(trace, current):
    membrane, states = oracle.Membrane(trace.experiment), np.array([trace.v, trace.m, trace.h, trace.n]).T
    slopes = [[current - membrane.ionic(*y), *membrane.gate_slopes(y[0], y[1:])] for y in states]
    return states, np.array(slopes)


@pytest.mark.parametrize("step", [0.01, 0.2, 1, 5])
@pytest.mark.parametrize("current", [10, 300, -100])
def test_backward_euler_satisfies_its_implicit_equation(step, current):
    trace = stepped(pulsed(base=current, duration=min(1000 * step, 50)), "backward_euler", step)
    states, slopes = states_and_slopes(trace, current)
    assert trace.ending is Ending.COMPLETE
    assert np.diff(states, axis=0) == pytest.approx(step * slopes[1:], abs=1e-7)


def test_forward_euler_follows_the_slope_at_the_start_of_each_step():
    states, slopes = states_and_slopes(stepped(pulsed(base=10, duration=10), "euler", 0.02), 10)
    assert np.diff(states, axis=0) == pytest.approx(0.02 * slopes[:-1], abs=1e-9)


def test_three_runge_kutta_steps_start_adams_bashforth_moulton():
    adams, runge_kutta = (stepped(pulsed(base=10, duration=1), method, 0.05).v for method in ("abm", "rk4"))
    assert (adams[:5] == runge_kutta[:5]).tolist() == [True, True, True, True, False]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_ends_its_steps_on_stimulus_edges(method):
    """A pulse far briefer than a step delivers its whole charge."""
    brief = pulsed((5000, 0.123, 0.001), duration=0.2, solver=Solver(method=method, step=0.05))
    assert simulate(brief).v.max() == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("resistance", [0, 10])
def test_every_method_runs_a_voltage_clamp(method, resistance):
    experiment = Experiment(VoltageClamp(duration=6, series_resistance=resistance))
    trace = simulate(replace(experiment, solver=Solver(method=method, step=0.0005)))
    assert trace.g_na == pytest.approx(simulate(experiment).g_na, abs=0.05)


@pytest.mark.parametrize(
    ("experiment", "method", "step"),
    [
        *((Experiment(), method, 0.25) for method in EXPLICIT),
        *((pulsed((-MICROAMP, 5, 5)), method, 0.01) for method in [*EXPLICIT, "rk45"]),
        *((Experiment(VoltageClamp(clamp_voltage=-150)), method, 0.01) for method in EXPLICIT),
    ],
)
def test_a_method_that_diverges_keeps_its_trace_and_says_so(experiment, method, step):
    trace = stepped(experiment, method, step)
    assert trace.ending is Ending.UNSTABLE
    assert "unstable at this step size" in trace.notes[0]
    assert METHODS[method][1:] in trace.notes[0]
    assert 1 < trace.t[-1] < 10
    assert np.isfinite([trace.v, trace.m, trace.i_na, trace.i_clamp]).all()


def test_a_method_that_diverges_on_its_first_step_keeps_the_start():
    trace = stepped(pulsed(base=1e5, gates=Gates(m_speed=100)), "rk4", 10)
    assert (trace.ending, trace.v.tolist()) == (Ending.UNSTABLE, [0])


def test_dormand_prince_gives_up_rather_than_crawl_for_ever(monkeypatch):
    crawling = pulsed(base=-40, duration=1000, solver=Solver(method="rk45"))
    monkeypatch.setattr(limits, "FIXED_STEPS", 50_000)
    trace = simulate(crawling)
    assert trace.ending is Ending.UNSTABLE
    assert "too stiff" in trace.notes[0]
