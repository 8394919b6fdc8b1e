"""One pathway's life years, QALYs and costs, cycle by cycle."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from ...case.charges import Charge
from ...case.paths import join, lookup
from ...model.grid import ROUNDING
from ...model.structures import states_of
from ...model.utilities import utility_spans, utility_windows
from ...report.labels import describe, word
from ...units import Unit
from .context import Context
from .layout import MONEY, Column
from .terms import MAX, MIN, ROUNDUP, SUM, SUMPRODUCT, Operand, Term, total

Edges = tuple[Term | None, Term | None]  # of a window, in years


@dataclass(frozen=True)
class Cells:
    """An item's inputs, as named cells."""

    context: Context
    path: str

    def __call__(self, *names: str) -> Term:
        return self.context.input(f"{self.path}/{join(*names)}")

    def population(self, name: str) -> Term:
        return self.context.input(join("population", name))

    def per_year(self, unit: Unit) -> Operand:
        return self.context.per_year[unit]

    def round_up(self, amount: Term) -> Term:
        return ROUNDUP(amount - 1e-9)


def charged(context: Context, path: str, charge: Charge, arm: str) -> Term:
    """After any discount, and spread over the whole arm."""
    cells, product = Cells(context, path), getattr(lookup(context.model, path), "product", None)
    amount: Term = charge.amount(cells) * cells("arms", arm)
    return amount * (1 - context.input(join("discounts", product))) if product else amount


