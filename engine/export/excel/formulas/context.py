"""The inputs and the clock that every arm's sheet shares."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

from ....analysis import severity
from ....case.case import Variant
from ....case.paths import Address, Number, join, lookup, numbers, segments, time_unit
from ....case.schema.curves import ConstantCurve
from ....case.schema.fields import Measure
from ....case.schema.model import Model, Slot
from ....case.schema.series import Edge
from ....errors import InputError
from ....model.grid import ROUNDING, grid_of
from ....model.plan import plan_of
from ....model.postings import years_looked_ahead
from ....units import UNITS, Unit
from ....wording.input_labels import whose
from ....wording.labels import describe, per_time
from ..drafting.draft import MONEY, PLAIN, SHARE, DraftWorkbook
from ..drafting.layout import CycleColumn, CycleSheet, Names
from ..drafting.rules import Rules
from ..drafting.terms import ABS, INDEX, INT, MATCH, MAX, MIN, Operand, Term, term
from .pool import Pool
from .population import PopulationFormulas


def _digits(number: Number) -> str:
    """Return an input's number format. Money with fractions of a penny shows all its digits."""
    if number.measure.kind == "money" and round(number.value, 2) == number.value:
        return MONEY
    return SHARE if number.measure.kind == "share" else PLAIN


def _years_ahead(model: Model) -> float:
    return 2 * years_looked_ahead(model)  # with room for a longer time to death


def rows_needed(model: Model) -> int:
    """Return the number of cycles that the sheets need, which can run past the horizon.

    The severity weight needs a lifetime, from whatever age is entered, and time to death looks
    further ahead.
    """
    until = model.time.horizon_years
    if model.decision.weighs_by_shortfall:
        until = max(until, severity.LAST_AGE)
    if ahead := _years_ahead(model):
        until += ahead + grid_of(model.time).later_cycle
    return len(grid_of(model.time, until).widths)


