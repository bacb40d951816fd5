"""A series as a table of a file: the field that it varies, and its values."""

from typing import Any

from squidlab.files.experiment_tables import exact_text
from squidlab.files.sections import Section, word
from squidlab.model.errors import prefix_refusals
from squidlab.model.experiment import Experiment
from squidlab.model.parameters import Setting
from squidlab.model.parsing import parse_list
from squidlab.model.series import Series, variables
from squidlab.model.units import Units


def field_key(setting: Setting) -> str:
    """A parameter as a series names it: `clamp_voltage`, `pulse_2_onset`, `start_voltage`."""
    owner = setting.owner or ("start" if setting.path[0] == "start" else "")
    return word(f"{owner} {setting.key}")


def read_series(section: Section, experiment: Experiment, display: Units) -> Series:
    section.allow(("field", "values"))
    fields = {field_key(each): each for each in variables(experiment)}
    setting = fields[section.chosen("field", section.text("field", None), fields)]
    with prefix_refusals(section.place("values")):
        text = "; ".join(section.texts("values"))
        series = Series(
            setting.path, tuple(parse_list(text, setting.spec.kind, experiment.axon.converter(display)))
        )
        series.experiments(experiment, display)
    return series


def series_table(series: Series, experiment: Experiment, display: Units) -> dict[str, Any]:
    setting = series.setting(experiment)
    converter = experiment.axon.converter(display)
    values = [exact_text(value, setting.spec, converter) for value in series.values]
    return {"field": field_key(setting), "values": values}
