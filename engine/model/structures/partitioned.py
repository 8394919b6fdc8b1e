"""Partitioned survival: the states are read off PFS and OS, once those are in order."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Array
from ...case.curves import RatioCurve
from ...case.document import Settings
from ...case.fields import Endpoint
from ...case.health import HEALTH_STATES
from ...case.model import Model, Slot
from ...case.paths import join
from ..batch import Batch
from ..curves.curve import Curve
from ..curves.plan import CurvePlan
from ..incidents import NEGLIGIBLE, Incident, IncidentKind
from .structure import Structure

_CURVES: dict[str, Endpoint] = {"progression_free": "PFS", "alive": "OS", "on_treatment": "TOT"}


class Partitioned(Structure):
    def __init__(self, plan: CurvePlan, batch: Batch) -> None:
        super().__init__(plan, batch)
        self.survival = {slot: curve.survival for slot, curve in self.curves.adjusted.items()}
        self._cap_survival()
        for arm in plan.model.arms:
            self._finished(Slot(arm, "TOT"))

    @classmethod
    def states(cls, model: Model) -> dict[str, str]:
        return {state: getattr(model.states, state) for state in HEALTH_STATES}

    @classmethod
    def needs(cls, model: Model) -> list[Slot]:
        return [Slot(arm, endpoint) for arm in model.arms for endpoint in ("PFS", "OS")]

    @classmethod
    def giving(cls, arm: str, curves: Mapping[str, Settings]) -> Settings:
        return {join("arms", arm, "curves"): {_CURVES[name]: c for name, c in curves.items()}}

    def series(self, pathway: str, name: str) -> Array:
        if name == "progressed":
            return self.series(pathway, "alive") - self.series(pathway, "progression_free")
        if name == "progressing":
            return self._progressions(Slot(pathway, "PFS"))
        return self.survival[Slot(pathway, _CURVES[name])]

    def _cap(self, kind: IncidentKind, slot: Slot, ceiling: Slot, acts: bool = True) -> None:
        survival = self.survival
        self.gaps[Incident(kind, slot)] = survival[slot] - survival[ceiling]
        if acts:
            survival[slot] = np.minimum(survival[slot], survival[ceiling])

    def _cap_survival(self) -> None:
        """Puts every pathway's PFS and OS in their proper order."""
        model, survival = self.plan.model, self.survival
        for arm in model.capped_arms:
            for endpoint in ("PFS", "OS"):
                slot, ceiling = Slot(arm, endpoint), Slot(model.intervention, endpoint)
                self._cap("comparator_above", slot, ceiling, endpoint in model.caps.comparators)
        for arm in model.arms:
            pfs, os = Slot(arm, "PFS"), Slot(arm, "OS")
            self._cap("pfs_above_os", pfs, os, model.caps.crossing == "lower_pfs")
            if model.caps.crossing == "raise_os":
                survival[os] = np.maximum(survival[os], survival[pfs])

    def _finished(self, slot: Slot) -> Array:
        """Time on treatment comes last, since it may follow another finished curve."""
        if slot not in self.survival:
            model, pfs = self.plan.model, Slot(slot.arm, "PFS")
            if (spec := model.curves.get(slot)) is None:
                self.survival[slot] = self.survival[pfs]
                return self.survival[slot]
            curve = self.curves.sources[slot]
            if isinstance(spec, RatioCurve):
                base = Curve(survival=self._finished(model.ratio_base(slot, spec)))
                curve = self.curves.by_ratio(spec, base)
            self.survival[slot] = curve.survival
            ceiling = pfs if model.caps.treatment_at_pfs else Slot(slot.arm, "OS")
            self._cap("treatment_above", slot, ceiling)
        return self.survival[slot]

    def _progressions(self, slot: Slot) -> Array:
        """The fall in PFS less its deaths, in each cycle that ends with anyone progressed.

        Deaths are the stated share, or what background mortality explains if that is more.
        """
        plan, pfs = self.plan, self.survival[slot]
        share = 1 - self.batch(plan.model.death_share(slot.arm))
        acts = 1.0 if plan.mortality_rules[slot].method != "none" else plan.cured(slot.arm)
        if acts is not None:
            hazard = np.maximum(Curve(survival=pfs).hazard, NEGLIGIBLE)
            share = np.clip(1 - acts * self.curves.background.hazard / hazard, 0, share)
        is_open = self.gaps[Incident("pfs_above_os", slot)][:, 1:] < -NEGLIGIBLE
        falls = (pfs[:, :-1] - pfs[:, 1:]) * is_open * share
        return np.pad(falls, ((0, 0), (0, 1)))
