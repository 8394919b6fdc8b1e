"""A shorter cycle converges: no cost or count drifts away as the cycle shrinks."""

import numpy as np
import pytest

from engine.model.curves.plan import CurvePlan
from engine.model.trace import trace_of
from tests.support.builders import KAPLAN_MEIER, splice, weibull
from tests.support.generated import generated

SEEDS = sorted(range(0, 50, 2), key=lambda seed: seed % 10)
DAYS = (8, 4, 2, 1)


def with_counts(variant):
    """Add a cost of 1 on each kind of event, and Kaplan-Meier steps wherever there are data."""
    model, everyone = variant.model, dict.fromkeys(variant.model.arms, 1)
    events = {
        "progressions": {"kind": "progression"},
        "stops": {"kind": "progression", "trigger": "stopping"},
        "early deaths": {"kind": "death", "state": "progression_free"},
        "late deaths": {"kind": "death", "state": "progressed"},
    }
    settings = {
        f"costs/{name}": row | {"amount": 1, "arms": everyone} for name, row in events.items()
    }
    for slot in model.curves:
        if slot.endpoint == "TOT" and variant.observed(slot):
            settings[f"arms/{slot.arm}/curves/TOT"] = splice(KAPLAN_MEIER, weibull(1, 6), 6)
    return variant.changed(settings | {"time/horizon": 8, "time/horizon_unit": "years"})


def totals_by_item(variant, days):
    flows = trace_of(variant.changed({"time/cycle": days, "time/unit": "days"})).flows
    found, sizes = {}, {}
    for arm, each in flows.items():
        for flow in each:
            key = (arm, flow.line.outcome, flow.line.item)
            found[key] = found.get(key, 0) + flow.total()
            sizes[key] = max(sizes.get(key, 0), abs(flow.amount))
    return found, sizes


def drifting(variant, cycles):
    """Return the items that have not settled by the last of some cycle lengths, in days.

    An error in proportion to the cycle leaves a last step of at most a seventh of the whole move,
    and drift leaves a third or more. A step is let off if it is under 0.5% of the total, or under
    one day, or one patient in 365, at the item's own amount.
    """
    runs = [totals_by_item(variant, days) for days in cycles]
    finest, sizes = runs[-1]
    found = {}
    for key, total in finest.items():
        totals = np.array([each[key] for each, _ in runs])
        last_step, whole_move = abs(totals[-1] - totals[-2]), np.ptp(totals)
        if last_step > max(0.25 * whole_move, 0.005 * abs(total), sizes[key] / 365):
            found[key] = totals.round(4).tolist()
    return found


def never_settles(variant):
    """Curves that cross within their first days settle only once the cycle is shorter still."""
    return drifting(variant, DAYS) and drifting(variant, (*DAYS, 0.5))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled(4)
def test_every_item_settles_as_the_cycle_is_halved(seed):
    assert never_settles(with_counts(generated(seed).variant())) == {}


def test_the_net_catches_deaths_that_are_lost_between_kaplan_meier_steps(monkeypatch):
    monkeypatch.setattr(CurvePlan, "has_steps", lambda plan, slot: False)
    uncached = generated(20).variant().changed({"population/age": 61.5})
    assert never_settles(with_counts(uncached))
