"""Incremental results: pairwise, fully incremental, and as net benefit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..case.case import Variant
from ..case.pooling import of_each_part, require_poolable
from ..errors import InputError, match_name
from ..memory import cached, make_read_only
from ..model.batch import Batch
from ..model.plan import Plan, plan_of
from ..model.run import Totals, run_batch
from ..parallel import without_blas_threads
from .severity import Severity, base_weights, shortfalls, weights_of

Verdict = Literal["trade_off", "dominant", "dominated", "south_west", "equal"]
_SAME_QALYS = 1e-10
_SAME_COST = 1e-6


@dataclass(frozen=True)
class ArmResult:
    name: str
    cost: float
    qalys: float
    life_years: float
    life_years_undiscounted: float


@dataclass(frozen=True)
class Comparison:
    """The intervention's results less one comparator's. `weight` is the severity weight, or 1."""

    comparator: str
    incremental_cost: float
    incremental_qalys: float
    threshold: float
    weight: float = 1.0

    @property
    def weighted_qalys(self) -> float:
        return self.weight * self.incremental_qalys

    @property
    def loses_qalys(self) -> bool:
        return self.incremental_qalys < -_SAME_QALYS

    @property
    def has_equal_qalys(self) -> bool:
        return abs(self.incremental_qalys) <= _SAME_QALYS

    @property
    def verdict(self) -> Verdict:
        """Return where the result lies on the cost-effectiveness plane."""
        gain = 0 if self.has_equal_qalys else np.sign(self.incremental_qalys)
        has_equal_cost = abs(self.incremental_cost) <= _SAME_COST
        extra = 0 if has_equal_cost else np.sign(self.incremental_cost)
        if gain == extra == 0:
            return "equal"
        if gain == extra:
            return "trade_off" if gain > 0 else "south_west"
        return "dominant" if gain > extra else "dominated"

    @property
    def icer(self) -> float | None:
        """Return the ICER, or None under dominance or a tie.

        In the south-west quadrant it is the saving for each QALY lost.
        """
        has_ratio = self.verdict in ("trade_off", "south_west")
        return self.incremental_cost / self.weighted_qalys if has_ratio else None

    @property
    def nmb(self) -> float:
        return self.threshold * self.weighted_qalys - self.incremental_cost

    @property
    def nhb(self) -> float:
        return self.nmb / self.threshold

    @property
    def cost_effective(self) -> bool:
        """Return whether net benefit is at least 0. A tie counts despite floating-point noise."""
        return self.nmb >= 0 or self.verdict == "equal"

    def level(self, on_icer: bool) -> float:
        """Return the value to plot on a chart of ICERs, or on one of net benefit."""
        return (self.icer or 0) if on_icer else self.nmb


@dataclass(frozen=True, eq=False)
class Increments:
    """The intervention's results less each comparator's, as arrays of (draws, comparators)."""

    comparators: Sequence[str]
    cost: Array
    qalys: Array
    weight: Array
    threshold: Array  # (draws, 1)

    def __post_init__(self) -> None:
        make_read_only(self)

    @classmethod
    def of(cls, variant: Variant, totals: Totals, weights: Array | None = None) -> "Increments":
        """Return the increments in `totals`, with the base case's severity weights by default."""
        cost, qalys = (total[:, :1] - total[:, 1:] for total in (totals.cost, totals.qalys))
        weight = np.broadcast_to(base_weights(variant) if weights is None else weights, cost.shape)
        threshold = np.full((len(totals), 1), variant.model.threshold)
        return cls(tuple(variant.model.comparators), cost, qalys, weight, threshold)

    @classmethod
    def run(cls, plan: Plan, batch: Batch) -> "Increments":
        """Run each draw as a base case of its own, with the severity weight for its shortfall."""
        return cls.of(plan.variant, run_batch(plan, batch), weights_of(plan, batch))

    @classmethod
    def joined(cls, parts: Sequence["Increments"]) -> "Increments":
        arrays = zip(*((p.cost, p.qalys, p.weight, p.threshold) for p in parts), strict=True)
        return cls(parts[0].comparators, *map(np.concatenate, arrays))

    @property
    def nmb(self) -> Array:
        return self.threshold * self.weight * self.qalys - self.cost

    def column(self, comparator: str | None) -> int:
        if comparator is None:
            return 0
        return self.comparators.index(match_name(comparator, self.comparators, "comparator"))

    def rows(self, order: Indices) -> "Increments":
        arrays = (self.cost, self.qalys, self.weight, self.threshold)
        return Increments(self.comparators, *(values[order] for values in arrays))

    def at(self, row: int, comparator: str | None = None) -> Comparison:
        i = self.column(comparator)
        cost, qalys, weight = (
            float(values[row, i]) for values in (self.cost, self.qalys, self.weight)
        )
        return Comparison(self.comparators[i], cost, qalys, float(self.threshold[row, 0]), weight)


