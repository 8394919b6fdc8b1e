"""Warnings that give the result of each fix, where a case may not be what its author meant."""

import pytest

from engine import base_case
from engine.checks.findings import model_warnings
from engine.checks.verification.black_box import run_checks
from engine.workspace.editing.renaming import with_item_renamed
from engine.workspace.workspace import Workspace
from tests.support.builders import ratio, usual, usual_case, weibull
from tests.support.invented_cases import icer, invented, warnings_beside_the_icer

PAST_THE_STOP = "A drug outlasts the stopping rule"
STOP = {"arms/New/stop": {"time": 6}}
OWN = {"arms/New/durations/Own": weibull(1, 8)}
PARTNER = {"kind": "dosing", "amount": 50, "every": 1, "arms": {"New": 1}}


def results_of_the_fixes(variant, topic):
    """Return the ICER under each fix, which the warning must state and the fix must answer."""
    concern = warnings_beside_the_icer(variant)[topic]
    found = []
    for fix in concern.fixes:
        fixed = variant.changed(fix.settings)
        assert topic not in warnings_beside_the_icer(fixed)
        assert "A change has no effect" not in [each.topic for each in model_warnings(fixed, "Old")]
        assert f"“{fix.label}” the result is £{icer(fixed):,.0f} per QALY" in concern.text
        found.append(icer(fixed))
    return found


@pytest.mark.parametrize(
    ("name", "topic", "expected"),
    [
        ("stop-ignored-own-duration", PAST_THE_STOP, [31_634, 39_036]),
        ("pps-default-clock", "A state's clock is not stated", [35_628, 31_392]),
        ("administration-twice", "Administration may be paid twice", [26_167, 40_729]),
        ("utility-precedence", "A utility is hidden", [32_877, 36_094]),
    ],
)
def test_the_result_stays_and_the_warning_gives_both(name, topic, expected):
    variant = invented(name)
    assert icer(variant) == pytest.approx(expected[1], abs=1)
    assert results_of_the_fixes(variant, topic) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    "settings",
    [
        OWN | {"costs/Drug/state": "Own", "costs/Partner": PARTNER},
        OWN | {"costs/Drug/state": "Own", "costs/Drug/product": None, "product": None},
        {"costs/Drug/state": "progression_free"},
        {"costs/Drug/state": "progression_free", "arms/New/curves/TOT": weibull(1, 3)},
        {"arms/New/curves/TOT": weibull(1, 8), "costs/Partner": PARTNER | {"state": "Own"}}
        | {"arms/New/durations/Own": ratio(1, endpoint="TOT")},
    ],
)
def test_the_first_fix_ends_every_dose_at_the_stop(settings):
    variant = usual(STOP | settings)
    stopped, runs_on = results_of_the_fixes(variant, PAST_THE_STOP)
    ends = {
        f"costs/{name}/end": 6 * (1 if cost.unit == "months" else 365.25 / 84)
        for name, cost in variant.model.costs.items()
    }
    assert (stopped, runs_on) == pytest.approx((icer(variant.changed(ends)), icer(variant)))


@pytest.mark.parametrize(
    "settings",
    [
        OWN | {"costs/Partner": PARTNER | {"state": "Own"}},
        OWN | {"costs/Drug/state": "Own", "costs/Drug/doses": 4},
    ],
)
def test_a_partner_may_run_on_and_a_short_course_needs_no_rule(settings):
    assert PAST_THE_STOP not in warnings_beside_the_icer(usual(STOP | settings))


def test_those_whom_the_rule_takes_off_a_duration_count_as_ending_it():
    after = {"kind": "progression", "trigger": "stopping", "after": "Own", "amount": 1}
    settings = OWN | {"costs": {"Next": after | {"arms": {"New": 1}}}, "product": None}
    settings |= {"arms/New/stop": {"time": 6, "durations": ["Own"]}, "mortality/method": "none"}
    variant = usual(settings | {"discounting/costs": 0, "time/horizon": 0.6})
    assert base_case(variant).arms[0].cost == pytest.approx(1)
    assert all(check.outcome == "passed" for check in run_checks(variant))


def test_a_renamed_drug_is_still_stopped():
    own = {"arms/New/durations/Drug": weibull(1, 8), "costs/Drug/state": "Drug"}
    work = Workspace.open(usual_case(own | {"arms/New/stop": {"time": 6, "durations": ["Drug"]}}))
    assert icer(with_item_renamed(work, "costs", "Drug", "Other").current) == icer(work.current)


def test_a_rule_that_names_no_real_duration_has_not_answered_the_question():
    mistyped = OWN | {"costs/Drug/state": "Own", "arms/New/stop": {"time": 6, "durations": ["own"]}}
    assert PAST_THE_STOP in warnings_beside_the_icer(usual(mistyped))


def test_a_clock_that_makes_no_difference_is_not_asked_about():
    level = {"arms/Old/transitions/progressed/dead": weibull(1, 20)}
    assert not warnings_beside_the_icer(invented("pps-default-clock").changed(level))


