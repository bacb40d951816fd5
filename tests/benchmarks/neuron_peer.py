"""The 1952 axon in NEURON, with its built-in hh mechanism."""

import os

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")

from neuron import h

REST = -65.0

h.load_file("stdrun.hoc")
CONTEXT = h.ParallelContext()
CONTEXT.set_maxstep(10)


def section(length, diameter, segments=1):
    axon = h.Section()
    axon.L, axon.diam, axon.nseg, axon.Ra = length, diameter, segments, 35.4
    axon.insert("hh")
    axon.ena, axon.ek, axon.el_hh = REST + 115, REST - 12, REST + 10.613
    return axon


def run(duration, step=None, tolerance=None, tables=False):
    """Crank–Nicolson at a fixed step, or CVODE. Either way the loop runs in C, not in hoc."""
    h.usetable_hh = tables
    h.cvode_active(step is None)
    if step is None:
        h.secondorder = 0
        h.cvode.atol(tolerance)
        h.finitialize(REST)
        h.cvode.solve(duration)
    else:
        h.secondorder, h.dt = 2, step
        h.finitialize(REST)
        CONTEXT.psolve(duration)
