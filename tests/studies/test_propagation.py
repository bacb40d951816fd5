import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from squidlab import Axon, Cable, Experiment, SquidlabError, propagate
from squidlab.analysis import peaks
from squidlab.model.cable import Electrode
from squidlab.model.parameters import Part
from squidlab.model.presets import PRESETS
from squidlab.model.progress import UNWATCHED
from squidlab.studies import propagation
from squidlab.studies.curves import cable_curves
from squidlab.studies.curves.catalogue import CURVES
from squidlab.studies.curves.sweeps import Setup
from tests.support import oracle

AXON_1952 = replace(PRESETS["hh1952"].axon, temperature=18.5)
COLD = replace(AXON_1952, temperature=6.3)
PASSIVE = Axon(na_block=1, k_block=1, e_leak=0)


@cache
def impulse(axon=AXON_1952, **cable):
    return propagate(Experiment(axon=axon, cable=Cable(**cable)))


def findings(result):
    return {each.key: each.value for each in propagation.findings(result, result.experiment.cable)}


def impulses_at(result, share):
    return len(peaks.crossings(result.t, propagation.voltage_at(result, share), 50, upward=True))


def curve(name, axon):
    return CURVES[name].compute(Setup(Experiment(axon=axon)), Part(), UNWATCHED)


@pytest.mark.parametrize(
    ("axon", "diameter", "velocity"), [(AXON_1952, 476, 18.73), (COLD, 476, 12.31), (AXON_1952, 119, 9.36)]
)
def test_velocity(axon, diameter, velocity):
    result = impulse(axon, diameter=diameter)
    assert result.velocity == pytest.approx(velocity, rel=0.003)
    assert findings(result)["velocity_1_2"] == pytest.approx(velocity, rel=0.003)
    assert not result.message


def test_propagated_row_of_table_4():
    result = impulse(diameter=476)
    found = findings(result)
    assert (found["height"], found["undershoot"]) == pytest.approx((90.5, 9.7), abs=0.15)
    # The table gives whole V/s. Finer grids, and SciPy, converge on 429.9.
    assert round(found["fastest_rise"]) == pytest.approx(431, abs=1)
    gates = oracle.gates_following(result.experiment, result.t, propagation.voltage_at(result, 0.5))
    total = sum(oracle.Membrane(result.experiment).conductances(*gates)) + AXON_1952.g_leak
    assert total.max() == pytest.approx(32.6, abs=0.1)


def test_velocity_goes_as_the_square_root_of_diameter():
    found = curve("velocity_diameter", AXON_1952)
    line = found.charts[0].lines[-1]
    assert line.y == pytest.approx(18.73 * np.sqrt(np.array(cable_curves.DIAMETERS) / 476), rel=0.003)
    assert found.finding("exponent").value == pytest.approx(0.5, abs=0.001)


def test_velocity_rises_with_temperature_until_heat_block():
    found = curve("velocity_temperature", COLD)
    line, block = found.charts[0].lines[0], found.finding("heat_block").value
    assert np.interp([6.3, 18.5], line.x, line.y) == pytest.approx([12.31, 18.73], rel=0.003)
    assert 30 < block < 36
    assert impulse(replace(COLD, temperature=block - 0.3)).velocity > 15
    assert "fails to conduct" in impulse(replace(COLD, temperature=block + 0.3)).message


@pytest.mark.parametrize(("diameter", "length", "g_leak"), [(476, 10, 0.3), (476, 2, 0.3), (50, 3, 2)])
def test_passive_decay_is_that_of_cable_theory(diameter, length, g_leak):
    result = impulse(replace(PASSIVE, g_leak=g_leak), diameter=diameter, length=length)
    length_constant = math.sqrt(diameter * 1e-4 * (1000 / g_leak) / (4 * 35.4))
    beyond_stimulus = (result.x > 0.1 * length) & (result.x < 4 * length_constant)
    v, theory = result.v[-1, beyond_stimulus], np.cosh((length - result.x[beyond_stimulus]) / length_constant)
    assert v / v[0] == pytest.approx(theory / theory[0], rel=1e-3)
    assert findings(result)["length_constant"] == pytest.approx(length_constant, rel=1e-3)
    assert findings(result)["length_constant_theory"] == pytest.approx(length_constant)
    assert (result.velocity, "passively" in result.message) == (None, True)


def test_impulses_from_both_ends_collide_and_vanish():
    result = impulse(stimulate="both_ends", duration=15, electrodes=(Electrode(0.3), Electrode(0.6)))
    assert [impulses_at(result, share) for share in (0.1, 0.5, 0.9)] == [1, 1, 1]
    assert result.x[result.arrival.argmax()] == pytest.approx(5, abs=0.05)
    assert result.velocity == pytest.approx(18.73, rel=0.003)
    assert "collide" in result.message
    assert findings(result)["velocity_1_2"] is None


