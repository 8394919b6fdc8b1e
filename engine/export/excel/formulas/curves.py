"""Curves are adjusted here in the engine's order, and pass between the steps as hazards."""

from collections.abc import Callable

from ....case.paths import curve_path
from ....case.schema.curves import SplicedCurve
from ....case.schema.model import Slot
from ....case.schema.waning_methods import USUAL_METHOD
from ....model.curve_corrections import NEGLIGIBLE
from ....model.grid import ROUNDING
from ....wording.labels import word
from ..drafting.layout import CycleColumn, CycleSheet
from ..drafting.terms import ABS, EXP, MAX, MIN, Operand, Term, minus_log, term
from . import mortality
from .composing import CurveComposerFormulas, PieceFormulas, WholeCurveColumns, blend, with_residual
from .context import Context
from .waning import WANED_HAZARD, WaningCells


class CurveFormulas:
    """This adds the columns for waning, tail reduction, background mortality and cure.

    `adjusted` holds the results: survival for PFS and OS, and each cycle's hazard for a transition.
    """

    def __init__(self, context: Context) -> None:
        self.context, self.model = context, context.model
        self.pieces = PieceFormulas(context)
        self._wholes: dict[Slot, WholeCurveColumns] = {}
        self._cured: dict[str, Term] = {}
        slots = list(context.plan.mortality_rules)  # all but the durations
        self.hazards = {slot: self._whole(slot).curve for slot in slots}
        self._residuals = {
            slot: self._whole(slot).residual if self.model.takes_mortality(slot) else None
            for slot in slots
        }
        for slot, source in self.hazards.items():
            sheet = self.sheet(slot, "Hazard in the cycle")
            self.hazards[slot] = sheet.add(self.name(slot), source.now - source.before)
            self._add_early_mortality(slot)
        self._before_waning = dict(self.hazards)
        self._wane()
        self._reduce_tails()
        self.adjusted = {slot: self._with_mortality(slot) for slot in slots}
        if context.plan.rules_in_plain_years:
            self._lock_joins()

    def _lock_joins(self) -> None:
        for place, piece in self.model.pieces.items():
            if isinstance(piece, SplicedCurve):
                reason = "since so many splices refer to each other"
                self.context.lock(f"{curve_path(place)}/at", reason)

    def name(self, slot: Slot) -> str:
        return word(self.model, slot.endpoint)

    def sheet(self, slot: Slot, group: str) -> CycleSheet:
        self.context.arms[slot.arm].group(group)
        return self.context.arms[slot.arm]

    def _whole(self, slot: Slot) -> WholeCurveColumns:
        """Return a whole curve's cumulative hazard before any adjustment."""
        if slot not in self._wholes:
            composer = CurveComposerFormulas(self.pieces, slot, self._whole, takes_mortality=True)
            self._wholes[slot] = composer.whole(slot)
        return self._wholes[slot]

    def duration(self, slot: Slot, finished: Callable[[Slot], CycleColumn]) -> CycleColumn:
        """Return the survival of a duration, such as time on treatment, which is not adjusted.

        `finished` gives the final survival of any curve that it refers to.
        """

        def followed(other: Slot) -> WholeCurveColumns:
            level = minus_log(finished(other).now)
            return WholeCurveColumns(self.pieces.sheet(slot).add("Of the finished curve", level))

        composer = CurveComposerFormulas(self.pieces, slot, followed, takes_mortality=False)
        cumulative = composer.whole(slot).curve
        return self.pieces.sheet(slot).add(self.name(slot), EXP(-cumulative.now), 1)

    def _add_early_mortality(self, slot: Slot) -> None:
        context, sheet = self.context.of_curve(slot), self.context.arms[slot.arm]
        rule = context.plan.mortality_rules[slot].early
        if rule.stretches:
            self.hazards[slot] = sheet.add(
                f"{self.name(slot)}, with mortality while another arm is Kaplan-Meier",
                mortality.with_mortality(context, sheet, self.hazards[slot].now, rule),
            )

    def _reference(self, slot: Slot, arm: str) -> CycleColumn:
        """Return `arm`'s hazard, with background mortality in or out as it is in `slot`'s."""
        context, other = self.context.of_curve(slot), Slot(arm, slot.endpoint)
        theirs, ours = (context.plan.mortality_rules[each].late for each in (other, slot))
        if level := mortality.align_background_mortality(
            context, self.hazards[other].now, theirs, ours
        ):
            return context.arms[slot.arm].add(f"{self.name(slot)} reference hazard", level)
        return self.hazards[other]

    def survival(self, slot: Slot, heading: str, hazard: CycleColumn) -> CycleColumn:
        sheet = self.context.arms[slot.arm]
        return sheet.add(
            heading, EXP(-sheet.running_sum(f"{heading}: cumulative hazard", hazard.now).now), 1
        )

    def _from_survival(self, slot: Slot, heading: str, survival: Term) -> CycleColumn:
        """Return the hazard in each cycle that gives a survival curve, never letting it rise."""
        sheet = self.context.arms[slot.arm]
        cumulative = sheet.running_max(f"{heading}: cumulative hazard", minus_log(survival))
        return sheet.add(f"{heading}: hazard", cumulative.now - cumulative.before)

    def _wane(self) -> None:
        """Add the waning columns even if waning is off, so that it can be turned on in Excel."""
        context, setting = self.context, self.model.waning
        start, ramp = context.years("waning/start"), context.ramp("waning")
        method = setting.method_in_use or USUAL_METHOD
        is_on = context.inputs.add("Waning on", float(setting.is_on), "1 or 0", method.label)
        context.rules.require(ABS(is_on * (1 - is_on)) <= 0, "Waning on must be 1 or 0")
        if not self._can_wane:
            context.rules.require(is_on <= 0, "Waning cannot act on these transitions")
        context.clock.group("Waning")
        if setting.remaining.value:
            ramp *= 1 - context.input("waning/remaining")
        weight = context.clock.add("Weight", is_on * ramp).now
        self.waning_weight = weight if self._can_wane else None
        for slot in self.model.waned_slots if self._can_wane else ():
            sheet = self.sheet(slot, f"Waning: {method.label.lower()}")
            name = self.name(slot)
            own = self.hazards[slot]
            reference = self._reference(slot, self.model.reference_arm(setting))
            cells = WaningCells(context, name, own, reference, weight, start)
            waned = WANED_HAZARD[method.key](cells)
            self.hazards[slot] = sheet.add(
                f"{name} hazard, waned", MAX(own.now, waned) if setting.guard else waned
            )
            acting = weight * (waned - own.now > NEGLIGIBLE) if setting.guard else weight
            theirs = self._residuals[Slot(self.model.reference_arm(setting), slot.endpoint)]
            if residual := blend(self._residuals[slot], theirs, acting):
                heading = f"{name} further hazard from its parts' own mortality, waned"
                self._residuals[slot] = sheet.add(heading, residual).now
            if setting.exempt.value:
                unwaned = self._unwaned(slot)
                free = unwaned if slot.endpoint == "PFS" else self._unwaned(Slot(slot.arm, "PFS"))
                among = MIN(
                    context.read(f"Free at waning for {name}", free, start)
                    / context.read(f"{name} at waning", unwaned, start),
                    1,
                )
                share = context.workings.add(
                    f"{name} share exempt", context.input("waning/exempt") * among
                )
                mixed = (
                    share * unwaned.now
                    + (1 - share) * self.survival(slot, f"{name}, waned", self.hazards[slot]).now
                )
                self.hazards[slot] = self._from_survival(slot, f"{name}, partly waned", mixed)

    def _unwaned(self, slot: Slot) -> CycleColumn:
        return self.survival(slot, f"{self.name(slot)}, unwaned", self._before_waning[slot])

    def _reduce_tails(self) -> None:
        context, setting = self.context, self.model.tail
        if not setting.is_on:
            return
        context.clock.group("Tail reduction")
        kept = context.clock.add(
            "Share of the gap kept",
            1 - (1 - context.input("tail/fraction")) * context.ramp("tail"),
            1,
        ).now
        for slot in (
            Slot(arm, e) for arm in self.model.moved_arms(setting) for e in setting.endpoints
        ):
            self.sheet(slot, "Tail reduction")
            name = self.name(slot)
            reference = self._reference(slot, self.model.reference_arm(setting))
            own = self.survival(slot, name, self.hazards[slot]).now
            theirs = self.survival(slot, f"{name} reference", reference).now
            self.hazards[slot] = self._from_survival(
                slot, f"{name}, reduced", theirs + kept * (own - theirs)
            )

    @property
    def _can_wane(self) -> bool:
        """Return whether the engine would accept waning on these curves, were it turned on."""
        model, reference = self.model, self.model.reference_arm(self.model.waning)
        slots = [*model.waned_slots, *model.slots_under(model.waning, [reference])]
        return all(
            s in model.curves and not (s.move and model.has_own_clock(s.move[0])) for s in slots
        )

    def cured(self, arm: str) -> Term | None:
        """Return the weight that a cure point puts on the background hazard in each cycle.

        It mirrors `AdjustedCurves.cured`, and is None if the arm has no such cure point.
        """
        context, point = self.context, self.model.cure_point
        if arm in self.model.cured_arms and not point.share and arm not in self._cured:
            start = context.years("cure_point/time")
            heading = "Share of the cycle after the cure point"
            weight = context.after(start)
            if point.end is not None:
                end = context.years("cure_point/end")
                heading = "Weight on the background's hazard"
                context.in_order("cure_point/time", "cure_point/end")
                late, early = (
                    (MIN(MAX(t, start), end) - start) ** 2
                    for t in (context.time.now, context.time.before)
                )
                # The mean over each cycle of a weight that rises linearly from start to end.
                area = (late - early) / MAX(2 * (end - start), ROUNDING)
                weight = area / context.width.now + context.after(end)
            weight = weight if point.is_whole else weight * context.input("cure_point/fraction")
            self._cured[arm] = context.arms[arm].add(heading, weight).now
        return self._cured.get(arm)

    def cured_by(self, arm: str) -> CycleColumn | None:
        """Return the proportion cured by each row's time, if the cure point cures a proportion."""
        context = self.context
        if not (arm in self.model.cured_arms and self.model.cure_point.share):
            return None
        share, when = context.input("cure_point/share"), context.years("cure_point/time")
        each, first = (
            share * MIN(MAX(1 + (t - when) / context.cycle, 0), 1)
            for t in (context.time.now, term(0))
        )
        return context.arms[arm].add("Share cured by then", each, first)

    def curing(self, arm: str) -> CycleColumn | None:
        """Return the proportion of those not yet cured who are cured in each cycle."""
        if not (done := self.cured_by(arm)):
            return None
        share = (done.now - done.before) / MAX(1 - done.before, NEGLIGIBLE)
        return self.context.arms[arm].add(
            "Share of the rest who are then cured", share, done.at_entry
        )

    def only_background(self, arm: str, state: str) -> Operand:
        """Return the weight on the background hazard in a state with no transition to death."""
        model = self.model
        if model.mortality.method != "none":
            return 1
        is_covered = any(origin == state for origin, _ in model.moves_under(model.cure_point))
        return (is_covered and self.cured(arm)) or 0

    def _with_mortality(self, slot: Slot) -> CycleColumn:
        """Return survival with background mortality and cure, or for a transition its hazard."""
        context, name, model = self.context.of_curve(slot), self.name(slot), self.model
        sheet = self.sheet(slot, "With background mortality")
        rule = context.plan.mortality_rules[slot]
        hazard = mortality.with_mortality(context, sheet, self.hazards[slot].now, rule.late)
        hazard = with_residual(hazard, self._residuals[slot])
        is_covered = slot in model.slots_under(model.cure_point, [slot.arm])
        cured = self.cured(slot.arm) if is_covered else None
        if cured:
            hazard = (1 - cured) * hazard
            if model.takes_mortality(slot):
                hazard = hazard + cured * context.background.now
        if slot.move:
            return sheet.add(f"{name}: hazard in use", hazard)
        return sheet.add(name, EXP(-sheet.running_sum(f"{name} cumulative hazard", hazard).now), 1)
