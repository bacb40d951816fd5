import math
from dataclasses import replace

import numpy as np
import pytest

from squidlab import Axon, Experiment, Gates, Pulse, Solver, Start, VoltageClamp, simulate
from squidlab.analysis import peaks
from squidlab.analysis.measurements import measure, measures, take_readings
from squidlab.model.presets import PRESETS
from squidlab.model.progress import UNWATCHED
from squidlab.model.units import Units
from squidlab.studies import circuit
from squidlab.studies.cursor import next_peak, sample_at
from squidlab.studies.runs import result_of
from squidlab.studies.summary import summary
from tests.support import oracle, second_opinion
from tests.support.experiments import MICROAMP, everyday_experiment, ideal_step, pulsed
from tests.support.references import reference


def finely_sampled(experiment):
    return simulate(replace(experiment, solver=Solver(sample_interval=1e-4)))


@pytest.mark.parametrize(
    "experiment",
    [
        Experiment(),
        pulsed((2.5, 10.004, 2.5), duration=20),
        pulsed((200, 5.003, 1), axon=Axon(na_block=1), duration=10),
        pulsed((-12.7, 1.005, 5), duration=25),
        pulsed((20, 0.5, 0.5), axon=PRESETS["warm"].axon, duration=10),
        pulsed((20, 1, 1), axon=Axon(temperature=18.5), duration=10),
        *(pulsed((40 + 9 * k, 1 + k / 700, 0.5), axon=Axon(temperature=35), duration=5) for k in range(7)),
        *(
            Experiment(VoltageClamp(duration=9, clamp_voltage=v, clamp_time=5, rise_time=rise), axon=axon)
            for v in (-40, 50, 140)
            for rise in (0, 0.03)
            for axon in (Axon(), Axon(temperature=18.5))
        ),
        *map(everyday_experiment, range(24)),
    ],
)
def test_measurements_are_right_to_the_digits_that_they_are_shown_with(experiment):
    usual, fine = measure(simulate(experiment)), measure(finely_sampled(experiment))
    for key, each in measures(experiment.mode).items():
        if not fine[key]:
            assert usual[key] == fine[key], key
        else:
            last_digit = 10.0 ** (math.floor(math.log10(abs(fine[key]))) - each.digits + 1)
            assert usual[key] == pytest.approx(fine[key], abs=last_digit), key


def test_the_shape_of_a_spike_is_what_counting_fine_samples_gives():
    experiment = pulsed((20, 1, 1), duration=20)
    values, fine = measure(simulate(experiment)), finely_sampled(experiment)
    v = fine.v - oracle.Membrane(experiment).rest()
    assert values["height"] == pytest.approx(v.max(), abs=1e-3)
    assert values["undershoot"] == pytest.approx(-v.min(), abs=1e-4)
    assert values["width"] == pytest.approx(1e-4 * np.count_nonzero(v > v.max() / 2), abs=2e-4)
    assert values["fastest_rise"] == pytest.approx(np.diff(fine.v).max() / 1e-4, rel=1e-4)


def test_the_ions_moved_account_for_the_charge():
    trace = simulate(Experiment())
    values, leaked = measure(trace), np.trapezoid(trace.i_leak, trace.t)
    gained = values["charge"] + 96.485 * (values["na_in"] - values["k_out"]) - leaked
    assert values["charge"] == pytest.approx(30 * Experiment().pulses[0].amplitude)
    assert gained == pytest.approx(values["final"], abs=0.01)


def test_a_peak_between_samples_is_found_even_where_the_whole_pulse_is():
    brief = pulsed((1000, 5.03, 0.004), duration=10, solver=Solver(sample_interval=0.1))
    values = measure(simulate(brief))
    assert values["peak"] == pytest.approx(finely_sampled(brief).v.max(), abs=1e-4)
    assert values["fastest_rise"] == pytest.approx(1000, abs=0.01)


def test_a_later_hyperpolarising_pulse_is_not_taken_for_the_undershoot():
    alone, followed = (measure(simulate(pulsed((20, 1, 1), (size, 20, 5)))) for size in (0, -20))
    assert followed["trough"] < -30
    assert followed["undershoot"] == pytest.approx(alone["undershoot"])


