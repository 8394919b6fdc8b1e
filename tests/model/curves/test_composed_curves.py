"""Curves that are made of others. Expected values are closed forms, or sums written out here."""

from math import exp

import numpy as np
import pytest
from lifelines import KaplanMeierFitter

from engine.analysis.results import base_case
from engine.analysis.sensitivity.varying import vary
from engine.case.paths import lookup
from engine.case.schema.model import Slot
from engine.checks.verification.black_box import run_checks
from engine.checks.warnings.fit_to_data import steps_that_waning_reads
from engine.errors import InputError
from engine.model.trace import trace_of
from engine.wording.input_labels import assumed_inputs
from engine.wording.labels import curve_label, describe
from tests.support.builders import (
    KAPLAN_MEIER,
    fit,
    mean_of,
    ratio,
    sample_of,
    simple,
    splice,
    supplied,
    usual,
    weibull,
    yearly,
)
from tests.support.composed_curves import (
    AS_OLD,
    CURED,
    LONG_TAIL,
    NO_MORTALITY,
    OLD_OS,
    OS,
    TOT,
    TRIAL,
    WORKED,
    on_trial,
    polynomial,
    survival,
)

OLDER = {"population/age": 75}


def hazard(variant, arm="New"):
    return -np.diff(np.log(survival(variant, arm)))


def months(variant):
    return 12 * trace_of(variant).years


def product_limit(sample, times):
    return KaplanMeierFitter().fit(sample.times, sample.events).predict(times)


@pytest.mark.parametrize(
    ("settings", "life_years"),
    [
        ({OS: splice(yearly(1), yearly(0.25), 2, "years")}, 1.4060),
        ({OS: mean_of(yearly(1), yearly(0.25))}, 2.5),
        ({OS: mean_of(yearly(1), yearly(0.25), weights=[0.8, 0.2])}, 1.6),
        ({OS: mean_of(yearly(1), yearly(0.25), weights=[4, 1])}, 1.6),
        ({OS: ratio(1) | {"steps": {6: 0.6}}}, 3.0384),
        ({OS: {"kind": "hazard_ratio", "arm": "Old", "steps": {0: 1, 6: 0.6}}}, 3.0384),
        ({OS: polynomial([0], [-0.1, -0.1])}, 2.978),
        (
            {OS: ratio(0.5), "waning": {"method": "blend", "start": 2, "end": 2, "remaining": 0.4}},
            3.0902,
        ),
        (
            {OS: ratio(0.5), "waning": {"method": "chain", "start": 2, "end": 2, "remaining": 0.4}},
            3.0902,
        ),
        ({OS: splice(AS_OLD, ratio(0.6), 6)}, 3.0384),
        ({OS: ratio(0.5, base=splice(yearly(2), yearly(0.5), 2, "years"))}, 1.4060),
    ],
)
def test_the_worked_life_years(settings, life_years):
    found = base_case(simple(WORKED | settings)).arms[0].life_years
    assert found == pytest.approx(life_years, rel=0.002)


@pytest.mark.parametrize(
    ("powers", "terms"),
    [
        ([1], lambda t: [t]),
        ([-0.5, 0], lambda t: [t**-0.5, np.log(t)]),
        ([0, 0], lambda t: [np.log(t), np.log(t) ** 2]),
        ([-1, -1], lambda t: [1 / t, np.log(t) / t]),
    ],
)
def test_a_polynomial_is_read_at_mid_cycle_and_can_be_held(powers, terms):
    coefficients = [-0.3, 0.02, -0.01][: len(powers) + 1]
    variant = simple(WORKED | {OS: polynomial(powers, coefficients, constant_after=38)})
    t = np.minimum((months(variant)[1:] + months(variant)[:-1]) / 2, 38)
    expected = np.exp(coefficients[0] + np.dot(coefficients[1:], terms(t)))
    assert hazard(variant) / hazard(variant, "Old") == pytest.approx(expected)


