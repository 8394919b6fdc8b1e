from dataclasses import astuple, replace

import lifelines
import numpy as np
import pandas as pd
import pytest
from lifelines.statistics import logrank_test, proportional_hazard_test

from engine.errors import InputError
from engine.survival.catalogue import STANDARD
from engine.survival.fitting import fit_groups, fit_sample
from engine.survival.kaplan_meier import compare_hazards, smoothed_hazard
from engine.survival.likelihood import Background, PatientRows
from engine.survival.product_limit import ProductLimit
from engine.survival.sample import Sample

RICHER = ("spline_hazard_2", "spline_odds_1", "spline_normal_3", "mixture_cure_weibull")
TIMES = np.array([3.0, 8, 15, 24])


def trial(seed=0, size=400, weighted=True, late=True, scale=12):
    """The weights favour those who live longer, as matching on a prognostic factor does."""
    rng = np.random.default_rng(seed)
    frailty = rng.normal(size=size)
    times = scale * np.exp(0.4 * frailty) * rng.weibull(1.4, size)
    times[rng.random(size) < 0.2] = np.inf
    ends, entry = rng.uniform(25, 60, size), rng.uniform(-4, 6, size).clip(0) * late
    seen = np.ceil(10 * np.minimum(times, ends)) / 10
    rows = seen > entry
    weight = np.exp(0.6 * frailty)[rows] if weighted else None
    return Sample(seen[rows], (times < ends)[rows], weight, entry[rows] if late else None)


def resamples(sample, count):
    rng = np.random.default_rng(1)
    return [sample.select(rng.integers(0, len(sample), len(sample))) for _ in range(count)]


def whole_and_repeated(seed, **how):
    sample = trial(seed, weighted=False, **how)
    counts = np.random.default_rng(seed).integers(0, 4, len(sample))
    repeated = sample.select(np.repeat(np.arange(len(sample)), counts))
    return replace(sample, weight=counts.astype(float)), repeated


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("weighted", "late"), [(True, False), (False, True), (True, True)])
def test_estimates_agree_with_lifelines(weighted, late):
    sample = trial(weighted=weighted, late=late)
    given = {"weights": sample.weight, "entry": sample.entry}
    for name in ("Exponential", "Weibull", "LogNormal", "LogLogistic", "KaplanMeier"):
        theirs = getattr(lifelines, f"{name}Fitter")().fit(sample.times, sample.events, **given)
        if name == "KaplanMeier":
            ours = sample.kaplan_meier(TIMES)
        else:
            fit = fit_sample(sample, name.lower())
            ours = np.exp(-fit.family.on(TIMES)(fit.theta[None])[0])
        assert ours == pytest.approx(theirs.survival_function_at_times(TIMES).to_numpy(), abs=1e-4)


@pytest.mark.parametrize("model", [*STANDARD, *RICHER, "nonmixture_cure_lognormal"])
def test_whole_weights_are_repeated_rows_on_any_scale(model):
    weighted, repeated = whole_and_repeated(2)
    for cut in (0, 4):
        ours, theirs = (
            fit_sample(weighted.after(cut), model),
            fit_sample(repeated.after(cut), model),
        )
        assert ours.family.knots == pytest.approx(theirs.family.knots)
        assert ours.theta == pytest.approx(theirs.theta, rel=1e-3, abs=1e-4)
    ours = fit_sample(weighted, model)
    for factor in (1e-4, 730.0):
        scaled = fit_sample(replace(weighted, weight=weighted.weight * factor), model)
        assert (scaled.aic, scaled.bic, scaled.status) == pytest.approx(
            (ours.aic, ours.bic, ours.status)
        )
        assert scaled.covariance == pytest.approx(ours.covariance, rel=1e-3)


def test_whole_weights_are_repeated_rows_in_a_joint_fit_of_excess_hazards():
    general = Background((0.0, 30.0, 90.0), (0.0, 0.05, 0.3))
    pairs = whole_and_repeated(3), whole_and_repeated(4, scale=20, size=150)
    ours, theirs = (
        fit_groups(tuple(PatientRows(arm, general) for arm in arms), "weibull")
        for arms in zip(*pairs, strict=True)
    )
    assert ours.theta == pytest.approx(theirs.theta, abs=1e-5)


def test_equal_weights_give_the_unweighted_aic():
    sample = trial(weighted=False, late=False)
    weighted = replace(sample, weight=np.full(len(sample), 0.2))
    assert weighted.effective_size == pytest.approx(len(sample))
    assert fit_sample(weighted, "gamma").aic == pytest.approx(fit_sample(sample, "gamma").aic)
    assert np.array(weighted.band(TIMES)) == pytest.approx(np.array(sample.band(TIMES)))
    assert len({sample, weighted, replace(sample, entry=sample.times / 2)}) == 3


