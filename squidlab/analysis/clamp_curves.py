"""Curves from the voltage clamp: current against voltage, inactivation, and the nᵖ fit."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from squidlab.analysis.charts import Axis, Chart, Finding, Line, Mark, Stroke, Study
from squidlab.analysis.fitting import least_squares
from squidlab.analysis.quantities import TIME
from squidlab.analysis.sweeps import Setup, Sweep, measuring, sweep
from squidlab.model import limits, units
from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import Experiment
from squidlab.model.parameters import Part, parameter
from squidlab.model.protocols import LONGEST, VoltageClamp
from squidlab.model.series import stepped
from squidlab.solver.progress import Progress
from squidlab.solver.simulation import record
from squidlab.solver.trace import Array, Ending

_CONDUCTANCE = Axis("g", "g", units.CONDUCTANCE, least_span=0.02)
_BLOCKED = "The {} channels are blocked, so they pass no current."


def _voltage(default: float, label: str, help: str) -> Any:
    return parameter(default, label, units.VOLTAGE, -300, 300, help)


@dataclass(frozen=True)
class Steps(Part):
    first: float = _voltage(-40.0, "From", "The first voltage.")
    last: float = _voltage(140.0, "To", "The last voltage.")
    by: float = parameter(5.0, "By", units.VOLTAGE_CHANGE, 0.1, 100, "The spacing of the voltages.")


@dataclass(frozen=True)
class Prepulses(Steps):
    first: float = _voltage(-50.0, "From", "The first pre-pulse voltage.")
    last: float = _voltage(40.0, "To", "The last pre-pulse voltage.")


@dataclass(frozen=True)
class FittedStep(Part):
    voltage: float = _voltage(60.0, "Step to", "The voltage of the ideal step whose K conductance is fitted.")


def _clamped(setup: Setup, **changes: float) -> Experiment:
    """The bench's voltage clamp, changed, and lasting to the end of its step at least."""
    clamp = replace(setup.clamp, **changes)
    if clamp.clamp_time < 0.1:
        clamp = replace(clamp, clamp_time=VoltageClamp().clamp_time)
    if clamp.step_start >= LONGEST:
        raise SquidlabError("No run is long enough to reach the step. Shorten the holding or pre-pulse time.")
    return setup.with_protocol(replace(clamp, duration=min(clamp.step_end + 3.0, LONGEST)))


def _voltages(steps: Steps, each: Experiment) -> tuple[float, ...]:
    voltages = stepped(steps.first, steps.last, steps.by)
    if (samples := len(voltages) * each.samples) > limits.SAMPLES_HELD:
        raise SquidlabError(
            f"This curve would hold {samples:,} samples; the limit is 20 million. "
            "Shorten the voltage clamp's times, or take fewer voltages."
        )
    return voltages


def current_voltage(setup: Setup, steps: Steps, progress: Progress) -> Study:
    axon, axis = setup.experiment.axon, Axis("clamp_voltage", "Clamp voltage", units.VOLTAGE)
    found = sweep(
        _clamped(setup),
        axis,
        _voltages(steps, _clamped(setup)),
        lambda v: _clamped(setup, clamp_voltage=v),
        measuring("i_clamp"),
        progress,
    )

    def lines(prefix: str, name: str) -> list[Line]:
        return [
            found.line(f"peak_{prefix}_na", f"peak {name}Na", role="na"),
            found.line(f"end_{prefix}_na", f"steady {name}Na", role="na", stroke="dot", marker="none"),
            found.line(f"end_{prefix}_k", f"steady {name}K", role="k", stroke="dash", marker="square"),
        ]

    marks = [Mark("x", axon.na_reversal, "ENa", axon, "na"), Mark("x", axon.k_reversal, "EK", axon, "k")]
    voltages, peak_na = found.values("peak_i_na")
    inward = inward_at = None
    if len(peak_na) and peak_na.min() < 0:
        inward, inward_at = float(peak_na.min()), float(voltages[peak_na.argmin()])
    findings = [
        Finding("na_reversal", "INa reverses at", _reversal(found, "na"), units.VOLTAGE),
        Finding("k_reversal", "IK reverses at", _reversal(found, "k"), units.VOLTAGE),
        Finding("largest_inward", "Largest inward INa", inward, units.CURRENT),
        Finding("largest_inward_at", "at the step to", inward_at, units.VOLTAGE),
    ]  # fmt: skip
    blocked = [ion for ion, g in (("Na", axon.available_g_na), ("K", axon.available_g_k)) if g == 0]
    charts = [
        Chart("Current", axis, Axis("i", "I", units.CURRENT, least_span=0.2), lines("i", "I"), marks),
        Chart("Conductance", axis, _CONDUCTANCE, lines("g", "g"), marks),
    ]
    message = _BLOCKED.format(" and ".join(blocked)) if blocked else ""
    return found.study("i_clamp", charts, findings, message)


