"""Each parameter is declared once. Panels, files, validation and series all read that declaration."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from numbers import Real
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from squidlab.model import units
from squidlab.model.errors import SquidlabError, quoted
from squidlab.model.parsing import parse
from squidlab.model.units import MODEL_UNITS, Converter, Kind

FieldPath = tuple[str | int, ...]
"""The way from an experiment to one value, such as `("protocol", "pulses", 0, "width")`."""


@dataclass(frozen=True, eq=False)
class Spec:
    """What a parameter is called, what it takes and when it matters. Numbers are in model units."""

    label: str
    help: str
    kind: Kind = units.NUMBER
    low: float = -math.inf
    high: float = math.inf
    # The everyday part of the range, for a slider.
    usual: tuple[float, float] | None = None
    # Each value, with what the window calls it. The values are words, or else False and True.
    choices: Mapping[Any, str] | None = None
    # The word that stands for None, where the program can work the value out.
    automatic: str = ""
    # Zero switches the feature off, and is allowed although it lies below `low`.
    zero_is_off: bool = False
    advanced: bool = False
    applies: Callable[[Any], bool] = lambda owner: True
    # The name in a run's label, where the field's own label would not do.
    short: str = ""
    # Its choices, other than the default, need no name before them in a run's label.
    speaks_for_itself: bool = False
    # For the size of a stimulus: where the search for its threshold begins.
    first_try: float = 0.0
    # From, to and by of a first series, where the usual range would give a poor one.
    first_series: tuple[float, float, float] | None = None
    # A first series leaves out the negative part of the usual range.
    usually_positive: bool = False
    resizes_patch: bool = False

    @property
    def is_stimulus_size(self) -> bool:
        return self.first_try > 0

    @property
    def is_switch(self) -> bool:
        return self.choices is not None and True in self.choices

    def checked(self, value: object, converter: Converter = MODEL_UNITS, name: str = "") -> Any:
        """The value as its proper type, or a refusal that gives the range in the converter's units."""
        name = name or self.label
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            value = value.item()
        if self.is_switch:
            if isinstance(value, Real) and value in (0, 1):
                return bool(value)
            raise SquidlabError(f"{name} must be true or false, not {quoted(value)}.")
        if self.choices:
            if isinstance(value, str) and value in self.choices:
                return value
            raise SquidlabError(f"{name} cannot be {quoted(value)}. Choose from {', '.join(self.choices)}.")
        if value is None and self.automatic:
            return None
        if not isinstance(value, Real | Decimal):
            raise SquidlabError(f"{name} takes {self.kind.noun} in model units, not {quoted(value)}.")
        try:
            number = float(value) + 0.0
        except (OverflowError, ValueError):
            number = math.nan
        # A limit, as it is shown to six digits, is always accepted. A whole number is shown in full.
        slack = 0.0 if self.kind is units.COUNT else 5e-6
        if self.low - slack * abs(self.low) <= number <= self.high + slack * abs(self.high):
            if self.kind is not units.COUNT:
                return min(max(number, self.low), self.high)
            if number.is_integer():
                return int(number)
            raise SquidlabError(f"{name} must be a whole number, {self.range_text(converter)}.")
        if number == 0 and self.zero_is_off:
            return 0.0
        positive = self.low > 0 >= number and not self.zero_is_off and self.kind is not units.COUNT
        lead = "above zero: " if positive else ""
        raise SquidlabError(f"{name} must be {lead}{self.range_text(converter)}.")

    def read(self, text: str, converter: Converter, name: str = "") -> Any:
        """The checked value of typed text."""
        word = unicodedata.normalize("NFKC", text).strip().lower()
        if self.is_switch:
            return self.checked({"true": True, "false": False}.get(word, text), name=name)
        if self.choices:
            return self.checked(word.replace(" ", "_").replace("-", "_"), name=name)
        if self.automatic and word in ("", self.automatic.lower()):
            return None
        return self.checked(parse(text, self.kind, converter), converter, name)

    def text(self, value: Any, converter: Converter, digits: int = 6) -> str:
        if self.choices:
            return self.choices[value]
        return self.automatic if value is None else converter.text(value, self.kind, digits)

    def range_text(self, converter: Converter) -> str:
        low, high = (converter.text(limit, self.kind) for limit in (self.low, self.high))
        span = f"from {low} to {high}"
        return f"0, or {span}" if self.zero_is_off else span


