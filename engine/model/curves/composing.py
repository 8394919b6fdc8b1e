"""Composing whole curves from sources, by hazard ratios, splices, weighted means and bounds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Array
from ...case.schema.curves import (
    BoundedCurve,
    Composed,
    ConstantCurve,
    CurveAddress,
    KaplanMeierCurve,
    RatioCurve,
    SameCurve,
    Slot,
    SplicedCurve,
    WeightedCurve,
)
from ...case.schema.curves.constant import ALMOST_CERTAIN
from ..batch import Batch, Value
from . import mortality
from .curve import Curve
from .plan import CurvePlan
from .ratios import level_at

_TINY_HAZARD = 1e-15  # in one cycle; keeps a ratio of two hazards finite


class WholeCurve(NamedTuple):
    """A curve before background mortality, on which ratios and waning act.

    The parts of a weighted or bounded curve each have their own background mortality before they
    are combined. That differs slightly from applying it to the combination. `residual` is the
    difference, as a hazard in each cycle, which is added once the curve has had its own.
    """

    curve: Curve
    residual: Array | None = None


@dataclass(frozen=True)
class Composer:
    """Puts together the curve of one slot, for one block of draws."""

    plan: CurvePlan
    batch: Batch
    slot: Slot
    from_source: Callable[[CurveAddress], Curve]
    other: Callable[[Slot], WholeCurve]  # what a reference to another curve stands for
    background: Curve | None = None  # none, for a curve that takes no mortality
    _copies: dict[Slot, WholeCurve] = field(default_factory=dict)

    def whole(self, place: CurveAddress) -> WholeCurve:
        """Return the curve at `place`, composed from its parts."""
        match spec := self.plan.model.pieces[place]:
            case ConstantCurve():
                return WholeCurve(self._constant(place, spec))
            case SameCurve():
                return self._copy(place, spec)
            case RatioCurve():
                return self._by_ratio(place, spec)
            case SplicedCurve():
                return self._spliced(place, spec)
            case WeightedCurve():
                return self._combined(place, spec, partial(weighted_mean, shares=spec.shares))
            case BoundedCurve():
                return self._combined(place, spec, partial(_bounded, spec=spec))
        return WholeCurve(self.from_source(place))

    def _constant(self, place: CurveAddress, spec: ConstantCurve) -> Curve:
        """Return the curve of a constant rate or probability.

        The probabilities out of one state are converted together, so that each is recovered
        exactly: with P their sum, a probability p becomes the rate −ln(1 − P)·p/P.
        """
        model, grid, own = self.plan.model, self.plan.grid, self.batch(spec.quantity)
        units = grid.widths / model.time.years(1, spec.unit)
        if not spec.probability:
            return Curve(hazard=np.atleast_2d(spec.as_rate(np.maximum(own, TINY)) * units))
        hazards = []
        for each in self.plan.probabilities.competitions(self.slot, place):
            total = sum((self.batch(rival.quantity) for rival in each.rivals), 0.0)
            rate = -np.log1p(-np.minimum(total, ALMOST_CERTAIN)) * own / np.maximum(total, TINY)
            hazards.append(rate * (units * grid.share(each.start.year, each.end.year)))
        return Curve(hazard=np.atleast_2d(reduce(np.add, hazards)))

    def _copy(self, place: CurveAddress, spec: SameCurve) -> WholeCurve:
        """Return the curve that `spec` is the same as.

        If that is another exit's probabilities, they compete with the exits here as if they had
        been entered here.
        """
        other = spec.reference(place)
        assert other
        if not (self.slot.move and self.plan.probabilities.behind(other)):
            return self.other(other)
        if other not in self._copies:
            self._copies[other] = self.whole(other)
        return self._copies[other]

    def _by_ratio(self, place: CurveAddress, spec: RatioCurve) -> WholeCurve:
        """Return a base curve with its hazard multiplied by a hazard ratio."""
        grid, other = self.plan.grid, spec.reference(place)
        base, residual = self.other(other) if other else self.whole(place.part("base"))
        if spec.flat_after is not None:
            when = self.plan.model.time.years(spec.flat_after, spec.unit)
            base = Curve(np.minimum(base.cumulative, grid.read(base.cumulative, when)))
            residual = None if residual is None else residual * grid.share(0, when)
        ratios = self.ratios(place, spec)
        curve = base.times(ratios)
        if residual is None or self.background is None:
            return WholeCurve(curve)
        if not self.plan.rule(place).is_partly_added:
            return WholeCurve(curve, residual * (ratios == 1))  # a ratio of 1 must change nothing
        # Adding the background gives more than a floor does, by the lesser of the two hazards.
        before, after = (np.minimum(c.hazard, self.background.hazard) for c in (base, curve))
        return WholeCurve(curve, residual * (after + _TINY_HAZARD) / (before + _TINY_HAZARD))

    def ratios(self, place: CurveAddress, spec: RatioCurve) -> Value:
        """Return the hazard ratio at mid-cycle: (draws, cycles), or (draws, 1) if constant."""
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

    def _spliced(self, place: CurveAddress, spec: SplicedCurve) -> WholeCurve:
        """Return a curve that has one part's hazard until the join, and the other's after it.

        A Kaplan-Meier piece ends exactly at the join. Any other piece gives its hazard to the cycle
        of the join in proportion to the time that it covers.
        """
        grid = self.plan.grid
        at = self.plan.model.time.years(spec.at, spec.unit)
        first, early_residual = self.whole(place.part("first"))
        then, late_residual = self.whole(place.part("then"))
        after = grid.share(at, np.inf)
        early = int(np.searchsorted(after, 1))  # the cycles that the first part has any of
        before = 1 if isinstance(spec.first, KaplanMeierCurve) else 1 - after[:early]
        start = np.diff(first.cumulative[:, : early + 1]) * before
        hazard = np.empty((max(len(start), len(then.hazard)), len(after)))
        hazard[:] = then.hazard
        hazard[:, :early] = start + after[:early] * hazard[:, :early]
        return WholeCurve(Curve(hazard=hazard), blend(early_residual, late_residual, after))

    def _combined(
        self, place: CurveAddress, spec: Composed, combine: Callable[[list[Curve]], Curve]
    ) -> WholeCurve:
        """Combine a curve's parts twice: before their background mortality, and after it."""
        plan, grid, background = self.plan, self.plan.grid, self.background
        places = [place.part(*keys) for keys in spec.parts]
        parts = [(self.whole(each), plan.rule(each)) for each in places]
        if background is None or not any(rule.stretches for _, rule in parts):
            return WholeCurve(combine([whole.curve for whole, _ in parts]))
        own_rule = plan.rule(place)
        before, after = [], []
        for (curve, residual), rule in parts:
            target_rule = own_rule if isinstance(spec, BoundedCurve) else rule
            before.append(
                mortality.align_background_mortality(curve, background, rule, target_rule, grid)
            )
            finished = mortality.with_mortality(curve, background, rule, grid)
            after.append(with_residual(finished, residual))
        combined = combine(before)
        by_own_rule = mortality.with_mortality(combined, background, own_rule, grid)
        return WholeCurve(combined, combine(after).hazard - by_own_rule.hazard)