class Accounts:
    """Its totals are for one patient who follows the pathway."""

    def __init__(self, context: Context, arm: str, series: Callable[[str], Column]) -> None:
        self.context, self.model, self.arm, self.series = context, context.model, arm, series
        self.sheet = context.arms[arm]
        self._years: dict[str, Column] = {}
        self.sheet.group("Years spent")
        alive = self.years_in("alive")
        self.life_years = self.sheet.total(SUMPRODUCT(alive.whole, context.for_effects.whole))
        self.life_years_undiscounted = (
            SUMPRODUCT(alive.whole, context.counted.whole) if context.counted else SUM(alive.whole)
        )
        own = {
            name: cost.charges()
            for name, cost in self.model.costs.items()
            if arm in cost.arms and not getattr(cost, "branches", ())
        }
        timed = (c.series for charges in own.values() for c in charges if c.timing == "time")
        for state in (*states_of(self.model), *timed):
            self.years_in(state)
        self.sheet.group("QALYs")
        self._qalys()
        self.sheet.group(f"Costs ({self.model.currency})")
        self.costs = {
            name: total([self._cost(name, charge) for charge in charges])
            for name, charges in own.items()
        }

    def years_in(self, state: str) -> Column:
        curve, context, timing = self.series(state), self.context, self.model.time
        if curve.place not in self._years:
            counted = {
                "trapezoid": (curve.before + curve.now) / 2,
                "start": curve.before,
                "end": curve.now,
            }[timing.counting]
            extra = curve.at_entry * context.cycle / 2 if timing.extra_half_cycle else 0
            self._years[curve.place] = self.sheet.add(
                word(self.model, state), counted * context.width.now, extra
            )
        return self._years[curve.place]

    def _edges(self, name: str) -> Edges:
        """Of a cost's window."""
        start, end = (join("costs", name, edge) for edge in ("start", "end"))
        if lookup(self.model, start) and lookup(self.model, end) is not None:
            self.context.in_order(start, end)
        return (
            self.context.years(start) if lookup(self.model, start) else None,
            None if lookup(self.model, end) is None else self.context.years(end),
        )

    def _inside(self, amount: Term, edges: Edges) -> Term:
        """The part of each cycle's amount that falls within a window."""
        (start, end), time = edges, self.context.time
        if start is None and end is None:
            return amount
        first, last = (
            time.before if start is None else MAX(time.before, start),
            time.now if end is None else MIN(time.now, end),
        )
        return amount * MAX(last - first, 0) / self.context.width.now

    def _utility_edge(self, own: str, year: float) -> Term | None:
        """The cell that ends a utility's span: its own, or that of the one which takes over."""
        utilities = self.model.utilities
        for name in (own, *utility_windows(self.model, self.arm, utilities[own].state)):
            for edge, at in zip(
                ("start", "end"), self.model.time.window(utilities[name]), strict=True
            ):
                if 0 < at == year < inf:
                    return self.context.years(join("utilities", name, edge))
        return None

    def _keep_utilities_in_order(self, state: str) -> None:
        """Which utility holds when is fixed on export, so their edges must stay as they lie."""
        context, model = self.context, self.model
        edges = sorted(
            (year, join("utilities", name, edge))
            for name, window in utility_windows(model, self.arm, state).items()
            for edge, year in zip(("start", "end"), window, strict=True)
            if 0 < year < inf
        )
        for (year, first), (next_year, then) in pairwise(edges):
            context.in_order(first, then)
            if next_year - year < ROUNDING:
                context.in_order(then, first)
        for year, path in edges:
            label, cell = describe(model, path), context.years(path)
            context.rules.require(cell > 0, f"{label} can be made 0 only by exporting again")
            if not any(
                a <= year + ROUNDING < b
                for a, b in utility_windows(model, self.arm, state).values()
            ):
                rule = f"{label} must reach the horizon, since no utility follows it"
                context.rules.require(cell >= context.horizon - ROUNDING, rule)

    def _qalys(self) -> None:
        context, model, totals, columns, losses = self.context, self.model, [], [], []
        for state in states_of(model):
            self._keep_utilities_in_order(state)
            for name, start, end in utility_spans(model, self.arm, state):
                utility, years = (
                    context.input(join("utilities", name, "utility")),
                    self.years_in(state),
                )
                edges = self._utility_edge(name, start), self._utility_edge(name, end)
                each, first = self._inside(utility * years.now, edges), utility * years.at_entry
                if context.multiplier:
                    each, first = each * context.multiplier.now, first * context.multiplier.at_entry
                column = self.sheet.add(name, each, 0 if start else first)
                columns.append(column)
                totals.append(self.sheet.total(SUMPRODUCT(column.whole, context.for_effects.whole)))
        for name, loss in model.losses.items():
            if self.arm in loss.arms:
                path = join("losses", name)
                decrement = context.input(f"{path}/decrement")
                context.rules.require(decrement >= 0, f"{name}: the decrement must not be negative")
                lost = total([charged(context, path, each, self.arm) for each in loss.charges()])
                losses.append(context.workings.add(f"QALYs, {name}, {self.arm}", lost))
        label = f"QALYs, {self.arm}"
        self.qalys = self.lifetime_qalys = context.workings.total(label, totals + losses)
        if context.for_severity:
            totals = [SUMPRODUCT(column.whole, context.for_severity.whole) for column in columns]
            self.lifetime_qalys = context.workings.total(f"Lifetime {label}", totals + losses)

    def _cost(self, name: str, charge: Charge) -> Term:
        context, currency = self.context, self.model.currency
        amount = charged(context, join("costs", name), charge, self.arm)
        if charge.timing == "entry":
            return amount
        per = {"time": "yearly", "doses": "dose", "events": "event", "falls": "event"}[
            charge.timing
        ]
        amount = context.workings.add(f"{name}, {self.arm}, {per}", amount, currency, digits=MONEY)
        first: Operand = 0
        edges, series = self._edges(name), self.series(charge.series)
        match charge.timing:
            case "time":
                years = self.years_in(charge.series)
                each, first = self._inside(amount * years.now, edges), amount * years.at_entry
                first = first * (edges[0] <= 0) if edges[0] else first
                first = first * (edges[1] > 0) if edges[1] else first
            case "doses":
                each = amount * self._doses_given(name, series, edges)
            case "events":
                each = self._inside(amount * series.now, edges)
            case "falls":
                each = self._inside(amount * (series.before - series.now), edges)
        column = self.sheet.add(name, each, first, MONEY)
        return self.sheet.total(SUMPRODUCT(column.whole, context.for_costs.whole), MONEY)

    def _doses_given(self, name: str, curve: Column, edges: Edges) -> Term:
        """The doses due in a cycle, times the share on treatment at their average moment."""
        context, (start, end) = self.context, edges
        time, every = context.time, context.years(join("costs", name, "every"))
        elapsed = time.now if end is None else MIN(time.now, end)
        count = ROUNDUP(MAX((elapsed if start is None else elapsed - start) - ROUNDING, 0) / every)
        if lookup(self.model, join("costs", name, "doses")):
            count = MIN(count, context.count_input(join("costs", name, "doses")))
        due = self.sheet.add(f"{name}: doses due so far", count, digits="0")
        moment = every * (due.before + due.now - 1) / 2
        along = ((moment if start is None else start + moment) - time.before) / context.width.now
        return (due.now - due.before) * (curve.before + along * (curve.now - curve.before))
