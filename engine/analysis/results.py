"""Incremental results: pairwise, fully incremental, and as net benefit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from ..arrays import Array, Indices
from ..case.case import Variant
from ..errors import InputError, match_name
from ..model.batch import Batch
from ..model.plan import plan_of
from ..model.run import Totals, run_batch
from .severity import Severity, expected_qalys, weight_for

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
    """The intervention less one comparator. `weight` is 1 unless severity is applied."""

    comparator: str
    incremental_cost: float
    incremental_qalys: float
    threshold: float
    weight: float = 1.0

    @property
    def weighted_qalys(self) -> float:
        return self.weight * self.incremental_qalys

    @property
    def verdict(self) -> Verdict:
        gain = np.sign(self.incremental_qalys) * (abs(self.incremental_qalys) > _SAME_QALYS)
        extra = np.sign(self.incremental_cost) * (abs(self.incremental_cost) > _SAME_COST)
        if gain == extra:
            return "equal" if gain == 0 else "trade_off" if gain > 0 else "south_west"
        return "dominant" if gain > extra else "dominated"

    @property
    def icer(self) -> float | None:
        """None under dominance. In the south-west it is the saving for each QALY lost."""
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
        return self.nmb >= 0

    def level(self, on_icer: bool) -> float:
        """Its place on a chart of ICERs, or of net benefit."""
        return (self.icer or 0) if on_icer else self.nmb


@dataclass(frozen=True, eq=False)
class Increments:
    """The intervention less each comparator, for every draw: (draws, comparators)."""

    comparators: Sequence[str]
    cost: Array
    qalys: Array
    weight: Array
    threshold: Array  # (draws, 1)

    @classmethod
    def of(cls, variant: Variant, totals: Totals) -> "Increments":
        model, weight = variant.model, np.ones_like(totals.qalys[:, 1:])
        if model.decision.severity == "applied":
            weight = weight_for(expected_qalys(variant), totals.qalys[:, 1:])
        cost, qalys = (total[:, :1] - total[:, 1:] for total in (totals.cost, totals.qalys))
        return cls(
            model.comparators, cost, qalys, weight, np.full((len(totals), 1), model.threshold)
        )

    @property
    def nmb(self) -> Array:
        return self.threshold * self.weight * self.qalys - self.cost

    def column(self, comparator: str | None) -> int:
        name = match_name(comparator or self.comparators[0], self.comparators, "comparator")
        return self.comparators.index(name)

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

    @cached_property
    def arms(self) -> list[ArmResult]:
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
        """With the first comparator, unless one is named."""
        return self.increments.at(0, comparator)

    @property
    def severity(self) -> dict[str, Severity]:
        if self.variant.model.decision.severity == "none":
            return {}
        return {
            arm.name: Severity(expected_qalys(self.variant), arm.qalys) for arm in self.arms[1:]
        }

    @property
    def ranking(self) -> list[Ranked]:
        """Each comparator stands its own weighted QALY gap from the intervention."""
        gaps = [(c.comparator, -c.incremental_cost, -c.weighted_qalys) for c in self.comparisons]
        return fully_incremental(
            [(self.arms[0].name, 0.0, 0.0), *gaps], self.variant.model.threshold
        )

    @property
    def best_arm(self) -> str:
        worst = min(self.comparisons, key=lambda comparison: comparison.nmb)
        return self.arms[0].name if worst.cost_effective else worst.comparator


def fully_incremental(arms: Sequence[tuple[str, float, float]], threshold: float) -> list[Ranked]:
    """Arms as (name, cost, QALYs), returned from the cheapest."""
    ordered = sorted(arms, key=lambda arm: (arm[1], -arm[2], arm[0]))

    def step(lower: tuple[str, float, float], upper: tuple[str, float, float]) -> Comparison:
        return Comparison(lower[0], upper[1] - lower[1], upper[2] - lower[2], threshold)

    ranked, frontier = {}, ordered[:0]
    for index, arm in enumerate(ordered):
        if any(step(other, arm).verdict == "dominated" for other in ordered):
            ranked[arm] = Ranked(arm[0], "dominated")
        elif any(step(other, arm).verdict == "equal" for other in ordered[:index]):
            ranked[arm] = Ranked(arm[0], "tied")
        else:
            while len(frontier) > 1 and (step(*frontier[-2:]).icer or 0) > (
                step(frontier[-1], arm).icer or 0
            ):
                passed = frontier.pop()
                ranked[passed] = Ranked(passed[0], "extendedly dominated")
            ranked[arm] = Ranked(arm[0], "frontier", step(frontier[-1], arm) if frontier else None)
            frontier.append(arm)
    return [ranked[arm] for arm in ordered]


def evaluate(variant: Variant) -> Result:
    totals = run_batch(plan_of(variant), Batch())
    if not np.isfinite(totals.cost + totals.qalys).all():
        raise InputError(
            "The model gives no finite result. Check the curves' parameters and time units."
        )
    return Result(variant, totals)


base_case = lru_cache(maxsize=256)(evaluate)
