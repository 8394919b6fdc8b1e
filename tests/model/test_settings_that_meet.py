"""Settings that are each right alone. The ICERs are from an independent calculation."""

from math import exp, log

import numpy as np
import pandas as pd
import pytest

from engine.analysis.candidates import candidates, each_result
from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.model.trace import trace_of
from tests.support.builders import (
    censored,
    curves,
    discounted_years,
    ratio,
    reference,
    sample_of,
    simple,
    supplied,
    usual,
    weibull,
    with_rows,
)
from tests.support.interacting_settings import LATER, RESPONDERS, bought_once, cured_in_old_age


def icer(variant):
    return base_case(variant).against().icer


def near(figure):
    return pytest.approx(figure, rel=1e-3)


@pytest.mark.parametrize("settings", [{}, {"costs/Later/end": 60}])
def test_nobody_progresses_after_the_cure_point(settings):
    cured = usual(
        bought_once(70_000)
        | {
            "arms/New": curves(ratio(0.55), ratio(0.65)),
            "arms/Old": curves(weibull(1, 50), weibull(1, 90)),
            "costs/Later": LATER,
            "cure_point": {"time": 5},
            "population/age": 65,
        }
    )
    assert icer(cured.changed(settings)) == near(36_658)
    unfloored = cured.changed({"mortality/method": "none"})
    assert icer(unfloored.changed(settings)) == pytest.approx(icer(unfloored), rel=2e-4)


@pytest.mark.parametrize(("cured", "expected"), [(0.449, 27_318), (0.451, 27_145)])
def test_cured_patients_who_die_of_old_age_do_not_progress(cured, expected):
    settings = bought_once(85_000) | {
        "arms/New": curves(weibull(1.3, 10, 0.45), weibull(1.3, 20, cured)),
        "arms/Old": curves(weibull(1.3, 8, 0.2), weibull(1.3, 18, 0.2)),
        "costs/Later": LATER,
        "population/age": 65,
    }
    assert icer(usual(settings)) == near(expected)


def test_myeloma_counts_background_deaths_among_its_pfs_events():
    assert icer(load_case("myeloma").variant("Reviewed")) == near(111_853)


def test_the_share_of_events_that_are_deaths_may_differ_by_arm_and_be_drawn():
    shares = {"deaths": 0.1, "arms": {"Old": {"value": 0.4, "se": 0.1}}}
    variant = simple({"costs": {"Later": LATER}, "product": None, "progression": shares})
    expected = [
        80_000 * (1 - deaths) * 12 * log(2) / median * discounted_years(median)
        for deaths, median in ((0.1, 12), (0.4, 6))
    ]
    assert [arm.cost for arm in base_case(variant).arms] == pytest.approx(expected, rel=1e-4)
    spread = simulate(variant, 2000, 1).totals.cost.std(axis=0) / expected
    assert spread == pytest.approx([0, 0.1 / 0.6], abs=0.01)


@pytest.mark.parametrize("treatment", [None, ratio(1, endpoint="PFS")])
def test_time_on_treatment_follows_the_finished_curve(treatment):
    settings = {
        "arms/New": curves(ratio(0.45), ratio(0.7)),
        "arms/Old": curves(weibull(1, 14), weibull(1, 45)),
        "waning": {"method": "blend", "start": 2, "end": 3},
        "arms/New/curves/TOT": treatment,
    }
    assert icer(usual({path: value for path, value in settings.items() if value})) == near(77_017)


def test_a_duration_on_a_duration_is_finished_too():
    settings = {
        "waning": {"method": "blend", "start": 1, "end": 2},
        "arms/New/curves/TOT": ratio(2, endpoint="PFS"),
        "arms/Old/curves/TOT": ratio(1.5, arm="New"),
    }
    trace = trace_of(usual(settings))
    assert trace.survival("Old", "TOT") == pytest.approx(trace.survival("New", "PFS") ** 3)


PAID = RESPONDERS | {"costs/Drug/arms": {"Responders": 1, "Others": 1}}


@pytest.mark.parametrize("arms", [[], ["New"], ["Responders"]])
def test_waning_on_an_arm_reaches_the_pathways_that_only_it_uses(arms):
    waning = {"method": "blend", "start": 1, "end": 2, "arms": arms}
    assert icer(usual(PAID | {"waning": waning})) == near(80_080)


@pytest.mark.parametrize(
    ("section", "setting"), [("tail", {"fraction": 0.3, "start": 1}), ("cure_point", {"time": 3})]
)
def test_so_do_the_other_adjustments(section, setting):
    by_arm, by_pathway = (
        icer(usual(PAID | {section: setting | {"arms": arms}}))
        for arms in (["New"], ["Responders", "Others"])
    )
    assert by_arm == pytest.approx(by_pathway) != pytest.approx(icer(usual(PAID)), rel=0.01)


