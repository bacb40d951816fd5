import math
from dataclasses import replace

import pytest

from squidlab import (
    Axon,
    Experiment,
    Pulse,
    Solver,
    SquidlabError,
    Start,
    Synapse,
    VoltageClamp,
    find_threshold,
    simulate,
)
from squidlab.analysis import threshold
from squidlab.model.presets import PRESETS, synapse_presets
from squidlab.model.units import Units
from tests.support.experiments import MICROAMP, pulsed
from tests.support.references import reference

FIRST = ("protocol", "pulses", 0, "amplitude")


def count(experiment):
    return len(simulate(experiment).spikes)


@pytest.mark.parametrize(
    ("sign", "width", "expected"),
    [
        *((1, 0.1, "65.08"), (1, 0.5, "13.266"), (1, 1, "6.915"), (1, 2, "3.8575"), (1, 5, "2.3506")),
        *((1, 15, "2.2400"), (-1, 5, "-4.044"), (-1, 20, "-2.792")),
    ],
)
def test_threshold_of_a_square_pulse(sign, width, expected):
    assert find_threshold(pulsed((sign, 5, width), duration=20)) == reference(expected)


@pytest.mark.parametrize(("spikes", "expected"), [(2, "5.969"), (3, "6.168")])
def test_least_current_for_several_spikes(spikes, expected):
    assert find_threshold(pulsed((1, 5, 95), duration=100), spikes=spikes) == reference(expected)


def test_a_spike_count_reached_only_just_short_of_block_is_found():
    found = find_threshold(pulsed((1, 5, 93), duration=100), spikes=13)
    assert [count(pulsed((found * k, 5, 93), duration=150)) for k in (1 - 1e-6, 1)] == [12, 13]


@pytest.mark.parametrize(
    ("interval", "expected"), [(8, "51.87"), (10, "26.84"), (12, "15.89"), (15, "8.398"), (20, "5.850")]
)
def test_threshold_of_a_second_pulse(interval, expected):
    assert find_threshold(pulsed((0.1 * MICROAMP, 5, 1), (0, 5 + interval, 1))) == reference(expected)


def test_no_second_pulse_fires_in_the_absolute_refractory_period():
    second = ("protocol", "pulses", 1, "amplitude")
    after_4, after_5 = (threshold.search(pulsed((0.1 * MICROAMP, 5, 1), (1, t, 1)), second) for t in (9, 10))
    assert after_4.over is None
    assert min(after_4.under, after_5.under) > 800


def test_threshold_of_an_alpha_shaped_current():
    assert find_threshold(pulsed(Pulse(shape="alpha", tau=5 / math.e))) == reference("2.739")


def test_threshold_of_the_warm_axon():
    assert find_threshold(pulsed((1, 0.5, 0.5), axon=PRESETS["warm"].axon)) == reference("12.30")


@pytest.mark.parametrize(("name", "expected"), [("alpha", "0.04037"), ("AMPA-like", "0.07907")])
def test_threshold_of_a_synapse(name, expected):
    experiment = pulsed(synapses=[synapse_presets(Axon())[name]])
    assert find_threshold(experiment, synapse=0) == reference(expected)


def test_the_threshold_is_right_to_one_part_in_a_million():
    found = find_threshold(pulsed((1, 5, 1)))
    assert [count(pulsed((found * k, 5, 1))) for k in (1 - 1e-6, 1 + 1e-9)] == [0, 1]


def test_any_pulse_can_be_chosen():
    assert find_threshold(pulsed((1, 5, 1), (0, 40, 5)), pulse=0) == reference("6.915")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("shown", [Units(), Units(current="density")])
def test_the_runs_either_side_show_the_spike_even_if_the_run_was_too_short(sign, shown):
    found = threshold.search(pulsed((sign, 5, 5), duration=8), FIRST)
    assert [count(each) for each in found.neighbours(shown)] == [0, 1]
    assert "too short" in found.describe(shown)


def test_the_threshold_is_described_in_the_units_on_show():
    found = threshold.search(pulsed((1, 5, 15), duration=20), FIRST)
    assert found.describe(Units()).startswith("Threshold: 0.01759")


