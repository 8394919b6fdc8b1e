"""Expected values are closed forms for exponential curves."""

from math import exp, log

import numpy as np
import pytest

from engine.analysis.results import base_case
from engine.errors import InputError
from engine.model.trace import trace_of
from tests.support.builders import discounted_years, exponential, simple

UNDISCOUNTED = {"discounting": {"costs": 0, "effects": 0}}
YEARLY = {"time": {"unit": "years", "horizon": 3}}


def old_arm(settings):
    return base_case(simple(settings)).arms[1]


def cost_of(item, settings=UNDISCOUNTED):
    return old_arm({**settings, "costs/Item": {"arms": {"Old": 1}, **item}}).cost


@pytest.mark.parametrize("unit", ["weeks", "months"])
def test_life_years_of_an_exponential(unit):
    arm = old_arm({"time/unit": unit})
    assert (arm.life_years_undiscounted, arm.life_years) == pytest.approx(
        (1.4427, 1.3745), rel=1e-3
    )


def test_qalys_weight_each_state():
    free, alive = discounted_years(6), discounted_years(12)
    assert old_arm({}).qalys == pytest.approx(0.8 * free + 0.5 * (alive - free), rel=1e-4)


@pytest.mark.parametrize(
    ("counting", "expected"), [("start", 1.75), ("end", 0.875), ("trapezoid", 1.3125)]
)
def test_counting_conventions(counting, expected):
    assert old_arm({**YEARLY, "time/counting": counting}).life_years_undiscounted == pytest.approx(
        expected
    )


@pytest.mark.parametrize("offset", [-0.5, 0, 0.5, 1])
def test_discounting_is_read_at_its_offset_and_spares_the_extra_half_cycle(offset):
    settings = {
        **YEARLY,
        "time/counting": "start",
        "time/extra_half_cycle": True,
        "discounting/offset": offset,
    }
    assert old_arm(settings).life_years == pytest.approx(
        0.5 + sum(0.5**k * 1.035 ** -(k + offset) for k in range(3))
    )


def test_a_cycle_partly_inside_a_window_or_the_horizon_takes_its_share():
    item = {"kind": "rate", "state": "alive", "amount": 100, "per": "years", "start": 6, "end": 15}
    settings = {**UNDISCOUNTED, **YEARLY, "time/counting": "start"}
    assert cost_of(item, settings) == pytest.approx(100 * (0.5 * 1 + 0.25 * 0.5))
    assert old_arm({**settings, "time/horizon": 1.5}).life_years == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("dosing", "vials"),
    [
        ({"dose": 200}, 2),
        ({"dose": 3, "basis": "weight"}, 2.1),
        ({"dose": 3, "basis": "weight", "wastage": True}, 3),
        ({"dose": 75, "basis": "surface_area", "wastage": True, "intensity": 0.9}, 1.8),
    ],
)
def test_doses_are_charged_to_those_on_treatment_as_they_fall_due(dosing, vials):
    item = {"kind": "dosing", "amount": 1000, "vial_size": 100, "every": 3, "doses": 4, **dosing}
    settings = {
        **UNDISCOUNTED,
        "time/unit": "months",
        "population": {"weight": 70, "surface_area": 1.8},
    }
    assert cost_of(item, settings) == pytest.approx(
        1000 * vials * sum(0.5 ** (t / 6) for t in (0, 3, 6, 9))
    )


def test_a_treatment_curve_and_a_stopping_rule_limit_the_doses():
    item = {"kind": "dosing", "amount": 1, "every": 3, "end": 9}
    settings = {**UNDISCOUNTED, "time/unit": "months", "arms/Old/curves/TOT": exponential(3)}
    assert cost_of(item, settings) == pytest.approx(1 + 0.5 + 0.25)
    longer = {**settings, "arms/Old/curves/TOT": exponential(99)}
    assert cost_of(item, longer) == pytest.approx(1 + 0.5**0.25 + 0.5**0.5)
    assert cost_of(item, {**longer, "caps/treatment_at_pfs": True}) == pytest.approx(
        1 + 0.5**0.5 + 0.5
    )