def parameter(default: Any, label: str, kind: Kind, low: float, high: float, help: str, **more: Any) -> Any:
    """Declare a numeric field of a `Part`."""
    return field(default=default, metadata={"spec": Spec(label, help, kind, low, high, **more)})


def choice(label: str, choices: Mapping[Any, str], help: str, **more: Any) -> Any:
    """Declare a field of a `Part` that takes one of a few values. The first is the default."""
    spec = Spec(label, help, choices=choices, **more)
    return field(default=next(iter(choices)), metadata={"spec": spec})


def several(item: type["Part"], most: int, default: tuple["Part", ...] = ()) -> Any:
    """Declare a field of a `Part` that holds a row of other parts."""
    return field(default=default, metadata={"item": item, "most": most})


@dataclass(frozen=True)
class Part:
    """A piece of an experiment. It checks itself when made, so an invalid one cannot exist."""

    noun: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():
            object.__setattr__(self, name, spec.checked(getattr(self, name), name=name))
        for name, (item, most) in rows(type(self)).items():
            given = _row_of(item, getattr(self, name), name)
            if len(given) > most:
                raise SquidlabError(f"There are {len(given):,} {name}; the limit is {most}. Remove some.")
            object.__setattr__(self, name, given)


def _row_of(item: type[Part], given: object, name: str) -> tuple[Part, ...]:
    """A part that has a single parameter may be given as just its value."""
    if not isinstance(given, str):
        with suppress(TypeError):  # it is no sequence
            found = tuple(cast(Iterable[object], given))
            if len(fields(item)) == 1:
                found = tuple(each if isinstance(each, item) else item(*[each]) for each in found)
            if all(isinstance(each, item) for each in found):
                return cast(tuple[Part, ...], found)
    raise SquidlabError(f"{name} takes a list of {item.__name__} objects.")


def specs(part: type[Part]) -> dict[str, Spec]:
    return {each.name: each.metadata["spec"] for each in fields(part) if "spec" in each.metadata}


def rows(part: type[Part]) -> dict[str, tuple[type[Part], int]]:
    """The fields that hold rows of parts, each with the class and the greatest number of its items."""
    return {f.name: (f.metadata["item"], f.metadata["most"]) for f in fields(part) if "item" in f.metadata}


@dataclass(frozen=True)
class Setting:
    """One parameter at its place in an experiment."""

    path: FieldPath
    spec: Spec
    value: Any
    owner: str  # "pulse 2", or empty where there is only one of its kind

    @property
    def key(self) -> str:
        """As its part and a file call it."""
        return str(self.path[-1])

    @property
    def title(self) -> str:
        """As the window calls it."""
        return f"{self.owner.capitalize()} {self.spec.label.lower()}" if self.owner else self.spec.label

    @property
    def name(self) -> str:
        """As a run's label calls it."""
        return f"{self.owner} {self.spec.short or self.spec.label.lower()}".strip()


def settings(part: Part, path: FieldPath = (), owner: str = "") -> Iterator[Setting]:
    """Every parameter in and below a part that has an effect as things are set."""
    declared = specs(type(part))
    for each in fields(part):
        value = getattr(part, each.name)
        here = (*path, each.name)
        if each.name in declared:
            if declared[each.name].applies(part):
                yield Setting(here, declared[each.name], value, owner)
        elif isinstance(value, Part):
            yield from settings(value, here)
        else:
            for index, item in enumerate(value):
                yield from settings(item, (*here, index), f"{item.noun} {index + 1}")


def value_at(root: Any, path: FieldPath) -> Any:
    for step in path:
        root = root[step] if isinstance(step, int) else getattr(root, step)
    return root


def part_at(root: Part, path: FieldPath) -> Any:
    """`value_at`, or None where the path leads to a pulse or a protocol that is not there."""
    try:
        return value_at(root, path)
    except (AttributeError, IndexError):
        return None


def spec_at(root: Part, path: FieldPath) -> Spec:
    return specs(value_at(root, path[:-1]).__class__)[str(path[-1])]


Root = TypeVar("Root", bound=Part)


def with_value(root: Root, path: FieldPath, value: Any) -> Root:
    """A copy with one value, part or row of parts changed."""

    def changed(node: Any, rest: FieldPath) -> Any:
        if not rest:
            return value
        step = rest[0]
        inner = changed(value_at(node, rest[:1]), rest[1:])
        if isinstance(step, int):
            return (*node[:step], inner, *node[step + 1 :])
        return replace(node, **{step: inner})

    result: Root = changed(root, path)
    return result
