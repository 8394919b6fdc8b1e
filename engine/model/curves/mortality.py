"""General-population mortality, and the ways of applying it to a curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...case.case import AgeAndSex, Variant
from ...memory import cached
from ..batch import Value
from ..grid import TimeGrid
from .curve import Curve
from .rules import MortalityPeriod, MortalityRule

_ALMOST_CERTAIN = 1 - 1e-12  # a table may close with a probability of 1


@dataclass(frozen=True, eq=False)
class GeneralMortality:
    by_sex: Array  # the hazard over each cycle: (2, cycles), male then female
    female: float

    @classmethod
    def of(
        cls, variant: Variant, years: Array, patients: AgeAndSex | None = None
    ) -> "GeneralMortality":
        """For the model's own cohort, unless other `patients` are given."""
        mortality, population = variant.model.mortality, patients or variant.model.population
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
}


def share_of(stretch: MortalityPeriod, grid: TimeGrid) -> Array:
    """How much of each cycle it covers."""
    return _share(grid, stretch.start.year, stretch.end.year)


_share = cached(TimeGrid.share)


def with_mortality(own: Curve, background: Curve, rule: MortalityRule, grid: TimeGrid) -> Curve:
    curve = own
    for stretch in rule.stretches:
        if stretch.is_whole:
            return METHODS[stretch.method](own, background)
        if (acts := share_of(stretch, grid)).any():
            curve = Curve(hazard=_in_part(own, curve.hazard, background, stretch.method, acts))
    return curve


def _in_part(own: Curve, so_far: Array, background: Curve, method: str, acts: Array) -> Array:
    """The hazard once a method has also acted on a share of each cycle."""
    if method == "cap":
        inside = Curve(hazard=acts * own.hazard)
        capped = METHODS[method](inside, Curve(hazard=acts * background.hazard))
        return so_far - inside.hazard + capped.hazard
    hazard, whole = METHODS[method](own, background).hazard, np.flatnonzero(acts == 1)
    for rest in (np.s_[: whole[0]], np.s_[whole[-1] + 1 :]) if whole.size else (np.s_[:],):
        extra = hazard[:, rest] - own.hazard[:, rest]
        hazard[:, rest] = so_far[:, rest] + acts[rest] * extra
    return hazard


def cure_after(own: Curve, background: Curve, cured: Array) -> Curve:
    """For the `cured` share of each cycle the hazard is the background's."""
    return Curve(hazard=(1 - cured) * own.hazard + cured * background.hazard)


def align_background_mortality(
    reference: Curve, background: Curve, theirs: MortalityRule, ours: MortalityRule, grid: TimeGrid
) -> Curve:
    """Another curve, with background mortality in or out as it is in our own."""
    plus, minus = (rule.only("added").stretches for rule in (theirs, ours))
    if plus == minus:
        return reference
    gap = sum(share_of(s, grid) for s in plus) - sum(share_of(s, grid) for s in minus)
    return Curve(hazard=np.maximum(reference.hazard + gap * background.hazard, 0))
