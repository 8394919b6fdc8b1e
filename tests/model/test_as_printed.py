"""Inputs in the shapes that submissions have, against closed forms.

PFS and OS are exponential, at 1 and 0.5 a year. Nothing is discounted, and nobody ages.
"""

from math import exp

import numpy as np
import pytest
from scipy import integrate

from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.checks.findings import model_warnings
from engine.errors import InputError
from tests.support.builders import simple, supplied


def yearly(rate):
    return supplied("exponential", "years", rate=rate)


WORKED = {"time/horizon": 60, "discounting": {"costs": 0, "effects": 0}, "product": None}
WORKED |= {f"arms/{arm}/curves": {"PFS": yearly(1), "OS": yearly(0.5)} for arm in ("New", "Old")}
WORKED |= {"costs": {}, "utilities/Ill/utility": 0.6}
TOT = {"arms/New/curves/TOT": yearly(2)}
STOP = {"arms/New/stop": {"time": 0.4, "unit": "years"}}
HALF_DIE = {"progression/deaths": 0.5}
ONCE = {"kind": "dosing", "every": 3, "unit": "weeks", "doses": 1, "arms": {"New": 1}}
VIALS = ONCE | {"dose": 1.8, "basis": "weight", "vials": {140: 1400, 30: 330}}


def new_arm(settings):
    return base_case(simple(WORKED | settings)).arms[0]


def cost_of(cost, settings=None):
    return new_arm({"costs/It": {"arms": {"New": 1}} | cost} | (settings or {})).cost


def years_in(state, settings=None, **fields):
    return cost_of({"kind": "rate", "amount": 1, "per": "years", "state": state} | fields, settings)


@pytest.mark.parametrize(
    ("weight", "sharing", "expected"),
    [(76, None, 1543.76), (76, 0, 1543.76), (76, 0.5, 1455.88), (76, 1, 1368), (80, None, 1608.71)],
)
def test_a_dose_takes_the_cheapest_vials_for_each_patient(weight, sharing, expected):
    size = {"population": {"weight": weight, "weight_sd": 17}}
    assert cost_of(VIALS | {"sharing": sharing}, size) == pytest.approx(expected, abs=0.005)


def test_with_one_size_of_patient_a_dose_is_whole_vials_and_administration_takes_no_discount():
    drug = VIALS | {"product": "It", "administration": 400, "intensity": 0.9, "days": [1, 8]}
    settings = {"population/weight": 90, "discounts/It": 0.5}  # 162 mg, so 140 and 30
    expected = (0.45 * 1730 + 400) * (1 + exp(-7 / 365.25))
    assert cost_of(drug, settings) == pytest.approx(expected)


@pytest.mark.parametrize("sharing", [None, 0.5])
@pytest.mark.parametrize("small", [500, {"value": 500, "cv": 0.05}, {"value": 500, "cv": 0.2}])
def test_uncertain_vial_prices_do_not_bias_the_mean_cost(small, sharing):
    vials = {100: {"value": 1000, "se": 200}, 50: small}
    drug = ONCE | {"dose": 100, "vials": vials, "sharing": sharing}
    costs = simulate(simple(WORKED | {"costs/It": drug}), 2000, 1).totals.cost[:, 0]
    assert costs.mean() == pytest.approx(1000, abs=3 * 200 / 2000**0.5)
    assert costs.std() == pytest.approx(200, rel=0.1)


def test_time_on_and_off_treatment():
    assert years_in("off_treatment", TOT) == pytest.approx(0.5, rel=2e-3)
    longer = {"arms/New/curves/TOT": yearly(0.8)}
    assert years_in("progressed_on_treatment", longer) == pytest.approx(0.25, rel=2e-3)
    assert years_in("off_treatment", longer) == 0
    own = {"arms/New/durations/Partner": yearly(4)}
    assert years_in("Partner", own | STOP) == pytest.approx(0.25, rel=2e-3)
    assert years_in("Partner", {"arms/New/durations/Partner": yearly(0.1)}) == pytest.approx(
        2, rel=2e-3
    )


