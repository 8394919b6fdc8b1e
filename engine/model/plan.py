"""Everything about a run that is the same in every draw, worked out once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..case.assumptions import Discounting
from ..case.case import Variant
from ..case.fields import Quantity
from ..case.model import Model, Slot
from ..case.series import Group
from ..case.structure_checks import dead_ends
from ..errors import InputError
from ..memory import remembered
from .batch import Batch
from .curves.pieces import sources_of
from .curves.plan import CurvePlan
from .grid import Grid, Weights, grid_of
from .ledger import Line, health_lines, lines_of
from .structures import structure_of
from .structures.structure import DosesSince, Structure


@dataclass(frozen=True, eq=False)
class Plan(CurvePlan):
    lines: list[Line]
    discounting: Discounting

    def follow(self, batch: Batch) -> Structure:
        return structure_of(self.model)(self, batch)

    def of_health(self, years: float, rate: float) -> "Plan":
        """QALYs and life years alone, over another span and at another discount rate."""
        grid = grid_of(self.model.time, years)
        return replace(
            self,
            grid=grid,
            lines=health_lines(self.variant, grid, years),
            discounting=self.discounting.model_copy(update={"effects": rate}),
        )

    def branches(self, arm: str) -> dict[str, tuple[Quantity, str | None]]:
        """Each branch's weight and pathway. An arm with no tree is one branch."""
        tree = self.model.arms[arm].branches
        return {name: (b.weight, b.follows) for name, b in tree.items()} or {arm: (_WHOLE, arm)}

    def rate(self, line: Line) -> float:
        return self.discounting.costs if line.outcome == "cost" else self.discounting.effects

    def factors(self, line: Line) -> Array:
        """To discount each of its cycles."""
        return _discount(self.grid, self.rate(line), self.discounting)

    @cached_property
    def columns(self) -> list[tuple[Line, float]]:
        """Every line with its discount rate, then the life years again with none."""
        undiscounted = [(line, 0.0) for line in self.lines if line.outcome == "life_years"]
        return [(line, self.rate(line)) for line in self.lines] + undiscounted

    @cached_property
    def matrices(self) -> Mapping[tuple[str, Group | DosesSince], tuple[list[int], Array]]:
        """For a pathway's series: the columns that it feeds, and their (columns, times) weights."""
        feeds: dict[tuple[str, Group | DosesSince], dict[int, Array]] = {}
        for index, (line, rate) in enumerate(self.columns):
            if line.ceiling is None:
                points = _at_points(self.grid, line.weights, rate, self.discounting)
                feeds.setdefault((line.pathway, line.series), {})[index] = points
        return {key: (list(fed), np.array(list(fed.values()))) for key, fed in feeds.items()}


_WHOLE = Quantity(value=1)
_discount = remembered(Grid.discount)


@remembered
def _at_points(grid: Grid, weights: Weights, rate: float, rule: Discounting) -> Array:
    return weights.at_points(_discount(grid, rate, rule))


def missing_curves(model: Model) -> list[Slot]:
    needed, curves = structure_of(model).needs(model), model.curves
    for slot, others in model.references.items():  # a duration may follow the states instead
        follows = slot.is_duration and model.has_transitions
        needed += [other for other in others if other.move or other.is_duration or not follows]
    return [slot for slot in dict.fromkeys(needed) if slot not in curves]


@remembered
def plan_of(variant: Variant) -> Plan:
    model = variant.alone.model
    if missing := missing_curves(model):
        listed = "; ".join(f"{arm} {endpoint}" for arm, endpoint in missing)
        raise InputError(f"There is no curve yet for: {listed}.")
    for fault in dead_ends(model) if model.has_transitions else ():
        raise InputError(fault)
    grid = grid_of(model.time)
    return Plan(variant, grid, sources_of(variant), lines_of(variant, grid), model.discounting)
