"""Fitting with some parameters held at fixed values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .family import Family
from .optimise import Objective, Optimum, curvature, maximise


@dataclass(frozen=True)
class FixedParameter:
    name: str
    value: float  # on the estimation scale
    unit: float = 1  # of the time that the value is stated in, in the data's unit


@dataclass(frozen=True, eq=False)
class ConstraintSubspace:
    """The points at which the held parameters have their values: `origin` + `along`·free terms."""

    free: list[int]
    origin: Array
    along: Array
    across: Array  # how `origin` moves with each held value
    readings: Array  # of each held value from a point, less a constant

    @classmethod
    def of(
        cls, family: Family, size: int, held: Sequence[FixedParameter], unit: float
    ) -> "ConstraintSubspace":
        """Return the subspace for points of `size` terms, with time measured in `unit`s."""
        rows, wanted = np.eye(size), np.zeros(size)
        if not held:
            return cls(list(range(size)), wanted, rows, rows[:, :0], rows[:0])
        places = [family.names.index(each.name) for each in held]
        for place, each in zip(places, held, strict=True):
            matrix, shift = family.stretch(unit / each.unit)
            rows[place, : len(matrix)], wanted[place] = matrix[place], each.value - shift[place]
        inverse = np.linalg.inv(rows).astype(float)
        free = [i for i in range(size) if i not in places]
        return cls(free, inverse @ wanted, inverse[:, free], inverse[:, places], rows[places])

    def onto(self, points: Array) -> Array:
        """Return the points in the subspace that have the same free terms as `points`."""
        return self.origin + points[..., self.free] @ self.along.T

    def nearest(self, peak: Optimum) -> Array:
        """Return the constrained maximum if the likelihood were quadratic about `peak`."""
        pull, gap = peak.covariance @ self.readings.T, self.readings @ (self.origin - peak.point)
        return np.asarray(peak.point + pull @ np.linalg.lstsq(self.readings @ pull, gap)[0])

    def maximise(self, objective: Objective, start: Array) -> Optimum:
        if len(self.free) == len(start):
            return maximise(objective, start)
        peak = maximise(lambda free: objective(self.origin + free @ self.along.T), start[self.free])
        point, covariance = self.origin + self.along @ peak.point, peak.covariance
        return Optimum(point, peak.value, self.along @ covariance @ self.along.T, peak.converged)

    def own_covariance(self, optimum: Optimum) -> Array:
        """Return the covariance of the free terms alone."""
        return optimum.covariance[np.ix_(self.free, self.free)]

    def axes(self, optimum: Optimum) -> Array | None:
        """Return the principal axes, each a standard error long, or None if there is no peak."""
        variances, turn = np.linalg.eigh(self.own_covariance(optimum))
        return self.along @ turn * np.sqrt(variances) if variances.min() > 0 else None

    def response(self, objective: Objective, optimum: Optimum) -> Array:
        """Return the derivative of the whole estimate by each held value: (terms, held)."""
        if not self.across.size or (axes := self.axes(optimum)) is None:
            return self.across
        lengths = 10 * np.linalg.norm(self.across, axis=0)
        count = len(self.free)
        bends = curvature(objective, optimum.point, np.hstack([axes, self.across / lengths]))
        if not np.isfinite(bends).all():
            return self.across
        return np.asarray(self.across - axes @ bends[:count, count:] * lengths)
