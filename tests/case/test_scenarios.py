import pytest

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.paths import join
from engine.case.steps import Route
from engine.errors import InputError
from engine.workspace.workspace import Workspace
from tests.support.builders import simple, simple_case, supplied


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"waning/strat": 3}, "Waning: there is no setting called 'strat'. Did you mean 'start'"),
        ({"costs/Drugs/amount": 3}, "nothing called 'Drugs'. Did you mean 'Drug'"),
        ({"costs/Drugs": None}, "nothing called 'Drugs'"),
        ({"wanning": None}, "Did you mean 'waning'"),
        ({"discounts/Drug": True}, "not a yes or no"),
        ({"discounts/Drug": 25}, "Discount, Drug: 2500% must be at least 0% and at most 100%"),
        ({"discounts/Drag": 0.2}, "no product called 'Drag'"),
        ({"utilities/Well/utility": 80}, "Utility, Well, utility: 80 must be"),
        ({"utilities/Well/utility": {"value": 0.8, "se": 0.5}}, "no beta has a mean of 0.8"),
        ({"ageing/multipliers": {"60": 95}}, "less than or equal to 2"),
        ({"waning/exempt": {"value": 0.5, "se": 0.499, "distribution": "dirichlet"}}, "too wide"),
        ({"costs/Drug/amount": "lots"}, "Cost, Drug, cost: 'lots' should be a valid number"),
        ({"costs/Drug/amount": float("nan")}, "finite"),
        ({"costs/Drug/arms/Nwe": 1}, "no arm called 'Nwe'. Did you mean 'New'"),
        ({"time/unit": "days", "time/horizon": 60}, "21,915 cycles, and the limit is 20,000"),
        ({f"arms/{n}": {} for n in range(9)}, "there are 11, and the limit is 10"),
        ({"arms/New/curves/OS": supplied("weibul")}, "Did you mean 'weibull'"),
        (
            {"arms/New/curves/OS": supplied("weibull", shape=1, rate=2)},
            "takes the parameters shape, scale",
        ),
        ({"arms/New/curves/OS": {"kind": "hazard_ratio", "ratio": 2}}, "circular: New OS → New OS"),
        ({"arms/New/curves/OS": {"kind": "fit", "model": "gamma"}}, "has no survival data"),
        ({"arms/New/curves/OS": None}, "no curve yet for: New OS"),
        ({"arms/New/branches": {"A": {"weight": 0.9}}}, "sum to 90%"),
    ],
)
def test_bad_settings_are_named_with_the_cause(settings, message):
    with pytest.raises(InputError, match=message):
        base_case(simple(settings))


def test_circular_scenarios_are_refused():
    with pytest.raises(InputError, match="circular"):
        simple_case(scenarios={"A": {"parent": "B"}, "B": {"parent": "A"}})


def test_a_new_value_keeps_its_uncertainty_and_a_name_may_hold_a_slash():
    path = join("costs", "Carbo/taxol")
    item = {"kind": "one_off", "amount": {"value": 100, "low": 80, "high": 120}, "arms": {"Old": 1}}
    amount = simple({path: item}).changed({f"{path}/amount": 200}).model.costs["Carbo/taxol"].amount
    assert (amount.value, amount.low, amount.high) == (200, 160, 240)


def test_any_two_scenarios_are_joined_by_steps():
    case = load_case("endometrial")
    for start in case.scenarios:
        for goal in case.scenarios:
            route = Route(case.variant(start), case.variant(goal))
            assert route.taking([]).model == route.start.model
            assert route.taking(range(len(route.steps))).model == route.goal.model


@pytest.fixture
def work():
    return Workspace.open(load_case("endometrial"))


def test_a_lever_replaces_its_own_move_and_leaves_none_when_put_back(work):
    moved = work.moved("70", {"population/age": 70}).moved("75", {"population/age": 75})
    assert (moved.alterations, moved.current.model.population.age) == (["75"], 75)
    assert moved.moved("Back", {"population/age": 67.1}).alterations == []


def test_a_price_is_shared_by_both_sides_and_nothing_leaks_into_another_subgroup(work):
    moved = work.moved("PAS", {"discounts/Pembrolizumab": 0.3}).moved("Age", {"population/age": 75})
    assert (
        moved.baseline.model.discount_on("Pembrolizumab"),
        moved.baseline.model.population.age,
    ) == (0.3, 65.4)
    assert moved.in_subgroup("dMMR").current.model == work.case.variant("eag", "dMMR").model


def test_a_price_that_one_side_already_has_still_reaches_the_other(work):
    saved = work.moved("PAS", {"discounts/Pembrolizumab": 0.3}).saved_as("With PAS").reset()
    assert (
        saved.moved("PAS", {"discounts/Pembrolizumab": 0.3}).baseline.model.discount_on(
            "Pembrolizumab"
        )
        == 0.3
    )


def test_saving_keeps_switches_and_levers(work):
    moved = (
        work.on_scenario("Committee")
        .switched(work.route.steps[5], False)
        .moved("Age", {"population/age": 75})
    )
    saved = moved.saved_as("Chair")
    assert saved.case.variant("Chair").model == moved.current.model
    assert saved.alterations == []
    with pytest.raises(InputError, match="no other has"):
        saved.saved_as("chair")


def test_a_discount_on_a_product_that_one_scenario_adds_leaves_the_other_alone():
    later = {"kind": "one_off", "amount": 1000, "product": "Later", "arms": {"New": 1}}
    adding = {"parent": "Company", "changes": [{"label": "Later", "set": {"costs/Later": later}}]}
    work = Workspace.open(simple_case(scenarios={"Company": {}, "EAG": adding}))
    work = work.moved("PAS", {"discounts/Later": 0.3})
    variants = (
        work.baseline,
        work.route.taking([]),
        work.current,
        work.on_scenario("Company").saved_as("Mine").current,
    )
    assert [base_case(v).arms[0].cost for v in variants] == [50_000, 50_000, 50_700, 50_000]