def test_a_stopping_rule_ends_treatment_and_everyone_still_on_it_stops():
    treated = (1 - exp(-0.8)) / 2
    assert years_in("on_treatment", TOT | STOP) == pytest.approx(treated, rel=2e-3)
    assert years_in("off_treatment", TOT | STOP) == pytest.approx(1 - treated, rel=2e-3)
    later = {"kind": "progression", "trigger": "stopping", "amount": 100, "duration": 3}
    expected = 300 * (0.5 * (1 - exp(-0.8)) + exp(-0.8))
    assert cost_of(later, TOT | STOP | HALF_DIE) == pytest.approx(expected, rel=2e-3)


def test_a_later_treatment_can_follow_one_drug_of_a_combination():
    later = {"kind": "progression", "trigger": "stopping", "after": "Chemo", "amount": 100}
    own = {"arms/New/durations/Chemo": yearly(4)} | TOT | STOP | HALF_DIE
    in_half_a_year = cost_of(later | {"end": 6}, own)
    assert in_half_a_year == pytest.approx(100 * 0.5 * (1 - exp(-2)), rel=2e-3)
    with pytest.raises(InputError, match="no duration called 'Chemo'"):
        cost_of(later, TOT)
    with pytest.raises(InputError, match=r"Old.*Chemo|Chemo.*Old"):
        cost_of(later | {"arms": {"Old": 1}}, own)


def test_a_stopping_rule_takes_nothing_from_a_dose_just_before_it_in_a_long_cycle():
    drug, monthly = ONCE | {"amount": 1, "doses": 7}, {"time/unit": "months"}
    stop = {"arms/New/stop": {"time": 18.1, "unit": "weeks"}}
    assert cost_of(drug | {"doses": None}, monthly | stop) == pytest.approx(cost_of(drug, monthly))


def test_resource_use_is_one_price_times_each_states_frequency():
    use = {"progression_free": 0.33, "progressed": 2}
    visit = {"kind": "resource", "amount": {"value": 205, "se": 20}, "use": use}
    variant = simple(WORKED | {"costs/It": visit, "costs/It/use_by_arm/Old/progressed": 1})
    expected = [205 * 12 * 2.33, 205 * 12 * 1.33]
    assert [arm.cost for arm in base_case(variant).arms] == pytest.approx(expected, rel=2e-3)
    assert np.corrcoef(simulate(variant, 50, 1).totals.cost.T)[0, 1] == pytest.approx(1)


def test_one_incidence_drives_an_adverse_events_cost_and_loss():
    event = {
        "cost": 1850,
        "decrement": 0.09,
        "days": 14,
        "arms": {"New": {"value": 0.2, "se": 0.03}},
    }
    variant, without = simple(WORKED | {"adverse_events/It": event}), new_arm({})
    totals = simulate(variant, 50, 1).totals
    lost = without.qalys - totals.qalys[:, 0]
    assert totals.cost[:, 0] / lost == pytest.approx(1850 / (0.09 * 14 / 365.25))
    assert base_case(variant).arms[0].cost == pytest.approx(370)


@pytest.mark.parametrize(
    ("timing", "lost"),
    [
        ({"state": "progressed"}, 0.1),
        ({"state": "alive", "clock": "death", "end": 6}, 0.2 * (1 - exp(-0.25))),
        ({"trigger": "death", "days": 365.25, "end": 12}, 0.1 * (1 - exp(-0.5))),
        ({"trigger": "progression", "days": 365.25, "decrement": -0.1}, -0.1),
        ({"state": "on_treatment", "days": 36.525, "per": "months"}, 0.12),
    ],
)
def test_a_loss_is_timed_as_a_cost_is(timing, lost):
    loss = {"losses/It": {"decrement": 0.1, "arms": {"New": 1}} | timing}
    assert new_arm({}).qalys - new_arm(loss).qalys == pytest.approx(lost, rel=2e-3)


def test_a_utility_on_treatment_takes_over_from_the_states():
    treated = {"utilities/On": {"state": "on_treatment", "utility": 0.7}}
    assert new_arm(TOT | treated).qalys == pytest.approx(1.35, rel=2e-3)


