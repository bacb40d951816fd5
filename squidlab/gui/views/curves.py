"""The Curves view: one click for each of the classic plots that were once made by hand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent

from squidlab.analysis.charts import Chart, Line, Study
from squidlab.analysis.curves import CURVES
from squidlab.analysis.sweeps import Setup
from squidlab.analysis.tables import Table, chart_table
from squidlab.engine.worker import Job
from squidlab.gui.export.figure import Figure
from squidlab.gui.export.report import Chapter
from squidlab.gui.fields import commit_fields
from squidlab.gui.forms import OptionsForm
from squidlab.gui.lab import Lab
from squidlab.gui.panels.series import SeriesPanel
from squidlab.gui.plots.legends import Entry
from squidlab.gui.views.key_strip import KeyStrip
from squidlab.gui.views.view import View
from squidlab.gui.widgets import Choice, Note, TextTable, button, column, embolden, holding, row
from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import Experiment
from squidlab.model.labels import describe
from squidlab.model.parameters import Part, specs

_MOST_KEPT = 8
_MOST_TRACES_BEHIND = 12
_CLICK = "Hover on a point for its trace; click it to open that run."


@dataclass(frozen=True, eq=False)
class Kept:
    number: int
    study: Study
    options: Part


class CurvesView(View):
    title = "Curves"

    # The experiment behind a point, and whether it is a run of the cable.
    point_chosen = Signal(object, bool)

    def __init__(self, lab: Lab, series: SeriesPanel) -> None:
        super().__init__(lab, lab.work_changed)
        self._series = series
        self.kept: dict[str, list[Kept]] = {key: [] for key in CURVES}
        self._drawn: object = None
        self._untouched = True
        self.curve = Choice("Curve", {key: curve.title for key, curve in CURVES.items()})
        self.curve.chosen.connect(self._on_curve)
        self.forms = {key: OptionsForm(lab, curve.options) for key, curve in CURVES.items()}
        self.compute = button(
            "Compute", "Compute this curve for the axon as it is now set. Earlier ones stay.", self.run
        )
        embolden(self.compute)
        self.forget = button("Clear curves", "Remove the curves of this kind.", self.clear)
        self._help, self.message, self.key_strip = Note(tone="muted"), Note(), KeyStrip()
        self.charts, self.evidence = [self.new_plot(), self.new_plot()], self.new_plot()
        for plot in self.charts:
            plot.point_hovered.connect(self._show_trace)
            plot.point_chosen.connect(self._choose_point)
        self.findings = TextTable("Findings")
        self.findings.horizontalHeader().setStretchLastSection(True)
        self._upper, lower = (
            holding(row(*self.charts, spacing=2)),
            row(self.evidence, self.findings, spacing=2),
        )
        self._lower = holding(lower)
        for index in (0, 1):
            lower.setStretch(index, 1)
        top = column(
            row(self.curve, self.compute, self.forget, None),
            *self.forms.values(),
            self._help,
            self.message,
            margin=6,
        )
        layout = column(top, self.key_strip, self._upper, self._lower, spacing=2)
        layout.setStretch(2, 3)
        layout.setStretch(3, 2)
        self.setLayout(layout)
        lab.work_replaced.connect(self._forget_all)

    def choose(self, key: str, options: Part | None = None) -> None:
        """Show a curve without computing it: a lesson wants a prediction first."""
        self._untouched = False
        self.curve.select(key)
        if options is not None:
            self.forms[key].set_options(options)
        self.invalidate()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._untouched:
            self._untouched = False
            self.run()

    def run(self) -> None:
        if not commit_fields(self.window()):
            return
        key, options = self.curve.value, self.forms[self.curve.value].options
        try:
            setup = Setup.of(self.lab.work, self._series.series() if key == "series" else None)
        except SquidlabError as error:
            self._fail(f"The series on the left needs mending. {error}")
            return
        self.message.say("Computing…", "muted")
        compute, done = partial(CURVES[key].compute, setup, options), partial(self._arrived, key, options)
        self.lab.engine.replace(Job("Computing the curve", compute, done, self._fail, topic="curve"))

    def clear(self) -> None:
        self.lab.engine.cancel("curve")
        self.kept[self.curve.value] = []
        self._drawn = None
        self.invalidate()

    def refresh(self) -> None:
        key, kept = self.curve.value, self.kept[self.curve.value]
        if self._drawn == (drawn := (key, list(kept), self.lab.work.units)):
            return
        self._drawn = drawn
        for name, form in self.forms.items():
            form.setVisible(name == key and bool(form.rows))
        latest = kept[-1].study if kept else None
        clickable = latest is not None and bool(latest.charts) and bool(latest.traces)
        self._help.say(f"{CURVES[key].help} {_CLICK * clickable if kept else 'Press Compute.'}")
        self.message.say(latest.message if latest else "", "plain")
        self.key_strip.show_entries(self.key() if len(kept) > 1 else ())
        self.show_charts(self.charts, self._overlaid())
        self.show_charts([self.evidence], [_traces(latest, None) if latest else None])
        headings, rows = self._findings()
        self.findings.fill(headings, rows)
        self.findings.setVisible(bool(rows))
        self.findings.fit_columns()
        self._upper.setHidden(self.charts[0].isHidden())
        self.forget.setEnabled(bool(kept))

    def key(self) -> Sequence[Entry]:
        kept = self.kept[self.curve.value]
        return [
            Entry(f"{each.number}: {label}", shade=each.number)
            if len(kept) > 1
            else Entry(label, stroke="none")
            for each, label in zip(kept, self._labels(), strict=True)
        ]

    def figure(self) -> Figure | None:
        figure = super().figure()
        return figure and replace(figure, name=CURVES[self.curve.value].title)

    def table(self) -> Table | None:
        charts = self._overlaid()
        return chart_table(charts) if charts else super().table()

    def chapters(self) -> list[Chapter]:
        if not (figure := self.figure()):
            return []
        headings, rows = self._findings()
        caption = f"{CURVES[self.curve.value].help} {self.message.text()}"
        return [Chapter(figure.name, figure, caption, [("Findings", [headings, *rows])])]

    def _arrived(self, key: str, options: Part, study: Study) -> None:
        axes = [(chart.x, chart.y) for chart in study.charts]
        kept = [
            each
            for each in self.kept[key]
            if each.study.charts
            and [(chart.x, chart.y) for chart in each.study.charts]
            == (axes or [(c.x, c.y) for c in each.study.charts])
            and not _same_points(each.study, study)
        ]
        if key == "potassium_fit":
            kept = []  # two fits of four lines each cannot be read together
        self.kept[key] = [*kept[1 - _MOST_KEPT :], Kept(kept[-1].number + 1 if kept else 1, study, options)]
        self._drawn = None
        self.invalidate()

    def _fail(self, message: str) -> None:
        self.message.say(message, "bad")

    def _forget_all(self) -> None:
        self.kept = {key: [] for key in CURVES}
        self.clear()

    def _on_curve(self) -> None:
        self.lab.engine.cancel("curve")
        self.invalidate()
        if not self.kept[self.curve.value]:
            self.run()

    def _labels(self) -> list[str]:
        kept = self.kept[self.curve.value]
        experiments = [each.study.experiment for each in kept]
        if len(kept) == 1:
            experiments = [Experiment(axon=each.axon, gates=each.gates) for each in experiments]
        labels = describe(experiments, self.lab.work.units)
        for index, each in enumerate(kept):
            converter, phrases = each.study.experiment.axon.converter(self.lab.work.units), []
            for name, spec in specs(type(each.options)).items():
                text = spec.text(getattr(each.options, name), converter)
                if len({getattr(other.options, name) for other in kept}) > 1 and text not in labels[index]:
                    phrases.append(f"{spec.label.lower()} {text}")
            plain = labels[index] in ("control", "opening set-up")
            labels[index] = ", ".join([labels[index]] * (not plain) + phrases) or "control"
        return labels

    def _overlaid(self) -> list[Chart]:
        """The latest curve's charts, with the earlier curves behind it."""
        kept, labels = self.kept[self.curve.value], self._labels()
        drawn = [each for each in kept if each.study.charts]
        charts = []
        for index, chart in enumerate(drawn[-1].study.charts if drawn else ()):
            lines = [
                _numbered(line, each, label, each is not kept[-1])
                if len(kept) > 1
                else replace(line, label=label)
                for each, label in zip(kept, labels, strict=True)
                for line in (each.study.charts[index].lines if each.study.charts else ())
            ]
            charts.append(replace(chart, lines=lines))
        return charts

    def _findings(self) -> tuple[list[str], list[list[str]]]:
        kept = self.kept[self.curve.value]
        names = {finding.key: finding.name for each in kept for finding in each.study.findings}
        rows = [[name] for name in names.values()]
        for each in kept:
            converter = each.study.experiment.axon.converter(self.lab.work.units)
            for key, cells in zip(names, rows, strict=True):
                cells.append(found.text(converter) if (found := each.study.finding(key)) else "–")
        return ["Findings", *(f"curve {each.number}" if len(kept) > 1 else "Value" for each in kept)], rows

    def _show_trace(self, line: Line, index: int) -> None:
        for each in reversed(self.kept[self.curve.value]):
            if line.sources[index] in each.study.traces:
                chart, plot = _traces(each.study, line.sources[index]), self.charts[0]
                if chart and plot.chart:
                    where = line.axon.converter(plot.units).text(float(line.x[index]), plot.chart.x.kind, 4)
                    self.show_charts(
                        [self.evidence], [replace(chart, title=f"Trace behind the point at {where}")]
                    )
                return

    def _choose_point(self, line: Line, index: int) -> None:
        self.point_chosen.emit(line.sources[index], CURVES[self.curve.value].on_cable)


def _numbered(line: Line, kept: Kept, label: str, behind: bool) -> Line:
    tag = str(kept.number) if line.marker != "none" else ""
    return replace(line, shade=kept.number, tag=tag, label=label, behind=behind, hollow=behind)


def _same_points(one: Study, other: Study) -> bool:
    return bool(one.traces) and list(one.traces) == list(other.traces)


def _traces(study: Study, chosen: Experiment | None) -> Chart | None:
    """One trace in front of a pale sample of the rest."""
    if study.evidence is None or not study.traces:
        return None
    lines = list(study.traces.values())
    front = study.traces[chosen] if chosen else lines[len(lines) // 2]
    # Long trains of spikes would only blot each other out.
    sample = lines[:: -(-len(lines) // _MOST_TRACES_BEHIND)] if front.x[-1] < 100 else []
    behind = [replace(line, role="faint", behind=True, in_legend=False) for line in sample]
    return replace(study.evidence, lines=[*behind, replace(front, in_legend=False)])
