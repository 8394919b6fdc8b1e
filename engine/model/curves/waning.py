"""Methods of treatment waning. `weight` rises from 0 to 1, and is read at cycle ends."""

from collections.abc import Callable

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


def _blend(own: Curve, reference: Curve, weight: Array, _: TimeGrid, __: Value) -> Array:
    """Return the extra hazard that moves the arm's own hazard towards the reference's."""
    return weight * (reference.hazard - own.hazard)


def _chain(own: Curve, reference: Curve, weight: Array, grid: TimeGrid, start: Value) -> Array:
    """Return the extra hazard that moves the hazard ratio from its anchor value towards 1."""
    ratio = anchor_ratio(own, reference, grid, start)
    return np.where(weight > 0, reference.hazard * (ratio + (1 - ratio) * weight) - own.hazard, 0.0)


def _naive(own: Curve, reference: Curve, weight: Array, grid: TimeGrid, start: Value) -> Array:
    """Return the extra hazard that makes survival jump to a power of the reference's.

    From `start` on, S = S_reference^ratio, with the anchor ratio. This method is shown only as a
    warning.
    """
    switched = reference.cumulative * anchor_ratio(own, reference, grid, start)
    after = grid.times > start + ROUNDING
    return Curve(np.where(after, switched, own.cumulative)).hazard - own.hazard


# Each gives what waning adds to the arm's own hazard in each cycle.
EXTRA_HAZARD: dict[str, Callable[[Curve, Curve, Array, TimeGrid, Value], Array]] = {
    "blend": _blend,
    "chain": _chain,
    "naive": _naive,
}


def exempt(unwaned: Curve, waned: Curve, share: Value) -> Curve:
    """Return the survival of a mixture in which the proportion `share` has no waning."""
    return Curve(survival=share * unwaned.survival + (1 - share) * waned.survival)


def reduce_tail(own: Curve, reference: Curve, kept: Array) -> Curve:
    """Return a curve that keeps the proportion `kept` of its survival gain over `reference`."""
    return Curve(survival=reference.survival + kept * (own.survival - reference.survival))
