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
    """The general population's hazard of death in each cycle, for a cohort as it ages."""

    by_sex: Array  # the hazard over each cycle: (2, cycles), male then female
    female: float

    @classmethod
    def of(
        cls, variant: Variant, years: Array, patients: AgeAndSex | None = None
    ) -> "GeneralMortality":
        """Return the mortality of the model's own cohort, or of other `patients` if given."""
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
        """Return mortality from the one-year probability of death at each cycle's start."""
        return cls(-np.log1p(-np.minimum(yearly, _ALMOST_CERTAIN)) * np.diff(years), female)

    def hazard(self, smr: Value) -> Array:
        """Return the cohort's hazard under a standardised mortality ratio: (draws, cycles).

        The sexes are weighted by their survivors, so the mix changes with age.
        """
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
    """Return the proportion of each cycle that a period covers."""
    return _share(grid, stretch.start.year, stretch.end.year)


_share = cached(TimeGrid.share)


def with_mortality(own: Curve, background: Curve, rule: MortalityRule, grid: TimeGrid) -> Curve:
    """Return a curve with background mortality applied in each period of a rule."""
    curve = own
    for stretch in rule.stretches:
        if stretch.is_whole:
            return METHODS[stretch.method](own, background)
        acts = share_of(stretch, grid)
        if acts.any():
            curve = Curve(
                hazard=_apply_in_part(own, curve.hazard, background, stretch.method, acts)
            )
    return curve


def _apply_in_part(own: Curve, so_far: Array, background: Curve, method: str, acts: Array) -> Array:
    """Return the hazard `so_far` after `method` acts on the proportion `acts` of each cycle."""
    if method == "cap":
        inside = Curve(hazard=acts * own.hazard)
        capped = METHODS[method](inside, Curve(hazard=acts * background.hazard))
        return so_far - inside.hazard + capped.hazard
    hazard = METHODS[method](own, background).hazard
    # The cycles that are wholly covered are consecutive, and are right already.
    whole = np.flatnonzero(acts == 1)
    others = [slice(None, whole[0]), slice(whole[-1] + 1, None)] if whole.size else [slice(None)]
    for rest in others:
        extra = hazard[:, rest] - own.hazard[:, rest]
        hazard[:, rest] = so_far[:, rest] + acts[rest] * extra
    return hazard


def cure_after(own: Curve, background: Curve, cured: Array) -> Curve:
    """Return a curve whose hazard is the background's for the `cured` part of each cycle."""
    return Curve(hazard=(1 - cured) * own.hazard + cured * background.hazard)


def align_background_mortality(
    reference: Curve, background: Curve, theirs: MortalityRule, ours: MortalityRule, grid: TimeGrid
) -> Curve:
    """Return `reference`, changed to include background mortality just where our own curve does.

    A curve leaves background mortality out wherever its rule is to add it later. `theirs` is the
    rule of `reference`, and `ours` is the rule of the curve that it is to be set against.
    """
    plus, minus = (rule.only("added").stretches for rule in (theirs, ours))
    if plus == minus:
        return reference
    gap = sum(share_of(s, grid) for s in plus) - sum(share_of(s, grid) for s in minus)
    return Curve(hazard=np.maximum(reference.hazard + gap * background.hazard, 0))
