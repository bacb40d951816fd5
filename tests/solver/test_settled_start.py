"""The axon's own rest, starting there, and what is said of a run that does not."""

from dataclasses import replace

import numpy as np
import pytest

from squidlab import (
    Axon,
    Cable,
    Experiment,
    Gates,
    Pulse,
    Start,
    Synapse,
    find_threshold,
    propagate,
    simulate,
)
from squidlab.model.presets import PRESETS
from tests.support import oracle
from tests.support.experiments import pulsed
from tests.support.references import reference

SETTLED = Start(settled=True)


@pytest.mark.parametrize(
    ("axon", "rest", "thresholds"),
    [
        (Axon(k_out=2), "-5.598", {1: "14.354", 50: "6.262"}),
        (Axon(k_out=12), "1.645", {1: "5.158", 50: "1.510"}),
        (Axon(k_out=13), "2.588", {1: "4.235", 50: "1.165"}),
        (Axon(k_block=0.25), "1.179", {1: "4.504"}),
        (Axon(na_out=35), "-0.502", {1: "15.90"}),
    ],
)
def test_rests_and_thresholds_away_from_the_standard_axon(axon, rest, thresholds):
    idle = simulate(pulsed(axon=axon, start=SETTLED))
    assert idle.resting_potential == reference(rest)
    assert np.abs(idle.v - idle.resting_potential).max() < 1e-6 and not idle.notes
    for width, threshold in thresholds.items():
        assert find_threshold(pulsed((1, 5, width), axon=axon, start=SETTLED)) == reference(threshold)


def test_the_base_current_still_comes_on_at_the_start():
    experiment = pulsed(base=10, duration=10, axon=Axon(k_out=2), start=SETTLED)
    trace = simulate(experiment)
    assert trace.v[0] == reference("-5.598") and len(trace.spikes) == 1
    assert np.abs(trace.v - oracle.solve(experiment, trace.t).v).max() < 0.005


@pytest.mark.parametrize(
    "parts",
    [
        {"axon": Axon(k_block=1)},
        {"axon": Axon(k_out=20)},
        {"axon": Axon(k_out=100)},
        {"axon": Axon(na_block=1, k_block=1, g_leak=0)},
        {"gates": Gates(inactivation_removed=1)},
    ],
)
def test_with_no_stable_rest_it_starts_at_0_and_says_so(parts):
    settled, unsettled = (simulate(pulsed(start=start, **parts)) for start in (SETTLED, Start()))
    assert settled.resting_potential is None and settled.v.tolist() == unsettled.v.tolist()
    assert "no stable rest" in settled.notes[0] and not unsettled.notes


def test_a_program_that_does_not_ask_keeps_its_start_and_its_threshold():
    experiment = pulsed((10, 5, 1), duration=40, axon=Axon(k_out=12))
    trace = simulate(experiment)
    assert (trace.v[0], trace.drifting, trace.notes) == (0, True, ())
    assert "settled=True" in repr(trace) and find_threshold(experiment) == reference("1.44")


@pytest.mark.parametrize(
    ("experiment", "drifting"),
    [
        *((Experiment(axon=preset.axon), False) for preset in PRESETS.values()),
        (pulsed((10, 5, 1), axon=Axon(na_block=1)), True),
        (pulsed((10, 90, 1), duration=100, axon=Axon(k_out=12)), False),
        (pulsed((10, 5, 1), axon=Axon(k_out=12), start=SETTLED), False),
        (pulsed((10, 5, 1), axon=Axon(k_out=12), start=Start(voltage=15)), False),
        (pulsed(Pulse(0, 5, 1), axon=Axon(k_out=12)), False),
        (pulsed(base=1, axon=Axon(k_out=12)), True),
        (pulsed(synapses=[Synapse()], axon=Axon(k_out=2)), True),
    ],
)
def test_drift_is_noticed_only_where_it_meets_a_stimulus(experiment, drifting):
    assert simulate(experiment).drifting is drifting


@pytest.mark.parametrize(("k_out", "velocity"), [(12, 12.23), (13, 12.16)])
def test_the_cable_starts_settled_whatever_the_experiment_says(k_out, velocity):
    result = propagate(Experiment(axon=Axon(k_out=k_out)))
    assert result.velocity == pytest.approx(velocity, rel=0.003) and not result.message


@pytest.mark.parametrize("stretch", ["blocked", "cooled"])
def test_a_treated_stretch_has_settled_too(stretch):
    cable = Cable(stretch=stretch, stretch_from=0.2, stretch_to=0.8, strength=0, duration=20)
    axon = Axon(temperature=18.5, k_out=12)
    treated = replace(axon, na_block=1) if stretch == "blocked" else replace(axon, temperature=0)
    v = propagate(Experiment(axon=axon, cable=cable)).v
    assert np.ptp(v, axis=0).max() < 0.002
    assert v[0, v.shape[1] // 2] == pytest.approx(oracle.Membrane(Experiment(axon=treated)).rest(), abs=0.02)
