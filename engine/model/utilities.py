"""Which utility holds at each time, and how it falls with age."""

from collections.abc import Iterable, Iterator
from itertools import compress, pairwise, product
from math import inf
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.model import Model
from ..case.series import ALWAYS, TREATED, Group, Stretch
from ..errors import InputError
from .grid import ROUNDING
from .postings import window_of
from .structures import states_of

CLOCKS = ("model", "state", "death")


class Holding(NamedTuple):
    """One utility, for some of a state's patients over a stretch of model time."""

    name: str
    group: Group
    window: Stretch


def utility_windows(model: Model, arm: str, state: str) -> dict[str, dict[str, Stretch]]:
    """Of every utility that can reach a state, its window on each clock."""
    found = {}
    for name, utility in model.utilities.items():
        group = model.series.group(utility.state)
        if group.state in (state, "alive") and arm in (utility.arms or model.arms):
            own = {utility.clock_in(group): window_of(model, ("utilities", name), utility)}
            found[name] = dict.fromkeys(CLOCKS, ALWAYS) | own
    return found


def _cut(windows: Iterable[Stretch]) -> list[Stretch]:
    edges = {edge.year: edge for window in (*windows, ALWAYS) for edge in window}
    return [(a, b) for a, b in pairwise(sorted(edges.values())) if b.year - a.year >= ROUNDING]


def _groups(model: Model, state: str, windows: dict[str, dict[str, Stretch]]) -> Iterator[Group]:
    """The state, split wherever a utility starts or stops applying."""
    named = (model.series.group(model.utilities[name].state) for name in windows)
    durations = sorted({name for group in named for name in group.on + group.off})
    since, left = (_cut(each[clock] for each in windows.values()) for clock in ("state", "death"))
    for flags, entered, to_live in product(product((1, 0), repeat=len(durations)), since, left):
        on = tuple(compress(durations, flags))
        yield Group(state, on, tuple(d for d in durations if d not in on), entered, to_live)


def _covers(named: Group, windows: dict[str, Stretch], group: Group, during: Stretch) -> bool:
    stretches = {"model": during, "state": group.since, "death": group.left}
    return (set(named.on) <= set(group.on) and set(named.off) <= set(group.off)) and all(
        windows[clock][0].year <= start.year and end.year <= windows[clock][1].year
        for clock, (start, end) in stretches.items()
    )


def _where(model: Model, arm: str, group: Group, start: float) -> str:
    words = [arm, states_of(model)[group.state].lower()]
    for side, names in (("on", group.on), ("off", group.off)):
        words += [f"{side} {'treatment' if name == TREATED else name}" for name in names]
    for (first, last), clock in ((group.since, "after entering it"), (group.left, "before death")):
        low, high = (f"{12 * edge.year:.4g}" for edge in (first, last))
        span = f"over {low}" if last.year == inf else f"{low} to {high}"
        words += [f"{span} months {clock}"] * ((first, last) != ALWAYS)
    return ", ".join(words + [f"from year {start:g}"] * bool(start))


def utility_holdings(model: Model, arm: str, state: str) -> list[Holding]:
    """Which utility holds for whom, and when.

    Past the horizon none need be given. The last one then carries on, for the sake of severity.
    """
    windows, utilities = utility_windows(model, arm, state), model.utilities
    found: list[Holding] = []
    for group, during in product(
        _groups(model, state, windows), _cut(each["model"] for each in windows.values())
    ):
        start = during[0].year
        holding = [
            name
            for name, own in windows.items()
            if _covers(model.series.group(utilities[name].state), own, group, during)
        ]
        if start and not holding and start >= model.time.horizon_years - ROUNDING:
            holding = [found[-1].name]
        if not holding:
            raise InputError(f"There is no utility for {_where(model, arm, group, start)}.")
        ranks = {n: utilities[n].rank(model.series.group(utilities[n].state)) for n in holding}
        first, *rivals = (name for name in holding if ranks[name] == max(ranks.values()))
        if rivals:
            raise InputError(
                f"The utilities '{first}' and '{rivals[0]}' both apply to "
                f"{_where(model, arm, group, start)}. Give one of them its own arms or window."
            )
        found.append(Holding(first, group, during))
    return found


def population_utility(variant: Variant, years: Array) -> Array:
    population = variant.model.population
    male, female = variant.norms.interpolated(population.age + years)
    return np.asarray(male + population.female * (female - male))


def age_multiplier(variant: Variant, years: Array) -> Array:
    ageing = variant.model.ageing
    if ageing.method == "norms":
        norms = population_utility(variant, years)
        return np.asarray(norms / norms[0])
    steps = sorted(ageing.multipliers.items()) if ageing.method == "table" else []
    passed = np.searchsorted(
        [age for age, _ in steps], variant.model.population.age + years - ROUNDING
    )
    return np.asarray(np.array([1.0, *(value for _, value in steps)])[passed])
