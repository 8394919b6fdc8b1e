"""Properties of any case, over generated ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.analysis.psa.sampling import Sampler
from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.model.plan import plan_of
from engine.model.structures.partitioned import Partitioned
from engine.model.trace import trace_of
from tests.support.builders import simple, supplied

shape, scale, share = st.floats(0.4, 3), st.floats(2, 90), st.floats(0, 1)
curves = st.one_of(
    st.builds(supplied, st.sampled_from(["weibull", "loglogistic"]), shape=shape, scale=scale),
    st.builds(
        supplied, st.just("gompertz"), shape=st.floats(-0.2, 0.2), rate=st.floats(0.005, 0.2)
    ),
    st.builds(supplied, st.just("gengamma"), mu=st.floats(1, 4), sigma=shape, Q=st.floats(-3, 3)),
    st.builds(
        supplied,
        st.just("mixture_cure_weibull"),
        theta=st.floats(0.05, 0.7),
        shape=shape,
        scale=scale,
    ),
)
pathways = st.fixed_dictionaries({"PFS": curves, "OS": curves}, optional={"TOT": curves})
window = {"start": st.floats(0, 4), "end": st.floats(4, 12)}
conventions = st.fixed_dictionaries(
    {
        "time/unit": st.sampled_from(["weeks", "months", "years"]),
        "time/horizon": st.floats(3, 50),
        "time/counting": st.sampled_from(["trapezoid", "start", "end"]),
        "time/extra_half_cycle": st.booleans(),
        "mortality": st.fixed_dictionaries(
            {"method": st.sampled_from(["auto", "floor", "added", "cap", "none"]), "smr": shape}
        ),
        "population": st.fixed_dictionaries({"age": st.floats(0, 90), "female": share}),
        "waning": st.fixed_dictionaries(
            {
                "method": st.sampled_from(["none", "blend"]),
                "guard": st.booleans(),
                "exempt": share,
                **window,
            }
        ),
        "tail": st.fixed_dictionaries({"fraction": share | st.just(1), **window}),
        "cure_point/time": st.none() | st.floats(0, 10),
        "caps/crossing": st.sampled_from(["lower_pfs", "raise_os"]),
        "costs/Care": st.just(
            {"kind": "rate", "state": "on_treatment", "amount": 90, "arms": {"New": 1, "Old": 1}}
        ),
    }
)


@given(pathways, pathways, conventions, st.booleans())
def test_states_are_shares_of_one_cohort_and_survival_never_rises_in_any_draw(
    new, old, settings, chain
):
    new["OS"]["covariance"] = (0.1 * np.eye(len(new["OS"]["parameters"]))).tolist()
    settings |= {"arms/New/curves": new, "arms/Old/curves": old} | (
        {"waning/method": "chain"} if chain else {}
    )
    variant = simple(settings)
    for arm in ("New", "Old"):
        states = np.array(trace_of(variant).occupancy(arm))
        assert ((states >= -1e-12) & (states <= 1 + 1e-12)).all()
        assert states.sum(axis=0) == pytest.approx(1)
    plan = plan_of(variant)
    for survival in Partitioned(plan, Sampler(plan, 1).batch(0)[0].rows(0, 20)).survival.values():
        assert np.diff(survival).max() < 1e-9


@given(pathways, conventions)
def test_identical_arms_give_no_difference(both, settings):
    same = {"arms/New/curves": both, "arms/Old/curves": both, "costs/Drug/arms/Old": 1}
    assert base_case(simple(settings | same)).against().verdict == "equal"


@given(pathways, pathways, conventions)
def test_a_psa_with_no_variance_is_the_base_case_and_so_is_the_sum_of_the_trace(new, old, settings):
    new["OS"]["covariance"] = (1e-30 * np.eye(len(new["OS"]["parameters"]))).tolist()
    variant = simple(settings | {"arms/New/curves": new, "arms/Old/curves": old})
    for drawn, fixed in zip(simulate(variant, 3, 1).arms, base_case(variant).arms, strict=True):
        assert (drawn.cost, drawn.qalys) == pytest.approx((fixed.cost, fixed.qalys), rel=1e-7)
        flows = trace_of(variant).flows[fixed.name]
        assert sum(f.total() for f in flows if f.line.outcome == "qalys") == pytest.approx(
            fixed.qalys
        )
