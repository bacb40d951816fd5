"""What counts as a spike."""

import pytest

from squidlab import Axon, Cable, Experiment, Pulse, Solver, Start, propagate, simulate
from squidlab.studies import propagation
from tests.support.experiments import pulsed


@pytest.mark.parametrize(
    ("experiment", "spikes", "uncounted"),
    [
        pytest.param(pulsed((80, 0, 100), duration=100), 14, 0, id="small spikes on a strong current"),
        pytest.param(pulsed((100, 0, 100), duration=100), 2, 13, id="peaks at 45 mV"),
        pytest.param(
            pulsed((100, 0, 100), duration=100, axon=Axon(spike_level=35)), 15, 0, id="a lower level"
        ),
        pytest.param(pulsed((22, 5, 1), axon=Axon(na_out=35)), 1, 0, id="low Na"),
        pytest.param(pulsed((400, 5, 1), axon=Axon(na_out=0.01)), 0, 0, id="Na flows out"),
        pytest.param(pulsed((200, 5, 1), axon=Axon(na_block=1)), 0, 0, id="passive"),
        pytest.param(
            pulsed(Pulse(900, 5, 1, "ramp"), axon=Axon(na_block=1)), 0, 0, id="sped up by the stimulus"
        ),
        pytest.param(pulsed((250, 5, 0.1), axon=Axon(temperature=35)), 1, 0, id="hot"),
        pytest.param(pulsed((250, 5, 0.1), axon=Axon(temperature=43)), 0, 1, id="too hot"),
        pytest.param(pulsed((6.9, 5, 1)), 0, 0, id="just under threshold"),
        pytest.param(Experiment(axon=Axon(spike_level=100)), 1, 2, id="later spikes are lower"),
        pytest.param(pulsed((30, 5, 1), Pulse(60, 5, 3, "noise", noise_interval=0.01)), 1, 0, id="notched"),
        pytest.param(pulsed((12.73, 5, 1), (141, 11, 1)), 2, 0, id="dips as its pulse ends"),
        pytest.param(
            pulsed((12.73, 5, 1), (400, 8, 1), axon=Axon(spike_level=70)), 1, 0, id="a bump as it falls"
        ),
        pytest.param(
            pulsed(Pulse(12, 5, 190, "noise"), duration=200, axon=Axon(k_block=1)), 1, 0, id="plateau"
        ),
        pytest.param(pulsed(start=Start(voltage=90)), 1, 0, id="a shock to above the level"),
    ],
)
def test_what_is_counted_and_what_falls_short(experiment, spikes, uncounted):
    trace = simulate(experiment)
    assert (len(trace.spikes), trace.uncounted_peaks) == (spikes, uncounted)


@pytest.mark.parametrize(
    ("axon", "level"),
    [(Axon(), 50), (Axon(na_out=35), (52.97 - 0.502) / 2), (Axon(na_out=5), 20), (Axon(spike_level=70), 70)],
)
def test_a_spike_is_timed_at_a_level_halfway_to_ena_unless_one_is_set(axon, level):
    trace = simulate(pulsed((40, 1, 1), duration=5, axon=axon, solver=Solver(sample_interval=1e-4)))
    assert trace.spike_level == pytest.approx(level, abs=0.01)
    assert trace.spikes == pytest.approx(
        trace.t[trace.v > trace.spike_level][:1] if axon.na_out > 5 else [], abs=1e-4
    )


@pytest.mark.parametrize("level", [None, 25, 80])
def test_the_cable_times_its_impulse_at_the_same_level(level):
    result = propagate(Experiment(axon=Axon(spike_level=level)))
    middle = len(result.x) // 2
    crossing = result.t[(result.v[:, middle] > (level or 50)).argmax()]
    assert result.arrival[middle] == pytest.approx(crossing, abs=result.t[1])
    assert result.velocity == pytest.approx(12.31, rel=0.001)


@pytest.mark.parametrize(
    ("axon", "velocity"), [(Axon(spike_level=120), 12.31), (Axon(temperature=34.4), 22.3)]
)
def test_an_impulse_short_of_the_level_still_travels_and_the_level_is_drawn(axon, velocity):
    result = propagate(Experiment(axon=axon))
    assert result.velocity == pytest.approx(velocity, rel=0.02) and "falls short" in result.message
    level = propagation.study(result, Cable()).charts[1].lines[-1]
    assert (level.name, level.y[0]) == ("spike level", axon.spike_level or 50)