def test_a_ratio_held_constant_takes_no_later_step():
    steps = ratio(1) | {"steps": {6: 0.6, 24: 2}, "constant_after": 12}
    assert base_case(simple(WORKED | {OS: steps})).arms[0].life_years == pytest.approx(3.0384, 2e-3)


def test_partial_waning_rises_over_the_whole_window():
    waning = {"method": "blend", "start": 2, "end": 6, "remaining": 0.4}
    variant = simple(WORKED | {OS: ratio(0.5), "waning": waning})
    ratios = hazard(variant) / hazard(variant, "Old")
    assert np.interp([1, 4, 7], months(variant)[1:] / 12, ratios) == pytest.approx([0.5, 0.65, 0.8])


@pytest.mark.parametrize("cycle", [1, 13])
def test_a_splice_is_the_kaplan_meier_curve_and_then_the_tail_of_all_the_data(cycle):
    variant = on_trial(
        splice(KAPLAN_MEIER, fit("exponential"), 31), NO_MORTALITY | {"time/cycle": cycle}
    )
    t, rate = months(variant), TRIAL.events.sum() / TRIAL.times.sum()
    expected = product_limit(TRIAL, np.minimum(t, 31)) * np.exp(-rate * np.maximum(t - 31, 0))
    assert survival(variant) == pytest.approx(expected.to_numpy(), rel=1e-5)


def test_a_window_gives_its_events_over_its_time_at_risk():
    rows = sample_of([1, 3, 5, 6, 9, 12, 20], [1, 1, 1, 0, 1, 1, 0])
    window = {"kind": "window", "start": 3, "end": 10}
    variant = on_trial(splice(KAPLAN_MEIER, window, 8), NO_MORTALITY, rows)
    rate = 2 / (2 + 3 + 6 + 7 + 7)
    t = months(variant)[100]
    assert survival(variant)[100] == pytest.approx(4 / 7 * exp(-rate * (t - 8)), rel=1e-5)


def test_a_bare_kaplan_meier_curve_serves_if_it_reaches_0_or_the_horizon():
    rows = sample_of([6, 12, 18, 36], [1, 1, 1, 1])
    assert base_case(on_trial(KAPLAN_MEIER, sample=rows)).arms[0].life_years_undiscounted == (
        pytest.approx(1.5, abs=0.01)
    )
    short = on_trial(KAPLAN_MEIER, {"time/horizon": 3})
    assert survival(short) == pytest.approx(product_limit(TRIAL, months(short)).to_numpy())


@pytest.mark.parametrize("method", ["auto", "floor", "added", "cap"])
def test_no_mortality_acts_within_a_kaplan_meier_piece_or_a_ratio_on_one(method):
    settings = OLDER | {"mortality/method": method, OLD_OS: ratio(2, arm="New")}
    variant = on_trial(splice(KAPLAN_MEIER, LONG_TAIL, 40), settings)
    early = months(variant) <= 40
    own = product_limit(TRIAL, months(variant)[early]).to_numpy()
    assert survival(variant)[early] == pytest.approx(own)
    assert survival(variant, "Old")[early] == pytest.approx(own**2)
    assert survival(variant)[-1] < 0.01 * survival(variant.changed(NO_MORTALITY))[-1]


@pytest.mark.parametrize("parts", [(LONG_TAIL, CURED), (CURED, LONG_TAIL), (CURED, CURED)])
@pytest.mark.parametrize("method", ["auto", "floor", "added"])
def test_mortality_acts_on_each_piece_by_its_own_rule_before_they_are_joined(parts, method):
    settings = OLDER | {"mortality/method": method, "time": {"unit": "months", "horizon": 20}}
    one, other = (usual(settings | {OS: part}) for part in parts)
    joined = usual(settings | {OS: splice(*parts, 96)})
    assert hazard(joined) == pytest.approx(np.append(hazard(one)[:96], hazard(other)[96:]))
    averaged = usual(settings | {OS: mean_of(*parts, weights=[0.3, 0.7])})
    assert survival(averaged) == pytest.approx(0.3 * survival(one) + 0.7 * survival(other))
    for side, keep in (("floor", np.maximum), ("ceiling", np.minimum)):
        bounded = {"kind": "bounded", "curve": parts[0], side: parts[1]}
        assert survival(usual(settings | {OS: bounded})) == pytest.approx(
            keep(survival(one), survival(other))
        )
        assert hazard(usual(settings | {OS: bounded | {"scale": "hazard"}})) == pytest.approx(
            keep(hazard(one), hazard(other))
        )


