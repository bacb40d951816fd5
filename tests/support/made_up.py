"""Two channels that squidlab has never heard of, as data, and as equations for SciPy."""

import numpy as np
from scipy.integrate import solve_ivp

from squidlab import Channel, Gate

SLOW_K = Channel("slow K", 2, -20, [Gate("w", 1, steady="1/(1+exp(-(V+35)/10))", tau="20 + 30/cosh(V/40)")])
CALCIUM = Channel(
    "Ca",
    3,
    150,
    [
        Gate("q", 2, alpha="0.05 (V + 30) / (1 − exp(−(V + 30)/5))", beta="0.9 exp(−(V + 70)/25)"),
        Gate("r", 1, steady="sig(−(V + 50)/8)", tau="15"),
    ],
    q10=2,
)

AS_TOML = """
[[channel]]
name = "slow K"
conductance = "2 mS/cm²"
reversal = "-90 mV absolute"
gate = [{ name = "w", power = 1, steady = "1/(1+exp(-(V+35)/10))", tau = "20 + 30/cosh(V/40)" }]
"""


def _rates(v, temperature):
    """α and β of m, h, n, w, q and r. The squid's take V from rest, and the others absolute."""
    u = v - 70
    squid = 3 ** ((temperature - 6.3) / 10)
    calcium = 2 ** ((temperature - 6.3) / 10)
    w, tau_w = 1 / (1 + np.exp(-(u + 35) / 10)), 20 + 30 / np.cosh(u / 40)
    r = 1 / (1 + np.exp((u + 50) / 8))
    return np.array(
        [
            [squid * 0.1 * (25 - v) / np.expm1((25 - v) / 10), squid * 4 * np.exp(-v / 18)],
            [squid * 0.07 * np.exp(-v / 20), squid / (np.exp((30 - v) / 10) + 1)],
            [squid * 0.01 * (10 - v) / np.expm1((10 - v) / 10), squid * 0.125 * np.exp(-v / 80)],
            [w / tau_w, (1 - w) / tau_w],
            [calcium * -0.05 * (u + 30) / np.expm1(-(u + 30) / 5), calcium * 0.9 * np.exp(-(u + 70) / 25)],
            [calcium * r / 15, calcium * (1 - r) / 15],
        ]
    ).T


def steady_state(v, temperature=6.3):
    alpha, beta = _rates(v, temperature)
    return [v, *(alpha / (alpha + beta))]


def signals(state, calcium):
    v, m, h, n, w, q, r = state
    found = {"v": v, "m": m, "h": h, "n": n, "w": w, "g_slow_k": 2 * w, "i_slow_k": 2 * w * (v + 20)}
    found |= {"i_na": 120 * m**3 * h * (v - 115), "i_k": 36 * n**4 * (v + 12), "i_leak": 0.3 * (v - 10.613)}
    if calcium:
        found |= {"q": q, "r": r, "g_ca": 3 * q**2 * r, "i_ca": 3 * q**2 * r * (v - 150)}
    return found


def ionic_current(state, calcium):
    return sum(values for key, values in signals(state, calcium).items() if key.startswith("i_"))


def solve(t, current=None, step_to=0.0, temperature=6.3, calcium=True):
    """From 0 mV, under a steady current, or else clamped. The axon has ENa = 115 and EK = −12."""

    def slope(_, state):
        alpha, beta = _rates(state[0], temperature)
        dv = 0 if current is None else current - ionic_current(state, calcium)
        return [dv, *(alpha * (1 - state[1:]) - beta * state[1:])]

    start = [step_to, *steady_state(0.0)[1:]]
    solved = solve_ivp(slope, (0, t[-1]), start, "DOP853", t, rtol=1e-11, atol=1e-12, max_step=0.1)
    return signals(solved.y, calcium)
