import math

import numpy as np
import pytest

from squidlab.solver.roots import bisect, nearby_root, root


@pytest.mark.parametrize("low", [0.45, 0.6, math.log(2)])
def test_both_root_finders_reach_the_last_digits(low):
    def excess(x):
        return np.exp(x) - 2

    assert nearby_root(excess, low, low + 0.25) == pytest.approx(math.log(2), abs=1e-12)
    assert root(excess, 0, low + 0.25, 1e-13) == pytest.approx(math.log(2), abs=1e-12)


@pytest.mark.parametrize(("no", "yes"), [(0.0, 8.0), (8.0, 0.0)])
def test_bisection_keeps_a_value_on_each_side_and_never_tries_the_ends(no, yes):
    tried = []

    def holds(x):
        tried.append(x)
        return (x > math.pi) == (yes > no)

    below, above = sorted(bisect(holds, no, yes, 1e-6))
    assert below <= math.pi < above <= below + 1e-6
    assert not {no, yes} & set(tried) and len(tried) <= 24