@pytest.mark.parametrize(
    ("experiment", "options", "words"),
    [
        (replace(Experiment(), axon=Axon(na_block=1)), {}, "Nothing fires.*Na channels are blocked"),
        (pulsed((-1, 5, 5), axon=Axon(na_block=0.9)), {}, "Nothing fires.*Too few Na"),
        (pulsed((1, 5, 1)), {"spikes": 3}, "never fires 3 spikes"),
        (pulsed(synapses=[Synapse(reversal=0)]), {"synapse": 0}, "Nothing fires"),
        (pulsed((1, 5, 1), base=10), {"spikes": 2}, "without this stimulus"),
        (pulsed(), {}, "no such pulse"),
        (Experiment(), {"pulse": 1}, "no such pulse"),
        (Experiment(VoltageClamp()), {}, "current clamp"),
        (Experiment(VoltageClamp(), [Synapse()]), {"synapse": 0}, "current clamp"),
        (Experiment(solver=Solver(method="euler", step=1)), {}, "unstable at this step size"),
    ],
)
def test_where_there_is_no_threshold_it_says_why(experiment, options, words):
    with pytest.raises(SquidlabError, match=words):
        find_threshold(experiment, **options)


@pytest.mark.parametrize("duration", [30, 60, 88, 200])
@pytest.mark.parametrize("firing", [{"base": 10}, {"axon": Axon(k_out=20)}])
def test_a_firing_axon_has_no_threshold_whatever_the_run_length(duration, firing):
    found = threshold.search(pulsed((10, 27, 1), duration=duration, **firing), FIRST)
    assert found.over is None and "a firing axon has no threshold" in found.describe(Units())


def test_spikes_that_a_train_prompts_are_not_taken_for_firing():
    experiment = pulsed((1, 35, 1), Pulse(20, 5, 1, count=20, period=60), duration=100)
    assert threshold.search(experiment, FIRST).over == pytest.approx(6.9, rel=0.05)


def test_an_unsettled_threshold_is_kept_and_says_that_vm_was_drifting():
    found = threshold.search(pulsed((10, 5, 1), duration=40, axon=Axon(k_out=12)), FIRST)
    assert found.over == reference("1.44") and "still drifting" in found.describe(Units())


@pytest.mark.parametrize("onset", [5, 150])
def test_a_spike_of_the_start_up_is_called_that(onset):
    found = threshold.search(pulsed((10, onset, 1), duration=40, axon=Axon(k_out=13)), FIRST)
    said = found.describe(Units())
    assert found.is_unsettled and "rests: only the start-up fired it" in said and "never fires" not in said


@pytest.mark.parametrize("duration", [50, 100, 150])
@pytest.mark.parametrize(
    ("other", "base"),
    [(Pulse(0.5, 0, 1000, "noise"), 7), (Pulse(0.1, 0, 1, count=200, period=3), 10), (Pulse(10, 5, 100), 0)],
    ids=["noise", "a frequent train", "a long step"],
)
def test_other_stimuli_do_not_hide_that_the_axon_is_firing(duration, other, base):
    assert threshold.search(pulsed((10, 30, 1), other, base=base, duration=duration), FIRST).keeps_firing


def test_a_later_train_of_spikes_does_not_deny_an_earlier_pulse_its_threshold():
    assert threshold.search(pulsed((1, 5, 1), (12, 40, 30), duration=100), FIRST).over == reference("6.915")


def test_a_barely_stable_axon_is_watched_for_as_long_as_it_needs():
    ringing = {"axon": Axon(k_out=15), "start": Start(settled=True)}
    brief, long = (find_threshold(pulsed((1, 5, 1), duration=time, **ringing)) for time in (20, 1000))
    assert brief == pytest.approx(long, rel=1e-6)


@pytest.mark.parametrize(("temperature", "true"), [(30, 22.449418), (32, 31.101554), (34, 44.889569)])
def test_a_graded_response_has_its_threshold_to_one_part_in_a_million(temperature, true):
    """The values are from SciPy's DOP853 at a tolerance of 1e-12."""
    assert find_threshold(Experiment(axon=Axon(temperature=temperature))) == pytest.approx(true, rel=1e-6)


def test_the_threshold_after_a_dip_does_not_hang_on_where_the_steps_fall():
    """In the cold, Vm dips after the second pulse before it takes off. The value is from SciPy."""
    pair = pulsed(
        (12.732395447351626, 5, 1), (100, 16.3, 1), axon=Axon(temperature=0), start=Start(settled=True)
    )
    assert find_threshold(pair) == pytest.approx(176.3347, abs=0.02)
