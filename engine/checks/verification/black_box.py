"""Black-box checks in the manner of TECH-VER: rerun the model where the answer is known."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ... import limits
from ...analysis.results import ArmResult, base_case
from ...case.case import Variant
from ...case.document import Settings
from ...case.paths import join, numbers
from ...case.schema import series
from ...memory import cached_longer
from ...model.ledger import Outcome
from ...model.structures import states_of
from ...model.trace import trace_of
from ...parallel import without_blas_threads
from . import by_hand

TOLERANCE = 1e-9
_NO_OTHER_QALYS: Settings = {"losses": None, "adverse_events": None, "ageing": {"method": "none"}}
Pairs = Iterable[tuple[float, float]]  # what the model gave, and what it should have


@dataclass(frozen=True)
class Check:
    name: str
    gap: float | None  # the largest, relative to the expected value or to 1; None if it cannot run

    @property
    def outcome(self) -> Literal["passed", "failed", "not run"]:
        if self.gap is None:
            return "not run"
        return "passed" if self.gap <= TOLERANCE else "failed"


def _arms(variant: Variant, settings: Settings) -> list[ArmResult]:
    return base_case(variant.changed(settings)).arms


def _full_health(variant: Variant) -> Pairs:
    """Check that QALYs equal life years when every utility is 1 and there are no losses."""
    ones: Settings = dict(_NO_OTHER_QALYS)
    for name in variant.model.utilities:
        ones |= {
            join("utilities", name, "utility"): {"value": 1},
            join("utilities", name, "norm"): False,
        }
    return [(arm.qalys, arm.life_years) for arm in _arms(variant, ones)]


def _scaled_prices(variant: Variant, factor: float) -> Pairs:
    """Check that scaling every price by a factor scales each arm's cost by the same."""
    prices: Settings = {
        path: {"value": factor * number.value}
        for path, number in numbers(variant.model).items()
        if number.measure.kind == "money" and not path.startswith("decision")
    }
    pairs = zip(_arms(variant, prices), base_case(variant).arms, strict=True)
    return [(new.cost, factor * old.cost) for new, old in pairs]


