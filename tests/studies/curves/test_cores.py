import threading

import numpy as np
import pytest

from squidlab import Experiment, SquidlabError
from squidlab.model.progress import UNWATCHED, Cancelled, Progress
from squidlab.studies.curves import cores
from squidlab.studies.curves.catalogue import CURVES, Setup


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setattr(cores, "threads", lambda: 3)


def sweepers():
    return [each for each in threading.enumerate() if each.name.startswith("squidlab sweep")]


def test_a_curve_is_the_same_on_one_thread_as_on_several(monkeypatch):
    def rates():
        curve = CURVES["firing_rate"]
        return curve.compute(Setup(Experiment()), curve.options(100), UNWATCHED).charts[0].lines[-1].y

    shared = rates()
    monkeypatch.setattr(cores, "threads", lambda: 1)
    assert shared.any() and np.array_equal(shared, rates())


def test_the_work_is_shared_but_only_the_caller_reports_and_never_backwards():
    together = threading.Barrier(3, timeout=30)
    reports = []

    def work(item, progress):
        together.wait()
        progress.report(0.5)
        return -item

    progress = Progress(lambda fraction: reports.append((fraction, threading.get_ident())))
    assert cores.side_by_side(work, range(6), progress) == [0, -1, -2, -3, -4, -5]
    assert reports == sorted(reports)
    assert {thread for _, thread in reports} == {threading.get_ident()}


def endless(item, progress):
    while True:
        progress.report(0.0)


def test_stop_reaches_every_thread_and_starts_no_more():
    begun = []

    def work(item, progress):
        begun.append(item)
        endless(item, progress)

    def stop_once_busy(fraction):
        if len(begun) == 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        cores.side_by_side(work, range(50), Progress(stop_once_busy))
    assert sorted(begun) == [0, 1, 2] and not sweepers()


def test_a_refusal_comes_through_and_ends_the_others():
    def work(item, progress):
        if item == 0:
            raise SquidlabError("Too long.")
        endless(item, progress)

    with pytest.raises(SquidlabError, match="Too long"):
        cores.side_by_side(work, range(5), UNWATCHED)
    assert not sweepers()
