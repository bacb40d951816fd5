"""Ready-made axons and synapses, and the set-up on which each mode opens."""

from dataclasses import dataclass, replace

from squidlab.model.axon import Axon
from squidlab.model.experiment import Clamp
from squidlab.model.protocols import CurrentClamp, Mode, Pulse, Synapse, VoltageClamp
from squidlab.model.units import Units


@dataclass(frozen=True)
class Preset:
    title: str
    axon: Axon
    units: Units


_ABSOLUTE = Units("absolute", "density")
_TEXTBOOK = Axon(rest=-65, na_in=57.68, k_in=244.72)

# Where a preset pins a reversal potential, its inside concentration is the one that gives the same
# value by Nernst, so that unpinning makes no jump.
PRESETS = {
    "genesis": Preset("GENESIS tutorial", Axon(), Units()),
    "hh1952": Preset(
        "Hodgkin & Huxley 1952", replace(_TEXTBOOK, e_na=115, e_k=-12), Units(current="density")
    ),
    "textbook": Preset("Textbook, rest −65 mV", _TEXTBOOK, _ABSOLUTE),
    "rest60": Preset(
        "Rest −60 mV",
        Axon(rest=-60, e_na=115.17, e_k=-12.14, e_leak=10.58, na_in=46.54, k_in=200.0),
        _ABSOLUTE,
    ),
    "warm": Preset(
        "Warm, 20 °C",
        Axon(
            rest=-74.5676, temperature=20, e_na=124.5676, e_k=-2.4324, e_leak=-1.4324, na_in=63.56, k_in=210.7
        ),
        _ABSOLUTE,
    ),
}

OPENING: dict[Mode, Clamp] = {
    "current_clamp": CurrentClamp(pulses=(Pulse(), Pulse(0.0, onset=40.0, width=1.0))),
    "voltage_clamp": VoltageClamp(),
}


def synapse_presets(axon: Axon) -> dict[str, Synapse]:
    """Starting values. Excitation reverses at 0 mV absolute, inhibition at −75."""
    excitatory = Synapse(reversal=-axon.rest)
    return {
        "alpha": excitatory,
        "AMPA-like": replace(excitatory, shape="beta", tau_rise=0.09, tau_decay=1.5),
        "NMDA-like": replace(excitatory, shape="beta", tau_rise=3.0, tau_decay=40.0),
        "inhibitory": Synapse(conductance=0.2, reversal=round(-75.0 - axon.rest, 12), tau=5.0),
    }
