"""The Kaplan-Meier curve of the data, as a source."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...survival.product_limit import NOBODY_LEFT, ProductLimit
from ..grid import JUST_AFTER
from .sources import Evaluate, Source


@dataclass(frozen=True, eq=False)
class KaplanMeierSource(Source):
    """A Kaplan-Meier curve, whose terms are the cumulative hazard at 0 and at each drop.

    Only the severity weight and time to death can look past the data, since they look past the
    horizon. There the curve continues at its mean hazard.
    """

    steps: ProductLimit
    unit: float  # the sample's, in years
    stop: float | None = None  # the year after which it is level, where a splice takes over
    loadings: Array | None = None  # of its last level, on the noise that it has in common with fits

    @property
    def last_year(self) -> float:
        return self.steps.sample.last_time * self.unit

    @cached_property
    def estimate(self) -> Array:
        return self.steps.cumulative[None]

    @property
    def origin(self) -> float:
        return self.stop or self.last_year

    @property
    def is_coupled(self) -> bool:
        return self.loadings is not None

    def on(self, years: Array) -> Evaluate:
        read_at = np.minimum(years, self.origin) / self.unit * JUST_AFTER
        step = np.searchsorted(self.steps.drops, read_at, side="right") * (years > 0)
        if self.stop:
            return lambda terms: terms.take(step, axis=1)
        running_on = np.maximum(years / self.last_year, 1)
        return lambda terms: terms.take(step, axis=1) * running_on

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        if self.loadings is None:
            return self._resamples(rng, count)
        noise = self.loadings @ rng.standard_normal((len(self.loadings), count))
        drawn, ranks = self._resamples(rng, count), np.argsort(np.argsort(noise))
        last = drawn[:, -1].round(9)  # so that a machine's rounding does not order equal ones
        return drawn[np.argsort(last, kind="stable")[ranks]]

    def _resamples(self, rng: np.random.Generator, count: int) -> Array:
        """Return bootstrap resamples of the terms: (count, terms).

        Where the data's curve reaches 0 so does every resample, or some would never end.
        """
        steps = np.diff(self.steps.draw(rng, count), prepend=0)
        return np.cumsum(np.where(self.steps.takes_everyone, NOBODY_LEFT, steps), axis=1)

    def drivers(self, draws: Array) -> Array:
        return np.exp(-self.on(self.origin * np.array([0.3, 0.6, 1]))(draws))
