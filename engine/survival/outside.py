"""Evidence from outside the trial, as terms of the log-likelihood.

After Jackson (2023) for counts of survivors, and Cooney and White (2023) for opinions.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import log

import numpy as np
from scipy import special

from ..arrays import Array
from .family import Family, Theta
from .fit import Z_95
from .likelihood import LogLikelihood


@dataclass(frozen=True, kw_only=True)
class Outside(ABC):
    """A statement about the share of those alive at `start` who are still alive at `end`."""

    start: float
    end: float
    # Cumulative hazard in that time which is not the family's: background, or a Kaplan-Meier piece.
    besides: float = 0
    group: int = 0  # of a joint fit

    @property
    @abstractmethod
    def stated(self) -> float:
        """The share that it gives."""

    @abstractmethod
    def _log_likelihood(self, hazard: Array) -> Array:
        """Of a cumulative hazard between its times, less that of the one it states."""

    def log_likelihood(self, family: Family, unit: float) -> LogLikelihood:
        """0 where the curve meets it exactly."""
        cumulative = family.on(np.array([self.start, self.end]) / unit)

        def log_likelihood(theta: Theta) -> Array:
            return self._log_likelihood(np.diff(cumulative(theta))[:, 0] + self.besides)

        return log_likelihood

    def share_under(self, family: Family, theta: Array) -> float:
        before, after = family.on(np.array([self.start, self.end]))(theta[None])[0]
        return float(np.exp(before - after - self.besides))


@dataclass(frozen=True, kw_only=True)
class Survivors(Outside):
    """Binomial in S(end)/S(start)."""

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
class Belief(Outside):
    """Normal on ln(−ln S), with the standard deviation that its 95% limits imply."""

    survival: float
    low: float
    high: float

    @property
    def stated(self) -> float:
        return self.survival

    def _log_likelihood(self, hazard: Array) -> Array:
        centre, upper, lower = (log(-log(share)) for share in (self.survival, self.low, self.high))
        return -0.5 * ((np.log(hazard) - centre) * 2 * Z_95 / (upper - lower)) ** 2
