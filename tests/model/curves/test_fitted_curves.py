"""Outside evidence, held parameters and equal weights, from the case file to the PSA."""

import re

import numpy as np
import pytest
from scipy import optimize, stats

from engine.analysis.psa.sampling import Sampler
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.model.curves.fitted import as_observed
from engine.model.plan import plan_of
from engine.survival.catalogue import FITTABLE
from engine.survival.fitting import fit_sample
from tests.support.builders import KAPLAN_MEIER, mean_of, sample_of, splice
from tests.support.fitted_curves import (
    OPINION,
    OS,
    PFS,
    REGISTRY,
    ROWS,
    SHARING,
    SUPPLIED,
    case,
    fit,
    trial,
)


def source(*curves, slot=OS, **more):
    return plan_of(case(*curves, **more)).sources[slot]


def natural(part):
    columns = part.family.columns(part.own_estimate[0][None])
    return {name: column.item() for name, column in zip(part.family.names, columns, strict=True)}


def survival(variant, years, slot=OS):
    return np.exp(-as_observed(variant, plan_of(variant).sources[slot], np.array(years, float)))


@pytest.mark.parametrize(
    ("told", "rate"),
    [({}, 0.3), ({"external": [REGISTRY]}, 0.19351), ({"opinions": [OPINION]}, 0.22575)],
)
def test_worked_figures(told, rate):
    rows = {OS: sample_of([24] * 50, [1] * 30 + [0] * 20)}
    for spec in (fit("exponential"), {"kind": "average", "models": ["exponential"]}):
        curve = source(spec | told | {"unit": "years"}, rows=rows).parts[0]
        assert 12 * natural(curve)["rate"] == pytest.approx(rate, abs=1e-5)


def test_a_weibull_with_both_kinds_maximises_their_joint_likelihood():
    rows, spread = ROWS[OS], np.diff(np.log(-np.log([0.25, 0.08]))).item() / 2 / 1.959964

    def lack(x):
        curve = stats.weibull_min(np.exp(x[0]), scale=np.exp(x[1]))
        return -(
            np.where(rows.events, curve.logpdf(rows.times), curve.logsf(rows.times)).sum()
            + stats.binom.logpmf(120, 200, curve.sf(96) / curve.sf(60))
            + stats.norm.logpdf(np.log(-curve.logsf(120)), np.log(-np.log(0.15)), spread)
        )

    theirs = optimize.minimize(lack, [0, 3.5], method="Nelder-Mead", options={"xatol": 1e-7})
    ours = source(fit("weibull", unit="years", external=[REGISTRY], opinions=[OPINION]))
    assert ours.theta == pytest.approx(theirs.x, abs=1e-4)


@pytest.mark.parametrize(
    "spec",
    [
        *map(fit, FITTABLE),
        fit("weibull", cut=1),
        fit("lognormal", excess=True),
        fit("weibull", joint=True),
        {"kind": "average"},
    ],
    ids=str,
)
@pytest.mark.sampled(3)
def test_a_certain_opinion_is_met_by_survival_from_every_cause(spec):
    certain = {"time": 10, "survival": 0.2, "low": 0.199, "high": 0.201}
    variant = case(spec | {"unit": "years", "opinions": [certain]})
    assert survival(variant, [10]) == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize("manner", [{"cut": 12}, {"cut": 24}, {"excess": True}])
def test_a_huge_registry_is_met_across_a_cut_or_over_the_life_table(manner):
    huge = {"start": 18, "end": 90, "alive": 1e6, "still_alive": 4e5}
    before, after = survival(case(fit("weibull", external=[huge], **manner)), [1.5, 7.5])
    assert after / before == pytest.approx(0.4, abs=1e-3)


def test_both_arms_of_a_joint_fit_hear_what_either_is_told():
    told = fit("weibull", joint=True, unit="years", external=[REGISTRY])
    sources = plan_of(case(told, **{"arms/New/curves/OS": fit("weibull", joint=True)})).sources
    assert sources[OS].fit is sources[Slot("New", "OS")].fit


