import pytest

from engine.analysis.bridge import bridge, combinations
from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.steps import Route
from engine.report.compare.comparison import changes_table
from tests.support.builders import simple_case


def route_of(*settings):
    changes = [{"label": f"Change {i}", "set": each} for i, each in enumerate(settings)]
    case = simple_case(scenarios={"From": {}, "To": {"parent": "From", "changes": changes}})
    return Route(case.variant("From"), case.variant("To"))


def extra(amount):
    return {"kind": "one_off", "amount": amount, "arms": {"New": 1}}


def test_three_changes_worked_by_hand():
    """The price falls by 10,000; the share treated halves; an unrelated 700 is added.

    The first saves 10,000 or 5,000, as it comes before or after the second: 7,500 on average.
    The second saves 25,000 or 20,000: 22,500.
    """
    route = route_of(
        {"costs/Drug/amount": 40_000}, {"costs/Drug/arms/New": 0.5}, {"costs/Extra": extra(700)}
    )
    found = combinations(route)
    assert found.shares == pytest.approx([7_500, 22_500, -700])
    assert 25_700 < 35_000 * base_case(route.start).against().incremental_qalys < 40_000
    assert (found.cost_effective, found.smallest_flips) == (4, [[1]])


def test_shares_sum_to_the_whole_difference():
    case = load_case("endometrial")
    route = Route(case.variant("company", "dMMR"), case.variant("eag", "dMMR"))
    found, steps = combinations(route), bridge(route)
    assert len(found.results) == 256
    assert sum(found.shares) == pytest.approx(steps.end.nmb - steps.start.nmb)
    assert changes_table(steps).rows[2][:3] == [
        "OS curves",
        f"£{steps.start.icer:,.0f}",
        "No effect",
    ]


def test_beyond_twelve_changes_orders_are_sampled():
    others = [{f"costs/Extra {n}": extra(n)} for n in range(1, 12)]
    found = combinations(
        route_of({"costs/Drug/amount": 40_000}, {"costs/Drug/arms/New": 0.5}, *others)
    )
    assert not found.is_exact
    assert found.shares == pytest.approx([7_500, 22_500, *range(-1, -12, -1)])


def test_a_change_to_an_item_that_another_adds_does_nothing_alone():
    route = route_of({"costs/Extra": extra(100)}, {"costs/Extra/amount": 300})
    assert combinations(route).shares == pytest.approx([-200, -100])
