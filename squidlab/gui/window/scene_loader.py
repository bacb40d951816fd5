"""What a lesson's Set up button does to the window."""

from dataclasses import replace
from typing import TYPE_CHECKING

from squidlab.course.lesson import Scene
from squidlab.model import units

if TYPE_CHECKING:
    from squidlab.gui.window.main_window import MainWindow


class SceneLoader:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._last_curve: object = None

    def set_up(self, scene: Scene) -> None:
        self._load(scene)
        window = self._window
        window.show_state_plots("state_plots" in scene.show or "membrane" in scene.show)
        window.bench.state.tabs.setCurrentIndex("membrane" in scene.show)
        window.bench.cursors.switch(False)
        window.bench.cursors.switch("cursor" in scene.show)
        window.propagation.rewind()
        for name, fold in window.settings.folds.items():
            fold.set_open(name in scene.show or (name == "series" and scene.series is not None))
            window.settings.reveal(fold)
        lesson = window.lessons.lesson
        if lesson and (question := lesson.steps[window.lessons.step].question):
            window.settings.current_clamp.finder.aim_at(question.of)
        if scene.series:
            window.settings.series.show_series(scene.series)
        if scene.curve:
            # Within a lesson earlier curves are there to compare with; others would give the answer away.
            curve = lesson, scene.curve
            window.curves.stage(scene.curve, scene.options, afresh=curve != self._last_curve)
            self._last_curve = curve
        elif scene.view == "methods" and scene.options:
            window.methods.form.set_options(scene.options)
        window.tabs.setCurrentWidget(window.views[scene.view])
        window.view.reset_zoom()
        window.commands.refresh()

    def _load(self, scene: Scene) -> None:
        """Earlier runs are hidden, so that the plots show the step alone."""
        lab = self._window.lab
        staged = scene.work
        if staged.units != lab.work.units:
            voltage, current = (staged.units.full_symbol(kind) for kind in (units.VOLTAGE, units.CURRENT))
            self._window.status.announce(f"This step shows {voltage} and {current}.")
        runs = tuple(replace(run, hidden=True, provisional=False) for run in lab.work.runs)
        work = replace(lab.work, experiment=staged.experiment, spare=staged.spare, units=staged.units)
        lab.adopt(replace(work, runs=runs, overlay="overlay" in scene.show))
