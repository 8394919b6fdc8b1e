"""Single figures that describe a whole curve."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from .catalogue import CURE
from .family import Family


def plateau(family: Family, theta: Array) -> float | None:
    """The share who never have the event, if there is one. Such a curve has no finite mean."""
    first, *rest = (float(column[0, 0]) for column in family.columns(theta[None]))
    if family.name == "gompertz" and first < 0:
        return float(np.exp(rest[0] / first))
    return first if family.name in CURE else None


def median(survival: Callable[[Array], Array], longest: float) -> float | None:
    """When survival first falls to a half, if it does by `longest`."""
    low, high = 0.0, longest
    for _ in range(4):
        times = np.linspace(low, high, 65)
        reached = np.flatnonzero(survival(times) <= 0.5)
        if not len(reached):
            return None
        low, high = times[max(reached[0] - 1, 0)], times[reached[0]]
    return float(high)
