"""Every cost, QALY and life year as one line: an amount times a weighted sum of one series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from math import ceil, inf
from typing import Any, Literal

from ..arrays import Array
from ..case.case import Variant
from ..case.charges import Charge
from ..case.costs import BaseCost
from ..case.fields import Quantity, Window
from ..case.health import Loss
from ..case.model import Model
from ..units import Unit
from .batch import Batch, Value
from .grid import Grid, Weights
from .structures import states_of
from .utilities import age_multiplier, utility_spans

Outcome = Literal["cost", "qalys", "life_years"]


@dataclass(frozen=True, eq=False)
class Line:
    outcome: Outcome
    pathway: str
    item: str
    category: str
    series: str
    weights: Weights
    amount: Callable[[Batch], Value]  # at list price
    product: str | None = None
    branches: tuple[str, ...] = ()  # if any, it falls on these branches of the arm `pathway`


@dataclass(frozen=True)
class DrawnInputs:
    """An item's inputs in each draw of a batch."""

    model: Model
    item: BaseCost | Loss
    batch: Batch

    def __call__(self, *names: str) -> Value:
        found: Any = self.item
        for name in names:
            found = found[name] if isinstance(found, dict) else getattr(found, name)
        return self.batch(found) if isinstance(found, Quantity) else float(found)

    def population(self, name: str) -> float:
        return float(getattr(self.model.population, name))

    def per_year(self, unit: Unit) -> float:
        return 1 / self.model.time.years(1, unit)

    def round_up(self, amount: float) -> float:
        return ceil(amount - 1e-9)


def lines_of(variant: Variant, grid: Grid) -> list[Line]:
    model = variant.model
    lines = [
        Line(
            "cost",
            arm,
            name,
            cost.category,
            charge.series,
            _timed(model, grid, cost, charge),
            partial(_amount, model, cost, charge, arm),
            cost.product,
            getattr(cost, "branches", ()),
        )
        for name, cost in model.costs.items()
        for charge in cost.charges()
        for arm in cost.arms
    ]
    return lines + health_lines(variant, grid)


def health_lines(variant: Variant, grid: Grid, until: float = inf) -> list[Line]:
    model, multiplier = variant.model, age_multiplier(variant, grid.times[:-1])
    return [
        line for arm in model.arms for line in _health_lines(model, grid, arm, multiplier, until)
    ]


@lru_cache(maxsize=512)
def _weights(grid: Grid, rule: Callable[..., Weights], *arguments: float | None) -> Weights:
    """Most lines are the same from one scenario to the next."""
    return rule(grid, *arguments)


def _timed(model: Model, grid: Grid, item: Any, charge: Charge) -> Weights:
    if charge.timing == "entry":
        return _weights(grid, Grid.at_entry)
    window = model.time.window(item) if isinstance(item, Window) else (0, inf)
    if charge.timing == "doses":
        every = model.time.years(item.every, item.unit)
        return _weights(grid, Grid.doses, *window, every, item.doses)
    rules = {"time": Grid.time_spent, "events": Grid.counts, "falls": Grid.falls}
    return _weights(grid, rules[charge.timing], *window)


def _amount(model: Model, item: BaseCost | Loss, charge: Charge, arm: str, batch: Batch) -> Value:
    amount: Value = charge.amount(DrawnInputs(model, item, batch)) * batch(item.arms[arm])
    return amount


def _health_lines(
    model: Model, grid: Grid, arm: str, multiplier: Array, until: float
) -> Iterator[Line]:
    for state, label in states_of(model).items():
        whole = _weights(grid, Grid.time_spent, 0, until)
        yield Line("life_years", arm, label, label, state, whole, lambda _: 1.0)
        for name, start, end in utility_spans(model, arm, state):
            years = _weights(grid, Grid.time_spent, start, min(end, until))
            aged = Weights(
                years.start * multiplier, years.end * multiplier, years.entry * multiplier[0]
            )
            utility = partial(_value, model.utilities[name].utility)
            yield Line("qalys", arm, name, label, state, aged, utility)
    for name, loss in model.losses.items():
        for charge in loss.charges() if arm in loss.arms else ():
            weights, amount = (
                _timed(model, grid, loss, charge),
                partial(_amount, model, loss, charge, arm),
            )
            yield Line("qalys", arm, name, "One-off losses", charge.series, weights, amount)


def _value(quantity: Quantity, batch: Batch) -> Value:
    return batch(quantity)
