"""Composed curves in the PSA, the tornado and the value of information."""

import numpy as np
import pytest

from engine.analysis.inputs_without_uncertainty import held_fixed
from engine.analysis.psa.sampling import Sampler
from engine.analysis.psa.simulation import simulate
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.value_of_information import drawn_inputs
from engine.case.files import case_from_bytes, case_to_bytes
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.model.plan import plan_of
from engine.survival.fitting import fit_sample
from tests.support.builders import (
    KAPLAN_MEIER,
    fit,
    mean_of,
    ratio,
    sample_of,
    simple,
    splice,
    usual_case,
    with_rows,
    yearly,
)
from tests.support.composed_curves import (
    NO_MORTALITY,
    OLD_OS,
    OS,
    TRIAL,
    WORKED,
    on_trial,
    polynomial,
)

COARSE = NO_MORTALITY | {"time": {"unit": "months", "horizon": 10}}
RNG = np.random.default_rng(2)
RATES, RATIOS = (np.exp(RNG.normal(np.log(mean), 0.15, 300)) for mean in (0.5, 0.7))


def draws(**columns):
    return {"draws": {"columns": {name: list(map(float, c)) for name, c in columns.items()}}}


def drawn_survival(variant, month, arm="New"):
    plan = plan_of(variant)
    batches = (Sampler(plan, seed=3).batch(chunk)[0] for chunk in range(4))
    return np.concatenate([plan.follow(b).endpoint(Slot(arm, "OS"))[:, month] for b in batches])


def life_years(variant, count=300):
    return simulate(variant, count, seed=4).totals.life_years


def test_a_kaplan_meier_piece_varies_as_greenwood_says():
    variant = on_trial(splice(KAPLAN_MEIER, yearly(1), 30), COARSE)
    times = np.unique(TRIAL.times[TRIAL.events & (TRIAL.times <= 24)])
    at_risk = (TRIAL.times[:, None] >= times).sum(axis=0)
    level = np.prod(1 - 1 / at_risk)
    drawn = drawn_survival(variant, 24)
    assert drawn.mean() == pytest.approx(level, abs=0.004)
    assert drawn.std() == pytest.approx(level * np.sum(1 / at_risk / (at_risk - 1)) ** 0.5, 0.06)


def test_a_kaplan_meier_curve_that_reaches_0_does_so_in_every_draw():
    rows = sample_of([3, 6, 9, 12, 15, 24], [1, 0, 1, 0, 0, 1])
    assert drawn_survival(on_trial(KAPLAN_MEIER, COARSE, rows), 25).max() == 0


def test_kaplan_meier_pieces_of_one_curve_share_a_resample():
    one, other = (splice(KAPLAN_MEIER, yearly(1), at) for at in (30, 36))
    alone, mean = (on_trial(curve, COARSE) for curve in (other, mean_of(one, other)))
    assert drawn_survival(mean, 24).std() == pytest.approx(drawn_survival(alone, 24).std(), 0.07)


def test_a_mean_of_fits_to_the_same_patients_varies_as_a_bootstrap_does():
    """Drawn independently, its spread would be 30% too small."""
    models, rng = ("weibull", "gompertz"), np.random.default_rng(0)

    def refitted():
        rows = TRIAL.select(rng.integers(0, len(TRIAL), len(TRIAL)))
        fits = [fit_sample(rows, model) for model in models]
        return np.mean([np.exp(-f.family.on(np.array([36.0]))(f.theta[None])) for f in fits])

    drawn = drawn_survival(on_trial(mean_of(*map(fit, models)), COARSE), 36)
    assert drawn.std() == pytest.approx(np.std([refitted() for _ in range(200)]), rel=0.12)


@pytest.mark.parametrize("start", [0, 12])
def test_kaplan_meier_and_a_tail_from_the_same_patients_vary_as_a_bootstrap_does(start):
    rng = np.random.default_rng(0)

    def refitted():
        rows = TRIAL.select(rng.integers(0, len(TRIAL), len(TRIAL)))
        rate = np.sum(rows.events & (rows.times > start)) / np.maximum(rows.times - start, 0).sum()
        return rows.kaplan_meier(np.array([30]))[0] * np.exp(-30 * rate)

    tail = {"kind": "window", "start": start} if start else fit("exponential")
    drawn = drawn_survival(on_trial(splice(KAPLAN_MEIER, tail, 30), COARSE), 60)
    assert drawn.std() == pytest.approx(np.std([refitted() for _ in range(2000)]), rel=0.07)


