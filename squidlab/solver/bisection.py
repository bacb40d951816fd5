"""Finding where a yes-or-no property changes."""

from collections.abc import Callable


def bisect(holds: Callable[[float], bool], no: float, yes: float, within: float) -> tuple[float, float]:
    """Narrow a value where the property fails and one where it holds to this far apart."""
    while abs(yes - no) > within and (middle := (no + yes) / 2) not in (no, yes):
        no, yes = (no, middle) if holds(middle) else (middle, yes)
    return no, yes
