"""The model's time grid, and the weights that turn a curve into an amount for each cycle."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log1p

import numpy as np

from ..arrays import Array, Indices, digest
from ..case.schema.assumptions import Discounting, Timing
from ..memory import cached, make_read_only

ROUNDING = 1e-9  # years; times closer than this are the same moment
# Multiplying a time by this keeps an event at exactly that time on or before it, despite the
# rounding in a change of unit.
JUST_AFTER = 1 + 1e-12
CYCLE_ROUNDING = 1e-6  # of a cycle; a span that overruns by less does not need another cycle


@dataclass(frozen=True, eq=False)
class Weights:
    """A linear rule that turns a curve X, given at each grid time, into an amount in each cycle.

    The amount in cycle k is `start[k]·X[k] + end[k]·X[k+1]`. A further `entry·X[0]` falls at model
    entry, and is not discounted.
    """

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
        """Return these weights multiplied by a factor for each cycle. `entry` takes the first."""
        return Weights(self.start * factors, self.end * factors, self.entry * factors[0])

    def at_points(self, discount: Array) -> Array:
        """Return the (times,) vector whose dot product with a curve is the discounted total."""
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
        return max(ceil(self.timing.horizon_years / self.timing.cycle_years - CYCLE_ROUNDING), 1)

    @property
    def later_cycle(self) -> float:
        """Return the length in years of each cycle past the horizon.

        It is at least a week, so that a lifetime never takes too many cycles.
        """
        return max(self.timing.cycle_years, self.timing.years(1, "weeks"))

    @cached_property
    def times(self) -> Array:
        cycle, horizon = self.timing.cycle_years, self.timing.horizon_years
        times = np.minimum(np.arange(self.cycles_to_horizon + 1) * cycle, horizon)
        later = ceil((self.until - horizon) / self.later_cycle - CYCLE_ROUNDING)
        return np.append(times, times[-1] + self.later_cycle * np.arange(1, later + 1))

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.times)

    def discount(self, rate: float, rule: Discounting) -> Array:
        """Return the discount factor of each cycle, at a yearly rate."""
        starts = self.times[:-1]
        if rule.whole_years:
            return np.exp(-log1p(rate) * np.floor(starts + ROUNDING))
        return np.exp(-log1p(rate) * (starts + rule.offset * self.widths))

    def share(self, start: float, end: float) -> Array:
        """Return the proportion of each cycle that lies between two years."""
        inside = np.minimum(self.times[1:], end) - np.maximum(self.times[:-1], start)
        return np.asarray(np.maximum(inside, 0) / self.widths)

    def time_spent(self, start: float, end: float) -> Weights:
        """Return weights for the years in a state within a window, with half-cycle correction."""
        years = self.share(start, end) * self.widths
        at_start = {"trapezoid": 0.5, "start": 1.0, "end": 0.0}[self.timing.counting]
        has_extra_half_cycle = self.timing.extra_half_cycle and start == 0 < end
        entry = self.timing.cycle_years / 2 if has_extra_half_cycle else 0.0
        return Weights(at_start * years, (1 - at_start) * years, entry)

    def falls(self, start: float, end: float) -> Weights:
        """Return weights for the fall in a curve within a window."""
        share = self.share(start, end)
        return Weights(share, -share)

    def counts(self, start: float, end: float) -> Weights:
        """Return weights that add up, within a window, a series of events in each cycle."""
        share = self.share(start, end)
        return Weights(share, 0 * share)

    def doses(
        self, start: float, end: float, every: float, most: int | None, *delays: float
    ) -> Weights:
        """Return weights for a dose `every` so many years in a window, for `most` intervals."""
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
        """Return weights for doses in the years `due`, interpolating the curve at each one."""
        cycle = np.searchsorted(self.times, due + ROUNDING) - 1
        along = (due - self.times[cycle]) / self.widths[cycle]
        start_weight, end_weight = (
            np.bincount(cycle, weights, len(self.widths)).astype(float)
            for weights in (1 - along, along)
        )
        return Weights(start_weight, end_weight)

    def dose_count(self, start: float, end: float, every: float, most: int | None) -> int:
        """Return how many doses fall due before both `end` and the end of the grid."""
        count = max(ceil((min(end, self.times[-1]) - start - 2 * ROUNDING) / every), 0)
        return min(count, most or count)

    def at_entry(self) -> Weights:
        """Return weights for a one-off amount at model entry."""
        return Weights(0 * self.widths, 0 * self.widths, 1.0)

    def read(self, curve: Array, time: Array | float) -> Array:
        """Return each draw of a curve at that draw's own time, by interpolation: (draws, 1)."""
        before, along = self.between(np.atleast_2d(time))
        low, high = (np.take_along_axis(curve, before + step, axis=1) for step in (0, 1))
        return np.asarray(low + along * (high - low))

    def between(self, years: Array) -> tuple[Indices, Array]:
        """Return the cycle that holds each time, and the proportion of that cycle gone by.

        A time outside the grid is placed at the nearer end.
        """
        place = np.interp(years, self.times, np.arange(len(self.times)))
        cycle = np.minimum(place.astype(np.intp), len(self.widths) - 1)
        return cycle, place - cycle

    def ramp(self, start: Array | float, end: Array | float, times: Array) -> Array:
        """Return 0 up to `start`, rising linearly to 1 at `end`. Equal ends give a step."""
        rise = (times - start) / np.maximum(end - start, ROUNDING)
        return np.where(times > start + ROUNDING, np.minimum(rise, 1), 0.0)


@cached
def grid_of(timing: Timing, until: float = 0) -> TimeGrid:
    grid = TimeGrid(timing, until)
    make_read_only((grid.times, grid.widths))
    return grid