@pytest.mark.parametrize("curve", [LONG_TAIL, CURED])
@pytest.mark.parametrize("method", ["auto", "added", "cap"])
def test_a_curve_spliced_to_itself_is_itself_under_ratios_and_waning(curve, method):
    settings = OLDER | {"mortality/method": method, "waning": {"method": "chain", "start": 2}}
    whole, joined = (usual(settings | {OLD_OS: each}) for each in (curve, splice(curve, curve, 41)))
    assert survival(joined) == pytest.approx(survival(whole))


def test_a_ratio_on_a_mean_of_cure_models_leaves_other_deaths_alone():
    whole, mean = (usual(OLDER | {OLD_OS: each}) for each in (CURED, mean_of(CURED, CURED)))
    assert survival(mean) == pytest.approx(survival(whole))


def test_waning_that_starts_within_a_kaplan_meier_piece_is_warned_of():
    variant = on_trial(splice(KAPLAN_MEIER, LONG_TAIL, 36), {"waning/method": "blend"})
    assert steps_that_waning_reads(variant) == {}
    assert steps_that_waning_reads(variant.changed({"waning/start": 2})) == {Slot("New", "OS"): 3}


def test_what_is_assumed_in_a_part_is_listed():
    variant = usual({OS: splice(AS_OLD, CURED | {"assumed": "A third are cured"}, 24)})
    assert assumed_inputs(variant) == [("OS, New: second part", "A third are cured")]


def test_a_duration_can_be_held_above_another_arms_finished_curve():
    bounded = {"kind": "bounded", "curve": supplied("gompertz", shape=0.2, rate=0.02)}
    variant = usual({TOT: bounded | {"floor": AS_OLD}, "arms/Old/curves/TOT": weibull(0.7, 5)})
    t = months(variant)
    own = np.exp(-0.1 * np.expm1(0.2 * t))
    expected = np.maximum(own, survival(variant, "Old", "TOT"))
    assert survival(variant, "New", "TOT") == pytest.approx(np.minimum(expected, survival(variant)))
    assert {check.outcome for check in run_checks(variant)} == {"passed"}


def test_a_setting_inside_a_list_can_be_changed_swept_and_named():
    variant = simple(WORKED | {OS: mean_of(yearly(1), ratio(1) | {"steps": {6: 0.6}})})
    path = f"{OS}/of/1/steps/6"
    assert lookup(variant.model, path).value == 0.6
    assert describe(variant.model, path) == "OS, New: part 2, hazard ratio after month 6"
    changed = base_case(variant.changed({path: 1}))
    assert changed.arms[0].life_years == pytest.approx(1.5, rel=0.002)
    swept = vary(variant, {path: np.array([1.0])}).at(0, "Old")
    assert swept.incremental_qalys == pytest.approx(changed.against("Old").incremental_qalys)
    with pytest.raises(InputError, match="has no item '2'"):
        _ = variant.changed({f"{OS}/of/2/ratio": 1}).model