def test_what_does_not_apply_has_no_value():
    silent, cut_short = measure(simulate(pulsed())), measure(simulate(pulsed((20, 1, 1), duration=3)))
    assert [silent[key] for key in ("first_spike", "rate", "height", "width", "undershoot")] == [None] * 5
    assert (cut_short["spike_count"], cut_short["width"], cut_short["undershoot"]) == (1, None, None)
    assert set(measure(simulate(Experiment(VoltageClamp(duration=1)))).values()) == {None}


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (10, "0.2403 1.804 -25.23 39.69"),
        (20, "2.2325 5.225 -212.1 167.2"),
        (25, "4.622 7.579 -415.9 280.4"),
        (40, "14.431 15.206 -1082.3 790.7"),
        (60, "26.575 23.100 -1461.6 1663.2"),
        (80, "35.459 27.917 -1241.1 2568.4"),
        (100, "41.328 30.798 -619.9 3449.4"),
        (115, "44.483 32.201 0 4089.5"),
    ],
)
def test_ideal_steps(step, expected):
    values = measure(simulate(ideal_step(step)))
    found = [values[key] for key in ("peak_g_na", "end_g_k", "peak_i_na", "end_i_k")]
    assert found == [reference(each) for each in expected.split()]


@pytest.mark.parametrize("clamp", [{"rise_time": 0}, {}, {"series_resistance": 3}])
def test_the_tail_current_is_inward_below_ek_and_not_the_current_of_the_step(clamp):
    protocol = VoltageClamp(tail_voltage=-40, tail_time=2, **clamp)
    experiment = Experiment(protocol, axon=Axon(na_block=1, g_leak=0))
    truth = oracle.solve(experiment, np.linspace(22, 23, 2000))
    expected = (truth.g_k * (truth.v - experiment.axon.k_reversal)).min()
    assert expected < -400
    assert measure(simulate(experiment))["tail_current"] == pytest.approx(expected, rel=1e-4)


def test_the_capacitive_charge_is_counted_from_a_prepulse_briefer_than_two_samples():
    values = measure(simulate(ideal_step(40, prepulse_voltage=-30, prepulse_time=0.015)))
    assert values["capacitive_charge"] == pytest.approx(70)


def test_the_capacitive_spike_does_not_spoil_the_peak_inward_current():
    trace = simulate(Experiment(VoltageClamp(clamp_voltage=-40)))
    assert trace.i_clamp.min() < -1000
    assert -30 < measure(trace)["peak_inward"] < -15


@pytest.mark.parametrize(
    ("experiment", "words"),
    [
        (Experiment(VoltageClamp(duration=10)), "ends before the clamp step"),
        (Experiment(solver=Solver(sample_interval=0.2)), "far apart"),
    ],
)
def test_doubtful_measurements_come_with_a_caveat(experiment, words):
    assert words in result_of(experiment, UNWATCHED).caveat
    assert not result_of(Experiment(), UNWATCHED).caveat


def test_a_round_top_is_found_between_samples_and_a_corner_is_not_overshot():
    t = np.linspace(0, 3, 31)
    assert peaks.peak(t, np.sin(t)) == pytest.approx((math.pi / 2, 1), abs=1e-5)
    assert peaks.peak(t, np.minimum(10 * t, 11 - t)) == pytest.approx((1, 10))


def test_the_summary_follows_the_units():
    result = result_of(Experiment(), UNWATCHED)
    assert summary(result, Units()).startswith("3 spikes · peak 105.6 mV")
    assert summary(result, Units("absolute")).startswith("3 spikes · peak 35.63 mV")


def test_the_cursor_jumps_from_peak_to_trough_and_stays_where_there_is_none():
    trace = simulate(Experiment())
    top = next_peak(trace, "voltage", 6, 1)
    assert top == trace.t[trace.v.argmax()]
    assert trace.v[sample_at(trace, next_peak(trace, "voltage", top, 1))] < -9
    assert next_peak(trace, "voltage", 50, 1) == 50


def test_on_the_upstroke_sodium_flows_in_and_charges_the_capacitor():
    trace = simulate(Experiment())
    index = int(trace.dv_dt.argmax())
    moment = circuit.moment(trace, index)
    currents = {each.name: each.current for each in moment.pathways}
    assert currents["Na"] < 0 < currents["K"]
    assert moment.capacitive == pytest.approx((trace.v[index + 1] - trace.v[index - 1]) / 0.02, rel=0.01)


def readings(experiment):
    return take_readings(simulate(experiment))


def test_height_and_undershoot_count_from_this_axons_rest():
    values = measure(simulate(pulsed((20, 5, 1), axon=Axon(k_out=2), start=Start(settled=True))))
    assert (values["rest"], values["undershoot"]) == (reference("-5.598"), reference("42.4"))
    assert values["height"] == pytest.approx(values["peak"] - values["rest"])
    assert measure(simulate(pulsed((20, 5, 1), axon=Axon(k_out=2))))["undershoot"] == reference("42.4")


def test_noise_does_not_hide_the_undershoot():
    trace = simulate(pulsed((0.2 * MICROAMP, 5, 1), Pulse(0.2 * MICROAMP, 5, 40, "noise")))
    assert 13.5 <= measure(trace)["undershoot"] <= -trace.v.min() + 0.1