@pytest.mark.parametrize("horizon", [60, 2])
def test_a_utility_by_time_to_death_reads_survival_past_the_horizon(horizon):
    dying = {"state": "alive", "clock": "death", "end": 6, "utility": 0.5}
    settings = {"utilities/Dying": dying, "utilities/Ill/utility": 0.8, "time/horizon": horizon}
    assert new_arm(settings).qalys == pytest.approx(1.4673 * (1 - exp(-horizon / 2)), rel=2e-3)


def test_time_since_progression():
    assert years_in("progressed", HALF_DIE, clock="state", end=6) == pytest.approx(0.2212, rel=0.03)
    assert years_in("progression_free", clock="state", end=6) == years_in("progression_free", end=6)


def test_a_long_course_starts_after_a_gap_is_discounted_and_ends_at_death():
    course = ONCE | {"amount": 1, "doses": 60, "state": "progressed", "clock": "state", "start": 8}
    due = (8 + 3 * np.arange(60)) * 7 / 365.25
    expected = 0.5 / (1 + np.log(1.035)) * np.exp(-(0.5 + np.log(1.035)) * due).sum()
    found = cost_of(course, HALF_DIE | {"discounting/costs": 0.035})
    assert found == pytest.approx(expected, rel=5e-3)


def test_no_utility_is_above_the_norm_in_any_draw_and_one_may_be_the_norm():
    norms = simple().norms
    each = {"state": "alive", "utility": {"value": 0.97, "se": 0.004}}

    def lived(years):
        return exp(-years / 2) * norms.interpolated(np.array([60 + years])).mean()

    expected = integrate.quad(lived, 0, 60, limit=200, epsabs=1e-5)[0]
    capped = simple(WORKED | {"utilities": {"All": each}, "ageing/cap": True})
    assert simulate(capped, 20, 1).totals.qalys == pytest.approx(expected, rel=1e-3)
    at_the_norm = new_arm({"utilities": {"All": {"state": "alive", "norm": True}}})
    assert at_the_norm.qalys == pytest.approx(base_case(capped).arms[0].qalys)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"costs/It": ONCE | {"amount": 1, "days": [1, 22]}}, "day 22 is past the end"),
        ({"costs/It": ONCE | {"amount": 1, "vials": {5: 1}}}, "either its vials"),
        ({"costs/It": ONCE | {"vials": {0: 1}}}, "size must be a number above 0"),
        ({"costs/It": ONCE | {"amount": 1, "state": "progresed"}}, "Did you mean 'progressed'"),
        ({"costs/It": ONCE | {"amount": 1, "state": "It"}}, "no curve yet for: New It"),
        ({"arms/New/durations/alive": yearly(1)}, "cannot be called 'alive'"),
        ({"utilities/Well/state": "on_treatment"} | TOT, "progression-free, off treatment"),
        ({"utilities/Ill/clock": "death", "utilities/Ill/end": 6}, "over 6 months before death"),
        ({"losses/It": {"decrement": 0.1, "arms": {"New": 1}}}, "needs its days, or a state"),
        ({"adverse_events/It": {"decrement": -0.1, "days": 3, "arms": {"New": 1}}}, "positive"),
    ],
)
def test_what_cannot_be_meant_is_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        new_arm(settings)


@pytest.mark.parametrize(
    ("topic", "settings"),
    [
        (
            "A utility outlasts the last dose",
            {"utilities/On": {"state": "on_treatment", "utility": 0.7}},
        ),
        ("A stopping rule cuts doses short", {"arms/New/stop": {"time": 2}}),
        ("A duration is not used", {"arms/New/durations/It": yearly(3), "costs/It/arms/Old": 1}),
        ("A loss is a gain", {"losses/It": {"decrement": -0.1, "days": 3, "arms": {"New": 1}}}),
    ],
)
def test_a_likely_slip_is_warned_of_and_its_fix_removes_it(topic, settings):
    def found(variant):
        return {concern.topic: concern for concern in model_warnings(variant, "Old")}

    variant = simple(WORKED | {"costs/It": ONCE | {"amount": 1, "doses": 8}} | settings)
    assert topic not in found(variant.changed(found(variant)[topic].fixes[0].settings))
