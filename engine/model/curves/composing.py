"""From sources to whole curves: hazard ratios, splices, weighted means and bounds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...arrays import Array
from ...case.curves import (
    BoundedCurve,
    ConstantCurve,
    KaplanMeierCurve,
    Place,
    RatioCurve,
    SameCurve,
    Slot,
    SplicedCurve,
    WeightedCurve,
)
from ...case.curves.constant import ALMOST_CERTAIN
from ..batch import Batch, Value
from . import mortality
from .curve import Curve
from .plan import CurvePlan
from .ratios import level_at
from .rules import Rule


@dataclass(frozen=True)
class Composer:
    """It knows nothing of what a curve is for: that decides how the last three are given."""

    plan: CurvePlan
    batch: Batch
    from_source: Callable[[Place], Curve]
    other: Callable[[Slot], Curve]  # what a reference to another curve stands for
    background: Curve | None = None  # none, for a curve that takes no mortality

    def curve(self, place: Place) -> Curve:
        """Before the mortality that is left to its rule."""
        match spec := self.plan.model.pieces[place]:
            case ConstantCurve():
                cycles = self.plan.grid.widths / self.plan.model.time.years(1, spec.unit)
                return Curve(hazard=np.atleast_2d(self._rate(place, spec) * cycles))
            case SameCurve():
                return self._base(place, spec)
            case RatioCurve():
                return self._by_ratio(place, spec)
            case SplicedCurve():
                return self._spliced(place, spec)
            case WeightedCurve():
                parts = [self._with_mortality(place.part(*keys)) for keys in spec.parts]
                return self._joined(place, weighted_mean(parts, spec.shares))
            case BoundedCurve():
                return self._joined(place, self._bounded(place, spec))
        return self.from_source(place)

    def _rate(self, place: Place, spec: ConstantCurve) -> Value:
        """Probabilities out of one state convert together, so that each is recovered exactly."""
        own = self.batch(spec.quantity)
        if not spec.probability:
            return np.asarray(spec.as_rate(np.maximum(own, 1e-300)))
        total = sum(map(self.batch, self.plan.model.competing(place, spec).values()), 0.0)
        return np.asarray(
            -np.log1p(-np.minimum(total, ALMOST_CERTAIN)) * own / np.maximum(total, 1e-300)
        )

    def _base(self, place: Place, spec: SameCurve | RatioCurve) -> Curve:
        reference = spec.reference(place)
        return self.other(reference) if reference else self.curve(place.part("base"))

    def _by_ratio(self, place: Place, spec: RatioCurve) -> Curve:
        base = self._base(place, spec)
        if spec.flat_after is not None:
            when = self.plan.model.time.years(spec.flat_after, spec.unit)
            base = Curve(np.minimum(base.cumulative, self.plan.grid.read(base.cumulative, when)))
        return base.times(self.ratios(place, spec))

    def ratios(self, place: Place, spec: RatioCurve) -> Value:
        """At mid-cycle: (draws, cycles), or (draws, 1) for one that never changes."""
        plan, terms = self.plan, self.batch.curves.get(place)
        if spec.polynomial:
            return plan.ratios[place](plan.sources[place].estimate if terms is None else terms)
        each = (np.atleast_2d(self.batch(level)) for level in spec.levels.values())
        levels = np.hstack(np.broadcast_arrays(*each))
        if terms is not None:
            levels = levels * np.exp(terms)
        if not spec.steps:
            return levels
        level = level_at(spec, plan.model.time, plan.middles)
        return levels.repeat(np.bincount(level, minlength=len(spec.levels)), axis=1)

    def _spliced(self, place: Place, spec: SplicedCurve) -> Curve:
        """A Kaplan-Meier piece ends exactly at the join. Any other takes its share of a cycle."""
        grid, at = self.plan.grid, self.plan.model.time.years(spec.at, spec.unit)
        first, then = (self.curve(place.part(key)) for key in ("first", "then"))
        after = grid.share(at, np.inf)
        early = int(np.searchsorted(after, 1))  # the cycles that the first part has any of
        before = 1 if isinstance(spec.first, KaplanMeierCurve) else 1 - after[:early]
        start = np.diff(first.cumulative[:, : early + 1]) * before
        hazard = np.empty((max(len(start), len(then.cumulative)), len(after)))
        np.subtract(then.cumulative[:, 1:], then.cumulative[:, :-1], out=hazard)
        hazard[:, :early] = start + after[:early] * hazard[:, :early]
        return Curve(hazard=hazard)

    def _bounded(self, place: Place, spec: BoundedCurve) -> Curve:
        curves = {key: self._with_mortality(place.part(key)) for (key,) in spec.parts}
        if spec.scale == "hazard":
            hazard = curves["curve"].hazard
            hazard = np.maximum(hazard, curves["floor"].hazard) if spec.floor else hazard
            hazard = np.minimum(hazard, curves["ceiling"].hazard) if spec.ceiling else hazard
            return Curve(hazard=hazard)
        total = curves["curve"].cumulative
        total = np.minimum(total, curves["floor"].cumulative) if spec.floor else total
        return Curve(np.maximum(total, curves["ceiling"].cumulative) if spec.ceiling else total)

    def _with_mortality(self, place: Place) -> Curve:
        curve, plan = self.curve(place), self.plan
        if self.background is None:
            return curve
        return mortality.with_mortality(curve, self.background, plan.rule(place), plan.grid)

    def _joined(self, place: Place, curve: Curve) -> Curve:
        """Without any background hazard that its rule will add again."""
        if self.background is None:
            return curve
        rule, grid = self.plan.rule(place), self.plan.grid
        return mortality.on_same_footing(curve, self.background, Rule(), rule, grid)


def weighted_mean(curves: list[Curve], shares: list[float]) -> Curve:
    """Of survival. It is taken relative to the highest, so the hazard outlasts any underflow."""
    counted = [(share, c.cumulative) for share, c in zip(shares, curves, strict=True) if share]
    least: Array = reduce(np.minimum, (cumulative for _, cumulative in counted))
    return Curve(least - np.log(sum(share * np.exp(least - each) for share, each in counted)))
