"""Adjusting whole curves for waning, tail reduction, background mortality and a cure point."""

from collections.abc import Callable

import numpy as np

from ...arrays import TINY, Array
from ...case.schema.curves import CurveAddress
from ...case.schema.model import Slot
from ..batch import Batch, Value
from ..curve_corrections import NEGLIGIBLE, CurveCorrection
from . import mortality, waning
from .composing import Composer, WholeCurve, blend, with_residual
from .curve import Curve
from .plan import CurvePlan

CurvesBySlot = dict[Slot, Curve]
_ALL_DEAD = 1e6  # a cumulative hazard past which only its being finite matters
_HAZARD_WHEN_ALL_DEAD = 1e3  # in each cycle after that, so that the hazard does not drop to 0


class WholeCurves:
    """The unadjusted curves in one block of draws, each composed when it is first asked for."""

    def __init__(self, plan: CurvePlan, batch: Batch) -> None:
        self.plan, self.batch = plan, batch
        # How far out of line each curve was: (draws, times), and positive where it was.
        self.gaps: dict[CurveCorrection, Array] = {}
        self.background = plan.background(batch(plan.model.mortality.smr))
        self._made: dict[Slot, WholeCurve] = {}
        self._backgrounds: dict[str, Curve] = {}

    def background_in(self, state: str) -> Curve:
        """Return background mortality in a state, with the state's own SMR if it has one."""
        if (smr := self.plan.model.health_states[state].smr) and state not in self._backgrounds:
            self._backgrounds[state] = Curve(hazard=self.plan.population.hazard(self.batch(smr)))
        return self._backgrounds.get(state, self.background)

    def _background_of(self, slot: Slot) -> Curve:
        return self.background_in(slot.move[0]) if slot.move else self.background

    def source(self, slot: Slot) -> Curve:
        """Return a whole curve before any adjustment. Curves that it refers to have none either."""
        return self._whole(slot).curve

    def _whole(self, slot: Slot) -> WholeCurve:
        if slot not in self._made:
            self._made[slot] = self._composer(slot).whole(slot)
        return self._made[slot]

    def piece(self, place: CurveAddress) -> Curve:
        """Return one part of a composed curve, before any adjustment."""
        return self._composer(place.slot).whole(place).curve

    def _composer(self, slot: Slot) -> Composer:
        background = self._background_of(slot)
        return Composer(self.plan, self.batch, slot, self._from_source, self._whole, background)

    @property
    def sources(self) -> CurvesBySlot:
        return {slot: self.source(slot) for slot in self.plan.model.curves}

    def duration(self, slot: Slot, finished: Callable[[Slot], Curve]) -> Curve:
        """Return a duration's curve, such as time on treatment.

        A duration takes no adjustment itself, so it refers to other curves in their `finished`
        form.
        """
        composer = Composer(
            self.plan, self.batch, slot, self._from_source, lambda at: WholeCurve(finished(at))
        )
        return composer.whole(slot).curve

    def _from_source(self, place: CurveAddress) -> Curve:
        """Return a source's curve in each draw.

        No draw is dropped. One that is undefined is replaced by the point estimate, and one that
        rises is held level. Both corrections are recorded.
        """
        cumulative = self.plan.cumulative(place, self.batch.curves.get(place))
        if not cumulative.max() < _ALL_DEAD:
            undefined = np.isnan(cumulative).any(axis=1, keepdims=True)
            self._record(CurveCorrection("undefined", place.slot), undefined.astype(float))
            cumulative = np.where(undefined, self.plan.cumulative(place), cumulative)
            still_dying = _ALL_DEAD + _HAZARD_WHEN_ALL_DEAD * np.arange(cumulative.shape[1])
            cumulative = np.where(cumulative < _ALL_DEAD, cumulative, still_dying)
        curve = Curve(cumulative)
        return self._never_rising(place.slot, curve) if self.plan.sources[place].may_rise else curve

    def _record(self, correction: CurveCorrection, gaps: Array) -> None:
        self.gaps[correction] = np.maximum(gaps, self.gaps.get(correction, 0))

    def _never_rising(self, slot: Slot, curve: Curve) -> Curve:
        """Return a curve held level wherever its survival would rise, and record the correction."""
        if curve.hazard.min() > -NEGLIGIBLE:
            return curve
        held = Curve(np.maximum.accumulate(curve.cumulative, axis=1))
        self._record(CurveCorrection("rising", slot), curve.survival - held.survival)
        return held