@pytest.mark.sampled(0)
def test_conflict_is_found_about_as_rarely_as_it_should_be_where_there_is_none():
    def conflicts(seed, share):
        lived = int(np.random.default_rng([seed, 1]).binomial(300, share))
        told = {"start": 36, "end": 48, "alive": 300, "still_alive": lived}
        rows = {OS: trial(seed, 30, size=200)}
        return source(fit("weibull", external=[told]), rows=rows).fit.conflicts

    true = np.exp((36 / 30) ** 1.3 - (48 / 30) ** 1.3)
    assert np.mean([conflicts(seed, true) for seed in range(100)]) < 0.11
    assert all(conflicts(seed, 0.9) for seed in range(5))


def test_a_weibull_with_shape_2_is_a_rayleigh():
    rows, curve = ROWS[OS], source(fit("weibull", fixed={"shape": 2}))
    scale = np.sqrt((rows.times**2).sum() / rows.event_count)
    assert natural(curve) == pytest.approx({"shape": 2, "scale": scale})
    rayleigh = stats.rayleigh(scale=scale / np.sqrt(2))
    loglik = np.where(rows.events, rayleigh.logpdf(rows.times), rayleigh.logsf(rows.times)).sum()
    assert curve.fit.aic == pytest.approx(2 - 2 * loglik)
    assert curve.fit.status == "fine"
    draws = curve.draw(np.random.default_rng(0), 20_000)
    assert np.exp(draws[:, 0]) == pytest.approx(2, abs=1e-9)
    assert draws[:, 1].std() == pytest.approx(0.5 / np.sqrt(rows.event_count), rel=0.02)


@pytest.mark.parametrize(
    ("model", "fixed", "same_as"),
    [
        ("gengamma", {"Q": 1}, "weibull"),
        ("gengamma", {"Q": 0}, "lognormal"),
        ("gompertz", {"shape": 0}, "exponential"),
        ("spline_odds_1", {"gamma2": 0}, "loglogistic"),
    ],
)
def test_holding_a_parameter_gives_the_family_nested_there(model, fixed, same_as):
    assert source(fit(model, fixed=fixed)).fit.aic == pytest.approx(source(fit(same_as)).fit.aic)


@pytest.mark.parametrize("model", ["weibull", "gompertz", "spline_hazard_1"])
def test_any_parameter_held_at_its_estimate_in_another_unit_changes_nothing(model):
    in_years = fit_sample(ROWS[OS].scaled(1 / 12), model)
    values = in_years.family.columns(in_years.theta[None])
    for name, value in zip(in_years.family.names, values, strict=True):
        held = source(fit(model, unit="years", fixed={name: value.item()}))
        assert held.theta == pytest.approx(source(fit(model)).theta, abs=1e-4)


@pytest.mark.parametrize("pfs", [fit("mixture_cure_weibull"), SUPPLIED])
def test_a_shared_cure_fraction_is_one_number_in_every_draw(pfs):
    plan = plan_of(case(SHARING, pfs))
    lender, borrower = plan.sources[PFS], plan.sources[OS]
    assert borrower.theta[0] == pytest.approx(lender.theta[0])
    drawn = Sampler(plan, 1).curves(0)
    assert drawn[OS][:, 0] == pytest.approx(drawn[PFS][:, 0], abs=1e-8)
    spread = np.sqrt(borrower.own_estimate[1].diagonal())
    assert drawn[OS].std(axis=0) == pytest.approx(spread, rel=0.1)

    def refitted(logit):
        return source(fit("mixture_cure_lognormal", fixed={"theta": 1 / (1 + np.exp(-logit))}))

    slope = (refitted(lender.theta[0] + 0.05).theta - refitted(lender.theta[0] - 0.05).theta) / 0.1
    assert borrower.fit.response[:, 0] == pytest.approx(slope, rel=0.01)


