"""A figure that is said to meet a target does so when it is typed in as printed."""

import re
from dataclasses import replace

import pytest

from engine.analysis.pricing import discounted, price_for_icer, price_for_probability
from engine.analysis.psa.simulation import probabilistic
from engine.analysis.results import base_case
from engine.analysis.sensitivity.tipping_point import tipping_points
from engine.analysis.sensitivity.varying import with_every_control
from engine.case.files import load_case
from engine.report.compare import severity
from engine.report.decision import pricing
from engine.report.uncertainty.tipping import tipping_table
from tests.support.builders import exponential, one_off, simple, usual


def typed(text):
    """Return the first number in a text, as a user would enter it."""
    digits, per_cent = re.search(r"([\d,]*\.?\d+)(%?)", text).groups()
    return float(digits.replace(",", "")) / (100 if per_cent else 1)


def test_the_discount_for_myeloma_is_rounded_up():
    variant = load_case("myeloma").variant("Reviewed").changed({"decision/threshold": 30_000})
    name, price = "Standard care", price_for_icer(variant, 30_000)
    assert base_case(discounted(variant, 0.746)).against().icer == pytest.approx(30_048, abs=1)
    assert "discount of 74.7%" in pricing.price_sentence(variant, price, "it", name)
    assert "74.7% at £30,000" in pricing.discount_needed(variant, name)


@pytest.mark.parametrize("units", [1, 30, 200_000])
def test_the_printed_discount_and_price_each_meet_the_target(units):
    variant = usual({"costs/Drug/amount": 20_000 / units, "costs/Drug/dose": units})
    for target in range(20_000, 40_000, 1700):
        price = price_for_icer(variant, target)
        discount, amount = pricing.discount_text(price), pricing.price_text(variant, price.price)
        assert base_case(discounted(variant, typed(discount))).against().icer <= target
        assert base_case(discounted(variant, typed(discount) - 0.001)).against().icer > target
        at_that_price = base_case(variant.changed({"costs/Drug/amount": typed(amount)}))
        assert 0.99 * target < at_that_price.against().icer <= target


def test_the_printed_discount_gives_the_chance_that_was_asked_for():
    variant = simple({"utilities/Well/utility": {"value": 0.8, "se": 0.01}})
    for chance in (0.2, 0.35, 0.5, 0.65, 0.8, 0.95):
        shown = pricing.discount_text(price_for_probability(probabilistic(variant, 500, 1), chance))
        assert probabilistic(discounted(variant, typed(shown)), 500, 1).probability() >= chance


@pytest.mark.parametrize("share", [0.07, 0.25, 0.29, 0.55, 0.57])
def test_a_discount_that_is_already_round_stays_as_it_is(share):
    rival = one_off(50_000 * (1 - share), arms={"Old": 1})
    same = {"PFS": exponential(6), "OS": exponential(12)}
    variant = simple({"arms/New/curves": same, "costs/Rival": rival})
    assert pricing.discount_text(price_for_icer(variant, 30_000)) == f"{share:.1%}"
    assert base_case(discounted(variant, share)).against().cost_effective


@pytest.mark.parametrize("discount", [0.1, 0.13, 0.2, 0.23])
def test_a_printed_tipping_point_flips_the_decision(discount):
    variant = with_every_control(usual({"discounts/Drug": discount}))
    paths = ["discounts/Drug", "decision/threshold", "costs/Drug/amount", "utilities/Well/utility"]
    points = tipping_points(variant, [*paths, "arms/New/curves/OS/ratio"], "Old")
    now = base_case(variant).against().cost_effective
    for point, row in zip(points, tipping_table(variant, points, "Old").rows, strict=True):
        rerun = base_case(variant.changed({point.number.path: typed(row[2])})).against()
        assert rerun.cost_effective != now, row
        assert typed(row[2]) == pytest.approx(point.value, rel=1e-3)


def test_a_shortfall_is_not_rounded_up_into_a_band_that_it_has_not_earned():
    found = base_case(usual()).severity["Old"]
    for expected, qalys, shown in ((20, 8.003, ("11.99", "60.0%")), (10, 1.502, ("8.50", "84.9%"))):
        assert severity._shortfalls(replace(found, expected=expected, qalys=qalys)) == shown
