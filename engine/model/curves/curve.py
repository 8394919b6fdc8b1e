"""A survival curve on the time grid, in whichever form the last step left it."""

import numpy as np

from ...arrays import TINY, Array, running_total


class Curve:
    """A survival curve in each draw, readable as survival, cumulative hazard or hazard.

    `cumulative` and `survival` are (draws, cycles + 1). `hazard` is (draws, cycles), and is the
    rise in the cumulative hazard over each cycle. Each form is worked out only if something asks
    for it, so a run of steps on the hazard costs one sum and one exponential.
    """

    __slots__ = ("_cumulative", "_hazard", "_survival")

    def __init__(
        self,
        cumulative: Array | None = None,
        *,
        hazard: Array | None = None,
        survival: Array | None = None,
    ) -> None:
        self._cumulative, self._hazard, self._survival = cumulative, hazard, survival

    def times(self, ratio: Array | float) -> "Curve":
        """Return this curve under a hazard ratio for each draw, or for each draw and cycle."""
        if (self._cumulative is None and self._hazard is not None) or np.shape(ratio)[1:] > (1,):
            return Curve(hazard=ratio * self.hazard)
        return Curve(ratio * self.cumulative)

    def bounded(self, other: "Curve", above: bool) -> "Curve":
        """Return this curve with `other` as a ceiling on survival if `above`, or else a floor.

        No logarithm is taken: the cumulative hazard is passed on only if both curves already have
        it.
        """
        lower, higher = (np.minimum, np.maximum) if above else (np.maximum, np.minimum)
        survival = lower(self.survival, other.survival)
        if self._cumulative is None or other._cumulative is None:
            return Curve(survival=survival)
        return Curve(higher(self._cumulative, other._cumulative), survival=survival)

    @property
    def cumulative(self) -> Array:
        if self._cumulative is None and self._hazard is not None:
            self._cumulative = running_total(self._hazard)
        elif self._cumulative is None:
            self._cumulative = -np.log(np.maximum(self.survival, TINY))
        return self._cumulative

    @property
    def hazard(self) -> Array:
        if self._hazard is None:
            self._hazard = self.cumulative[:, 1:] - self.cumulative[:, :-1]
        return self._hazard

    @property
    def survival(self) -> Array:
        if self._survival is None:
            negative = np.negative(self.cumulative)
            self._survival = np.exp(negative, out=negative)
        return self._survival
