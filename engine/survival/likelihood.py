"""Log-likelihoods of patient rows and of grouped figures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array
from .family import Family, Theta
from .sample import Sample

LogLikelihood = Callable[[Theta], Array]


class Observations(Protocol):
    """Anything that a family can be fitted to."""

    def __hash__(self) -> int: ...

    @property
    def size(self) -> float: ...

    @property
    def event_times(self) -> Array: ...

    @property
    def events(self) -> float: ...

    @property
    def exposure(self) -> float: ...

    def log_likelihood(self, family: Family, unit: float) -> LogLikelihood:
        """For a family whose clock counts in `unit`s. The value is in the data's own time unit."""


@dataclass(frozen=True)
class Background:
    """General-population mortality as a piecewise-linear cumulative hazard, in the data's unit."""

    times: tuple[float, ...]
    cumulative: tuple[float, ...]

    def hazard(self, times: Array) -> Array:
        slopes = np.diff(self.cumulative) / np.diff(self.times)
        piece = np.searchsorted(self.times, times, side="right") - 1
        return np.asarray(slopes[np.minimum(piece, len(slopes) - 1)])


@dataclass(frozen=True)
class PatientRows:
    """Right-censored times. With a `background`, the family describes the excess hazard."""

    sample: Sample
    background: Background | None = None

    @property
    def size(self) -> float:
        return len(self.sample)

    @property
    def event_times(self) -> Array:
        return self.sample.times[self.sample.events]

    @property
    def events(self) -> float:
        return self.sample.event_count

    @property
    def exposure(self) -> float:
        return float(self.sample.times.sum())

    def log_likelihood(self, family: Family, unit: float) -> LogLikelihood:
        times, background = self.sample.times, self.background
        died, deaths = np.unique(self.event_times, return_counts=True)
        left, leavers = np.unique(times[~self.sample.events & (times > 0)], return_counts=True)
        at_death, at_exit = family.features(died / unit), family.features(left / unit)
        constant = -self.events * np.log(unit)
        if background:  # kept in, so that AIC can be set beside that of an all-cause fit
            constant -= np.interp(times, background.times, background.cumulative).sum()
            log_background = np.log(background.hazard(died) * unit)

        def log_likelihood(theta: Theta) -> Array:
            columns = family.columns(theta)
            density = family.log_density(at_death, *columns)
            if background:
                other_causes = log_background - family.cumulative(at_death, *columns)
                density = np.logaddexp(density, other_causes)
            total = density @ deaths - family.cumulative(at_exit, *columns) @ leavers
            return np.asarray(total + constant)

        return log_likelihood


@dataclass(frozen=True)
class GroupedSurvival:
    """Survival at a few times, in a cohort of an effective size with no early censoring."""

    times: tuple[float, ...]
    survival: tuple[float, ...]
    size: float

    @property
    def _deaths(self) -> Array:
        return -self.size * np.diff(self.survival, prepend=1.0)

    @property
    def event_times(self) -> Array:
        return np.asarray(np.array(self.times)[self._deaths > 0])

    @property
    def events(self) -> float:
        return float(self._deaths.sum())

    @property
    def exposure(self) -> float:
        return self.size * float(np.trapezoid([1.0, *self.survival], [0.0, *self.times]))

    def log_likelihood(self, family: Family, unit: float) -> LogLikelihood:
        cumulative = family.on(np.array([0.0, *self.times]) / unit)
        deaths, alive = self._deaths, self.size * self.survival[-1]
        seen = deaths > 0

        def log_likelihood(theta: Theta) -> Array:
            h = cumulative(theta)
            log_share = np.log(-np.expm1(-np.diff(h))) - h[:, :-1]
            return np.asarray(log_share[:, seen] @ deaths[seen] - alive * h[:, -1])

        return log_likelihood
