"""Sources of curves: fits, entered parameters, tables and model averages."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...arrays import Array
from ...memory import cached
from ...survival.family import Family
from ...survival.fit import Fit
from ...survival.product_limit import ProductLimit
from ...survival.sample import Sample
from ..grid import JUST_AFTER
from .curve import Curve

Evaluate = Callable[[Array], Array]  # (draws, terms) to (draws, times)
# Whether a curve counts deaths from other causes. One fitted as an excess over them must have them
# added; one that only leaves them out has them added unless the case says otherwise.
OtherDeaths = Literal["counted", "left_out", "excess"]
_SHARP = 0.2  # a large relative change in the hazard from one row of a table to the next


def square_root(covariance: Array) -> Array:
    """Return the lower Cholesky factor of a covariance, with negative eigenvalues taken as 0."""
    try:
        return np.asarray(np.linalg.cholesky(covariance), dtype=float)
    except np.linalg.LinAlgError:
        variances, axes = np.linalg.eigh(covariance)
        upper = np.linalg.qr((axes * np.sqrt(np.maximum(variances, 0))).T).R
        return np.asarray(upper.T * np.where(upper.diagonal() < 0, -1, 1))


def is_repaired(covariance: Array) -> bool:
    """Return whether `square_root` has to alter a covariance to factorise it."""
    factor = square_root(covariance)
    return not np.allclose(factor @ factor.T, covariance, rtol=1e-6, atol=1e-12)


class Source(ABC):
    """Something that turns a row of numbers, its terms, into a cumulative hazard.

    The terms are usually a distribution's parameters. A PSA takes one row of them for each draw.
    """

    @property
    @abstractmethod
    def estimate(self) -> Array:
        """Return the point estimate of the terms: (1, terms)."""

    @abstractmethod
    def on(self, years: Array) -> Evaluate:
        """Return a function from (draws, terms) to the cumulative hazard at `years`."""

    def draw(self, rng: np.random.Generator, count: int) -> Array | None:
        """Return random terms, (count, terms), or None if there is no uncertainty."""
        return None

    @property
    def pasted(self) -> Array | None:
        """Return any posterior draws that the user gave, to be used instead: (rows, terms)."""
        return None

    @property
    def covariance_repaired(self) -> bool:
        return any(is_repaired(part.covariance) for part in self.parts)

    def drivers(self, draws: Array) -> Array:
        """Return a few columns that summarise each draw, for use in a regression."""
        return draws

    @property
    def parts(self) -> tuple["Parametric", ...]:
        """Return the parametric distributions that this source is made of."""
        return ()

    @property
    def is_coupled(self) -> bool:
        """Return whether its draws are correlated with other estimates from the same patients."""
        return any(part.loadings is not None for part in self.parts)

    @property
    def other_deaths(self) -> OtherDeaths:
        return self.parts[0].deaths if self.parts else "counted"

    @property
    def stepped_until(self) -> float:
        """Return the year up to which the hazard jumps about from one cycle to the next."""
        return self.origin

    @property
    def may_rise(self) -> bool:
        """Return whether survival can rise in some draws, as a spline's can."""
        return any(part.family.knots for part in self.parts)

    @property
    def is_smooth(self) -> bool:
        """Return whether the curve is smooth enough for its draws to be worth interpolating."""
        return bool(self.parts)

    @property
    def origin(self) -> float:
        """Return the year in which any Kaplan-Meier piece ends and the parametric part starts."""
        return 0.0

    @property
    def kinks(self) -> list[float]:
        """Return the years at which the curve is not perfectly smooth: a spline's knots."""
        knots = [(knot, part.unit) for part in self.parts for knot in part.family.knots]
        return [self.origin + float(np.exp(knot)) * unit for knot, unit in knots]

    def survival(self, years: Array) -> Array:
        return np.asarray(np.exp(-self.on(years)(self.estimate)[0]))


