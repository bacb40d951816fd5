"""Every step of every lesson, through the real window."""

import pytest
from PySide6.QtTest import QTest

from squidlab.analysis.answers import expected
from squidlab.files.lesson_file import built_in_lessons
from squidlab.model import units
from squidlab.solver.progress import UNWATCHED
from tests.gui.student import LEFT, wait_until

OWN_LESSON = """
title = "Mine <img src=x>"
[[step]]
text = "See <img src='/etc/hostname'> and **this**."
setup.current_clamp.pulse = [{amplitude = "-0.1 uA", width = "5 ms"}]
question = {ask = "Threshold?", quantity = "threshold", hints = ["One.", "Two."]}
"""


def give_number(student, box, text):
    student.type(box.number, text)
    return box.feedback.text()


def answer(student, step, box):
    question = step.question
    if question.quantity:
        found, converter = expected(question, step.scene, UNWATCHED), step.scene.work.converter
        wrong = found.value + (
            1 if found.kind is units.COUNT else 0.6 * abs(found.value) + 20 * (found.kind is units.VOLTAGE)
        )
        assert give_number(student, box, converter.text(wrong, found.kind)).startswith("✗"), question.ask
        assert give_number(student, box, found.text(converter)).startswith("✓"), question.ask
    elif question.options:
        for option, radio in sorted(
            zip(question.options, box.options, strict=True), key=lambda o: o[0].right
        ):
            student.click(radio)
            student.click(box.check)
            assert box.feedback.text().startswith("✓" if option.right else "✗")
            assert " ".join(option.reason.split()) in box.feedback.text()
    else:
        QTest.keyClicks(box.text, "My own words")
        student.click(box.check)


def test_there_is_a_tour_sixteen_exercises_and_the_impulse():
    assert len(built_in_lessons()) == 18 and "tour" in built_in_lessons()[0].title


@pytest.mark.parametrize("index", range(18))
def test_a_lesson_from_start_to_finish(student, window, index):
    panel, lesson = window.lessons, built_in_lessons()[index]
    wait_until(lambda: panel.lessons)
    panel.list.scrollToItem(panel.list.item(index))
    QTest.mouseClick(
        panel.list.viewport(), LEFT, pos=panel.list.visualItemRect(panel.list.item(index)).center()
    )
    for step in lesson.steps:
        if step.sets_up:
            student.click(panel.set_up)
            assert window.view is window.views[step.scene.view]
            assert student.lab.experiment == step.scene.work.experiment and student.lab.plotted
            if step.scene.series:
                assert window.settings.series.series().values == pytest.approx(step.scene.series.values)
        if step.question:
            answer(student, step, panel.question)
        student.click(panel.next)
    assert lesson.mechanism and panel.next.text() == "Finish"
    student.click(panel.next)
    assert panel.list.isVisible() and panel.list.item(index).text().endswith("✓")
    assert len(student.lab.work.answers) == sum(bool(step.question) for step in lesson.steps)


def test_a_teachers_lesson_opens_and_its_feedback_spots_mix_ups(student, window, tmp_path):
    (tmp_path / "own.toml").write_text(OWN_LESSON)
    student.run_series("Pulse 1 width", "1 2")
    window.commands.actions["Open a lesson…"].trigger()
    student.name_file(tmp_path / "own.toml")
    box = window.lessons.question
    assert "<img" not in window.lessons.text.text() and "<b>this</b>" in window.lessons.text.text()
    student.click(window.lessons.set_up)
    assert len(student.labels) == 1 and len(student.lab.work.runs) == 2
    student.click(box.hint)
    assert "One." in box.hints.text() and "Two." not in box.hints.text()
    for typed, feedback in {
        "0.0318": "sign",
        "-4.04": "mixes up",
        "-31.8": "thousand",
        "-0.02": "Too high",
        "-0.05": "Too low",
        "5 mV": "takes a current",
        "-31,8 nA": "Right",
        "−4.04 uA/cm2": "Right",
    }.items():
        assert feedback in give_number(student, box, typed)


def test_an_answer_is_marked_even_if_the_page_has_been_turned(student, window, tmp_path):
    (tmp_path / "own.toml").write_text(OWN_LESSON)
    student.open(tmp_path / "own.toml")
    assert "press Set up" in give_number(student, window.lessons.question, "-1")
    window.lessons.go_to(0)
    student.type(window.lessons.question.number, "-31.8 nA", settle=False)
    student.click(window.lessons.next)
    assert student.lab.work.answers["own/1"].verdict == "right"
