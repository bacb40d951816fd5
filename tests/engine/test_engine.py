import subprocess
import sys
import threading
import weakref

import pytest
from PySide6.QtCore import QThread

from squidlab import SquidlabError
from squidlab.engine.engine import STOPPED, Engine
from squidlab.engine.worker import Job, Lane


@pytest.fixture
def engine(qapp):
    engine = Engine()
    yield engine
    engine.shut_down()


def endless(started):
    def work(progress):
        started.set()
        while True:
            progress.report(0.5)

    return work


def test_work_runs_on_a_thread_and_its_result_arrives_whole_on_this_one(engine, qtbot):
    got = []
    engine.submit(
        Job("", lambda _: {1: [threading.get_ident()]}, lambda r: got.append((r, threading.get_ident())))
    )
    qtbot.waitUntil(lambda: bool(got))
    ((result, receiver),) = got
    assert receiver == threading.get_ident() != result[1][0]


def test_progress_is_reported_and_stop_cancels(engine, qtbot):
    messages = []
    with qtbot.waitSignal(engine.progressed) as progressed:
        engine.submit(Job("Working", endless(threading.Event()), failed=messages.append))
    assert progressed.args == ["Working", 0.5] and engine.is_busy
    engine.stop()
    qtbot.waitUntil(lambda: engine.is_idle)
    assert messages == [STOPPED] and not engine.is_busy


def test_stale_previews_are_dropped_and_do_not_wait_for_a_task(engine, qtbot):
    got = []
    engine.submit(Job("", endless(threading.Event())))
    for index in range(20):
        engine.replace(Job("", lambda _, index=index: index, got.append, lane=Lane.PREVIEW, topic="preview"))
    qtbot.waitUntil(lambda: bool(got))
    assert got == [19]


@pytest.mark.parametrize(
    ("error", "signal", "text"),
    [
        (SquidlabError("No."), "refused", "No."),
        (MemoryError(), "refused", "memory"),
        (KeyError(7), "crashed", "7"),
    ],
)
def test_any_exception_becomes_a_message_and_the_engine_goes_on(engine, qtbot, error, signal, text):
    def fail(progress):
        raise error

    got = []
    with qtbot.waitSignal(getattr(engine, signal)) as said:
        engine.submit(Job("", fail))
    engine.submit(Job("", lambda _: "next", got.append))
    qtbot.waitUntil(lambda: got == ["next"])
    assert text in said.args[0]


def test_it_shuts_down_in_mid_run(engine):
    started = threading.Event()
    engine.submit(Job("", endless(started)))
    assert started.wait(30)
    engine.shut_down()
    assert [thread.isFinished() for thread in engine.findChildren(QThread)] == [True] * len(Lane)


def test_it_imports_no_widget():
    check = (
        "import sys, squidlab.engine.engine; print(*[m for m in sys.modules if m.startswith('PySide6.Qt')])"
    )
    assert subprocess.check_output([sys.executable, "-c", check], text=True).split() == ["PySide6.QtCore"]


def test_a_finished_job_lets_go_of_its_callbacks_on_this_thread(engine, qtbot):
    class Receiver:
        def take(self, result):
            pass

    receiver, died_on = Receiver(), []
    weakref.finalize(receiver, lambda: died_on.append(threading.get_ident()))
    job = Job("", lambda _: 1, receiver.take, receiver.take)
    del receiver
    engine.submit(job)
    qtbot.waitUntil(lambda: engine.is_idle)
    assert died_on == [threading.get_ident()]
