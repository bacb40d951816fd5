"""The Kinetics view: the gates against voltage, following the axon as it is edited."""

from functools import partial

from PySide6.QtWidgets import QGridLayout

from squidlab.charts.chart import Study
from squidlab.engine.lab import Lab
from squidlab.engine.worker import Job, Lane
from squidlab.gui.export import chapters
from squidlab.gui.export.chapters import ReportItem
from squidlab.gui.views.view import View
from squidlab.gui.widgets.layouts import column
from squidlab.gui.widgets.text import Note
from squidlab.studies.kinetics import kinetics


class KineticsView(View):
    title = "Kinetics"

    def __init__(self, lab: Lab) -> None:
        super().__init__(lab, lab.work_changed)
        self.study: Study | None = None
        self.note = Note(tone="muted")
        grid = QGridLayout()
        self.note.setContentsMargins(8, 3, 8, 3)
        grid.setSpacing(2)
        for index in range(4):
            grid.addWidget(self.new_plot(), index // 2, index % 2)
        layout = column(grid, self.note, spacing=2)
        layout.setStretch(0, 1)
        self.setLayout(column(self.scrolling(layout)))

    def refresh(self) -> None:
        compute = partial(kinetics, self.lab.experiment)
        self.lab.engine.replace(Job("Computing", compute, self._arrived, lane=Lane.PREVIEW, topic="kinetics"))
        if self.study:
            self.show_charts(self.plots, self.study.charts)

    def report_items(self) -> list[ReportItem]:
        build = partial(
            chapters.of_study, self.title, partial(kinetics, self.lab.experiment), self.lab.work.units
        )
        return [ReportItem("Kinetics of the axon as now set", build, ticked=False)]

    def _arrived(self, study: Study) -> None:
        self.study = study
        self.show_charts(self.plots, study.charts)
        self.note.say(study.message)
