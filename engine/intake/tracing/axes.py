"""Where a plot lies in its picture, and what a trace of it gives."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..curves.points import Points

Pixel = tuple[float, float]  # x from the left, y from the top; whole numbers are pixel centres
Box = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class Axes:
    """The user's marks on a plot, which fix the scales from pixels to time and survival."""

    start: Pixel  # time 0, survival 1
    time_x: float
    time: float  # at `time_x`
    survival_y: float
    survival: float = 0.0  # at `survival_y`

    def __post_init__(self) -> None:
        if self.time_x < self.start[0] + 20 or self.time <= 0:
            raise InputError("Mark a time well to the right of the start, and give its value.")
        if self.survival_y < self.start[1] + 20 or not 0 <= self.survival < 1:
            raise InputError("Mark a survival well below the start, and give its value.")

    @property
    def time_per_pixel(self) -> float:
        return self.time / (self.time_x - self.start[0])

    @property
    def height(self) -> float:
        """Return the distance from survival 1 to survival 0, in pixels."""
        return (self.survival_y - self.start[1]) / (1 - self.survival)

    @property
    def reach(self) -> float:
        """Return how far a click may miss what it is meant for, in pixels."""
        return max(4.0, 0.02 * (self.survival_y - self.start[1]))

    def time_at(self, x: float) -> float:
        return max(x - self.start[0], 0) * self.time_per_pixel

    def points(self, x: Array, y: Array) -> Points:
        """Return the start, drops and end of the curve that is at pixel `y[i]` from `x[i]` on."""
        times = np.maximum(np.append(0.0, x - self.start[0]), 0) * self.time_per_pixel
        fallen = np.append(0.0, y - self.start[1]) / self.height
        survival = np.minimum.accumulate(np.clip(1 - fallen, 0, 1))
        lowest = np.append(np.diff(times) > 0, True)  # of those at one time
        times, survival = np.append(0.0, times[lowest]), np.append(1.0, survival[lowest])
        kept = np.append(True, np.diff(survival) < 0)
        kept[-1] = True
        return Points(times[kept], survival[kept])

    def corners(self, points: Points) -> Array:
        """Return the pixels at the corners of the staircase that `points` make, as (corners, 2)."""
        x = self.start[0] + points.times / self.time_per_pixel
        y = self.start[1] + (1 - points.survival) * self.height
        return np.column_stack([np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]])


@dataclass(frozen=True)
class TraceWarning:
    """A period of time over which a trace may be wrong."""

    start: float
    end: float
    why: str


@dataclass(frozen=True)
class DigitisedCurve:
    points: Points
    doubts: tuple[TraceWarning, ...]
    axes: Axes  # as used, since marks on a drawing move to its ticks
    exact: bool = False  # taken from a drawing's own coordinates
