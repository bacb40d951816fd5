"""The work on the bench, everything that can be done to it, and its undo history."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from squidlab.analysis import bench
from squidlab.analysis.bench import Plotted, Result
from squidlab.engine.engine import STOPPED, Engine
from squidlab.engine.worker import Job, Lane
from squidlab.model.experiment import Experiment
from squidlab.model.labels import describe, run_labels, settings_by_path
from squidlab.model.parameters import Path
from squidlab.model.protocols import Mode
from squidlab.model.work import PREVIEW, Run, Work, on_bench
from squidlab.solver.progress import Progress

_UNDO_DEPTH = 200
_BATCH_SECONDS = 0.2


@dataclass(frozen=True)
class Snapshot:
    """It holds experiments rather than traces, so a long history costs next to no memory."""

    work: Work
    preview: Experiment | None = None
    highlighted: int | None = None

    def listed(self) -> list[Run]:
        """The present mode's runs, then the preview."""
        runs = self.work.runs_in(self.work.experiment.mode)
        return [*runs, Run(PREVIEW, self.preview)] if self.preview else runs

    def on_plots(self) -> list[Run]:
        shown = [run for run in self.listed() if not run.hidden]
        return shown if self.work.overlay else [run for run in shown if run.number == self.highlighted]


class Lab(QObject):
    """Data flows one way: panels call these methods, and everything redraws from its signals.

    A method that must refuse raises `SquidlabError` and changes nothing.
    """

    work_changed = Signal()
    plots_changed = Signal()
    # The settings were swapped wholesale, so half-typed text and zoom no longer mean anything.
    settings_replaced = Signal()
    work_replaced = Signal()
    overlay_started = Signal()
    announced = Signal(str)

    def __init__(self, engine: Engine, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.engine = engine
        self.state = Snapshot(Work())
        self.live = True
        # The fields have changed, and no trace is on its way for them.
        self.is_behind = False
        self.plotted: list[Plotted] = []
        self.labels: dict[int, str] = {}
        self._results: dict[Experiment, Result] = {}
        self._undo: deque[Snapshot] = deque(maxlen=_UNDO_DEPTH)
        self._redo: list[Snapshot] = []
        self._gesture: object = None
        self._labelled: tuple[object, dict[int, str]] = (None, {})

    @property
    def work(self) -> Work:
        return self.state.work

    @property
    def experiment(self) -> Experiment:
        return self.state.work.experiment

    @property
    def highlighted(self) -> Plotted | None:
        """The run that the cursor reads and the status bar sums up."""
        chosen = [each for each in self.plotted if each.number == self.state.highlighted] or self.plotted
        return chosen[-1] if chosen else None

    # Settings

    def edit(self, path: Path, value: Any, gesture: object = None) -> None:
        """Change one field. Changes that share a `gesture`, such as one drag, are undone together."""
        self.change(self.work.edited(path, value), gesture)

    def change(self, work: Work, gesture: object = None) -> None:
        """Take on other settings or units, and preview them if Live is on."""
        differs = on_bench(work.experiment) != on_bench(self.experiment)
        if work != self.work:
            self._commit(replace(self.state, work=work), gesture)
        if differs and self.live:
            self._preview()
        elif differs:
            self._set_behind(True)

    def adopt(self, work: Work) -> None:
        """Take on a whole set-up, and show it whether or not Live is on."""
        self._commit(Snapshot(work))
        self.settings_replaced.emit()
        self._preview()

    def restore_defaults(self) -> None:
        opening = Work().in_mode(self.experiment.mode)
        self.adopt(
            replace(self.work, experiment=opening.experiment, spare=opening.spare, units=opening.units)
        )

    def restore_settings(self, experiment: Experiment) -> None:
        self.adopt(self.work.set_to(replace(experiment, cable=self.experiment.cable)))

    def switch_mode(self, mode: Mode) -> None:
        if mode != self.experiment.mode:
            self._commit(self._arriving_at(self.work.in_mode(mode)))

    def set_live(self, live: bool) -> None:
        self.live = live
        if live and self.is_behind:
            self._preview()
        self.work_changed.emit()

    # Runs

    def run(self) -> None:
        self.keep([self.experiment], "Running", overlay=False)

    def keep(
        self, experiments: Sequence[Experiment], title: str, overlay: bool = True, gesture: object = None
    ) -> None:
        """Run experiments, and keep each as its trace arrives. With `overlay`, turn Overlay on."""
        experiments = [on_bench(experiment) for experiment in experiments]
        _keeping(self.work, experiments, overlay)  # refuses now what would not fit later
        self.engine.cancel("preview")
        gesture = gesture or object()

        def arrived(batch: dict[Experiment, Result]) -> None:
            self._results |= batch
            self._set_behind(self.is_behind and not overlay and on_bench(self.experiment) not in batch)
            work = _keeping(self.work, list(batch), overlay)
            last = work.find(list(batch)[-1])
            if last and len(experiments) == 1:
                again = self.work.find(last.experiment) is not None
                self.announced.emit(
                    f"{'These settings are already' if again else 'Kept as'} run {last.number}."
                )
            if last and last.experiment.mode == work.experiment.mode:
                self._commit(Snapshot(work, None, last.number), gesture)
            else:
                self._commit(replace(self.state, work=work), gesture)

        if all(experiment in self._results for experiment in experiments):
            arrived({experiment: self._results[experiment] for experiment in experiments})
        else:
            self.engine.submit(
                Job(title, partial(_run_all, experiments), arrived, self._on_failure, topic="runs")
            )

    def step_to(self, experiment: Experiment) -> None:
        """Put one experiment of a series in the fields, and add its run to the overlay."""
        _keeping(self.work, [experiment], overlay=True)
        gesture = object()
        self._commit(replace(self.state, work=replace(self.work, experiment=experiment)), gesture)
        self.keep([experiment], "Running", gesture=gesture)

    def set_overlay(self, overlay: bool) -> None:
        work, on_screen = replace(self.work, overlay=overlay), self.highlighted
        if overlay and on_screen:
            work = work.keeping(on_screen.trace.experiment)
            kept = work.find(on_screen.trace.experiment)
            self._commit(Snapshot(work, None, kept.number if kept else None))
        else:
            self._commit(replace(self.state, work=work))

    def highlight(self, number: int) -> None:
        if number != self.state.highlighted:
            self._show(replace(self.state, highlighted=number))

    def update_run(self, number: int, **changes: Any) -> None:
        """Rename or hide a run. One that the user has touched is no longer provisional."""
        target = next(run for run in self.state.listed() if run.number == number)
        runs = tuple(
            replace(run, provisional=False, **changes) if run is target else run for run in self.work.runs
        )
        self._commit(replace(self.state, work=replace(self.work, runs=runs)))

    def delete(self, numbers: Sequence[int]) -> None:
        mode = self.experiment.mode
        runs = tuple(
            run for run in self.work.runs if run.experiment.mode != mode or run.number not in numbers
        )
        state = Snapshot(replace(self.work, runs=runs), None if PREVIEW in numbers else self.state.preview)
        left = [run.number for run in state.listed()]
        highlighted = self.state.highlighted if self.state.highlighted in left else left[-1] if left else None
        self._commit(replace(state, highlighted=highlighted))

    def clear(self) -> None:
        self.engine.cancel("preview", "runs")
        self.delete([run.number for run in self.state.listed()])

    # The work as a whole

    def annotate(self, **changes: Any) -> None:
        """Change the notes or the answers. They have no part in undo, which therefore never loses them."""
        self.state = replace(self.state, work=replace(self.work, **changes))
        self.work_changed.emit()

    def load(self, work: Work) -> None:
        self.engine.cancel("preview", "runs")
        self._undo.clear()
        self._redo.clear()
        self._gesture = None
        self._show(self._arriving_at(work, always_preview=True))
        self.work_replaced.emit()
        self.settings_replaced.emit()

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def undo(self) -> None:
        if self._undo:
            self._redo.append(self.state)
            self._travel(self._undo.pop())

    def redo(self) -> None:
        if self._redo:
            self._undo.append(self.state)
            self._travel(self._redo.pop())

    def _travel(self, state: Snapshot) -> None:
        self.engine.cancel("preview", "runs")
        self._gesture = None
        work = replace(state.work, notes=self.work.notes, answers=self.work.answers)
        preview = on_bench(work.experiment) if state.preview and self.live else state.preview
        self._show(Snapshot(work, preview, state.highlighted))
        settings = on_bench(work.experiment)
        self._set_behind(not self.live and all(run.experiment != settings for run in self.state.on_plots()))
        self.settings_replaced.emit()

    def _arriving_at(self, work: Work, always_preview: bool = False) -> Snapshot:
        """What to show of work that has just been opened, or of its other mode."""
        self.engine.cancel("preview")
        self.is_behind = False
        shown = [run for run in work.runs_in(work.experiment.mode) if not run.hidden]
        same = [run for run in shown if run.experiment == on_bench(work.experiment)]
        if same or (shown and (work.overlay or not self.live)):
            return Snapshot(work, None, (same or shown)[-1].number)
        if self.live or always_preview:
            return Snapshot(work, on_bench(work.experiment), PREVIEW)
        return Snapshot(work)

    def _preview(self) -> None:
        experiment = on_bench(self.experiment)

        def arrived(result: Result) -> None:
            self._results[experiment] = result
            run = self.work.find(experiment)
            if run and not run.hidden:
                self._show(Snapshot(self.work, None, run.number))
            else:
                self._show(Snapshot(self.work, experiment, PREVIEW))

        self.engine.cancel("preview")
        self._set_behind(False)
        if experiment in self._results:
            arrived(self._results[experiment])
        else:
            work = partial(bench.run_for_plotting, experiment)
            self.engine.submit(Job("Previewing", work, arrived, self._on_failure, Lane.PREVIEW, "preview"))

    def _on_failure(self, message: str) -> None:
        experiment = on_bench(self.experiment)
        self._set_behind(all(each.trace.experiment != experiment for each in self.plotted))
        if message != STOPPED:
            self.engine.refused.emit(message)

    def _set_behind(self, behind: bool) -> None:
        if behind != self.is_behind:
            self.is_behind = behind
            self.plots_changed.emit()

    def _commit(self, state: Snapshot, gesture: object = None) -> None:
        changes = (state.work, state.preview) != (self.work, self.state.preview)
        if changes and (gesture is None or gesture is not self._gesture):
            self._undo.append(self.state)
            self._redo.clear()
        self._gesture = gesture
        self._show(state)

    def _show(self, state: Snapshot) -> None:
        before, self.state = self.state, state
        if state.work is not before.work:
            self.work_changed.emit()
        if state.work.overlay and not before.work.overlay:
            self.overlay_started.emit()
        if _looks(state) == _looks(before) and len(self.plotted) == len(state.on_plots()):
            return
        self.engine.cancel("missing")
        for unwanted in self._results.keys() - {state.preview, *(run.experiment for run in state.work.runs)}:
            del self._results[unwanted]
        missing = [run.experiment for run in state.on_plots() if run.experiment not in self._results]
        if missing:

            def arrived(batch: dict[Experiment, Result]) -> None:
                self._results |= batch
                self._publish()

            work: Callable[[Progress], Any] = partial(_run_all, missing)
            self.engine.submit(Job("Running", work, arrived, lane=Lane.PREVIEW, topic="missing"))
        self._publish()

    def _publish(self) -> None:
        self.labels = self._labels()
        self.plotted = [
            Plotted(run.number, self.labels[run.number], result)
            for run in self.state.on_plots()
            if (result := self._results.get(run.experiment))
        ]
        self.plots_changed.emit()

    def _labels(self) -> dict[int, str]:
        """The runs are labelled among themselves, so that their labels hold still during a drag."""
        work, preview = self.work, self.state.preview
        runs = work.runs_in(work.experiment.mode)
        if self._labelled[0] != (runs, work.units):
            labels = zip(runs, run_labels(runs, work.units), strict=True)
            self._labelled = (runs, work.units), {run.number: label for run, label in labels}
        if preview is None:
            return self._labelled[1]
        others = [run.experiment for run in runs if not run.hidden][-2:] if work.overlay else []
        return {**self._labelled[1], PREVIEW: f"preview: {describe([*others, preview], work.units)[-1]}"}


def _looks(state: Snapshot) -> tuple[object, ...]:
    """All that the plots and the run list depend on."""
    work = state.work
    return work.runs, work.overlay, work.units, work.experiment.mode, state.preview, state.highlighted


def _keeping(work: Work, experiments: Sequence[Experiment], overlay: bool) -> Work:
    return replace(work, overlay=work.overlay or overlay).keeping(*experiments)


def _run_all(experiments: Sequence[Experiment], progress: Progress) -> Iterator[dict[Experiment, Result]]:
    """Results in batches, so that a quick series does not flood the window with redraws."""
    batch, due = {}, time.monotonic() + _BATCH_SECONDS
    for experiment, share in progress.each(experiments):
        batch[experiment] = bench.run_for_plotting(experiment, share)
        settings_by_path(experiment)  # remembered, so that labelling is quick on the GUI thread
        if time.monotonic() > due:
            yield batch
            batch, due = {}, time.monotonic() + _BATCH_SECONDS
    if batch:
        yield batch
