"""In the PSA and the tornado, one quantity is drawn once, and its draws follow its estimate."""

import numpy as np
import pytest

from engine import base_case, probabilistic
from engine.analysis.psa.sampling import Sampler
from engine.analysis.sensitivity.tornado import tornado
from engine.case.schema.curves import Slot
from engine.model.plan import plan_of
from engine.wording.input_labels import input_name
from engine.workspace.editing.curve_edits import whole_curves, with_a_step_added
from tests.support.builders import (
    KAPLAN_MEIER,
    censored,
    changes,
    fit,
    ratio,
    splice,
    usual,
    usual_case,
    weibull,
    with_rows,
)
from tests.support.invented_cases import icer, invented

DRAWS = 2000
OS = "arms/New/curves/OS"


def psa(variant):
    return probabilistic(variant, DRAWS, 1)


def by_chance_near(probability):
    """Three standard errors of a share of the draws."""
    return pytest.approx(probability, abs=3 * (probability * (1 - probability) / DRAWS) ** 0.5)


def drawn_ratios(variant):
    draws = Sampler(plan_of(variant), 1).curves(0)[Slot("New", "OS")]
    return variant.model.curves[Slot("New", "OS")].ratio.value * np.exp(draws[:, 0])


def test_posterior_draws_follow_a_later_change_to_their_ratio():
    result = psa(invented("posterior-draws-ignore-scenario"))
    assert result.against().icer == pytest.approx(56_813, rel=0.005)
    assert result.probability() == by_chance_near(0.10)


OLD_DRAWS, NEW_DRAWS = {"ratio": [0.6, 0.7, 0.8]}, {"ratio": [0.75, 0.85, 0.95]}


@pytest.mark.parametrize(
    "settings",
    [
        {f"{OS}/ratio": 0.85, f"{OS}/draws/columns": NEW_DRAWS},
        {f"{OS}/draws/columns/ratio": NEW_DRAWS["ratio"], f"{OS}/ratio": 0.85},
        {f"{OS}/draws": {"columns": NEW_DRAWS}, f"{OS}/ratio": 0.85},
        {OS: ratio(0.85, arm="Old", draws={"columns": NEW_DRAWS})},
    ],
)
def test_new_draws_beside_a_new_ratio_are_used_as_they_are(settings):
    scenarios = {"EAG": {"changes": changes(settings)}}
    case = usual_case({f"{OS}/draws": {"columns": OLD_DRAWS}}, scenarios=scenarios)
    assert np.unique(drawn_ratios(case.variant())) == pytest.approx(NEW_DRAWS["ratio"])
    halved = case.variant().changed({f"{OS}/ratio": 0.425})
    assert np.unique(2 * drawn_ratios(halved)) == pytest.approx(NEW_DRAWS["ratio"])


def test_draws_that_a_subgroup_sets_follow_a_scenarios_parameter():
    curve = weibull(1, 20) | {"draws": {"columns": {"shape": [0.9, 1.1], "scale": [18, 22]}}}
    case = usual_case(subgroups={"A": {"set": {OS: curve}}})
    variant = case.variant().changed({f"{OS}/parameters/scale": 40})
    draws = Sampler(plan_of(variant), 1).curves(0)[Slot("New", "OS")]
    assert np.unique(np.exp(draws[:, 1])) == pytest.approx([36, 44])


def test_one_curve_entered_in_both_arms_is_drawn_once():
    result = psa(invented("same-curve-drawn-twice"))
    assert result.probability() == by_chance_near(0.77)
    assert result.evpi() == pytest.approx(146, rel=0.2)


def sample(seed):
    rng = np.random.default_rng(seed)
    return censored(25 * rng.weibull(1.2, 120), rng, 50)


UNSURE = weibull(1.1, 24) | {"covariance": [[0.01, 0], [0, 0.02]]}


@pytest.mark.parametrize(
    "curve",
    [
        UNSURE,
        fit("weibull"),
        fit("lognormal", cut=10),
        {"kind": "average"},
        splice(KAPLAN_MEIER, fit("gamma"), 12),
        ratio({"value": 0.8, "log_sd": 0.2}, base=UNSURE),
        {"kind": "constant", "median": {"value": 20, "cv": 0.2}},
    ],
)
def test_the_same_curve_in_both_arms_leaves_no_difference_in_any_draw(curve):
    same = {f"arms/{arm}/curves/OS": curve for arm in ("New", "Old")}
    variant = with_rows(same, {(arm, "OS"): sample(0) for arm in ("New", "Old")})
    new, old = probabilistic(variant, 200, 1).totals.life_years.T
    assert new.std() > 0.05
    assert new == pytest.approx(old)


def test_two_ratios_on_one_base_share_it_and_keep_their_own_uncertainty():
    own = {f"{OS}": ratio(0.7, base=UNSURE), "arms/Old/curves/OS": ratio(1, base=UNSURE)}
    by_reference = {"arms/Old/curves/OS": UNSURE}
    spreads = [np.diff(psa(usual(each)).totals.qalys).std() for each in (own, by_reference)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.1)


def test_equal_ratios_on_different_curves_stay_apart():
    unsure = ratio({"value": 0.7, "log_sd": 0.2})
    inputs = Sampler(plan_of(usual({OS: unsure, "arms/New/curves/PFS": unsure})), 1).inputs
    assert len({each.name for each in inputs}) == 2


