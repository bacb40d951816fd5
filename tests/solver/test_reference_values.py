"""Values from an independent solver (DOP853 at 1e-11), and Table 4 of Hodgkin & Huxley (1952)."""

from dataclasses import replace

import numpy as np
import pytest

from squidlab import Axon, Experiment, Start, Synapse, VoltageClamp, simulate, spike_times
from squidlab.analysis.measurements import measure
from squidlab.model.presets import OPENING, PRESETS
from tests.support.experiments import MICROAMP, ideal_step, pulsed
from tests.support.references import reference, spikes_at

TUTORIAL = 0.1 * MICROAMP


def spikes(experiment):
    return spike_times(simulate(experiment)).tolist()


def measured(experiment):
    return measure(simulate(experiment))


@pytest.mark.parametrize("experiment", [Experiment(), Experiment(OPENING["current_clamp"])])
def test_opening_current_clamp(experiment):
    values = measured(experiment)
    assert spikes(experiment) == spikes_at(6.5885, 20.3599, 33.8142)
    assert (values["peak"], values["trough"]) == (reference("105.63"), reference("-11.09"))


@pytest.mark.parametrize(
    ("pulses", "times"),
    [
        pytest.param([(-TUTORIAL, 5, 5)], [16.3626], id="anode break"),
        pytest.param([(-MICROAMP, 5, 5)], [23.2205], id="stiff anode break"),
        pytest.param([(2.5, 10, 5)], [15.8825], id="long enough"),
        pytest.param([(2.5, 10, 2.5)], [], id="too brief"),
        pytest.param([(2.5, 10, 2.5), (2.5, 13.5, 2.5)], [], id="too far apart to sum"),
        pytest.param([(2.5, 10, 2.5), (2.5, 12.6, 2.5)], [16.3059], id="summation"),
        pytest.param([(5, 17, 1)], [], id="too weak alone"),
        pytest.param([(-5, 10, 2), (5, 17, 1)], [19.7382], id="membrane memory"),
    ],
)
def test_spike_times(pulses, times):
    assert spikes(pulsed(*pulses)) == spikes_at(*times)


@pytest.mark.parametrize(
    ("experiment", "key", "value"),
    [
        (pulsed((-MICROAMP, 5, 5)), "trough", "-316.85"),
        (pulsed((2.5, 10, 2.5)), "peak", "4.523"),
        (pulsed(synapses=[Synapse(conductance=0.02, tau=2, reversal=70)]), "peak", "2.325"),
        (pulsed((TUTORIAL, 5, 1)), "peak", "104.76"),
        (pulsed((TUTORIAL, 5, 1), axon=Axon(na_out=230)), "peak", "88.64"),
    ],
)
def test_extremes_of_voltage(experiment, key, value):
    assert measured(experiment)[key] == reference(value)


def test_strong_current_blocks_after_one_spike():
    values = measured(pulsed(base=620, duration=200))
    assert (values["spike_count"], values["final"]) == (1, reference("37.18"))


@pytest.mark.parametrize(("onset", "stops"), [(8, False), (9, True), (10, True), (11, True), (12, False)])
def test_one_well_timed_pulse_stops_repetitive_firing(onset, stops):
    times = spikes(pulsed((TUTORIAL, onset, 1), base=0.05 * MICROAMP, duration=200))
    assert len(times) == 1 if stops else times[-1] > 180


def test_a_passive_response_is_no_spike_however_large():
    values = measured(pulsed((200, 5, 1), axon=Axon(na_block=1)))
    assert (values["spike_count"], values["peak"]) == (0, reference("85.45"))


def test_potassium_block_fires_once_and_stays_on_a_plateau():
    experiment = pulsed(axon=Axon(k_block=1), duration=100)
    assert spikes(experiment) == spikes_at(2.3866)
    assert measured(experiment)["final"] == reference("64.37")


@pytest.mark.parametrize(("k_out", "count"), [(10, 0), (15, 9), (20, 14)])
def test_high_potassium_fires_the_axon(k_out, count):
    assert len(spikes(pulsed(axon=Axon(k_out=k_out), duration=200))) == count


def test_warm_axon_peak():
    axon = PRESETS["warm"].axon
    assert measured(pulsed((20, 0.5, 0.5), axon=axon))["peak"] + axon.rest == reference("24.70")


@pytest.mark.parametrize(("prepulse", "peak"), [(0, "14.43"), (-10, "17.28"), (-30, "21.44"), (-50, "23.36")])
def test_prepulses_remove_inactivation(prepulse, peak):
    experiment = ideal_step(40, prepulse_voltage=prepulse, prepulse_time=5, duration=30)
    assert measured(experiment)["peak_g_na"] == reference(peak)


def test_opening_voltage_clamp():
    trace = simulate(Experiment(VoltageClamp()))
    values, during = measure(trace), (trace.t >= 2) & (trace.t < 22)
    assert trace.i_clamp[during].min() / MICROAMP == reference("-9.487")
    assert trace.i_clamp[during][-1] / MICROAMP == reference("9.328")
    assert values["end_current"] / MICROAMP == reference("9.328")
    assert values["peak_g_na"] == reference("20.66")
    assert values["capacitive_charge"] == pytest.approx(50, rel=1e-6)
    assert not len(spike_times(trace))


def test_the_capacitive_spike_carries_the_charge_of_the_step():
    experiment = Experiment(VoltageClamp(duration=3))
    trace = simulate(replace(experiment, solver=replace(experiment.solver, sample_interval=1e-4)))
    after = trace.t >= 2
    capacitive = trace.i_clamp - trace.i_na - trace.i_k - trace.i_leak
    assert np.trapezoid(capacitive[after], trace.t[after]) == pytest.approx(50, rel=1e-5)


@pytest.mark.parametrize(
    ("temperature", "shock", "published"),
    [
        (6.3, 7, {"height": 102.1, "peak_g": 33.4, "fastest_rise": 277}),
        (6.3, 15, {"height": 105.4, "undershoot": 11.2, "peak_g": 37.0, "fastest_rise": 311}),
        (6.3, 90, {"height": 108.5, "peak_g": 44.8}),
        (18.5, 15, {"height": 96.8, "undershoot": 10.5, "peak_g": 30.7, "fastest_rise": 564}),
    ],
)
def test_membrane_rows_of_table_4(temperature, shock, published):
    # The table was computed by hand, and an exact solver differs from it by up to this much.
    allowed = {"height": 0.15, "undershoot": 0.15, "peak_g": 0.1, "fastest_rise": 1}
    axon = replace(PRESETS["hh1952"].axon, temperature=temperature)
    values = measured(pulsed(axon=axon, start=Start(voltage=shock)))
    for key, value in published.items():
        assert values[key] == pytest.approx(value, abs=allowed[key]), key
