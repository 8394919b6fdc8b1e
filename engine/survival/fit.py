"""The result of a fit, and what can be read from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Array
from .family import Family

Status = Literal["fine", "doubtful", "failed"]
Criterion = Literal["aic", "bic"]
Z_95 = 1.959963984540054
_CONFLICT_P = 0.05  # below this, external evidence is taken to conflict with the trial


@dataclass(frozen=True)
class Estimate:
    """A parameter on its natural scale, with a delta-method error and a 95% interval."""

    name: str
    value: float
    se: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A maximum-likelihood fit.

    `theta` holds the family's parameters on the estimation scale, then a treatment effect for each
    group after the first.
    """

    family: Family
    theta: Array
    covariance: Array
    loglik: float
    patients: float
    status: Status
    reason: str = ""
    held: tuple[str, ...] = ()  # parameters that were not estimated
    response: Array | None = None  # how `theta` moves with each of them: (terms, held)
    agreement: float | None = None  # the p-value of any outside evidence, given the trial

    @property
    def estimated(self) -> int:
        return len(self.theta) - len(self.held)

    @property
    def conflicts(self) -> bool:
        return self.agreement is not None and self.agreement < _CONFLICT_P

    @property
    def aic(self) -> float:
        return 2 * self.estimated - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self.estimated * float(np.log(max(self.patients, 1))) - 2 * self.loglik

    def score(self, criterion: Criterion) -> float:
        return self.aic if criterion == "aic" else self.bic


def group_map(family: Family, size: int, group: int) -> Array:
    """Return the matrix that maps a joint estimate of `size` terms to one group's parameters."""
    own = len(family.parameters)
    matrix = np.eye(own, size)
    if group:
        matrix[family.names.index(family.location), own + group - 1] = 1
    return matrix


def estimates(family: Family, theta: Array, covariance: Array) -> list[Estimate]:
    rows = []
    with np.errstate(all="ignore"):
        errors = np.sqrt(np.diag(covariance))
        for parameter, centre, se in zip(family.parameters, theta, errors, strict=False):
            low, high = parameter.natural(centre + Z_95 * se * np.array([-1, 1]))
            value = float(parameter.natural(centre))
            slope = {"identity": 1.0, "log": value, "logit": value * (1 - value)}[parameter.scale]
            rows.append(Estimate(parameter.name, value, float(slope * se), float(low), float(high)))
    return rows


def best_weights(
    fits: Sequence[Fit], criterion: Criterion, best: int | None = None
) -> list[tuple[Fit, float]]:
    """Return the `best` fits, with weights proportional to exp(−Δ/2) that sum to 1.

    Δ is a fit's AIC or BIC less the lowest. Failed fits and those with no weight are left out.
    """
    usable = (fit for fit in fits if fit.status != "failed")
    ranked = sorted(usable, key=lambda fit: fit.score(criterion))[:best]
    weights = [np.exp((ranked[0].score(criterion) - fit.score(criterion)) / 2) for fit in ranked]
    return [(fit, float(w / sum(weights))) for fit, w in zip(ranked, weights, strict=True) if w]
