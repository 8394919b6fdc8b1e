"""Warnings about a fit that should not be taken at face value."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from . import splines
from .catalogue import CURE, base_of
from .family import Family
from .fit import Fit, estimates
from .fixed_parameters import ConstraintSubspace
from .optimise import Optimum

# A standard error this large, on a log or logit scale, means that the likelihood is flat there.
_UNBOUNDED_SE = 8.0
_WIDE_CURE_INTERVAL = 0.5
_CLEAR_GAIN = 3.84  # in deviance: chi-squared at 5%
# Models that cannot level off, against which a cure has to prove itself.
WITHOUT_CURE = ("exponential", "weibull", "lognormal", "loglogistic", "gamma")


def warning_about_peak(
    family: Family, optimum: Optimum, subspace: ConstraintSubspace, maps: Sequence[Array]
) -> str:
    """Return a warning about the maximum of the likelihood, or "" if there is none to give."""
    estimates_cure = family.name in CURE and 0 in subspace.free  # the cure fraction is term 0
    for own in maps if estimates_cure else ():
        cured = estimates(family, own @ optimum.point, own @ optimum.covariance @ own.T)[0]
        if not cured.high - cured.low < _WIDE_CURE_INTERVAL:
            interval = f"{cured.low:.0%} to {cured.high:.0%}" if cured.se > 0 else "0% to 100%"
            return f"The cure fraction is barely identified (95% interval {interval})."
    if not optimum.converged:
        return "The estimate runs towards a boundary, so the likelihood has no clear peak."
    if subspace.axes(optimum) is None:
        return "The covariance is not positive definite."
    if family.knots:
        rises = splines.rises(family, optimum.point[: len(family.parameters)])
        return "Survival rises over part of the curve." if rises else ""
    for name, variance in zip(family.names, np.diag(optimum.covariance), strict=False):
        if variance > _UNBOUNDED_SE**2:
            return f"The data barely constrain {name}, which is at or near a boundary."
    return ""


def warning_about_cure(fit: Fit, rivals: Sequence[Fit]) -> str:
    """Return a warning if a model without cure fits about as well, or else "".

    A narrow interval for the cure fraction does not show a cure, since the fraction may only be
    making up for a distribution of the wrong shape.
    """
    for rival in sorted(rivals, key=lambda rival: rival.family.name != base_of(fit.family.name)):
        is_own = rival.family.name == base_of(fit.family.name)
        if is_own and 2 * (fit.loglik - rival.loglik) < _CLEAR_GAIN:
            return f"No cure is evident: it barely beats the {_in_text(rival)} without one."
        if rival.aic < fit.aic + _CLEAR_GAIN - 2:
            return f"No cure is evident: the {_in_text(rival)} fits about as well without one."
    return ""


def _in_text(fit: Fit) -> str:
    label = fit.family.label
    return label if label in ("Weibull", "Gompertz") else label.lower()
