"""The inputs and the clock that every arm's sheet shares."""

import numpy as np

from ...case.case import Variant
from ...case.paths import join, lookup, numbers, parts
from ...evidence.population import AgeTable
from ...model.grid import ROUNDING
from ...model.plan import plan_of
from ...units import UNITS, Unit
from ..labels import describe, unit_of
from .layout import PLAIN, SHARE, Book, Column, Columns, Names
from .terms import EXP, INDEX, LN, LOOKUP, MATCH, MAX, MIN, Operand, Term, minus_log, term


class Context:
    def __init__(self, book: Book, variant: Variant) -> None:
        self.plan, self.model = plan_of(variant), variant.model
        self.inputs = Names(book, "Inputs", "Inputs: every blue cell can be changed")
        self.workings = Names(book, "Workings", "Figures worked out from the inputs")
        cycles = len(self.plan.grid.widths)
        self.clock = Columns(
            book, "Cycles", "Time, discounting, waning and the general population", cycles
        )
        title = (
            "{}: a row for entry, then one for each cycle. Totals are discounted unless they say "
            "not."
        )
        self.arms = {arm: Columns(book, arm, title.format(arm), cycles) for arm in self.model.arms}
        self.tables = Columns(book, "Population", "Population tables")
        self._numbers = numbers(self.model)
        self._named: dict[str, Term] = {}
        self._build_clock()

    def input(self, path: str) -> Term:
        """The named cell for a setting, made on first use."""
        if path not in self._named:
            number, model = self._numbers[path], self.model
            unit = {"money": model.currency, "share": "%", "time": unit_of(model, path)}.get(
                number.measure.kind, ""
            )
            per = getattr(lookup(model, join(*parts(path)[:-1])), "per", None)
            unit += f" a {per[:-1]}" if per and number.measure.kind == "money" else ""
            style = "confidential" if path.startswith("discounts") and number.value else "input"
            self.inputs.section(describe(model, parts(path)[0]))
            self._named[path] = self.inputs.add(
                describe(model, path),
                number.value,
                unit,
                self.source(path),
                style,
                SHARE if unit == "%" else PLAIN,
            )
        return self._named[path]

    def count_input(self, path: str) -> Term:
        if path not in self._named:
            self._named[path] = self.inputs.add(
                describe(self.model, path), lookup(self.model, path)
            )
        return self._named[path]

    def source(self, path: str) -> str:
        names = parts(path)
        owners = [lookup(self.model, join(*names[:depth])) for depth in range(len(names), 0, -1)]
        owner = next((node for node in owners if hasattr(node, "assumed")), None)
        return (
            f"{owner.source} {f'† Assumed: {owner.assumed}' * bool(owner.assumed)}".strip()
            if owner
            else ""
        )

    def years(self, path: str) -> Term:
        """A time, in years."""
        key, unit = f"{path} in years", lookup(self.model, join(*parts(path)[:-1], "unit"))
        if unit == "years":
            return self.input(path)
        if key not in self._named:
            self._named[key] = self.workings.add(
                f"{describe(self.model, path)} years",
                self.input(path) / self.per_year[unit],
                "years",
            )
        return self._named[key]

    def ramp(self, section: str) -> Term:
        start, end = self.years(f"{section}/start"), self.years(f"{section}/end")
        return (self.time.now > start + ROUNDING) * MIN(
            (self.time.now - start) / MAX(end - start, ROUNDING), 1
        )

    def read(self, label: str, column: Column, time: Term) -> Term:
        """A column at any time, between the two rows either side."""
        times, time = self.time.whole, MIN(time, self.horizon)
        row = self.workings.add(f"{label} row", MIN(MATCH(time, times), len(self.time.values) - 1))
        low, high = INDEX(column.whole, row), INDEX(column.whole, row + 1)
        along = (time - INDEX(times, row)) / INDEX(self.width.whole, row + 1)
        return self.workings.add(label, low + along * (high - low))

    def _build_clock(self) -> None:
        timing, clock, inputs = self.model.time, self.clock, self.inputs
        for product in self.model.products:
            self.input(join("discounts", product))
        self.threshold = self.input("decision/threshold")
        inputs.section("Time (fixed: it sets the rows of each sheet)")
        self.per_year: dict[Unit, Operand] = {"years": 1}
        self.per_year |= {
            unit: inputs.add(f"{unit.capitalize()} a year", 1 / timing.years(1, unit), style="data")
            for unit in UNITS[:-1]
        }
        self.cycle = inputs.add("Cycle length", timing.cycle_years, "years", style="data")
        self.horizon = inputs.add("Horizon", timing.horizon_years, "years", style="data")
        clock.group("Time")
        self.count = clock.running_sum("Cycle", term(1), "0")
        self.time = clock.add("Years at its end", MIN(self.count.now * self.cycle, self.horizon))
        self.width = clock.add("Length, years", self.time.now - self.time.before)
        for sheet in self.arms.values():
            sheet.group("Time")
            sheet.add("Cycle", self.count.now, digits="0")
            sheet.add("Years at its end", self.time.now)

        clock.group("Discount factors")
        when = self.time.before + self.input("discounting/offset") * self.width.now
        self.for_costs, self.for_effects = (
            clock.add(f"For {name}", (1 + self.input(f"discounting/{name}")) ** -when, 1)
            for name in ("costs", "effects")
        )
        clock.group("General population")
        age = self.input("population/age")
        self.age = clock.add("Age at its start", age + self.time.before, age, "0.00")
        self.background = self._background()
        self.multiplier = self._multiplier(age)

    def _by_sex(self, title: str, table: AgeTable) -> tuple[Term, list[Term]]:
        self.tables.group(title)
        ages = self.tables.data("Age", table.ages).whole
        return ages, [
            self.tables.data(sex, values).whole
            for sex, values in zip(("Male", "Female"), table.values, strict=True)
        ]

    def _background(self) -> Column:
        mortality, clock, age = self.model.mortality, self.clock, self.age.now

        def hazard(yearly: Term) -> Term:
            return -LN(1 - MIN(yearly, 1 - 1e-12)) * self.input("mortality/smr") * self.width.now

        if mortality.level is not None:
            level, slope, ceiling = (
                self.input(f"mortality/{name}") for name in ("level", "slope", "ceiling")
            )
            return clock.add("Background hazard", hazard(MIN(ceiling, level * EXP(slope * age))))
        table = self.plan.variant.life_table
        ages, by_sex = self._by_sex(f"Yearly probability of death: {mortality.table}", table)
        completed = MAX(age + ROUNDING, table.ages[0]) if table.ages[0] else age + ROUNDING
        male, female = (
            clock.running_sum(f"Cumulative hazard, {sex}", hazard(LOOKUP(completed, ages, q)))
            for sex, q in zip(("male", "female"), by_sex, strict=True)
        )
        share = self.input("population/female")
        both = clock.add(
            "Cumulative hazard", minus_log((1 - share) * EXP(-male.now) + share * EXP(-female.now))
        )
        return clock.add("Background hazard", both.now - both.before)

    def _multiplier(self, start: Term) -> Column | None:
        ageing = self.model.ageing
        if ageing.method == "table":
            self.tables.group("Utility multipliers")
            steps = np.array([(-1.0, 1.0), *sorted(ageing.multipliers.items())]).T
            ages, values = (
                self.tables.data("After age", steps[0]).whole,
                self.tables.data("Multiplier", steps[1]).whole,
            )
            return self.clock.add(
                "Utility multiplier",
                LOOKUP(self.age.now - ROUNDING, ages, values),
                LOOKUP(start - ROUNDING, ages, values),
            )
        if ageing.method == "none":
            return None
        norms = self.plan.variant.norms
        ages, levels = self._by_sex(f"Utility norms: {ageing.norms}", norms)
        slopes = [
            self.tables.data(
                f"{sex}, change a year", np.append(np.diff(row) / np.diff(norms.ages), 0)
            ).whole
            for sex, row in zip(("Male", "Female"), norms.values, strict=True)
        ]

        def norm(sex: int, age: Term) -> Term:
            age = MAX(age, norms.ages[0])
            return LOOKUP(age, ages, levels[sex]) + (age - LOOKUP(age, ages, ages)) * LOOKUP(
                age, ages, slopes[sex]
            )

        male, female = (
            self.clock.add(f"Utility norm, {sex}", norm(i, self.age.now), norm(i, start))
            for i, sex in enumerate(("male", "female"))
        )
        share = self.input("population/female")
        first = self.workings.add(
            "Norm at entry", (1 - share) * male.at_entry + share * female.at_entry
        )
        return self.clock.add(
            "Utility multiplier", ((1 - share) * male.now + share * female.now) / first, 1
        )
