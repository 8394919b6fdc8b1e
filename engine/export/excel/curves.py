"""From sources to survival, in the model's order. Curves pass between steps as hazards."""

from math import inf

from ...case.curves import RatioCurve
from ...case.model import Slot
from ...case.paths import curve_path
from ...model.grid import ROUNDING
from ...report.labels import curve_label, slot_label, word
from .context import Context
from .distributions import source_column
from .layout import Column, Columns
from .terms import ABS, EXP, IF, INDEX, MATCH, MAX, MIN, Operand, Term, minus_log, term


class Curves:
    def __init__(self, context: Context) -> None:
        self.context, self.model = context, context.model
        self.sources: dict[Slot, Column] = {}
        self._cured: dict[str, Term] = {}
        slots = list(context.plan.mortality_rules)  # PFS and OS
        self.hazards = {slot: self.source(slot) for slot in slots}
        for slot, source in self.hazards.items():
            sheet = self.sheet(slot, "Hazard in the cycle")
            self.hazards[slot] = sheet.add(self.name(slot), source.now - source.before)
            self._add_early_mortality(slot)
        self._before_waning = dict(self.hazards)
        self._wane()
        self._reduce_tails()
        self.adjusted = {slot: self._with_mortality(slot) for slot in slots}

    def name(self, slot: Slot) -> str:
        return word(self.model, slot.endpoint)

    def sheet(self, slot: Slot, group: str) -> Columns:
        self.context.arms[slot.arm].group(group)
        return self.context.arms[slot.arm]

    def source(self, slot: Slot) -> Column:
        if slot not in self.sources:
            context, spec = self.context, self.model.curves[slot]
            group = f"{self.name(slot)}: {curve_label(self.model, spec)}"
            if not isinstance(spec, RatioCurve):
                self.sheet(slot, group)
                self.sources[slot] = source_column(context, slot, context.plan.sources[slot])
                return self.sources[slot]
            base = self.source(self.model.ratio_base(slot, spec))
            self.sources[slot] = self.by_ratio(slot, spec, base, group)
        return self.sources[slot]

    def by_ratio(self, slot: Slot, spec: RatioCurve, base: Column, group: str) -> Column:
        """From one cumulative hazard to another."""
        context, path, level = self.context, curve_path(slot), base.now
        if spec.flat_after is not None:
            label = f"{slot_label(self.model, slot)} plateau"
            level = MIN(level, context.read(label, base, context.years(f"{path}/flat_after")))
        ratio = context.input(f"{path}/ratio")
        return self.sheet(slot, group).add("Cumulative hazard", ratio * level)

    def _add_early_mortality(self, slot: Slot) -> None:
        context, own = self.context, self.hazards[slot].now
        rule, until = context.plan.own_rules[slot], context.plan.mortality_rules[slot].start
        if until > rule.start:
            background = context.background.now
            extra = MAX(background - own, 0) if rule.method == "floor" else background
            self.hazards[slot] = context.arms[slot.arm].add(
                f"{self.name(slot)}, with mortality while another arm is Kaplan-Meier",
                own + (self._past(rule.start) - context.after(term(until))) * extra,
            )

    def _reference(self, slot: Slot, arm: str) -> Column:
        """With background mortality in or out as it is in the arm's own curve."""
        context, other = self.context, Slot(arm, slot.endpoint)
        theirs, ours = (context.plan.mortality_rules[each].added_from for each in (other, slot))
        if theirs == ours:
            return self.hazards[other]

        def added(start: float) -> Operand:
            return 0 if start == inf else self._past(start) * context.background.now

        level = MAX(self.hazards[other].now + added(theirs) - added(ours), 0)
        return context.arms[slot.arm].add(f"{self.name(slot)} reference hazard", level)

    def _past(self, cut: float) -> Operand:
        """The share of each cycle that is not in a Kaplan-Meier piece."""
        return self.context.after(term(cut)) if cut else 1

    def _survival(self, slot: Slot, heading: str, hazard: Column) -> Column:
        sheet = self.context.arms[slot.arm]
        return sheet.add(
            heading, EXP(-sheet.running_sum(f"{heading}: cumulative hazard", hazard.now).now), 1
        )

    def _from_survival(self, slot: Slot, heading: str, survival: Term) -> Column:
        sheet = self.context.arms[slot.arm]
        cumulative = sheet.running_max(f"{heading}: cumulative hazard", minus_log(survival))
        return sheet.add(f"{heading}: hazard", cumulative.now - cumulative.before)

    def _wane(self) -> None:
        context, setting = self.context, self.model.waning
        start, ramp = context.years("waning/start"), context.ramp("waning")
        method = word(self.model, "blend" if setting.method == "none" else setting.method)
        is_on = context.inputs.add("Waning on", float(setting.method != "none"), "1 or 0", method)
        context.rules.require(ABS(is_on * (1 - is_on)) <= 0, "Waning on must be 1 or 0")
        context.clock.group("Waning")
        weight = context.clock.add("Weight", is_on * ramp).now
        for slot in (
            Slot(arm, e) for arm in self.model.moved_arms(setting) for e in setting.endpoints
        ):
            sheet, name, own = (
                self.sheet(slot, f"Waning: {method.lower()}"),
                self.name(slot),
                self.hazards[slot],
            )
            reference = self._reference(slot, self.model.reference_arm(setting))
            waned = (1 - weight) * own.now + weight * reference.now
            if setting.method == "chain":
                row = context.workings.add(
                    f"{name} anchor row", MAX(MATCH(start + ROUNDING, context.time.whole), 2)
                )
                theirs = INDEX(reference.whole, row)
                ratio = context.workings.add(
                    f"{name} anchor ratio", IF(theirs > 0, INDEX(own.whole, row) / theirs, 1)
                )
                waned = IF(weight > 0, reference.now * (ratio + (1 - ratio) * weight), own.now)
            self.hazards[slot] = sheet.add(
                f"{name} hazard, waned", MAX(own.now, waned) if setting.guard else waned
            )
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
                    + (1 - share) * self._survival(slot, f"{name}, waned", self.hazards[slot]).now
                )
                self.hazards[slot] = self._from_survival(slot, f"{name}, partly waned", mixed)

    def _unwaned(self, slot: Slot) -> Column:
        return self._survival(slot, f"{self.name(slot)}, unwaned", self._before_waning[slot])

    def _reduce_tails(self) -> None:
        context, setting = self.context, self.model.tail
        if setting.fraction.value == 1:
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
            name, reference = (
                self.name(slot),
                self._reference(slot, self.model.reference_arm(setting)),
            )
            own, theirs = (
                self._survival(slot, name, self.hazards[slot]).now,
                self._survival(slot, f"{name} reference", reference).now,
            )
            self.hazards[slot] = self._from_survival(
                slot, f"{name}, reduced", theirs + kept * (own - theirs)
            )

    def cured(self, arm: str) -> Term | None:
        """The share of each cycle after an arm's cure point, if it has one."""
        if arm in self.model.cured_arms and arm not in self._cured:
            share, sheet = (
                self.context.after(self.context.years("cure_point/time")),
                self.context.arms[arm],
            )
            self._cured[arm] = sheet.add("Share of the cycle after the cure point", share).now
        return self._cured.get(arm)

    def _with_mortality(self, slot: Slot) -> Column:
        context, name, rule = (
            self.context,
            self.name(slot),
            self.context.plan.mortality_rules[slot],
        )
        sheet, own = self.sheet(slot, "With background mortality"), self.hazards[slot].now
        hazard, background, early = own, context.background.now, None
        if rule.start and rule.method != "none":
            past = sheet.add("Share of the cycle after the cut", term(self._past(rule.start))).now
            hazard, background, early = past * own, past * background, (1 - past) * own
        if rule.method == "cap":
            sums = (
                sheet.running_sum(f"{whose} cumulative hazard", each).now
                for whose, each in (("Own", hazard), ("Background", background))
            )
            capped = sheet.add("The larger", MAX(*sums))
            hazard = capped.now - capped.before
        elif rule.method != "none":
            hazard = MAX(hazard, background) if rule.method == "floor" else hazard + background
        hazard = early + hazard if early else hazard
        if slot.endpoint in self.model.cure_point.endpoints and (cured := self.cured(slot.arm)):
            hazard = (1 - cured) * hazard + cured * context.background.now
        return sheet.add(name, EXP(-sheet.running_sum(f"{name} cumulative hazard", hazard).now), 1)
