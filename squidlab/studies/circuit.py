"""The membrane at one moment, as its equivalent circuit and its channels show it."""

from dataclasses import dataclass

from squidlab.charts.decimation import outline
from squidlab.model.axon import Axon
from squidlab.model.trace import Trace
from squidlab.studies.bench import readings


@dataclass(frozen=True)
class Moment:
    """Every current is positive outward, except the electrode's, which is positive into the axon."""

    axon: Axon
    t: float
    v: float
    m: float
    h: float
    n: float
    currents: dict[str, float]
    # The largest current of the whole run, against which arrows are sized.
    largest: float


def moment(trace: Trace, index: int) -> Moment:
    largest = max(outline(each).size for each in (trace.i_na, trace.i_k, trace.i_leak, trace.i_clamp))
    now = readings(trace, index)
    ionic = {"na": now["i_na"], "k": now["i_k"], "leak": now["i_leak"]}
    if "i_syn" in now:
        ionic["synapse"] = now["i_syn"]
    currents = {"electrode": now["i_clamp"], "capacitor": now["i_clamp"] - sum(ionic.values()), **ionic}
    return Moment(trace.experiment.axon, now["t"], now["v"], now["m"], now["h"], now["n"], currents, largest)
