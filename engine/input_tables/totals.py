"""These totals of a table, at list prices, are what an analyst checks against the source."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from ..case.case import Variant
from ..case.paths import lookup
from ..case.schema.charges import TRIGGERS, Charge
from ..case.schema.costs import DosingCost, ProgressionCost
from ..case.schema.model import Model
from ..case.schema.series import flow_named
from ..drawing.formats import NOTHING, Currency, Shown, number, percent
from ..drawing.table import Table
from ..errors import InputError
from ..model.batch import Batch
from ..model.ledger import DrawnInputs
from ..model.trace import trace_of
from ..wording.labels import word
from .item_table import ItemTable
from .tables import DRUGS, EVENTS, LATER, RESOURCES, UTILITIES

_TITLE = "What it comes to"
_EACH = {
    TRIGGERS["entry"]: "once",
    TRIGGERS["progression"]: "for each patient who progresses",
    TRIGGERS["stopping"]: "for each patient who stops treatment",
    TRIGGERS["death"]: "for each death",
}


def _money(model: Model, amount: float) -> Shown:
    return number(amount, 2, before=Currency(model.currency).symbol)


def _wastage(cost: DosingCost) -> str:
    if cost.sharing and 0 < cost.sharing.value < 1:
        return f"{percent(cost.sharing.value, 0)} shared"
    return "Whole vials" if cost.rounds_up and not (cost.sharing and cost.sharing.value) else "None"


def _doses(table: ItemTable) -> Table:
    """Return each drug's cost for a dose, at its relative dose intensity, and for a cycle."""
    model = table.model
    rows = []
    for name in table.items:
        cost = lookup(model, table.path_of(name))
        inputs = DrawnInputs(model, cost, Batch())
        drug, *administration = (charge.amount(inputs) for charge in cost.charges(""))
        amounts = (cost.cost_of_a_dose(inputs), drug, len(cost.days) * (drug + sum(administration)))
        rows.append([name, _wastage(cost), *(_money(model, amount) for amount in amounts)])
    stops = (
        f"{name}, {arm.stop.time:g} {arm.stop.unit}" for name, arm in model.arms.items() if arm.stop
    )
    ends = "; ".join(stops)
    note = f"Treatment stops at the latest after: {ends}." if ends else ""
    headings = ["Drug", "Wastage", "One dose", "At its RDI", "A cycle, with administration"]
    return Table(_TITLE, headings, rows, note)


def _timing(model: Model, charge: Charge) -> str:
    """Say when a charge falls, as in "once" or "for each death"."""
    if flow_named(charge.series)[0]:
        return "o" + word(model, charge.series)[1:]
    return (
        _EACH.get((charge.timing, charge.series))
        or f"a month, {word(model, charge.series).lower()}"
    )


def _for_each_arm(table: ItemTable) -> Table:
    """Return each arm's total costs and QALY losses, by when they fall. Rates are per month."""
    model = table.model
    sums: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for name in table.items:
        item = lookup(model, table.path_of(name))
        inputs = DrawnInputs(model, item, Batch())
        for arm in filter(item.falls_on, model.arms):
            for charge in item.charges(arm):
                amount = charge.amount(inputs) * item.share(inputs, arm)
                line = sums[charge.outcome, _timing(model, charge) + item.when]
                line[arm] += amount / (12 if charge.timing == "time" else 1)
            if isinstance(item, ProgressionCost):
                start = item.start_in_words(partial(word, model))
                sums["share", start][arm] += item.share(inputs, arm)

    def rows() -> Iterator[list[str]]:
        for (outcome, timing), line in sums.items():
            amounts = [line[arm] for arm in model.arms]
            if outcome == "cost":
                yield [f"Cost, {timing}", *(_money(model, amount) for amount in amounts)]
            elif outcome == "qalys":
                yield [f"QALYs lost, {timing}", *(number(-amount, 6) for amount in amounts)]
            else:
                yield [f"The shares on {timing}, added up", *map(percent, amounts)]

    return Table(_TITLE, ["", *model.arms], list(rows()))


def _qalys(table: ItemTable, variant: Variant) -> Table | None:
    """Return the discounted QALYs earned at each utility, or None if the model cannot run."""
    try:
        flows = trace_of(variant).flows
    except InputError:
        return None

    def earned(name: str, arm: str) -> str:
        own = [flow.total() for flow in flows[arm] if flow.line.place == ("utilities", name)]
        return number(sum(own)) if own else NOTHING

    rows = [[name, *(earned(name, arm) for arm in flows)] for name in table.items]
    return Table(_TITLE, ["Discounted QALYs at each utility", *flows], rows)


def comes_to(table: ItemTable, variant: Variant) -> Table | None:
    """Return the totals to show under a table, or None if it has none."""
    if not table.items or table.title not in (DRUGS, RESOURCES, EVENTS, LATER, UTILITIES):
        return None
    if table.title == UTILITIES:
        return _qalys(table, variant)
    return _doses(table) if table.title == DRUGS else _for_each_arm(table)
