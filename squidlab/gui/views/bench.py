"""The bench: four plots on one time axis, with the state plots and the cursors on request."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QGridLayout

from squidlab.analysis import bench, tables
from squidlab.gui.export.figure import Figure
from squidlab.gui.export.report import Chapter
from squidlab.gui.lab import Lab
from squidlab.gui.plots.chart_view import ChartView
from squidlab.gui.plots.legends import Entry
from squidlab.gui.views.cursors import Cursors
from squidlab.gui.views.key_strip import KeyStrip
from squidlab.gui.views.measurements import turned
from squidlab.gui.views.state_pane import StatePane
from squidlab.gui.views.view import View
from squidlab.gui.widgets import Note, column
from squidlab.model.labels import settings_rows


class BenchView(View):
    title = "Bench"

    def __init__(self, lab: Lab) -> None:
        super().__init__(lab, lab.plots_changed)
        self.time_plots = {name: self.new_plot() for name in bench.TIME_PLOTS}
        self._mode = lab.experiment.mode
        self.cursors = Cursors(lab, self.time_plots)
        self.state = StatePane(lab, self.cursors, self.new_plot())
        self.key_strip, self.notice = KeyStrip(), Note()
        self.notice.setContentsMargins(8, 3, 8, 3)
        self._grid = QGridLayout()
        self._grid.setSpacing(2)
        for index, widget in enumerate((*self.time_plots.values(), self.state)):
            self._grid.addWidget(widget, index // 2, index % 2)
            self._grid.setColumnStretch(index % 2, 1)
        for plot in self.time_plots.values():
            plot.x_range_changed.connect(partial(self._share_time_axis, plot))
        layout = column(self.key_strip, self._grid, self.notice, self.cursors, spacing=2)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        lab.work_replaced.connect(self.reset_zoom)
        self.show_state_plots(False)

    def show_state_plots(self, shown: bool) -> None:
        self.time_plots["gates"].setVisible(shown)
        self.state.setVisible(shown)
        for top, stretch in enumerate((10, 9, 13) if shown else (1, 1, 0)):
            self._grid.setRowStretch(top, stretch)
        self.invalidate()

    def refresh(self) -> None:
        lab, highlighted = self.lab, self.lab.highlighted
        if lab.experiment.mode != self._mode:
            self._mode = lab.experiment.mode
            self.reset_zoom()
        # A run that broke off is shown against its whole length, so that the break is plain to see.
        length = max(
            (each.trace.experiment.duration for each in lab.plotted), default=lab.experiment.duration
        )
        for name, plot in self.time_plots.items():
            plot.suggested["x"] = (0.0, length)
            if not plot.isHidden():
                plot.show_chart(bench.time_chart(name, lab.plotted, highlighted), lab.work.units)
        self.key_strip.show_entries(self.key() if len(lab.plotted) > 1 else ())
        if lab.state.on_plots():
            noted = [highlighted, *lab.plotted] if highlighted else []
            notes = [
                f"Run {each.number}: " * (len(noted) > 2 and each.number > 0) + note
                for each in noted
                for note in each.trace.notes
            ]
            self.notice.say(notes[0] if notes else "", "bad")
        else:
            hidden = any(run.hidden for run in lab.state.listed())
            self.notice.say(
                "Nothing is on the plots. Press Run" + (", or tick a run under Runs." if hidden else "."),
                "muted",
            )
        self.cursors.refresh()

    def key(self) -> Sequence[Entry]:
        runs = self.lab.plotted
        if len(runs) == 1:
            return [Entry(runs[0].label.removeprefix("preview: "))]
        return [
            Entry(f"{each.number}: " * bool(each.number) + each.label, shade=each.number) for each in runs
        ]

    def figure(self) -> Figure | None:
        if not self.state.isHidden():
            self.state.catch_up()
        return super().figure()

    def table(self) -> tables.Table | None:
        return tables.long_table(self.lab.plotted) if self.lab.plotted else None

    def chapters(self) -> list[Chapter]:
        runs, shown = self.lab.plotted, self.lab.work.units
        if not runs:
            return []
        names = [f"run {each.number}" if each.number else "preview" for each in runs]
        common, differing = settings_rows([each.trace.experiment for each in runs], shown)
        headings, rows = turned(tables.measurement_table(runs), shown)
        parts = [("Settings that differ", [["", *names], *differing]), ("Measurements", [headings, *rows])]
        notes = " ".join(dict.fromkeys(note for each in runs for note in each.trace.notes))
        title = self.lab.experiment.mode.replace("_", " ").capitalize()
        return [Chapter(title, self.figure(), notes, [*parts, ("Settings", [["", ""], *common])])]

    def _share_time_axis(self, source: ChartView) -> None:
        for plot in self.time_plots.values():
            plot.set_limits("x", source.chosen.get("x"))