@pytest.mark.parametrize("manner", [{}, {"joint": True}, {"cut": 10}])
def test_a_mean_of_a_fit_and_itself_is_as_uncertain_as_the_fit(manner):
    one, samples = fit("weibull", **manner), {(arm, "OS"): TRIAL for arm in ("New", "Old")}
    alone, twice = (
        with_rows(COARSE | {OS: curve, OLD_OS: one}, samples) for curve in (one, mean_of(one, one))
    )
    for arm in ("New", "Old"):
        spreads = [drawn_survival(variant, 48, arm).std() for variant in (alone, twice)]
        assert spreads[1] == pytest.approx(spreads[0], rel=0.07)


def test_a_weighted_curve_is_a_mean_in_each_draw_and_not_a_choice():
    uncertain = ratio({"value": 0.7, "log_sd": 0.2})
    variant = simple(WORKED | {OLD_OS: yearly(0.5), OS: mean_of(yearly(1), uncertain)})
    ratios = drawn_inputs(psa := simulate(variant, 50, seed=1))[f"{OS}/of/1/ratio"][:, 0]
    assert psa.totals.life_years[:, 0] == pytest.approx((1 + 2 / ratios) / 2, rel=0.002)


def test_a_polynomial_is_drawn_with_its_covariance():
    curve = polynomial([0], [-0.1, -0.1])
    curve["polynomial"]["covariance"] = covariance = [[0.04, -0.01], [-0.01, 0.004]]
    found = drawn_inputs(simulate(simple({OS: curve, "time/cycle": 26}), 4000, seed=1))[OS]
    assert np.cov(found.T) == pytest.approx(np.array(covariance), rel=0.08)


def test_draws_that_are_pasted_together_are_used_row_by_row_and_each_once():
    pasted = {OLD_OS: yearly(0.5) | draws(rate=RATES), OS: ratio(0.7) | draws(ratio=RATIOS)}
    found = life_years(simple(WORKED | pasted))
    order = np.argsort(-RATES)
    expected = np.transpose([1 / (RATES * RATIOS), 1 / RATES])[order]
    assert found[np.argsort(found[:, 1])] == pytest.approx(expected, rel=0.002)


def test_draws_of_steps_and_of_a_polynomial():
    steps = ratio(1) | {"steps": {6: 0.7}} | draws(**{"6": RATIOS})
    early = np.exp(-0.25)
    expected = np.sort(2 * (1 - early) + early * 2 / RATIOS)
    assert np.sort(life_years(simple(WORKED | {OS: steps}))[:, 0]) == pytest.approx(expected, 2e-3)
    flat = polynomial([1], [np.log(0.7), 0]) | draws(d0=np.log(RATIOS), d1=0 * RATIOS)
    found = np.sort(life_years(simple(WORKED | {OS: flat}))[:, 0])
    assert found == pytest.approx(np.sort(2 / RATIOS), rel=0.002)


def test_draws_move_with_their_estimate_and_survive_saving():
    case = usual_case(WORKED | NO_MORTALITY | {OS: ratio(0.7) | draws(ratio=RATIOS)})
    reopened = case_from_bytes("saved.eagcase", case_to_bytes(case)).variant()
    found = life_years(reopened.changed({f"{OS}/ratio": 1.4}))[:, 0]
    assert np.sort(found) == pytest.approx(np.sort(1 / RATIOS), rel=0.002)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (ratio(0.7) | draws(ratio=np.log(RATIOS)), "Are these its logs"),
        (ratio(0.7) | draws(ratio=RATIOS + 2), "but its estimate is 0.7"),
        (ratio(0.7) | draws(hr=RATIOS), "columns of draws must be ratio"),
        (ratio(0.7) | draws(ratio=[0.7]), "give from 2"),
        (ratio({"value": 0.7, "se": 0.1}) | draws(ratio=RATIOS), "takes no interval"),
        (polynomial([0], [0.7, 0]) | draws(d0=RATIOS), "must be d0, d1"),
        (polynomial([0], [0.7, 0.5]) | draws(d0=RATIOS, d1=RATES[1:]), "299 rows and another 300"),
        (yearly(0.5) | draws(rate=RATES) | {"covariance": [[0.1]]}, "draws or a matrix, not both"),
    ],
)
def test_draws_that_do_not_belong_to_the_curve_are_refused(curve, message):
    with pytest.raises(InputError, match=message):
        _ = simple({OS: curve}).model


def test_a_composed_curve_is_one_bar_of_the_tornado_with_its_low_end_the_lower():
    steps = ratio(1.2, arm="New") | {"steps": {6: {"value": 1.5, "low": 1.1, "high": 2}}}
    variant = on_trial(splice(KAPLAN_MEIER, fit("weibull"), 12), COARSE | {OLD_OS: yearly(0.9)})
    [bar] = tornado(variant)
    assert bar.path == OS
    assert bar.low.incremental_qalys < bar.high.incremental_qalys
    assert OS not in held_fixed(variant)["curves"]
    paths = {bar.path for bar in tornado(variant.changed({OLD_OS: steps}))}
    assert paths == {OS, f"{OLD_OS}/steps/6"}
