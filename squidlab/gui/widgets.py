"""Small widgets and layout helpers that the whole window shares."""

import html
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

Tone = Literal["plain", "muted", "bad", "good"]
Item = QWidget | QLayout | None
"""In a row or a column, None is a stretch."""

_TONES = {
    "plain": QPalette.ColorRole.WindowText,
    "muted": QPalette.ColorRole.PlaceholderText,
    "bad": QPalette.ColorRole.BrightText,
    "good": QPalette.ColorRole.LinkVisited,
}


def _filled(layout: QBoxLayout, items: Iterable[Item], margin: int, spacing: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item)
        else:
            layout.addLayout(item)


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    layout = QHBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class Scroller(QScrollArea):
    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def scroll_to(self, widget: QWidget) -> None:
        """Bring a widget into sight, its top first, once the layout has settled."""

        def scroll() -> None:
            top, bar = widget.mapTo(self._content, QPoint()).y(), self.verticalScrollBar()
            bar.setValue(min(max(bar.value(), top + widget.height() + 8 - self.viewport().height()), top))

        QTimer.singleShot(30, widget, scroll)


def order_tabs(root: QWidget) -> None:
    """Make Tab follow the layout. A widget that is made later would otherwise come last in its window."""

    def stops(item: QWidget | QLayout | None) -> Iterator[QWidget]:
        if isinstance(item, QLayout):
            for index in range(item.count()):
                if child := item.itemAt(index):
                    yield from stops(child.widget() or child.layout())
        elif item:
            yield from [item] if item.focusPolicy() & Qt.FocusPolicy.TabFocus else stops(item.layout())

    for first, second in pairwise(stops(root)):
        QWidget.setTabOrder(first, second)


def tip(text: str) -> str:
    """Plain text as a tooltip that wraps. Qt would take whatever looks like HTML for HTML."""
    return f"<qt>{html.escape(text)}</qt>"


def rich(text: str) -> str:
    """Paragraphs, **bold**, *italics* and "- " lists as HTML. All else stays text, and loads nothing."""
    paragraphs = []
    for paragraph in re.split(r"\n\s*\n", html.escape(text.strip(), quote=False)):
        paragraph = re.sub(r"(?<=\d) (?=(?:[mµn][sVAMS]|µm|cm|°C|Hz|%)(?!\w))", "\u00a0", paragraph)
        marked = re.sub(r"\*\*([^*]+)\*\*", r"<b>\1</b>", paragraph)
        marked = re.sub(r"(?<![\w*])\*([^*\s][^*]*)\*", r"<i>\1</i>", marked)
        lead, *points = re.split(r"(?:^|\n)- ", marked)
        items = "".join(f"<li>{point}</li>" for point in points)
        paragraphs.append(
            f"<p>{lead}</p>" * bool(lead) + f'<ul style="margin-left:-24px">{items}</ul>' * bool(items)
        )
    return "".join(paragraphs)


def button(text: str, help: str, action: Callable[[], object]) -> QPushButton:
    widget = QPushButton(text)
    widget.setToolTip(tip(help))
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def small_button(text: str, name: str, action: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setText(text)
    widget.setToolTip(tip(name))
    widget.setAccessibleName(name)
    widget.setAutoRaise(True)
    widget.clicked.connect(lambda: action())
    return widget


def heading(text: str) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    embolden(label)
    return label


def embolden(widget: QWidget) -> None:
    font = widget.font()
    font.setBold(True)
    widget.setFont(font)


class Note(QLabel):
    """Wrapped plain text that takes no room while it has nothing to say."""

    def __init__(self, text: str = "", tone: Tone = "plain") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)  # so that one long word cannot widen the window
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setForegroundRole(_TONES[tone])
        self.setText(text)
        if not text:
            self.hide()

    def say(self, text: str, tone: Tone | None = None) -> None:
        if tone:
            self.setForegroundRole(_TONES[tone])
        self.setText(text)
        self.setVisible(bool(text))


class Choice(QComboBox):
    """A drop-down list of keyed choices. `chosen` fires for the user's choices only."""

    chosen = Signal(object)

    def __init__(self, name: str, choices: Mapping[Any, str], help: str = "") -> None:
        super().__init__()
        self._choices: dict[Any, str] = {}
        self.setAccessibleName(name)
        self.setToolTip(tip(help or name))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(24)
        self.offer(choices)
        self.currentIndexChanged.connect(self._on_index)

    @property
    def value(self) -> Any:
        return list(self._choices)[self.currentIndex()] if self.currentIndex() >= 0 else None

    def offer(self, choices: Mapping[Any, str], otherwise: Any = None) -> None:
        """Change the choices. The present one stays if it can, or else `otherwise` is taken."""
        if choices != self._choices:
            before = self.value
            self._choices = dict(choices)
            with QSignalBlocker(self):
                self.clear()
                self.addItems(list(choices.values()))
            self.select(before if before in choices else otherwise)

    def select(self, key: Any) -> None:
        if key in self._choices:
            with QSignalBlocker(self):
                self.setCurrentIndex(list(self._choices).index(key))

    def narrow(self) -> "Choice":
        """Let the box be narrower than its longest choice. The open list stays wide."""
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        return self

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a panel must never change an experiment

    def _on_index(self) -> None:
        self.chosen.emit(self.value)


class Fold(QWidget):
    """A titled section that is folded away until wanted."""

    def __init__(self, title: str, content: QWidget, bold: bool = True) -> None:
        super().__init__()
        self.title, self.content = title, content
        self.header = QToolButton()
        self.header.setAutoRaise(True)
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.header.setAccessibleName(title)
        self.header.clicked.connect(self._toggle)
        if bold:
            embolden(self.header)
        self._remark = ""
        self.setLayout(column(row(self.header, None), content, spacing=2))
        self.set_open(False)

    @property
    def is_open(self) -> bool:
        return not self.content.isHidden()

    def set_open(self, opened: bool) -> None:
        self.content.setVisible(opened)
        self.remark(self._remark)

    def remark(self, text: str) -> None:
        """A word beside the title, so that nothing changed is ever out of sight."""
        self._remark = text
        self.header.setText(f"{'▾' if self.is_open else '▸'} {self.title}" + f" · {text}" * bool(text))

    def _toggle(self) -> None:
        self.set_open(not self.is_open)


class TextTable(QTableWidget):
    """A read-only table of plain text."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)

    def fill(self, headings: Sequence[str], rows: Sequence[Sequence[str]], tips: Sequence[str] = ()) -> None:
        """The first column is aligned left and the others right. `tips` has one for each row."""
        self.setColumnCount(len(headings))
        self.setRowCount(len(rows))
        if list(headings) != [
            item and item.text() for item in map(self.horizontalHeaderItem, range(len(headings)))
        ]:
            self.setHorizontalHeaderLabels(list(headings))
        for top, cells in enumerate(rows):
            for left, text in enumerate(cells):
                if (item := self.item(top, left)) is None:
                    self.setItem(top, left, item := QTableWidgetItem())
                    side = Qt.AlignmentFlag.AlignRight if left else Qt.AlignmentFlag.AlignLeft
                    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                item.setText(text)
                if tips:
                    item.setToolTip(tip(text if left else tips[top] or text))

    def fit_columns(self, spare: int = 10, stretch_first: bool = False) -> None:
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.resizeColumnsToContents()
        widest = 320 if self.columnCount() < 3 else 200
        for index in range(self.columnCount()):
            self.setColumnWidth(index, min(self.columnWidth(index) + spare, widest))
        if stretch_first and self.columnCount():
            self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
