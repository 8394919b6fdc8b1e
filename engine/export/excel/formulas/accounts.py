"""One pathway's life years, QALYs and costs, cycle by cycle."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import inf

from ....case.paths import Address, join, lookup
from ....case.schema.charges import Charge
from ....case.schema.fields import Window
from ....case.schema.health import AdverseEvent
from ....case.schema.series import Group
from ....model.grid import ROUNDING
from ....model.postings import Posting, postings, with_stop
from ....model.structures import states_of
from ....model.utilities import CLOCKS, UtilityInterval, utility_holdings, utility_windows
from ....wording.labels import describe, word
from ..drafting.draft import FINE, MONEY
from ..drafting.layout import CycleColumn
from ..drafting.terms import MAX, MIN, ROUNDUP, SUM, SUMPRODUCT, Operand, Term, term, total
from .administration import savings
from .cells import charged
from .context import Context
from .groups import GroupFormulas, StructureFormulas

Edges = tuple[Term | None, Term | None]  # of a window, in years
ItemKey = tuple[str, str]  # an item's section and name
_UNITS = {"time": "yearly", "doses": "dose", "events": "event", "falls": "event"}


class Accounts:
    """This adds one pathway's columns of years, QALYs and costs, and holds their totals.

    The totals are for one patient who follows the pathway.
    """

    def __init__(self, context: Context, arm: str, structure: StructureFormulas) -> None:
        self.context, self.model, self.arm = context, context.model, arm
        self.sheet = context.arms[arm]
        self.groups = GroupFormulas(context, arm, structure)
        self._years: dict[str, CycleColumn] = {}
        self._due: dict[tuple[object, ...], CycleColumn] = {}
        self.sheet.group("Years spent")
        alive = self.years_in(Group("alive"))
        self.life_years = self.sheet.total(SUMPRODUCT(alive.whole, context.for_effects.whole))
        self.life_years_undiscounted = (
            SUMPRODUCT(alive.whole, context.counted.whole) if context.counted else SUM(alive.whole)
        )
        for state in states_of(self.model):
            self.years_in(Group(state))
        self.sheet.group("QALYs")
        self._qalys()
        self.sheet.group(f"Costs ({self.model.currency})")
        self.costs: dict[ItemKey, Term] = {}
        for place, charge in self._charges("cost"):
            paid = self._summed(self._charged(place, charge), context.for_costs, MONEY)
            self.costs[place] = self.costs[place] + paid if place in self.costs else paid
        if self.model.administration == "once_per_day":
            for place, saved in savings(context, arm, self.groups):
                self.costs[place] += self._summed(saved, context.for_costs, MONEY)

    def years_in(self, group: Group) -> CycleColumn:
        """Return the years spent in a group in each cycle, with any half-cycle correction."""
        curve, context, timing = self.groups.of(group), self.context, self.model.time
        if curve.place not in self._years:
            counted = {
                "trapezoid": (curve.before + curve.now) / 2,
                "start": curve.before,
                "end": curve.now,
            }[timing.counting]
            extra = curve.at_entry * context.cycle / 2 if timing.extra_half_cycle else 0
            self._years[curve.place] = self.sheet.add(
                f"Years: {self.groups.label(group)}", counted * context.width.now, extra
            )
        return self._years[curve.place]

    def _summed(
        self, amounts: CycleColumn | Term, factors: CycleColumn, digits: str = FINE
    ) -> Term:
        """Return the discounted total of a column, or an amount at entry unchanged.

        The total is written above the most recently added column, so `amounts` must be that column.
        """
        if isinstance(amounts, Term):
            return amounts
        return self.sheet.total(SUMPRODUCT(amounts.whole, factors.whole), digits)

    def _inside(self, amount: Term, edges: Edges) -> Term:
        """Return the part of each cycle's amount that falls within a window of time."""
        (start, end), time = edges, self.context.time
        if start is None and end is None:
            return amount
        first = time.before if start is None else MAX(time.before, start)
        last = time.now if end is None else MIN(time.now, end)
        return amount * MAX(last - first, 0) / self.context.width.now

    def _units(self, posting: Posting, path: str) -> tuple[Term, Operand]:
        """Return the years, doses or events behind a posting: in each cycle, and at entry."""
        context, series = self.context, self.groups.of(posting.group)
        start, end, stop = (context.edge(edge) for edge in (*posting.window, posting.stop))
        if stop and posting.timing == "stop":
            due = self._due_so_far("Stopping rule", (stop, end), term(1), term(1))
            reached = self._read_when_due(due, stop, term(1), series)
            return reached * (start <= stop + ROUNDING) if start else reached, 0
        edges = start, MIN(end, stop) if end and stop else end or stop
        match posting.timing:
            case "time":
                years = self.years_in(posting.group)
                first = years.at_entry * (start <= 0) if start else years.at_entry
                return self._inside(years.now, edges), first * (end > 0) if end else first
            case "events":
                return self._inside(series.now, edges), 0
            case "falls":
                return self._inside(series.before - series.now, edges), 0
        return self._doses(path, posting, edges), 0

    def _posted(self, entries: list[Posting], path: str) -> tuple[Term, Term]:
        """Return the signed sum of several postings' units: in each cycle, and at entry."""
        each, first = self._units(entries[0], path)
        for posting in entries[1:]:
            more, at_entry = self._units(posting, path)
            each = each + more if posting.sign > 0 else each - more
            first = first + posting.sign * at_entry
        return each, term(first)

    def _due_so_far(self, name: str, edges: Edges, every: Term, most: Term | None) -> CycleColumn:
        """Return the column that counts the doses due by the end of each cycle.

        They fall every `every` years from the start of the window, up to `most` doses.
        """
        (start, end), time = edges, self.context.time
        elapsed = time.now if end is None else MIN(time.now, end)
        count = ROUNDUP(MAX((elapsed if start is None else elapsed - start) - ROUNDING, 0) / every)
        count = MIN(count, most) if most else count
        if (count.text,) not in self._due:
            self._due[count.text,] = self.sheet.add(f"{name}: due so far", count, digits="0")
        return self._due[count.text,]

    def _along(self, due: CycleColumn, start: Term | None, every: Term) -> Term:
        """Return the mean time of each cycle's doses, as a proportion of the way through it."""
        moment, time = every * (due.before + due.now - 1) / 2, self.context.time
        return ((start + moment if start else moment) - time.before) / self.context.width.now

    def _read_when_due(
        self, due: CycleColumn, start: Term | None, every: Term, curve: CycleColumn
    ) -> Term:
        """Return each cycle's doses times `curve`, interpolated at their mean time."""
        along = self._along(due, start, every)
        return (due.now - due.before) * (curve.before + along * (curve.now - curve.before))

    def _doses(self, path: str, posting: Posting, edges: Edges) -> Term:
        """Return the doses given in each cycle, summed over the drug's dosing days."""
        context = self.context
        cost = lookup(self.model, path)
        name = Address(path).item
        every = context.years(f"{path}/every")
        curve = self.groups.of(posting.group)
        most = context.count_input(f"{path}/doses") if cost.doses else None
        key = (path, posting.group, posting.stop)
        if key in self._due:
            return self._due[key].now
        opens, closes = edges
        starts = [opens]
        if cost.days != (1,):
            days = (context.day(path, index) for index in range(len(cost.days)))
            starts = [opens + day if opens else day for day in days]
        dues = [(self._due_so_far(name, (start, closes), every, most), start) for start in starts]
        if posting.timing == "doses":
            given = self._sum_over_days(
                name, [self._read_when_due(*due, every, curve) for due in dues]
            )
        else:
            count = self._sum_over_days(name, [due.now - due.before for due, _ in dues])
            late = [(due.now - due.before) * self._along(due, start, every) for due, start in dues]
            at_end = self.sheet.add(
                f"{name}: weight on the cycle's end", self._sum_over_days(name, late)
            )
            at_start = self.sheet.add(f"{name}: weight on its start", count - at_end.now)
            given = self.groups.due(posting.group.state, name, at_start, at_end)
        self._due[key] = self.sheet.add(f"{name}: doses", given)
        return self._due[key].now

    def _sum_over_days(self, name: str, by_day: list[Term]) -> Term:
        """Return the sum over dosing days. Several get a column each, to keep formulas short."""
        if len(by_day) > 1:
            by_day = [self.sheet.add(f"{name}: day {i}", t).now for i, t in enumerate(by_day, 1)]
        return total(by_day)

    def _charges(self, outcome: str) -> Iterator[tuple[ItemKey, Charge]]:
        for place, item in self.model.charged.items():
            if item.falls_on(self.arm) and not item.paying_branches:
                yield from ((place, c) for c in item.charges(self.arm) if c.outcome == outcome)

    def _charged(self, place: ItemKey, charge: Charge) -> CycleColumn | Term:
        """Return a charge's undiscounted column, or one cell if it all falls at entry."""
        context, model = self.context, self.model
        item = model.charged[place]
        path = join(*place)
        _, name = place
        digits = MONEY if charge.outcome == "cost" else FINE
        if len(item.charges(self.arm)) > 1:
            is_by_state = charge.timing == "time" and not isinstance(item, AdverseEvent)
            name += f", {word(model, charge.series) if is_by_state else charge.category}".lower()
        if isinstance(item, AdverseEvent) and charge.outcome == "qalys":
            rule = f"{place[1]}: the decrement must not be negative"
            context.rules.require(context.input(f"{path}/decrement") >= 0, rule)
        if isinstance(item, Window) and item.start and item.end is not None:
            context.in_order(f"{path}/start", f"{path}/end")
        unit = model.currency if charge.outcome == "cost" else "QALYs"
        label = f"{name}, {self.arm}, {_UNITS.get(charge.timing, 'once')}"
        amount = charged(context, place, charge, self.arm)
        amount = context.workings.add(label, amount, unit, digits=digits)
        if charge.timing == "entry":
            return amount
        each, first = self._posted(postings(model, place, charge, self.arm), path)
        return self.sheet.add(name, amount * each, amount * first, digits)

    def _keep_utilities_in_order(self, state: str, clock: str) -> None:
        """Add rules that keep the edges of the utilities' windows in their present order.

        Which utility applies when is fixed on export.
        """
        context, model = self.context, self.model
        windows = [each[clock] for each in utility_windows(model, self.arm, state).values()]
        edges = sorted((e.year, join(*e.place)) for w in windows for e in w if 0 < e.year < inf)
        for (year, first), (next_year, then) in pairwise(edges):
            context.in_order(first, then)
            if next_year - year < ROUNDING:
                context.in_order(then, first)
        for year, path in edges:
            label, cell = describe(model, path), context.years(path)
            context.rules.require(cell > 0, f"{label} can be made 0 only by exporting again")
            if not any(a.year <= year + ROUNDING < b.year for a, b in windows):
                rule = f"{label} must reach the horizon, since no utility follows it"
                context.rules.require(cell >= context.horizon - ROUNDING, rule)

    def _qalys_at_utility(self, interval: UtilityInterval) -> CycleColumn:
        """Add the column of undiscounted QALYs lived at one utility, with any age adjustment."""
        context = self.context
        name, group, window = interval
        path, multiplier = join("utilities", name), context.multiplier
        each, first = self._posted(
            with_stop(self.model, self.arm, Posting("time", group, window)), path
        )

        def utility(row: Callable[[CycleColumn], Term]) -> Term:
            if self.model.utilities[name].norm:
                return row(context.population.norm)
            own = context.input(f"{path}/utility")
            own = own * row(multiplier) if multiplier else own
            return MIN(own, row(context.population.norm)) if self.model.ageing.cap else own

        return self.sheet.add(
            name, utility(lambda c: c.now) * each, utility(lambda c: c.at_entry) * first
        )

    def _qalys(self) -> None:
        """Add the QALY columns, and set `qalys` and, for the severity weight, `lifetime_qalys`."""

        def every_part() -> Iterator[tuple[str, CycleColumn | Term]]:
            for state in states_of(self.model):
                for clock in CLOCKS:
                    self._keep_utilities_in_order(state, clock)
                for interval in utility_holdings(self.model, self.arm, state):
                    yield interval.name, self._qalys_at_utility(interval)
            yield from ((at[1], self._charged(at, each)) for at, each in self._charges("qalys"))

        context, label = self.context, f"QALYs, {self.arm}"
        found = [(n, part, self._summed(part, context.for_effects)) for n, part in every_part()]
        totals = [(name, discounted) for name, _, discounted in found]
        self.qalys = self.lifetime_qalys = context.workings.itemised(label, totals, "QALYs")
        if factors := context.for_severity:
            totals = [
                (
                    name,
                    SUMPRODUCT(part.whole, factors.whole)
                    if isinstance(part, CycleColumn)
                    else part,
                )
                for name, part, _ in found
            ]
            self.lifetime_qalys = context.workings.itemised(f"Lifetime {label}", totals, "QALYs")
