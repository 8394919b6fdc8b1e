"""Results for many sets of changes from few runs, since one cost has no bearing on another."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache

from ..case.paths import Address
from ..case.steps import Route, Step
from .results import Comparison

ResultOf = Callable[[int], Comparison | None]  # in a key, bit i is set if step i is taken


def _shares_administration(route: Route) -> bool:
    """Return whether any set of the changes pays administration once a day, which ties drugs."""
    if any("administration" in step.paths for step in route.steps):
        return True
    return any(part.model.administration == "once_per_day" for part in route.start.parts)


def _costs_edited(step: Step) -> set[str]:
    """Return the costs that a change edits, or an empty set if it does anything else too.

    Setting a whole cost, or its product, counts as something else, because the set of products can
    make a model invalid.
    """
    addresses = [Address(path) for path in step.paths]
    if all(each.section == "costs" and each.field not in ("", "product") for each in addresses):
        return {each.item for each in addresses}
    return set()


def are_separable(route: Route, one: int, other: int) -> bool:
    """Return whether two changes edit different costs, which have no bearing on each other."""
    ours, theirs = (_costs_edited(route.steps[position]) for position in (one, other))
    return bool(ours and theirs) and not ours & theirs and not _shares_administration(route)


def _groups(steps: Sequence[Step]) -> list[int]:
    """Return bit masks of the changes that only edit costs, such that no two edit the same cost."""
    groups: dict[int, set[str]] = {}
    for i, costs in enumerate(map(_costs_edited, steps)):
        if costs:
            met = [key for key, others in groups.items() if others & costs]
            groups[sum(met, 1 << i)] = costs.union(*map(groups.pop, met))
    return list(groups)


def with_fewest_runs(route: Route, wanted: Collection[int], run: ResultOf) -> ResultOf:
    """Return a function that gives the results of `run` for the `wanted` keys in fewer runs.

    Given the changes that are in no group, each group of cost edits adds the same amount whichever
    other groups are taken. So each group is run alone, and the amounts are summed.
    """
    groups, run = _groups(route.steps), cache(run)
    if not groups or _shares_administration(route):
        return run
    others = ~sum(groups)

    def pieces(key: int) -> list[int]:
        return [key & others, *(key & (others | group) for group in groups if key & group)]

    @cache
    def summed(key: int) -> Comparison | None:
        found = [run(piece) for piece in pieces(key)]
        if not all(found):
            return run(key)
        base, *edited = filter(None, found)
        extra = sum(each.incremental_cost - base.incremental_cost for each in edited)
        return replace(base, incremental_cost=base.incremental_cost + extra)

    needed = {piece for key in wanted for piece in pieces(key)}
    return summed if len(needed) < len(wanted) else run
