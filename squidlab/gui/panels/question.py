"""One question of a lesson: a number, a choice, or free text."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QLabel, QLineEdit, QPlainTextEdit, QRadioButton, QWidget

from squidlab.charts.chart import Finding
from squidlab.course import answers
from squidlab.course.lesson import Lesson, Question
from squidlab.engine.lab import Lab
from squidlab.engine.worker import Job
from squidlab.gui.widgets.controls import button
from squidlab.gui.widgets.layouts import column, row
from squidlab.gui.widgets.text import Note, rich, tip
from squidlab.model.errors import SquidlabError
from squidlab.model.parsing import has_unit
from squidlab.model.work import Answer


class Prose(QLabel):
    """A lesson's text, with its few kinds of emphasis."""

    pressed = Signal()

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)
        self.setText(rich(text))
        if not text:
            self.hide()

    def say(self, text: str) -> None:
        self.setText(rich(text))
        self.setVisible(bool(text))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pressed.emit()


class QuestionBox(QWidget):
    # The widget that has just been given something to read.
    grew = Signal(object)

    def __init__(self, lab: Lab, lesson: Lesson, step: int, question: Question) -> None:
        super().__init__()
        self._lab = lab
        self._lesson = lesson
        self._question = question
        self._step = step
        self._scene = lesson.steps[step].scene
        self._key = lesson.answer_key(step, lab.work.answers)
        self._expected: Finding | None = None
        self._hints_given = 0
        self._dropped = False
        # Whether the step has a set-up that the student has not loaded.
        self.awaits_set_up = False
        self.feedback = Note()
        self.explanation = Prose()
        self.hints = Prose()
        self.hint = button("Hint", "Show a hint.", self._give_hint)
        self.check = button("Check", "Check this answer.", self._check)
        self.options: list[QRadioButton] = []
        self._layout = column(Prose(question.ask), spacing=7)
        saved = lab.work.answers.get(self._key, Answer("", "", ""))
        if question.quantity:
            self.number = QLineEdit(saved.text, placeholderText="a number, in any unit", maxLength=100)
            self.number.setAccessibleName("Your answer")
            self.number.setToolTip(
                tip("Any unit will do. A bare number is in the units that the lab now shows.")
            )
            self.number.textEdited.connect(self._keep_unchecked)
            self.number.returnPressed.connect(self._check)
            self._layout.addWidget(self.number)
        elif question.options:
            self._add_options(saved.text)
        else:
            self._add_free_text(saved.text)
        buttons = [self.check, self.hint] if question.hints else [self.check]
        self._layout.addLayout(row(*buttons, None))
        self._layout.addLayout(column(self.hints, self.feedback, self.explanation, spacing=7))
        self.setLayout(self._layout)
        if saved.verdict:
            self._show_verdict(
                saved.verdict == "right", "Right." if saved.verdict == "right" else "Not right yet."
            )

    def drop(self) -> None:
        """An answer that is being checked is still marked and stored."""
        self._dropped = True
        self.hide()
        self.deleteLater()

    def _add_options(self, chosen: str) -> None:
        group = QButtonGroup(self)
        for option in self._question.options:
            # A radio button's own text cannot wrap.
            radio = QRadioButton()
            label = Prose(option.text)
            radio.setAccessibleName(option.text)
            radio.setChecked(option.text == chosen)
            radio.toggled.connect(partial(self._on_option, option.text))
            label.pressed.connect(radio.click)
            group.addButton(radio)
            self.options.append(radio)
            line = row(radio, label, spacing=2)
            line.setAlignment(radio, Qt.AlignmentFlag.AlignTop)
            line.setStretch(1, 1)
            self._layout.addLayout(line)

    def _on_option(self, text: str, chosen: bool) -> None:
        if chosen:
            self._keep_unchecked(text)

    def _keep_unchecked(self, text: str) -> None:
        """What is typed or chosen is part of the work at once, so that turning the page cannot lose it."""
        self._store(text)
        self.feedback.say("")

    def _add_free_text(self, text: str) -> None:
        self.text = QPlainTextEdit()
        self.text.setAccessibleName("Your answer")
        self.text.setPlaceholderText("Your own words. They are kept with your work.")
        self.text.setTabChangesFocus(True)
        self.text.setFixedHeight(6 * self.fontMetrics().height())
        self.text.setPlainText(text)
        self.text.textChanged.connect(lambda: self._store(self.text.toPlainText()))
        self.check.setText("Done")
        self._layout.addWidget(self.text)

    def _check(self) -> None:
        question = self._question
        if question.quantity:
            judge = partial(self._judge, self.number.text().strip(), self._lab.work.answers.get(self._key))
            if self._expected:
                judge(self._expected)
            else:
                self.feedback.say("Checking…", "muted")
                compute = partial(answers.expected, question, self._scene)
                self._lab.engine.submit(Job("Checking", compute, judge, self._complain, topic="answer"))
        elif question.options:
            chosen = [
                option
                for option, radio in zip(question.options, self.options, strict=True)
                if radio.isChecked()
            ]
            if chosen:
                self._store(chosen[0].text, chosen[0].right)
                self._show_verdict(
                    chosen[0].right, f"{'Right.' if chosen[0].right else 'No.'} {chosen[0].reason}"
                )
            else:
                self._complain("Choose an answer first.")
        elif self.text.toPlainText().strip():
            self._show_verdict(True, "Kept with your work.")
        else:
            self._complain("Write your answer first.")

    def _judge(self, text: str, stored_then: Answer | None, expected: Finding) -> None:
        self._expected = expected
        if self._lab.work.answers.get(self._key) != stored_then:
            return  # something else has been typed meanwhile
        converter = self._scene.work.experiment.axon.converter(self._lab.work.units)
        try:
            verdict = answers.judge(text, self._question, expected, converter)
        except SquidlabError as error:
            self._complain(str(error))
            return
        # A bare number would mean nothing in the report, or under other units.
        unit = "" if has_unit(text) else converter.units.full_symbol(expected.kind)
        self._store(f"{text} {unit}".strip(), verdict.right)
        feedback = verdict.feedback
        if self.awaits_set_up and not verdict.right:
            feedback += " This is about the step's own settings: press Set up."
        self._show_verdict(verdict.right, feedback)

    def _store(self, text: str, right: bool | None = None) -> None:
        verdict = "" if right is None else "right" if right else "wrong"
        answer = self._lesson.answer(self._step, text, verdict)
        self._lab.annotate(answers={**self._lab.work.answers, self._key: answer})

    def _show_verdict(self, right: bool, text: str) -> None:
        if self._dropped:
            return
        self.feedback.say(f"{'✓' if right else '✗'} {' '.join(text.split())}", "good" if right else "bad")
        self.explanation.say(self._question.explanation if right else "")
        self.grew.emit(self.explanation if right and self._question.explanation else self.feedback)

    def _complain(self, message: str) -> None:
        if not self._dropped:
            self.feedback.say(message, "bad")
            self.grew.emit(self.feedback)

    def _give_hint(self) -> None:
        self._hints_given += 1
        self.hints.say("\n\n".join(f"*Hint.* {hint}" for hint in self._question.hints[: self._hints_given]))
        self.hint.setEnabled(self._hints_given < len(self._question.hints))
        self.grew.emit(self.hints)
