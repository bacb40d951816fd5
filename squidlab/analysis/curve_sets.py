"""Curves of one kind, kept for comparison."""

from dataclasses import dataclass, replace

from squidlab.analysis.charts import Chart, Line, Study
from squidlab.model.experiment import Experiment
from squidlab.model.labels import CONTROL, OPENING_LABEL, describe
from squidlab.model.parameters import Part, specs
from squidlab.model.units import Units

MOST_KEPT = 8

_MOST_TRACES_BEHIND = 12
_LONGEST_SAMPLED = 100.0  # ms; long trains of spikes would only blot each other out


@dataclass(frozen=True, eq=False)
class Kept:
    number: int
    study: Study
    options: Part


@dataclass(frozen=True, eq=False)
class CurveSet:
    kept: tuple[Kept, ...] = ()

    @property
    def latest(self) -> Study | None:
        return self.kept[-1].study if self.kept else None

    def adding(self, study: Study, options: Part) -> "CurveSet":
        """With one more curve, and without those that it repeats or cannot share its axes with."""
        stay = [
            each
            for each in self.kept
            if each.study.charts
            and _axes(each.study) == (_axes(study) or _axes(each.study))
            and list(each.study.traces) != list(study.traces)
        ]
        number = stay[-1].number + 1 if stay else 1
        return CurveSet((*stay[1 - MOST_KEPT :], Kept(number, study, options)))

    def labels(self, shown: Units) -> list[str]:
        experiments = [each.study.experiment for each in self.kept]
        if len(experiments) == 1:
            experiments = [Experiment(axon=each.axon, gates=each.gates) for each in experiments]
        labels = []
        for each, label in zip(self.kept, describe(experiments, shown), strict=True):
            converter = each.study.experiment.axon.converter(shown)
            phrases = [] if label in (CONTROL, OPENING_LABEL) else [label]
            for name, spec in specs(type(each.options)).items():
                text = spec.text(getattr(each.options, name), converter)
                if len({getattr(other.options, name) for other in self.kept}) > 1 and text not in label:
                    phrases.append(f"{spec.label.lower()} {text}")
            labels.append(", ".join(phrases) or (CONTROL if len(self.kept) > 1 else "standard axon"))
        return labels

    def charts(self, shown: Units) -> list[Chart]:
        """The latest curve's charts, with the earlier curves behind it."""
        drawn = [pair for pair in zip(self.kept, self.labels(shown), strict=True) if pair[0].study.charts]
        return [
            replace(
                chart,
                lines=[
                    self._marked(line, *pair) for pair in drawn for line in pair[0].study.charts[index].lines
                ],
            )
            for index, chart in enumerate(drawn[-1][0].study.charts if drawn else ())
        ]

    def findings(self, shown: Units) -> tuple[list[str], list[list[str]]]:
        """Headings and rows, with a column for each curve."""
        names = {finding.key: finding.name for each in self.kept for finding in each.study.findings}
        rows = [[name] for name in names.values()]
        for each in self.kept:
            converter = each.study.experiment.axon.converter(shown)
            for key, cells in zip(names, rows, strict=True):
                cells.append(found.text(converter) if (found := each.study.finding(key)) else "–")
        several = len(self.kept) > 1
        return ["Findings", *(f"curve {each.number}" if several else "Value" for each in self.kept)], rows

    def evidence(self, chosen: Experiment | None = None) -> Chart | None:
        """The trace behind one point, in front of a pale sample of its curve's others."""
        studies = [
            each.study for each in reversed(self.kept) if chosen is None or chosen in each.study.traces
        ]
        if not studies or studies[0].evidence is None:
            return None
        lines = list(studies[0].traces.values())
        front = studies[0].traces[chosen] if chosen else lines[len(lines) // 2]
        sample = lines[:: len(lines) // _MOST_TRACES_BEHIND + 1] if front.x[-1] < _LONGEST_SAMPLED else []
        behind = [replace(line, role="faint", behind=True, in_legend=False) for line in sample]
        return replace(studies[0].evidence, lines=[*behind, replace(front, in_legend=False)])

    def _marked(self, line: Line, kept: Kept, label: str) -> Line:
        if len(self.kept) == 1:
            return replace(line, label=label)
        behind, tag = kept is not self.kept[-1], str(kept.number) * (line.marker != "none")
        return replace(line, shade=kept.number, tag=tag, label=label, behind=behind, hollow=behind)


def _axes(study: Study) -> list[object]:
    return [(chart.x, chart.y) for chart in study.charts]
