from pathlib import Path

import pytest

from squidlab import SquidlabError
from squidlab.analysis.clamp_curves import Steps
from squidlab.files.lesson_file import load_any, load_lesson
from squidlab.model.lesson import Lesson
from squidlab.model.series import Series
from squidlab.model.work import Work

FIXTURES = Path(__file__).parents[1] / "fixtures"
START = 'title = "T"\n[[step]]\ntext = "Do."\n'
ASKING = START + '[step.question]\nask = "What?"\n'


def test_a_lesson_opens_whole():
    lesson = load_lesson(FIXTURES / "lesson.toml")
    pulse, think, clamp, _ = lesson.steps
    assert (lesson.title, lesson.answer_key(0)) == ("A first threshold", "lesson/1")
    assert [step.sets_up for step in lesson.steps] == [True, False, True, False]
    assert pulse.scene.show == ("cursor", "state_plots")
    assert pulse.scene.series == Series(("protocol", "pulses", 0, "width"), (1, 2, 5))
    assert pulse.question.hints == ("Halve it.", "Then halve the gap.")
    assert think.scene is pulse.scene
    assert [(option.text, option.right) for option in think.question.options] == [("Na", True), ("K", False)]
    assert (clamp.scene.view, clamp.scene.options) == ("curves", Steps(85, 125, 20))


def test_lessons_and_work_are_told_apart():
    assert [type(load_any(FIXTURES / name)) for name in ("lesson.toml", "format-1.toml")] == [Lesson, Work]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("duration = 5", "not a lesson"),
        ('title = "T"\nstep = []', "no steps"),
        ("format = 2\n" + START, "newer squidlab"),
        ('title = "T"\n[[step]]', r"step\[1\]\.text is missing"),
        (START + 'view = "bench"', "belongs to a set-up"),
        (START + 'include = "other.toml"', 'Unknown key "include"'),
        (START + 'setup = "other.toml"', "must be a table"),
        (START + 'setup = {}\nshow = "fireworks"', "cursor, state_plots"),
        (START + "setup.axon.k_out = 0", r"step\[1\]\.setup\.axon\.k_out"),
        (START + 'setup = {}\nseries = { field = "k_out", values = [1, 0] }', "values: .*above zero"),
        (START + 'setup = {}\nseries = { field = "clamp_voltage", values = 1 }', "field cannot be"),
        (START + 'setup = {}\ncurve = "refractory"\noptions.by = 1', 'Unknown key "by"'),
        (ASKING + 'quantity = "treshold"', 'Did you mean "threshold"'),
        (ASKING + 'quantity = "peak_g_na"', "not a quantity of this set-up"),
        (ASKING + 'quantity = "v"', 'needs "at", with a time'),
        (ASKING + 'quantity = "n_tau"\nat = "5 ms"', "takes a voltage"),
        (ASKING + 'quantity = "peak"\nwithin = "roughly"', "within cannot be"),
        (ASKING + "answer = 3", 'Unknown key "answer"'),
        (ASKING + 'option = [{ text = "a", reason = "b" }, { text = "c", reason = "d" }]', "one with right"),
    ],
)
def test_a_faulty_lesson_is_refused_with_the_place_and_the_cure(tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    with pytest.raises(SquidlabError, match=rf"mine\.toml: .*{words}"):
        load_lesson(tmp_path / "mine.toml")
