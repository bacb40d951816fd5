"""The report: figures, settings, measurements, notes and answers in one PDF."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

from squidlab.gui.export.figure import Figure
from squidlab.gui.export.pages import Pages
from squidlab.gui.widgets import rich
from squidlab.model.work import Work
from squidlab.solver.progress import Progress
from squidlab.version import VERSION

Grid = Sequence[Sequence[str]]
"""Rows of text, the first being the headings."""

_MOST_COLUMNS, _MOST_ROWS = 5, 30
_VERDICTS = {"right": " &nbsp;<b>✓ right</b>", "wrong": " &nbsp;<b>✗ not right</b>"}


@dataclass(frozen=True)
class Chapter:
    title: str
    figure: Figure | None = None
    caption: str = ""
    tables: Sequence[tuple[str, Grid]] = ()


def pdf(title: str, chapters: Sequence[Chapter], work: Work, progress: Progress) -> bytes:
    pages = Pages(progress)
    pages.add_text(f'<p class="title">{escape(title)}</p>')
    source = (
        f"{datetime.date.today().isoformat()} · squidlab {VERSION} · the model of Hodgkin & Huxley (1952)"
    )
    pages.add_text(f'<p class="quiet">{escape(source)}</p>', gap=2)
    if work.notes.strip():
        pages.add_heading("Notes")
        for line in work.notes.strip().splitlines():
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
    _add_answers(pages, work)
    return pages.pdf(title)


def _tables(name: str, grid: Grid) -> Iterator[str]:
    """A large table goes in parts, each with the headings and the first column."""
    for left in range(1, len(grid[0]), _MOST_COLUMNS):
        for top in range(1, len(grid), _MOST_ROWS):
            part = [[name, *grid[0][1:]], *grid[top : top + _MOST_ROWS]]
            rows = [
                "".join(
                    f'<{tag} align="left"{width}>{escape(cell)}</{tag}>'
                    for cell, width in [
                        (cells[0], ' width="24%"'),
                        *((c, "") for c in cells[left:][:_MOST_COLUMNS]),
                    ]
                )
                for cells, tag in zip(part, ["th", *["td"] * len(part)], strict=False)
            ]
            body = "".join(f"<tr>{cells}</tr>" for cells in rows)
            yield f'<table width="100%" cellspacing="0" cellpadding="2">{body}</table>'


def _add_answers(pages: Pages, work: Work) -> None:
    def order(key: str) -> tuple[str, int, str]:
        lesson, _, step = key.rpartition("/")
        return lesson, len(step), step

    answers = [work.answers[key] for key in sorted(work.answers, key=order) if work.answers[key].text.strip()]
    for lesson, group in groupby(answers, lambda answer: answer.lesson):
        pages.add_heading(f"Answers: {lesson}")
        for answer in group:
            given = f"{escape(answer.text)}{_VERDICTS.get(answer.verdict, '')}"
            pages.add_text(
                f'{rich(answer.question)}<p class="own" style="margin-left: 16px">{given}</p>', gap=9
            )
