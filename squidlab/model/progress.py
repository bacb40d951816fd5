"""Progress and cancelling, with no Qt."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


class Cancelled(Exception):  # noqa: N818 - it is no error
    """Raised out of `Progress.report` to stop a job."""


@dataclass(frozen=True)
class Progress:
    """Long work reports here every few milliseconds. The listener may raise `Cancelled`."""

    listener: Callable[[float], None] = lambda fraction: None
    start: float = 0.0
    span: float = 1.0

    def report(self, fraction: float) -> None:
        self.listener(self.start + self.span * fraction)

    def part(self, start: float, end: float) -> "Progress":
        """The progress of a sub-task that takes up this share of the whole."""
        return Progress(self.listener, self.start + self.span * start, self.span * (end - start))

    def each(self, items: Sequence[Item]) -> Iterator[tuple[Item, "Progress"]]:
        """Each item with an equal share."""
        for index, item in enumerate(items):
            self.report(index / len(items))
            yield item, self.part(index / len(items), (index + 1) / len(items))


UNWATCHED = Progress()
