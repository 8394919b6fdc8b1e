"""From sources to capped survival, in the model's order. Curves pass between steps as hazards."""

from collections.abc import Callable

from ...case.curves import RatioCurve
from ...case.model import Slot
from ...case.paths import curve_path
from ...model.grid import ROUNDING
from ..labels import curve_label, slot_label, word
from .context import Context
from .distributions import source_column
from .layout import Column, Columns
from .terms import EXP, IF, INDEX, MATCH, MAX, MIN, Term, minus_log


class Curves:
    def __init__(self, context: Context) -> None:
        self.context, self.model = context, context.model
        self.sources: dict[Slot, Column] = {}
        for slot in self.model.curves:
            self._source(slot)
        self.hazards = {
            slot: self._sheet(slot, "Hazard in the cycle").add(
                self._name(slot), source.now - source.before
            )
            for slot, source in self.sources.items()
        }
        self._wane()
        self._reduce_tails()
        self.survival = {slot: self._with_mortality(slot) for slot in self.hazards}
        self._cap()

    def _name(self, slot: Slot) -> str:
        return word(self.model, slot.endpoint)

    def _sheet(self, slot: Slot, group: str) -> Columns:
        self.context.arms[slot.arm].group(group)
        return self.context.arms[slot.arm]

    def _source(self, slot: Slot) -> Column:
        if slot not in self.sources:
            context, spec = self.context, self.model.curves[slot]
            group = f"{self._name(slot)}: {curve_label(self.model, spec)}"
            if not isinstance(spec, RatioCurve):
                self._sheet(slot, group)
                self.sources[slot] = source_column(context, slot, context.plan.sources[slot])
                return self.sources[slot]
            base, path = self._source(self.model.ratio_base(slot, spec)), curve_path(slot)
            level = base.now
            if spec.flat_after is not None:
                level = MIN(
                    level,
                    context.read(
                        f"{slot_label(self.model, slot)} plateau",
                        base,
                        context.years(f"{path}/flat_after"),
                    ),
                )
            self.sources[slot] = self._sheet(slot, group).add(
                "Cumulative hazard", context.input(f"{path}/ratio") * level
            )
        return self.sources[slot]

    def _reference(self, slot: Slot, arm: str) -> Column:
        """With background mortality in or out as it is in the arm's own curve."""
        other, methods, background = (
            Slot(arm, slot.endpoint),
            self.context.plan.mortality_methods,
            self.context.background.now,
        )
        if (methods[other] == "added") == (methods[slot] == "added"):
            return self.hazards[other]
        theirs = self.hazards[other].now
        level = theirs + background if methods[other] == "added" else MAX(theirs - background, 0)
        return self.context.arms[slot.arm].add(f"{self._name(slot)} reference hazard", level)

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
        context.clock.group("Waning")
        weight = context.clock.add("Weight", is_on * ramp).now
        for slot in (
            Slot(arm, e) for arm in self.model.moved_arms(setting) for e in setting.endpoints
        ):
            sheet, name, own = (
                self._sheet(slot, f"Waning: {method.lower()}"),
                self._name(slot),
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
        return self.context.arms[slot.arm].add(
            f"{self._name(slot)}, unwaned", EXP(-self.sources[slot].now), 1
        )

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
            self._sheet(slot, "Tail reduction")
            name, reference = (
                self._name(slot),
                self._reference(slot, self.model.reference_arm(setting)),
            )
            own, theirs = (
                self._survival(slot, name, self.hazards[slot]).now,
                self._survival(slot, f"{name} reference", reference).now,
            )
            self.hazards[slot] = self._from_survival(
                slot, f"{name}, reduced", theirs + kept * (own - theirs)
            )

    def _with_mortality(self, slot: Slot) -> Column:
        context, point, name = self.context, self.model.cure_point, self._name(slot)
        method = context.plan.mortality_methods.get(slot, "none")
        sheet, hazard, background = (
            self._sheet(slot, "With background mortality"),
            self.hazards[slot].now,
            context.background.now,
        )
        if (
            point.time is not None
            and slot.endpoint in point.endpoints
            and slot.arm in (point.arms or self.model.arms)
        ):
            cured = sheet.add(
                "Share of the cycle after the cure point",
                MIN(
                    MAX(context.time.now - context.years("cure_point/time"), 0) / context.width.now,
                    1,
                ),
            ).now
            hazard = sheet.add(
                f"{name} hazard, with the cure point",
                (1 - cured) * hazard
                if method == "added"
                else (1 - cured) * hazard + cured * background,
            ).now
        hazard = {"floor": MAX(hazard, background), "added": hazard + background}.get(
            method, hazard
        )
        cumulative = sheet.running_sum(f"{name} cumulative hazard", hazard).now
        if method == "cap":
            cumulative = MAX(
                cumulative, sheet.running_sum("Background cumulative hazard", background).now
            )
        return sheet.add(name, EXP(-cumulative), 1)

    def _cap(self) -> None:
        model, survival = self.model, self.survival

        def limit(slot: Slot, by: Slot, how: Callable[..., Term] = MIN) -> None:
            survival[slot] = self._sheet(slot, "Caps").add(
                f"{self._name(slot)}, capped", how(survival[slot].now, survival[by].now), 1
            )

        for arm in model.comparators:
            for endpoint in model.caps.comparators:
                limit(Slot(arm, endpoint), Slot(model.intervention, endpoint))
        for arm in model.arms:
            pfs, os, tot = Slot(arm, "PFS"), Slot(arm, "OS"), Slot(arm, "TOT")
            if model.caps.crossing == "lower_pfs":
                limit(pfs, os)
            else:
                limit(os, pfs, MAX)
            if tot in survival:
                limit(tot, pfs if model.caps.treatment_at_pfs else os)
            survival.setdefault(tot, survival[pfs])