def test_the_last_sample_is_at_the_end_of_the_run():
    experiment = pulsed(Pulse(), duration=6.75, solver=Solver(sample_interval=0.04))
    trace = simulate(experiment)
    assert (trace.t[-1], measure(trace)["final"]) == (6.75, reference("94.76"))
    assert sample_at(trace, 6.745) == len(trace.t) - 1


@pytest.mark.parametrize(
    ("experiment", "keys", "reason"),
    [
        (pulsed(Pulse(), duration=6.7), "height width undershoot", "ends before the spike's peak"),
        (pulsed((900, 5, 0.1), duration=5.12), "height", "ends before the spike's peak"),
        (Experiment(VoltageClamp(clamp_voltage=100), axon=Axon(temperature=25)), "peak_inward", "on its way"),
        (pulsed(Pulse(), duration=7.5), "width", "does not fall to half"),
        (pulsed(Pulse(), duration=9), "undershoot", "does not reach the bottom"),
        (pulsed((20, 1, 1), (300, 4.5, 1)), "undershoot", "next stimulus"),
        (pulsed((620, 1, 20)), "undershoot", "does not fall below rest"),
        (pulsed(start=Start(voltage=90)), "width", "starts above"),
        (pulsed(axon=Axon(k_out=20)), "rest height undershoot", "no stable rest"),
        (Experiment(solver=Solver(method="euler", step=0.1)), "final", "stopped early"),
        (
            Experiment(VoltageClamp(duration=10)),
            "end_g_k peak_g_k end_current capacitive_charge",
            "ends before",
        ),
        (
            Experiment(VoltageClamp(duration=2.4)),
            "peak_g_na time_to_peak peak_i_na peak_inward",
            "ends before",
        ),
        (Experiment(VoltageClamp(duration=22)), "tail_current", "ends before"),
        (Experiment(VoltageClamp(clamp_voltage=0)), "tail_current", "does not change"),
        (Experiment(VoltageClamp(clamp_time=0)), "peak_g_na tail_current", "no step"),
        (Experiment(VoltageClamp(clamp_time=0.5, rise_time=1)), "peak_i_na", "before Vm gets there"),
        (ideal_step(130), "peak_inward", "never inward"),
        (Experiment(VoltageClamp(holding_voltage=-30), axon=Axon(na_block=1)), "peak_inward", "never inward"),
        (Experiment(VoltageClamp(), axon=Axon(na_block=1)), "time_to_peak", "blocked"),
        (Experiment(VoltageClamp(), gates=Gates(inactivation_removed=1)), "time_to_peak", "does not fall"),
    ],
)
def test_a_quantity_that_does_not_exist_is_absent_for_a_reason(experiment, keys, reason):
    found = readings(experiment)
    for key in keys.split():
        assert reason in found[key].reason, key


@pytest.mark.parametrize(
    ("clamp", "axon", "on_the_plot"),
    [
        (
            VoltageClamp(duration=5, clamp_voltage=60, clamp_time=0.7, tail_voltage=-30, tail_time=2),
            Axon(),
            -2595,
        ),
        (
            VoltageClamp(duration=4, clamp_voltage=60, clamp_time=0.3),
            replace(PRESETS["hh1952"].axon, temperature=18.5),
            -1500,
        ),
    ],
)
def test_a_sodium_tail_is_found_though_it_is_over_before_vm_has_settled(clamp, axon, on_the_plot):
    experiment = Experiment(clamp, axon=axon)
    tail = measure(simulate(experiment))["tail_current"]
    # The true peak lies between two of the plot's samples.
    assert tail == pytest.approx(on_the_plot, rel=0.01)
    assert tail == pytest.approx(second_opinion.step(experiment)["tail_current"], abs=0.1)


@pytest.mark.parametrize(
    ("time", "others", "tail"), [(0.7, {"k_block": 1}, "-3845.6"), (20, {"na_block": 1}, "-415.8")]
)
def test_ideal_tails(time, others, tail):
    step = ideal_step(60, clamp_time=time, tail_voltage=-30, tail_time=2)
    assert measure(simulate(replace(step, axon=Axon(g_leak=0, **others))))["tail_current"] == reference(tail)


@pytest.mark.parametrize(("voltage", "temperature", "peak"), [(130, 25, "563.0"), (120, 18.5, "137.7")])
def test_beyond_ena_the_peak_is_outward_with_any_rise_time(voltage, temperature, peak):
    ideal = replace(ideal_step(voltage), axon=Axon(temperature=temperature))
    assert measure(simulate(ideal))["peak_i_na"] == reference(peak)
    real = result_of(replace(ideal, protocol=VoltageClamp(clamp_voltage=voltage)), UNWATCHED)
    assert real.readings["peak_i_na"] == pytest.approx(real.trace.i_na[:2200].max(), rel=0.01)
    assert real.trace.i_na.min() < -real.readings["peak_i_na"] and "on its way" in real.caveat
