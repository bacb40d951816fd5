"""The benchmarks are run by hand. This holds only the runner to its exit status, and times nothing."""

import math

import pytest

from tests.benchmarks import __main__ as runner
from tests.benchmarks import curves, measuring


@pytest.mark.parametrize(
    ("value", "target", "fails"),
    [
        (1, {"at_most": 2}, False),
        (3, {"at_most": 2}, True),
        (1, {"at_least": 2}, True),
        (math.nan, {"at_most": 2}, True),
    ],
)
def test_a_missed_target_exits_non_zero(monkeypatch, value, target, fails):
    monkeypatch.setattr(curves, "main", lambda: measuring.report("a figure", value, "s", **target))
    measuring.missed.clear()
    with pytest.raises(SystemExit) as stop:
        runner.main(["curves"])
    assert bool(stop.value.code) is fails