def with_residual(curve: Curve, residual: Array | None) -> Curve:
    """Add the residual of a `WholeCurve` to a curve's hazard, without taking it below 0."""
    if residual is None:
        return curve
    return Curve(hazard=np.maximum(curve.hazard + residual, np.minimum(curve.hazard, 0)))


def blend(one: Array | None, other: Array | None, weight: Array) -> Array | None:
    """Move from one residual to another as `weight` goes from 0 to 1. None stands for 0."""
    if one is None and other is None:
        return None
    return (1 - weight) * (0 if one is None else one) + weight * (0 if other is None else other)


def _bounded(parts: list[Curve], spec: BoundedCurve) -> Curve:
    """Return a curve held between a floor and a ceiling, on its hazard or on its survival."""
    curves = {key: part for (key,), part in zip(spec.parts, parts, strict=True)}
    if spec.scale == "hazard":
        hazard = curves["curve"].hazard
        if spec.floor:
            hazard = np.maximum(hazard, curves["floor"].hazard)
        if spec.ceiling:
            hazard = np.minimum(hazard, curves["ceiling"].hazard)
        return Curve(hazard=hazard)
    # A floor on survival is a ceiling on the cumulative hazard, and the other way round.
    cumulative = curves["curve"].cumulative
    if spec.floor:
        cumulative = np.minimum(cumulative, curves["floor"].cumulative)
    if spec.ceiling:
        cumulative = np.maximum(cumulative, curves["ceiling"].cumulative)
    return Curve(cumulative)


def weighted_mean(curves: list[Curve], shares: list[float]) -> Curve:
    """Return the weighted mean of some curves' survival.

    The sum is taken relative to the highest curve, so that the hazard stays right even where
    survival underflows.
    """
    counted = [(share, c.cumulative) for share, c in zip(shares, curves, strict=True) if share]
    least: Array = reduce(np.minimum, (cumulative for _, cumulative in counted))
    return Curve(least - np.log(sum(share * np.exp(least - each) for share, each in counted)))
