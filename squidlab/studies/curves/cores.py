"""Sharing long, independent runs among the cores. A compiled kernel lets go of the interpreter's lock."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from squidlab.model.progress import Cancelled, Progress
from squidlab.solver import backend

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MOST_THREADS = 4  # more would only queue for the interpreter's lock
_REPORT_EVERY = 0.01  # s


def threads() -> int:
    return min(os.cpu_count() or 1, _MOST_THREADS) if backend.is_fast() else 1


def in_turn(
    work: Callable[[Item, Progress], Answer], items: Sequence[Item], progress: Progress
) -> list[Answer]:
    return [work(item, share) for item, share in progress.each(items)]


def side_by_side(
    work: Callable[[Item, Progress], Answer], items: Sequence[Item], progress: Progress
) -> list[Answer]:
    """`in_turn`, on several threads. Only the calling one reports, since a listener may belong to it."""
    if threads() == 1:
        return in_turn(work, items, progress)
    is_over = threading.Event()

    def stop_if_over(fraction: float) -> None:
        if is_over.is_set():
            raise Cancelled

    pool = ThreadPoolExecutor(threads(), "squidlab sweep")
    try:
        futures = [pool.submit(work, item, Progress(stop_if_over)) for item in items]
        answers = []
        for future, share in progress.each(futures):
            while wait([future], _REPORT_EVERY).not_done:
                share.report(0.0)
            answers.append(future.result())
        return answers
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        is_over.set()
        pool.shutdown()
