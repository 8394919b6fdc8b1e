"""What is drawn together: the shares of a basket, and the pieces that subgroups have alike."""

import numpy as np
import pytest

from engine.analysis.psa.sampling import Sampler
from engine.analysis.psa.simulation import probabilistic
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.value_of_information import drawn_inputs
from engine.case.paths import assign
from engine.case.schema.model import Slot
from engine.intake.patients.samples import rows_csv
from engine.model.plan import plan_of
from engine.wording.input_labels import input_name
from tests.support.builders import (
    KAPLAN_MEIER,
    censored,
    fit,
    mean_of,
    ratio,
    simple,
    simple_case,
    simple_document,
    splice,
    weibull,
)

OS, SLOT = "arms/New/curves/OS", Slot("New", "OS")
UNSURE = weibull(1.2, 30) | {"covariance": [[0.01, 0], [0, 0.01]]}
POLYNOMIAL = {"powers": [0], "coefficients": [-0.1, -0.1], "covariance": [[0.04, 0], [0, 0.001]]}
CHANGING = {"kind": "hazard_ratio", "polynomial": POLYNOMIAL}


def share(value, linked=""):
    """As of 99 patients."""
    se = (value * (1 - value) / 100) ** 0.5
    return {"value": value, "se": se, "distribution": "dirichlet", "linked": linked}


def later(new, old=None, linked="", **fields):
    arms = {"New": share(new, linked)} | ({"Old": share(old, linked)} if old else {})
    return {"kind": "progression", "amount": 1000, "arms": arms} | fields


def drawn(costs, settings=None):
    """By cost, and within it by arm."""
    items = {f"costs/{name}": cost for name, cost in costs.items()}
    sampler = Sampler(plan_of(simple(items | (settings or {}))), 1)
    batches = [sampler.batch(chunk)[0] for chunk in range(8)]
    return np.array(
        [np.hstack([b.values[id(i.quantity)] for b in batches]) for i in sampler.inputs]
    )


def constant(rate=1):
    return {"kind": "constant", "rate": rate, "unit": "years"}


def three_lines(first):
    moves = {"progression_free": {"progressed": first}, "progressed": {"Late": constant()}}
    arm = {"transitions": moves | {"Late": {"dead": constant()}}}
    states = {"progression_free": {}, "progressed": {}, "Late": {}}
    return {
        "structure": "transitions",
        "health_states": states,
        "arms": {"New": arm, "Old": arm},
        "utilities/Late": {"state": "Late", "utility": 0.4},
    }


def test_one_link_on_a_whole_basket_keeps_each_share_and_ties_it_to_its_namesake():
    draws = drawn({"A": later(0.1, 0.15, "basket"), "B": later(0.6, 0.55, "basket")})
    values = np.array([0.1, 0.15, 0.6, 0.55])
    assert draws.mean(axis=1) == pytest.approx(values, abs=0.003)
    assert draws.std(axis=1) == pytest.approx((values * (1 - values) / 100) ** 0.5, rel=0.04)
    correlation = np.corrcoef(draws)
    assert correlation[0, 2] == pytest.approx(-((0.1 * 0.6 / 0.9 / 0.4) ** 0.5), abs=0.04)
    assert min(correlation[0, 1], correlation[2, 3]) > 0.98


def test_a_linked_share_keeps_in_step_whatever_else_its_baskets_hold():
    new, old = drawn({"A": later(0.5, 0.1), "B": later(0.3, 0.6, "b")})[2:]
    assert (new.argsort() == old.argsort()).all()


@pytest.mark.parametrize(
    ("second", "third"),
    [
        ({"state": "progressed"}, {"state": "Late"}),
        ({}, {"trigger": "stopping"}),
        ({"end": 12}, {"start": 12}),
        ({"category": "Second line"}, {"category": "Third line"}),
        ({"kind": "one_off"}, {"kind": "rate", "state": "progressed"}),
    ],
)
def test_each_line_of_treatment_is_a_basket_of_its_own(second, third):
    costs = {"A": later(0.5, **second), "B": later(0.5, **second)}
    draws = drawn(
        costs | {"C": later(0.2, **third), "D": later(0.8, **third)}, three_lines(constant())
    )
    assert draws[0] + draws[1] == pytest.approx(1)
    assert draws[2] + draws[3] == pytest.approx(1)
    assert draws.std(axis=1) == pytest.approx([0.05, 0.05, 0.04, 0.04], rel=0.04)