def test_deaths_are_charged_within_their_window():
    assert cost_of({"kind": "death", "amount": 1000, "start": 12, "end": 24}) == pytest.approx(
        250, rel=1e-4
    )


def test_later_treatment_falls_on_progressions_and_on_none_while_pfs_is_capped():
    item = {"kind": "progression", "amount": 1000, "arms": {"Old": 0.3}}
    settings = {**UNDISCOUNTED, "progression/deaths": 0.2}
    assert cost_of(item, settings) == pytest.approx(240)
    assert cost_of(item, {**settings, "arms/Old/curves/PFS": exponential(20)}) == 0


def test_a_discount_touches_only_its_own_product():
    settings = {
        "costs/Rival": {"kind": "one_off", "amount": 1000, "product": "Rival", "arms": {"Old": 0.5}}
    }
    new, old = base_case(simple({**settings, "discounts/Rival": 0.4})).arms
    assert (new.cost, old.cost) == pytest.approx((50_000, 300))


def test_a_more_specific_utility_takes_over_and_a_loss_is_not_discounted():
    late = {"state": "progression_free", "utility": 0.6, "arms": ["Old"], "start": 6}
    loss = {"decrement": 0.2, "days": 365.25, "arms": {"Old": 0.5}}
    changed = old_arm({**UNDISCOUNTED, "utilities/Late": late, "losses/Surgery": loss})
    assert old_arm(UNDISCOUNTED).qalys - changed.qalys == pytest.approx(
        0.2 * 0.25 / log(2) + 0.1, rel=1e-3
    )


def test_overlapping_or_absent_utilities_are_refused():
    with pytest.raises(InputError, match="'Well' and 'Also' both apply"):
        old_arm({"utilities/Also": {"state": "progression_free", "utility": 0.7}})
    with pytest.raises(InputError, match="no utility for New, progressed, from year 1"):
        old_arm({"utilities/Ill/end": 12})


def test_utilities_fall_with_the_population_norm():
    settings = {
        **UNDISCOUNTED,
        **YEARLY,
        "time/counting": "start",
        "population": {"age": 16, "female": 0},
    }
    by_year = np.array([0.8, 0.8 * 0.25 + 0.5 * 0.25, 0.8 / 16 + 0.5 * 3 / 16])
    norms = np.array([0.9446, 0.9433, 0.9420])
    assert old_arm({**settings, "ageing/method": "norms"}).qalys == pytest.approx(
        by_year @ norms / norms[0]
    )
    table = {"method": "table", "multipliers": {"17": 0.5}}
    assert old_arm({**settings, "ageing": table}).qalys == pytest.approx(by_year @ [1, 1, 0.5])


def test_a_mixture_weights_its_pathways_and_charges_each_branch_its_own_costs():
    tree = {
        "Treated": {"weight": 0.7, "follows": "New"},
        "Not": {"weight": 0.2, "follows": "Old"},
        "Died": {"weight": 0.1},
    }
    own = {"kind": "one_off", "amount": 1000, "arms": {"New": 1}, "branches": ["Not", "Died"]}
    variant = simple({"arms/New/branches": tree, "costs/Work-up": own})
    arm = base_case(variant).arms[0]
    assert arm.cost == pytest.approx(0.7 * 50_000 + 300)
    assert arm.life_years == pytest.approx(
        0.7 * discounted_years(24) + 0.2 * discounted_years(12), rel=1e-4
    )
    assert trace_of(variant).survival("New", "OS")[0] == pytest.approx(0.9)


def test_costs_and_effects_have_their_own_rates():
    item = {"kind": "rate", "state": "alive", "amount": 1, "per": "years"}
    assert cost_of(item, {"discounting/costs": exp(0.1) - 1}) == pytest.approx(
        1 / (log(2) + 0.1), rel=1e-4
    )
