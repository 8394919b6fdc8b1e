"""General-population mortality, and the ways of applying it to a curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from .batch import Value
from .curve import Curve

_ALMOST_CERTAIN = 1 - 1e-12  # a table may close with a probability of 1


@dataclass(frozen=True, eq=False)
class GeneralMortality:
    by_sex: Array  # the hazard over each cycle: (2, cycles), male then female
    female: float

    @classmethod
    def of(cls, variant: Variant, years: Array) -> "GeneralMortality":
        mortality, population = variant.model.mortality, variant.model.population
        ages = population.age + years[:-1]
        if mortality.level is None:
            yearly = variant.life_table.at_completed(ages)
        else:
            formula = np.minimum(
                mortality.ceiling, mortality.level * np.exp(mortality.slope * ages)
            )
            yearly = np.array([formula, formula])
        return cls.from_probabilities(yearly, years, population.female)

    @classmethod
    def from_probabilities(cls, yearly: Array, years: Array, female: float) -> "GeneralMortality":
        """`yearly` is the probability of death within a year, at each cycle's start."""
        return cls(-np.log1p(-np.minimum(yearly, _ALMOST_CERTAIN)) * np.diff(years), female)

    def hazard(self, smr: Value) -> Array:
        """(draws, cycles). The sexes are weighted by their survivors."""
        male, female = (np.atleast_2d(smr * sex) for sex in self.by_sex)
        if self.female in (0, 1) or np.array_equal(*self.by_sex):
            return female if self.female else male
        log_survival = np.logaddexp(
            np.log1p(-self.female) - Curve(hazard=male).cumulative,
            np.log(self.female) - Curve(hazard=female).cumulative,
        )
        return Curve(-log_survival).hazard


METHODS: dict[str, Callable[[Curve, Curve], Curve]] = {
    "floor": lambda own, background: Curve(hazard=np.maximum(own.hazard, background.hazard)),
    "added": lambda own, background: Curve(hazard=own.hazard + background.hazard),
    "cap": lambda own, background: Curve(np.maximum(own.cumulative, background.cumulative)),
    "none": lambda own, _: own,
}


def cure_after(own: Curve, background: Curve, cured: Array, is_added_later: bool) -> Curve:
    """For the `cured` share of each cycle the hazard is the background's, counted once."""
    return Curve(
        hazard=(1 - cured) * own.hazard + (0 if is_added_later else cured * background.hazard)
    )


def on_same_footing(reference: Curve, background: Curve, theirs: str, ours: str) -> Curve:
    """Another arm's curve, with background mortality in or out as it is in our own."""
    if (theirs == "added") == (ours == "added"):
        return reference
    if theirs == "added":
        return METHODS["added"](reference, background)
    return Curve(hazard=np.maximum(reference.hazard - background.hazard, 0))