def _reversal(found: Sweep, ion: str) -> float | None:
    """Where a current changes sign. Over its conductance it is a straight line, so this is exact."""
    (voltages, currents), (_, conductances) = found.values(f"end_i_{ion}"), found.values(f"end_g_{ion}")
    changes = np.flatnonzero((currents[:-1] < 0) & (currents[1:] >= 0))
    if not len(changes):
        return None
    pair = slice(changes[0], changes[0] + 2)
    return float(np.interp(0.0, currents[pair] / conductances[pair], voltages[pair]))


def inactivation(setup: Setup, steps: Prepulses, progress: Progress) -> Study:
    axis, time = (
        Axis("prepulse_voltage", "Pre-pulse voltage", units.VOLTAGE),
        setup.clamp.prepulse_time or 5.0,
    )
    found = sweep(
        _clamped(setup, prepulse_time=time),
        axis,
        _voltages(steps, _clamped(setup, prepulse_time=time)),
        lambda v: _clamped(setup, prepulse_voltage=v, prepulse_time=time),
        measuring("g_na"),
        progress,
    )
    voltages, peak = found.values("peak_g_na")
    half = at_rest = None
    if len(peak) and peak.max() > 0:
        falling = np.flatnonzero((peak[:-1] >= peak.max() / 2) & (peak[1:] < peak.max() / 2))
        if len(falling):
            half = float(np.interp(peak.max() / 2, peak[falling[0] :][1::-1], voltages[falling[0] :][1::-1]))
        if voltages[0] <= 0 <= voltages[-1]:
            at_rest = float(np.interp(0.0, voltages, peak) / peak.max())
    findings = [
        Finding("half_inactivation", "Half of the largest peak at", half, units.VOLTAGE, 3),
        Finding("available_at_rest", "Available at rest", at_rest, units.SHARE, 3),
    ]
    chart = Chart("Inactivation", axis, _CONDUCTANCE, [found.line("peak_g_na", "peak gNa", role="na")])
    message = _BLOCKED.format("Na") if setup.experiment.axon.available_g_na == 0 else ""
    return found.study("g_na", [chart], findings, message or f"Each pre-pulse lasts {time:g} ms.")


def potassium_fit(setup: Setup, step: FittedStep, progress: Progress) -> Study:
    """Equation 11 of the 1952 paper, with its exponent taken as 1, 2, 3 and 4 in turn."""
    hold = setup.clamp.holding_voltage
    duration = min(20.0 / setup.experiment.kinetics.speeds[2], 2000.0)
    clamp = VoltageClamp(
        duration=duration, holding_voltage=hold, holding_time=0, clamp_voltage=step.voltage,
        clamp_time=2 * duration, rise_time=0,
    )  # fmt: skip
    experiment = setup.with_protocol(clamp, max(duration / 400, 1e-4))
    axon, trace = experiment.axon, record(experiment, progress.part(0, 0.2))
    t, g = trace.t, trace.g_k
    data = Line(
        "gK", t[::10], g[::10], axon, "k", "none", "circle", True, sources=(experiment,) * len(t[::10])
    )
    if trace.ending is not Ending.COMPLETE or np.ptp(g) <= 1e-6 * g.max():
        why = (
            _BLOCKED.format("K")
            if axon.available_g_k == 0
            else "gK does not change. Step to another voltage."
        )
        why = trace.notes[0] if trace.ending is not Ending.COMPLETE else why
        return Study(
            experiment, [Chart("K conductance", TIME, _CONDUCTANCE, [data])], (), f"Nothing to fit. {why}"
        )
    fits, misses, results = [], [], []
    strokes: tuple[Stroke, ...] = ("dot", "dash_dot", "dash", "solid")
    for power, _ in progress.part(0.2, 1).each((1, 2, 3, 4)):

        def model(free: Array, power: int = power) -> Array:
            start, final = g[0] ** (1 / power), free[0] ** (1 / power)
            return np.asarray((final - (final - start) * np.exp(-t / free[1])) ** power)

        best = least_squares(lambda free: model(free) - g, (max(g[-1], 1e-12), duration / 8))
        miss = model(best) - g
        looks: dict[str, Any] = {"role": "run", "shade": 5 - power, "stroke": strokes[power - 1]}
        fits.append(Line(f"p = {power}", t, model(best), axon, **looks))
        misses.append(Line(f"p = {power}", t, miss, axon, **looks))
        results.append((math.sqrt(np.mean(miss**2)), power, float(best[0]), float(best[1])))
    _, power, final, tau = min(results)
    n = math.pow(final / axon.available_g_k, 1 / power)
    findings = [
        Finding("power", "Best exponent p", power, units.COUNT),
        Finding("n_inf", "n∞", n, units.NUMBER),
        Finding("tau_n", "τn", tau, units.TIME),
        Finding("alpha_n", "αn", n / tau, units.RATE),
        Finding("beta_n", "βn", (1 - n) / tau, units.RATE),
        *(
            Finding(f"rms_{p}", f"RMS residual, p = {p}", round(rms, 6), units.CONDUCTANCE, 2)
            for rms, p, _, _ in results
        ),
    ]
    residual = Axis("residual", "Fit − gK", units.CONDUCTANCE)
    charts = [
        Chart("K conductance", TIME, _CONDUCTANCE, [*fits, data]),
        Chart("Residuals", TIME, residual, misses),
    ]
    return Study(experiment, charts, findings)
