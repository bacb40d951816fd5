"""Source in, trace out: the patch, the cable, and where the membrane balances.

It knows no channel by name, and nothing of how a result is measured or shown.
"""
