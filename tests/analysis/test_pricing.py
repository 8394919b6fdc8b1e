import pytest

from engine.analysis.pricing import (
    discounted,
    price_for_icer,
    price_for_probability,
    price_implied_by,
)
from engine.analysis.psa.simulation import probabilistic
from engine.case.files import load_case
from tests.support.builders import discounted_years, exponential, simple

GAIN = 0.3 * (discounted_years(12) - discounted_years(6)) + 0.5 * (
    discounted_years(24) - discounted_years(12)
)


@pytest.mark.parametrize(
    ("settings", "weight"),
    [({}, 1), ({"discounts/Drug": 0.9}, 1), ({"decision/severity": "applied"}, 1.2)],
)
def test_the_price_is_the_value_of_the_gain_whatever_the_present_discount(settings, weight):
    assert price_for_icer(simple(settings), 30_000).price == pytest.approx(
        30_000 * weight * GAIN, rel=1e-4
    )


@pytest.mark.parametrize(
    ("settings", "answer", "discount"),
    [
        ({"costs/Drug/amount": 100}, "list_price", 0),
        (
            {"costs/Extra": {"kind": "one_off", "amount": 1e6, "arms": {"New": 1}}},
            "not_even_free",
            None,
        ),
        ({"arms/New/curves/OS": exponential(3)}, "loses_qalys", None),
    ],
)
def test_answers_that_are_not_a_discount(settings, answer, discount):
    price = price_for_icer(simple(settings), 30_000)
    assert (price.answer, price.discount) == (answer, discount)


def test_an_icer_above_the_list_prices_implies_no_price():
    assert price_implied_by(simple(), 1e6).answer == "unreachable"


@pytest.mark.parametrize("target", [0.2, 0.5, 0.9])
def test_the_discount_for_a_probability_is_the_least_that_reaches_it(target):
    variant = load_case("myeloma").variant()
    off = price_for_probability(probabilistic(variant, 500, 1), target).discount
    below, at = (
        probabilistic(discounted(variant, d), 500, 1).probability() for d in (off - 1e-8, off)
    )
    assert below < target <= at


def test_a_drug_that_loses_qalys_gets_a_discount_for_a_probability_if_it_can_save_enough():
    worse = simple(
        {
            "intervention": "Old",
            "costs/Drug/arms": {"Old": 1},
            "costs/Other": {"kind": "one_off", "amount": 40_000, "arms": {"New": 1}},
        }
    )
    price = price_for_probability(probabilistic(worse, 10, 1), 0.5).price
    assert price == pytest.approx(40_000 - 35_000 * GAIN, rel=1e-3)
    dearer = worse.changed({"costs/Other/amount": 20_000})
    assert price_for_probability(probabilistic(dearer, 10, 1), 0.5).answer == "loses_qalys"
