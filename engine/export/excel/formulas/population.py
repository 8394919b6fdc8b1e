"""The general population's deaths and utilities, as columns beside the clock."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ....case.case import Variant
from ....intake.population.life_tables import AgeTable
from ....model.grid import ROUNDING
from ..drafting.layout import CycleColumn, CycleSheet, Names
from ..drafting.terms import EXP, LN, LOOKUP, MAX, MIN, Term, minus_log


class PopulationFormulas:
    def __init__(
        self,
        variant: Variant,
        tables: CycleSheet,
        clock: CycleSheet,
        age: CycleColumn,
        cell_of: Callable[[str], Term],
    ) -> None:
        self.variant, self.model, self.input = variant, variant.model, cell_of
        self.tables, self.clock, self.age = tables, clock, age
        self._tables: dict[str, tuple[Term, list[Term]]] = {}

    def _by_sex(self, title: str, table: AgeTable) -> tuple[Term, list[Term]]:
        """Return the ranges of a table's ages and its male and female values, written once."""
        if title not in self._tables:
            self.tables.group(title)
            self._tables[title] = (
                self.tables.data("Age", table.ages).whole,
                [
                    self.tables.data(sex, values).whole
                    for sex, values in zip(("Male", "Female"), table.values, strict=True)
                ],
            )
        return self._tables[title]

    def _at_completed(self, title: str, table: AgeTable, age: Term) -> list[Term]:
        """Return a table's male and female values at an age in completed years."""
        ages, by_sex = self._by_sex(title, table)
        completed = MAX(age + ROUNDING, table.ages[0]) if table.ages[0] else age + ROUNDING
        return [LOOKUP(completed, ages, values) for values in by_sex]

    def yearly_deaths(self, age: Term) -> list[Term]:
        """Return the life table's yearly probability of death, for males and then females."""
        title = f"Yearly probability of death: {self.model.mortality.table}"
        return self._at_completed(title, self.variant.life_table, age)

    def norms_at_completed(self, age: Term) -> list[Term]:
        return self._at_completed(self._norms_title, self.variant.norms, age)

    @property
    def _norms_title(self) -> str:
        return f"Utility norms: {self.model.ageing.norms}"

    def background(
        self, ages: CycleColumn, width: CycleColumn, smr: str = "mortality/smr"
    ) -> CycleColumn:
        """Add the column of background hazard in each cycle, times the SMR at the path `smr`."""
        mortality, clock, age = self.model.mortality, self.clock, ages.now

        def hazard(yearly: Term) -> Term:
            return -LN(1 - MIN(yearly, 1 - 1e-12)) * self.input(smr) * width.now

        if mortality.level is not None:
            level, slope, ceiling = (
                self.input(f"mortality/{name}") for name in ("level", "slope", "ceiling")
            )
            return clock.add("Background hazard", hazard(MIN(ceiling, level * EXP(slope * age))))
        male, female = (
            clock.running_sum(f"Cumulative hazard, {sex}", hazard(yearly))
            for sex, yearly in zip(("male", "female"), self.yearly_deaths(age), strict=True)
        )
        share = self.input("population/female")
        both = clock.add(
            "Cumulative hazard", minus_log((1 - share) * EXP(-male.now) + share * EXP(-female.now))
        )
        return clock.add("Background hazard", both.now - both.before)

    def multiplier(self, workings: Names) -> CycleColumn | None:
        """Add the column of the age adjustment to utilities, or return None if there is none."""
        ageing, start = self.model.ageing, self.input("population/age")
        if ageing.method == "table":
            self.tables.group("Utility multipliers")
            steps = np.array([(-1.0, 1.0), *sorted(ageing.multipliers.items())]).T
            ages = self.tables.data("After age", steps[0]).whole
            values = self.tables.data("Multiplier", steps[1]).whole
            return self.clock.add(
                "Utility multiplier",
                LOOKUP(self.age.now - ROUNDING, ages, values),
                LOOKUP(start - ROUNDING, ages, values),
            )
        if ageing.method == "none":
            return None
        first = workings.add("Norm at entry", self.norm.at_entry)
        return self.clock.add("Utility multiplier", self.norm.now / first, 1)

    @cached_property
    def norm(self) -> CycleColumn:
        """Return the column of the general population's utility, interpolated by age."""
        start = self.input("population/age")
        self.clock.group("General population")
        norms = self.variant.norms
        ages, levels = self._by_sex(self._norms_title, norms)
        slopes = [
            self.tables.data(
                f"{sex}, change a year", np.append(np.diff(row) / np.diff(norms.ages), 0)
            ).whole
            for sex, row in zip(("Male", "Female"), norms.values, strict=True)
        ]

        def norm(sex: int, age: Term) -> Term:
            age = MAX(age, norms.ages[0])
            years_past_row = age - LOOKUP(age, ages, ages)
            return LOOKUP(age, ages, levels[sex]) + years_past_row * LOOKUP(age, ages, slopes[sex])

        male, female = (
            self.clock.add(f"Utility norm, {sex}", norm(i, self.age.now), norm(i, start))
            for i, sex in enumerate(("male", "female"))
        )
        share = self.input("population/female")
        first = (1 - share) * male.at_entry + share * female.at_entry
        return self.clock.add("Utility norm", (1 - share) * male.now + share * female.now, first)
