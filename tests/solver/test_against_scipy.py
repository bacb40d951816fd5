"""The default solver against SciPy on equations written apart from squidlab's, and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from squidlab import Axon, Experiment, Gates, Pulse, Solver, Start, Synapse, VoltageClamp, simulate
from tests.support import oracle
from tests.support.experiments import MICROAMP, everyday_experiment, ideal_step, pulsed

SHAPES = ["square", "ramp", "alpha", "sine", "noise"]


def assert_agrees(experiment, method="DOP853"):
    trace = simulate(experiment)
    truth = oracle.solve(experiment, trace.t, method)
    # On an upstroke of 500 V/s, 0.005 mV is a shift of 1e-5 ms: a hundredth of what spike times may be out.
    assert np.abs(trace.v - truth.v).max() < 0.005
    assert trace.spikes == pytest.approx(truth.spikes, abs=2e-5)
    for gate in "mhn":
        assert np.abs(getattr(trace, gate) - getattr(truth, gate)).max() < 3e-5, gate
    for name in ("g_na", "g_k", "g_syn", "i_syn", "i_clamp"):
        true = getattr(truth, name)
        assert np.abs(getattr(trace, name) - true).max() <= 1e-4 * np.abs(true).max(), name
    if experiment.mode == "current_clamp":
        assert trace.injected_charge == pytest.approx(truth.charge, rel=1e-6, abs=1e-5)
    return trace


@pytest.mark.parametrize("seed", range(12))
def test_random_experiments(seed):
    assert_agrees(everyday_experiment(seed))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("period", [6.0, 1.3], ids=["apart", "overlapping"])
def test_trains_of_every_shape(shape, period):
    pulse = Pulse(14, 1.003, 3.1, shape, tau=0.9, frequency=210, noise_interval=0.7, count=3, period=period)
    assert np.ptp(assert_agrees(pulsed(pulse, duration=15)).v) > 10


@pytest.mark.parametrize(
    ("rise", "decay"), [(0.09, 1.5), (3, 40), (1.5, 0.09), (2, 2), (2, 2.00001), (2, 2.0001)]
)
def test_beta_synapses_peak_at_their_conductance_whatever_their_time_constants(rise, decay):
    synapse = Synapse(shape="beta", conductance=0.03, onset=1, tau_rise=rise, tau_decay=decay)
    trace = assert_agrees(pulsed(synapses=[synapse], duration=10))
    assert trace.g_syn.max() == pytest.approx(0.03, rel=1e-4)


@pytest.mark.parametrize("series_resistance", [0, 8])
def test_synaptic_trains_under_voltage_clamp(series_resistance):
    synapses = [Synapse(conductance=2, onset=0, count=3, period=1.5), Synapse(reversal=-5, shape="beta")]
    clamp = VoltageClamp(duration=8, clamp_voltage=-20, series_resistance=series_resistance)
    assert assert_agrees(Experiment(clamp, synapses)).i_syn.min() < -100


@pytest.mark.parametrize(
    "gates",
    [
        Gates(m_shift=-6, m_speed=0.4),
        Gates(h_shift=12, h_speed=3),
        Gates(n_shift=15, n_speed=0.3),
        Gates(inactivation_removed=0.4),
        Gates(inactivation_removed=1),
    ],
)
def test_altered_gates(gates):
    assert_agrees(pulsed((20, 1, 1), gates=gates, duration=10))


@pytest.mark.parametrize(("resistance", "rise_time"), [(20, 0.03), (7, 0), (0.5, 0.03), (0.05, 0)])
def test_series_resistance_lets_vm_escape_the_command(resistance, rise_time):
    clamp = VoltageClamp(
        duration=5, holding_voltage=-10, holding_time=0.5, clamp_time=3, tail_voltage=-40, tail_time=1,
        series_resistance=resistance, rise_time=rise_time,
    )  # fmt: skip
    trace = assert_agrees(Experiment(clamp), "LSODA")
    settled = (trace.t > 1) & (trace.t < 3.5)
    # Ω·cm² times µA/cm² is µV.
    drop = 1e-3 * resistance * trace.i_clamp[settled]
    assert (trace.command - trace.v)[settled] == pytest.approx(drop, abs=1e-4)


@pytest.mark.parametrize(
    "experiment",
    [
        pytest.param(pulsed((-MICROAMP, 1, 5), duration=25), id="-317 mV"),
        pytest.param(pulsed((20_000, 1, 1), duration=8), id="20 mA"),
        pytest.param(pulsed((80, 1, 1), duration=5, axon=Axon(temperature=50)), id="hot"),
        pytest.param(pulsed((9, 1, 1), duration=8, axon=Axon(capacitance=0.05, g_na=600)), id="quick V"),
        pytest.param(pulsed((20, 1, 1), duration=8, gates=Gates(m_speed=100)), id="quick m"),
        pytest.param(pulsed(duration=15, start=Start(voltage=-200, gates_at=200)), id="far start"),
        pytest.param(Experiment(VoltageClamp(duration=6, clamp_voltage=-300, clamp_time=2)), id="clamped"),
    ],
)
def test_stiff_cases(experiment):
    assert_agrees(experiment, "LSODA")


def test_hyperpolarisation_that_takes_beta_m_past_1e15():
    assert assert_agrees(pulsed((-2 * MICROAMP, 1, 5), duration=8), "Radau").v.min() < -640


@pytest.mark.parametrize("voltage", [-300, -40, 10, 25, 25 + 1e-9, 60, 300])
def test_an_ideal_step_follows_its_closed_form(voltage):
    experiment = ideal_step(voltage, holding_voltage=-5, holding_time=0.505, clamp_time=30)
    trace, membrane = simulate(experiment), oracle.Membrane(experiment)
    since = np.maximum(trace.t - 0.505, 0)
    for gate, start, (alpha, beta) in zip("mhn", membrane.steady(-5), membrane.rates(voltage), strict=True):
        final = alpha / (alpha + beta)
        exact = final + (start - final) * np.exp(-(alpha + beta) * since)
        assert np.abs(getattr(trace, gate) - exact).max() < 1e-12
    assert trace.v.tolist() == np.where(since > 0, voltage, -5).tolist()


@pytest.mark.parametrize("method", ["auto", "rk45", "rk4", "heun"])
def test_noise_does_not_depend_on_the_step_or_the_sampling(method):
    noisy = pulsed(Pulse(6, 0.25, 20, "noise", seed=7), duration=20)
    other = replace(noisy, solver=Solver(method=method, step=0.003, sample_interval=0.05))
    assert simulate(other).i_clamp.tolist() == simulate(noisy).i_clamp[::5].tolist()
    assert simulate(other).v == pytest.approx(simulate(noisy).v[::5], abs=0.2)


def test_a_seed_gives_the_same_noise_for_ever():
    trace = simulate(pulsed(Pulse(1, 0, 2, "noise", seed=1, noise_interval=1), duration=2))
    assert trace.i_clamp[[0, 99, 100, 200]] == pytest.approx([1.6243453637, 1.6243453637, -0.6117564137, 0])


@pytest.mark.parametrize(
    ("axon", "current"),
    [
        (Axon(k_out=12), 10),
        (Axon(), 6.3),
        (Axon(temperature=18.5), 20),
        (Axon(na_out=350), 20),
        (Axon(k_block=0.3), 5),
    ],
    ids=["high K", "barely firing", "warm", "low Na", "K blocked"],
)
def test_a_whole_second_of_firing_keeps_the_last_digit_of_vm(axon, current):
    """The reference is the same tables under another method, since SciPy would take a minute."""
    experiment = pulsed(base=current, duration=1000, axon=axon, start=Start(settled=True))
    trace = simulate(experiment)
    truth = simulate(replace(experiment, solver=Solver(method="rk45", tolerance=1e-12)))
    assert len(trace.spikes) > 40
    # The cursor shows four digits, but no more than three decimals.
    last_digit = np.where(np.abs(truth.v) < 10, 0.001, 0.01)
    assert (np.abs(trace.v - truth.v) / last_digit).max() < 0.5
