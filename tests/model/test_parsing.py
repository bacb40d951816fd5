import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from squidlab import Axon, SquidlabError
from squidlab.model import units
from squidlab.model.parsing import parse, parse_list
from squidlab.model.units import MODEL_UNITS, Kind, Units, number_text, plain_symbol
from tests.support.experiments import MICROAMP
from tests.support.strategies import repeatable, unit_choices

TOTALS = Axon().converter(Units())
ABSOLUTE = Axon().converter(Units("absolute", "density"))
KINDS = [each for each in vars(units).values() if isinstance(each, Kind)]


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *((text, units.TIME, 0.5) for text in ("0,5", ".5", ",5", "0,500", "+ 0.5ms", "500 us", "5E2 µs")),
        *(
            (text, units.TIME, 50)
            for text in ("0.05 s", "0,05 SEC", "50 milliseconds", "５０\u00a0ms", "50.")
        ),
        *((text, units.VOLTAGE, -40) for text in ("−40", "–40 mv", "- 40", "-0.04 Volts", "-110 mV (abs)")),
        *((text, units.TEMPERATURE, 20) for text in ("20 C", "20ºC", "20 ℃", "20°", "20 deg C", "293.15 K")),
        *((text, units.CURRENT, 0.1 * MICROAMP) for text in ("0.1", "100 nA", "1e-7 A", "0,1μA", "0.1 UA")),
        *((text, units.CURRENT, 7) for text in ("7 uA/cm2", "7 µA/cm²", "7 uA cm^-2", "7 µA·cm⁻²")),
        ("0.007 mA per cm^2", units.CURRENT, 7),
        ("1e-3", units.TIME, 0.001),
        ("1.000", units.TIME, 1),
        ("10³", units.TIME, 1000),
        *(
            (text, units.CHARGE, 0.39 * MICROAMP)
            for text in (
                *("3.9e-10 C", "3.9 x 10^-10 C", "3,9×10⁻¹⁰ C", "3.9*10**-10 coulombs", "3.9 · 10^(−10) C"),
                *("3.9X10^-1", "390 picocoulombs", "3.9e-7 mC"),
            )
        ),
        ("0.07 A/m2", units.CURRENT, 7),
        ("0.01 F m^-2", units.CAPACITANCE, 1),
        ("4e-12 mol/cm2", units.AMOUNT, 4),
        ("80%", units.FRACTION, 0.8),
        ("0.12 S/cm2", units.CONDUCTANCE_DENSITY, 120),
        ("1 kohm", units.RESISTANCE, 1000 / MICROAMP),
        ("1 MΩ", units.RESISTANCE, 1e6 / MICROAMP),
        ("7 Ohm*cm2", units.RESISTANCE, 7),
        ("0.354 ohm m", units.RESISTIVITY, 35.4),
        ("0.46 mol/l", units.CONCENTRATION, 460),
        ("0.5 mm", units.DIAMETER, 500),
        ("40 %", units.SHARE, 0.4),
        ("3x", units.NUMBER, 3),
    ],
)
def test_quantities_as_people_type_them(text, kind, value):
    assert parse(text, kind, TOTALS) == pytest.approx(value, rel=1e-14)


def test_a_voltage_is_in_the_convention_on_show_unless_it_names_one():
    texts = ("-40", "-40 mV", "-40 mV from rest")
    assert [parse(text, units.VOLTAGE, ABSOLUTE) for text in texts] == [30, 30, -40]
    assert parse("-40 mV", units.VOLTAGE_CHANGE, ABSOLUTE) == -40


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("", units.TIME, "no value"),
        *((text, units.TIME, "not a number") for text in ("five", "nan", "inf", "--5", ".")),
        ("1,000 ms", units.TIME, "could mean 1 or 1000"),
        ("1.000,5", units.TIME, "thousands marks"),
        ("1 000", units.TIME, "thousands marks"),
        ("1'000", units.TIME, "thousands marks"),
        ("1e999", units.TIME, "too large"),
        ("2³", units.TIME, "not a unit"),
        ("1/2", units.TIME, "not a unit"),
        ("10 mV", units.CURRENT, "takes a current.*nA, µA.*µA/cm²"),
        ("5 mohm", units.RESISTANCE, "not a unit"),
        ("68 °F", units.TEMPERATURE, "°C, K"),
        ("3 ms", units.COUNT, "Leave out the unit"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_reason(text, kind, words):
    with pytest.raises(SquidlabError, match=words):
        parse(text, kind, TOTALS)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        *((text, [10, -20, 30]) for text in ("10 -20 30", "10, −20, 30,", "10,-20,30", "10;-20; 30 ms")),
        ("0,5 1,5", [0.5, 1.5]),
        ("0,5; 1,5", [0.5, 1.5]),
        ("1 2 5 s", [1000, 2000, 5000]),
        ("1 ms 2 s", [1, 2000]),
        ("2 x 10^3 10^2 10", [2000, 100, 10]),
    ],
)
def test_lists(text, values):
    assert parse_list(text, units.TIME, TOTALS) == values


@pytest.mark.parametrize("text", ["10,20", "", "1;;2", "1 two"])
def test_doubtful_lists_are_refused(text):
    with pytest.raises(SquidlabError):
        parse_list(text, units.TIME, TOTALS)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.symbol)
def test_every_unit_is_itself_however_it_is_spelled(kind):
    for symbol, power in kind.units.items():
        if symbol != "K" and (symbol or kind.symbol == ""):
            for spelling in (symbol, plain_symbol(symbol), symbol.upper()):
                assert parse(f"2 {spelling}", kind, MODEL_UNITS) == pytest.approx(2 * 10.0**power), spelling


@repeatable(200)
@given(
    st.floats(-1e5, 1e5), st.sampled_from([kind for kind in KINDS if kind is not units.COUNT]), unit_choices
)
def test_what_is_shown_can_be_typed_back(value, kind, shown):
    converter = Axon(rest=-74.5676).converter(shown)
    assert parse(converter.text(value, kind, 12), kind, converter) == pytest.approx(
        value, rel=1e-10, abs=1e-9
    )


PIECES = [*"0123456789.,;eE+-− %/^²µΩ°×\n\0", "ms", "mV", "uA", "cm", "abs", "e308", "e-9999", "K"]


@repeatable(300)
@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join), st.sampled_from(KINDS))
def test_any_text_gives_finite_numbers_or_a_refusal(text, kind):
    with suppress(SquidlabError):
        assert math.isfinite(parse(text, kind, TOTALS))
    with suppress(SquidlabError):
        assert all(map(math.isfinite, parse_list(text, kind, TOTALS)))


@pytest.mark.parametrize(
    ("value", "text"), [(-0.0, "0"), (-40, "−40"), (2e6, "2000000"), (1.5e-7, "1.5e−7"), (1e12, "1e12")]
)
def test_numbers_are_shown_plainly(value, text):
    assert number_text(value) == text
