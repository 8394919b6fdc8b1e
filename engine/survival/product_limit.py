"""The Kaplan-Meier cumulative hazard, and its bootstrap."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Flags, Indices
from .sample import Sample

NOBODY_LEFT = 1e3  # a step in the cumulative hazard that stands for an infinite one
_CELLS = 2_000_000  # resampled at a time


class _Kinds(NamedTuple):
    """The distinct kinds of patient in a sample, with one element of each array for each kind.

    Fate 0 is censoring before any drop. Fate 2k − 1 is an event at drop k, counting from 1, and
    fate 2k is censoring between that drop and the next.
    """

    fate: Indices
    missed: Indices  # the number of drops before entry
    weight: Array
    number: Array  # of patients of this kind


@dataclass(frozen=True, eq=False)
class ProductLimit:
    """A sample's Kaplan-Meier curve up to and including `until`.

    Patients are resampled with their weights. The curve goes on after a step that takes everyone at
    risk, as a transition's later entrants need.
    """

    sample: Sample
    until: float = np.inf

    @cached_property
    def drops(self) -> Array:
        rows = self.sample.counted
        return np.unique(rows.times[rows.events & (rows.times <= self.until)])

    @cached_property
    def _kinds(self) -> _Kinds:
        """Return the patients grouped by fate, entry and weight, so that resampling is quick."""
        rows = self.sample.counted
        is_drop = rows.events & (rows.times <= self.until)
        fate = 2 * np.searchsorted(self.drops, rows.times, side="right") - is_drop
        missed = np.searchsorted(self.drops, rows.entries, side="right") * (rows.entries > 0)
        kinds, number = np.unique([fate, missed, rows.weights], axis=1, return_counts=True)
        fates, drops_missed, weights = kinds
        return _Kinds(
            fates.astype(np.intp), drops_missed.astype(np.intp), weights, number.astype(float)
        )

    def _cumulative(self, numbers: Array) -> Array:
        """Return the cumulative hazard for each row of `numbers`, the patients of each kind."""
        fate, missed, weight, _ = self._kinds
        amounts, size = numbers * weight, len(self.drops)
        fates = _sums(amounts, fate, 2 * size + 1)
        died = fates[:, 1::2]
        left = np.cumsum(fates[:, ::-1], axis=1)[:, ::-1][:, 2::2]  # those with a later fate
        if missed.any():
            to_come = _sums(amounts, missed, size + 1)
            left = left - np.cumsum(to_come[:, ::-1], axis=1)[:, ::-1][:, 1:]
            left[left < 1e-9 * weight.max()] = 0  # rounding, where nobody is left
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.where(died > 0, np.minimum(np.log1p(died / left), NOBODY_LEFT), 0)
        return np.hstack([np.zeros((len(numbers), 1)), np.cumsum(steps, axis=1)])

    @cached_property
    def cumulative(self) -> Array:
        """Return the cumulative hazard at 0 and at each drop."""
        return np.asarray(self._cumulative(self._kinds.number[None])[0])

    @cached_property
    def takes_everyone(self) -> Flags:
        """Return, at 0 and at each drop, whether everyone at risk has the event then."""
        return np.diff(self.cumulative, prepend=0) > NOBODY_LEFT / 2

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """Return `cumulative` for each of `count` bootstrap resamples: (count, 1 + drops)."""
        number = self._kinds.number
        patients, block = int(number.sum()), max(1, _CELLS // len(number))
        resamples = (
            rng.multinomial(patients, number / patients, min(block, count - done))
            for done in range(0, count, block)
        )
        return np.vstack([self._cumulative(numbers.astype(float)) for numbers in resamples])


def _sums(amounts: Array, bins: Indices, size: int) -> Array:
    """Return each row's amounts added up by bin: (rows, size)."""
    cells = bins + size * np.arange(len(amounts))[:, None]
    sums = np.bincount(cells.ravel(), amounts.ravel(), size * len(amounts))
    return np.asarray(sums, dtype=float).reshape(-1, size)
