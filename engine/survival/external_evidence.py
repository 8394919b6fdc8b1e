"""Evidence from outside the trial, as terms of the log-likelihood.

After Jackson (2023) for counts of survivors, and Cooney and White (2023) for opinions.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import log

import numpy as np
from scipy import special

from ..arrays import TINY, Array
from .family import Family, Theta
from .fit import Z_95
from .likelihood import LogLikelihood


@dataclass(frozen=True)
class Rescaled:
    """A step from a piece towards its whole curve: a splice, a hazard ratio, or an added hazard."""

    factors: tuple[float, ...]  # on the hazard in each interval
    added: tuple[float, ...]

    def __call__(self, hazard: Array) -> Array:
        return np.asarray(hazard * self.factors + self.added)


@dataclass(frozen=True)
class Averaged:
    """A step from a piece towards its whole curve: a weighted mean of survival."""

    share: float  # the piece's own
    others: tuple[float, ...]  # the other parts' weighted survival, at each interval's end

    def __call__(self, hazard: Array) -> Array:
        survival = self.share * np.exp(-np.cumsum(hazard, axis=1)) + self.others
        return np.diff(-np.log(np.maximum(survival, TINY)), prepend=0)


@dataclass(frozen=True)
class Composition:
    """The steps that turn a fitted piece into the whole curve that some evidence is about."""

    times: tuple[float, ...]  # on the piece's own clock, from the curve's start
    first: int  # the position among them at which the statement starts
    steps: tuple[Rescaled | Averaged, ...]

    def hazard(self, cumulative: Array) -> Array:
        """Return the whole curve's hazard over the statement, from the piece's at each time."""
        hazard = np.diff(cumulative)
        for step in self.steps:
            hazard = step(hazard)
        return np.asarray(hazard[:, self.first :].sum(axis=1))


@dataclass(frozen=True, kw_only=True)
class ExternalEvidence(ABC):
    """A statement about the proportion of those alive at `start` who are still alive at `end`."""

    start: float
    end: float
    # Cumulative hazard in that time which is not the family's: background, or a Kaplan-Meier piece.
    besides: float = 0
    group: int = 0  # of a joint fit
    within: Composition | None = None  # if the fit is only a piece of its curve

    @property
    @abstractmethod
    def stated(self) -> float:
        """Return the proportion surviving that the evidence states."""

    @abstractmethod
    def _log_likelihood(self, hazard: Array) -> Array:
        """Return the log-likelihood of a cumulative hazard over the span, less its maximum."""

    def log_likelihood(self, family: Family, unit: float) -> LogLikelihood:
        """Return the log-likelihood as a function of the parameters. An exact match gives 0."""
        whole = self.within or Composition((self.start, self.end), 0, ())
        cumulative = family.on(np.array(whole.times) / unit)

        def log_likelihood(theta: Theta) -> Array:
            return self._log_likelihood(whole.hazard(cumulative(theta)) + self.besides)

        return log_likelihood


@dataclass(frozen=True, kw_only=True)
class Survivors(ExternalEvidence):
    """A count of survivors, which is binomial with probability S(end)/S(start)."""

    alive: float
    still_alive: float

    @property
    def stated(self) -> float:
        return self.still_alive / self.alive

    def _log_likelihood(self, hazard: Array) -> Array:
        lived, died = self.still_alive, self.alive - self.still_alive
        best = special.xlogy(lived, self.stated) + special.xlogy(died, 1 - self.stated)
        value = special.xlogy(died, -np.expm1(-hazard)) - lived * hazard - best
        return np.where(hazard >= 0, value, -np.inf)


@dataclass(frozen=True, kw_only=True)
class SurvivalPrior(ExternalEvidence):
    """An opinion on survival: normal on ln(−ln S), with the SD that its 95% limits imply."""

    survival: float
    low: float
    high: float

    @property
    def stated(self) -> float:
        return self.survival

    def _log_likelihood(self, hazard: Array) -> Array:
        centre, upper, lower = (log(-log(share)) for share in (self.survival, self.low, self.high))
        return -0.5 * ((np.log(hazard) - centre) * 2 * Z_95 / (upper - lower)) ** 2
