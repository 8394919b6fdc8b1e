"""Counting events from a curve that falls in steps, as a Kaplan-Meier curve does.

Deaths are expected in every cycle, but such a curve falls in only a few. Counted cycle by cycle,
the deaths of the flat cycles would be lost, and the more so the shorter the cycle. So they are
carried forward to the next fall. Arrays are (draws, cycles).
"""

import numpy as np

from ...arrays import Array, running_total


def falls_less_deaths(falls: Array, deaths: Array) -> Array:
    """Return each fall less the deaths since the last fall, and never less than 0."""
    return np.diff(np.maximum.accumulate(running_total(falls - deaths), axis=1))


def taken_when_available(wanted: Array, available: Array) -> Array:
    """Return as much as is `wanted` of what is `available`, carrying any shortfall forward."""
    return available - falls_less_deaths(available, wanted)
