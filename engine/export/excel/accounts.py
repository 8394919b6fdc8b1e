"""One pathway's life years, QALYs and costs, cycle by cycle."""

from itertools import pairwise
from math import inf

from ...case.items import (
    HEALTH_STATES,
    Cost,
    DeathCost,
    DosingCost,
    HealthState,
    OneOffCost,
    ProgressionCost,
    RateCost,
    State,
)
from ...case.model import Slot
from ...case.paths import join, lookup
from ...model.grid import ROUNDING, window_years
from ...model.structures.partitioned import NEGLIGIBLE
from ...model.utilities import utility_spans, utility_windows
from ...report.labels import describe, word
from ...units import DAYS_PER_YEAR
from .context import Context
from .curves import Curves
from .layout import MONEY, Column
from .terms import IF, MAX, MIN, ROUNDUP, SUM, SUMPRODUCT, Operand, Term, minus_log, term

Edges = tuple[Term | None, Term | None]  # of a window, in years


def unit_price(context: Context, name: str, arm: str) -> Term:
    """After any discount, and spread over the whole arm."""
    cost = context.model.costs[name]
    price = context.input(join("costs", name, "amount")) * context.input(
        join("costs", name, "arms", arm)
    )
    return price * (1 - context.input(join("discounts", cost.product))) if cost.product else price


class Accounts:
    """Its totals are for one patient who follows the pathway."""

    def __init__(self, context: Context, arm: str, curves: Curves) -> None:
        self.context, self.model, self.arm, self.sheet = (
            context,
            context.model,
            arm,
            context.arms[arm],
        )
        self.curves = curves
        pfs, os, tot = (curves.survival[Slot(arm, endpoint)] for endpoint in ("PFS", "OS", "TOT"))
        self.sheet.group("Occupancy")
        progressed = self.sheet.add(self.model.states.progressed, os.now - pfs.now)
        self.sheet.add("Dead", 1 - os.now)
        self.states: dict[State, Column] = {
            "progression_free": pfs,
            "progressed": progressed,
            "alive": os,
            "on_treatment": tot,
        }
        self._years: dict[str, Column] = {}
        self.sheet.group("Years spent")
        alive = self.years_in("alive")
        self.life_years = self.sheet.total(SUMPRODUCT(alive.whole, context.for_effects.whole))
        self.life_years_undiscounted = (
            SUMPRODUCT(alive.whole, context.counted.whole) if context.counted else SUM(alive.whole)
        )
        self._progressions: Column | None = None
        for state in (
            *HEALTH_STATES,
            *(c.state for c in self.model.costs.values() if isinstance(c, RateCost)),
        ):
            self.years_in(state)
        self.sheet.group("QALYs")
        self._qalys()
        self.sheet.group(f"Costs ({self.model.currency})")
        own = [
            name
            for name, cost in self.model.costs.items()
            if arm in cost.arms and not getattr(cost, "branches", ())
        ]
        self.costs = {name: self._cost(name, self.model.costs[name]) for name in own}

    def years_in(self, state: State) -> Column:
        curve, context, timing = self.states[state], self.context, self.model.time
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
                ("start", "end"), window_years(self.model, utilities[name]), strict=True
            ):
                if 0 < at == year < inf:
                    return self.context.years(join("utilities", name, edge))
        return None

    def _keep_utilities_in_order(self, state: HealthState) -> None:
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
        for state in HEALTH_STATES:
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
                decrement, days, share = (
                    context.input(join("losses", name, *path))
                    for path in (["decrement"], ["days"], ["arms", self.arm])
                )
                context.rules.require(decrement >= 0, f"{name}: the decrement must not be negative")
                losses.append(
                    context.workings.add(
                        f"QALYs, {name}, {self.arm}", -(decrement * days / DAYS_PER_YEAR * share)
                    )
                )
        label = f"QALYs, {self.arm}"
        self.qalys = self.lifetime_qalys = context.workings.total(label, totals + losses)
        if context.for_severity:
            totals = [SUMPRODUCT(column.whole, context.for_severity.whole) for column in columns]
            self.lifetime_qalys = context.workings.total(f"Lifetime {label}", totals + losses)

    def progressions(self) -> Column:
        """As `Pathways._progressions`."""
        if self._progressions is None:
            context, pfs = self.context, self.states["progression_free"]
            own = self.model.deaths_arm(self.arm)
            share = 1 - context.input(join("progression", *(["arms", own] if own else ["deaths"])))
            has_background = context.plan.mortality_rules[Slot(self.arm, "PFS")].method != "none"
            if acts := term(1) if has_background else self.curves.cured(self.arm):
                deaths = acts * context.background.now
                hazard = MAX(minus_log(pfs.now) - minus_log(pfs.before), NEGLIGIBLE)
                share = MAX(MIN(1 - deaths / hazard, share), 0)
            falls = IF(self.states["progressed"].now > NEGLIGIBLE, pfs.before - pfs.now, 0)
            self._progressions = self.sheet.add("Progressions", falls * share)
        return self._progressions

    def _cost(self, name: str, cost: Cost) -> Term:
        context, price = self.context, unit_price(self.context, name, self.arm)
        if isinstance(cost, OneOffCost):
            return price
        first: Operand = 0
        edges, os = self._edges(name), self.states["alive"]

        def named(per: str, amount: Term) -> Term:
            return context.workings.add(
                f"{name}, {self.arm}, {per}", amount, self.model.currency, digits=MONEY
            )

        match cost:
            case RateCost():
                rate, years = (
                    named("yearly", price * context.per_year[cost.per]),
                    self.years_in(cost.state),
                )
                each = self._inside(rate * years.now, edges)
                first = rate * years.at_entry
                first = first * (edges[0] <= 0) if edges[0] else first
                first = first * (edges[1] > 0) if edges[1] else first
            case DosingCost():
                each = named("dose", price * self._vials(name, cost)) * self._doses_given(
                    name, cost, edges
                )
            case ProgressionCost():
                each = self._inside(named("event", price) * self.progressions().now, edges)
            case DeathCost():
                each = self._inside(named("death", price) * (os.before - os.now), edges)
        return self.sheet.total(
            SUMPRODUCT(self.sheet.add(name, each, first, MONEY).whole, context.for_costs.whole),
            MONEY,
        )

    def _vials(self, name: str, cost: DosingCost) -> Term:
        dose, size, intensity = (
            self.context.input(join("costs", name, field))
            for field in ("dose", "vial_size", "intensity")
        )
        vials = (
            dose if cost.basis == "flat" else dose * self.context.input(f"population/{cost.basis}")
        ) / size
        return (ROUNDUP(vials - 1e-9) if cost.wastage else vials) * intensity

    def _doses_given(self, name: str, cost: DosingCost, edges: Edges) -> Term:
        """The doses due in a cycle, times the share on treatment at their average moment."""
        context, (start, end), curve = self.context, edges, self.states[cost.state]
        time, every = context.time, context.years(join("costs", name, "every"))
        elapsed = time.now if end is None else MIN(time.now, end)
        count = ROUNDUP(MAX((elapsed if start is None else elapsed - start) - ROUNDING, 0) / every)
        if cost.doses:
            count = MIN(count, context.count_input(join("costs", name, "doses")))
        due = self.sheet.add(f"{name}: doses due so far", count, digits="0")
        moment = every * (due.before + due.now - 1) / 2
        along = ((moment if start is None else start + moment) - time.before) / context.width.now
        return (due.now - due.before) * (curve.before + along * (curve.now - curve.before))
