"""Partitioned survival as columns, in step with `model/structures/partitioned.py`."""

from collections.abc import Callable

from ...case.model import Slot
from ...case.paths import join
from ...model.incidents import NEGLIGIBLE
from .context import Context
from .curves import Curves
from .layout import Column
from .terms import IF, MAX, MIN, Term, minus_log, term

_EXITS = {"progressing": ("PFS", "Progressions"), "stopping": ("TOT", "Stopping treatment")}


class Partitioned:
    def __init__(self, context: Context) -> None:
        self.context, self.model, self.curves = context, context.model, Curves(context)
        self.survival = dict(self.curves.adjusted)
        self._cap()
        self._series: dict[tuple[str, str], Column] = {}
        for arm, sheet in context.arms.items():
            treated = self._finished(Slot(arm, "TOT"))
            for name in self.model.arms[arm].durations:
                self._series[arm, name] = self._finished(Slot(arm, name))
            pfs, os = self.survival[Slot(arm, "PFS")], self.survival[Slot(arm, "OS")]
            sheet.group("Occupancy")
            self._series |= {
                (arm, "progression_free"): pfs,
                (arm, "progressed"): sheet.add(self.model.states.progressed, os.now - pfs.now),
                (arm, "alive"): os,
                (arm, "on_treatment"): treated,
            }
            sheet.add("Dead", 1 - os.now)

    def series(self, arm: str, name: str) -> Column:
        if name in _EXITS and (arm, name) not in self._series:
            self._series[arm, name] = self._living_exits(arm, *_EXITS[name])
        return self._series[arm, name]

    def _limit(self, slot: Slot, by: Slot, how: Callable[..., Term] = MIN) -> None:
        limited = how(self.survival[slot].now, self.survival[by].now)
        self.survival[slot] = self.curves.sheet(slot, "Caps").add(
            f"{self.curves.name(slot)}, capped", limited, 1
        )

    def _cap(self) -> None:
        model = self.model
        for arm in model.capped_arms:
            for endpoint in model.caps.comparators:
                self._limit(Slot(arm, endpoint), Slot(model.intervention, endpoint))
        for pfs, os in ((Slot(arm, "PFS"), Slot(arm, "OS")) for arm in model.arms):
            if model.caps.crossing == "lower_pfs":
                self._limit(pfs, os)
            else:
                self._limit(os, pfs, MAX)

    def _finished(self, slot: Slot) -> Column:
        """Time on treatment comes last, since it may follow another finished curve."""
        if slot not in self.survival:
            model, pfs = self.model, Slot(slot.arm, "PFS")
            if slot not in model.curves:
                return self.survival.setdefault(slot, self.survival[pfs])
            self.survival[slot] = self.curves.duration(slot, self._finished)
            self._limit(slot, pfs if model.caps.treatment_at_pfs else Slot(slot.arm, "OS"))
        return self.survival[slot]

    def _living_exits(self, arm: str, endpoint: str, heading: str) -> Column:
        context, own = self.context, self.model.deaths_arm(arm)
        curve, alive = self.survival[Slot(arm, endpoint)], self.series(arm, "alive")
        share = 1 - context.input(join("progression", *(["arms", own] if own else ["deaths"])))
        has_background = context.plan.rule(Slot(arm, "PFS")).stretches
        if acts := term(1) if has_background else self.curves.cured(arm):
            deaths = acts * context.background.now
            hazard = MAX(minus_log(curve.now) - minus_log(curve.before), NEGLIGIBLE)
            share = MAX(MIN(1 - deaths / hazard, share), 0)
        falls = IF(alive.now - curve.now > NEGLIGIBLE, curve.before - curve.now, 0)
        return context.arms[arm].add(heading, falls * share)
