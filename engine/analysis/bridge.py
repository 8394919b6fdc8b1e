"""The effect of each change between two scenarios: alone, cumulatively and over all orders."""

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
    """One change, with the result when it is made alone and when it follows those before it.

    A result is None if those changes do not make a valid model without the rest.
    """

    step: Step
    alone: Comparison | None
    cumulative: Comparison | None
    acts: Literal["alone", "together", "never"]  # together: only with other changes


@dataclass(frozen=True)
class Bridge:
    """The results on the way from one scenario to another, one change at a time."""

    route: Route
    start: Comparison
    steps: list[BridgeStep]
    end: Comparison

    @cached_property
    def corrected(self) -> Comparison | None:
        """Return the starting result with only its errors corrected.

        It is None if there are no errors, or if correcting them alone makes no valid model.
        """
        try:
            variant = self.route.corrected
            return base_case(variant).against(self.end.comparator) if variant else None
        except InputError:
            return None

    @property
    def has_effect(self) -> bool:
        return not _same_result(self.start, self.end)


def bridge(route: Route, comparator: str | None = None, progress: Progress = quiet) -> Bridge:
    """Return the result of each change on a route, both alone and cumulatively."""

    @cache
    def result(*chosen: int) -> Comparison | None:
        progress(len(steps) / len(route.steps))
        return _result(route, chosen, end.comparator)

    def acts(i: int) -> Literal["alone", "together", "never"]:
        if result(i) and not _same_result(result(i), start):
            return "alone"
        others = [j for j in range(len(route.steps)) if j != i]
        partners = (j for j in others if not are_separable(route, i, j))
        company = (others[:i], others, *([j] for j in partners))
        is_idle = all(_same_result(result(*rest), result(*sorted([*rest, i]))) for rest in company)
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
    """Return the result with only the chosen changes, or None if they make no valid model.

    It is cached by digest and without its model, so that moving a control reruns only the sets of
    changes that include that control.
    """
    variant = route.taking(chosen)
    try:
        key = (_result, variant.digest, comparator)
        return cached_longer.get(key, lambda: evaluate(variant).against(comparator))
    except InputError:
        return None


def _same_result(one: Comparison | None, other: Comparison | None) -> bool:
    if one is None or other is None:
        return one is other
    return abs(one.nmb - other.nmb) + abs(one.incremental_cost - other.incremental_cost) < 1e-6


@dataclass(frozen=True)
class Combinations:
    """The results under sets of changes, and each change's contribution.

    In a key of `results`, bit i is set if change i is made. A set that makes no valid model has no
    result.
    """

    results: dict[int, Comparison]
    shares: list[float]  # each change's contribution (Shapley value), in net monetary benefit

    @property
    def is_exact(self) -> bool:
        return len(self.shares) <= EXACT_UP_TO

    @property
    def cost_effective(self) -> int:
        """Return the number of sets under which the intervention is cost-effective."""
        return sum(result.cost_effective for result in self.results.values())

    @property
    def smallest_flips(self) -> list[list[int]]:
        """Return the smallest sets of changes that reverse the decision, widest margin first."""
        decision = self.results[0].cost_effective
        flips = [key for key, result in self.results.items() if result.cost_effective != decision]
        fewest = min(map(int.bit_count, flips), default=0)
        flips = sorted(
            (k for k in flips if k.bit_count() == fewest), key=lambda k: -abs(self.results[k].nmb)
        )
        return [_members(key) for key in flips]


def _members(key: int) -> list[int]:
    """Return the indices of the changes whose bits are set in a key."""
    return [i for i in range(key.bit_length()) if key >> i & 1]


def combinations(
    route: Route, comparator: str | None = None, progress: Progress = quiet
) -> Combinations:
    """Return the result under every set of a route's changes, or a sample if there are many."""
    name = base_case(route.end).against(comparator).comparator
    key = (_combine, route.key, name)
    kept = cached_longer.get(key, lambda: _combine(route, name, progress))
    return Combinations(dict(kept.results), list(kept.shares))


def _combine(route: Route, comparator: str, progress: Progress) -> Combinations:
    def run(key: int) -> Comparison | None:
        return _result(route, _members(key), comparator)

    def worth_of(key: int) -> float:
        """Return the net benefit under a set of changes.

        If the set makes no valid model, its changes are added in order and those that fail are
        skipped. So a change that needs another counts for nothing until that one is there.
        """
        if not result(key):
            members, key = _members(key), 0
            for i in members:
                if result(key | 1 << i):
                    key |= 1 << i
        return (result(key) or base_case(route.start).against(comparator)).nmb

    count = len(route.steps)
    orders = [] if count <= EXACT_UP_TO else _sampled_orders(count)
    prefixes = {sum(1 << i for i in order[:n]) for order in orders for n in range(count + 1)}
    keys = sorted(prefixes | {1 << i for i in range(count)}) if orders else list(range(2**count))
    result = with_fewest_runs(route, keys, run)
    worth = dict(zip(keys, parallel_map(worth_of, keys, progress, threads=1), strict=True))
    results = {key: found for key in keys if (found := result(key))}
    return Combinations(
        results, _sampled_shapley(orders, worth) if orders else shapley(worth, count)
    )


def shapley(worth: dict[int, float], count: int) -> list[float]:
    """Return each player's Shapley value: its gain on joining, averaged over every order.

    `worth` gives the value of every coalition, keyed by bit mask. With n players, the gain on
    joining a coalition of size k has the weight 1 / (n * C(n - 1, k)).
    """
    return [
        sum(
            (worth[key | 1 << i] - value) / (count * comb(count - 1, key.bit_count()))
            for key, value in worth.items()
            if not key >> i & 1
        )
        for i in range(count)
    ]


def _sampled_orders(count: int) -> list[list[int]]:
    """Return random orders of the changes, together with the reverse of each.

    Pairing an order with its reverse removes all sampling error from two-way interactions.
    """
    rng = np.random.default_rng(0)
    orders = [rng.permutation(count).tolist() for _ in range(_SAMPLED_ORDERS // 2)]
    return orders + [order[::-1] for order in orders]


def _sampled_shapley(orders: list[list[int]], worth: dict[int, float]) -> list[float]:
    """Estimate Shapley values as each change's mean gain on joining, over some orders."""
    shares = [0.0] * len(orders[0])
    for order in orders:
        key = 0
        for i in order:
            shares[i] += (worth[key | 1 << i] - worth[key]) / len(orders)
            key |= 1 << i
    return shares
