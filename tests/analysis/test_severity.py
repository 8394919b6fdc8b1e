import pytest

from engine.analysis.psa.simulation import probabilistic
from engine.analysis.results import base_case
from engine.analysis.sensitivity.tornado import tornado
from engine.case.files import load_case
from engine.report.compare.severity import severity_sentence
from engine.wording.verdicts import basis_note
from tests.support.builders import discounted_years, simple, usual, weibull
from tests.support.interacting_settings import severe

LOW_RATES = {"discounting/costs": 0.015, "discounting/effects": 0.015}
APPLIED = {"decision/severity": "applied"}


def test_the_shortfall_is_at_three_and_a_half_per_cent_whatever_the_scenarios_rate():
    invented = usual(severe(weibull(1.1, 9, 0.2), weibull(1.1, 20, 0.26), 100_000))
    result = base_case(invented.changed(LOW_RATES)).against()
    assert (result.weight, result.icer) == (1.2, pytest.approx(29_522, rel=1e-3))
    car_t = load_case("car-t").variant("Reviewed").changed(LOW_RATES | APPLIED)
    assert base_case(car_t).against().icer == pytest.approx(20_883, rel=1e-3)


@pytest.mark.parametrize("horizon", [0.3, 20, 55, 90])
def test_the_shortfall_is_over_a_lifetime_whatever_the_horizon(horizon):
    whole = usual(severe(weibull(1.2, 9, 0.3), weibull(1.1, 20, 0.33), 105_000))
    variant = whole.changed({"time/horizon": horizon})
    assert base_case(variant).severity["Old"].qalys == pytest.approx(
        base_case(whole).arms[1].qalys, rel=1e-4
    )
    assert base_case(variant).against().weight == probabilistic(variant, 5, 1).against().weight == 1
    assert probabilistic(variant, 5, 1).severity_shares("Old")[1.0] == 1


@pytest.mark.parametrize("age", [0, 60])
def test_the_last_utilities_carry_on_and_no_lifetime_is_too_many_cycles(age):
    ends = {f"utilities/{name}/end": 12 for name in ("Well", "Ill")}
    daily = {"time": {"unit": "days", "cycle": 0.5, "horizon": 1}, "population/age": age}
    expected = 0.3 * discounted_years(6) + 0.5 * discounted_years(12)
    assert base_case(simple(ends | daily)).severity["Old"].qalys == pytest.approx(
        expected, rel=1e-4
    )


def test_a_weight_set_by_hand_is_used_when_applied_and_said_to_be_so():
    plain, by_hand = simple(), simple({"decision/severity_weight": 1.5})
    assert base_case(by_hand).against().weight == 1
    applied = by_hand.changed(APPLIED)
    assert base_case(applied).against().icer == pytest.approx(base_case(plain).against().icer / 1.5)
    assert probabilistic(applied, 5, 1).against().weight == 1.5
    assert basis_note(applied, "Old") == "Against Old, with severity weight ×1.5, set by hand."
    assert "weight of 1.2, but 1.5 is set by hand" in severity_sentence(applied, "Old")


def test_each_step_of_the_incremental_table_takes_the_weight_of_the_arm_below():
    result = base_case(load_case("car-t").variant("Published").changed(APPLIED))
    steps = {arm.name: arm.against for arm in result.ranking}
    assert steps["Blinatumomab"].icer == pytest.approx(24_532, rel=1e-3)
    assert steps["Tisagenlecleucel"].icer == pytest.approx(result.against("Blinatumomab").icer)
    assert result.best_arm == "Blinatumomab"


def test_every_bar_of_the_tornado_keeps_the_weight_in_its_caption():
    variant = simple(APPLIED | {"utilities/Well/utility": {"value": 0.8, "low": 0.1, "high": 0.9}})
    assert (
        base_case(variant.changed({"utilities/Well/utility": {"value": 0.1}})).against().weight
        == 1.7
    )
    (swing,) = tornado(variant)
    assert swing.low.weight == swing.high.weight == base_case(variant).against().weight == 1.2
