"""Results for many sets of steps from few runs, since one cost has no bearing on another."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache

from ..case.paths import segments
from ..case.steps import Route, Step
from .results import Comparison

ResultOf = Callable[[int], Comparison | None]  # in a key, bit i is set if step i is taken


def _shares_administration(route: Route) -> bool:
    """Whether any set of the steps pays administration once a day, which ties drugs together."""
    if any("administration" in step.paths for step in route.steps):
        return True
    return any(part.model.administration == "once_per_day" for part in route.start.parts)


def _costs_edited(step: Step) -> set[str]:
    """None, unless that is all it does. Which products there are can make a model invalid."""
    paths = [segments(path) for path in step.paths]
    is_within = all(p[0] == "costs" and p[2:3] not in ([], ["product"]) for p in paths)
    return {p[1] for p in paths} if is_within else set()


def are_separable(route: Route, one: int, other: int) -> bool:
    """Whether two of a route's steps edit different costs, which have no bearing on each other."""
    ours, theirs = (_costs_edited(route.steps[position]) for position in (one, other))
    return bool(ours and theirs) and not ours & theirs and not _shares_administration(route)


def _groups(steps: Sequence[Step]) -> list[int]:
    """Keys of the steps that only edit costs, split so that no two groups edit the same one."""
    groups: dict[int, set[str]] = {}
    for i, costs in enumerate(map(_costs_edited, steps)):
        if costs:
            met = [key for key, others in groups.items() if others & costs]
            groups[sum(met, 1 << i)] = costs.union(*map(groups.pop, met))
    return list(groups)


def with_fewest_runs(route: Route, wanted: Collection[int], run: ResultOf) -> ResultOf:
    """As `run`. Whatever the other steps taken, each group adds to the cost what it adds alone."""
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
