"""The result of one run."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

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
    """Evenly sampled arrays of one length, in model units. Ionic current is negative inward.

    `i_clamp` is the injected current, positive when it depolarises. `command` is None in current
    clamp. `g_syn` and `i_syn` are summed over all synapses. A run that ended early has shorter
    arrays, and `notes` says why.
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
    # The same arrays on both sides of each edge of the stimulus, where even samples may miss a peak.
    at_edges: "Trace | None" = None

    @cached_property
    def dv_dt(self) -> Array:
        """The slope of Vm in V/s, from the balance of currents rather than from differences."""
        net = self.i_clamp - self.i_na - self.i_k - self.i_leak - self.i_syn
        return net / self.experiment.axon.capacitance

    def __repr__(self) -> str:
        return f"<Trace of {len(self.t)} samples to {self.t.max(initial=0):g} ms, {len(self.spikes)} spikes>"


def spike_times(trace: Trace) -> Array:
    """When each spike crosses +50 mV from rest on its way up, in ms.

    A spike is an excursion above +50 mV during which gNa at some moment exceeds gK + gL, so a
    passive response to a large pulse is none, and neither is a voltage-clamp step. The solver finds
    the crossings between its own steps, so the sample interval has no bearing on them.
    """
    return trace.spikes.copy()
