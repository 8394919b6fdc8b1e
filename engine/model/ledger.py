"""Every cost, QALY and life year as one line: an amount times a weighted sum of curves."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from math import ceil, inf
from operator import mul
from typing import Literal

from ..arrays import Array
from ..case.case import Variant
from ..case.fields import Quantity
from ..case.items import (
    HEALTH_STATES,
    Cost,
    DeathCost,
    DosingCost,
    OneOffCost,
    ProgressionCost,
    RateCost,
)
from ..case.model import Model
from ..units import DAYS_PER_YEAR
from .batch import Batch, Value
from .grid import Grid, Weights, window_years
from .utilities import age_multiplier, utility_spans

Outcome = Literal["cost", "qalys", "life_years"]
Basis = Literal["progression_free", "progressed", "alive", "on_treatment", "progressing"]

# Each basis as a signed sum of a pathway's series.
SERIES: Mapping[Basis, Mapping[str, float]] = {
    "progression_free": {"PFS": 1},
    "progressed": {"OS": 1, "PFS": -1},
    "alive": {"OS": 1},
    "on_treatment": {"TOT": 1},
    "progressing": {"progressing": 1},
}


@dataclass(frozen=True, eq=False)
class Line:
    outcome: Outcome
    pathway: str
    item: str
    category: str
    basis: Basis
    weights: Weights
    amount: Callable[[Batch], Value]  # at list price
    product: str | None = None
    branches: tuple[str, ...] = ()  # if any, it falls on these branches of the arm `pathway`


def lines_of(variant: Variant, grid: Grid) -> list[Line]:
    model = variant.model
    lines = [
        _cost_line(model, grid, name, cost, arm)
        for name, cost in model.costs.items()
        for arm in cost.arms
    ]
    return lines + health_lines(variant, grid)


def health_lines(variant: Variant, grid: Grid, until: float = inf) -> list[Line]:
    model, multiplier = variant.model, age_multiplier(variant, grid.times[:-1])
    return [
        line for arm in model.arms for line in _health_lines(model, grid, arm, multiplier, until)
    ]


def vials_per_dose(model: Model, cost: DosingCost) -> float:
    size: float = 1 if cost.basis == "flat" else getattr(model.population, cost.basis)
    vials = cost.dose * size / cost.vial_size
    return ceil(vials - 1e-9) if cost.wastage else vials


@lru_cache(maxsize=512)
def _weights(grid: Grid, rule: Callable[..., Weights], *arguments: float | None) -> Weights:
    """Most lines are the same from one scenario to the next."""
    return rule(grid, *arguments)


def _cost_line(model: Model, grid: Grid, name: str, cost: Cost, arm: str) -> Line:
    def line(
        basis: Basis, weights: Weights, times: Callable[[Batch], Value] = lambda _: 1.0
    ) -> Line:
        def amount(batch: Batch) -> Value:
            return batch(cost.amount) * batch(cost.arms[arm]) * times(batch)

        branches = cost.branches if isinstance(cost, OneOffCost) else ()
        return Line(
            "cost", arm, name, cost.category, basis, weights, amount, cost.product, branches
        )

    if isinstance(cost, OneOffCost):
        return line("alive", _weights(grid, Grid.at_entry))
    window = window_years(model, cost)
    match cost:
        case RateCost():
            per_year = 1 / model.time.years(1, cost.per)
            return line(cost.state, _weights(grid, Grid.time_spent, *window), lambda _: per_year)
        case DosingCost():
            every, vials = model.time.years(cost.every, cost.unit), vials_per_dose(model, cost)
            doses, intensity = (
                _weights(grid, Grid.doses, *window, every, cost.doses),
                cost.intensity,
            )
            return line(cost.state, doses, lambda batch: vials * batch(intensity))
        case ProgressionCost():
            return line("progressing", _weights(grid, Grid.counts, *window))
        case DeathCost():
            return line("alive", _weights(grid, Grid.falls, *window))


def _health_lines(
    model: Model, grid: Grid, arm: str, multiplier: Array, until: float
) -> Iterator[Line]:
    for state in HEALTH_STATES:
        label = getattr(model.states, state)
        whole = _weights(grid, Grid.time_spent, 0, until)
        yield Line("life_years", arm, label, label, state, whole, lambda _: 1.0)
        for name, start, end in utility_spans(model, arm, state):
            years = _weights(grid, Grid.time_spent, start, min(end, until))
            aged = Weights(
                years.start * multiplier, years.end * multiplier, years.entry * multiplier[0]
            )
            yield Line(
                "qalys", arm, name, label, state, aged, _times(1, model.utilities[name].utility)
            )
    for name, loss in model.losses.items():
        if arm in loss.arms:
            amount = _times(-1 / DAYS_PER_YEAR, loss.decrement, loss.days, loss.arms[arm])
            yield Line(
                "qalys", arm, name, "One-off losses", "alive", _weights(grid, Grid.at_entry), amount
            )


def _times(constant: float, *quantities: Quantity) -> Callable[[Batch], Value]:
    return lambda batch: reduce(mul, map(batch, quantities), constant)