def test_a_step_at_the_same_ratio_changes_no_draw():
    before, after = (psa(invented("added-step-has-no-uncertainty", s)) for s in ("Company", "EAG"))
    assert after.probability() == by_chance_near(0.686)
    assert after.totals.qalys == pytest.approx(before.totals.qalys)


@pytest.mark.parametrize(
    "curve",
    [
        ratio({"value": 0.7, "low": 0.5, "high": 0.9}),
        ratio(0.7, arm="Old", draws={"columns": OLD_DRAWS}),
    ],
)
def test_nor_does_the_editors_new_step_which_keeps_an_interval_once_it_is_moved(curve):
    variant, slot = usual({OS: curve}), Slot("New", "OS")
    edits = with_a_step_added(variant.model.curves[slot], variant.model)
    stepped = variant.changed(whole_curves(variant.model, {slot: edits}))
    assert psa(stepped).totals.qalys == pytest.approx(psa(variant).totals.qalys)
    moved = stepped.changed(whole_curves(stepped.model, {slot: {"steps/6": 0.75}}))
    assert psa(moved).totals.qalys[:, 0].std() > 0.5 * psa(variant).totals.qalys[:, 0].std()


def test_a_drugs_vial_prices_move_together():
    variant = invented("drawn-vial-prices-bias")
    draws = psa(variant).totals.cost[:, 0]
    assert draws.mean() == pytest.approx(18_701, abs=3 * draws.std() / DRAWS**0.5)
    assert draws.std() / draws.mean() == pytest.approx(0.2, rel=0.05)
    (bar,) = tornado(variant)
    assert input_name(variant, bar.path).endswith("with the drug's other prices")


def test_one_products_price_in_two_rows_is_drawn_once_but_equal_values_are_not():
    variant = invented("drug-in-two-rows")
    assert psa(variant).evpi() == pytest.approx(881, rel=0.1)
    apart = variant.changed({"costs/Later drug (Old)/product": "Another"})
    assert psa(apart).evpi() == pytest.approx(1443, rel=0.1)


def test_paying_the_dearest_administration_does_not_bias_the_mean_cost():
    unsure = {
        f"costs/{name}/administration": {"value": 350, "cv": 0.2}
        for name in ("Newmab", "Pemetrexed")
    }
    variant = invented("administration-twice").changed(unsure | {"administration": "once_per_day"})
    draws = psa(variant).totals.cost[:, 0]
    assert draws.mean() == pytest.approx(
        base_case(variant).arms[0].cost, abs=3 * draws.std() / DRAWS**0.5
    )


def test_a_covariance_and_its_cholesky_factor_are_one_curve():
    by_factor = weibull(1.1, 24) | {"cholesky": [[0.1, 0], [0.03, 0.2]]}
    by_covariance = weibull(1.1, 24) | {"covariance": [[0.01, 0.003], [0.003, 0.0409]]}
    new, old = psa(usual({OS: by_factor, "arms/Old/curves/OS": by_covariance})).totals.life_years.T
    assert new == pytest.approx(old)


def test_different_links_keep_tied_inputs_apart():
    links = {f"costs/Later drug ({arm})/amount/linked": arm for arm in ("New", "Old")}
    assert psa(invented("drug-in-two-rows").changed(links)).evpi() == pytest.approx(1443, rel=0.1)


def test_an_average_in_a_splice_is_drawn_with_the_kaplan_meier_piece():
    assert psa(invented("average-in-a-splice")).probability() == by_chance_near(0.87)


def test_so_is_a_joint_fit():
    curve = splice(KAPLAN_MEIER, fit("weibull", joint=True), 20)
    both = {f"arms/{arm}/curves/OS": curve for arm in ("New", "Old")}
    variant = with_rows(both, {("New", "OS"): sample(1), ("Old", "OS"): sample(2)})
    draws = Sampler(plan := plan_of(variant), 1).curves(0)

    def hazard_by_the_join(arm, key):
        place = Slot(arm, "OS").part(key)
        return plan.sources[place].on(np.array([20 / 12]))(draws[place])[:, 0]

    def correlation(one, other):
        return np.corrcoef(hazard_by_the_join(*one), hazard_by_the_join(*other))[0, 1]

    assert min(correlation((arm, "first"), (arm, "then")) for arm in ("New", "Old")) > 0.7
    assert abs(correlation(("New", "first"), ("Old", "first"))) < 0.15


@pytest.mark.parametrize("link", ["mix", ""])
def test_the_tornado_keeps_dirichlet_shares_at_their_total(link):
    links = {f"costs/{name}/arms/Old/linked": link for name in "XY"}
    variant = invented("tornado-dirichlet").changed(links)
    assert icer(variant) == pytest.approx(30_538, rel=0.005)
    assert [bar.width for bar in tornado(variant)] == pytest.approx([0, 0], abs=1e-6)
    dearer = variant.changed({"costs/X/amount": 40_000})
    for bar in tornado(dearer):
        moved = (bar.values[1] - bar.values[0]) * 10_000
        each_patient = base_case(variant).arms[1].cost / 30_000
        assert bar.width == pytest.approx(moved * each_patient)
