import lifelines
import lifelines.datasets
import numpy as np
import pytest

from engine.survival.catalogue import FITTABLE, SPLINES, STANDARD
from engine.survival.fit import best_weights, estimates
from engine.survival.fitting import fit_groups, fit_sample
from engine.survival.likelihood import Background, GroupedSurvival, PatientRows
from tests.support.builders import censored, endometrial_rows, flexsurv, gbsg2, sample_of


def natural(fit):
    return {e.name: e for e in estimates(fit.family, fit.theta, fit.covariance)}


@pytest.mark.parametrize(
    ("trial", "samples"), [("endometrial", endometrial_rows), ("gbsg2", gbsg2)]
)
def test_reaches_flexsurv(trial, samples):
    samples, compared = samples(), 0
    for theirs in flexsurv(trial):
        ours = fit_sample(samples[tuple(theirs["group"].values())], theirs["model"])
        assert ours.loglik >= theirs["loglik"] - 0.01, theirs
        if theirs["model"] in (*STANDARD, *SPLINES):
            compared += 1
            assert {name: e.se for name, e in natural(ours).items()} == pytest.approx(
                theirs["se"], rel=0.02
            ), theirs
    assert compared >= 16 * len(samples) - 3


@pytest.mark.parametrize(
    "name", ["Exponential", "Weibull", "LogNormal", "LogLogistic", "GeneralizedGamma"]
)
@pytest.mark.sampled(1)
def test_agrees_with_lifelines_on_a_trial_timed_in_days(name):
    lung = lifelines.datasets.load_lung()
    theirs = getattr(lifelines, f"{name}Fitter")().fit(lung.time, lung.status)
    ours = fit_sample(sample_of(lung.time, lung.status), name.lower().replace("generalized", "gen"))
    assert (ours.loglik, ours.aic) == pytest.approx((theirs.log_likelihood_, theirs.AIC_), abs=1e-3)
    assert ours.bic == pytest.approx(
        len(ours.theta) * np.log(len(lung)) - 2 * theirs.log_likelihood_, abs=1e-3
    )


@pytest.mark.parametrize(
    "model", [*STANDARD, "spline_odds_2", "spline_normal_3", "mixture_cure_weibull"]
)
def test_the_unit_of_time_does_not_change_the_curve(model):
    years, times = gbsg2()["no",], np.array([0.5, 2, 10, 30])
    curves = []
    for scale in (1, 12, 365.25):
        fit = fit_sample(sample_of(years.times * scale, years.events), model)
        curves.append(np.exp(-fit.family.on(times * scale)(fit.theta[None])[0]))
    assert np.ptp(curves, axis=0).max() < 1e-5


@pytest.mark.parametrize("q", [-2, 0, 1e-6, 1, 3])
def test_richer_families_never_fit_worse_than_those_inside_them(q):
    rng = np.random.default_rng(1)
    w = np.log(q * q * rng.gamma(q**-2, size=400)) / q if q else rng.normal(size=400)
    sample = censored(np.exp(2 + 0.7 * w), rng, 40)
    loglik = {model: fit_sample(sample, model).loglik for model in (*STANDARD, "genf")}
    assert loglik["gengamma"] >= max(loglik[m] for m in ("weibull", "gamma", "lognormal")) - 1e-6
    assert loglik["genf"] >= max(loglik["gengamma"], loglik["loglogistic"]) - 1e-3
    found = natural(fit_sample(sample, "gengamma"))["Q"]
    assert abs(found.value - q) < 3 * found.se


@pytest.mark.parametrize(
    ("times", "events", "model", "reason"),
    [
        ([1, 2, 3], [0, 0, 0], "exponential", "no events"),
        ([0, 2, 3, 5], [1, 1, 1, 0], "weibull", "time 0"),
        ([1, 1, 1, 1, 1, 2], [1] * 6, "spline_hazard_2", "Knots coincide"),
        ([1, 2, 3, 4], [0, 1, 0, 0], "spline_odds_1", "Knots coincide"),
    ],
)
@pytest.mark.sampled(1)
def test_awkward_data_give_a_plain_reason_and_stop_no_other_fit(times, events, model, reason):
    fits = {name: fit_sample(sample_of(times, events), name) for name in FITTABLE}
    assert fits[model].status == "failed"
    assert reason in fits[model].reason
    assert all(np.isfinite(fit.loglik) or fit.reason for fit in fits.values())
    assert fits[model] not in [fit for fit, _ in best_weights(list(fits.values()), "aic")]
    if any(events):
        assert natural(fits["exponential"])["rate"].value == pytest.approx(sum(events) / sum(times))


def test_a_cure_model_with_no_plateau_in_sight_warns_with_its_interval():
    rng = np.random.default_rng(2)
    times = np.where(rng.random(300) < 0.3, np.inf, 30 * rng.weibull(1.2, 300))
    fit = fit_sample(censored(times, rng, 12), "mixture_cure_weibull")
    assert fit.status == "doubtful"
    assert "interval" in fit.reason


def test_a_cure_model_over_a_life_table_recovers_the_fraction():
    rng = np.random.default_rng(3)
    disease = np.where(rng.random(6000) < 0.4, np.inf, 2 * rng.weibull(1.5, 6000))
    sample = censored(np.minimum(disease, rng.exponential(20, 6000)), rng, 15)
    fit = fit_groups((PatientRows(sample, Background((0, 100), (0, 5))),), "mixture_cure_weibull")
    assert natural(fit)["theta"].value == pytest.approx(0.4, abs=0.025)
    assert natural(fit_sample(sample, "mixture_cure_weibull"))["theta"].value < 0.33


def test_a_joint_fit_agrees_with_lifelines():
    rows = lifelines.datasets.load_gbsg2().assign(
        treated=lambda d: 1 * (d.horTh == "yes"), time=lambda d: d.time / 365.25
    )
    theirs = lifelines.WeibullAFTFitter().fit(rows[["time", "cens", "treated"]], "time", "cens")
    ours = fit_groups(tuple(PatientRows(sample) for sample in gbsg2().values()), "weibull")
    assert ours.loglik == pytest.approx(theirs.log_likelihood_, abs=1e-3)
    assert ours.theta[-1] == pytest.approx(theirs.params_["lambda_", "treated"], abs=1e-3)


def test_grouped_figures_give_back_the_curve_that_made_them():
    years = np.arange(1.0, 6)
    fit = fit_groups(
        (GroupedSurvival(tuple(years), tuple(np.exp(-((years / 4) ** 0.7))), 500),), "weibull"
    )
    assert np.exp(fit.theta) == pytest.approx([0.7, 4], rel=1e-4)


def test_a_joint_cure_fit_is_doubtful_whichever_arm_leaves_its_fraction_open():
    rng = np.random.default_rng(0)
    mature = censored(np.where(rng.random(400) < 0.4, np.inf, rng.exponential(1, 400)), rng, 20)
    immature = censored(rng.exponential(2, 12), rng, 1)
    for arms in ((mature, immature), (immature, mature)):
        fit = fit_groups(tuple(map(PatientRows, arms)), "mixture_cure_exponential")
        assert "cure fraction is barely identified" in fit.reason
