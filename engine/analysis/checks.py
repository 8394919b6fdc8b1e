"""Black-box checks in the manner of TECH-VER: rerun the model where the answer is known."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from .. import limits
from ..case.case import Variant
from ..case.document import Settings
from ..case.paths import join
from ..model.structures import states_of
from ..model.trace import trace_of
from . import by_hand
from .results import ArmResult, base_case

TOLERANCE = 1e-9
Pairs = Iterable[tuple[float, float]]  # what the model gave, and what it should have


@dataclass(frozen=True)
class Check:
    name: str
    gap: float | None  # the largest, relative to the expected value or to 1; None if it cannot run

    @property
    def outcome(self) -> Literal["passed", "failed", "not run"]:
        return "not run" if self.gap is None else "passed" if self.gap <= TOLERANCE else "failed"


def _arms(variant: Variant, settings: Settings) -> list[ArmResult]:
    return base_case(variant.changed(settings)).arms


def _full_health(variant: Variant) -> Pairs:
    ones: Settings = {
        join("utilities", name, "utility"): {"value": 1} for name in variant.model.utilities
    }
    return [
        (arm.qalys, arm.life_years)
        for arm in _arms(variant, ones | {"losses": None, "ageing/method": "none"})
    ]


def _scaled_prices(variant: Variant, factor: float) -> Pairs:
    costs = variant.model.costs.items()
    scaled = _arms(
        variant,
        {join("costs", name, "amount"): {"value": factor * c.amount.value} for name, c in costs},
    )
    return [
        (new.cost, factor * old.cost)
        for new, old in zip(scaled, base_case(variant).arms, strict=True)
    ]


def _against_the_trace(
    variant: Variant, arms: list[ArmResult], discounted: bool
) -> list[tuple[float, float]]:
    flows = trace_of(variant).flows
    return [
        (
            getattr(arm, outcome),
            sum(f.total(discounted) for f in flows[arm.name] if f.line.outcome == outcome),
        )
        for arm in arms
        for outcome in ("cost", "qalys", "life_years")
    ]


def _no_discounting(variant: Variant) -> Pairs:
    arms = _arms(variant, {"discounting/costs": 0, "discounting/effects": 0})
    years = [
        (new.life_years, old.life_years_undiscounted)
        for new, old in zip(arms, base_case(variant).arms, strict=True)
    ]
    return years + _against_the_trace(variant, arms, discounted=False)


def _identical_arms(variant: Variant) -> Pairs:
    """Adds a twin of the intervention, which goes through the model as any comparator would."""
    model, original = variant.model, variant.model.intervention
    if len(model.arms) == limits.ARMS:
        return []
    twin = next(
        name
        for n in range(99)
        if (name := f"Twin {n}").casefold() not in map(str.casefold, model.arms)
    )
    arm = model.arms[original]
    settings: dict[str, Any] = {
        join("arms", twin): {
            "curves": {
                endpoint: {"kind": "hazard_ratio", "arm": original, "ratio": 1}
                for endpoint in arm.curves
            },
            "branches": {
                name: {
                    "weight": b.weight.value,
                    "follows": twin if b.follows == original else b.follows,
                }
                for name, b in arm.branches.items()
            },
        }
    }
    for section in ("costs", "losses"):
        for name, item in getattr(model, section).items():
            if original in item.arms:
                settings[join(section, name, "arms", twin)] = item.arms[original].value
    lists = {join("utilities", name): utility.arms for name, utility in model.utilities.items()}
    settings[join("progression", "arms", twin)] = model.death_share(original).value
    lists |= {
        "waning": model.moved_arms(model.waning),
        "tail": model.moved_arms(model.tail),
        "cure_point": model.cured_arms,
    }
    settings |= {f"{path}/arms": [*arms, twin] for path, arms in lists.items() if original in arms}
    first, *_, last = _arms(variant, settings)
    return [(last.cost, first.cost), (last.qalys, first.qalys)]


def _one_cohort(variant: Variant) -> Pairs:
    trace = trace_of(variant)
    for arm in variant.model.compared_arms:
        states = np.array(trace.occupancy(arm))
        rise = max(np.diff(states[0]).max(), np.diff(trace.series(arm, "alive")).max())
        yield from ((float(max(-states.min(), 0)), 0), (float(max(rise, 0)), 0))


def _costs_by_hand(variant: Variant) -> Pairs:
    model = variant.model
    plain = variant.changed(by_hand.straight_lines(model) | {"discounting/costs": 0})
    for arm in base_case(plain).arms:
        expected = {
            name: by_hand.cost_on_straight_lines(model, cost, arm.name)
            for name, cost in model.costs.items()
        }
        found = dict.fromkeys(expected, 0.0)
        for flow in trace_of(plain).flows[arm.name]:
            if flow.line.outcome == "cost":
                found[flow.line.item] += flow.total()
        yield from zip(found.values(), expected.values(), strict=True)
        yield arm.cost, sum(expected.values())


def _discounting_by_hand(variant: Variant) -> Pairs:
    """Everyone lives to the horizon, at a utility of 1 and a cost of 1 a year."""
    model, everyone = variant.model, dict.fromkeys(variant.model.arms, 1)
    yearly = {"kind": "rate", "state": "alive", "amount": 1, "per": "years", "arms": everyone}
    settings: dict[str, Any] = by_hand.straight_lines(model, falling=False)
    settings |= {join("arms", arm, "branches"): None for arm in model.arms}
    settings |= {"costs": {"Yearly": yearly}, "product": None, "discounts": None}
    settings |= {"utilities": {state: {"state": state, "utility": 1} for state in states_of(model)}}
    arm, rates = (
        _arms(variant, settings | {"losses": None, "ageing/method": "none"})[0],
        model.discounting,
    )
    return [
        (arm.cost, by_hand.annuity(model, rates.costs)),
        (arm.qalys, by_hand.annuity(model, rates.effects)),
    ]


def _losses_by_hand(variant: Variant) -> Pairs:
    model = variant.model
    for arm, without in zip(base_case(variant).arms, _arms(variant, {"losses": None}), strict=True):
        yield without.qalys - arm.qalys, by_hand.qalys_lost(model, arm.name)


_CHECKS: dict[str, Callable[[Variant], Pairs]] = {
    "With every utility at 1, QALYs equal life years": _full_health,
    "With every price at 0, costs are 0": lambda variant: _scaled_prices(variant, 0),
    "Halving every price halves the costs": lambda variant: _scaled_prices(variant, 0.5),
    "With no discounting, results equal the undiscounted totals": _no_discounting,
    "An arm identical to the intervention shows no difference": _identical_arms,
    "The breakdowns by cycle and item add up to the totals": lambda v: _against_the_trace(
        v, base_case(v).arms, True
    ),
    "No state is negative, and survival never rises": _one_cohort,
    "On straight-line curves, each cost equals its sum by hand": _costs_by_hand,
    "If nobody dies, discounted costs and QALYs equal an annuity": _discounting_by_hand,
    "One-off QALY losses equal their sum by hand": _losses_by_hand,
}


def run_checks(variant: Variant) -> list[Check]:
    def gap(pairs: Pairs) -> float | None:
        gaps = [abs(found - expected) / max(abs(expected), 1) for found, expected in pairs]
        return float(np.max(gaps)) if gaps else None

    return [Check(name, gap(check(variant))) for name, check in _CHECKS.items()]


checks = lru_cache(maxsize=64)(run_checks)


def failed(variant: Variant) -> int:
    return sum(check.outcome == "failed" for check in checks(variant))
