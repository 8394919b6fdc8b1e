import numpy as np
import pytest
from scipy import stats

from engine.analysis.psa.sampling import Sampler, quantile
from engine.analysis.psa.simulation import evpi, probabilistic, simulate
from engine.case.files import load_case
from engine.case.schema.fields import Quantity
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.memory import cached
from engine.model import run
from engine.model.plan import plan_of
from tests.support.builders import PEMBRO, simple, supplied

EVEN = (np.arange(20_000) + 0.5) / 20_000


@pytest.mark.parametrize("distribution", ["beta", "gamma", "lognormal", "normal"])
def test_draws_have_the_stated_mean_and_error(distribution):
    draws = quantile(Quantity(value=0.6, se=0.1, distribution=distribution), EVEN)
    assert (draws.mean(), draws.std()) == pytest.approx((0.6, 0.1), rel=1e-3)


def test_a_log_normal_interval_is_read_as_a_hazard_ratios():
    ratio = Quantity(value=0.5, low=0.25, high=1, distribution="lognormal")
    assert quantile(ratio, np.array([0.025, 0.5, 0.975])) == pytest.approx([0.25, 0.5, 1])


def test_dirichlet_weights_sum_to_one_with_the_stated_error():
    def branch(weight):
        se = (weight * (1 - weight) / 101) ** 0.5
        return {
            "weight": {"value": weight, "se": se, "distribution": "dirichlet"},
            "follows": "New",
        }

    sampler = Sampler(
        plan_of(
            simple({"arms/New/branches": {"A": branch(0.6), "B": branch(0.3), "C": branch(0.1)}})
        ),
        1,
    )
    draws = np.hstack([list(sampler.batch(chunk)[0].values.values()) for chunk in range(10)])
    assert draws.sum(axis=0) == pytest.approx(1)
    assert draws.std(axis=1) == pytest.approx(stats.dirichlet([60, 30, 10]).var() ** 0.5, rel=0.04)


def test_draws_do_not_depend_on_threads_blocks_or_how_many_there_are(monkeypatch):
    variant = load_case("endometrial").variant("company")
    whole = simulate(variant, 620, 7, threads=2).totals
    monkeypatch.setattr(run, "_BLOCK_VALUES", 9000)
    cached.forget()
    assert simulate(variant, 510, 7, threads=1).totals.cost == pytest.approx(
        whole.cost[:510], rel=1e-12
    )
    assert simulate(variant, 5, 8).totals.cost[0, 0] != whole.cost[0, 0]


def test_scenarios_share_their_draws():
    variant = load_case("myeloma").variant()
    extra = {"kind": "one_off", "amount": {"value": 10, "se": 1}, "arms": {"Isavetinib": 1}}
    before, after = (
        simulate(v, 100, 1).totals
        for v in (variant, variant.changed({"costs": {"First": extra, **variant.raw["costs"]}}))
    )
    assert after.cost[:, 1] == pytest.approx(before.cost[:, 1])


def test_the_arms_of_a_joint_fit_share_one_draw():
    joint = {
        f"arms/{arm}/curves/OS": {"kind": "fit", "model": "weibull", "joint": True}
        for arm in (PEMBRO, "Chemotherapy")
    }
    curves = Sampler(plan_of(load_case("endometrial").variant().changed(joint)), 1).curves(0)
    assert curves[Slot(PEMBRO, "OS")].shape[1] == 3
    assert (curves[Slot(PEMBRO, "OS")] == curves[Slot("Chemotherapy", "OS")]).all()


def test_a_new_price_reuses_the_draws_and_gives_what_a_rerun_would():
    variant = load_case("myeloma").variant()
    cheaper = variant.changed({"discounts/Isavetinib": 0.6, "decision/threshold": 60_000})
    first, reused = probabilistic(variant, 200, 1), probabilistic(cheaper, 200, 1)
    assert reused.totals.qalys is first.totals.qalys
    assert reused.nmb() == pytest.approx(simulate(cheaper, 200, 1).nmb())


def test_acceptability_comes_from_net_benefit_where_qalys_are_lost():
    worse = {
        "arms/New/curves": simple().raw["arms"]["Old"]["curves"],
        "losses/Harm": {"decrement": {"value": 0.5, "se": 0.1}, "days": 300, "arms": {"New": 1}},
    }
    psa = simulate(simple(worse), 200, 1)
    assert (psa.increments.cost / psa.increments.qalys < 35_000).all()
    assert psa.probability() == 0


def test_evpi():
    assert evpi(np.array([[0, -100], [0, 50], [0, 200.0]])) == pytest.approx(33.33, abs=0.005)


def test_bad_draws_are_repaired_and_counted_and_none_is_dropped():
    spline = supplied("spline_hazard_1", gamma0=-3, gamma1=0.5, gamma2=0) | {"knots": [0, 2, 4]}
    settings = {
        "arms/New/curves/OS": spline
        | {"covariance": [[0.01, 0.1, 0], [0.1, 0.2, 0], [0, 0, 0.001]]},
        "utilities/Well/utility": {"value": 0.95, "se": 0.05, "distribution": "normal"},
    }
    psa = simulate(simple(settings), 1000, 1)
    assert np.isfinite(psa.nmb()).sum() == 1000
    assert psa.repaired_covariances == [Slot("New", "OS")]
    assert psa.corrections["rising", Slot("New", "OS")][0] > 100
    assert psa.clipped["utilities/Well/utility"] == pytest.approx(1000 * stats.norm.sf(1), abs=35)


def test_too_many_draws_are_refused():
    with pytest.raises(InputError, match="200,000"):
        simulate(simple(), 200_001, 1)


def test_draws_in_which_a_window_ends_before_it_starts_are_counted():
    edge = {"value": 2, "se": 0.5}
    psa = simulate(simple({"waning": {"method": "blend", "start": edge, "end": edge}}), 1000, 1)
    assert psa.clipped["waning/end"] == pytest.approx(500, abs=50)
