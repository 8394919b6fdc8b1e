"""The whole vials that a dose takes, averaged over patients of different sizes."""

from collections.abc import Mapping
from math import ceil

import numpy as np
from scipy import special

from ..arrays import Array
from ..memory import cached


@cached
def cheapest_mix(sizes: tuple[int, ...], prices: tuple[float, ...], steps: int) -> Array:
    """Return the number of each vial in the cheapest mix that covers 0, 1, 2… steps of dose.

    `sizes` are in steps too, and the result is (steps + 1, sizes).
    """
    if len(sizes) == 1:
        return np.ceil(np.arange(steps + 1) / sizes[0])[:, None]
    costs, mixes = [0.0], np.zeros((steps + 1, len(sizes)))
    for needed in range(1, steps + 1):
        rests = [max(needed - size, 0) for size in sizes]
        ways = [costs[rest] + price for rest, price in zip(rests, prices, strict=True)]
        last_vial = ways.index(min(ways))
        costs.append(ways[last_vial])
        mixes[needed] = mixes[rests[last_vial]]
        mixes[needed, last_vial] += 1
    return mixes


def vials_used(
    prices: Mapping[float, float], step: float, dose: float, log_sd: float, largest: float
) -> dict[float, float]:
    """Return the mean number of each size of vial in one dose, for log-normal body sizes.

    The mix is chosen at the base case's prices and kept in every PSA draw. Choosing it again in
    each draw would always take the lucky side of the noise, and bias the mean cost down.
    """
    if len(prices) == 1 and not log_sd:
        return {size: ceil(dose / size - 1e-9) for size in prices}
    steps, sizes = ceil(largest / step - 1e-9), tuple(round(size / step) for size in prices)
    mixes = cheapest_mix(sizes, tuple(prices.values()), steps)
    needing_step = np.ones(steps)  # the proportion whose dose is above the step before
    if log_sd:
        z = np.log(dose / step / np.arange(1, steps)) / log_sd - log_sd / 2
        needing_step[1:] = special.ndtr(z)
    return dict(zip(prices, (needing_step @ np.diff(mixes, axis=0)).tolist(), strict=True))
