"""From sources to traces: waning, tail reduction, cure point, mortality and caps."""

from math import inf
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array
from ..case.curves import RatioCurve
from ..case.model import Slot
from . import mortality, waning
from .batch import Batch
from .curve import Curve
from .plan import Plan

Curves = dict[Slot, Curve]
IncidentKind = Literal[
    "undefined", "rising", "guard", "comparator_above", "pfs_above_os", "treatment_above"
]

NEGLIGIBLE = 1e-12
NOTICEABLE = 1e-6  # a smaller gap between two curves is not counted as a crossing
_ALL_DEAD = 1e6  # a cumulative hazard past which only its being finite matters


class Incident(NamedTuple):
    """Something that had to be repaired, guarded or capped on one curve."""

    kind: IncidentKind
    slot: Slot


class Pathways:
    """One block of draws, taken through every step."""

    def __init__(self, plan: Plan, batch: Batch) -> None:
        self.plan, self.batch = plan, batch
        # How far out of line each curve was: (draws, times), and positive where it was.
        self.gaps: dict[Incident, Array] = {}
        self.background = plan.background(batch(plan.model.mortality.smr))
        self.sources: Curves = {}
        for slot in plan.model.curves:
            self._make(slot, self.sources)
        curves = self._reduce_tails(self._wane(self.sources))
        self.survival = self._capped(
            {s: self._with_mortality(s, c).survival for s, c in curves.items()}
        )

    def _capped(self, survival: dict[Slot, Array]) -> dict[Slot, Array]:
        """PFS, OS and time on treatment for every pathway, in their proper order."""
        model = self.plan.model

        def cap(kind: IncidentKind, slot: Slot, ceiling: Array, acts: bool = True) -> None:
            self.gaps[Incident(kind, slot)] = survival[slot] - ceiling
            if acts:
                survival[slot] = np.minimum(survival[slot], ceiling)

        for arm in model.comparators:
            for endpoint in ("PFS", "OS"):
                ceiling = survival[Slot(model.intervention, endpoint)]
                cap(
                    "comparator_above",
                    Slot(arm, endpoint),
                    ceiling,
                    endpoint in model.caps.comparators,
                )
        for arm in model.arms:
            pfs, os, tot = Slot(arm, "PFS"), Slot(arm, "OS"), Slot(arm, "TOT")
            cap("pfs_above_os", pfs, survival[os], model.caps.crossing == "lower_pfs")
            if model.caps.crossing == "raise_os":
                survival[os] = np.maximum(survival[os], survival[pfs])
            if tot in survival:
                cap("treatment_above", tot, survival[pfs if model.caps.treatment_at_pfs else os])
            else:
                survival[tot] = survival[pfs]
        return survival

    def series(self, pathway: str, name: str) -> Array:
        """A capped curve, or the fall in PFS over each cycle that ends with anyone progressed."""
        if name in ("PFS", "OS", "TOT"):
            return self.survival[Slot(pathway, name)]  # type: ignore[arg-type]
        pfs = self.survival[Slot(pathway, "PFS")]
        open_ = self.gaps[Incident("pfs_above_os", Slot(pathway, "PFS"))][:, 1:] < -NEGLIGIBLE
        falls = np.zeros((len(open_), pfs.shape[1]))
        np.multiply(pfs[:, :-1] - pfs[:, 1:], open_, out=falls[:, :-1])
        return falls

    def _make(self, slot: Slot, made: Curves) -> Curve:
        if slot not in made:
            model, grid = self.plan.model, self.plan.grid
            spec = model.arms[slot.arm].curves[slot.endpoint]
            if not isinstance(spec, RatioCurve):
                made[slot] = self._from_source(slot)
                return made[slot]
            base = self._make(model.ratio_base(slot, spec), made).cumulative
            if spec.flat_after is not None:
                base = np.minimum(
                    base, grid.read(base, model.time.years(spec.flat_after, spec.unit))
                )
            made[slot] = Curve(self.batch(spec.ratio) * base)
        return made[slot]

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

    def reference(self, curves: Curves, slot: Slot, arm: str) -> Curve:
        """The curve of `arm` that the one in `slot` is moved towards."""
        other, methods = Slot(arm, slot.endpoint), self.plan.mortality_methods
        return mortality.on_same_footing(
            curves[other], self.background, methods[other], methods[slot]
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
        if slot.endpoint == "TOT":
            return curve
        model, method = self.plan.model, self.plan.mortality_methods[slot]
        point = model.cure_point
        if (
            point.time is not None
            and slot.endpoint in point.endpoints
            and slot.arm in (point.arms or model.arms)
        ):
            cured = self.plan.grid.share(model.time.years(point.time, point.unit), inf)
            curve = mortality.cure_after(curve, self.background, cured, method == "added")
        applied = mortality.METHODS[method](curve, self.background)
        if model.waning.method == "naive" and method == "floor":  # or the floor would hide its jump
            return Curve(hazard=np.where(curve.hazard < 0, curve.hazard, applied.hazard))
        return applied