@pytest.mark.parametrize(
    ("curve", "sentence"),
    [
        (
            splice(KAPLAN_MEIER, fit("exponential"), 30),
            "Kaplan-Meier to month 30, then exponential",
        ),
        (
            splice(
                KAPLAN_MEIER,
                {"kind": "window", "start": 50, "end": 150, "unit": "weeks"},
                120,
                "weeks",
            ),
            "Kaplan-Meier to week 120, then exponential at the hazard of weeks 50–150",
        ),
        (mean_of(fit("gompertz"), fit("gamma")), "Mean of Gompertz and gamma"),
        (
            mean_of(yearly(1), ratio(0.7), weights=[3, 1]),
            "Mean of 75% exponential (supplied) and 25% (HR 0.7 on Old)",
        ),
        (ratio(1) | {"steps": {6: 0.6}}, "HR 1 on Old, then 0.6 after month 6"),
        (
            polynomial([0, 1], [0, 0, 0], constant_after=38),
            "Fractional-polynomial HR on Old, powers 0 and 1, constant after month 38",
        ),
        (
            {"kind": "bounded", "curve": fit("gompertz"), "floor": AS_OLD},
            "Gompertz, with survival never below Old",
        ),
    ],
)
def test_a_composed_curve_is_one_plain_sentence(curve, sentence):
    model = on_trial(curve).model
    assert curve_label(model, model.curves[Slot("New", "OS")]) == sentence


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({OS: KAPLAN_MEIER}, r"New OS: the Kaplan-Meier curve is still at \d.*Splice it"),
        ({OS: mean_of(KAPLAN_MEIER, yearly(1))}, "Kaplan-Meier curve is still at"),
        ({OS: splice(yearly(1), KAPLAN_MEIER, 3)}, "Kaplan-Meier curve is still at"),
        ({OS: splice(KAPLAN_MEIER, yearly(1), 5, "years")}, "splice at month 60 is past the data"),
        ({OS: splice(ratio(2, base=KAPLAN_MEIER), yearly(1), 60)}, "past the data, which end at"),
        ({OLD_OS: KAPLAN_MEIER}, "Old OS .* no survival data"),
        ({OS: {"kind": "window", "start": 70}}, "no event falls in the window, from month 70"),
        ({OS: ratio(1) | {"steps": {12: 0.6, 6: 0.8}}}, "steps are out of order: 6 comes after 12"),
        ({OS: ratio(1) | {"steps": {"soon": 0.6}}}, "'soon' should be the time"),
        ({OS: ratio(1) | {"steps": {6: -1}}}, "must be more than 0"),
        ({OS: polynomial([0], [1, 2, 3])}, "takes 2 coefficients, not 3"),
        ({OS: polynomial([0], [0, 0], ratio=1)}, "either a hazard ratio .* or a polynomial"),
        ({OS: {"kind": "hazard_ratio", "arm": "Old"}}, "either a hazard ratio"),
        ({OS: mean_of(yearly(1), yearly(2), weights=[1])}, "2 curves need as many weights"),
        ({OS: mean_of(yearly(1), yearly(2), weights=[2, -1])}, "item 2: -1 must be at least 0"),
        ({OS: mean_of(yearly(1), yearly(2), weights=[0, 0])}, "every weight is 0"),
        ({OS: mean_of(yearly(1), splice(yearly(1), yearly(-1), 2))}, "item 2, second part: rate"),
        ({OS: {"kind": "bounded", "curve": yearly(1)}}, "give a floor or a ceiling"),
        ({OS: mean_of(yearly(1), AS_OLD | {"arm": "Olde"})}, "no arm called 'Olde'"),
        ({OS: mean_of(yearly(1), AS_OLD | {"endpoint": "TOT"})}, "no curve yet for: Old TOT"),
        (
            {OS: splice(yearly(1), AS_OLD, 3), OLD_OS: mean_of(yearly(1), ratio(2, arm="New"))},
            "circular: New OS → Old OS → New OS",
        ),
        (
            {OS: splice(KAPLAN_MEIER, fit("weibull", other_deaths_censored=True), 9)},
            "needs deaths from every cause",
        ),
    ],
)
def test_a_curve_that_cannot_be_made_is_refused_with_the_cause(settings, message):
    with pytest.raises(InputError, match=message):
        base_case(on_trial(yearly(1)).changed(settings))
