"""Royston-Parmar splines: a link of survival is a natural cubic spline in log time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import exp

import numpy as np
from scipy import special

from ..arrays import Array
from .family import Family, Parameter
from .special import LOG_SQRT_2PI, softplus


@dataclass(frozen=True)
class _Link:
    cumulative: Callable[[Array], Array]  # H, from the linear predictor
    log_slope: Callable[[Array], Array]  # ln(−dS/dη)
    straight: str  # the model that it becomes with no knots inside
    line: Callable[[float, float], list[float]]  # that model's gamma0 and gamma1


def _shape_scale_line(log_shape: float, log_scale: float) -> list[float]:
    return [-exp(log_shape) * log_scale, exp(log_shape)]


LINKS = {
    "hazard": _Link(np.exp, lambda eta: eta - np.exp(eta), "weibull", _shape_scale_line),
    "odds": _Link(softplus, lambda eta: eta - 2 * softplus(eta), "loglogistic", _shape_scale_line),
    "normal": _Link(
        lambda eta: -special.log_ndtr(-eta),
        lambda eta: -0.5 * eta**2 - LOG_SQRT_2PI,
        "lognormal",
        lambda mean, log_sd: [-mean * exp(-log_sd), exp(-log_sd)],
    ),
}


def place_knots(event_times: Array, weights: Array, inside: int) -> tuple[float, ...]:
    """Return knots at the extremes of the log event times, and at `inside` quantiles between.

    The quantiles are equally spaced. An event counts as many times as its weight is a multiple of
    the smallest weight, as if its row were repeated.
    """
    x, shares = np.log(event_times), np.linspace(0, 1, inside + 2)
    if np.ptp(weights) == 0:
        return tuple(np.quantile(x, shares).tolist())
    # R's default quantile is the mean of the sorted values over a window that is one row wide.
    order = np.argsort(x)
    x, rows = x[order], weights[order] / max(weights.min(), 1e-6 * weights.max())
    ends = np.cumsum(rows)
    starts = shares[1:-1, None] * (ends[-1] - 1)
    overlap = np.maximum(np.minimum(ends, starts + 1) - np.maximum(ends - rows, starts), 0)
    return (float(x[0]), *(overlap @ x).tolist(), float(x[-1]))


def basis(x: Array, knots: Sequence[float]) -> Array:
    """Return the spline's terms and their slopes in log time: (2, parameters, times)."""
    beyond = np.maximum(x - np.array(knots)[:, None], 0)
    weight = ((knots[-1] - np.array(knots[1:-1])) / (knots[-1] - knots[0]))[:, None]

    def terms(power: Array) -> Array:
        return np.asarray(power[1:-1] - weight * power[0] - (1 - weight) * power[-1])

    one, square = np.ones_like(x), beyond * beyond
    return np.array([[one, x, *terms(square * beyond)], [0 * one, one, *terms(3 * square)]])


def spline(scale: str, knots: Sequence[float]) -> Family:
    """Return the spline family on the hazard, odds or normal `scale`, with knots in log time."""
    link, inside = LINKS[scale], len(knots) - 2

    def features(times: Array) -> Array:
        terms = basis(np.log(times), knots)
        terms[1] /= times
        return terms

    def log_density(terms: Array, *gamma: Array) -> Array:
        eta, slope = np.hstack(gamma) @ terms
        return np.asarray(np.log(slope) + link.log_slope(eta))

    knot_word = "knots" if inside > 1 else "knot"
    return Family(
        f"spline_{scale}_{inside}",
        f"Spline, {scale}, {inside} {knot_word}",
        tuple(Parameter(f"gamma{j}") for j in range(len(knots))),
        lambda terms, *gamma: link.cumulative(np.hstack(gamma) @ terms[0]),
        log_density,
        location="gamma0",
        starts={link.straight: lambda a, b: [link.line(a, b) + [0.0] * inside]},
        features=features,
        knots=tuple(knots),
    )


def rises(family: Family, theta: Array) -> bool:
    """Return whether survival rises anywhere. Outside the knots the slope does not change."""
    x = np.linspace(family.knots[0], family.knots[-1], 400)
    return bool((theta @ basis(x, family.knots)[1]).min() < 0)
