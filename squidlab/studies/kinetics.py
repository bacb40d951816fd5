"""The gates' steady states, time constants and rates against voltage, beside the 1952 measurements."""

import csv
from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np

from squidlab.charts.chart import Axis, Chart, Line, Marker, Study, array
from squidlab.charts.signals import QUANTITIES
from squidlab.model import units
from squidlab.model.experiment import Experiment
from squidlab.model.gates import rates
from squidlab.model.progress import Progress
from squidlab.model.trace import Array

_VOLTAGE = Axis("v", "Vm", units.VOLTAGE, tight=True)
_MARKERS: dict[str, Marker] = {"m": "circle", "h": "triangle", "n": "square"}
# Each plot's title and axis, and the power of the temperature factor by which its values scale.
_PLOTS = {
    "inf": ("Steady states", Axis("steady_state", "Share open", units.FRACTION), 0),
    "tau": ("Time constants", Axis("tau", "τ", units.TIME), -1),
    "alpha": ("Opening rates", Axis("alpha", "α", units.RATE, log=True), 1),
    "beta": ("Closing rates", Axis("beta", "β", units.RATE, log=True), 1),
}


def gate_curves(experiment: Experiment, voltages: Array) -> dict[str, Array]:
    """x∞, τ, α and β, each with a column for m, h and n."""
    kinetics = experiment.kinetics
    alpha, beta = array([rates(v, kinetics) for v in voltages.tolist()]).transpose(1, 0, 2)
    return {"inf": alpha / (alpha + beta), "tau": 1 / (alpha + beta), "alpha": alpha, "beta": beta}


def kinetics(experiment: Experiment, progress: Progress) -> Study:
    axon = experiment.axon
    voltages = np.arange(-50.0, 120.5, 1.0)
    curves = gate_curves(experiment, voltages)
    charts = []
    for key, (title, axis, power) in _PLOTS.items():
        lines = []
        for column, gate in enumerate("mhn"):
            look = QUANTITIES[gate]
            lines.append(Line(gate, voltages, curves[key][:, column], axon, look.role, look.stroke))
            for doubtful in (False, True):
                x, y = _measured(f"{gate}_{key}", doubtful)
                name = f"{gate}, 1952" + ", doubtful" * doubtful
                marker = _MARKERS[gate]
                scaled = y * axon.phi**power
                lines.append(
                    Line(name, x, scaled, axon, look.role, "none", marker, doubtful, in_legend=False)
                )
        lines = [_above_zero(line) for line in lines] if axis.log else lines
        charts.append(Chart(title, _VOLTAGE, axis, [line for line in lines if len(line.x)]))
    message = (
        f"Lines: the model at {axon.temperature:g} °C. Points: one axon measured by Hodgkin & Huxley (1952, "
        "Tables 1 and 2), scaled to this temperature; hollow where they doubted the value."
    )
    if axon.na_block or axon.k_block:
        message += " A block plugs channels, and leaves their gates as they are."
    return Study(experiment, charts, (), message)


def _above_zero(line: Line) -> Line:
    """A log axis cannot show the paper's one negative βm, nor βh once inactivation is gone."""
    return replace(line, x=line.x[line.y > 0], y=line.y[line.y > 0])


@cache
def _table() -> list[dict[str, str]]:
    text = files("squidlab.resources").joinpath("hh1952_rate_constants.csv").read_text("utf-8")
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


def _measured(column: str, doubtful: bool) -> tuple[Array, Array]:
    rows = [row for row in reversed(_table()) if column in row and row[column].startswith("(") == doubtful]
    return array([float(row["v"]) for row in rows]), array([float(row[column].strip("()")) for row in rows])
