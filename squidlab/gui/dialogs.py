"""Dialogs. None blocks: each calls back, so the event loop is never entered twice."""

import re
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QPlainTextEdit, QTextBrowser, QWidget

from squidlab.gui.layouts import column, row
from squidlab.gui.preferences import Preferences
from squidlab.gui.text import Note, heading
from squidlab.gui.widgets import button
from squidlab.version import VERSION

CSV = {"CSV table (*.csv)": "csv"}
PICTURES = {"PNG picture (*.png)": "png", "SVG drawing (*.svg)": "svg"}
PDF = {"PDF document (*.pdf)": "pdf"}
TOML = {"squidlab file (*.toml)": "toml"}


def file_name(text: str) -> str:
    """A title as a file name that every system accepts."""
    return re.sub(r"[^\w-]+", "-", text).strip("-").lower()[:80] or "squidlab"


def _file_dialog(
    parent: QWidget, title: str, preferences: Preferences, then: Callable[[Path], None]
) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folder = next((each for each in (preferences.folder, documents) if each and Path(each).is_dir()), "")
    dialog = QFileDialog(parent, title, folder)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def accepted() -> None:
        path = Path(dialog.selectedFiles()[0])
        preferences.folder = str(path.parent)
        then(path)

    dialog.accepted.connect(accepted)
    return dialog


def ask_where_to_save(
    parent: QWidget,
    title: str,
    name: str,
    kinds: Mapping[str, str],
    preferences: Preferences,
    then: Callable[[Path], None],
) -> None:
    dialog = _file_dialog(parent, title, preferences, then)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(kinds))
    dialog.setDefaultSuffix(next(iter(kinds.values())))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kinds.get(kind, "")))
    dialog.selectFile(f"{file_name(name)}.{dialog.defaultSuffix()}")
    dialog.open()


def ask_what_to_open(
    parent: QWidget, title: str, preferences: Preferences, then: Callable[[Path], None]
) -> None:
    dialog = _file_dialog(parent, title, preferences, then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilters([*TOML, "Any file (*)"])
    dialog.open()


def ask_to_save(
    parent: QWidget, name: str, save: Callable[[], object], discard: Callable[[], object]
) -> None:
    choices = QMessageBox.StandardButton
    box = QMessageBox(
        QMessageBox.Icon.Question, "Unsaved work", "", choices.Save | choices.Discard | choices.Cancel, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"Save the changes to {name}?")
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    actions = {choices.Save.value: save, choices.Discard.value: discard}
    box.finished.connect(lambda answer: actions.get(answer, lambda: None)())
    box.open()


class FaultDialog(QDialog):
    """Shown for an exception that nothing expected."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Something went wrong")
        self.message, self.details = Note(), QPlainTextEdit()
        self.details.setReadOnly(True)
        self.details.setAccessibleName("Details")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.copy = button("Copy details", "For a bug report.", self._copy)
        buttons = row(self.copy, None, button("Carry on", "Go back to your work.", self.accept))
        title = heading("This is a fault in squidlab. Your work is intact, and can be saved.")
        self.setLayout(column(title, self.message, self.details, buttons, margin=12))
        self.resize(680, 400)

    def report(self, message: str, details: str) -> None:
        # The first fault is the one that matters, and one in painting would repeat without end.
        if not self.isVisible():
            self.message.say(message[:400])
            self.details.setPlainText(f"squidlab {VERSION}\n{details}")
            self.show()

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())


class HelpDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("squidlab help")
        self.text = QTextBrowser()
        self.text.setAccessibleName("Help")
        self.text.document().setDocumentMargin(14)
        page = files("squidlab.resources").joinpath("help.html").read_text("utf-8")
        self.text.setHtml(page.replace("{version}", VERSION))
        self.setLayout(
            column(self.text, row(None, button("Close", "Close the help.", self.accept)), margin=8)
        )
        self.resize(720, 620)
