"""The cost of whole vials, averaged over patients of different sizes."""

from collections.abc import Sequence
from functools import reduce
from math import ceil

import numpy as np
from scipy import special

from ..arrays import Array
from ..memory import remembered
from .batch import Value


def cheapest(sizes: Sequence[int], prices: Sequence[Value], steps: int) -> Array:
    """The least that covers 0, 1, 2… steps, along the last axis. Sizes are in steps too."""
    if len(sizes) == 1:
        return np.asarray(prices[0] * np.ceil(np.arange(steps + 1) / sizes[0]))
    best: list[Value] = [0 * sum(prices, 0.0)]
    for needed in range(1, steps + 1):
        ways = (best[max(needed - size, 0)] + p for size, p in zip(sizes, prices, strict=True))
        best.append(reduce(np.minimum, ways))
    return np.hstack(best)


_at_fixed_prices = remembered(cheapest)


def whole_vials(
    prices: dict[float, Value], step: float, dose: float, log_sd: float, largest: float
) -> Value:
    """Each further step of cost is paid by the share whose dose is above the step before."""
    if len(prices) == 1 and not log_sd:
        ((size, price),) = prices.items()
        return price * ceil(dose / size - 1e-9)
    steps, sizes = ceil(largest / step - 1e-9), tuple(round(size / step) for size in prices)
    is_drawn = any(map(np.ndim, prices.values()))
    costs = (cheapest if is_drawn else _at_fixed_prices)(sizes, tuple(prices.values()), steps)
    above = np.ones(steps)
    if log_sd:
        above[1:] = special.ndtr(np.log(dose / step / np.arange(1, steps)) / log_sd - log_sd / 2)
    mean = np.diff(costs) @ above
    return np.asarray(mean[:, None]) if is_drawn else float(mean)