@dataclass(frozen=True, eq=False)
class Parametric(Source):
    """A parametric distribution. Its terms are `theta`, its parameters on the estimation scale."""

    family: Family
    theta: Array
    covariance: Array
    unit: float  # the family's unit of time, in years
    fit: Fit | None = None
    own: Array | None = None  # in a joint fit, takes `theta` to this arm's parameters
    deaths: OtherDeaths = "counted"
    posterior: Array | None = None
    loadings: Array | None = None  # makes its normal variates from ones that other fits share

    @property
    def pasted(self) -> Array | None:
        return self.posterior

    @property
    def estimate(self) -> Array:
        return self.theta[None]

    @property
    def parts(self) -> tuple["Parametric", ...]:
        return (self,)

    @property
    def own_estimate(self) -> tuple[Array, Array]:
        """Return this arm's parameters and their covariance."""
        own = np.eye(len(self.theta)) if self.own is None else self.own
        return own @ self.theta, own @ self.covariance @ own.T

    def on(self, years: Array) -> Evaluate:
        cumulative, own = self.family.on(years / self.unit), self.own
        return cumulative if own is None else lambda theta: cumulative(theta @ own.T)

    @cached_property
    def factor(self) -> Array:
        return square_root(self.covariance)

    def draw(self, rng: np.random.Generator, count: int) -> Array | None:
        if not self.covariance.any():
            return None
        # Term by term, so that two families on one stream share their first normal variates.
        return self.moved_by(rng.standard_normal((self.variates, count)))

    @property
    def variates(self) -> int:
        """Return the number of normal variates in one draw."""
        return len(self.theta) if self.loadings is None else self.loadings.shape[1]

    def moved_by(self, noise: Array) -> Array:
        """Return (draws, terms), from standard normal noise of shape (variates, draws)."""
        factor = self.factor if self.loadings is None else self.factor @ self.loadings
        return np.asarray(self.theta + (factor @ noise).T)


@dataclass(frozen=True, eq=False)
class TwoPiece(Source):
    """A Kaplan-Meier curve up to a cut, followed by a parametric tail.

    Its terms are the tail's parameters, then the cumulative hazard at 0 and at each drop up to the
    cut.
    """

    sample: Sample
    cut: float  # in the sample's unit
    tail: Parametric

    @cached_property
    def steps(self) -> ProductLimit:
        return ProductLimit(self.sample, self.cut)

    @property
    def drops(self) -> Array:
        return self.steps.drops

    @cached_property
    def estimate(self) -> Array:
        return np.hstack([self.tail.estimate, self.steps.cumulative[None]])

    @property
    def parts(self) -> tuple[Parametric, ...]:
        return (self.tail,)

    @property
    def origin(self) -> float:
        return self.cut * self.tail.unit

    def on(self, years: Array) -> Evaluate:
        size, unit = len(self.tail.theta), self.tail.unit
        drops_passed = np.searchsorted(self.drops, years / unit * JUST_AFTER, side="right")
        step = size + drops_passed * (years > 0)  # the term that each time reads
        first_late = int(np.searchsorted(years, self.origin * JUST_AFTER, side="right"))
        tail = self.tail.on(years[first_late:] - self.origin)

        def cumulative(terms: Array) -> Array:
            return np.hstack([terms[:, step[:first_late]], terms[:, -1:] + tail(terms[:, :size])])

        return cumulative

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        theta = self.tail.draw(rng, count)
        tail = self.tail.estimate.repeat(count, 0) if theta is None else theta
        return np.hstack([tail, self.steps.draw(rng, count)])

    def drivers(self, draws: Array) -> Array:
        return np.hstack([draws[:, : len(self.tail.theta)], np.exp(-draws[:, -1:])])


