"""The model's time grid, and the weights that turn a curve into an amount for each cycle."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log1p

import numpy as np

from ..arrays import Array, Indices, digest
from ..case.schema.assumptions import Discounting, Timing
from ..memory import cached, make_read_only

ROUNDING = 1e-9  # years; times closer than this are the same moment


@dataclass(frozen=True, eq=False)
class Weights:
    """A curve X gives `start[k]·X[k] + end[k]·X[k+1]` in cycle k, and `entry·X[0]` undiscounted."""

    start: Array
    end: Array
    entry: float = 0.0

    @cached_property
    def _digest(self) -> bytes:
        return digest(np.hstack([self.start, self.end, self.entry]))

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weights) and self._digest == other._digest

    def per_cycle(self, curve: Array) -> Array:
        return self.start * curve[..., :-1] + self.end * curve[..., 1:]

    def times(self, factors: Array) -> "Weights":
        """By a factor for each cycle. Entry takes the first."""
        return Weights(self.start * factors, self.end * factors, self.entry * factors[0])

    def at_points(self, discount: Array) -> Array:
        """The vector whose product with X is the discounted total."""
        points = np.append(self.start * discount, 0.0)
        points[1:] += self.end * discount
        points[0] += self.entry
        return points


@dataclass(frozen=True)
class TimeGrid:
    """Cycle k spans times[k] to times[k + 1], in years. The horizon may cut the last one short."""

    timing: Timing
    until: float = 0  # if past the horizon, more cycles follow it to reach this year

    @property
    def cycles_to_horizon(self) -> int:
        return max(ceil(self.timing.horizon_years / self.timing.cycle_years - 1e-6), 1)

    @property
    def later_cycle(self) -> float:
        """At least a week, so that a lifetime is never too many."""
        return max(self.timing.cycle_years, self.timing.years(1, "weeks"))

    @cached_property
    def times(self) -> Array:
        cycle, horizon = self.timing.cycle_years, self.timing.horizon_years
        times = np.minimum(np.arange(self.cycles_to_horizon + 1) * cycle, horizon)
        later = ceil((self.until - horizon) / self.later_cycle - 1e-6)
        return np.append(times, times[-1] + self.later_cycle * np.arange(1, later + 1))

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.times)

    def discount(self, rate: float, rule: Discounting) -> Array:
        starts = self.times[:-1]
        if rule.whole_years:
            return np.exp(-log1p(rate) * np.floor(starts + ROUNDING))
        return np.exp(-log1p(rate) * (starts + rule.offset * self.widths))

    def share(self, start: float, end: float) -> Array:
        """How much of each cycle lies inside a window."""
        inside = np.minimum(self.times[1:], end) - np.maximum(self.times[:-1], start)
        return np.asarray(np.maximum(inside, 0) / self.widths)

    def time_spent(self, start: float, end: float) -> Weights:
        """Years spent in a state within a window."""
        years = self.share(start, end) * self.widths
        at_start = {"trapezoid": 0.5, "start": 1.0, "end": 0.0}[self.timing.counting]
        extra = self.timing.extra_half_cycle and start == 0 < end
        return Weights(
            at_start * years, (1 - at_start) * years, extra * self.timing.cycle_years / 2
        )

    def falls(self, start: float, end: float) -> Weights:
        """The fall in a curve within a window."""
        return Weights(share := self.share(start, end), -share)

    def counts(self, start: float, end: float) -> Weights:
        """Events already counted by cycle, within a window."""
        return Weights(share := self.share(start, end), 0 * share)

    def doses(
        self, start: float, end: float, every: float, most: int | None, *delays: float
    ) -> Weights:
        return self.when_due(self.dose_times(start, end, every, most, *delays))

    def dose_times(
        self, start: float, end: float, every: float, most: int | None, *delays: float
    ) -> Array:
        """Return the year of each dose. `delays` are the dosing days within one interval."""
        firsts = [start + delay for delay in delays or (0,)]
        return np.hstack(
            [t + every * np.arange(self.dose_count(t, end, every, most)) for t in firsts]
        )

    def when_due(self, due: Array) -> Weights:
        """Each dose reads the curve when it falls due, between the two ends of its cycle."""
        cycle = np.searchsorted(self.times, due + ROUNDING) - 1
        along = (due - self.times[cycle]) / self.widths[cycle]
        start_weight, end_weight = (
            np.bincount(cycle, weights, len(self.widths)).astype(float)
            for weights in (1 - along, along)
        )
        return Weights(start_weight, end_weight)

    def dose_count(self, start: float, end: float, every: float, most: int | None) -> int:
        count = max(ceil((min(end, self.times[-1]) - start - 2 * ROUNDING) / every), 0)
        return min(count, most or count)

    def at_entry(self) -> Weights:
        return Weights(0 * self.widths, 0 * self.widths, 1.0)

    def read(self, curve: Array, time: Array | float) -> Array:
        """Each draw of a curve at its own time, interpolated linearly: (draws, 1)."""
        before, along = self.between(np.atleast_2d(time))
        low, high = (np.take_along_axis(curve, before + step, axis=1) for step in (0, 1))
        return np.asarray(low + along * (high - low))

    def between(self, years: Array) -> tuple[Indices, Array]:
        """Each time's cycle, and how far along it. Those off the grid are at an end."""
        place = np.interp(years, self.times, np.arange(len(self.times)))
        cycle = np.minimum(place.astype(np.intp), len(self.widths) - 1)
        return cycle, place - cycle

    def ramp(self, start: Array | float, end: Array | float, times: Array) -> Array:
        """0 up to `start`, rising linearly to 1 at `end`. Equal ends give a step."""
        rise = (times - start) / np.maximum(end - start, ROUNDING)
        return np.where(times > start + ROUNDING, np.minimum(rise, 1), 0.0)


@cached
def grid_of(timing: Timing, until: float = 0) -> TimeGrid:
    grid = TimeGrid(timing, until)
    make_read_only((grid.times, grid.widths))
    return grid
