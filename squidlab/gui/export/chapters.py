"""The chapters of the report. They are built on a worker's thread, from results or from the work itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from squidlab.charts.chart import Study
from squidlab.charts.readings import Readout
from squidlab.gui.export.figure import Figure
from squidlab.gui.plots.geometry import whole_frame
from squidlab.gui.plots.legends import Entry
from squidlab.model.labels import run_labels, settings_rows
from squidlab.model.progress import Progress
from squidlab.model.protocols import MODES
from squidlab.model.units import Units
from squidlab.model.work import Recipe, Run
from squidlab.studies import bench, run_tables
from squidlab.studies.curves.catalogue import CURVES, compute
from squidlab.studies.curves.curve_sets import CurveSet, curve_sets
from squidlab.studies.looks import Look, looks_of
from squidlab.studies.runs import Plotted, result_for_plotting
from squidlab.studies.summary import remarks_on

Grid = Sequence[Sequence[str | Readout]]
"""Rows of text, the first being the headings."""

_MOST_REMARKS = 6


@dataclass(frozen=True)
class Chapter:
    title: str
    figure: Figure | None = None
    caption: str = ""
    tables: Sequence[tuple[str, Grid]] = ()


@dataclass(frozen=True)
class ReportItem:
    """Something that could go into the report."""

    title: str
    build: Callable[[Progress], Sequence[Chapter]]
    ticked: bool = True


def run_key(runs: Sequence[Plotted]) -> list[Entry]:
    if len(runs) == 1:
        return [Entry(runs[0].label.removeprefix("preview: "))]

    def entry(run: Plotted) -> Entry:
        text = f"{run.number}: {run.label}" if run.number else run.label
        return Entry(text, "run", run.look.shade, run.look.ramp, run.look.stroke)

    return list(map(entry, runs))


def curve_key(curves: CurveSet, display: Units) -> list[Entry]:
    labels = curves.labels(display)
    if len(labels) == 1:
        return [Entry(labels[0], stroke="none")]
    texts = {number: f"{number}: {label}" for number, label in enumerate(labels, 1)}
    if curves.has_own_colours:
        return [Entry(text, shade=number) for number, text in texts.items()]
    return [
        Entry(text, "muted", ramp=curves.ramp(number), marker="circle", hollow=number < len(texts))
        for number, text in texts.items()
    ]


def of_plotted(
    runs: Sequence[Plotted], figure: Figure | None, display: Units, progress: Progress
) -> list[Chapter]:
    experiments = {each.name: each.trace.experiment for each in runs if each.trace.experiment}
    common, differing = settings_rows(list(experiments.values()), display)
    headings, rows = run_tables.measurement_table(runs).turned(display)
    notes = " ".join(remarks_on(runs, display)[:_MOST_REMARKS])
    parts: list[tuple[str, Grid]] = [
        ("Settings that differ", [["", *experiments], *differing]),
        ("Measurements", [headings, *rows]),
        ("Settings", [["", ""], *common]),
    ]
    return [Chapter(MODES[runs[0].trace.mode], figure, notes, parts)]


def of_runs(runs: Sequence[Run], display: Units, progress: Progress) -> list[Chapter]:
    """Runs of one mode that are not on the screen."""
    labelled = list(zip(runs, run_labels(runs, display), strict=True))
    looks = looks_of(runs, display)
    plotted = [
        Plotted(run.number, label, result_for_plotting(run.source, share), looks.get(run.number, Look()))
        for (run, label), share in progress.each(labelled)
    ]
    charts = [bench.time_chart(plot, plotted, plotted[-1]) for plot in bench.TIME_PLOTS if plot != "gates"]
    figure = Figure("Bench", [whole_frame(chart, display) for chart in charts], run_key(plotted))
    return of_plotted(plotted, figure, display, progress)


def of_curves(
    recipes: Sequence[Recipe], known: Mapping[Recipe, Study], display: Units, progress: Progress
) -> list[Chapter]:
    studies = {
        recipe: known.get(recipe) or compute(recipe, share) for recipe, share in progress.each(recipes)
    }
    chapters = []
    for curves in curve_sets(studies):
        curve = CURVES[curves.recipes[0].kind]
        frames = [whole_frame(chart, display) for chart in curves.charts(display)]
        figure = Figure(curve.title, frames, curve_key(curves, display)) if frames else None
        headings, rows = curves.findings(display)
        caption = f"{curve.help} {curves.message()}"
        chapters.append(Chapter(curve.title, figure, caption, [("Findings", [headings, *rows])]))
    return chapters


def of_study(
    title: str, make: Callable[[Progress], Study], display: Units, progress: Progress
) -> list[Chapter]:
    study = make(progress)
    return [
        Chapter(title, Figure(title, [whole_frame(chart, display) for chart in study.charts]), study.message)
    ]


def ready(chapter: Chapter) -> ReportItem:
    return ReportItem(chapter.title, lambda progress: [chapter])