def test_one_basket_may_mix_kinds_categories_and_windows():
    costs = {"A": later(0.2, category="Surgery"), "B": later(0.3, end=24)}
    draws = drawn(costs | {"C": later(0.5, kind="rate", state="progressed")})
    assert draws.sum(axis=0) == pytest.approx(1)


def test_a_basket_of_more_than_everyone_keeps_its_sum_and_its_errors():
    draws = drawn({name: later(0.5) for name in "ABC"})
    assert draws.sum(axis=0) == pytest.approx(1.5)
    assert draws.std(axis=1) == pytest.approx(0.05, rel=0.04)


def pool(*settings, common=None):
    """Every subgroup has the same rows for the new arm's OS."""
    model, rng = simple_document()["model"], np.random.default_rng(1)
    for path, value in (common or {}).items():
        model = assign(model, path, value)
    files = {"os.csv": rows_csv(censored(30 * rng.weibull(1.2, 80), rng, 60))}
    each = {
        "share": 1 / len(settings),
        "evidence": {"New": {"OS": {"kind": "rows", "file": "os.csv"}}},
    }
    subgroups = {name: each | {"set": own} for name, own in zip("ABC", settings, strict=False)}
    return simple_case(files, model=model, subgroups=subgroups).variant(subgroup="All")


def curves_of(variant):
    return [Sampler(plan_of(part), 1).curves(0) for part in variant.parts]


def bars(variant):
    addresses = {swing.path for swing in tornado(variant)}
    assert addresses == set(drawn_inputs(probabilistic(variant, 10, 1)))
    return {input_name(variant, address) for address in addresses}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (ratio(0.7, base=UNSURE), ratio(0.71, base=UNSURE)),
        (UNSURE, UNSURE | {"source": "A note"}),
        (UNSURE, ratio(0.7, base=UNSURE)),
        (fit("weibull"), ratio(0.7, base=fit("weibull"))),
        (CHANGING | {"arm": "Old"}, CHANGING | {"arm": "Old", "constant_after": 31}),
    ],
)
def test_a_piece_that_subgroups_have_alike_is_drawn_once_whatever_is_around_it(one, other):
    variant = pool({OS: one}, {OS: other})
    (ours,), (theirs,) = (each.values() for each in curves_of(variant))
    assert (ours == theirs).all()
    assert bars(variant) == {"OS, New"}


def test_a_curves_shared_pieces_are_one_bar_and_its_own_another():
    own = [UNSURE | {"parameters": {"shape": 1.2, "scale": scale}} for scale in (20, 40)]
    variant = pool(*({OS: splice(KAPLAN_MEIER, mean_of(UNSURE, each), 9)} for each in own))
    ours, theirs = curves_of(variant)
    shared, apart = (SLOT.part("then", "of", i) for i in "01")
    assert (ours[shared] == theirs[shared]).all()
    assert abs(np.corrcoef(ours[apart][:, 0], theirs[apart][:, 0])[0, 1]) < 0.15
    assert bars(variant) == {"OS, New", "OS, New (A)", "OS, New (B)"}


def test_identical_pieces_are_drawn_once_and_a_bar_names_all_who_share_it():
    variant = pool({OS: fit("weibull")}, {OS: UNSURE}, {OS: mean_of(UNSURE, UNSURE)})
    _, second, third = curves_of(variant)
    one, other = third.values()
    assert (one == second[SLOT]).all()
    assert (other == one).all()
    assert {"OS, New (A)", "OS, New (B and C)"} == bars(variant)


def test_a_transition_and_a_duration_are_shared_as_any_curve_is():
    common = three_lines(UNSURE) | {"arms/New/durations/Own": UNSURE}
    own = {"arms/New/transitions/progression_free/progressed/parameters/scale": 20}
    ours, theirs = curves_of(pool({}, own, common=common))
    alike = {place for place in ours if (ours[place] == theirs[place]).all()}
    assert (len(ours), alike) == (
        3,
        {Slot.of("Old", "progression_free", "progressed"), Slot("New", "Own")},
    )


def test_a_drawn_duration_that_follows_the_first_state_has_a_bar():
    drug = {"kind": "rate", "amount": 1000, "state": "on_treatment", "arms": {"New": 1}}
    on_pfs = {"arms/New/curves/TOT": CHANGING | {"endpoint": "PFS"}, "costs/Giving": drug}
    (swing,) = tornado(simple(three_lines(constant()) | on_pfs | {"caps/treatment_at_pfs": False}))
    assert swing.low.incremental_cost < swing.high.incremental_cost
