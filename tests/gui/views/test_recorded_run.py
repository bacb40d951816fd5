"""A run whose axon is unknown shows the signals that it has, and no others."""

import pytest

from squidlab import Experiment, Trace, VoltageClamp, measure, simulate
from squidlab.analysis.measurements import NO_MODEL
from squidlab.model.sources import Recording


def recorded(experiment, *keys):
    whole = simulate(experiment)
    trace = Trace(None, whole.t, spikes=whole.spikes, **{key: whole.signals[key] for key in keys})
    return Recording("cell 3", trace)


def keep(student, source, overlay):
    student.lab.keep([source], "Opening", overlay)
    student.settle()


def test_it_is_measured_as_far_as_its_signals_go():
    values = measure(recorded(Experiment(), "v").trace)
    whole = measure(simulate(Experiment()))
    known = {key for key, value in values.items() if value is not None}
    assert known == {"spike_count", "first_spike", "rate", "peak", "trough", "final"}
    assert [values[key] for key in known] == pytest.approx([whole[key] for key in known], abs=1e-3)


def test_beside_a_simulation_its_missing_columns_are_empty(student, window, tmp_path):
    student.click("Run")
    student.click("Overlay")
    keep(student, recorded(Experiment(), "v"), overlay=True)
    assert student.labels[1] == "cell 3"
    tags = {
        plot.chart.title: {line.tag for line in plot.chart.lines} for plot in window.workspace.bench.plots[:4]
    }
    assert tags["Membrane voltage"] == {"control", "cell 3"} and tags["Conductances"] == {"control"}
    assert student.lab.highlighted.result.readings["rest"] == NO_MODEL
    rows = student.export_csv(tmp_path / "out.csv")
    assert all(rows[0].values())
    assert [key for key, cell in rows[-1].items() if cell] == ["run", "label", "t_ms", "v_mV_from_rest"]


@pytest.mark.parametrize(
    ("mode", "experiment", "keys"),
    [
        ("Current clamp", Experiment(), ["v"]),
        ("Voltage clamp", Experiment(VoltageClamp()), ["v", "command", "i_clamp"]),
    ],
)
def test_every_part_of_the_bench_takes_it(student, window, mode, experiment, keys):
    student.mode(mode)
    keep(student, recorded(experiment, *keys), overlay=False)
    student.click("Gates")
    bench = window.workspace.bench
    for index in range(bench.state.tabs.count()):
        student.tab(bench.state.tabs, bench.state.tabs.tabText(index))
        student.click_plot(bench.plots[0], 7.0)
        window.grab()
    assert bench.state.membrane.moment is None
    lines = [line for plot in bench.plots[:4] for line in plot.chart.lines]
    assert len(lines) == len(keys)
    student.view("Measurements")
    assert window.workspace.view.table() is not None
