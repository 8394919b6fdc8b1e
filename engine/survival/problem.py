"""The data and external evidence of one fit, as a single log-likelihood to maximise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from .external_evidence import ExternalEvidence
from .family import Family
from .fit import group_map
from .likelihood import Observations, PatientRows
from .optimise import Objective

ObservationGroups = tuple[Observations, ...]
_SCORE_STEP = 1e-3  # in standard errors


@dataclass(frozen=True)
class Problem:
    """Everything that one fit is made to.

    A point is the family's parameters, then an effect on its location for each group after the
    first.
    """

    groups: ObservationGroups
    outside: tuple[ExternalEvidence, ...] = ()

    @cached_property
    def patients(self) -> float:
        return sum(group.size for group in self.groups)

    @cached_property
    def unit(self) -> float:
        """Return the fitter's own unit of time: the mean time at risk.

        Fitting in this unit makes data in days, months and years give the same curve.
        """
        return sum(group.exposure for group in self.groups) / self.patients

    @property
    def trial_alone(self) -> "Problem":
        return replace(self, outside=())

    @property
    def is_weighted(self) -> bool:
        rows = (group for group in self.groups if isinstance(group, PatientRows))
        return any(group.sample.weight is not None for group in rows)

    def maps(self, family: Family) -> list[Array]:
        """Return, for each group, the matrix that maps a point to the group's own parameters."""
        size = len(family.parameters) + len(self.groups) - 1
        return [group_map(family, size, group) for group in range(len(self.groups))]

    def objective(self, family: Family, trial: bool = True) -> Objective:
        """Return the log-likelihood of points. Without `trial`, only external evidence counts."""
        maps = self.maps(family)
        terms: list[tuple[Observations | ExternalEvidence, Array]] = [
            *(zip(self.groups, maps, strict=True) if trial else ()),
            *((term, maps[term.group]) for term in self.outside),
        ]
        parts = [(term.log_likelihood(family, self.unit), matrix) for term, matrix in terms]

        def objective(points: Array) -> Array:
            total = sum(part(points @ matrix.T) for part, matrix in parts)
            return np.where(np.isfinite(total), total, -np.inf)

        return objective

    def spread_of_scores(self, family: Family, point: Array, axes: Array) -> Array:
        """Return the variance of the trial's score along `axes`, from each patient's own score."""
        lengths = _SCORE_STEP / np.maximum(np.linalg.norm(axes, axis=0), 1)[:, None]
        nearby = point + np.vstack([lengths * axes.T, -lengths * axes.T])
        spread = np.zeros((len(lengths), len(lengths)))
        for group, own in zip(self.groups, self.maps(family), strict=True):
            assert isinstance(group, PatientRows)
            up, down = np.split(group.each_patient(family, self.unit, nearby @ own.T), 2)
            scores = (up - down) / (2 * lengths)
            scores -= scores.mean(axis=1, keepdims=True)
            spread += scores @ scores.T
        return spread
