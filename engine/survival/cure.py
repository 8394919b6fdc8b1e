"""Cure models, built on any distribution for those who are not cured."""

import numpy as np

from ..arrays import Array
from .family import Family, Formula, Parameter

_NO_CURE = -14.0  # the logit of a negligible cure fraction


def _cure_family(
    kind: str,
    label: str,
    base: Family,
    cumulative: Formula,
    density: Formula,
    *more_starts: tuple[float, float],
) -> Family:
    def starts(*estimate: float) -> list[list[float]]:
        """Return starts with a negligible cure fraction, then larger ones with earlier deaths."""
        tries = []
        for logit, factor in ((_NO_CURE, 1.0), (-1.0, 0.6), (0.5, 0.3), *more_starts):
            matrix, shift = base.stretch(factor)
            tries.append([logit, *(matrix @ estimate + shift)])
        return tries

    return Family(
        f"{kind}_{base.name}",
        f"{label}, {base.label}",
        (Parameter("theta", "logit"), *base.parameters),
        cumulative,
        density,
        location="theta",
        starts={base.name: starts},
        features=base.features,
    )


def mixture_cure(base: Family) -> Family:
    """Return the mixture cure model on `base`: S = theta + (1 − theta)·S_uncured."""

    def cumulative(x: Array, theta: Array, *rest: Array) -> Array:
        return np.asarray(-np.log(theta + (1 - theta) * np.exp(-base.cumulative(x, *rest))))

    def log_density(x: Array, theta: Array, *rest: Array) -> Array:
        return np.log1p(-theta) + base.log_density(x, *rest)

    return _cure_family("mixture_cure", "Mixture cure", base, cumulative, log_density)


def nonmixture_cure(base: Family) -> Family:
    """Return the non-mixture cure model on `base`: S = theta^(1 − S_uncured)."""

    def cumulative(x: Array, theta: Array, *rest: Array) -> Array:
        return np.asarray(np.log(theta) * np.expm1(-base.cumulative(x, *rest)))

    def log_density(x: Array, theta: Array, *rest: Array) -> Array:
        density = np.log(-np.log(theta)) + base.log_density(x, *rest)
        return np.asarray(density - cumulative(x, theta, *rest))

    # With no cure H is −ln(theta)·F, which is near the base's H only on a much slower clock.
    like_the_base = (_NO_CURE, -_NO_CURE)
    return _cure_family(
        "nonmixture_cure", "Non-mixture cure", base, cumulative, log_density, like_the_base
    )
