"""The Lessons panel: a list of lessons, and the open one a step at a time."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget

from squidlab.course.lesson import Lesson, Scene
from squidlab.engine.lab import Lab
from squidlab.engine.worker import Job, Lane
from squidlab.files.lesson_file import built_in_lessons
from squidlab.gui.panels.question import Prose, QuestionBox
from squidlab.gui.widgets.controls import button, small_button
from squidlab.gui.widgets.layouts import Scroller, column, holding, row
from squidlab.gui.widgets.text import Note, embolden


class LessonsPanel(QStackedWidget):
    # The lesson, and the index of its step.
    set_up_requested = Signal(object, int)

    def __init__(self, lab: Lab) -> None:
        super().__init__()
        self._lab = lab
        self.lessons: list[Lesson] = []
        self.lesson: Lesson | None = None
        self.step = 0
        self.question: QuestionBox | None = None
        self._staged: Scene | None = None
        self._places: dict[str, int] = {}
        self._welcome = Note("New here? Start with the tour.", "muted")
        self.list = QListWidget()
        self.list.setAccessibleName("Lessons")
        self.list.setWordWrap(True)
        self.list.setSpacing(3)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemClicked.connect(self._on_pick)
        self.list.itemActivated.connect(self._on_pick)
        self.addWidget(holding(column(self._welcome, self.list, margin=6)))
        self._build_page()
        lab.work_replaced.connect(self._on_new_work)

    def load_built_in(self) -> None:
        self._lab.engine.submit(Job("Reading", lambda _: built_in_lessons(), self._add, lane=Lane.DISK))

    def open_lesson(self, lesson: Lesson) -> None:
        """Open one of the list, or a teacher's own, which then joins it."""
        if lesson not in self.lessons:
            self.lessons = [each for each in self.lessons if each.source != lesson.source]
            self._add((lesson,))
        self.lesson = lesson
        self.setCurrentIndex(1)
        self.go_to(min(self._places.get(lesson.source, 0), len(lesson.steps) - 1))
        self.next.setFocus()

    def take_focus(self) -> None:
        (self.next if self.lesson else self.list).setFocus()

    def close_lesson(self) -> None:
        self.lesson = None
        self._set_question(None)
        self._add(())
        self.setCurrentIndex(0)

    def go_to(self, step: int) -> None:
        """The page after the last step gives the mechanism."""
        lesson = self.lesson
        if lesson is None:
            return
        count = len(lesson.steps)
        if step >= count + bool(lesson.mechanism):
            self._places.pop(lesson.source, None)
            self.close_lesson()
            return
        self.step = self._places[lesson.source] = step
        now = lesson.steps[step] if step < count else None
        self._title.say(lesson.title)
        self._introduction.say(lesson.introduction if step == 0 else "")
        self._place.say(f"Step {step + 1} of {count}" if now else "The mechanism")
        self.text.say(now.text if now else lesson.mechanism)
        self.set_up.setVisible(now is not None and now.sets_up)
        self._set_question(
            QuestionBox(self._lab, lesson, step, now.question) if now and now.question else None
        )
        if now and self.question:
            self.question.awaits_set_up = now.sets_up and now.scene is not self._staged
        self.back.setEnabled(step > 0)
        self.next.setText("Finish" if step + 1 == count + bool(lesson.mechanism) else "Next ›")
        self._area.verticalScrollBar().setValue(0)

    def _build_page(self) -> None:
        self._title = Note()
        self._place = Note(tone="muted")
        embolden(self._title)
        self._introduction = Prose()
        self.text = Prose()
        self._slot = column()
        self.set_up = button(
            "Set up",
            "Load this step's settings and open its view. Your runs are hidden, not lost.",
            self._set_up,
        )
        embolden(self.set_up)
        self.back = button("‹ Back", "The step before.", lambda: self.go_to(self.step - 1))
        self.next = button("Next ›", "The next step.", lambda: self.go_to(self.step + 1))
        self.all_lessons = small_button("‹ All lessons", "Back to the list of lessons", self.close_lesson)
        page = (
            self._title,
            self._introduction,
            self._place,
            self.text,
            row(self.set_up, None),
            self._slot,
            None,
        )
        self._area = Scroller(holding(column(*page, margin=8, spacing=9)))
        turning = row(self.back, None, self.next, margin=6)
        self.addWidget(holding(column(row(self.all_lessons, None, margin=2), self._area, turning, spacing=0)))

    def _set_question(self, question: QuestionBox | None) -> None:
        if self.question:
            self.question.drop()
        self.question = question
        if question:
            self._slot.addWidget(question)
            question.grew.connect(self._area.scroll_to)

    def _set_up(self) -> None:
        if self.lesson:
            self._staged = self.lesson.steps[self.step].scene
            self.set_up_requested.emit(self.lesson, self.step)
        if self.question:
            self.question.awaits_set_up = False

    def _add(self, lessons: tuple[Lesson, ...]) -> None:
        self.lessons += lessons
        self._welcome.setVisible(not self._lab.work.answers)
        self.list.clear()
        for lesson in self.lessons:
            done, asked = lesson.progress(self._lab.work.answers)
            mark = "" if not done else "  ✓" if done == asked else f"  ({done} of {asked})"
            self.list.addItem(QListWidgetItem(lesson.title + mark))

    def _on_new_work(self) -> None:
        self._lab.engine.cancel("answer")
        self._staged = None
        self.close_lesson()

    def _on_pick(self, item: QListWidgetItem) -> None:
        if self.lesson is None:
            self.open_lesson(self.lessons[self.list.row(item)])
