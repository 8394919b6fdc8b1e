"""The ledger, which lists every cost, QALY and life year in the model.

Each entry, or line, is an amount times a weighted sum of one series.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from math import inf
from typing import Any, Literal

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.schema.charges import TRIGGERS, Charge
from ..case.schema.costs import ADMINISTRATION
from ..case.schema.fields import Quantity
from ..case.schema.model import CHARGED, Model
from ..case.schema.series import Group
from ..memory import ByIdentity, cached
from ..units import Unit
from .administration import Visit, saving, shared_visits
from .batch import Batch, Value
from .grid import ROUNDING, TimeGrid, Weights
from .postings import Posting, postings, with_stop
from .structures import states_of
from .structures.structure import DosesSince
from .utilities import age_multiplier, population_utility, utility_holdings
from .vials import vials_used

Outcome = Literal["cost", "qalys", "life_years"]
_TRIGGERS = {timing: name for name, timing in TRIGGERS.items()}
_SMALLEST_AMOUNT = 1e-12  # keeps the ratio of a ceiling to its amount finite
# A cached line is reused between variants that differ only in these sections and in other items.
_NOT_READ = (
    *("waning", "tail", "cure_point", "mortality", "caps", "progression"),
    *("discounting", "discounts", "decision", "utilities", *CHARGED),
)


@dataclass(frozen=True, eq=False)
class LedgerEntry:
    """One cost, QALY or life-year term of a pathway: `amount` times `weights` on `series`."""

    outcome: Outcome
    pathway: str
    place: tuple[str, str]  # the section and name of its item
    category: str
    series: Group | DosesSince
    weights: Weights
    amount: Callable[[Batch], Value]  # at list price
    product: str | None = None
    branches: tuple[str, ...] = ()  # if any, it falls on these branches of the arm `pathway`
    named: str = ""  # the series or the trigger, as its item names it
    ceiling: Array | None = None  # on the amount, in each cycle

    @property
    def item(self) -> str:
        return self.place[1]

    @cached_property
    def kind(self) -> Hashable:
        """Return a key that is equal for lines that differ only in their amounts.

        The amounts of such lines can be added up before they are applied.
        """
        if self.ceiling is not None:
            return object()
        return self.outcome, self.pathway, self.series, self.weights, self.product, self.branches

    @cached_property
    def usual_amount(self) -> float:
        """Return the amount with every input at its point estimate."""
        return float(self.amount(Batch()))

    def exposure(self, series: Array, batch: Batch) -> tuple[Array, Array]:
        """Return the undiscounted time, doses or events that the amount is multiplied by.

        The results are at entry, (draws, 1), and in each cycle, (draws, cycles). Where the amount
        is above its ceiling, they are scaled down to match.
        """
        entry, cycles = self.weights.entry * series[:, :1], self.weights.per_cycle(series)
        if self.ceiling is None:
            return entry, cycles
        amount = np.maximum(np.atleast_2d(self.amount(batch)), _SMALLEST_AMOUNT)
        kept = np.minimum(self.ceiling / amount, 1)
        return entry * kept[:, :1], cycles * kept


@dataclass(frozen=True)
class DrawnInputs:
    """Gives a cost's or a loss's formula the values of its inputs, in each draw of a batch."""

    model: Model
    item: Any
    batch: Batch

    def __call__(self, *names: str) -> Value:
        found = self.item
        for name in names:
            found = found[name] if isinstance(found, dict) else getattr(found, name)
        return self.batch(found) if isinstance(found, Quantity) else float(found)

    def estimate(self, name: str) -> float:
        return float(getattr(self.item, name).value)

    def population(self, name: str) -> float:
        return float(getattr(self.model.population, name))

    def per_year(self, unit: Unit) -> float:
        return 1 / self.model.time.years(1, unit)

    def least(self, *amounts: Value) -> Value:
        return reduce(np.minimum, amounts)

    def most(self, *amounts: Value) -> Value:
        return reduce(np.maximum, amounts)

    def lowest_unit_price(self) -> Value:
        """Return the price per unit of drug, from the vial that is cheapest in the base case.

        Every draw buys that same vial, as it does for whole vials.
        """
        size, price = min(self.item.prices.items(), key=lambda vial: vial[1].value / vial[0])
        return self.batch(price) / float(size)

    def whole_vials(self, dose: float) -> Value:
        """Return the mean cost of the whole vials that one dose takes."""
        model, cost = self.model, self.item
        list_prices = {size: price.value for size, price in cost.prices.items()}
        log_sd = model.population.log_sd(cost.basis)
        counts = vials_used(list_prices, cost.vial_step, dose, log_sd, model.largest_dose(cost))
        return sum((count * self.batch(cost.prices[size]) for size, count in counts.items()), 0.0)


def lines_of(variant: Variant, grid: TimeGrid, until: float = inf) -> list[LedgerEntry]:
    """Return a variant's ledger: costs, then life years and utilities, then QALY losses.

    With a finite `until`, the lines stop at that year and costs are left out.
    """
    model = variant.model
    key = (lines_of, variant.apart_from(_NOT_READ), grid, until)
    shared = cached.get(key, lambda: _without_unread_sections(model))
    shared_key = ByIdentity(shared)  # stands for the key, and is quicker to compare

    def cached_lines(
        make: Callable[[], Iterator[LedgerEntry]], *own_key: Hashable
    ) -> list[LedgerEntry]:
        return cached.get((shared_key, *own_key), lambda: list(make()))

    charged = [
        line
        for place, item in model.charged.items()
        if until == inf or place[0] != "costs"
        for line in cached_lines(
            partial(_charged_lines, model, shared, grid, place, until), place, ByIdentity(item)
        )
    ]
    if model.administration == "once_per_day" and until == inf:
        drugs = ((name, ByIdentity(drug)) for name, drug in model.administered_drugs.items())
        charged += cached_lines(partial(_administration_saved, model, shared, grid), Visit, *drugs)
    utilities = ((name, ByIdentity(utility)) for name, utility in model.utilities.items())
    return [
        *(line for line in charged if line.outcome == "cost" and until == inf),
        *cached_lines(partial(_time_lived, variant, grid, until), *utilities),
        *(line for line in charged if line.outcome != "cost"),
    ]


def _without_unread_sections(model: Model) -> Model:
    """Return the model that a cached line may keep: it has no discounts and no other items."""
    return Model.model_construct(**{name: part for name, part in model if name not in _NOT_READ})


@cached
def _weights(grid: TimeGrid, rule: Callable[..., Weights], *arguments: float | None) -> Weights:
    """Return `rule(grid, *arguments)`, cached because most lines recur between scenarios."""
    return rule(grid, *arguments)


def _series_and_weights(
    model: Model, grid: TimeGrid, posting: Posting, until: float, item: Any = None
) -> tuple[Group | DosesSince, Weights]:
    """Return the series that a posting falls on, and the weights that its timing gives."""
    window_start, window_end = posting.window
    start, end = window_start.year, min(window_end.year, until)
    stop = posting.stop.year if posting.stop else inf
    group = posting.group
    if posting.timing == "entry":
        return group, _weights(grid, TimeGrid.at_entry)
    if posting.timing == "stop":  # a single "dose" at the stop, if that is inside the window
        return group, _weights(
            grid, TimeGrid.doses, stop, end if start <= stop + ROUNDING else 0, 1, 1
        )
    if posting.timing in ("doses", "doses_since"):
        every = model.time.years(item.every, item.unit)
        delays = (model.time.years(day - 1, "days") for day in item.days)
        doses = _weights(grid, TimeGrid.doses, start, min(end, stop), every, item.doses, *delays)
        if posting.timing == "doses":
            return group, doses
        return DosesSince(group.state, doses), _weights(grid, TimeGrid.counts, 0, inf)
    rules = {"time": TimeGrid.time_spent, "events": TimeGrid.counts, "falls": TimeGrid.falls}
    return group, _weights(grid, rules[posting.timing], start, min(end, stop))


def _amount(model: Model, item: Any, charge: Charge, arm: str, sign: int, batch: Batch) -> Value:
    inputs = DrawnInputs(model, item, batch)
    amount: Value = sign * charge.amount(inputs) * item.share(inputs, arm)
    return amount


def _charged_lines(
    model: Model, shared: Model, grid: TimeGrid, place: tuple[str, str], until: float
) -> Iterator[LedgerEntry]:
    """Yield the lines of the cost, QALY loss or adverse event at `place`, for every arm."""
    item = model.charged[place]
    for arm in filter(item.falls_on, model.arms):
        for charge in item.charges(arm):
            for posting in postings(model, place, charge, arm):
                yield LedgerEntry(
                    charge.outcome,
                    arm,
                    place,
                    charge.category,
                    *_series_and_weights(model, grid, posting, until, item),
                    partial(_amount, shared, item, charge, arm, posting.sign),
                    charge.product,
                    item.paying_branches,
                    _TRIGGERS.get((charge.timing, charge.series), charge.series),
                )


def _administration_saved(model: Model, shared: Model, grid: TimeGrid) -> Iterator[LedgerEntry]:
    """Yield negative lines for the administration that is not paid when drugs share a day."""
    drugs = model.administered_drugs

    def amount(visit: Visit, drug: str, arm: str, batch: Batch) -> Value:
        saved: Value = saving(visit, drug, arm, lambda n: DrawnInputs(shared, drugs[n], batch))
        return -saved

    for arm in model.arms:
        for visit, days in shared_visits(model, arm, grid).items():
            series: Group | DosesSince = visit.group
            if visit.since_entry:
                series, days = DosesSince(visit.group.state, days), grid.counts(0, inf)
            for drug in visit.drugs:
                yield LedgerEntry(
                    "cost",
                    arm,
                    ("costs", drug),
                    ADMINISTRATION,
                    series,
                    days,
                    partial(amount, visit, drug, arm),
                    named=drugs[drug].state,
                )


def _time_lived(variant: Variant, grid: TimeGrid, until: float) -> Iterator[LedgerEntry]:
    """Yield the life years in each state, and the QALYs from each utility that applies there."""
    model, starts = variant.model, grid.times[:-1]
    multiplier = age_multiplier(variant, starts)
    needs_norm = model.ageing.cap or any(utility.norm for utility in model.utilities.values())
    norm = population_utility(variant, starts) if needs_norm else multiplier
    for arm in model.arms:
        for state, label in states_of(model).items():
            whole = _weights(grid, TimeGrid.time_spent, 0, until)
            line = LedgerEntry(
                "life_years", arm, ("states", label), label, Group(state), whole, _one
            )
            yield line
            for name, group, window in utility_holdings(model, arm, state):
                utility = model.utilities[name].utility
                for posting in with_stop(model, arm, Posting("time", group, window)):
                    series, years = _series_and_weights(model, grid, posting, until)
                    yield replace(
                        line,
                        outcome="qalys",
                        place=("utilities", name),
                        series=series,
                        weights=years.times(posting.sign * (multiplier if utility else norm)),
                        amount=partial(_value, utility) if utility else _one,
                        ceiling=norm / multiplier if utility and model.ageing.cap else None,
                    )


def _one(_: Batch) -> float:
    return 1.0


def _value(quantity: Quantity, batch: Batch) -> Value:
    return batch(quantity)
