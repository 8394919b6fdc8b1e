"""Moving a curve towards a reference curve, by treatment waning or by tail reduction."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..batch import Value
from ..grid import ROUNDING, TimeGrid
from .curve import Curve


def anchor_ratio(own: Curve, reference: Curve, grid: TimeGrid, start: Value) -> Array:
    """Return the hazard ratio in the last cycle to end by `start`, or the first: (draws, 1)."""
    cycle = np.maximum(np.searchsorted(grid.times, np.atleast_2d(start) + ROUNDING) - 2, 0)
    ours, theirs = (np.take_along_axis(c.hazard, cycle, axis=1) for c in (own, reference))
    return np.where(theirs > 0, ours / np.where(theirs > 0, theirs, 1), 1.0)


@dataclass(frozen=True)
class WaningCurves:
    """One curve and its reference, as the `WaningInputs` that a waning method reads."""

    own_curve: Curve
    reference_curve: Curve
    weight: Array
    grid: TimeGrid
    start: Value  # the year in which waning starts

    @property
    def own(self) -> Array:
        return self.own_curve.hazard

    @property
    def reference(self) -> Array:
        return self.reference_curve.hazard

    def anchor_ratio(self) -> Array:
        return anchor_ratio(self.own_curve, self.reference_curve, self.grid, self.start)

    def hazard_if_switched(self, ratio: Array) -> Array:
        switched = self.reference_curve.cumulative * ratio
        after = self.grid.times > self.start + ROUNDING
        return Curve(np.where(after, switched, self.own_curve.cumulative)).hazard


def exempt(unwaned: Curve, waned: Curve, share: Value) -> Curve:
    """Return the survival of a mixture in which the proportion `share` has no waning."""
    return Curve(survival=share * unwaned.survival + (1 - share) * waned.survival)


def reduce_tail(own: Curve, reference: Curve, kept: Array) -> Curve:
    """Return a curve that keeps the proportion `kept` of its survival gain over `reference`."""
    return Curve(survival=reference.survival + kept * (own.survival - reference.survival))