@pytest.mark.parametrize(("interval", "arrive"), [(1, 1), (15, 2)])
def test_a_second_shock_fails_in_the_refractory_period(interval, arrive):
    assert impulses_at(impulse(shocks="twice", interval=interval), 0.9) == arrive


def test_the_impulse_jumps_a_short_blocked_stretch_and_dies_in_a_long_one():
    short, long = (impulse(stretch="blocked", stretch_from=0.45, stretch_to=end) for end in (0.47, 0.65))
    assert 15 < short.velocity < impulse(diameter=476).velocity
    assert long.velocity is None
    assert "dies out at 4." in long.message
    assert [impulses_at(long, share) for share in (0.3, 0.8)] == [1, 0]


def test_a_cooled_stretch_conducts_at_its_own_speed():
    inside = (Electrode(0.45), Electrode(0.6))
    cooled = impulse(
        stretch="cooled", stretch_from=0.2, stretch_to=0.8, stretch_temperature=6.3, electrodes=inside
    )
    assert findings(cooled)["velocity_1_2"] == pytest.approx(12.31, rel=0.003)


@pytest.mark.parametrize(
    ("axon", "cable", "words"),
    [
        (Axon(na_block=1), {}, "Na channels are blocked"),
        (Axon(na_block=1, k_block=1, g_leak=0), {}, "Na channels are blocked"),
        (Axon(na_block=1, k_block=1, g_leak=5e-324, capacitance=2), {}, "Na channels are blocked"),
        (Axon(k_out=20), {}, "fires by itself"),
        (Axon(k_block=1), {}, "fires by itself"),
        (Axon(), {"strength": 0.05}, "stronger stimulus"),
        (Axon(), {"duration": 3}, "Lengthen the run"),
    ],
)
def test_failure_to_conduct_is_explained(axon, cable, words):
    result = impulse(axon, **cable)
    assert result.velocity is None
    assert words in propagation.study(result, result.experiment.cable).message


def test_an_axon_too_short_for_a_steady_speed_says_so():
    assert "too short" in impulse(length=1).message


def test_a_grid_that_would_take_too_long_is_refused():
    with pytest.raises(SquidlabError, match="shorter or thicker"):
        impulse(diameter=0.5, length=200)


@pytest.mark.parametrize("name", ["velocity_diameter", "velocity_temperature"])
@pytest.mark.parametrize("axon", [Axon(na_block=1), PASSIVE, Axon(k_block=1, e_leak=40)])
def test_velocity_curves_explain_an_axon_that_does_not_conduct(name, axon, monkeypatch):
    monkeypatch.setattr(cable_curves, "DIAMETERS", (119, 476))
    monkeypatch.setattr(cable_curves, "TEMPERATURES", (6.3, 18.5))
    found = curve(name, axon)
    assert found.message
    assert (found.charts, len(found.evidence.lines)) == ([], 2)


@pytest.mark.parametrize(
    ("cable", "words", "has_velocity"),
    [
        ({"stimulate": "both_ends", "stretch": "blocked"}, "die out without meeting", True),
        (
            {
                "stimulate": "both_ends",
                "stretch": "blocked",
                "stretch_from": 0.6,
                "stretch_to": 0.85,
                "duration": 9,
            },
            "die out",
            True,
        ),
        (
            {"stimulate": "both_ends", "stretch": "blocked", "stretch_from": 0.15, "stretch_to": 0.4},
            "timed from 20",
            False,
        ),
        ({"stimulate": "both_ends", "duration": 4}, "ends before the two", True),
        ({"stretch": "blocked", "stretch_from": 0.85, "stretch_to": 0.9}, "", True),
        ({"shocks": "twice", "duration": 18}, "ends before a second", True),
    ],
)
def test_what_is_said_of_the_impulse_is_what_happened(cable, words, has_velocity):
    result = impulse(Axon(), **cable)
    assert words in result.message and "too short" not in result.message
    assert (result.velocity is not None) is has_velocity


def test_a_length_constant_needs_a_settled_profile():
    assert findings(impulse(PASSIVE, duration=5))["length_constant"] is None


def test_the_fastest_rise_is_that_of_the_first_impulse_and_not_of_an_echo():
    plain, cooled = (impulse(Axon(temperature=25), stretch=stretch) for stretch in ("normal", "cooled"))
    assert findings(cooled)["fastest_rise"] == pytest.approx(findings(plain)["fastest_rise"], rel=0.01)
