"""What each difference between two scenarios is worth: alone, in order, and free of any order."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, cached_property
from math import comb
from typing import Literal

import numpy as np

from ..case.steps import Route, Step
from ..errors import InputError
from ..memory import cached_longer
from ..parallel import Progress, parallel_map, quiet
from .results import Comparison, base_case, evaluate
from .separable import are_separable, with_fewest_runs

EXACT_UP_TO = 12  # changes; beyond this, orders are sampled
_SAMPLED_ORDERS = 120


@dataclass(frozen=True)
class BridgeStep:
    """A result is None if the changes up to it do not make a valid model without the rest."""

    step: Step
    alone: Comparison | None
    cumulative: Comparison | None
    acts: Literal["alone", "together", "never"]  # together: only with other steps


@dataclass(frozen=True)
class Bridge:
    route: Route
    start: Comparison
    steps: list[BridgeStep]
    end: Comparison

    @cached_property
    def corrected(self) -> Comparison | None:
        """The start with just its errors put right, if it has any and that makes a model."""
        try:
            variant = self.route.corrected
            return base_case(variant).against(self.end.comparator) if variant else None
        except InputError:
            return None

    @property
    def has_effect(self) -> bool:
        return not _same(self.start, self.end)


def bridge(route: Route, comparator: str | None = None, progress: Progress = quiet) -> Bridge:
    @cache
    def result(*chosen: int) -> Comparison | None:
        progress(len(steps) / len(route.steps))
        return _result(route, chosen, end.comparator)

    def acts(i: int) -> Literal["alone", "together", "never"]:
        if result(i) and not _same(result(i), start):
            return "alone"
        others = [j for j in range(len(route.steps)) if j != i]
        partners = (j for j in others if not are_separable(route, i, j))
        company = (others[:i], others, *([j] for j in partners))
        is_idle = all(_same(result(*rest), result(*sorted([*rest, i]))) for rest in company)
        return "never" if is_idle and result(i) else "together"

    end = base_case(route.end).against(comparator)
    if end.comparator not in route.start.model.comparators:
        raise InputError(
            f"{end.comparator} is not a comparator in {route.start.name}, so that scenario cannot "
            f"be set against {route.end.name} on it. Choose a comparator that both have."
        )
    start = base_case(route.start).against(end.comparator)
    steps: list[BridgeStep] = []
    for i, step in enumerate(route.steps):
        steps.append(BridgeStep(step, result(i), result(*range(i + 1)), acts(i)))
    return Bridge(route, start, steps, end)


def _result(route: Route, chosen: Collection[int], comparator: str) -> Comparison | None:
    """Kept without its model, so that a lever reruns only the sets of steps that include it."""
    variant = route.taking(chosen)
    try:
        key = (_result, variant.digest, comparator)
        return cached_longer.get(key, lambda: evaluate(variant).against(comparator))
    except InputError:
        return None


def _same(one: Comparison | None, other: Comparison | None) -> bool:
    if one is None or other is None:
        return one is other
    return abs(one.nmb - other.nmb) + abs(one.incremental_cost - other.incremental_cost) < 1e-6


@dataclass(frozen=True)
class Combinations:
    """Results by set of steps. In a key, bit i is set if step i is taken.

    A set that makes no valid model has no result.
    """

    results: dict[int, Comparison]
    shares: list[float]  # each step's Shapley value, in net monetary benefit

    @property
    def is_exact(self) -> bool:
        return len(self.shares) <= EXACT_UP_TO

    @property
    def cost_effective(self) -> int:
        return sum(result.cost_effective for result in self.results.values())

    @property
    def smallest_flips(self) -> list[list[int]]:
        """The fewest steps that reverse the starting decision, with the largest margin first."""
        decision = self.results[0].cost_effective
        flips = [key for key, result in self.results.items() if result.cost_effective != decision]
        fewest = min(map(int.bit_count, flips), default=0)
        flips = sorted(
            (k for k in flips if k.bit_count() == fewest), key=lambda k: -abs(self.results[k].nmb)
        )
        return [_members(key) for key in flips]


def _members(key: int) -> list[int]:
    return [i for i in range(key.bit_length()) if key >> i & 1]


def combinations(
    route: Route, comparator: str | None = None, progress: Progress = quiet
) -> Combinations:
    name = base_case(route.end).against(comparator).comparator
    key = (_combine, route.key, name)
    kept = cached_longer.get(key, lambda: _combine(route, name, progress))
    return Combinations(dict(kept.results), list(kept.shares))


def _combine(route: Route, comparator: str, progress: Progress) -> Combinations:
    def run(key: int) -> Comparison | None:
        return _result(route, _members(key), comparator)

    def worth_of(key: int) -> float:
        """A change that makes no model without another counts for nothing until that is there."""
        if not result(key):
            members, key = _members(key), 0
            for i in members:
                key |= 1 << i if result(key | 1 << i) else 0
        return (result(key) or base_case(route.start).against(comparator)).nmb

    count = len(route.steps)
    orders = [] if count <= EXACT_UP_TO else _sampled_orders(count)
    prefixes = {sum(1 << i for i in order[:n]) for order in orders for n in range(count + 1)}
    keys = sorted(prefixes | {1 << i for i in range(count)}) if orders else list(range(2**count))
    result = with_fewest_runs(route, keys, run)
    worth = dict(zip(keys, parallel_map(worth_of, keys, progress, threads=1), strict=True))
    results = {key: found for key in keys if (found := result(key))}
    return Combinations(results, _mean_over(orders, worth) if orders else shapley(worth, count))


def shapley(worth: dict[int, float], count: int) -> list[float]:
    """Each player's gain on joining, averaged over every order of joining."""
    return [
        sum(
            (worth[key | 1 << i] - value) / (count * comb(count - 1, key.bit_count()))
            for key, value in worth.items()
            if not key >> i & 1
        )
        for i in range(count)
    ]


def _sampled_orders(count: int) -> list[list[int]]:
    """Each with its reverse, which cancels every two-way interaction exactly."""
    rng = np.random.default_rng(0)
    orders = [rng.permutation(count).tolist() for _ in range(_SAMPLED_ORDERS // 2)]
    return orders + [order[::-1] for order in orders]


def _mean_over(orders: list[list[int]], worth: dict[int, float]) -> list[float]:
    shares = [0.0] * len(orders[0])
    for order in orders:
        key = 0
        for i in order:
            shares[i] += (worth[key | 1 << i] - worth[key]) / len(orders)
            key |= 1 << i
    return shares
