"""The one exception that is meant for the user's eyes."""

from collections.abc import Iterator
from contextlib import contextmanager


class SquidlabError(ValueError):
    """Input that squidlab refuses. The message names the cause and the cure."""


def quoted(text: object, longest: int = 40) -> str:
    """Quote a user's text inside a message, on one line and cut to a readable length."""
    flat = " ".join(str(text).split())
    return f'"{flat}"' if len(flat) <= longest else f'"{flat[:longest]}…"'


def counted(count: int, noun: str) -> str:
    """Such as "1 run" or "3 runs"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


@contextmanager
def prefix_refusals(where: object) -> Iterator[None]:
    """Say where any refusal inside this block arose."""
    try:
        yield
    except SquidlabError as error:
        raise SquidlabError(f"{where}: {error}") from None
