"""An item's inputs as named cells, from which its charges make formulas."""

from dataclasses import dataclass
from math import ceil

from ....case.paths import join, lookup
from ....case.schema.charges import Charge
from ....case.schema.costs import DosingCost
from ....model.vials import cheapest_mix
from ....units import Unit
from ..drafting.draft import MONEY
from ..drafting.layout import CycleColumn, CycleSheet
from ..drafting.terms import (
    IF,
    INDEX,
    LN,
    MAX,
    MIN,
    NORMSDIST,
    ROUNDUP,
    SQRT,
    SUM,
    Operand,
    Term,
    term,
)
from .context import Context


@dataclass(frozen=True)
class Cells:
    """This gives an item's charges their inputs as named cells, so they return formulas."""

    context: Context
    place: tuple[str, str]

    def __call__(self, *names: str) -> Term:
        return self.context.input(join(*self.place, *names))

    def estimate(self, name: str) -> Term:
        return self(name)

    def population(self, name: str) -> Term:
        return self.context.input(join("population", name))

    def per_year(self, unit: Unit) -> Operand:
        return self.context.per_year[unit]

    def least(self, *amounts: Term) -> Term:
        return MIN(*amounts)

    def most(self, *amounts: Term) -> Term:
        return MAX(*amounts)

    def lowest_unit_price(self) -> Term:
        sizes = lookup(self.context.model, join(*self.place)).vials
        return MIN(*(self("vials", size) / float(size) for size in sizes))

    def whole_vials(self, dose: Term) -> Term:
        """Return the mean cost of a dose when only whole vials can be used."""
        context, name = self.context, self.place[1]
        cost = lookup(context.model, join(*self.place))
        if len(cost.prices) == 1 and not context.model.population.log_sd(cost.basis):
            size, price = self._only_vial(cost)
            return price * ROUNDUP(dose / size - 1e-9)
        if name not in context.vial_costs:
            context.vial_costs[name] = self._from_a_table(cost, dose)
        return context.vial_costs[name]

    def _only_vial(self, cost: DosingCost) -> tuple[Operand, Term]:
        """Return the size and price of a drug that has one size of vial."""
        size = next(iter(cost.vials), None)
        return (float(size), self("vials", size)) if size else (self("vial_size"), self("amount"))

    def _from_a_table(self, cost: DosingCost, dose: Term) -> Term:
        """Add a sheet of the cheapest vials for each step of dose, and return the mean cost.

        It mirrors `model.vials.vials_used`, with rows to spare for a larger dose.
        """
        context, name = self.context, self.place[1]
        rows = 2 * ceil(context.model.largest_dose(cost) / cost.vial_step) + 1
        title = f"{name}: the cheapest whole vials for each dose"
        sheet = CycleSheet(context.inputs.book, f"Vials {name}", title, rows, "Vials")
        count = sheet.running_sum("Step", term(1), "0").now
        step: Operand = cost.vial_step
        if len(cost.prices) == 1:
            step, price = self._only_vial(cost)
            least = sheet.add("Cheapest vials", count * price, digits=MONEY)
        else:
            sizes = [round(size / cost.vial_step) for size in cost.prices]
            prices = [self("vials", size) for size in cost.vials]

            def formula(own: CycleColumn) -> str:
                ways = (
                    f"{price.text}+INDEX({own.so_far(False)},{(MAX(count - size, 0) + 1).text})"
                    for size, price in zip(sizes, prices, strict=True)
                )
                return f"MIN({','.join(ways)})"

            list_prices = tuple(price.value for price in prices)
            values = cheapest_mix(tuple(sizes), list_prices, rows) @ list_prices
            least = sheet.recursive("Cheapest vials", formula, values)
        level = sheet.add("They cover", count * step, digits="General")
        # Multiplying by 1 makes Excel's TRUE a number.
        above = 1 * (dose > level.before + 1e-9 * step)
        if context.model.population.log_sd(cost.basis):
            ratio = self.population(f"{cost.basis}_sd") / self.population(cost.basis)
            sd = context.workings.add(f"{name}: SD of log dose", MAX(SQRT(LN(1 + ratio**2)), 1e-12))
            z = LN(dose / MAX(level.before, 1e-12)) / sd - sd / 2
            above = IF(level.before > 0, NORMSDIST(z), 1)
        needing = sheet.add("Share who need this step", above)
        rule = f"{name}: for a dose this large, export again"
        context.rules.require(INDEX(needing.whole, rows + 1) <= 1e-9, rule)
        paid = sheet.add(
            "Cost of this step", needing.now * (least.now - least.before), digits=MONEY
        )
        return sheet.total(SUM(paid.whole), MONEY)


def charged(context: Context, place: tuple[str, str], charge: Charge, arm: str) -> Term:
    """Return a charge's amount after any price discount, averaged over the whole arm."""
    cells, item = Cells(context, place), context.model.charged[place]
    amount: Term = (
        charge.amount(cells) * item.share(cells, arm) if item.arms else charge.amount(cells)
    )
    if charge.product:
        return amount * (1 - context.input(join("discounts", charge.product)))
    return amount
