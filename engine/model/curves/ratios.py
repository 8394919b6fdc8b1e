"""The uncertain part of a hazard ratio, where it is more than a quantity for each step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Indices
from ...case.schema.assumptions import Timing
from ...case.schema.curves import Polynomial, RatioCurve
from ..grid import ROUNDING
from .sources import Evaluate, Source, is_repaired, square_root

LARGEST_LOG_RATIO = 30  # nobody outlives a cycle at more, and sums of such hazards stay finite


def ratio_clock(spec: RatioCurve, timing: Timing, years: Array) -> Array:
    """Return the times at which a ratio is read: in its own unit, and clipped to its range."""
    times = years / timing.years(1, spec.unit)
    return np.clip(times, spec.constant_before or 0, spec.constant_after or np.inf)


def level_at(spec: RatioCurve, timing: Timing, years: Array) -> Indices:
    """Return the index of the ratio's level that holds at each time."""
    return np.searchsorted(spec.step_times, ratio_clock(spec, timing, years) + ROUNDING)


@dataclass(frozen=True, eq=False)
class Ratios(Source):
    """A source that gives a hazard ratio at each time, where others give a cumulative hazard."""

    spec: RatioCurve
    timing: Timing

    def drivers(self, draws: Array) -> Array:
        return draws[:, np.ptp(draws, axis=0) > 0]

    def _posterior_deviations(self, scale: Callable[..., Array]) -> Array | None:
        """Return how far each row of any posterior draws is from their centre: (rows, terms)."""
        if not (draws := self.spec.draws):
            return None
        moves = np.zeros((draws.rows, len(self.spec.estimates)))
        for i, name in enumerate(self.spec.estimates):
            if name in draws.columns:
                moves[:, i] = scale(draws.columns[name]) - scale(draws.centre[name])
        return moves


class LevelFactors(Ratios):
    """Posterior draws of a stepped ratio. Each term is the log of a factor on one level.

    The levels themselves stay quantities of their own.
    """

    @property
    def estimate(self) -> Array:
        return np.zeros((1, len(self.spec.levels)))

    @cached_property
    def pasted(self) -> Array | None:
        return self._posterior_deviations(np.log)

    def on(self, years: Array) -> Evaluate:
        level = level_at(self.spec, self.timing, years)
        return lambda terms: np.exp(terms).take(level, axis=1)


@dataclass(frozen=True, eq=False)
class FractionalPolynomial(Ratios):
    """A log hazard ratio that is a fractional polynomial in time. Terms are its coefficients."""

    form: Polynomial

    @property
    def estimate(self) -> Array:
        return np.array([self.form.coefficients])

    @cached_property
    def pasted(self) -> Array | None:
        moves = self._posterior_deviations(np.asarray)
        return None if moves is None else self.estimate + moves

    @cached_property
    def covariance(self) -> Array:
        matrix = np.array(self.form.covariance or np.zeros((self.estimate.size,) * 2))
        return np.asarray((matrix + matrix.T) / 2)

    @property
    def covariance_repaired(self) -> bool:
        return is_repaired(self.covariance)

    def draw(self, rng: np.random.Generator, count: int) -> Array | None:
        if not self.covariance.any():
            return None
        normal = rng.standard_normal((self.estimate.size, count))
        return np.asarray(self.estimate + (square_root(self.covariance) @ normal).T)

    def basis(self, years: Array) -> Array:
        """Return the function of time that each coefficient multiplies: (terms, times)."""
        t = ratio_clock(self.spec, self.timing, years)
        basis = np.array([np.ones_like(t), *(t**p if p else np.log(t) for p in self.form.powers)])
        if self.form.is_repeated:
            basis[-1] *= np.log(t)
        return basis

    def on(self, years: Array) -> Evaluate:
        basis = self.basis(years)

        def ratios(terms: Array) -> Array:
            logs: Array = terms @ basis
            np.minimum(logs, LARGEST_LOG_RATIO, out=logs)
            np.exp(logs, out=logs)
            return logs

        return ratios
