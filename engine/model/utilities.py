"""Which utility holds at each time, and how it falls with age."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import compress, islice, pairwise, product
from math import inf
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array, Flags
from ..case.case import Variant
from ..case.schema.model import Model
from ..case.schema.series import ALWAYS, TREATED, Group, Interval
from ..errors import InputError
from .grid import ROUNDING
from .postings import window_of
from .structures import states_of

CLOCKS = ("model", "state", "death")


class UtilityInterval(NamedTuple):
    """The utility that applies to some of a state's patients over a window of model time."""

    name: str
    group: Group
    window: Interval


def utility_windows(model: Model, arm: str, state: str) -> dict[str, dict[str, Interval]]:
    """Return, for every utility that can apply in a state, its window on each clock."""
    found = {}
    for name, utility in model.utilities.items():
        group = model.series.group(utility.state)
        if group.state in (state, "alive") and arm in (utility.arms or model.arms):
            own = {utility.clock_in(group): window_of(model, ("utilities", name), utility)}
            found[name] = dict.fromkeys(CLOCKS, ALWAYS) | own
    return found


def _split_at_edges(windows: Iterable[Interval]) -> list[Interval]:
    """Return the consecutive intervals into which the windows' edges cut all of time."""
    edges = {edge.year: edge for window in (*windows, ALWAYS) for edge in window}
    return [(a, b) for a, b in pairwise(sorted(edges.values())) if b.year - a.year >= ROUNDING]


def _groups(model: Model, state: str, windows: dict[str, dict[str, Interval]]) -> Iterator[Group]:
    """Yield the groups into which a state splits wherever a utility starts or stops applying."""
    named = (model.series.group(model.utilities[name].state) for name in windows)
    durations = sorted({name for group in named for name in group.on + group.off})
    since, left = (
        _split_at_edges(each[clock] for each in windows.values()) for clock in ("state", "death")
    )
    for flags, entered, to_live in product(product((1, 0), repeat=len(durations)), since, left):
        on = tuple(compress(durations, flags))
        yield Group(state, on, tuple(d for d in durations if d not in on), entered, to_live)


def _describe_patients(model: Model, arm: str, group: Group, start: float) -> str:
    """Return words for a group of patients from the year `start`, for an error message."""
    words = [arm, states_of(model)[group.state].lower()]
    for side, names in (("on", group.on), ("off", group.off)):
        words += [f"{side} {'treatment' if name == TREATED else name}" for name in names]
    for (first, last), clock in ((group.since, "after entering it"), (group.left, "before death")):
        low, high = (f"{12 * edge.year:.4g}" for edge in (first, last))
        span = f"over {low}" if last.year == inf else f"{low} to {high}"
        if (first, last) != ALWAYS:
            words.append(f"{span} months {clock}")
    if start:
        words.append(f"from year {start:g}")
    return ", ".join(words)


def utility_holdings(model: Model, arm: str, state: str) -> list[UtilityInterval]:
    """Return the utility that applies to each group in a state, in each period of model time.

    A gap or a tie raises `InputError`. Past the horizon no utility need be given: the last one
    carries on, because the severity weight needs a lifetime's QALYs.
    """
    found: list[UtilityInterval] = []
    for group, during, names in applying_utilities(model, arm, state):
        start = during[0].year
        if start and not names and start >= model.time.horizon_years - ROUNDING:
            names = [found[-1].name]
        if not names:
            raise InputError(
                f"There is no utility for {_describe_patients(model, arm, group, start)}."
            )
        if len(names) > 1 and rank_of(model, names[0]) == rank_of(model, names[1]):
            raise InputError(
                f"The utilities '{names[0]}' and '{names[1]}' both apply to "
                f"{_describe_patients(model, arm, group, start)}. "
                "Give one of them its own arms or window."
            )
        found.append(UtilityInterval(names[0], group, during))
    return found


def rank_of(model: Model, name: str) -> tuple[bool, int, int]:
    """Return a utility's precedence. Where several apply, the highest is used."""
    utility = model.utilities[name]
    return utility.rank(model.series.group(utility.state))


def applying_utilities(
    model: Model, arm: str, state: str
) -> Iterator[tuple[Group, Interval, list[str]]]:
    """Yield each part of a state and of model time, with the utilities for it, the winner first."""
    windows = utility_windows(model, arm, state)
    names = sorted(windows, key=lambda name: rank_of(model, name), reverse=True)
    named_groups = [model.series.group(model.utilities[name].state) for name in names]
    edges = [[[edge.year for edge in windows[name][clock]] for name in names] for clock in CLOCKS]
    by_clock = dict(zip(CLOCKS, np.reshape(edges, (len(CLOCKS), len(names), 2)), strict=True))

    def covering(clock: str, stretch: Interval) -> Flags:
        starts, ends = by_clock[clock].T
        return np.asarray((starts <= stretch[0].year) & (stretch[1].year <= ends))

    @cache
    def including(on: tuple[str, ...], off: tuple[str, ...]) -> Flags:
        return np.array([each.includes(Group(state, on, off)) for each in named_groups], dtype=bool)

    periods = _split_at_edges(each["model"] for each in windows.values())
    groups = list(islice(_groups(model, state, windows), limits.UTILITY_PARTS + 1))
    if len(groups) * len(periods) > limits.UTILITY_PARTS:
        raise InputError(
            f"{arm}: the windows and durations of the utilities cut {states_of(model)[state]} into "
            f"more than {limits.UTILITY_PARTS:,} parts. Use fewer of them, or fewer clocks."
        )
    for group in groups:
        applies = including(group.on, group.off)
        applies = applies & covering("state", group.since) & covering("death", group.left)
        for during in periods:
            positions = np.flatnonzero(applies & covering("model", during))
            yield group, during, [names[position] for position in positions]


def population_utility(variant: Variant, years: Array) -> Array:
    """Return the general population's utility at the cohort's age and sex mix, at each year."""
    population = variant.model.population
    male, female = variant.norms.interpolated(population.age + years)
    return np.asarray(male + population.female * (female - male))


def age_multiplier(variant: Variant, years: Array) -> Array:
    """Return the age adjustment that multiplies utilities, at each year of model time."""
    ageing = variant.model.ageing
    if ageing.method == "norms":
        norms = population_utility(variant, years)
        return np.asarray(norms / norms[0])
    steps = sorted(ageing.multipliers.items()) if ageing.method == "table" else []
    passed = np.searchsorted(
        [age for age, _ in steps], variant.model.population.age + years - ROUNDING
    )
    return np.asarray(np.array([1.0, *(value for _, value in steps)])[passed])
