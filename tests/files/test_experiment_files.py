"""Experiment files as people write them."""

import codecs
from dataclasses import replace

import pytest

from squidlab import Axon, Experiment, SquidlabError, Synapse, VoltageClamp, load_experiment, simulate
from squidlab.files.work_file import load_work
from squidlab.model.presets import PRESETS
from squidlab.model.units import Units
from tests.support import made_up
from tests.support.experiments import pulsed
from tests.support.references import reference, spikes_at

CLEAN = """\
# Température: 10 °C
duration = "30 ms"

[axon]
temperature = "10 °C"
k_block = false

[[current_clamp.pulse]]
amplitude = "-8 µA/cm²"
onset = 2
shape = "ramp"
"""


@pytest.fixture
def file(tmp_path):
    def written(content):
        path = tmp_path / "expérience 1.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.encode("cp1252"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", " \t\n")),
        CLEAN.replace('= "', "= “").replace('"', "”"),
        CLEAN.replace('= "', "= “").replace('"', "”").encode("cp1252"),
        CLEAN.replace('= "', "= „").replace('"', "“"),
        CLEAN.replace('= "', "= ‘").replace('"', "’"),
        CLEAN.replace(" ", "\u00a0"),
        "# Порог\n".encode("cp1251") + CLEAN.encode("cp1252"),
        CLEAN.replace("ramp", "ｒａｍｐ"),
        CLEAN.upper(),
        CLEAN.title(),
        CLEAN.replace("_", "-"),
        CLEAN.replace("[[current_clamp.pulse]]", "[current_clamp.pulse]"),
        CLEAN.replace("-8 µA/cm²", "−8,0uA/cm^2").replace('"30 ms"', '" 0,03 sec "'),
    ],
    ids=lambda content: "",
)
def test_however_a_file_was_saved_it_is_the_same_experiment(file, content):
    expected = pulsed((-8, 2, 30, "ramp"), duration=30, axon=Axon(temperature=10))
    assert load_experiment(file(content)) == expected


def test_a_file_has_exactly_the_pulses_that_it_lists(file):
    assert load_experiment(file("")) == pulsed()


def test_anode_break_typed_in_a_hurry(file):
    text = '[[current_clamp.pulse]]\namplitude = "–100nA"\nonset = "0,005 s"\nwidth = "5000 μsec"'
    assert simulate(load_experiment(file(text))).spikes.tolist() == spikes_at(16.3626)


def test_bare_numbers_are_in_the_presets_units(file):
    work = load_work(file('preset = "textbook"\n[voltage_clamp]\nclamp_voltage = -40\nrise_time = 0'))
    assert work.units == Units("absolute", "density")
    assert work.experiment == Experiment(
        VoltageClamp(clamp_voltage=25, rise_time=0), axon=PRESETS["textbook"].axon
    )
    assert simulate(work.experiment).g_na.max() == reference("4.622")


def test_values_convert_by_the_files_own_rest_and_patch_wherever_those_are_given(file):
    text = """
units = { voltage = "absolute" }
current_clamp = { base = "1 nA" }
synapse = [{ preset = "AMPA-like" }]
axon = { e_k = -90, rest = -60, patch_length = 10, patch_diameter = "0.01 mm" }
"""
    experiment = load_experiment(file(text))
    assert (experiment.axon.e_k, experiment.protocol.base) == (-30, pytest.approx(318.31, abs=0.01))
    assert experiment.synapses == (Synapse(shape="beta", reversal=60),)


def test_a_concentration_unpins_the_presets_potential(file):
    axon = load_experiment(file('preset = "hh1952"\n[axon]\nk_out = 20')).axon
    assert axon == replace(PRESETS["hh1952"].axon, k_out=20, e_k=None)


@pytest.mark.parametrize(
    ("given", "share"), [("true", 1), ("FALSE", 0), ('"40 %"', 0.4), ("40", 0.4), ("0", 0)]
)
def test_block_is_a_switch_or_a_share(file, given, share):
    assert load_experiment(file(f"[axon]\nna_block = {given}")).axon.na_block == share


