"""From sources to survival: hazard ratios, waning, tail reduction, mortality and cure point."""

import numpy as np

from ...arrays import Array
from ...case.curves import RatioCurve
from ...case.model import Slot
from ..batch import Batch
from ..incidents import NEGLIGIBLE, Incident
from . import mortality, waning
from .curve import Curve
from .plan import CurvePlan

Curves = dict[Slot, Curve]
_ALL_DEAD = 1e6  # a cumulative hazard past which only its being finite matters


class AdjustedCurves:
    """One block of draws, taken through every step. A duration has a source, and no more."""

    def __init__(self, plan: CurvePlan, batch: Batch) -> None:
        self.plan, self.batch = plan, batch
        # How far out of line each curve was: (draws, times), and positive where it was.
        self.gaps: dict[Incident, Array] = {}
        self.background = plan.background(batch(plan.model.mortality.smr))
        self.sources: Curves = {}
        for slot in plan.model.curves:
            self._make(slot, self.sources)
        self.unwaned = {slot: self._with_early_mortality(slot) for slot in plan.mortality_rules}
        curves = self._reduce_tails(self._wane(self.unwaned))
        self.adjusted = {s: self._with_mortality(s, curves[s]) for s in plan.mortality_rules}

    def _make(self, slot: Slot, made: Curves) -> Curve:
        if slot not in made:
            model, spec = self.plan.model, self.plan.model.curves[slot]
            made[slot] = (
                self.by_ratio(spec, self._make(model.ratio_base(slot, spec), made))
                if isinstance(spec, RatioCurve)
                else self._from_source(slot)
            )
        return made[slot]

    def by_ratio(self, spec: RatioCurve, base: Curve) -> Curve:
        cumulative = base.cumulative
        if spec.flat_after is not None:
            when = self.plan.model.time.years(spec.flat_after, spec.unit)
            cumulative = np.minimum(cumulative, self.plan.grid.read(cumulative, when))
        return Curve(self.batch(spec.ratio) * cumulative)

    def _from_source(self, slot: Slot) -> Curve:
        """No draw is dropped: one that is undefined or rises is repaired, and recorded."""
        estimate, draws = self.plan.estimates[slot], self.batch.curves.get(slot)
        cumulative = estimate if draws is None else self.plan.evaluate[slot](draws)
        if not cumulative.max() < _ALL_DEAD:
            undefined = np.isnan(cumulative).any(axis=1, keepdims=True)
            self.gaps[Incident("undefined", slot)] = undefined.astype(float)
            cumulative = np.where(undefined, estimate, cumulative)
            still_dying = _ALL_DEAD + 1e3 * np.arange(cumulative.shape[1])
            cumulative = np.where(cumulative < _ALL_DEAD, cumulative, still_dying)
        curve = Curve(cumulative)
        return self._never_rising(slot, curve) if self.plan.sources[slot].may_rise else curve

    def _never_rising(self, slot: Slot, curve: Curve) -> Curve:
        if curve.hazard.min() > -NEGLIGIBLE:
            return curve
        held = Curve(np.maximum.accumulate(curve.cumulative, axis=1))
        rise, incident = curve.survival - held.survival, Incident("rising", slot)
        self.gaps[incident] = np.maximum(rise, self.gaps.get(incident, 0))
        return held

    def _with_early_mortality(self, slot: Slot) -> Curve:
        own, until = self.plan.own_rules[slot], self.plan.mortality_rules[slot].start
        curve = self.sources[slot]
        if until == own.start:
            return curve
        extra = mortality.METHODS[own.method](curve, self.background).hazard - curve.hazard
        return Curve(hazard=curve.hazard + self.plan.grid.share(own.start, until) * extra)

    def reference(self, curves: Curves, slot: Slot, arm: str) -> Curve:
        """The curve of `arm` that the one in `slot` is moved towards."""
        other, rules = Slot(arm, slot.endpoint), self.plan.mortality_rules
        return mortality.on_same_footing(
            curves[other], self.background, rules[other], rules[slot], self.plan.grid
        )

    def _wane(self, curves: Curves) -> Curves:
        model, grid, setting = self.plan.model, self.plan.grid, self.plan.model.waning
        if setting.method == "none":
            return curves
        unit = model.time.years(1, setting.unit)
        start = self.batch(setting.start) * unit
        weight = grid.ramp(start, self.batch(setting.end) * unit, grid.times[1:])
        waned = dict(curves)
        for slot in (Slot(arm, e) for arm in model.moved_arms(setting) for e in setting.endpoints):
            own, reference = (
                curves[slot],
                self.reference(curves, slot, model.reference_arm(setting)),
            )
            extra = waning.EXTRA_HAZARD[setting.method](own, reference, weight, grid, start)
            if setting.guard and setting.method != "naive":
                self.gaps[Incident("guard", slot)] = -extra
                np.maximum(extra, 0, out=extra)
            waned[slot] = Curve(hazard=own.hazard + extra)
            if np.any(share := self.batch(setting.exempt)):
                free = grid.read(curves[Slot(slot.arm, "PFS")].survival, start)
                among = np.minimum(free / np.maximum(grid.read(own.survival, start), 1e-300), 1)
                waned[slot] = waning.exempt(own, waned[slot], share * among)
        return waned

    def _reduce_tails(self, curves: Curves) -> Curves:
        model, grid, setting = self.plan.model, self.plan.grid, self.plan.model.tail
        if np.all((fraction := self.batch(setting.fraction)) == 1):
            return curves
        unit = model.time.years(1, setting.unit)
        ramp = grid.ramp(
            self.batch(setting.start) * unit, self.batch(setting.end) * unit, grid.times
        )
        reduced = dict(curves)
        for slot in (Slot(arm, e) for arm in model.moved_arms(setting) for e in setting.endpoints):
            reference = self.reference(curves, slot, model.reference_arm(setting))
            curve = waning.reduce_tail(curves[slot], reference, 1 - (1 - fraction) * ramp)
            reduced[slot] = self._never_rising(slot, curve)
        return reduced

    def _with_mortality(self, slot: Slot, curve: Curve) -> Curve:
        plan, rule = self.plan, self.plan.mortality_rules[slot]
        applied = mortality.with_mortality(curve, self.background, rule, plan.grid)
        if plan.model.waning.method == "naive" and rule.method == "floor":  # which hides its jump
            applied = Curve(hazard=np.where(curve.hazard < 0, curve.hazard, applied.hazard))
        cured = plan.cured(slot.arm)
        if cured is None or slot.endpoint not in plan.model.cure_point.endpoints:
            return applied
        return mortality.cure_after(applied, self.background, cured)