def test_a_cure_fraction_can_come_from_the_tail_of_a_splice():
    pfs = splice(KAPLAN_MEIER, fit("mixture_cure_weibull"), 12, "months")
    drawn = Sampler(plan_of(case(SHARING, pfs)), 1).curves(0)
    assert drawn[OS][:, 0] == pytest.approx(drawn[PFS.part("then")][:, 0], abs=1e-8)


def test_in_the_tornado_a_shared_parameter_moves_with_the_curve_that_estimates_it():
    sampler = Sampler(plan_of(case(SHARING, fit("mixture_cure_weibull"))), 1)
    lent, own = (sampler.curves(0, [slot]) for slot in (PFS, OS))
    assert lent[OS][:, 0] == pytest.approx(lent[PFS][:, 0])
    assert list(own) == [OS]
    assert np.ptp(own[OS][:, 0]) < 1e-8


def test_an_equal_average_is_the_mean_of_its_members():
    models, years = ["gompertz", "gamma", "spline_odds_1"], [1, 5, 20]
    each = [survival(case(fit(model)), years) for model in models]
    average = case({"kind": "average", "models": models, "equal": True})
    assert survival(average, years) == pytest.approx(np.mean(each, axis=0))


def told(model="weibull", **more):
    return fit(model, unit="years", **more)


@pytest.mark.parametrize(
    ("curves", "message"),
    [
        ([told(external=[REGISTRY | {"still_alive": 201}])], "more are still alive at the end"),
        ([told(external=[REGISTRY | {"end": 5}])], "must end after it starts"),
        ([told(external=[REGISTRY | {"still_alive": -1}])], "must be at least 0"),
        ([told(external=[REGISTRY | {"alive": 1, "still_alive": 0.6}])], "not shares"),
        ([told(external=[REGISTRY | {"end": 240}])], "Is the time unit right?"),
        ([told(opinions=[OPINION | {"survival": 15}])], "at most 100%"),
        ([told(opinions=[OPINION | {"low": 0}])], "above 0% and below 100%"),
        ([told(opinions=[OPINION | {"survival": 0.3}])], "outside its own limits"),
        ([told(opinions=[OPINION | {"low": 0.15, "high": 0.15}])], "below the upper one"),
        (
            [told(opinions=[OPINION, {"time": 20, "survival": 0.4, "low": 0.3, "high": 0.5}])],
            "survival cannot rise",
        ),
        ([told(cut=1, opinions=[OPINION | {"time": 0.5}])], "Kaplan-Meier until then"),
        (
            [told(cut=2, opinions=[{"time": 9, "survival": 0.8, "low": 0.7, "high": 0.9}])],
            "above the Kaplan-Meier curve at the cut",
        ),
        ([told(excess=True, opinions=[OPINION | {"time": 45}])], "above the general population"),
        ([fit("lognormal", fixed={"shape": 2})], "Log-normal has no parameter called 'shape'"),
        ([fit("weibull", fixed={"shape": -1})], "shape must be above 0"),
        ([fit("exponential", fixed={"rate": 1})], "nothing is left to fit"),
        ([fit("weibull", joint=True, fixed={"scale": 9})], "each arm its own scale"),
        ([SHARING], "that curve has none with the same meaning"),
        ([SHARING, mean_of(SUPPLIED, SUPPLIED)], "is made of several"),
        ([SHARING, fit("mixture_cure_gamma", cut=3)], "neither can be two-piece"),
        ([fit("gamma", shared={"shape": "PFS"})], "none with the same meaning"),
        ([fit("weibull", shared={"shape": "OS"})], "from itself"),
        ([fit("weibull", shared={"shape": "TOT"})], "there is no such curve"),
        ([SHARING, SHARING | {"shared": {"theta": "OS"}}], "itself takes a parameter"),
    ],
)
def test_what_cannot_be_is_refused_by_its_cause(curves, message):
    with pytest.raises(InputError, match=re.escape(message)):
        source(*curves)
