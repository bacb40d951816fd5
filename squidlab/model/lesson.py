"""A lesson is data: text, set-ups and questions. It holds no numeric answer."""

from dataclasses import dataclass

from squidlab.model.parameters import Part
from squidlab.model.series import Series
from squidlab.model.work import Work

VIEWS = ("bench", "measurements", "curves", "kinetics", "propagation", "methods")
EXTRAS = (
    "cursor",
    "state_plots",
    "membrane",
    "overlay",
    "axon",
    "bath",
    "gates",
    "start",
    "solver",
    "synapses",
)
"""What a set-up can switch on or unfold."""


@dataclass(frozen=True)
class Option:
    text: str
    reason: str
    right: bool = False


@dataclass(frozen=True)
class Question:
    """Numeric if it names a `quantity`, multiple choice if it has `options`, and otherwise free text."""

    ask: str
    hints: tuple[str, ...] = ()
    # Shown once the question is answered.
    explanation: str = ""
    options: tuple[Option, ...] = ()
    quantity: str = ""
    # How close an answer must be: a share such as "2 %", or an amount such as "0.5 mV".
    within: str = "2 %"
    # For a quantity of the trace, the time; for one of the gates, the voltage.
    at: str = ""
    # For a threshold: the stimulus, such as "pulse 2", and the number of spikes wanted.
    of: str = ""
    spikes: int | None = None


@dataclass(frozen=True)
class Scene:
    """What the Set up button puts on the screen."""

    work: Work
    view: str = "bench"
    show: tuple[str, ...] = ()
    series: Series | None = None
    curve: str = ""
    # The settings of the curve, or of the Methods view.
    options: Part | None = None


@dataclass(frozen=True)
class Step:
    text: str
    # The step's own scene, or the one that an earlier step left.
    scene: Scene
    sets_up: bool
    question: Question | None = None


@dataclass(frozen=True)
class Lesson:
    id: str
    title: str
    introduction: str
    steps: tuple[Step, ...]
    mechanism: str = ""

    def answer_key(self, step: int) -> str:
        """The name under which the answer to a step is saved."""
        return f"{self.id}/{step + 1}"
