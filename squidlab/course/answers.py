"""Computing the answer to a lesson's question from its own experiment, and judging a student's."""

import difflib
from dataclasses import dataclass, replace

import numpy as np

from squidlab.analysis import threshold
from squidlab.analysis.measurements import MEASURES
from squidlab.charts.chart import Finding, Study, array
from squidlab.charts.readings import Absent
from squidlab.charts.signals import QUANTITIES
from squidlab.course.lesson import Question, Scene
from squidlab.model import units
from squidlab.model.errors import SquidlabError, quoted
from squidlab.model.parsing import parse
from squidlab.model.progress import Progress
from squidlab.model.units import Converter, Units
from squidlab.studies import bench, kinetics, methods, propagation
from squidlab.studies.curves.catalogue import CURVES, compute, recipe_for

_GATE_KINDS = {"inf": units.FRACTION, "tau": units.TIME, "alpha": units.RATE, "beta": units.RATE}
_GATE_QUANTITIES = [f"{gate}_{what}" for gate in "mhn" for what in _GATE_KINDS]
_TOOLS = (*CURVES, "propagation", "methods")


@dataclass(frozen=True)
class Verdict:
    right: bool
    feedback: str


def check_question(question: Question, scene: Scene) -> None:
    """Refuse a numeric question that could never be answered, without running anything."""
    name = question.quantity
    experiment = scene.work.experiment
    simple = ["threshold", "e_na", "e_k", *MEASURES[experiment.mode], *QUANTITIES, *_GATE_QUANTITIES]
    if name not in simple and name.partition(".")[0] not in (_TOOLS if "." in name else ()):
        close = difflib.get_close_matches(name, simple, 1)
        cure = f'Did you mean "{close[0]}"?' if close else f"Use {', '.join(simple)}, or a tool's finding."
        raise SquidlabError(f"{quoted(name)} is not a quantity of this set-up. {cure}")
    if name in QUANTITIES or name in _GATE_QUANTITIES:
        kind = units.TIME if name in QUANTITIES else units.VOLTAGE
        if not question.at:
            raise SquidlabError(f'{quoted(name)} needs "at", with {kind.noun}.')
        parse(question.at, kind, scene.work.converter)


def expected(question: Question, scene: Scene, progress: Progress) -> Finding:
    """The right answer, in model units."""
    found = _compute(question, scene, progress)
    if isinstance(found.reading, Absent):
        raise SquidlabError(
            f"{quoted(question.quantity)} has no value in this set-up. {found.reading.reason} "
            "The lesson needs mending."
        )
    return found


def _compute(question: Question, scene: Scene, progress: Progress) -> Finding:
    name = question.quantity
    experiment = scene.work.experiment
    converter = scene.work.converter
    if "." in name:
        tool, _, key = name.partition(".")
        study = _study(tool, scene, progress)
        if found := study.finding(key):
            return found
        have = ", ".join(each.key for each in study.findings) or f"nothing here. {study.message}"
        raise SquidlabError(f"{tool} has no finding {quoted(key)}. It finds {have}")
    if name == "threshold":
        stimuli = threshold.stimuli(experiment)
        chosen = (
            [each for each in stimuli if each.owner == question.of.lower()] if question.of else stimuli[-1:]
        )
        if not chosen:
            raise SquidlabError(
                f'The set-up has no {question.of or "stimulus"}. Name one in "of", like "pulse 1".'
            )
        least = threshold.search(experiment, chosen[0].path, question.spikes, progress)
        return Finding(name, "Threshold", least.reading(converter.units), chosen[0].spec.kind, 5)
    if name in ("e_na", "e_k"):
        axon = experiment.axon
        return Finding(name, name, axon.na_reversal if name == "e_na" else axon.k_reversal, units.VOLTAGE)
    if name in _GATE_QUANTITIES:
        curves = kinetics.gate_curves(experiment, array([parse(question.at, units.VOLTAGE, converter)]))
        return Finding(name, name, float(curves[name[2:]][0, "mhn".index(name[0])]), _GATE_KINDS[name[2:]])
    result = bench.run(experiment, progress)
    if name in QUANTITIES:
        quantity = QUANTITIES[name]
        trace = result.trace
        time = parse(question.at, units.TIME, converter)
        known = quantity.is_in(trace) and 0 <= time <= trace.t[-1]
        value = (
            float(np.interp(time, trace.t, quantity.of(trace))) if known else Absent("It is not in the run.")
        )
        return Finding(name, quantity.name, value, quantity.kind)
    return MEASURES[experiment.mode][name].finding(result.readings)


def _study(tool: str, scene: Scene, progress: Progress) -> Study:
    experiment = scene.work.experiment
    if tool == "propagation":
        return propagation.study(propagation.conduct(experiment, progress), experiment.cable)
    if tool == "methods":
        trial = scene.options if isinstance(scene.options, methods.Trial) else methods.Trial()
        return methods.compare(experiment, trial, list(methods.SHORT_NAMES), progress).study
    curve = CURVES[tool]
    options = scene.options if type(scene.options) is curve.options else curve.options()
    return compute(recipe_for(tool, scene.work, options, scene.series), progress)


def judge(text: str, question: Question, answer: Finding, converter: Converter) -> Verdict:
    """Compare what was typed, in any unit, with the answer. A bare number is in the converter's units."""
    truth = answer.value or 0.0
    kind = answer.kind
    allowed = _allowance(question.within, truth, kind, converter)
    given = parse(text, kind, converter)

    def close(value: float) -> bool:
        return abs(value - truth) <= allowed

    if close(given):
        return Verdict(True, f"Right. The lab computes {answer.text(converter)}.")
    number = converter.to_display(given, kind)
    if close(converter.to_model(-number, kind)):
        hint = (
            " Inward ionic current and hyperpolarising pulses are negative." if kind is units.CURRENT else ""
        )
        return Verdict(False, f"The size is right, but check the sign.{hint}")
    if kind is units.VOLTAGE and (close(given + converter.rest) or close(given - converter.rest)):
        here = converter.units.full_symbol(kind)
        return Verdict(
            False, f"That mixes up absolute voltage and voltage from rest. The lab now shows {here}."
        )
    if kind.total_symbol and (close(given * converter.area) or close(given / converter.area)):
        return Verdict(
            False, f"That mixes up {kind.total_symbol} and {kind.symbol}. Type the unit that you mean."
        )
    if kind is units.SHARE and close(given * 100):
        return Verdict(False, "That is a fraction, and the question asks for a percentage.")
    if kind is units.FRACTION and close(given / 100):
        return Verdict(False, "That is a percentage. Type the % sign too, or give a number from 0 to 1.")
    if any(close(converter.to_model(number * 10.0**power, kind)) for power in (-6, -3, 3, 6)) and kind.symbol:
        return Verdict(False, "The digits are right, but the unit is out by a power of a thousand.")
    if truth < 0 and given < 0 and kind is not units.VOLTAGE:
        return Verdict(
            False, "Too high: it is more negative." if given > truth else "Too low: it is less negative."
        )
    return Verdict(False, "Too high." if given > truth else "Too low.")


def _allowance(within: str, truth: float, kind: units.Kind, converter: Converter) -> float:
    if kind is units.COUNT:
        return 1e-9
    if within.rstrip().endswith("%"):
        return abs(parse(within, units.SHARE, converter) * truth)
    return abs(parse(within, kind, replace(converter, units=Units("relative", converter.units.current))))
