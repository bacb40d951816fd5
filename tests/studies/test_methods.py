from functools import cache

import numpy as np
import pytest

from squidlab import Experiment, SquidlabError, VoltageClamp
from squidlab.model.progress import UNWATCHED
from squidlab.model.units import Units
from squidlab.studies.methods import SHORT_NAMES, Trial, compare
from tests.support.experiments import MICROAMP, pulsed

ORDERS = {"euler": 1, "backward_euler": 1, "heun": 2, "rk4": 4, "abm": 5}
PROBLEMS = {
    "leak": (Experiment(), Trial("leak")),
    "scalar": (Experiment(), Trial("scalar")),
    "opening current clamp": (Experiment(), Trial()),
    "opening voltage clamp": (Experiment(VoltageClamp()), Trial()),
}


@cache
def compared(experiment, trial):
    return compare(experiment, trial, list(SHORT_NAMES), UNWATCHED)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("method", ORDERS)
def test_the_measured_order_is_that_of_theory(method, problem):
    found = compared(*PROBLEMS[problem]).study.finding(f"{method}_order")
    assert found.value == pytest.approx(ORDERS[method], abs=0.2)


@pytest.mark.parametrize(("method", "error"), [("euler", 0.034984), ("rk4", 1.0155e-9)])
def test_errors_on_the_leak_only_membrane(method, error):
    found = compared(*PROBLEMS["leak"]).study.finding(f"{method}_error")
    assert found.value == pytest.approx(error, rel=1e-3, abs=0)


def test_the_table_gives_each_methods_cost():
    rows = {row[0]: [*map(str, row[3:])] for row in compared(*PROBLEMS["leak"]).table.text_rows(Units())}
    assert (rows["forward Euler"], rows["Runge–Kutta 4"]) == (["625", "625"], ["625", "2500"])
    assert rows["Adams–Bashforth–Moulton"] == ["625", str(3 * 4 + 622 * 2)]


@pytest.mark.parametrize(
    ("experiment", "step"),
    [(pulsed((20, 1, 1), duration=10), 0.5), (pulsed((-MICROAMP, 0, 3), duration=3), 0.04)],
)
def test_an_unstable_method_is_named_and_has_no_error(experiment, step):
    study = compared(experiment, Trial(step=step)).study
    assert "Unstable at this step size: forward Euler" in study.message
    assert study.finding("euler_error").value is None
    assert study.finding("backward_euler_error").value > 0
    assert all(np.isfinite(line.y).all() for chart in study.charts for line in chart.lines)


def test_a_run_in_which_nothing_happens_says_so():
    assert "Nothing changes" in compared(Experiment(VoltageClamp(duration=1)), Trial()).study.message


@pytest.mark.parametrize(
    ("experiment", "methods", "words"),
    [(Experiment(), [], "at least one"), (pulsed(base=-1e5), ["rk4"], "±1000")],
)
def test_nothing_to_compare_is_refused(experiment, methods, words):
    with pytest.raises(SquidlabError, match=words):
        compare(experiment, Trial(), methods, UNWATCHED)
