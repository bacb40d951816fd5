"""The phase plane and the membrane picture, which share a place among the state plots."""

from PySide6.QtWidgets import QLabel, QStackedWidget, QTabBar, QWidget

from squidlab.charts.signals import PHASE_QUANTITIES
from squidlab.engine.lab import Lab
from squidlab.gui.plots.chart_view import ChartView
from squidlab.gui.views.cursors import Cursors
from squidlab.gui.views.membrane import MembranePicture
from squidlab.gui.widgets.controls import Choice
from squidlab.gui.widgets.layouts import column, holding, row
from squidlab.gui.widgets.lazy import Lazy
from squidlab.gui.widgets.player import Player
from squidlab.model.axon import Axon
from squidlab.studies import bench, circuit


class StatePane(Lazy):
    def __init__(self, lab: Lab, cursors: Cursors, phase_plane: ChartView) -> None:
        super().__init__(lab.plots_changed)
        self._lab = lab
        self._cursors = cursors
        self.phase_plane = phase_plane
        self.membrane = MembranePicture()
        self._pages = QStackedWidget()
        self._pages.addWidget(phase_plane)
        phase_plane.hide_header()  # its tab says as much
        self._pages.addWidget(self.membrane)
        self.tabs = QTabBar()
        self.tabs.setAccessibleName("State picture")
        self.tabs.setDrawBase(False)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.addTab("Phase plane")
        self.tabs.addTab("Membrane")
        self.tabs.currentChanged.connect(self._on_tab)
        names = {key: quantity.name for key, quantity in PHASE_QUANTITIES.items()}
        self.up = Choice("Phase plane, upwards", names)
        self.across = Choice("Phase plane, across", names)
        self.up.select("n")
        for choice in (self.up, self.across):
            choice.chosen.connect(self.invalidate)
        self._axes: QWidget = holding(row(self.up, QLabel("vs"), self.across, spacing=3))
        self._time = 0.0
        self.play = Player("Play the run in slow motion.", self._begin, self._advance)
        self.setLayout(column(row(self.tabs, None, self._axes, self.play, spacing=3), self._pages, spacing=0))
        cursors.moved.connect(self._follow_cursor)

    def show_membrane(self, in_front: bool) -> None:
        self.tabs.setCurrentIndex(self._pages.indexOf(self.membrane if in_front else self.phase_plane))

    def refresh(self) -> None:
        lab = self._lab
        chart = bench.phase_chart(self.across.value, self.up.value, lab.plotted, lab.highlighted)
        self.phase_plane.show_chart(chart, lab.work.units)
        self._follow_cursor()

    def _begin(self) -> None:
        if highlighted := self._lab.highlighted:
            now = self._cursors.times[0]
            if now is None or now >= highlighted.trace.t[-1] or self._cursors.is_untouched:
                now = bench.before_the_action(highlighted.trace)
            self._time = now
            self._cursors.place(0, now)

    def _advance(self, seconds: float) -> bool:
        highlighted = self._lab.highlighted
        now = self._cursors.times[0]
        if highlighted is None or now is None:
            return False
        if abs(now - self._time) > highlighted.trace.experiment.solver.sample_interval:
            self._time = now  # the user has moved the cursor
        self._time += seconds * bench.slow_motion_speed(highlighted.trace, self._time)
        self._cursors.place(0, self._time)
        return bool(self._time < highlighted.trace.t[-1])

    def _on_tab(self, index: int) -> None:
        self._pages.setCurrentIndex(index)
        self._axes.setVisible(index == 0)
        self._follow_cursor()

    def _follow_cursor(self) -> None:
        if not self.isVisible():
            return
        highlighted = self._lab.highlighted
        moment = None
        spots = []
        axon = Axon()
        if highlighted:
            trace = highlighted.trace
            axon = highlighted.trace.experiment.axon
            samples = [bench.sample_at(trace, time) for time in self._cursors.times if time is not None]
            x, y = (PHASE_QUANTITIES[choice.value].of(trace) for choice in (self.across, self.up))
            spots = [(x[sample], y[sample]) for sample in samples]
            moment = circuit.moment(trace, samples[0] if samples else 0)
        self.phase_plane.show_spots(spots, axon)
        self.membrane.show_moment(moment, self._lab.work.units)