class AdjustedCurves(WholeCurves):
    """The curves in one block of draws, with every adjustment made. Durations take none.

    The order is: early background mortality (see `Staged`), waning, tail reduction, the rest of
    background mortality, and the cure point. The results are in `adjusted`.
    """

    def __init__(self, plan: CurvePlan, batch: Batch) -> None:
        super().__init__(plan, batch)
        self.unwaned = {
            slot: mortality.with_mortality(
                self.source(slot), self._background_of(slot), rule.early, plan.grid
            )
            for slot, rule in plan.mortality_rules.items()
        }
        self._residuals = {
            slot: self._whole(slot).residual if plan.model.takes_mortality(slot) else None
            for slot in plan.mortality_rules
        }
        self.waning_weight: Array | None = None  # in each cycle, if there is any waning
        curves = self._reduce_tails(self._wane(self.unwaned))
        self.adjusted = {slot: self._with_mortality(slot, curve) for slot, curve in curves.items()}

    def reference(self, curves: CurvesBySlot, slot: Slot, arm: str) -> Curve:
        """Return the curve of `arm` that the one in `slot` is moved towards."""
        other, rules = Slot(arm, slot.endpoint), self.plan.mortality_rules
        return mortality.align_background_mortality(
            curves[other],
            self._background_of(slot),
            rules[other].late,
            rules[slot].late,
            self.plan.grid,
        )

    def _wane(self, curves: CurvesBySlot) -> CurvesBySlot:
        model, grid, setting = self.plan.model, self.plan.grid, self.plan.model.waning
        method = setting.method_in_use
        if method is None:
            return curves
        unit = model.time.years(1, setting.unit)
        start = self.batch(setting.start) * unit
        weight = grid.ramp(start, self.batch(setting.end) * unit, grid.times[1:])
        weight = weight * (1 - self.batch(setting.remaining))
        waned, self.waning_weight = dict(curves), weight
        for slot in model.waned_slots:
            own = curves[slot]
            reference = self.reference(curves, slot, model.reference_arm(setting))
            extra = method.extra_hazard(waning.WaningCurves(own, reference, weight, grid, start))
            is_guarded = setting.guard and not method.can_raise_survival
            if is_guarded:
                self.gaps[CurveCorrection("guard", slot)] = -extra
                np.maximum(extra, 0, out=extra)
            ours = self._residuals[slot]
            theirs = self._residuals[Slot(model.reference_arm(setting), slot.endpoint)]
            if ours is not None or theirs is not None:
                acting = weight * (extra > NEGLIGIBLE) if is_guarded else weight
                self._residuals[slot] = blend(ours, theirs, acting)
            waned[slot] = Curve(hazard=own.hazard + extra)
            share = self.batch(setting.exempt)
            if np.any(share):  # the patients with no waning are among those yet to progress
                free = grid.read(curves[Slot(slot.arm, "PFS")].survival, start)
                among = np.minimum(free / np.maximum(grid.read(own.survival, start), TINY), 1)
                waned[slot] = waning.exempt(own, waned[slot], share * among)
        return waned

    def _reduce_tails(self, curves: CurvesBySlot) -> CurvesBySlot:
        model, grid, setting = self.plan.model, self.plan.grid, self.plan.model.tail
        fraction = self.batch(setting.fraction)
        if np.all(fraction == 1):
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

    def cured(self, arm: str) -> Array | None:
        """Return how far cure has moved each cycle's hazards to the background's, from 0 to 1."""
        weight, fraction = self.plan.cured(arm), self.batch(self.plan.model.cure_point.fraction)
        return weight if weight is None or np.all(fraction == 1) else weight * fraction

    def cured_by(self, arm: str) -> Array | None:
        """Return the proportion of the first state that is cured by each time: (draws, times)."""
        share, done = self.plan.model.cure_point.share, self.plan.cured_by(arm)
        return None if done is None or not share else np.atleast_2d(self.batch(share) * done)

    def curing(self, arm: str) -> Array | None:
        """Return, at each time, the proportion of those not yet cured who are cured then."""
        if (done := self.cured_by(arm)) is None:
            return None
        earlier = np.pad(done[:, :-1], ((0, 0), (1, 0)))
        return np.asarray((done - earlier) / np.maximum(1 - earlier, NEGLIGIBLE))

    def only_background(self, arm: str, state: str) -> Value:
        """Return the weight on background mortality in a state that has no exit to death."""
        model, cured = self.plan.model, self.cured(arm)
        if model.mortality.method != "none":
            return 1.0
        is_covered = any(origin == state for origin, _ in model.moves_under(model.cure_point))
        return cured if cured is not None and is_covered else 0.0

    def _with_mortality(self, slot: Slot, curve: Curve) -> Curve:
        """Apply the rest of background mortality to a waned curve, and then the cure point."""
        plan = self.plan
        rule = plan.mortality_rules[slot].late
        background = self._background_of(slot)
        applied = mortality.with_mortality(curve, background, rule, plan.grid)
        if plan.model.waning.can_raise_survival and rule.only("floor").stretches:
            # A floor would hide the rise in survival that naive waning causes, so put it back.
            applied = Curve(hazard=np.where(curve.hazard < 0, curve.hazard, applied.hazard))
        applied = with_residual(applied, self._residuals[slot])
        cured = self.cured(slot.arm)
        if cured is None or slot not in plan.model.slots_under(plan.model.cure_point, [slot.arm]):
            return applied
        if plan.model.takes_mortality(slot):
            return mortality.cure_after(applied, background, cured)
        return Curve(hazard=(1 - cured) * applied.hazard)
