"""Single figures that describe a whole curve."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from .catalogue import CURE
from .family import Family

_FOREVER = 1e100


def plateau(family: Family, theta: Array) -> float | None:
    """Return the proportion who never have the event, or None if survival tends to 0.

    A curve with a plateau has no finite mean.
    """
    falls_away = family.name == "gompertz" and theta[0] < 0
    if not falls_away and family.name not in CURE:
        return None
    return float(np.exp(-family.on(np.array([_FOREVER]))(theta[None])[0, 0]))


def median(survival: Callable[[Array], Array], longest: float) -> float | None:
    """Return when survival first falls to a half, or None if it has not by `longest`."""
    low, high = 0.0, longest
    for _ in range(4):
        times = np.linspace(low, high, 65)
        reached = np.flatnonzero(survival(times) <= 0.5)
        if not len(reached):
            return None
        low, high = times[max(reached[0] - 1, 0)], times[reached[0]]
    return float(high)