def test_in_a_pool_the_results_are_the_pools():
    drugs = {"costs/Drug/administration": 300, "costs/Partner": PARTNER | {"administration": 100}}
    groups = {"A": {"share": 0.5}, "B": {"share": 0.5, "set": {"population/age": 75}}}
    pool = usual_case(drugs, subgroups=groups).variant(subgroup="All")
    once, each = results_of_the_fixes(pool, "Administration may be paid twice")
    assert once < each == icer(pool)


def test_in_a_pool_one_click_mends_a_curve_in_every_subgroup():
    polynomial = {"powers": [-2], "coefficients": [-0.3, 0.3]}
    curve = {
        "arms/New/curves/PFS": {"kind": "hazard_ratio", "arm": "Old", "polynomial": polynomial}
    }
    groups = {"A": {"share": 0.5}, "B": {"share": 0.5, "set": {"population/age": 75}}}
    work = Workspace.open(usual_case(curve, subgroups=groups)).in_subgroup("All")
    concern = warnings_beside_the_icer(work.current)["A hazard ratio explodes"]
    fixed = work.moved(concern.fixes[0].label, concern.fixes[0].settings).current
    assert not warnings_beside_the_icer(fixed)
    assert f"£{icer(fixed):,.0f}" in concern.text


def test_a_hidden_utility_is_told_what_hides_it():
    text = warnings_beside_the_icer(invented("utility-precedence"))["A utility is hidden"].text
    assert "“Long term” never counts, because “Last year” and “Earlier” win" in text


def test_so_is_one_that_is_hidden_in_one_arm_only():
    long_term = {"state": "progression_free", "start": 24, "utility": 0.85}
    own = {"state": "progression_free", "utility": 0.8, "arms": ["New"]}
    variant = usual({"utilities/Own": own})
    assert not [each for each in model_warnings(variant, "Old") if "hidden" in each.topic]
    variant = variant.changed({"utilities/Long term": long_term})
    assert (
        "on New, because “Own” wins"
        in warnings_beside_the_icer(variant)["A utility is hidden"].text
    )
    (fixed,) = results_of_the_fixes(variant, "A utility is hidden")
    assert fixed < icer(variant)


@pytest.mark.parametrize("scenario", ["Base", "Weekly"])
def test_a_ratio_that_explodes_is_named_and_shorter_cycles_are_not_advised(scenario):
    variant = invented("polynomial-explodes", scenario)
    ((topic, concern),) = warnings_beside_the_icer(variant).items()
    assert "of PFS, Old is over a million in its first 7 days" in concern.text
    results_of_the_fixes(variant, topic)
    fixed = base_case(variant.changed(concern.fixes[0].settings)).arms[1]
    assert fixed.cost == pytest.approx(
        base_case(invented("polynomial-explodes", "Base")).arms[1].cost, rel=0.15
    )


@pytest.mark.parametrize(
    ("coefficient", "topic"),
    [(0.0004, "A hazard ratio explodes"), (-0.0004, "A hazard ratio vanishes")],
)
def test_so_is_one_that_runs_away_in_the_extrapolation(coefficient, topic):
    polynomial = {"powers": [3], "coefficients": [-0.3, coefficient]}
    curve = {"kind": "hazard_ratio", "arm": "Old", "polynomial": polynomial}
    (fix,) = warnings_beside_the_icer(usual({"arms/New/curves/OS": curve}))[topic].fixes
    assert "constant after" in fix.label


def test_a_gentle_polynomial_is_not():
    polynomial = {"powers": [0], "coefficients": [-0.1, -0.15]}
    curve = {"kind": "hazard_ratio", "arm": "Old", "polynomial": polynomial}
    assert not warnings_beside_the_icer(usual({"arms/New/curves/OS": curve}))


def test_a_probability_of_100_per_cent_cannot_be_spread_over_other_cycles():
    variant = invented("one-cycle-state-length")
    (concern,) = warnings_beside_the_icer(variant).values()
    assert "Surgery make 100% a month, and 100% cannot be spread" in concern.text
    results_of_the_fixes(variant, concern.topic)
    as_a_mean = variant.changed(concern.fixes[0].settings)
    assert base_case(as_a_mean).arms[0].cost == pytest.approx(10_000, rel=0.01)
    assert not warnings_beside_the_icer(invented("one-cycle-state-mortality"))


def test_probabilities_in_splices_that_pass_100_per_cent_still_open_with_a_warning():
    variant = invented("probabilities-in-parts")
    over = variant.changed({"arms/New/transitions/Well/dead/then/probability": 0.8})
    assert "110%" in warnings_beside_the_icer(over)["Probabilities pass 100%"].text


@pytest.mark.parametrize("curve", [{"kind": "same_as", "arm": "New"}, ratio(1.05, arm="New")])
def test_a_comparator_that_is_made_from_the_intervention_escapes_waning(curve):
    rival = {"arms/Rival": {"curves": {"PFS": curve, "OS": curve}}}
    variant = usual(rival | {"waning": {"method": "blend", "start": 1, "end": 2}})
    concern = warnings_beside_the_icer(variant)["A comparator escapes waning"]
    assert "the result against Rival" in concern.text
    (fix,) = concern.fixes
    new, _, rival = base_case(variant.changed(fix.settings)).arms
    assert rival.qalys <= new.qalys + 1e-9