@dataclass(frozen=True)
class Ranked:
    """An arm in the fully incremental analysis."""

    name: str
    standing: Literal["frontier", "dominated", "extendedly dominated", "tied"]
    against: Comparison | None = None  # the previous arm on the frontier


@dataclass(frozen=True, eq=False)
class Result:
    variant: Variant
    totals: Totals

    @property
    def arms(self) -> list[ArmResult]:
        """Return each arm's results, the intervention first, in a new list."""
        return list(self._arms)

    @cached_property
    def _arms(self) -> list[ArmResult]:
        totals = self.totals
        columns = (totals.cost, totals.qalys, totals.life_years, totals.life_years_undiscounted)
        means = np.array([column.mean(axis=0) for column in columns]).T.tolist()
        names = self.variant.model.compared_arms
        return [ArmResult(name, *row) for name, row in zip(names, means, strict=True)]

    @cached_property
    def increments(self) -> Increments:
        return Increments.of(self.variant, self.totals)

    @property
    def comparisons(self) -> list[Comparison]:
        return [self.against(name) for name in self.increments.comparators]

    def against(self, comparator: str | None = None) -> Comparison:
        """Return the comparison with the named comparator, or else with the first."""
        return self.increments.at(0, comparator)

    @property
    def severity(self) -> dict[str, Severity]:
        return shortfalls(self.variant)

    @property
    def ranking(self) -> list[Ranked]:
        return fully_incremental(
            [(arm.name, arm.cost, arm.qalys) for arm in self.arms],
            self.variant.model.threshold,
            {pair.comparator: pair.weight for pair in self.comparisons},
        )

    @property
    def best_arm(self) -> str:
        """Return the last arm on the frontier that is cost-effective against the one before."""
        frontier = (arm for arm in self.ranking if arm.standing == "frontier")
        return [arm.name for arm in frontier if not arm.against or arm.against.cost_effective][-1]

    def better_than_intervention(self) -> str | None:
        """Return the best-value arm, unless that is the intervention or ties with it."""
        best = self.best_arm
        return None if best == self.arms[0].name or self.against(best).verdict == "equal" else best


class _Arm(NamedTuple):
    name: str
    cost: float
    qalys: float


def fully_incremental(
    arms: Sequence[tuple[str, float, float]],
    threshold: float,
    weights: Mapping[str, float] | None = None,
) -> list[Ranked]:
    """Rank arms, given as (name, cost, QALYs), from the cheapest, and find the frontier.

    Each comparison takes the severity weight of the arm that it is set against. The intervention
    has none of its own, so a comparison against it takes the other arm's, as their pairwise
    comparison does.
    """
    ordered = sorted(map(_Arm._make, arms), key=lambda arm: (arm.cost, -arm.qalys, arm.name))
    by_arm = weights or {}

    def step(lower: _Arm, upper: _Arm) -> Comparison:
        weight = by_arm.get(lower.name) or by_arm.get(upper.name, 1.0)
        cost, qalys = upper.cost - lower.cost, upper.qalys - lower.qalys
        return Comparison(lower.name, cost, qalys, threshold, weight)

    def icer(lower: _Arm, upper: _Arm) -> float:
        return step(lower, upper).icer or 0

    ranked: dict[_Arm, Ranked] = {}
    frontier: list[_Arm] = []
    for index, arm in enumerate(ordered):
        if any(step(other, arm).verdict == "dominated" for other in ordered):
            ranked[arm] = Ranked(arm.name, "dominated")
        elif any(step(other, arm).verdict == "equal" for other in ordered[:index]):
            ranked[arm] = Ranked(arm.name, "tied")
        else:
            # ICERs must rise along the frontier. An arm that breaks this is extendedly dominated.
            while len(frontier) > 1 and icer(frontier[-2], frontier[-1]) > icer(frontier[-1], arm):
                passed = frontier.pop()
                ranked[passed] = Ranked(passed.name, "extendedly dominated")
            against = step(frontier[-1], arm) if frontier else None
            ranked[arm] = Ranked(arm.name, "frontier", against)
            frontier.append(arm)
    return [ranked[arm] for arm in ordered]


@without_blas_threads()
def evaluate(variant: Variant) -> Result:
    if variant.is_pooled:
        require_poolable(variant)
        each = of_each_part(variant, lambda part: base_case(part).totals)
        return Result(variant, Totals.pooled(each, variant.shares))
    totals = run_batch(plan_of(variant), Batch())
    if not np.isfinite(totals.cost + totals.qalys).all():
        raise InputError(
            "The model gives no finite result. Check the curves' parameters and time units."
        )
    return Result(variant, totals)


def base_case(variant: Variant) -> Result:
    """Return the deterministic result.

    Only the numbers are cached, so the result refers to this variant, and not to an earlier one
    with the same digest.
    """
    totals = cached.get((evaluate, variant.digest), lambda: evaluate(variant).totals)
    return Result(variant, replace(totals))
