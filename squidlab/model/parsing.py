"""The one parser for typed quantities, shared by the window's fields, files and lesson answers."""

import math
import re
import unicodedata
from dataclasses import replace
from functools import lru_cache

from squidlab.model import units
from squidlab.model.errors import SquidlabError, quoted
from squidlab.model.units import Converter, Kind

ZERO_CELSIUS = 273.15  # K

_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
_QUANTITY = re.compile(r"([+-]?) ?([0-9.,]*[0-9][0-9.,]*)(?:[eE]([+-]?[0-9]{1,4}))? ?(.*)")
# A power of ten as it is printed or written by hand: × 10⁻³, x 10^-3, *10**(-3). Before it may come nothing.
_POWER_OF_TEN = re.compile(
    r"(?:(?<=[0-9.,]) ?[x×*·⋅] ?|(?<![0-9.,]))10 ?(?:\^|\*\*) ?[({]?([+-]?[0-9]+)[)}]?", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_CONVENTION = re.compile(r"(.*?) ?\(?(absolute|abs|from rest|relative)\)?", re.IGNORECASE)
_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), spelling)
    for pattern, spelling in [
        (r"μ|micro", "u"),
        (r"milli", "m"),
        (r"nano", "n"),
        (r"pico", "p"),
        (r"kilo", "k"),
        (r"Ω|ohms?", "ohm"),
        (r"\bper\b", "/"),
        (r"[\s·⋅*^.°]|deg(rees?)?", ""),
        (r"(c?m)-2$", r"/\g<1>2"),
        (r"amp(ere)?s?", "A"),
        (r"coulombs?", "C"),
        (r"siemens", "S"),
        (r"farads?", "F"),
        (r"hertz$", "Hz"),
        (r"percent$", "%"),
        (r"sec(onds?)?$", "s"),
        (r"volts?$", "V"),
        (r"celsius$", "C"),
        (r"×", "x"),
    ]
]


def names_its_convention(text: str) -> bool:
    """Whether a voltage says "absolute" or "from rest"."""
    return _CONVENTION.fullmatch(" ".join(text.split())) is not None


def parse(text: str, kind: Kind, converter: Converter) -> float:
    """Read text such as `0,5`, `1e-3`, `−40` or `100 nA` into model units.

    A bare number is in the converter's units. A point is always a decimal mark, and so is a comma,
    except that `1,000` is refused: it means different things in different countries.
    """
    match = _QUANTITY.fullmatch(_with_e_notation(text))
    if not match:
        problem = f"{quoted(text)} is not a number" if text.strip() else "There is no value"
        raise SquidlabError(f"{problem}. Type {kind.noun}, such as {converter.text(1, kind, 2)}.")
    sign, digits, exponent, unit = match.groups()
    mantissa = sign + _with_decimal_point(digits, text)

    def scaled(power: int) -> float:
        # Moving the exponent, rather than multiplying, keeps 0.05 s at exactly 50 ms.
        value = float(f"{mantissa}e{int(exponent or 0) + power}")
        if not math.isfinite(value) or abs(value) > 1e100:
            raise SquidlabError(f"{quoted(text)} is too large. Type a smaller number.")
        return value

    if kind is units.VOLTAGE and (convention := _CONVENTION.fullmatch(unit)):
        unit = convention[1]
        absolute = convention[2].lower().startswith("abs")
        converter = replace(converter, units=units.Units("absolute" if absolute else "relative"))
    if not unit:
        return converter.to_model(scaled(0), kind)
    symbol = _find_unit(unit, kind, text)
    if symbol in kind.whole_patch:
        return scaled(kind.whole_patch[symbol]) / math.pow(converter.area, kind.area_power)
    value = scaled(kind.units[symbol])
    if symbol == "K":
        return round(value - ZERO_CELSIUS, 12)
    return converter.to_model(value, kind) if kind is units.VOLTAGE else value


def parse_list(text: str, kind: Kind, converter: Converter) -> list[float]:
    """Read values set apart by semicolons, spaces, or commas that cannot be decimal marks.

    A unit on the last value alone, as in `10 20 50 nA`, holds for all of them.
    """
    flat = _with_e_notation(text).strip(",; ")
    if re.fullmatch(r"[+-]?[1-9][0-9]*,[0-9]+\D*", flat):
        raise SquidlabError(f"{quoted(text)} could be one value or two. Put a semicolon between values.")
    if ";" in flat:
        items = flat.split(";")
    elif flat.count(",") > 1 and not re.search(r" [-+.0-9]", flat):
        items = flat.split(",")
    else:
        items = re.split(r",? (?=[-+.0-9])", flat)
    found = [_QUANTITY.fullmatch(item.strip()) for item in items]
    *others, last = [match[4] if match else "?" for match in found]
    if last and last != "?" and not any(others):
        items = [f"{item} {last}" for item in items[:-1]] + items[-1:]
    return [parse(item, kind, converter) for item in items]


def has_unit(text: str) -> bool:
    match = _QUANTITY.fullmatch(_with_e_notation(text))
    return bool(match and match[4])


def _with_e_notation(text: str) -> str:
    def written_with_e(power: re.Match[str]) -> str:
        return f"1e{power[1]}" if power[0].startswith("10") else f"e{power[1]}"

    return _POWER_OF_TEN.sub(written_with_e, _normalised(text))


def _normalised(text: str) -> str:
    # NFKC would turn 10³ into 103 and the ordinal º, often typed for °, into a letter.
    guarded = re.sub(r"(?<=[0-9])(?=[⁰¹²³⁴-⁹⁻])", "^", text).replace("º", "°").replace("˚", "°")
    visible = re.sub("[\u200b-\u200f\ufeff]", "", guarded)
    return " ".join(unicodedata.normalize("NFKC", visible).translate(_DASHES).split())


def _with_decimal_point(digits: str, text: str) -> str:
    if digits.count(".") + digits.count(",") > 1:
        raise SquidlabError(f"{quoted(text)} has more than one point or comma. Leave out thousands marks.")
    if _THOUSANDS.fullmatch(digits):
        small = f"{float(digits.replace(',', '.')):g}"
        large = digits.replace(",", "")
        raise SquidlabError(
            f"{quoted(text)} is ambiguous: it could mean {small} or {large}. Write the one that you mean."
        )
    return digits.replace(",", ".")


@lru_cache(maxsize=256)
def _spelled(unit: str) -> str:
    unit = _normalised(unit)
    for pattern, spelling in _SPELLINGS:
        unit = pattern.sub(spelling, unit)
    return unit


def _find_unit(unit: str, kind: Kind, text: str) -> str:
    symbols = [symbol for symbol in (*kind.whole_patch, *kind.units) if symbol]
    typed = _spelled(unit)
    if kind is units.TEMPERATURE and not typed:  # a lone degree sign
        return kind.symbol
    for symbol in symbols:
        # Letter case is free, except that mΩ and MΩ are both real units.
        if _spelled(symbol).lower() == typed.lower() and not typed.startswith("mohm"):
            return symbol
    if unit[0].isdigit() or unit[0] in "'’_":
        raise SquidlabError(f"{quoted(text)} is not one number. Leave out spaces and thousands marks.")
    listed = [symbol for symbol in symbols if not symbol.endswith("/m²")]
    cure = f"Use {', '.join(listed)}." if kind.symbol else "Leave out the unit."
    raise SquidlabError(f"This takes {kind.noun}, and {quoted(unit)} is not a unit of that. {cure}")
