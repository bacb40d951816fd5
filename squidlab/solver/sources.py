"""The one way from a run's source to its trace."""

from squidlab.model.experiment import Experiment
from squidlab.model.progress import Progress
from squidlab.model.sources import Recording, Source
from squidlab.model.trace import Trace
from squidlab.solver.simulation import record


def trace_of(source: Source, progress: Progress) -> Trace:
    match source:
        case Experiment():
            return record(source, progress)
        case Recording():
            return source.trace
