"""The channels that squidlab knows by name."""

from squidlab.model.channels import Channel, Gate

_EVERYWHERE = 1200.0  # mV: past where a run stops, even for a shifted gate

# fmt: off

# Hodgkin & Huxley (1952), equations 12, 13, 20, 21, 23 and 24, with depolarisation positive.
SODIUM = Channel(
    "Na", 120, 115,
    (
        Gate("m", 3, alpha="0.1 (25 − V) / (exp((25 − V)/10) − 1)", beta="4 exp(−V/18)", reach=_EVERYWHERE),
        Gate("h", 1, alpha="0.07 exp(−V/20)", beta="1 / (exp((30 − V)/10) + 1)", reach=_EVERYWHERE),
    ),
    q10=3, from_rest=True, excites=True,
)
POTASSIUM = Channel(
    "K", 36, -12,
    (
        Gate("n", 4, alpha="0.01 (10 − V) / (exp((10 − V)/10) − 1)",
             beta="0.125 exp(−V/80)", reach=_EVERYWHERE),
    ),
    q10=3, from_rest=True,
)
LEAK = Channel("leak", 0.3, 10.613)
