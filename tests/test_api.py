"""The public API can never be taken back. A change here may only add to it."""

import dataclasses
import inspect

import pytest

import squidlab
from tests.support.processes import output_of

# Names before a star can be given by position, so their order is part of the promise.
SIGNATURES = {
    "Axon": "* temperature g_na g_k g_leak e_leak capacitance na_block k_block patch_length patch_diameter "
    "rest na_out na_in e_na k_out k_in e_k",
    "Cable": "* diameter length resistivity stimulate shocks interval strength stretch stretch_from "
    "stretch_to stretch_temperature duration electrodes",
    "CurrentClamp": "* duration base pulses",
    "Experiment": "protocol synapses * axon gates start solver cable",
    "Gates": "* m_shift m_speed h_shift h_speed n_shift n_speed inactivation_removed",
    "Pulse": "amplitude onset width shape tau frequency noise_interval seed count period",
    "Solver": "* method step tolerance sample_interval",
    "Start": "* voltage gates_at",
    "Synapse": "* conductance reversal onset shape tau tau_rise tau_decay count period",
    "VoltageClamp": "* duration holding_voltage holding_time prepulse_voltage prepulse_time clamp_voltage "
    "clamp_time rise_time tail_voltage tail_time series_resistance",
    "find_threshold": "experiment * pulse synapse spikes",
    "load_experiment": "path",
    "propagate": "experiment",
    "simulate": "experiment",
    "spike_times": "trace",
}


def test_the_public_names():
    assert sorted(squidlab.__all__) == sorted([*SIGNATURES, "SquidlabError", "Trace"])
    assert issubclass(squidlab.SquidlabError, ValueError)


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_public_signatures(name):
    parameters = inspect.signature(getattr(squidlab, name)).parameters.values()
    by_position = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    by_name = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    assert " ".join(by_position + ["*"] * bool(by_name) + by_name) == SIGNATURES[name]


def test_the_arrays_of_a_trace():
    trace = squidlab.simulate(squidlab.Experiment())
    names = ("t", "v", "m", "h", "n", "g_na", "g_k", "i_na", "i_k", "i_leak", "i_clamp")
    assert {getattr(trace, name).shape for name in names} == {(5001,)}


def test_an_experiment_is_changed_by_copying():
    experiment = squidlab.Experiment()
    with pytest.raises(dataclasses.FrozenInstanceError):
        experiment.axon.temperature = 20
    assert dataclasses.replace(experiment.axon, temperature=20) == squidlab.Axon(temperature=20)


@pytest.mark.parametrize("function", [squidlab.simulate, squidlab.find_threshold, squidlab.propagate])
def test_a_file_name_in_place_of_an_experiment_is_explained(function):
    with pytest.raises(squidlab.SquidlabError, match=rf"{function.__name__} takes an Experiment"):
        function("spike.toml")


def test_importing_squidlab_or_its_command_loads_nothing_heavy():
    loaded = output_of("import sys, squidlab, squidlab.cli; print(*sys.modules)").split()
    assert not {"PySide6", "pyqtgraph", "numba", "scipy"} & set(loaded)
