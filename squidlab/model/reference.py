"""The list of a part's fields that `help` shows, made from their declarations."""

import dataclasses
import inspect
import textwrap
from dataclasses import Field
from typing import Any

from squidlab.model import units
from squidlab.model.spec import Spec


def documented(docstring: str, fields: dict[str, Field[Any]]) -> str:
    entries = [
        f"{name}\n{textwrap.fill(_entry(field), 96, initial_indent='    ', subsequent_indent='    ')}"
        for name, field in fields.items()
    ]
    return "\n".join([inspect.cleandoc(docstring), "", "Fields", "------", *entries]).strip()


def _entry(field: Field[Any]) -> str:
    declared = field.metadata
    if "spec" in declared:
        return f"{declared['spec'].help} {_takes(declared['spec'])} Default: {_literal(field.default)}."
    if "item" in declared:
        takes = f"A list of up to {declared['most']} {declared['item'].__name__} objects."
        return f"{declared['help']} {takes} Default: {_listed(field.default)}."
    return f"{declared['help']} Default: {_shortly(field.default)}."


def _shortly(part: Any) -> str:
    """As a program would write it, leaving out what is at its default."""
    given = []
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        if value != field.default:
            text = _listed(value) if isinstance(value, tuple) else _literal(value)
            given.append(f"{field.name}={text}")
    return f"{type(part).__name__}({', '.join(given)})"


def _listed(parts: Any) -> str:
    return f"[{', '.join(map(_shortly, parts))}]"


def _takes(spec: Spec) -> str:
    if spec.is_text:
        return "Text."
    if spec.choices:
        meanings = {repr(value): meaning for value, meaning in spec.choices.items()}
        listed = [
            value if value == repr(meaning) else f"{value} ({meaning})" for value, meaning in meanings.items()
        ]
        return f"One of {', '.join(listed)}."
    symbol = "" if spec.kind is units.SHARE else units.MODEL_UNITS.units.full_symbol(spec.kind)
    lead = f"In {symbol}" if symbol else spec.kind.noun.capitalize()
    zero = ", or 0" if spec.zero_is_off else ""
    none = f", or None for {spec.automatic}" if spec.automatic else ""
    return f"{lead}, from {_literal(spec.low)} to {_literal(spec.high)}{zero}{none}."


def _literal(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else repr(value)
