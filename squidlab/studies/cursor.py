"""What a cursor reads off a trace, and where it goes."""

import math

import numpy as np

from squidlab.analysis import peaks
from squidlab.charts.signals import signals_in
from squidlab.model.trace import Trace


def sample_at(trace: Trace, time: float) -> int:
    """The index of the sample nearest a time."""
    after = min(int(trace.t.searchsorted(time)), len(trace.t) - 1)
    return after - 1 if after and time - trace.t[after - 1] < trace.t[after] - time else after


def readings(trace: Trace, index: int) -> dict[str, float]:
    """The time and every signal at one sample."""
    return {
        "t": float(trace.t[index]),
        **{key: float(trace.signals[key][index]) for key in signals_in(trace)},
    }


def time_of_interest(trace: Trace) -> float:
    """Where a cursor first appears: at the peak of Vm or, under voltage clamp, of the Na gates' opening."""
    if trace.command is None or trace.experiment is None:
        return float(trace.t[trace.v.argmax()])
    gates = [each.gate for each in trace.experiment.membrane.upstroke.gates]
    opening = math.prod(trace.signals[gate.key] ** gate.power for gate in gates)
    return float(trace.t[np.argmax(opening)])


def before_the_action(trace: Trace) -> float:
    """Where slow motion starts: shortly before the first spike, if there is one."""
    return max(float(trace.spikes[0]) - 3.0, 0.0) if len(trace.spikes) else 0.0


def slow_motion_speed(trace: Trace, time: float) -> float:
    """Milliseconds of the run for each second of playing. It slows down while the gates move quickly."""
    index = min(sample_at(trace, time), len(trace.t) - 2)
    gates = [trace.signals[key] for key, signal in signals_in(trace).items() if signal.plot == "gates"]
    motion = sum(abs(gate[index + 1] - gate[index]) for gate in gates)
    return float(5.0 / (1.0 + 8.0 * motion / trace.sample_interval))


def next_peak(trace: Trace, plot: str, time: float, direction: int) -> float:
    """The time of the next peak or trough on a plot, to the right (1) or the left (−1)."""
    now = sample_at(trace, time)
    distances = [
        direction * (peaks.turning_points(trace.signals[key]) - now)
        for key, signal in signals_in(trace).items()
        if signal.plot == plot and not signal.is_minor
    ]
    ahead = [int(each[each > 0].min()) for each in distances if (each > 0).any()]
    return float(trace.t[now + direction * min(ahead)]) if ahead else time
