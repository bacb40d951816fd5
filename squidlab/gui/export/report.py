"""The report: figures, settings, measurements, notes and answers in one PDF."""

import datetime
import html
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter, QTextDocument

from squidlab.gui.export.figure import Figure, figure_font
from squidlab.gui.theme import LIGHT
from squidlab.gui.widgets import rich
from squidlab.model.work import Work
from squidlab.solver.progress import Progress
from squidlab.version import VERSION

Grid = Sequence[Sequence[str]]
"""Rows of text, the first being the headings."""

_RESOLUTION = 96
_MOST_COLUMNS = 5
_FOOTER = 26


@dataclass(frozen=True)
class Chapter:
    title: str
    figure: Figure | None = None
    caption: str = ""
    tables: Sequence[tuple[str, Grid]] = ()


def pdf(title: str, chapters: Sequence[Chapter], work: Work, progress: Progress) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(50, 46, 50, 34))
    writer.setResolution(_RESOLUTION)
    writer.setTitle(title)
    writer.setCreator(f"squidlab {VERSION}")
    page = QSizeF(writer.width(), writer.height() - _FOOTER)
    figures = [chapter.figure for chapter in chapters if chapter.figure]
    document = _document(_html(title, chapters, work, page), page)
    places = _figure_places(document)
    with QPainter(writer) as painter:
        for number, share in progress.each(range(document.pageCount())):
            if number:
                writer.newPage()
            window = QRectF(0, number * page.height(), page.width(), page.height())
            painter.save()
            painter.translate(0, -window.top())
            _draw_text(painter, document, window)
            # The text leaves gaps for the figures, which are drawn here so that they stay vectors.
            for figure, top in zip(figures, places, strict=True):
                if window.top() <= top + 2 < window.bottom():
                    painter.save()
                    painter.translate(0, top)
                    painter.scale(*[_scale(figure, page)] * 2)
                    figure.paint(painter, share)
                    painter.restore()
            painter.restore()
            painter.setFont(document.defaultFont())
            painter.setPen(LIGHT.colour("muted"))
            footer = QRectF(0, page.height(), page.width(), _FOOTER)
            side = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(footer, side, f"{number + 1} of {document.pageCount()}")
    return bytes(buffer.data().data())


def _draw_text(painter: QPainter, document: QTextDocument, window: QRectF) -> None:
    layout = document.documentLayout()
    context = layout.PaintContext()
    context.clip = window
    palette = context.palette
    palette.setColor(palette.ColorRole.Text, LIGHT.colour("ink"))  # whatever the window's theme
    context.palette = palette
    painter.setClipRect(window)
    layout.draw(painter, context)


def _scale(figure: Figure, page: QSizeF) -> float:
    return min((page.width() - 2) / figure.size.width(), 0.8 * page.height() / figure.size.height(), 0.8)


def _document(text: str, page: QSizeF) -> QTextDocument:
    document, gap, font = QTextDocument(), QImage(1, 1, QImage.Format.Format_ARGB32), figure_font()
    gap.fill(Qt.GlobalColor.transparent)
    font.setPixelSize(11)
    document.setDefaultFont(font)
    document.setDocumentMargin(0)
    document.setDefaultStyleSheet(
        "p.title {font-size: 22px; font-weight: bold} p.chapter {font-size: 16px; font-weight: bold; "
        "margin-top: 18px} p.part {font-weight: bold; margin-top: 12px; margin-bottom: 4px} "
        f"p.quiet {{color: {LIGHT.roles['muted']}}} th {{background: {LIGHT.grid}}} "
        f"td {{border-bottom: 1px solid {LIGHT.grid}}} p.own {{white-space: pre-wrap; margin-left: 16px}}"
    )
    document.setHtml(text)
    document.addResource(QTextDocument.ResourceType.ImageResource, QUrl("gap"), gap)
    document.setPageSize(page)
    return document


def _figure_places(document: QTextDocument) -> list[float]:
    places, block = [], document.begin()
    document.pageCount()  # lays the pages out
    while block.isValid():
        if block.text() == "\ufffc":
            top = document.documentLayout().blockBoundingRect(block).top()
            places.append(top + block.layout().lineAt(0).y())
        block = block.next()
    return places


def _escaped(text: str) -> str:
    return html.escape(text.replace("\ufffc", ""))


def _html(title: str, chapters: Sequence[Chapter], work: Work, page: QSizeF) -> str:
    parts = [
        f'<p class="title">{_escaped(title)}</p>',
        f'<p class="quiet">{datetime.date.today().isoformat()} · squidlab {VERSION} · '
        "the model of Hodgkin &amp; Huxley (1952)</p>",
    ]
    if work.notes.strip():
        parts += [
            '<p class="chapter">Notes</p>',
            f'<p style="white-space: pre-wrap">{_escaped(work.notes)}</p>',
        ]
    for index, chapter in enumerate(chapters):
        fresh_page = ' style="page-break-before: always"' * bool(index)
        parts.append(f'<p class="chapter"{fresh_page}>{_escaped(chapter.title)}</p>')
        if chapter.figure:
            size = chapter.figure.size * _scale(chapter.figure, page)
            parts.append(f'<p><img src="gap" width="{size.width():.0f}" height="{size.height():.0f}"></p>')
        if chapter.caption:
            parts.append(f"<p>{_escaped(chapter.caption)}</p>")
        parts += [_table(name, grid) for name, grid in chapter.tables if len(grid) > 1]
    return "".join(parts) + _answers(work)


def _table(name: str, grid: Grid) -> str:
    """A wide table goes in parts, each with the first column."""
    tables = []
    for first in range(1, len(grid[0]), _MOST_COLUMNS):
        rows = [[cells[0], *cells[first : first + _MOST_COLUMNS]] for cells in grid]
        rows[0][0] = name
        head, *body = (
            "<tr>" + "".join(f'<{tag} align="left">{_escaped(cell)}</{tag}>' for cell in cells) + "</tr>"
            for tag, cells in zip(("th", *["td"] * len(rows)), rows, strict=False)
        )
        style = (
            'width="100%" cellspacing="0" cellpadding="2" style="margin-top: 12px; border-collapse: collapse"'
        )
        tables.append(f"<table {style}><thead>{head}</thead>{''.join(body)}</table>")
    return "".join(tables)


def _answers(work: Work) -> str:
    def order(key: str) -> tuple[str, int, str]:
        lesson, _, step = key.rpartition("/")
        return lesson, len(step), step

    answers = [work.answers[key] for key in sorted(work.answers, key=order) if work.answers[key].text.strip()]
    parts = ['<p class="chapter" style="page-break-before: always">Answers</p>'] if answers else []
    for lesson, group in groupby(answers, lambda answer: answer.lesson):
        parts.append(f'<p class="part">{_escaped(lesson)}</p>')
        for answer in group:
            verdict = {"right": " &nbsp;<b>✓ right</b>", "wrong": " &nbsp;<b>✗ not right</b>"}.get(
                answer.verdict, ""
            )
            parts += [
                rich(answer.question.replace("\ufffc", "")),
                f'<p class="own">{_escaped(answer.text)}{verdict}</p>',
            ]
    return "".join(parts)
