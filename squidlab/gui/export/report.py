"""The report: figures, settings, measurements, notes and answers in one PDF."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

from squidlab.charts.readings import explain_dashes
from squidlab.gui.export.chapters import Grid, ReportItem
from squidlab.gui.export.pages import Pages
from squidlab.gui.widgets.text import rich
from squidlab.model.progress import Progress
from squidlab.model.work import Answer
from squidlab.version import VERSION

_MOST_COLUMNS = 5
_MOST_ROWS = 30
_VERDICTS = {"right": " &nbsp;<b>✓ right</b>", "wrong": " &nbsp;<b>✗ not right</b>"}


@dataclass(frozen=True)
class Report:
    title: str
    author: str
    items: Sequence[ReportItem]
    notes: str
    answers: Mapping[str, Answer]


def pdf(report: Report, progress: Progress) -> bytes:
    chapters = [
        each for item, share in progress.part(0, 0.5).each(report.items) for each in item.build(share)
    ]
    pages = Pages(progress.part(0.5, 1))
    pages.add_text(f'<p class="title">{escape(report.title)}</p>')
    if report.author:
        pages.add_text(f'<p class="heading">{escape(report.author)}</p>', gap=2)
    source = (
        f"{datetime.date.today().isoformat()} · squidlab {VERSION} · the model of Hodgkin & Huxley (1952)"
    )
    pages.add_text(f'<p class="quiet">{escape(source)}</p>', gap=2)
    if report.notes.strip():
        pages.add_heading("Notes")
        for line in report.notes.strip().splitlines():
            pages.add_text(f'<p class="own">{escape(line) or "&nbsp;"}</p>', gap=1)
    for chapter in chapters:
        pages.add_heading(chapter.title)
        if chapter.figure:
            pages.add_figure(chapter.figure)
        if chapter.caption.strip():
            pages.add_text(f"<p>{escape(chapter.caption)}</p>")
        for name, grid in chapter.tables:
            for table in _tables(name, grid):
                pages.add_text(table, gap=12)
            for reason in explain_dashes(grid):
                pages.add_text(f'<p class="quiet">{escape(reason)}</p>', gap=2)
    _add_answers(pages, report.answers)
    return pages.pdf(report.title)


def _tables(name: str, grid: Grid) -> Iterator[str]:
    """A large table goes in parts, each with the headings and the first column."""
    for left in range(1, len(grid[0]), _MOST_COLUMNS):
        for top in range(1, len(grid), _MOST_ROWS):
            part = [[name, *grid[0][1:]], *grid[top : top + _MOST_ROWS]]
            rows = [
                "".join(
                    f'<{tag} align="left"{width}>{escape(str(cell))}</{tag}>'
                    for cell, width in [
                        (cells[0], ' width="24%"'),
                        *((c, "") for c in cells[left:][:_MOST_COLUMNS]),
                    ]
                )
                for cells, tag in zip(part, ["th", *["td"] * len(part)], strict=False)
            ]
            body = "".join(f"<tr>{cells}</tr>" for cells in rows)
            yield f'<table width="100%" cellspacing="0" cellpadding="2">{body}</table>'


def _add_answers(pages: Pages, given: Mapping[str, Answer]) -> None:
    def order(key: str) -> tuple[str, str, int, str]:
        lesson, _, place = key.rpartition("/")
        step = place.partition("~")[0]
        return lesson, given[key].lesson, len(step), step

    answers = [given[key] for key in sorted(given, key=order) if given[key].text.strip()]
    for lesson, group in groupby(answers, lambda answer: answer.lesson):
        pages.add_heading(f"Answers: {lesson}")
        for answer in group:
            reply = f"{escape(answer.text)}{_VERDICTS.get(answer.verdict, '')}"
            pages.add_text(
                f'{rich(answer.question)}<p class="own" style="margin-left: 16px">{reply}</p>', gap=9
            )
