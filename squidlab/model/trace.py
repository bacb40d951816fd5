"""The result of one run."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from squidlab.model.errors import SquidlabError
from squidlab.model.experiment import Experiment

Array = NDArray[np.float64]

INSTANT = 1e-9  # ms: how long before an edge its near side is read


class Ending(IntEnum):
    """Why a run ended."""

    COMPLETE = 0
    VOLTAGE_LIMIT = 1
    UNSTABLE = 2


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """Arrays of one length, in model units. Ionic current is negative inward.

    The samples are evenly spaced, except that the last always falls on the end of the run.

    `i_clamp` is the injected current, positive when it depolarises. `command` is None in current
    clamp. `g_syn` and `i_syn` are summed over all synapses. A run that ended early has shorter
    arrays, and `notes` says why.

    `resting_potential` is that of this axon in its bath, or None if it has no stable one.
    `uncounted_peaks` is the number of active peaks that fell short of `spike_level`. `drifting` says
    that Vm was still on its way to that rest when the stimulus came, which a settled start avoids.
    """

    experiment: Experiment
    t: Array
    v: Array
    m: Array
    h: Array
    n: Array
    g_na: Array
    g_k: Array
    g_syn: Array
    i_na: Array
    i_k: Array
    i_leak: Array
    i_syn: Array
    i_clamp: Array
    command: Array | None
    spikes: Array
    injected_charge: float  # by the base current and the pulses, in nC/cm²
    ending: Ending
    notes: tuple[str, ...]
    resting_potential: float | None
    spike_level: float
    uncounted_peaks: int = 0
    drifting: bool = False
    # The same arrays where even samples may miss a peak: on both sides of each edge, and about quick peaks.
    at_edges: "Trace | None" = None

    @cached_property
    def dv_dt(self) -> Array:
        """The slope of Vm in V/s, from the balance of currents rather than from differences."""
        net = self.i_clamp - self.i_na - self.i_k - self.i_leak - self.i_syn
        return net / self.experiment.axon.capacitance

    def __repr__(self) -> str:
        facts = [f"{len(self.t)} samples to {self.t.max(initial=0):g} ms", f"{len(self.spikes)} spikes"]
        if self.uncounted_peaks:
            facts.append(f"{self.uncounted_peaks} peaks short of the spike level")
        if self.drifting:
            facts.append("still drifting at the stimulus: try Start(settled=True)")
        return f"<Trace of {', '.join(facts)}>"


def spike_times(trace: Trace) -> Array:
    """When each spike crosses the spike level on its way up, in ms.

    A spike is an active excursion above `trace.spike_level`, which is +50 mV from rest for the
    standard axon. A passive response to a large pulse is none, and neither is a voltage-clamp step.
    The solver finds the crossings between its own steps, so the sample interval has no bearing on them.
    """
    if not isinstance(trace, Trace):
        raise SquidlabError("spike_times takes a Trace. Get one from simulate.")
    return trace.spikes.copy()