class Context:
    """A context holds one subgroup's sheets, its input cells and its columns of time."""

    def __init__(
        self, book: DraftWorkbook, variant: Variant, cycles: int, pool: Pool | None
    ) -> None:
        """Start the sheets with `cycles` rows. Any that the horizon does not need run past it."""
        self.plan, self.model, self._pool = plan_of(variant), variant.model, pool
        self.inputs = Names(book, "Inputs", "Inputs: every blue cell can be changed")
        self.workings = Names(book, "Workings", "Figures worked out from the inputs")
        self.is_lifelong = self.model.decision.weighs_by_shortfall
        self.ahead = _years_ahead(self.model)
        timing, own = self.model.time, self.plan.grid
        later = (cycles - own.cycles_to_horizon) * own.later_cycle
        self.runs_on = later > 0
        self.grid = grid_of(timing, timing.horizon_years + later if self.runs_on else 0.0)
        self.clock = CycleSheet(
            book, "Cycles", "Time, discounting, waning and the general population", cycles
        )
        title = (
            "{}: a row for entry, then one for each cycle. Totals are discounted unless they say "
            "not."
        )
        self.arms = {
            arm: CycleSheet(book, arm, title.format(arm), cycles, "Arm") for arm in self.model.arms
        }
        self.tables = CycleSheet(book, "Population", "Population tables")
        self.rules = pool.rules if pool else Rules(book)
        self._numbers = numbers(self.model)
        self._named: dict[str, Term] = {}
        self.parameters: dict[str, list[Term]] = {}  # of each distribution, by its label
        self.vial_costs: dict[str, Term] = {}
        self._in_states: dict[str, Context] = {}
        self.along_whole_cycles: CycleColumn | None = None
        self._build_clock()

    def _home(self, path: str) -> tuple[Names, dict[str, Term], str]:
        """Return the sheet that an input is on, the cells made there so far, and its label."""
        label = describe(self.model, path)
        if self._pool and self._pool.holds(path):
            return self._pool.inputs, self._pool.named, label
        subgroup = self.plan.variant.subgroup if self._pool else ""
        return self.inputs, self._named, label + whose(subgroup)

    def _section(self, path: str) -> str:
        section, *rest = segments(path)
        return rest[0] if section == "arms" else describe(self.model, section)

    def input(self, path: str) -> Term:
        """Return the named cell for an input, making it and its range rule on first use."""
        sheet, named, label = self._home(path)
        if path not in named:
            number, model = self._numbers[path], self.model
            unit = {"money": model.currency, "share": "%", "time": time_unit(model, path)}.get(
                number.measure.kind, ""
            )
            if number.measure.kind == "money":
                unit += per_time(model, path)
            owner = lookup(model, path.rpartition("/")[0])
            if isinstance(owner, ConstantCurve) and (owner.rate or owner.probability):
                unit = f"a {owner.unit[:-1]}"
            sheet.section(self._section(path))
            named[path] = sheet.add(
                label,
                number.value,
                "" if unit == "%" else unit,  # the number format already shows it
                self.source(path),
                digits=_digits(number),
                priced=Address(path).is_discount and bool(number.value),
            )
            self.rules.within(named[path], label, number.measure)
        return named[path]

    def count_input(self, path: str) -> Term:
        """Return the named cell for an input that must be a whole number, at least 1."""
        sheet, named, label = self._home(path)
        if path not in named:
            sheet.section(self._section(path))
            named[path] = cell = sheet.add(label, lookup(self.model, path))
            self.rules.within(cell, label, Measure("number", 1))
            self.rules.require(cell <= INT(cell), f"{label} must be a whole number")
        return named[path]

    def day(self, path: str, index: int) -> Term:
        """Return the years from the start of a dosing interval to one of its dosing days."""
        sheet, named, _ = self._home(f"{path}/days")
        key = f"{path}/days/{index}"
        label = f"{describe(self.model, path)}: dosing day {index + 1}"
        if key not in named:
            sheet.section(self._section(path))
            named[key] = sheet.add(label, lookup(self.model, path).days[index])
            self.rules.within(named[key], label, Measure("number", 1))
        delay = (named[key] - 1) / self.per_year["days"]
        is_inside = delay <= self.years(f"{path}/every") - ROUNDING
        self.rules.require(is_inside, f"{label} must be within its cycle")
        return delay

    def edge(self, edge: Edge | None) -> Term | None:
        """Return a window's edge in years, or None if it is the very start or never comes."""
        return self.years(join(*edge.place)) if edge and edge.place else None

    def in_order(self, first: str, then: str) -> None:
        """Require that the time at the path `first` does not come after that at `then`."""
        rule = f"{describe(self.model, first)} must not come after {describe(self.model, then)}"
        self.rules.require(self.years(first) <= self.years(then) + ROUNDING, rule)

    def lock(self, path: str, reason: str, fields: Sequence[str] = ("",)) -> None:
        """Require that the cells made so far for an input, or for some of its fields, stay put."""
        for field in fields:
            wanted = f"{path}/{field}".removesuffix("/")
            _, named, label = self._home(wanted)
            for key, cell in named.items():
                if key == wanted or key.startswith(f"{wanted}/"):
                    rule = f"{label} can be changed only by exporting again, {reason}"
                    self.rules.require(ABS(cell - float(cell.value)) <= ROUNDING, rule)

    def _fixed(self, label: str, value: float, unit: str = "") -> Term:
        """Add a cell that formulas can read, with a rule that it is not edited."""
        cell = self.inputs.add(label, value, unit, style="data")
        is_kept = ABS(cell - value) <= ROUNDING
        self.rules.require(is_kept, f"{label} can be changed only by exporting again")
        return cell

    def after(self, year: Term) -> Term:
        """Return the proportion of each cycle that comes after a time in years."""
        return MIN(MAX(self.time.now - year, 0) / self.width.now, 1)

    def source(self, path: str) -> str:
        """Return an input's source and any assumption, from the nearest item that holds it."""
        names = segments(path)
        owners = [lookup(self.model, join(*names[:depth])) for depth in range(len(names), 0, -1)]
        owner = next((node for node in owners if hasattr(node, "assumed")), None)
        if not owner:
            return ""
        assumption = f"† Assumed: {owner.assumed}" if owner.assumed else ""
        return f"{owner.source} {assumption}".strip()

    def years(self, path: str) -> Term:
        """Return the cell that holds a time input in years, converting it if need be."""
        key, unit = f"{path} in years", time_unit(self.model, path)
        if unit == "years":
            return self.input(path)
        if key not in self._named:
            self._named[key] = self.workings.add(
                f"{describe(self.model, path)}, in years",
                self.input(path) / self.per_year[unit],
                "years",
            )
        return self._named[key]

    def ramp(self, section: str) -> Term:
        """Return a weight that rises linearly from 0 at a section's start to 1 at its end."""
        start, end = self.years(f"{section}/start"), self.years(f"{section}/end")
        self.in_order(f"{section}/start", f"{section}/end")
        return (self.time.now > start + ROUNDING) * MIN(
            (self.time.now - start) / MAX(end - start, ROUNDING), 1
        )

    def read(self, label: str, column: CycleColumn, time: Term) -> Term:
        """Return a cell with a column's value at a time, interpolated between two rows."""
        times, time = self.time.whole, MIN(time, INDEX(self.time.whole, len(self.time.values)))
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
            unit: self._fixed(f"{unit.capitalize()} a year", 1 / timing.years(1, unit))
            for unit in UNITS[:-1]
        }
        self.cycle = self._fixed("Cycle length", timing.cycle_years, "years")
        self.horizon = self._fixed("Horizon", timing.horizon_years, "years")
        clock.group("Time")
        self.count = clock.running_sum("Cycle", term(1), "0")
        years = MIN(self.count.now * self.cycle, self.horizon)
        self.counted: CycleColumn | None = None  # 1 within the horizon, if rows run past it
        if self.runs_on:
            last = self._fixed("Cycles to the horizon", self.grid.cycles_to_horizon)
            later = self._fixed(
                "Length of a cycle past the horizon", self.grid.later_cycle, "years"
            )
            years += MAX(self.count.now - last, 0) * later
            self.counted = clock.add("Within the horizon", 1 * (self.count.now <= last), 1, "0")
        self.time = clock.add("Years at its end", years)
        self.width = clock.add("Length, years", self.time.now - self.time.before)
        for sheet in self.arms.values():
            sheet.group("Time")
            sheet.add("Cycle", self.count.now, digits="0")
            sheet.add("Years at its end", self.time.now)

        self._discount_factors()
        clock.group("General population")
        age = self.input("population/age")
        self.age = clock.add("Age at its start", age + self.time.before, age, "0.00")
        self.population = PopulationFormulas(
            self.plan.variant, self.tables, clock, self.age, self.input
        )
        self.background = self.population.background(self.age, self.width)
        self.multiplier = self.population.multiplier(self.workings)

    @cached_property
    def on_whole_cycles(self) -> "Context":
        """Return a context with the same rows, whose last cycle the horizon does not cut short."""
        plan = replace(self.plan, grid=self.grid)
        whole = plan.on_whole_cycles
        if whole is plan:
            return self
        if len(whole.grid.widths) != len(self.grid.widths):
            raise InputError(
                "A state with its own clock needs cycles of at least a week in a workbook that "
                "runs past the horizon, as the severity weight and time to death do."
            )
        other = copy(self)
        clock = self.clock
        age = self.input("population/age")
        clock.group("Whole cycles, on which the transitions run")
        other.time = clock.add("Years at its end", self.count.now * self.cycle)
        other.width = clock.add("Length, years", other.time.now - other.time.before)
        other.age = clock.add("Age at its start", age + other.time.before, age, "0.00")
        other.background = self.population.background(other.age, other.width)
        other._in_states = {}
        along = (self.time.now - other.time.before) / self.cycle
        self.along_whole_cycles = clock.add("How far through it the row's own time is", along, 1)
        return other

    def of_curve(self, slot: Slot) -> "Context":
        """Return the context whose background hazard applies to a curve."""
        return self.in_state(slot.move[0]) if slot.move else self

    def in_state(self, state: str) -> "Context":
        """Return a context whose background hazard uses the state's own SMR, if it has one."""
        if self.model.health_states[state].smr and state not in self._in_states:
            self.clock.group(f"General population, for {self.model.state_names[state]}")
            other = self._in_states[state] = copy(self)
            smr = join("health_states", state, "smr")
            other.background = self.population.background(self.age, self.width, smr)
        return self._in_states.get(state, self)

    def _discount_factors(self) -> None:
        clock, before = self.clock, self.time.before
        clock.group("Discount factors")
        when = (
            INT(before + ROUNDING)
            if self.model.discounting.whole_years
            else before + self.input("discounting/offset") * self.width.now
        )

        def column(name: str) -> CycleColumn:
            factor = (1 + self.input(f"discounting/{name}")) ** -when
            return clock.add(
                f"For {name}", factor * self.counted.now if self.counted else factor, 1
            )

        self.for_costs = column("costs")
        self.for_effects = column("effects")
        self.for_severity: CycleColumn | None = None
        if self.is_lifelong:
            lifetime = MAX(severity.LAST_AGE - self.input("population/age"), 1)
            factor = term(1 + severity.RATE) ** -when * (1 - self.after(lifetime))
            self.for_severity = clock.add("For severity: 3.5%, to age 100", factor, 1)