@pytest.mark.parametrize("model", ["weibull", "lognormal", "mixture_cure_weibull"])
@pytest.mark.sampled(1)
def test_weighted_errors_agree_with_a_bootstrap(model):
    sample = trial(size=600)
    spread = np.std([fit_sample(again, model).theta for again in resamples(sample, 300)], axis=0)
    assert np.sqrt(fit_sample(sample, model).covariance.diagonal()) == pytest.approx(
        spread, rel=0.12
    )


def test_the_band_and_the_draws_of_a_weighted_curve_agree_with_a_bootstrap():
    sample = trial(size=600)
    curves = np.array([again.kaplan_meier(TIMES) for again in resamples(sample, 1500)])
    limits = np.quantile(curves, [0.025, 0.975], axis=0)
    assert np.array(sample.band(TIMES)) == pytest.approx(limits, abs=0.01)
    steps = ProductLimit(sample, 30)
    at = np.searchsorted(steps.drops, TIMES, side="right")
    assert np.exp(-steps.cumulative[at]) == pytest.approx(sample.kaplan_meier(TIMES))
    drawn = np.exp(-steps.draw(np.random.default_rng(0), 4000)[:, at])
    assert drawn.std(axis=0) == pytest.approx(curves.std(axis=0), rel=0.06)


def test_numbers_at_risk_are_weights_between_entry_and_exit():
    sample = Sample(
        np.array([2.0, 5, 6, 9]),
        np.array([True, True, True, False]),
        np.array([0.1, 0.2, 0.7, 0]),
        np.array([0.0, 2, 1, 0]),
    )
    assert sample.at_risk(np.array([0, 2, 3, 7])) == pytest.approx([0.1, 0.8, 0.9, 0])
    assert sample.kaplan_meier(np.array([2, 5, 6])) == pytest.approx(
        [7 / 8, 49 / 72, 0], rel=1e-12, abs=0
    )
    assert sample.last_time == 6


def test_the_smoothed_hazard_starts_when_patients_have_entered():
    rng = np.random.default_rng(0)
    entry = rng.uniform(5, 8, 40_000)
    times = entry + rng.exponential(10, len(entry))
    sample = Sample(np.minimum(times, 20), times < 20, rng.uniform(0, 9, len(entry)), entry)
    at, hazard = smoothed_hazard(sample)
    assert at[0] >= 5
    assert hazard[10:] == pytest.approx(0.1, rel=0.08)


def both_arms(*arms):
    columns = [
        {"t": a.times, "e": a.events, "w": a.weights, "entry": a.entries, "x": 1 - i}
        for i, a in enumerate(arms)
    ]
    return pd.concat(map(pd.DataFrame, columns), ignore_index=True)


@pytest.mark.filterwarnings("ignore")
def test_the_tests_between_arms_agree_with_lifelines():
    arms = [trial(n, weighted=False, late=False, scale=s) for n, s in ((1, 15), (2, 12))]
    ours, rows = compare_hazards(*arms), both_arms(*arms)[["t", "e", "x"]]
    cox = lifelines.CoxPHFitter().fit(rows, "t", "e")
    assert astuple(ours)[:4] == pytest.approx(
        [
            cox.hazard_ratios_.iloc[0],
            *np.exp(cox.confidence_intervals_.to_numpy()[0]),
            logrank_test(arms[0].times, arms[1].times, arms[0].events, arms[1].events).p_value,
        ],
        rel=1e-4,
    )
    trend = proportional_hazard_test(cox, rows, time_transform="km").p_value[0]
    assert ours.proportional_hazards_p == pytest.approx(trend, rel=1e-3)

    arms = trial(1, scale=15), trial(2)
    cox = lifelines.CoxPHFitter().fit(
        both_arms(*arms), "t", "e", weights_col="w", entry_col="entry"
    )
    assert compare_hazards(*arms).hazard_ratio == pytest.approx(
        cox.hazard_ratios_.iloc[0], rel=1e-4
    )


def test_weighted_tests_between_arms_keep_their_size():
    found = [compare_hazards(trial(2 * n), trial(2 * n + 1)) for n in range(400)]
    misses = [
        (not f.low < 1 < f.high, f.log_rank_p < 0.05, f.proportional_hazards_p < 0.05)
        for f in found
    ]
    assert np.mean(misses, axis=0) == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"weight": [1, -1, -2]}, "Patient 2 has a negative weight"),
        ({"weight": [1, 1, np.nan]}, "Patient 3 has no weight"),
        ({"weight": [0, 0, 0]}, "Every weight is 0"),
        ({"entry": [0, 7, 0]}, "Patient 2 enters after leaving"),
        ({"entry": [4, 0, 0]}, "Patient 1 has an event at the moment of entry"),
        ({"entry": [-1, 0, 0]}, "Patient 1 has a negative entry time"),
    ],
)
def test_impossible_rows_are_named(columns, message):
    columns = {name: np.array(values, dtype=float) for name, values in columns.items()}
    with pytest.raises(InputError, match=message):
        Sample(np.array([4.0, 5, 6]), np.array([True, False, True]), **columns)
