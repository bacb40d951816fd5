from dataclasses import replace

import pytest

from squidlab import Axon, Cable, Experiment, Solver, SquidlabError, VoltageClamp
from squidlab.model.labels import describe, run_labels
from squidlab.model.presets import PRESETS
from squidlab.model.units import Units
from squidlab.model.work import Run, Work
from tests.support.experiments import MICROAMP, pulsed

WEAK, STRONG = pulsed((0.01 * MICROAMP, 5, 30)), pulsed((0.2 * MICROAMP, 5, 30))
CLAMP = Experiment(VoltageClamp())


def kept(work):
    return [(run.number, run.experiment) for run in work.runs]


def test_without_overlay_a_run_replaces_the_last_one_of_its_mode():
    assert kept(Work().keeping(WEAK).keeping(CLAMP).keeping(STRONG)) == [(1, CLAMP), (1, STRONG)]


def test_with_overlay_runs_add_up_and_none_is_kept_twice():
    again = replace(WEAK, cable=Cable(length=3))
    assert kept(Work(overlay=True).keeping(WEAK).keeping(STRONG).keeping(again)) == [(1, WEAK), (2, STRONG)]


def test_each_mode_remembers_its_settings():
    work = Work().set_to(WEAK).set_to(Experiment(VoltageClamp(clamp_voltage=20)))
    assert work.in_mode("current_clamp").experiment == WEAK
    assert work.in_mode("current_clamp").in_mode("voltage_clamp") == work


def test_switching_mode_samples_more_coarsely_rather_than_fail():
    work = Work(pulsed(solver=Solver(sample_interval=1e-4)), VoltageClamp(duration=1000))
    assert work.in_mode("voltage_clamp").experiment.samples == 2_000_000


@pytest.mark.parametrize(
    ("runs", "duration", "words"), [(200, 50, "limit is 200"), (10, 20_000, "20 million")]
)
def test_one_run_too_many_is_refused(runs, duration, words):
    full = Work(runs=tuple(Run(n, pulsed(base=n, duration=duration)) for n in range(runs)), overlay=True)
    with pytest.raises(SquidlabError, match=words):
        full.keeping(WEAK)


@pytest.mark.parametrize(
    ("experiments", "labels"),
    [
        ([Experiment()], ["opening set-up"]),
        ([pulsed()], ["no stimulus"]),
        ([WEAK, STRONG], ["amplitude 0.01 µA", "amplitude 0.2 µA"]),
        ([WEAK, CLAMP], ["amplitude 0.01 µA", "opening set-up"]),
        ([CLAMP, Experiment(VoltageClamp(clamp_voltage=-40))], ["clamp 50 mV", "clamp −40 mV"]),
        (
            [CLAMP, replace(CLAMP, axon=Axon(na_block=1, k_block=0.4))],
            ["control", "Na blocked, K blocked 40 %"],
        ),
        ([Experiment(), Experiment(axon=PRESETS["warm"].axon)], ["genesis axon", "warm axon"]),
        ([Experiment(), Experiment(solver=Solver(method="euler"))], ["method auto", "forward Euler"]),
    ],
)
def test_runs_are_labelled_by_what_differs(experiments, labels):
    assert describe(experiments, Units()) == labels


def test_runs_either_side_of_a_threshold_are_told_apart():
    assert len(set(describe([pulsed((2.2400001, 5, 15)), pulsed((2.2400002, 5, 15))], Units()))) == 2


def test_labels_follow_the_units_and_yield_to_a_name():
    runs = [Run(1, CLAMP), Run(2, Experiment(VoltageClamp(clamp_voltage=0)), "mine")]
    assert run_labels(runs, Units("absolute")) == ["clamp −20 mV", "mine"]
