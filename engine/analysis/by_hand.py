"""Answers worked out from a case's inputs alone, for a cohort simple enough to need no model.

No sum here may call the model's code: these are what the model is checked against.
"""

from collections.abc import Iterator
from math import ceil, inf

import numpy as np

from ..arrays import Array
from ..case.costs import Cost, DeathCost, DosingCost, OneOffCost, ProgressionCost, RateCost
from ..case.document import Settings
from ..case.health import Loss
from ..case.model import Model
from ..model.structures import structure_of

_PLAIN: Settings = dict.fromkeys(("waning", "tail", "cure_point", "caps", "decision"))
_PLAIN |= {"mortality": {"method": "none"}, "time/counting": "trapezoid"}
_PLAIN |= {"time/extra_half_cycle": False}
# Each curve falls in a straight line, and loses this share of the cohort by the horizon.
_FALLS = {"on_treatment": 0.9, "progression_free": 0.8, "alive": 0.5}


def straight_lines(model: Model, falling: bool = True) -> Settings:
    """Every pathway on the same straight curves, with nothing acting on them."""

    def line(fall: float) -> Settings:
        years, end = model.time.horizon_years / fall, 0 if falling else 1
        return {"kind": "table", "unit": "years", "times": [years], "survival": [end]}

    curves = {series: line(fall) for series, fall in _FALLS.items()}
    given = (structure_of(model).giving(arm, curves) for arm in model.arms)
    return _PLAIN | {path: value for settings in given for path, value in settings.items()}


def _share_in(state: str, along: Array) -> Array:
    """`along` is the share of the horizon that has passed."""
    shares = {series: 1 - fall * along for series, fall in _FALLS.items()}
    return (shares | {"progressed": shares["alive"] - shares["progression_free"]})[state]


def _cycle_ends(model: Model) -> Array:
    cycle, horizon = model.time.cycle_years, model.time.horizon_years
    return np.array([*(k * cycle for k in range(max(ceil(horizon / cycle - 1e-6), 1))), horizon])


def _units(model: Model, cost: Cost, pathway: str) -> float:
    """How many times one patient on the straight lines pays a cost's amount."""
    if isinstance(cost, OneOffCost):
        return 1
    years, horizon = model.time.years, model.time.horizon_years
    start = min(years(cost.start, cost.unit), horizon)
    end = min(years(inf if cost.end is None else cost.end, cost.unit), horizon)
    match cost:
        case RateCost():
            ends = _cycle_ends(model)
            middles = _share_in(cost.state, (ends[:-1] + ends[1:]) / 2 / horizon)
            return float(np.diff(np.clip(ends, start, end)) @ middles) / years(1, cost.per)
        case DosingCost():
            due = np.arange(start, end - 2e-9, years(cost.every, cost.unit))[: cost.doses]
            size = 1 if cost.basis == "flat" else getattr(model.population, cost.basis)
            vials = cost.dose * size / cost.vial_size
            vials = ceil(vials - 1e-9) if cost.wastage else vials
            return float(vials * cost.intensity.value * _share_in(cost.state, due / horizon).sum())
        case ProgressionCost():
            return (
                _FALLS["progression_free"]
                * (end - start)
                / horizon
                * (1 - model.death_share(pathway).value)
            )
        case DeathCost():
            return _FALLS["alive"] * (end - start) / horizon


def _incurring(model: Model, item: Cost | Loss, arm: str) -> Iterator[tuple[str, float]]:
    """Each pathway on which an arm's patients incur an item, and the share of the arm that does."""
    tree = {name: (b.weight.value, b.follows) for name, b in model.arms[arm].branches.items()}
    if only := getattr(item, "branches", ()):
        tree = {name: (weight, arm) for name, (weight, _) in tree.items() if name in only}
    for weight, pathway in tree.values() if tree or only else [(1, arm)]:
        if pathway and pathway in item.arms:
            yield pathway, weight * item.arms[pathway].value


def cost_on_straight_lines(model: Model, cost: Cost, arm: str) -> float:
    """For each patient of an arm, with no discounting."""
    units = sum(share * _units(model, cost, p) for p, share in _incurring(model, cost, arm))
    return units * cost.amount.value * (1 - model.discount_on(cost.product))


def qalys_lost(model: Model, arm: str) -> float:
    return sum(
        share * loss.decrement.value * loss.days.value / 365.25
        for loss in model.losses.values()
        for _, share in _incurring(model, loss, arm)
    )


def annuity(model: Model, rate: float) -> float:
    """The present value of 1 a year until the horizon."""
    ends, rule = _cycle_ends(model), model.discounting
    starts, lengths = ends[:-1], np.diff(ends)
    paid = np.floor(starts + 1e-9) if rule.whole_years else starts + rule.offset * lengths
    return float(lengths @ (1 + rate) ** -paid)
