"""The measurements of a run in current clamp."""

from collections.abc import Callable
from operator import attrgetter

import numpy as np

from squidlab.analysis import peaks, spike_shape
from squidlab.charts.readings import Absent, Readings, or_absent
from squidlab.model.axon import FARADAY
from squidlab.model.progress import Progress
from squidlab.model.trace import Array, Ending, Trace
from squidlab.solver.equilibria import NO_REST


def measure_response(trace: Trace, progress: Progress) -> Readings:
    def whole(signal: Callable[[Trace], Array]) -> tuple[Array, Array]:
        progress.report(0.0)  # each pass over a long run takes long enough for Stop to matter
        return peaks.with_edges(trace, signal)

    def moved_out(current: str) -> float:
        """In pmol/cm²."""
        progress.report(0.0)
        return peaks.integral(trace, attrgetter(current)) * 1000.0 / FARADAY

    t, v = whole(attrgetter("v"))
    return {
        "spike_count": float(len(trace.spikes)),
        "peak": peaks.peak(t, v)[1],
        "trough": peaks.trough(t, v)[1],
        "final": float(trace.v[-1]) if trace.ending is Ending.COMPLETE else Absent("The run stopped early."),
        "rest": or_absent(trace.resting_potential, NO_REST),
        "fastest_rise": peaks.peak(*whole(attrgetter("dv_dt")))[1],
        "peak_g": peaks.peak(*whole(lambda each: each.g_na + each.g_k))[1] + trace.experiment.axon.g_leak,
        "charge": trace.injected_charge,
        "na_in": -moved_out("i_na"),
        "k_out": moved_out("i_k"),
        **_measure_spikes(trace, t, v),
    }


def _measure_spikes(trace: Trace, t: Array, v: Array) -> Readings:
    spikes = trace.spikes.tolist()
    experiment = trace.experiment
    if not spikes:
        return dict.fromkeys(("first_spike", "rate", *spike_shape.KEYS), Absent("There is no spike."))
    end = int(np.searchsorted(t, spikes[1])) if len(spikes) > 1 else len(t)
    ending = [pulse for pulse in experiment.pulses if pulse.amplitude and pulse.shape != "alpha"]
    first = spike_shape.Spike(
        t[:end],
        v[:end],
        spikes[0],
        trace.spike_level,
        trace.resting_potential,
        experiment.stimulus_onsets,
        [onset + pulse.width for pulse in ending for onset in pulse.onsets],
    )
    rate = 1000.0 / (spikes[-1] - spikes[-2]) if len(spikes) > 1 else Absent("There is only one spike.")
    return {"first_spike": spikes[0], "rate": rate, **spike_shape.spike_shape(first)}