def _against_the_trace(
    variant: Variant, arms: list[ArmResult], discounted: bool
) -> list[tuple[float, float]]:
    """Pair each arm's totals with the sums of the flows in its trace."""

    def summed(arm: str, outcome: str) -> float:
        return sum(
            share * flow.total(discounted)
            for part, share in zip(variant.parts, variant.shares, strict=True)
            for flow in trace_of(part).flows[arm]
            if flow.line.outcome == outcome
        )

    return [
        (getattr(arm, outcome), summed(arm.name, outcome))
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
    """Check that a twin of the intervention, run like any comparator, has the same results."""
    model, original = variant.model, variant.model.intervention
    if len(model.arms) == limits.ARMS:
        return []
    twin = next(
        name
        for n in range(99)
        if (name := f"Twin {n}").casefold() not in map(str.casefold, model.arms)
    )
    arm = model.arms[original]
    same = {"kind": "hazard_ratio", "arm": original, "ratio": 1}
    settings: dict[str, Any] = {
        join("arms", twin): {
            "curves": dict.fromkeys(arm.curves, same),
            "transitions": {s: dict.fromkeys(ends, same) for s, ends in arm.transitions.items()},
            "durations": dict.fromkeys(arm.durations, same),
            "stop": arm.stop and arm.stop.model_dump(),
            "branches": {
                name: {
                    "weight": b.weight.value,
                    "follows": twin if b.follows == original else b.follows,
                }
                for name, b in arm.branches.items()
            },
        }
    }
    for place, item in model.charged.items():
        if original in item.arms:
            settings[join(*place, "arms", twin)] = item.arms[original].value
        for state, times in getattr(item, "use_by_arm", {}).get(original, {}).items():
            settings[join(*place, "use_by_arm", twin, state)] = times.value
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
    """Check that no state is negative, and that survival never rises.

    Nor may the first state's occupancy rise, unless patients can enter it later.
    """
    trace, first = trace_of(variant), variant.model.series.first
    is_reentered = variant.model.series.group(first).is_entered_later
    for arm in variant.model.compared_arms:
        states = np.array(trace.occupancy(arm))
        rise = np.diff([trace.series(arm, "alive"), *([] if is_reentered else states[:1])]).max()
        yield from ((float(max(-states.min(), 0)), 0), (float(max(rise, 0)), 0))


def _nobody_lost(variant: Variant) -> Pairs:
    """Check that those alive at the horizon and the deaths from each state sum to 1.

    If too many left a state, that would show as a negative number of deaths from it.
    """
    cohort, model = trace_of(variant).cohort, variant.model
    for arm in model.arms:
        deaths = (cohort.series(arm, series.flow("dying", state)) for state in states_of(model))
        yield float(cohort.series(arm, "alive")[0, -1] + sum(each.sum() for each in deaths)), 1


def _by_hand(variant: Variant, outcome: Outcome) -> Pairs:
    """Check each item's undiscounted total on simple curves against the sum made by hand."""
    undiscounted: Settings = {"discounting/costs": 0, "discounting/effects": 0}
    plain = variant.changed(by_hand.straight_lines(variant.model) | undiscounted)
    key = (_against_sums, plain.digest, outcome)  # most controls leave the straight lines alone
    return cached_longer.get(key, lambda: _against_sums(plain, outcome))


def _against_sums(plain: Variant, outcome: Outcome) -> Pairs:
    """Pair the model's total for each item, and for each arm, with the sum made by hand."""
    pairs: list[tuple[float, float]] = []
    for arm in base_case(plain).arms:
        expected = by_hand.on_straight_lines(plain.model, arm.name, outcome)
        found, rest = dict.fromkeys(expected, 0.0), 0.0
        for flow in (f for f in trace_of(plain).flows[arm.name] if f.line.outcome == outcome):
            if flow.line.place in found:
                found[flow.line.place] += flow.total()
            else:
                rest += flow.total()
        pairs += zip(found.values(), expected.values(), strict=True)
        pairs.append((getattr(arm, outcome), rest + sum(expected.values())))
    return pairs


def _discounting_by_hand(variant: Variant) -> Pairs:
    """Check discounting against an annuity, with no deaths, a utility of 1 and £1 a year."""
    model, everyone = variant.model, dict.fromkeys(variant.model.arms, 1)
    yearly = {"kind": "rate", "state": "alive", "amount": 1, "per": "years", "arms": everyone}
    settings: dict[str, Any] = by_hand.straight_lines(model, falling=False)
    settings |= {join("arms", arm, "branches"): None for arm in model.arms}
    settings |= {"costs": {"Yearly": yearly}, "product": None, "discounts": None}
    settings |= {"utilities": {state: {"state": state, "utility": 1} for state in states_of(model)}}
    arm = _arms(variant, settings | _NO_OTHER_QALYS)[0]
    rates = model.discounting
    return [
        (arm.cost, by_hand.annuity(model, rates.costs)),
        (arm.qalys, by_hand.annuity(model, rates.effects)),
    ]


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
    "On straight-line curves, each cost equals its sum by hand": lambda v: _by_hand(v, "cost"),
    "If nobody dies, discounted costs and QALYs equal an annuity": _discounting_by_hand,
    "On those curves, so does each QALY loss": lambda v: _by_hand(v, "qalys"),
}
_OF_TRANSITIONS = {
    **{name.replace("straight-line", "constant"): check for name, check in _CHECKS.items()},
    "The living and each state's deaths add up to the cohort": _nobody_lost,
}


@without_blas_threads()
def run_checks(variant: Variant) -> list[Check]:
    """Run every check afresh. In a pool, each check reports its worst subgroup."""

    def gap(pairs: Pairs) -> float | None:
        gaps = [abs(found - expected) / max(abs(expected), 1) for found, expected in pairs]
        return float(np.max(gaps)) if gaps else None

    if not variant.is_pooled:
        own = _OF_TRANSITIONS if variant.model.has_transitions else _CHECKS
        return [Check(name, gap(check(variant))) for name, check in own.items()]
    mixing = _against_the_trace(variant, base_case(variant).arms, discounted=True)
    by_name: dict[str, list[Check]] = {}  # each structure has checks that the other lacks
    for check in (check for part in variant.parts for check in checks(part)):
        by_name.setdefault(check.name, []).append(check)
    return [
        *map(_worst, by_name.values()),
        Check("Pooled costs and QALYs are the subgroups' traces, weighted by share", gap(mixing)),
    ]


def _worst(by_subgroup: list[Check]) -> Check:
    return max(by_subgroup, key=lambda c: (c.outcome == "failed", c.gap is None, c.gap or 0))


def checks(variant: Variant) -> list[Check]:
    """Return the cached results of `run_checks`."""
    return cached_longer.get((run_checks, variant.digest), lambda: run_checks(variant))


def failed(variant: Variant) -> int:
    """Return the number of checks that fail."""
    return sum(check.outcome == "failed" for check in checks(variant))
