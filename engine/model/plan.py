"""Everything about a run that is the same in every draw, worked out once."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, digest
from ..case.case import Variant
from ..case.paths import numbers
from ..case.schema.assumptions import Discounting
from ..case.schema.fields import Quantity
from ..case.schema.model import CHARGED, Model, Slot
from ..case.schema.series import Group
from ..case.schema.structure_checks import dead_ends
from ..errors import InputError
from ..memory import CACHED_ALREADY, cached
from .batch import Batch, Value
from .curves.pieces import sources_of
from .curves.plan import CurvePlan
from .grid import TimeGrid, Weights, grid_of
from .ledger import LedgerEntry, lines_of
from .postings import times_to_death
from .structures import structure_of
from .structures.structure import DosesSince, Structure

# The sections whose quantities are only amounts in the ledger.
AMOUNTS = (*CHARGED, "utilities", "discounts")
_AFTER_THE_CURVES = (*AMOUNTS, "administration", "ageing", "discounting", "product", "decision")


@dataclass(frozen=True, eq=False)
class LedgerColumn:
    """Ledger lines that differ only in their amounts, with their discount rate."""

    lines: list[LedgerEntry]
    rate: float
    total: str  # that it adds to: its outcome, or "undiscounted"

    @property
    def line(self) -> LedgerEntry:
        """Return the first line, which stands for the others in everything but its amount."""
        return self.lines[0]

    def amount(self, batch: Batch) -> Value:
        drawn = (line.amount(batch) if batch.values else line.usual_amount for line in self.lines)
        return sum(drawn, 0.0)


@dataclass(frozen=True, eq=False)
class Plan(CurvePlan):
    """A variant's curves, ledger and discounting, ready to be run on any batch of draws."""

    lines: list[LedgerEntry] = field(metadata=CACHED_ALREADY)
    discounting: Discounting

    def follow(self, batch: Batch) -> Structure:
        """Return the cohort's trace in each draw of a batch."""
        if batch.values or batch.curves:
            return structure_of(self.model)(self, batch)
        return self._undrawn_trace

    @cached_property
    def _undrawn_trace(self) -> Structure:
        """Return the trace with every input at its point estimate.

        A trace refers to its variant, so it is kept on the plan. Only the numbers that come from it
        are cached between variants.
        """
        return structure_of(self.model)(CurvePlan(self.variant, self.grid, self.sources), Batch())

    @cached_property
    def _trace_key(self) -> Hashable:
        ahead = tuple(times_to_death(self.model))
        return Structure, *_curves_key(self.variant), ahead, self.grid, *self.sources.values()

    def of_health(self, years: float, rate: float) -> "Plan":
        """Return a plan for QALYs and life years alone, over `years` and discounted at `rate`."""
        grid = grid_of(self.model.time, years)
        return replace(
            self,
            grid=grid,
            lines=lines_of(self.variant, grid, years),
            discounting=self.discounting.model_copy(update={"effects": rate}),
        )

    def branches(self, arm: str) -> dict[str, tuple[Quantity, str | None]]:
        """Return each branch's weight and pathway. An arm with no decision tree is one branch."""
        tree = self.model.arms[arm].branches
        return {name: (b.weight, b.follows) for name, b in tree.items()} or {arm: (_WHOLE, arm)}

    def rate(self, line: LedgerEntry) -> float:
        return self.discounting.costs if line.outcome == "cost" else self.discounting.effects

    def factors(self, line: LedgerEntry) -> Array:
        """Return a line's discount factor in each cycle."""
        return _discount(self.grid, self.rate(line), self.discounting)

    def beyond_amounts(self, batch: Batch) -> Batch:
        """Return the batch without the draws that affect only the amounts of lines."""
        return batch.only(self._traced_inputs) if batch.values else batch

    @cached_property
    def _traced_inputs(self) -> dict[int, str]:
        """Return the path of each quantity that can affect more than an amount, keyed by its id.

        That includes utilities when they are capped, since a capped utility changes its own
        weights.
        """
        amounts = set(AMOUNTS) - ({"utilities"} if self.model.ageing.cap else set())
        rest = self.model.model_copy(update={section: {} for section in amounts})
        return {id(number.setting): path for path, number in numbers(rest).items()}

    def exposure_key(self, batch: Batch) -> Hashable:
        """Return a cache key for the time, doses or events that these draws give every column."""
        values = ((self._traced_inputs[key], draws) for key, draws in batch.values.items())
        draws = [(at, digest(each)) for at, each in (*values, *batch.curves.items())]
        columns = [(column.line.kind, column.rate) for column in self.columns]
        return self._trace_key, self.discounting, batch.size, *draws, *columns

    @cached_property
    def columns(self) -> list[LedgerColumn]:
        """Return the lines grouped by kind, followed by the life years again, undiscounted."""
        kinds: dict[Hashable, list[LedgerEntry]] = {}
        for line in self.lines:
            kinds.setdefault(line.kind, []).append(line)
        found = [LedgerColumn(each, self.rate(each[0]), each[0].outcome) for each in kinds.values()]
        return found + [
            LedgerColumn(c.lines, 0, "undiscounted") for c in found if c.total == "life_years"
        ]

    @cached_property
    def matrices(self) -> Mapping[tuple[str, Group | DosesSince], tuple[list[int], Array]]:
        """Return, for each pathway and series, the columns that it feeds and their weights.

        The weights are (columns, times), and include discounting. Columns with a ceiling are left
        out, since their weights differ by draw.
        """
        feeds: dict[tuple[str, Group | DosesSince], dict[int, tuple[Weights, float]]] = {}
        for index, column in enumerate(self.columns):
            line = column.line
            if line.ceiling is None:
                feeds.setdefault((line.pathway, line.series), {})[index] = line.weights, column.rate
        return {
            key: (list(fed), _at_points(self.grid, self.discounting, *fed.values()))
            for key, fed in feeds.items()
        }


_WHOLE = Quantity(value=1)
_discount = cached(TimeGrid.discount)


@cached
def _at_points(grid: TimeGrid, rule: Discounting, *rated: tuple[Weights, float]) -> Array:
    return np.array([weights.at_points(_discount(grid, rate, rule)) for weights, rate in rated])


def _curves_key(variant: Variant) -> tuple[Hashable, ...]:
    """Return a cache key that is equal for variants that have the same curves."""
    return variant.subgroup, variant.apart_from(_AFTER_THE_CURVES)


def missing_curves(model: Model) -> list[Slot]:
    """Return the curves that the structure or another curve needs, and that the model lacks."""
    needed, curves = structure_of(model).needs(model), model.curves
    for slot, others in model.references.items():  # a duration may follow the states instead
        follows = slot.is_duration and model.has_transitions
        needed += [other for other in others if other.move or other.is_duration or not follows]
    return [slot for slot in dict.fromkeys(needed) if slot not in curves]


@cached
def plan_of(variant: Variant) -> Plan:
    """Return a variant's plan, or raise `InputError` if a curve or an exit is missing."""
    model = variant.alone.model
    if missing := missing_curves(model):
        listed = "; ".join(f"{arm} {endpoint}" for arm, endpoint in missing)
        raise InputError(f"There is no curve yet for: {listed}.")
    for fault in dead_ends(model) if model.has_transitions else ():
        raise InputError(fault)
    grid = grid_of(model.time)
    sources = cached.get((sources_of, *_curves_key(variant)), lambda: sources_of(variant))
    return Plan(variant, grid, sources, lines_of(variant, grid), model.discounting)
