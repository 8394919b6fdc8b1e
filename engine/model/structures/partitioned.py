"""Partitioned survival: the states are read off PFS and OS, once those are in order."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import TINY, Array
from ...case.schema.fields import Endpoint
from ...case.schema.model import Model, Slot
from ...case.schema.series import CURED, flow_named
from ..batch import Batch
from ..curve_corrections import NEGLIGIBLE, CorrectionKind, CurveCorrection
from ..curves.curve import Curve
from ..curves.plan import CurvePlan
from .occupancy import leaving, occupancy_from_inflow
from .stepped_curves import falls_less_deaths, taken_when_available
from .structure import Structure

_CURVES: dict[str, Endpoint] = {"progression_free": "PFS", "alive": "OS", "on_treatment": "TOT"}
_EXITS = {"progressing": "PFS", "stopping": "TOT"}


class Partitioned(Structure):
    """A partitioned survival model: progressed patients are the gap between OS and PFS."""

    def __init__(self, plan: CurvePlan, batch: Batch) -> None:
        super().__init__(plan, batch)
        self._capped = dict(self.curves.adjusted)
        self.survival: dict[Slot, Array] = {}
        self._cured: dict[str, Array] = {}  # by arm
        late = plan.model.capped_after_the_cure
        self._cap_survival([arm for arm in plan.model.arms if arm not in late], self._capped)
        for arm in plan.model.cured_arms:
            if (done := self.curves.cured_by(arm)) is not None:
                self._cure(arm, done)
        if late:
            self._cap_survival(late, {s: Curve(survival=c) for s, c in self.survival.items()})
        for arm in plan.model.capped_arms:
            if arm in self._cured:
                self._cap_with_the_cured(arm)
        for slot in (*(Slot(arm, "TOT") for arm in plan.model.arms), *plan.model.curves):
            self._finished(slot)

    @classmethod
    def needs(cls, model: Model) -> list[Slot]:
        survival = [Slot(arm, endpoint) for arm in model.arms for endpoint in ("PFS", "OS")]
        return survival + super().needs(model)

    def series(self, pathway: str, name: str) -> Array:
        if name == "progressed":
            return self.series(pathway, "alive") - self.series(pathway, "progression_free")
        if name in _EXITS:
            return self._living_exits(Slot(pathway, _EXITS[name]))
        if name == CURED:
            return self._cured.get(pathway, 0 * self.plan.grid.times[None])
        if flow_named(name)[0]:
            return self._flow(pathway, *flow_named(name))
        return self.survival[Slot(pathway, _CURVES.get(name, name))]

    def _flow(self, arm: str, kind: str, state: str) -> Array:
        """Return the flow in each cycle that enters a state, dies from it, or ends a duration.

        The deaths that the fall in PFS does not account for are of patients who have progressed.
        """
        if kind == "ending":
            return self._living_exits(Slot(arm, state))
        progressing = self.series(arm, "progressing")
        is_first = state == "progression_free"
        if kind == "entering":
            return progressing * (not is_first)  # zeros for the first state, which nobody enters
        curves = (self.survival[Slot(arm, endpoint)] for endpoint in ("PFS", "OS"))
        left, dying = (-np.diff(curve, append=curve[:, -1:]) for curve in curves)
        if any(self.plan.has_steps(Slot(arm, endpoint)) for endpoint in ("PFS", "OS")):
            before_progression = taken_when_available(np.maximum(left - progressing, 0), dying)
        else:
            before_progression = np.clip(left - progressing, 0, dying)
        return np.asarray(before_progression if is_first else dying - before_progression)

    def _cure(self, arm: str, done: Array) -> None:
        """Cure part of an arm's progression-free patients: the proportion `done` by each time.

        The cured have only background mortality, and the rest keep the hazards that they had.
        """
        pfs, os = (self._capped[Slot(arm, endpoint)].survival for endpoint in ("PFS", "OS"))
        newly = pfs * np.diff(done, prepend=0)
        cured = self._cured[arm] = occupancy_from_inflow(
            newly[:, :1], newly[:, 1:], self.curves.background.hazard
        )
        self.survival[Slot(arm, "PFS")] = pfs * (1 - done) + cured
        self.survival[Slot(arm, "OS")] = (
            os * (1 - np.cumsum(newly / np.maximum(os, TINY), axis=1)) + cured
        )

    def _cap(self, kind: CorrectionKind, slot: Slot, other: Curve, acts: bool) -> None:
        """Record how far a curve is above `other` and, if the cap `acts`, lower it to that."""
        own = self._capped[slot]
        gaps = self.gaps[CurveCorrection(kind, slot)] = own.survival - other.survival
        if acts and not gaps.max() <= 0:
            self._capped[slot] = own.bounded(other, above=True)

    def _cap_survival(self, arms: Sequence[str], ceilings: Mapping[Slot, Curve]) -> None:
        """Cap these arms' comparator curves at `ceilings`, then resolve any PFS above OS."""
        model, capped = self.plan.model, self._capped
        for arm in filter(arms.__contains__, model.capped_arms):
            for endpoint in ("PFS", "OS"):
                slot, ceiling = Slot(arm, endpoint), ceilings[Slot(model.intervention, endpoint)]
                self._cap("comparator_above", slot, ceiling, endpoint in model.caps.comparators)
        for arm in arms:
            pfs, os = Slot(arm, "PFS"), Slot(arm, "OS")
            self._cap("pfs_above_os", pfs, capped[os], model.caps.crossing == "lower_pfs")
            if model.caps.crossing == "raise_os":
                capped[os] = capped[os].bounded(capped[pfs], above=False)
        self.survival |= {slot: c.survival for slot, c in capped.items() if slot.arm in arms}

    def _cap_with_the_cured(self, arm: str) -> None:
        """Cap a comparator again, since its cured patients may lift it past the intervention."""
        model, survival, pfs = self.plan.model, self.survival, Slot(arm, "PFS")
        for endpoint in model.caps.comparators:
            slot = Slot(arm, endpoint)
            survival[slot] = np.minimum(
                survival[slot], survival[Slot(model.intervention, endpoint)]
            )
        if model.caps.comparators:
            survival[pfs] = np.minimum(survival[pfs], survival[Slot(arm, "OS")])
            self._cured[arm] = np.minimum(self._cured[arm], survival[pfs])

    def _finished(self, slot: Slot) -> Array:
        """Return a curve's final survival, working out a duration such as time on treatment.

        Durations come last, since one may follow another finished curve. An arm with no curve for
        time on treatment is treated until progression.
        """
        if slot not in self.survival:
            model, pfs = self.plan.model, Slot(slot.arm, "PFS")
            if slot not in model.curves:
                self.survival[slot] = self.survival[pfs]
                return self.survival[slot]
            curve = self.curves.duration(slot, lambda other: Curve(survival=self._finished(other)))
            ceiling = self.survival[pfs if model.caps.treatment_at_pfs else Slot(slot.arm, "OS")]
            self.gaps[CurveCorrection("treatment_above", slot)] = curve.survival - ceiling
            self.survival[slot] = np.minimum(curve.survival, ceiling)
        return self.survival[slot]

    def _living_exits(self, slot: Slot) -> Array:
        """Return the proportion of the cohort that leaves a curve alive in each cycle.

        That is the fall in the curve less its deaths, in each cycle that ends with the curve below
        OS. Deaths are the stated proportion of the fall, or what background mortality explains if
        that is more.
        """
        plan, curve = self.plan, self.survival[slot]
        falls, own = self._falls(slot)
        share = 1 - self.batch(plan.model.death_share(slot.arm))
        pfs = Slot(slot.arm, "PFS")
        has_background = plan.rule(pfs).stretches
        acts = 1.0 if has_background else self.curves.cured(slot.arm)
        if acts is not None and plan.has_steps(slot if slot in plan.model.curves else pfs):
            at_risk = curve[:, :-1] - np.minimum(self.series(slot.arm, CURED), curve)[:, :-1]
            deaths = acts * self.curves.background.hazard * leaving(own.hazard) * at_risk
            falls = np.minimum(falls_less_deaths(falls, deaths), falls * share)
            share = 1.0
        elif acts is not None:
            explained = acts * self.curves.background.hazard / own.hazard.clip(NEGLIGIBLE, np.inf)
            share = (1 - explained).clip(0, share)
        is_below_os = self.survival[Slot(slot.arm, "OS")] - curve > NEGLIGIBLE
        draws = max(len(is_below_os), len(falls), len(np.atleast_2d(share)))
        exits = np.empty((draws, curve.shape[1]))
        exits[:, -1] = 0
        np.multiply(falls, share, out=exits[:, :-1])
        if not is_below_os[:, 1:].all():
            exits[:, :-1] *= is_below_os[:, 1:]
        return exits

    def _falls(self, slot: Slot) -> tuple[Array, Curve]:
        """Return a curve's falls less the deaths of the cured, and the curve of the uncured."""
        curve = self.survival[slot]
        falls = curve[:, :-1] - curve[:, 1:]
        if slot.arm not in self._cured:
            return falls, Curve(survival=curve) if slot.is_duration else self._capped[slot]
        cured = np.minimum(self._cured[slot.arm], curve)[:, :-1]
        falls = np.maximum(falls + cured * np.expm1(-self.curves.background.hazard), 0)
        rest = curve[:, :-1] - cured
        return falls, Curve(hazard=np.log(rest.clip(TINY) / (rest - falls).clip(TINY)))
