"""Cure models, built on any distribution for those who are not cured."""

import numpy as np

from ..arrays import Array
from .family import Family, Formula, Parameter


def _cure_family(
    kind: str, label: str, base: Family, cumulative: Formula, density: Formula
) -> Family:
    def starts(*estimate: float) -> list[list[float]]:
        """From no cure at all, then from larger fractions with the uncured dying sooner."""
        tries = []
        for logit, sooner in ((-14.0, 1.0), (-1.0, 0.6), (0.5, 0.3)):
            matrix, shift = base.stretch(sooner)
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
    """S = theta + (1 − theta)·S_uncured."""

    def cumulative(x: Array, theta: Array, *rest: Array) -> Array:
        return np.asarray(-np.log(theta + (1 - theta) * np.exp(-base.cumulative(x, *rest))))

    def log_density(x: Array, theta: Array, *rest: Array) -> Array:
        return np.log1p(-theta) + base.log_density(x, *rest)

    return _cure_family("mixture_cure", "Mixture cure", base, cumulative, log_density)


def nonmixture_cure(base: Family) -> Family:
    """S = theta^(1 − S_uncured)."""

    def cumulative(x: Array, theta: Array, *rest: Array) -> Array:
        return np.asarray(np.log(theta) * np.expm1(-base.cumulative(x, *rest)))

    def log_density(x: Array, theta: Array, *rest: Array) -> Array:
        density = np.log(-np.log(theta)) + base.log_density(x, *rest)
        return np.asarray(density - cumulative(x, theta, *rest))

    return _cure_family("nonmixture_cure", "Non-mixture cure", base, cumulative, log_density)
