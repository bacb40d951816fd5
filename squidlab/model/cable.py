"""A length of axon along which the impulse travels."""

from dataclasses import dataclass
from typing import ClassVar

from squidlab.model import limits, units
from squidlab.model.errors import SquidlabError
from squidlab.model.parameters import Part, choice, parameter, several

# fmt: off


@dataclass(frozen=True)
class Electrode(Part):
    """A place on the cable at which Vm is recorded."""

    noun: ClassVar[str] = "electrode"

    position: float = parameter(
        0.5, "Position", units.SHARE, 0, 1, "Where the electrode records, as a share of the length.",
        usual=(0, 1),
    )


@dataclass(frozen=True, kw_only=True)
class Cable(Part):
    """A uniform axon with sealed ends. The diameter is in µm, the length in cm, resistivity in Ω·cm."""

    diameter: float = parameter(
        476.0, "Diameter", units.DIAMETER, 0.5, 5000, "The axon's diameter.", usual=(20, 1000),
    )
    length: float = parameter(10.0, "Length", units.LENGTH, 0.01, 200, "The axon's length.", usual=(1, 20))
    resistivity: float = parameter(
        35.4, "Resistivity", units.RESISTIVITY, 1, 10_000, "That of the axoplasm.", usual=(10, 200),
    )
    stimulate: str = choice(
        "Stimulate", {"one_end": "one end", "both_ends": "both ends"},
        "Impulses from both ends meet in the middle.",
    )
    shocks: str = choice("Shocks", {"once": "once", "twice": "twice"}, "A second shock tests refractoriness.")
    interval: float = parameter(
        15.0, "Interval", units.TIME, 0.5, 200, "The time from the first shock to the second.",
        usual=(1, 30), applies=lambda cable: cable.shocks == "twice",
    )
    strength: float = parameter(
        1.0, "Strength", units.NUMBER, 0, 10,
        "The stimulus, as a multiple of one that suits this diameter.", usual=(0, 3),
    )
    stretch: str = choice(
        "A stretch is", {"normal": "normal", "blocked": "Na blocked", "cooled": "cooled"},
        "Treat a part of the axon, and see whether the impulse gets across.",
    )
    stretch_from: float = parameter(
        0.45, "From", units.SHARE, 0, 1, "Where the treated stretch begins, as a share of the length.",
        usual=(0, 1), applies=lambda cable: cable.stretch != "normal",
    )
    stretch_to: float = parameter(
        0.6, "To", units.SHARE, 0, 1, "Where the treated stretch ends, as a share of the length.",
        usual=(0, 1), applies=lambda cable: cable.stretch != "normal",
    )
    stretch_temperature: float = parameter(
        0.0, "Cooled to", units.TEMPERATURE, -5, 50, "The temperature of the treated stretch.",
        usual=(-5, 35), applies=lambda cable: cable.stretch == "cooled",
    )
    duration: float | None = parameter(
        None, "Run length", units.TIME, 1, 5000, "Leave this empty to run until the impulse has passed.",
        usual=(2, 60), automatic="auto",
    )
    electrodes: tuple[Electrode, ...] = several(
        Electrode, limits.ELECTRODES, "At least two. Each may be given as just its position.",
        (Electrode(0.3), Electrode(0.7)),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.electrodes) < 2:
            raise SquidlabError("A velocity needs two electrodes. Keep at least two.")
