"""Evaluating many draws of a smooth curve at a fraction of the cycles.

An incomplete gamma function costs twenty exponentials, and a lifetime has thousands of cycles. So
time is cut into panels that double in length, a curve is evaluated at Chebyshev points in each, and
one matrix product fills in the cycles. Every draw is checked, and evaluated in full if it fails.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...arrays import Array
from .sources import Evaluate, Source

_POINTS = chebpts1(16)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_POINTS, len(_POINTS) - 1)).T
TOLERANCE = 1e-10  # in the cumulative hazard; relative once that is above 1


def _panels(times: Array, origin: float, kinks: list[float]) -> Iterator[slice]:
    """Yield slices of `times` to interpolate over, working back from the horizon.

    No panel crosses a kink, or is longer than its distance from the origin.
    """
    stop = len(times)
    while stop and times[stop - 1] > origin:
        last = times[stop - 1]
        earliest = max([(origin + last) / 2, *(kink for kink in kinks if kink < last)])
        start = int(np.searchsorted(times, earliest))
        if stop - start > len(_POINTS):
            yield slice(start, stop)
        stop = start


def interpolated(source: Source, times: Array) -> Evaluate:
    """Return a quicker equivalent of `source.on(times)`, accurate to about `TOLERANCE`."""
    exact = source.on(times)
    panels = list(_panels(times, source.origin, source.kinks))
    if not panels or not source.is_smooth:
        return exact
    direct = np.setdiff1d(np.arange(len(times)), np.r_[tuple(panels)])
    ends = [(times[panel][0], times[panel][-1]) for panel in panels]
    wanted = np.concatenate([*(np.interp(_POINTS, (-1, 1), end) for end in ends), times[direct]])
    order = np.argsort(wanted)
    at_wanted = source.on(wanted[order])
    of_panels, of_direct = np.split(np.argsort(order), [len(panels) * len(_POINTS)])
    fills = [
        chebvander(np.interp(times[panel], end, (-1, 1)), len(_POINTS) - 1).T.copy()
        for panel, end in zip(panels, ends, strict=True)
    ]

    def cumulative(draws: Array) -> Array:
        values, result = at_wanted(draws), np.empty((len(draws), len(times)))
        result[:, direct] = values.take(of_direct, axis=1)
        with np.errstate(all="ignore"):
            at_points = values.take(of_panels, axis=1).reshape(-1, len(_POINTS))
            coefficients = at_points @ _TO_COEFFICIENTS  # for each draw, a row for each panel
            for index, (panel, fill) in enumerate(zip(panels, fills, strict=True)):
                np.matmul(coefficients[index :: len(panels)], fill, out=result[:, panel])
            error = np.abs(coefficients[:, -2]) + np.abs(coefficients[:, -1])
            is_close = error < TOLERANCE * np.maximum(at_points[:, 0], 1)
        passed = is_close.reshape(len(draws), -1).all(axis=1)
        if not passed.all():
            result[~passed] = exact(draws[~passed])
        return result

    return cumulative
