"""Which utility holds at each time, and how it falls with age."""

from itertools import pairwise
from math import inf

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.model import Model
from ..errors import InputError
from .grid import ROUNDING
from .structures import states_of


def utility_windows(model: Model, arm: str, state: str) -> dict[str, tuple[float, float]]:
    return {
        name: model.time.window(utility)
        for name, utility in model.utilities.items()
        if utility.state == state and arm in (utility.arms or model.arms)
    }


def utility_spans(model: Model, arm: str, state: str) -> list[tuple[str, float, float]]:
    """Which utility holds over each stretch of time, in years.

    Past the horizon none need be given. The last one then carries on, for the sake of severity.
    """
    windows = utility_windows(model, arm, state)
    spans: list[tuple[str, float, float]] = []
    for start, end in pairwise(sorted({0.0, inf}.union(*windows.values()))):
        holding = [name for name, (a, b) in windows.items() if a <= start and end <= b]
        if end - start < ROUNDING:
            continue
        if spans and not holding and start >= model.time.horizon_years - ROUNDING:
            spans.append((spans[-1][0], start, end))
            continue
        where = f"{arm}, {states_of(model)[state].lower()}" + (
            f", from year {start:g}" if start else ""
        )
        if not holding:
            raise InputError(f"There is no utility for {where}.")
        top = max(model.utilities[name].rank for name in holding)
        first, *rivals = (name for name in holding if model.utilities[name].rank == top)
        if rivals:
            raise InputError(
                f"The utilities '{first}' and '{rivals[0]}' both apply to {where}. Give one of "
                "them its own arms or window."
            )
        spans.append((first, start, end))
    return spans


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
