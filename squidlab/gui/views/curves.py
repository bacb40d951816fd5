"""The Curves view: one click for each of the classic plots that were once made by hand."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent

from squidlab.analysis.charts import Line, Study
from squidlab.analysis.curve_sets import CurveSet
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
from squidlab.gui.plots.geometry import whole_frame
from squidlab.gui.plots.legends import Entry
from squidlab.gui.views.key_strip import KeyStrip
from squidlab.gui.views.view import View
from squidlab.gui.widgets import Choice, Note, TextTable, button, column, embolden, holding, row
from squidlab.model.errors import SquidlabError
from squidlab.model.parameters import Part

_CLICK = "Hover on a point for its trace; click it to open that run."


class CurvesView(View):
    title = "Curves"

    # The experiment behind a point, and whether it is a run of the cable.
    point_chosen = Signal(object, bool)

    def __init__(self, lab: Lab, series: SeriesPanel) -> None:
        super().__init__(lab, lab.work_changed)
        self._series = series
        self.sets = dict.fromkeys(CURVES, CurveSet())
        self._drawn: object = None
        self._untouched = True
        self.curve = Choice("Curve", {key: curve.title for key, curve in CURVES.items()})
        self.curve.chosen.connect(self._on_curve)
        self.forms = {key: OptionsForm(lab, curve.options) for key, curve in CURVES.items()}
        self.compute = button(
            "Compute", "Compute this for the axon as it is now set. Earlier curves stay.", self.run
        )
        embolden(self.compute)
        self.forget = button("Clear curves", "Remove the curves of this kind.", self.clear)
        self._help, self.message, self.key_strip = Note(tone="muted"), Note(), KeyStrip()
        self.charts, self.evidence = [self.new_plot(), self.new_plot()], self.new_plot()
        for plot in self.charts:
            plot.point_hovered.connect(self._show_trace)
            plot.point_chosen.connect(self._choose_point)
        self.findings = TextTable("Findings")
        self._upper, lower = (
            holding(row(*self.charts, spacing=2)),
            row(self.evidence, self.findings, spacing=2),
        )
        for index in (0, 1):
            lower.setStretch(index, 1)
        controls = row(self.curve, self.compute, self.forget, None)
        top = column(controls, *self.forms.values(), self._help, self.message, margin=6)
        layout = column(top, self.key_strip, self._upper, holding(lower), spacing=2)
        layout.setStretch(2, 3)
        layout.setStretch(3, 2)
        self.setLayout(layout)
        lab.work_replaced.connect(self._forget_all)

    def stage(self, key: str, options: Part | None = None, afresh: bool = False) -> None:
        """Show a curve without computing it: a lesson wants a prediction first."""
        self._untouched = False
        self.curve.select(key)
        if options is not None:
            self.forms[key].set_options(options)
        if afresh:
            self.clear()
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
        self.sets[self.curve.value] = CurveSet()
        self.invalidate()

    def refresh(self) -> None:
        key, shown = self.curve.value, self.lab.work.units
        curves = self.sets[key]
        if self._drawn == (key, curves, shown):
            return
        self._drawn, latest = (key, curves, shown), curves.latest
        for name, form in self.forms.items():
            form.setVisible(name == key and bool(form.rows))
        advice = _CLICK * bool(latest.charts and latest.traces) if latest else "Press Compute."
        self._help.say(f"{CURVES[key].help} {advice}")
        self.message.say(latest.message if latest else "", "plain")
        self.key_strip.show_entries(self.key() if len(curves.kept) > 1 else ())
        self.show_charts(self.charts, curves.charts(shown))
        self.show_charts([self.evidence], [curves.evidence()])
        headings, rows = curves.findings(shown)
        self.findings.fill(headings, rows, [name for name, *_ in rows])
        self.findings.fit_columns(stretch_first=len(headings) < 4)
        self.findings.setVisible(bool(rows))
        self._upper.setHidden(self.charts[0].isHidden())
        self.forget.setEnabled(latest is not None)

    def key(self) -> Sequence[Entry]:
        return self._key(self.sets[self.curve.value])

    def figure(self) -> Figure | None:
        figure = super().figure()
        return figure and replace(figure, name=CURVES[self.curve.value].title)

    def table(self) -> Table | None:
        charts = self.sets[self.curve.value].charts(self.lab.work.units)
        return chart_table(charts) if charts else super().table()

    def chapters(self) -> list[Chapter]:
        """One for each kind of curve that has been computed."""
        shown, chapters = self.lab.work.units, []
        for key, curves in self.sets.items():
            if latest := curves.latest:
                title, frames = (
                    CURVES[key].title,
                    [whole_frame(chart, shown) for chart in curves.charts(shown)],
                )
                figure = Figure(title, frames, self._key(curves)) if frames else None
                headings, rows = curves.findings(shown)
                caption = f"{CURVES[key].help} {latest.message}"
                chapters.append(Chapter(title, figure, caption, [("Findings", [headings, *rows])]))
        return chapters

    def _key(self, curves: CurveSet) -> list[Entry]:
        labels = curves.labels(self.lab.work.units)
        if len(labels) == 1:
            return [Entry(labels[0], stroke="none")]
        return [
            Entry(f"{c.number}: {label}", shade=c.number)
            for c, label in zip(curves.kept, labels, strict=True)
        ]

    def _arrived(self, key: str, options: Part, study: Study) -> None:
        self.sets[key] = self.sets[key].adding(study, options)
        self.invalidate()

    def _fail(self, message: str) -> None:
        self.message.say(message, "bad")

    def _forget_all(self) -> None:
        self.sets = dict.fromkeys(CURVES, CurveSet())
        self.clear()

    def _on_curve(self) -> None:
        self.lab.engine.cancel("curve")
        self.invalidate()
        if not self.sets[self.curve.value].kept:
            self.run()

    def _show_trace(self, line: Line, index: int) -> None:
        chart, plot = self.sets[self.curve.value].evidence(line.sources[index]), self.charts[0]
        if chart and plot.chart:
            where = line.axon.converter(plot.units).text(float(line.x[index]), plot.chart.x.kind, 4)
            self.show_charts([self.evidence], [replace(chart, title=f"Trace behind the point at {where}")])

    def _choose_point(self, line: Line, index: int) -> None:
        self.point_chosen.emit(line.sources[index], CURVES[self.curve.value].on_cable)