def test_waning_leaves_a_pathway_that_another_arm_shares():
    shared = {"arms/Old/branches": {"All": {"weight": 1, "follows": "Others"}}}
    model = usual(PAID | shared).model
    assert model.moved_arms(model.waning) == ("New", "Responders")


def test_a_cure_model_is_fitted_as_an_excess_unless_other_deaths_were_censored():
    assert icer(cured_in_old_age()) == near(33_694)
    assert icer(cured_in_old_age(other_deaths_censored=True)) == near(38_830)
    average = {"kind": "average", "models": ["mixture_cure_weibull"]}
    averaged = {f"arms/{arm}/curves/OS": average for arm in ("New", "Old")}
    assert icer(cured_in_old_age().changed(averaged)) == near(33_694)


def two_piece(sample, method, model="exponential", **more):
    curve = {"kind": "fit", "model": model, "cut": 120}
    settings = {"arms/Old/curves/OS": curve, "population/age": 70, "mortality/method": method}
    return with_rows(settings | more, {("Old", "OS"): sample})


@pytest.mark.parametrize("method", ["auto", "floor", "added", "cap"])
def test_no_background_mortality_acts_within_a_kaplan_meier_piece(method):
    rng = np.random.default_rng(1)
    sample = censored(rng.exponential(400, 150), rng, 240)
    trace = trace_of(two_piece(sample, method, **{"arms/New/curves/OS": ratio(1)}))
    early, survival = trace.years < 10, trace.survival("Old", "OS")
    assert survival[early] == pytest.approx(sample.kaplan_meier(12 * trace.years[early]))
    assert trace.survival("New", "OS") == pytest.approx(survival)
    general = np.exp(-np.cumsum(trace.plan.population.hazard(1.0)[0][~early[1:]][1:]))
    later = survival[~early]
    assert (later[1:] / later[0] <= general * 1.001).all()


def test_rotterdams_ten_year_survival_is_its_kaplan_meier_estimate():
    rows = pd.read_csv(reference("rotterdam.csv"), keep_default_na=False).query("arm == 'Hormonal'")
    trace = trace_of(two_piece(sample_of(12 * rows.os_days / 365.25, rows.os_event), "floor"))
    assert trace.survival("Old", "OS")[trace.years <= 10][-1] == pytest.approx(0.392, abs=5e-4)


@pytest.mark.parametrize("manner", [{}, {"cut": 12}, {"other_deaths_censored": True}])
@pytest.mark.sampled(0)
def test_each_candidates_result_is_the_one_that_choosing_it_gives(manner):
    variant = cured_in_old_age(**manner).changed(
        {"decision/severity": "applied", "time/unit": "months"}
    )
    slot = Slot("Old", "OS")
    options = [
        c for c in candidates(variant, slot, ["Standard", "Cure"]) if "weibull" in c.spec.model
    ]
    chosen = (variant.changed({"arms/Old/curves/OS": c.spec.model_dump()}) for c in options)
    assert [result.nmb for result in each_result(variant, slot, options, None)] == pytest.approx(
        [base_case(each).against().nmb for each in chosen]
    )


def test_whole_years_leave_the_first_undiscounted():
    """Each year holds the same share of what is left of an exponential curve."""
    rate = log(2)
    expected = (1 - exp(-rate)) / rate / (1 - exp(-rate) / 1.035)
    variant = simple({"discounting/whole_years": True, "time/year_of_52_weeks": True})
    assert base_case(variant).arms[1].life_years == pytest.approx(expected, rel=1e-4)


def test_knots_given_in_time_are_refused_when_run_so_that_a_saved_case_still_opens():
    spline = supplied("spline_hazard_1", gamma0=-4.5, gamma1=1.5, gamma2=0.02)
    variant = usual({"arms/Old/curves/OS": spline | {"knots": [0.5, 6, 27]}})
    with pytest.raises(InputError, match=r"logs of times.*3\.2958"):
        base_case(variant)


@pytest.mark.parametrize("own", [weibull(1, 90), weibull(1, 90, theta=0.3)])
def test_a_curve_waned_onto_kaplan_meier_steps_takes_them_as_they_are(own):
    rng = np.random.default_rng(5)
    sample = censored(rng.exponential(80, 60), rng, 200)
    settings = {"arms/Old/curves/OS": {"kind": "fit", "model": "weibull", "cut": 100}}
    settings |= {"arms/New/curves/OS": own, "population/age": 75}
    settings["waning"] = {"method": "blend", "start": 0, "end": 0, "guard": False}
    trace = trace_of(with_rows(settings, {("Old", "OS"): sample}))
    early = trace.years < 8
    observed = sample.kaplan_meier(12 * trace.years[early])
    assert trace.series("New", "alive")[early] == pytest.approx(observed, abs=1e-9)
