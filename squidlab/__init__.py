"""A virtual lab for the Hodgkin–Huxley squid axon.

Every number is in model units: ms, mV from rest, µA/cm², mS/cm² and µF/cm².
"""

from squidlab.analysis.threshold import find_threshold
from squidlab.files.work_file import load_experiment
from squidlab.model.axon import Axon, Gates, Start
from squidlab.model.cable import Cable
from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import Experiment, Solver
from squidlab.model.protocols import CurrentClamp, Pulse, Synapse, VoltageClamp
from squidlab.model.trace import Trace, spike_times
from squidlab.solver.simulation import simulate
from squidlab.studies.propagation import propagate
from squidlab.version import VERSION

__version__ = VERSION

__all__ = [
    "Axon",
    "Cable",
    "CurrentClamp",
    "Experiment",
    "Gates",
    "Pulse",
    "Solver",
    "SquidlabError",
    "Start",
    "Synapse",
    "Trace",
    "VoltageClamp",
    "find_threshold",
    "load_experiment",
    "propagate",
    "simulate",
    "spike_times",
]
