"""Log-likelihoods of patient-level data, and of survival reported at a few times."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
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
    def event_weights(self) -> Array: ...

    @property
    def events(self) -> float: ...

    @property
    def exposure(self) -> float: ...

    def log_likelihood(self, family: Family, unit: float) -> LogLikelihood:
        """Return the log-likelihood as a function of the parameters.

        The family measures time in `unit`s, but the value is for the data's own unit of time.
        """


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
    """Patient-level data. With a `background`, the family describes the excess hazard.

    Weights are scaled to add up to the effective sample size. The likelihood then holds about as
    much information as the data do, whatever scale the weights came on.
    """

    sample: Sample
    background: Background | None = None
    scale: float | None = None  # of the weights, where several groups must share one

    @cached_property
    def _rows(self) -> Sample:
        return self.sample.counted

    @cached_property
    def weights(self) -> Array:
        given = self._rows.weights
        return given * (self.scale or _to_effective_size(given))

    @cached_property
    def size(self) -> float:
        return float(self.weights.sum())

    @property
    def event_times(self) -> Array:
        return self._rows.times[self._rows.events]

    @property
    def event_weights(self) -> Array:
        return self.weights[self._rows.events]

    @cached_property
    def events(self) -> float:
        return float(self.event_weights.sum())

    @cached_property
    def exposure(self) -> float:
        return float((self.weights * (self._rows.times - self._rows.entries)).sum())

    @cached_property
    def _tallies(self) -> tuple[Array, Array, Array, Array]:
        """Return the distinct event times and their total weights, then the same for censoring.

        Delayed entry counts as censoring with a negative weight.
        """
        rows, censored = self._rows, ~self._rows.events
        times = np.append(rows.times[censored], rows.entries)
        weights = np.append(self.weights[censored], -self.weights)
        return (
            *_by_time(self.event_times, self.event_weights),
            *_by_time(times[times > 0], weights[times > 0]),
        )

    def _log_density(self, family: Family, unit: float, times: Array) -> LogLikelihood:
        features = family.features(times / unit)
        general = np.log(self.background.hazard(times) * unit) if self.background else None

        def log_density(theta: Theta) -> Array:
            columns = family.columns(theta)
            density = family.log_density(features, *columns)
            if general is None:
                return density
            return np.logaddexp(density, general - family.cumulative(features, *columns))

        return log_density

    def log_likelihood(self, family: Family, unit: float) -> LogLikelihood:
        died, deaths, left, leavers = self._tallies
        at_exit = family.features(left / unit)
        log_density, constant = self._log_density(family, unit, died), -self.events * np.log(unit)
        if general := self.background:  # kept in, so that AIC compares with an all-cause fit's
            at = np.interp(np.append(died, left), general.times, general.cumulative)
            constant -= at @ np.append(deaths, leavers)

        def log_likelihood(theta: Theta) -> Array:
            survived = family.cumulative(at_exit, *family.columns(theta)) @ leavers
            return np.asarray(log_density(theta) @ deaths - survived + constant)

        return log_likelihood

    def each_patient(self, family: Family, unit: float, theta: Theta) -> Array:
        """Return each patient's weighted log-likelihood, less constants: (draws, patients)."""
        rows = self._rows
        terms = -family.on(rows.times / unit)(theta)
        terms[:, rows.events] = self._log_density(family, unit, self.event_times)(theta)
        if rows.entry is not None:
            terms += family.on(rows.entry / unit)(theta)
        return np.asarray(terms * self.weights)


def _to_effective_size(weights: Array) -> float:
    """Return the factor that makes weights add up to their effective sample size."""
    return float(weights.sum() / (weights @ weights)) if len(weights) else 1.0


def _by_time(times: Array, weights: Array) -> tuple[Array, Array]:
    distinct, which = np.unique(times, return_inverse=True)
    return distinct, np.bincount(which, weights, len(distinct)).astype(float)


def on_one_scale(groups: Sequence[PatientRows]) -> tuple[PatientRows, ...]:
    """Return groups for a joint fit. If all have weights, one factor rescales them all.

    That keeps the ratios of the weights between groups.
    """
    if len(groups) < 2 or any(group.sample.weight is None for group in groups):
        return tuple(groups)
    scale = _to_effective_size(np.concatenate([group.sample.weights for group in groups]))
    return tuple(replace(group, scale=scale) for group in groups)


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
    def event_weights(self) -> Array:
        return np.ones_like(self.event_times)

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