def test_a_voltage_clamp_with_no_duration_runs_past_its_step(file):
    assert load_experiment(file("[voltage_clamp]\nclamp_time = 100")).duration > 102


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('[current_clamp]\nbase = "3 ms"', r"current_clamp\.base: This takes a current.*nA, µA"),
        ('[voltage_clamp]\nclamp_time = "2,500 ms"', "ambiguous: it could mean 2.5 or 2500"),
        ("[axon]\nna_in = 0", "na_in must be above zero: from 0.01 mM to 5000 mM"),
        ('duration = "30 s"', "limit is 2 million.*sample interval to 0.015 ms"),
        ("\n[axon]\ntemperature = 18.5 C", 'Line 3.*needs quotes, as in temperature = "18.5 C"'),
        ("preset = warm", "Line 1.*text needs quotes"),
        ("[axon]\ntemprature = 10", 'Unknown key "temprature" in axon. Did you mean "temperature"'),
        ("temperature = 10", r"belongs under \[axon\]"),
        ("[axon]\nduration = 10", "at the top of the file"),
        ("[[pulse]]", r"\[\[current_clamp.pulse\]\]"),
        ("format = 3\nnew_key = 1", "newer squidlab"),
        ('preset = "octopus"', "genesis, hh1952"),
        ("[axon]\nna_block = 0.5", 'write "0.5 %" or "50 %"'),
        ("[current_clamp]\n[voltage_clamp]", "Say which to run"),
        ("duration = 5\n[current_clamp]\nduration = 6", "both at the top"),
        ("duration = 5\nduration = 6", "Line 2.*given twice"),
        ("duration = 5\nDURATION = 6", "given twice"),
        ('["at line 9"]\n["at line 9"]', "Line 2.*given twice"),
        ("duration = nan", "not a number"),
        ("duration = true", "takes a time"),
        ("duration = [10, 20]", "one value"),
        ("duration = 0x" + "f" * 4000, "too large"),
        ("duration = " + "[" * 2000, "nested too deeply"),
        ("axon = 3", "must be a table"),
        ('notes = """never closed\n', "Line 1"),
        ("[[run]]\nnumber = 1\n[[run]]\nnumber = 1", r"run\[2\]\.number"),
        ('title = "T"\n[[step]]', "This is a lesson"),
        ('notes = "5 µA"\n'.encode() + "# café".encode("cp1252"), "Line 2 .* not UTF-8"),
        ('\nnotes = "Порог"'.encode("cp1251"), "Line 2 .* Save the file as UTF-8"),
        (b"{\\rtf1 duration = 5}", "plain text"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\0\0\0", "UTF-8"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_faulty_file_is_refused_by_name_with_the_cure(file, content, words):
    with pytest.raises(SquidlabError, match=rf"expérience 1\.toml: .*{words}"):
        load_experiment(file(content))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(SquidlabError, match="no such file"):
        load_experiment(tmp_path / "lost.toml")
    with pytest.raises(SquidlabError, match="Cannot read"):
        load_experiment(tmp_path)


def test_straightening_one_line_leaves_the_curly_quotes_in_the_notes(file):
    work = load_work(file('notes = "the “all or none” law"\nduration = “5 ms”'))
    assert (work.notes, work.experiment.duration) == ("the “all or none” law", 5)


def test_a_binary_file_is_not_quoted_back_as_gibberish(tmp_path):
    (tmp_path / "junk.toml").write_bytes(b"\x0b\x0c\x00\x15\x0a\x20\x0c\x31" + b"\x0c\x15" * 20)
    with pytest.raises(SquidlabError, match="not text"):
        load_experiment(tmp_path / "junk.toml")


@pytest.mark.parametrize("reversal", ['"-90 mV"', "-90"])
def test_a_reversal_beside_absolute_formulas_is_not_silently_taken_from_rest(tmp_path, reversal):
    file = tmp_path / "channel.toml"
    text = made_up.AS_TOML.replace('"-90 mV absolute"', reversal)
    file.write_text(text, "utf-8")
    with pytest.raises(SquidlabError, match=r"channel\[1\]\.reversal is ambiguous"):
        load_experiment(file)
    file.write_text('units.voltage = "absolute"' + text, "utf-8")
    assert load_experiment(file).axon.channels == (made_up.SLOW_K,)
