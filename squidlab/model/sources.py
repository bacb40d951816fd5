"""What a run can come from. `solver.sources.trace_of` turns any of these into a trace."""

from dataclasses import dataclass

from squidlab.model.experiment import Experiment
from squidlab.model.protocols import Mode
from squidlab.model.trace import Trace


@dataclass(frozen=True)
class Recording:
    """A trace that was made elsewhere, with whatever signals it has."""

    name: str
    trace: Trace

    @property
    def mode(self) -> Mode:
        return self.trace.mode

    @property
    def samples(self) -> int:
        return len(self.trace.t) - 1


Source = Experiment | Recording
