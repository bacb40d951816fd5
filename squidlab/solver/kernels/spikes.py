"""What a spike is, for the patch and for the cable, in the subset of Python that numba compiles.

A spike is an active excursion above the spike level, timed at its upward crossing. It is active if,
while Na flows in, gNa outweighs gK + gL or the membrane's own current speeds up the rise.
"""

from squidlab.model.trace import Array
from squidlab.solver.kernels.equations import Membrane

SPEEDING_UP = 20.0  # V/s
# Vm must fall this far before a peak is over. Noise, or a pulse's end, puts smaller notches in an upstroke.
_PEAK_IS_OVER = 10.0  # mV
# However high the level is set, a bump on a spike's falling phase or on its plateau is the same spike.
_REPOLARISED = 50.0  # mV from rest

# The columns of a watch: what is remembered of one place from one moment to the next.
LAST_V = 0
CROSSED_AT = 1  # when V last rose through the level. The caller, who can time that best, fills it in.
MOST_OUTWARD = 2  # the greatest ionic current of the present rise
ACTIVE = 3
COUNTED = 4
SUMMIT = 5  # the highest V since it became active
UNCOUNTED = 6  # how many active peaks have fallen short of the level
WATCH_COLUMNS = 7


def rises_through(watch: Array, v: float, level: float) -> bool:
    return bool(v > level >= watch[LAST_V])


def observe(
    watch: Array, v: float, g_na: float, g_k: float, ionic: float, membrane: Membrane, level: float
) -> bool:
    """Take in the next moment. Returns whether it shows the present excursion to be a spike."""
    rising, na_outweighs = v > watch[LAST_V], g_na > g_k + membrane.g_leak
    watch[LAST_V] = v
    if not rising or ionic > watch[MOST_OUTWARD]:
        watch[MOST_OUTWARD] = ionic
    if watch[COUNTED] and v <= min(level, _REPOLARISED) and not na_outweighs:
        watch[ACTIVE] = watch[COUNTED] = 0.0
    if not watch[ACTIVE] and (rising or v > level) and g_na > 0.0 and v < membrane.e_na:
        speeds_up = watch[MOST_OUTWARD] - ionic > SPEEDING_UP * membrane.capacitance
        if speeds_up or na_outweighs:
            watch[ACTIVE], watch[SUMMIT] = 1.0, v
    if not watch[ACTIVE] or watch[COUNTED]:
        return False
    if v > level:
        watch[COUNTED] = 1.0
        return True
    watch[SUMMIT] = max(watch[SUMMIT], v)
    if v < watch[SUMMIT] - _PEAK_IS_OVER:
        watch[ACTIVE] = 0.0
        watch[UNCOUNTED] += 1.0
    return False