@dataclass(frozen=True, eq=False)
class Average(Source):
    """A model average. The point estimate is the weighted mean, and each draw picks one model.

    Its terms are the index of the model that a draw uses (−1 for the weighted mean of survival),
    then every model's parameters.
    """

    members: tuple[Parametric, ...]
    weights: tuple[float, ...]

    @property
    def estimate(self) -> Array:
        return np.hstack([[[-1.0]], *(member.estimate for member in self.members)])

    @property
    def parts(self) -> tuple[Parametric, ...]:
        return self.members

    def on(self, years: Array) -> Evaluate:
        curves = [member.on(years) for member in self.members]
        edges = np.cumsum([len(member.theta) for member in self.members])[:-1]

        def cumulative(terms: Array) -> Array:
            result = np.empty((len(terms), len(years)))
            members = list(zip(curves, np.split(terms[:, 1:], edges, axis=1), strict=True))
            for index, (curve, theta) in enumerate(members):
                if (rows := terms[:, 0] == index).any():
                    result[rows] = curve(theta[rows])
            if (rows := terms[:, 0] < 0).any():
                each = np.array([curve(theta[rows]) for curve, theta in members])
                result[rows] = -np.logaddexp.reduce(np.log(self.weights)[:, None, None] - each)
                result[:, years <= 0] = 0
            return result

        return cumulative

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        if self.is_coupled:  # the noise comes first in the stream, where other pieces read it
            noise = rng.standard_normal((self.members[0].variates, count))
            picks = rng.choice(len(self.members), (count, 1), p=self.weights)
            return np.hstack([picks, *(member.moved_by(noise) for member in self.members)])
        chosen = rng.choice(len(self.members), (count, 1), p=self.weights)
        drawn = [(member, member.draw(rng, count)) for member in self.members]
        return np.hstack(
            [chosen, *(m.estimate.repeat(count, 0) if d is None else d for m, d in drawn)]
        )

    def drivers(self, draws: Array) -> Array:
        return np.exp(-self.on(np.array([1.0, 3.0, 10.0, 25.0]))(draws))


@dataclass(frozen=True, eq=False)
class Menu(Source):
    """Several sources at their point estimates. The one term is the index of the one to use.

    Background mortality must act on all of them alike.
    """

    options: tuple[Source, ...]

    @property
    def estimate(self) -> Array:
        return np.zeros((1, 1))

    @property
    def parts(self) -> tuple[Parametric, ...]:
        return tuple(part for option in self.options for part in option.parts)

    def on(self, years: Array) -> Evaluate:
        curves = np.vstack([at_estimate(option, years.tobytes()) for option in self.options])
        return lambda terms: curves[terms[:, 0].astype(np.intp)]

    @property
    def other_deaths(self) -> OtherDeaths:
        return self.options[0].other_deaths

    @property
    def origin(self) -> float:
        return self.options[0].origin

    @property
    def is_smooth(self) -> bool:
        return False


@cached
def at_estimate(source: Source, years: bytes) -> Array:
    return source.on(np.frombuffer(years))(source.estimate)


@dataclass(frozen=True, eq=False)
class Tabled(Source):
    """A table of survival, with a constant hazard between rows.

    No constant hazard reaches 0, so survival falls in a straight line to a last row of 0.
    """

    years: Array  # from 0
    levels: Array  # survival; only the last can be 0

    @property
    def estimate(self) -> Array:
        return np.empty((1, 0))

    @property
    def stepped_until(self) -> float:
        """Return the year up to which the table looks like readings of a stepped curve, or 0.

        A smooth curve's hazard changes direction once or twice. Readings of steps pause, or zigzag.
        """
        hazards = np.diff(Curve(survival=self.levels).cumulative) / np.diff(self.years)
        moves = np.diff(hazards)
        sharp = np.flatnonzero(np.abs(moves) > _SHARP * np.maximum(hazards[:-1], hazards[1:]))
        turns = np.count_nonzero(np.diff(np.sign(moves[sharp])))
        pauses = hazards.any() and not np.trim_zeros(hazards).all()
        return float(self.years[sharp[-1] + 1]) if pauses or turns > 2 else 0.0

    def on(self, years: Array) -> Evaluate:
        at_rows = Curve(survival=self.levels).cumulative
        values = np.interp(years, self.years, at_rows)
        if not self.levels[-1]:
            in_a_line = Curve(survival=np.interp(years, self.years, self.levels)).cumulative
            values = np.where(years > self.years[-2], in_a_line, values)
        last_hazard = np.diff(at_rows)[-1] / np.diff(self.years)[-1]
        values += last_hazard * np.maximum(years - self.years[-1], 0)
        return lambda _: values[None].copy()
