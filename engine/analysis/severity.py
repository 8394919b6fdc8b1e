"""NICE's severity weight, from the QALY shortfall against the general population."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..evidence.population import AgeTable

# Weight, then the absolute and the proportional shortfall at which it starts.
BANDS = ((1.2, 12.0, 0.85), (1.7, 18.0, 0.95))
WEIGHTS = (1.0, *(weight for weight, _, _ in BANDS))
RATE = 0.035
_LAST_AGE = 100
_ROUNDING = 1e-12  # a shortfall exactly on a boundary takes the higher weight


@lru_cache(maxsize=64)
def population_qalys(life_table: AgeTable, norms: AgeTable, age: float, female: float) -> float:
    """Yearly steps from the completed age, deaths at mid-year, the first year undiscounted."""
    ages = np.arange(int(age), _LAST_AGE + 1, dtype=float)
    dying = life_table.at_completed(ages)
    alive = np.cumprod(np.hstack([np.ones((2, 1)), 1 - dying[:, :-1]]), axis=1)
    by_sex = (alive * (1 - dying / 2) * norms.at_completed(ages)) @ (1 + RATE) ** (ages[0] - ages)
    return float(by_sex @ [1 - female, female])


def expected_qalys(variant: Variant) -> float:
    population = variant.model.population
    return population_qalys(variant.life_table, variant.norms, population.age, population.female)


def weight_for(expected: float, qalys: Array) -> Array:
    shortfall = expected - qalys + _ROUNDING
    weight = np.ones(qalys.shape)
    for band, absolute, proportional in BANDS:
        weight[(shortfall >= absolute) | (shortfall >= proportional * expected)] = band
    return weight


@dataclass(frozen=True)
class Severity:
    expected: float  # for the general population
    qalys: float  # with the comparator

    @property
    def absolute(self) -> float:
        return self.expected - self.qalys

    @property
    def proportional(self) -> float:
        return self.absolute / self.expected

    @property
    def weight(self) -> float:
        return float(weight_for(self.expected, np.array([self.qalys]))[0])

    @property
    def to_next_band(self) -> float | None:
        """How many fewer QALYs with the comparator would raise the weight."""
        higher = (min(a, p * self.expected) for weight, a, p in BANDS if weight > self.weight)
        return next((needed - self.absolute for needed in higher), None)
