"""Partitioned survival as columns, in step with `model/structures/partitioned.py`."""

from collections.abc import Callable

from ....case.paths import join
from ....case.schema.model import Slot
from ....case.schema.series import CURED, flow_named
from ....model.curve_corrections import NEGLIGIBLE
from ....model.structures.occupancy import TINY, occupancy_from_inflow
from ....wording.labels import word
from ..drafting.layout import CycleColumn
from ..drafting.terms import EXP, IF, MAX, MIN, Term, minus_log, term
from .certain_exits import leaving
from .context import Context
from .curves import CurveFormulas
from .stepped_curves import falls_less_deaths

_EXITS = {"progressing": ("PFS", "Progressions"), "stopping": ("TOT", "Stopping treatment")}


class PartitionedFormulas:
    def __init__(self, context: Context) -> None:
        self.context, self.model, self.curves = context, context.model, CurveFormulas(context)
        self.survival = dict(self.curves.adjusted)
        late = self.model.capped_after_the_cure
        self._cap([arm for arm in self.model.arms if arm not in late])
        self._series: dict[tuple[str, str], CycleColumn] = {}
        self._cured: list[str] = []
        for arm in self.model.cured_arms:
            if done := self.curves.cured_by(arm):
                self._cure(arm, done)
        self._cap(late)
        for arm in filter(self._cured.__contains__, self.model.capped_arms):
            self._cap_with_the_cured(arm)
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

    def series(self, arm: str, name: str) -> CycleColumn:
        """Return an arm's column for a state, duration or flow, adding it on first use."""
        if (arm, name) not in self._series:
            self._series[arm, name] = (
                self._living_exits(arm, *_EXITS[name]) if name in _EXITS else self._flow(arm, name)
            )
        return self._series[arm, name]

    def longer_than(self, arm: str, state: str, heading: str, years: Term) -> CycleColumn | None:
        """Return None, since no state in a partitioned model has a clock of its own."""
        return None

    def due(self, arm: str, state: str, heading: str, by_lag: CycleColumn) -> Term | None:
        return None

    def _flow(self, arm: str, name: str) -> CycleColumn:
        kind, state = flow_named(name)
        sheet = self.context.arms[arm]
        label = word(self.model, name)
        if name == CURED or (kind, state) == ("entering", "progression_free"):
            return sheet.add(label, term(0))
        if kind == "ending":
            return self._living_exits(arm, state, label)
        progressing = self.series(arm, "progressing")
        if kind == "entering":
            return progressing
        left, dying = (
            c.before - c.now for c in (self.survival[Slot(arm, e)] for e in ("PFS", "OS"))
        )
        early = MAX(left - progressing.now, 0)
        if any(self.context.plan.has_steps(Slot(arm, endpoint)) for endpoint in ("PFS", "OS")):
            early = dying - falls_less_deaths(sheet, label, dying, early)
        else:
            early = MIN(early, dying)
        return sheet.add(label, early if state == "progression_free" else dying - early)

    def _cure(self, arm: str, done: CycleColumn) -> None:
        sheet, background = self.context.arms[arm], self.context.background.now
        pfs, os = (self.survival[Slot(arm, endpoint)] for endpoint in ("PFS", "OS"))
        newly = sheet.add("Newly cured", pfs.now * (done.now - done.before)).now
        first = done.at_entry
        values = occupancy_from_inflow(first.value, newly.value[None], background.value[None])
        (cured,) = sheet.together(
            ["Cured"], [first], values, lambda own, _: own[0].before * EXP(-background) + newly
        )
        gone = (
            sheet.running_sum("Share of OS that has been cured", newly / MAX(os.now, TINY)).now
            + first
        )
        self._series[arm, CURED] = cured
        self._cured.append(arm)
        for endpoint, rest in (("PFS", pfs.now * (1 - done.now)), ("OS", os.now * (1 - gone))):
            self.survival[Slot(arm, endpoint)] = sheet.add(
                f"{word(self.model, endpoint)}, with the cured", rest + cured.now, 1
            )

    def _limit(self, slot: Slot, by: Slot, how: Callable[..., Term] = MIN) -> None:
        """Cap one curve at another, or with `how=MAX` raise it to the other."""
        limited = how(self.survival[slot].now, self.survival[by].now)
        self.survival[slot] = self.curves.sheet(slot, "Caps").add(
            f"{self.curves.name(slot)}, capped", limited, 1
        )

    def _cap_with_the_cured(self, arm: str) -> None:
        model, pfs = self.model, Slot(arm, "PFS")
        for endpoint in model.caps.comparators:
            self._limit(Slot(arm, endpoint), Slot(model.intervention, endpoint))
        if model.caps.comparators:
            self._limit(pfs, Slot(arm, "OS"))
            cured = self._series[arm, CURED]
            self._series[arm, CURED] = self.context.arms[arm].add(
                "Cured, capped", MIN(cured.now, self.survival[pfs].now), cured.at_entry
            )

    def _cap(self, arms: list[str]) -> None:
        model = self.model
        for arm in filter(arms.__contains__, model.capped_arms):
            for endpoint in model.caps.comparators:
                self._limit(Slot(arm, endpoint), Slot(model.intervention, endpoint))
        for pfs, os in ((Slot(arm, "PFS"), Slot(arm, "OS")) for arm in arms):
            if model.caps.crossing == "lower_pfs":
                self._limit(pfs, os)
            else:
                self._limit(os, pfs, MAX)

    def _finished(self, slot: Slot) -> CycleColumn:
        """Return a curve's final survival. Durations come last, as they may follow other curves."""
        if slot not in self.survival:
            model, pfs = self.model, Slot(slot.arm, "PFS")
            if slot not in model.curves:
                return self.survival.setdefault(slot, self.survival[pfs])
            self.survival[slot] = self.curves.duration(slot, self._finished)
            self._limit(slot, pfs if model.caps.treatment_at_pfs else Slot(slot.arm, "OS"))
        return self.survival[slot]

    def _living_exits(self, arm: str, endpoint: str, heading: str) -> CycleColumn:
        """Return the column of those who leave a curve alive in each cycle."""
        context, own = self.context, self.model.deaths_arm(arm)
        curve, alive = self.survival[Slot(arm, endpoint)], self.survival[Slot(arm, "OS")]
        before, after = curve.before, curve.now
        if arm in self._cured:  # deaths among the cured do not count as exits
            cured = MIN(self._series[arm, CURED].before, before)
            before = before - cured
            after = MIN(after - cured * EXP(-context.background.now), before)
        share = 1 - context.input(join("progression", *(["arms", own] if own else ["deaths"])))
        has_background = context.plan.rule(Slot(arm, "PFS")).stretches
        sheet, exits = context.arms[arm], (before - after) * share
        background_weight = term(1) if has_background else self.curves.cured(arm)
        if background_weight:
            deaths = background_weight * context.background.now
            hazard = MAX(minus_log(after) - minus_log(before), NEGLIGIBLE)
            followed = endpoint if Slot(arm, endpoint) in self.model.curves else "PFS"
            if context.plan.has_steps(Slot(arm, followed)):
                deaths *= leaving(sheet.add(f"{heading}: hazard", hazard).now) * before
                exits = MIN(falls_less_deaths(sheet, heading, before - after, deaths), exits)
            else:
                living = MAX(MIN(1 - deaths / hazard, share), 0)
                exits = (before - after) * sheet.add(f"{heading}: share of exits", living).now
        return sheet.add(heading, IF(alive.now - curve.now > NEGLIGIBLE, exits, 0))
