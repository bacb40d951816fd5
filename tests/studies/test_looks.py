from dataclasses import replace
from itertools import combinations

import pytest

from squidlab import Axon, Experiment, VoltageClamp
from squidlab.model.presets import PRESETS
from squidlab.model.units import Units
from squidlab.model.work import Run
from squidlab.studies.looks import looks_of
from tests.support.experiments import MICROAMP, pulsed


def step(voltage, **axon):
    return Experiment(VoltageClamp(clamp_voltage=voltage), axon=Axon(**axon))


def looks(*experiments, display=Units()):  # noqa: B008
    return list(looks_of([Run(number, each) for number, each in enumerate(experiments, 1)], display).values())


@pytest.mark.parametrize(
    ("experiments", "tags"),
    [
        ([step(40, na_block=1), step(-20, na_block=1)], ["40 mV", "−20 mV"]),
        ([step(40), step(40, na_block=1)], ["control", "Na blocked"]),
        ([step(40), step(60, k_block=1)], ["40 mV", "60 mV, K blocked"]),
        ([step(40), step(60, temperature=20)], ["6.3 °C, 40 mV", "20 °C, 60 mV"]),
        ([pulsed((10, 5, 1)), pulsed((10, 7, 2))], ["onset 5 ms, width 1 ms", "onset 7 ms, width 2 ms"]),
        ([step(40, k_block=1), step(40, k_block=1, na_block=1)], ["K blocked", "Na blocked, K blocked"]),
        ([pulsed((10, 5, 1)), pulsed((10, 5, 1), base=0.02 * MICROAMP)], ["base 0 µA", "base 0.02 µA"]),
        ([pulsed((0.1 * MICROAMP, 5, 1)), pulsed((0.2 * MICROAMP, 5, 1))], ["0.1 µA", "0.2 µA"]),
        (
            [pulsed((10, 5, 1)), pulsed((10, 7, 2), axon=Axon(na_block=1))],
            ["onset 5 ms, width 1 ms", "2: Na blocked…"],
        ),
        ([Experiment(), Experiment(axon=PRESETS["warm"].axon)], ["genesis axon", "warm axon"]),
        ([step(40), step(40.0000001)], ["40 mV", "40.0000001 mV"]),
    ],
)
def test_a_tag_says_what_differs_and_no_more(experiments, tags):
    assert [sorted(each.tag.split(", ")) for each in looks(*experiments)] == [
        sorted(tag.split(", ")) for tag in tags
    ]


def test_tags_are_in_the_units_on_show_and_give_way_to_names():
    runs = [Run(1, step(40)), Run(2, step(60), "mine"), Run(3, step(80), "mine")]
    tags = [each.tag for each in looks_of(runs, Units("absolute")).values()]
    assert tags == ["−30 mV", "2: mine", "3: mine"]


def test_a_series_takes_the_ramp_in_the_order_of_its_values():
    assert [each.ramp for each in looks(step(100), step(60), step(20))] == [1, 0.5, 0]


def test_the_tries_of_a_hunt_keep_their_colours():
    assert [each.shade for each in looks(step(100), step(20), step(60))] == [1, 2, 3]


def test_a_second_family_takes_the_same_colours_in_dashes():
    found = looks(*(step(voltage, na_block=block) for block in (0, 1) for voltage in (20, 40, 60)))
    assert [each.ramp for each in found] == 2 * [0, 0.5, 1]
    assert [each.stroke for each in found] == 3 * ["solid"] + 3 * ["dash"]


@pytest.mark.parametrize("count", [2, 5, 8, 9, 30])
def test_no_two_runs_look_alike_however_unrelated(count):
    found = looks(
        *(replace(step(index), axon=Axon(g_k=index, temperature=index % 7)) for index in range(count))
    )
    for one, other in combinations(found, 2):
        assert one[:3] != other[:3] and one.tint != other.tint and one.tag != other.tag
