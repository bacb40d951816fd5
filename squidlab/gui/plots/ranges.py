"""The ranges of a plot's axes: as the user has set them, or following the data."""

from squidlab.charts.chart import Chart
from squidlab.gui.plots import scales
from squidlab.gui.plots.scales import Range
from squidlab.model.units import Units

# With the data in less than this share of a held axis, it is worth offering to fit them.
_LOOSE = 0.4


class Ranges:
    """Each dict is by axis: "x" or "y"."""

    def __init__(self) -> None:
        # An axis that the user has not set follows the data.
        self.chosen: dict[str, Range] = {}
        # Where the data alone would not give the range to follow.
        self.suggested: dict[str, Range] = {}
        # While it holds, an axis may grow but does not shrink, so that a change looks like a change.
        self.holds = False
        self.now: dict[str, Range] = {}
        self.is_loose = False
        self._data: dict[str, Range | None] = {}
        # The axes whose range came from data, and so is worth holding.
        self._fitted: set[str] = set()

    def measure(self, chart: Chart, display: Units) -> None:
        self._data = {along: scales.data_range(chart, along, display) for along in "xy"}

    @property
    def end_of_x(self) -> float:
        """However it is zoomed."""
        return (self.suggested.get("x") or self._data.get("x") or (0.0, 0.0))[1]

    def forget(self, along: str) -> None:
        self.now.pop(along, None)
        self._fitted.discard(along)

    def fit(self, chart: Chart) -> None:
        self.is_loose = False
        for along in "xy":
            data = self.suggested.get(along) or self._data[along]
            axis = getattr(chart, along)
            if along in self.chosen:
                self.now[along] = self.chosen[along]
            elif self.holds and along in self._fitted:
                low, high = self.now[along] = scales.held_range(data, axis, self.now[along])
                self.is_loose |= data is not None and data[1] - data[0] < _LOOSE * (high - low)
            else:
                self.now[along] = scales.automatic_range(data, axis, self.now.get(along))
            if data:
                self._fitted.add(along)
