"""A scenario looks the same in every chart, and a long tornado stays short."""

from itertools import permutations

import pytest

from engine.analysis.psa.simulation import probabilistic
from engine.analysis.sensitivity.tornado import tornado
from engine.case.files import load_case
from engine.report.decision.pricing import discount_chart
from engine.report.uncertainty import information, psa_results
from engine.report.uncertainty.tornado import tornado_chart
from engine.wording.labels import menu_label
from engine.workspace.workspace import Workspace

VERSUS = "Chemotherapy"


@pytest.fixture(scope="module")
def work():
    return Workspace.open(load_case("endometrial"))


def looks(*variants):
    """The colours, and the dashes of lines, with which each scenario is drawn."""
    runs = [probabilistic(variant, 20, 1) for variant in variants]
    charts = (
        psa_results.plane(runs, VERSUS),
        psa_results.acceptability_chart(runs),
        information.evpi_chart(runs),
        information.benefit_chart(runs, VERSUS),
        discount_chart(variants, VERSUS, 30_000),
    )
    for variant in variants:
        drawn = [s for chart in charts for s in chart.series if s.name == variant.name]
        assert len(drawn) >= len(charts)
        (colour,), (dash,) = {s.colour for s in drawn}, {s.dash for s in drawn if s.kind == "line"}
        yield variant.name, colour, dash


def test_a_scenario_has_one_look_whichever_it_is_compared_with(work):
    pairs = permutations(map(work.named, ("Company", "EAG", "Committee")), 2)
    seen = {look for pair in pairs for look in looks(*pair)}
    assert len(seen) == 3
    assert [len(set(part)) for part in zip(*seen, strict=True)] == [3, 3, 3]


def test_a_changed_scenario_keeps_its_look_and_is_told_from_what_it_was(work):
    moved = work.compared_with("EAG").moved("Older", {"population/age": 70})
    (_, *before), (_, *after) = looks(*moved.pair)
    assert [("EAG", *after)] == list(looks(work.current))
    assert not set(before) & set(after)


@pytest.mark.parametrize("on_icer", [False, True])
def test_a_long_tornado_draws_its_widest_fifteen_and_says_so(work, on_icer):
    swings = tornado(work.current, VERSUS)
    chart = tornado_chart(work.current, swings, VERSUS, on_icer)
    widths = sorted(abs(s.high.level(on_icer) - s.low.level(on_icer)) for s in swings)[::-1]
    low, high = chart.series
    assert [abs(a - b) for a, b in zip(low.y, high.y, strict=True)] == widths[:15]
    assert f"top 15 of {len(swings)}" in chart.title
    assert tornado_chart(work.current, swings[:15], VERSUS).title == "Tornado"


def test_a_menu_names_the_tail_of_a_two_piece_curve_first(work):
    model = work.named("Company").model
    labels = [menu_label(model, spec) for spec in model.curves.values()]
    assert {"Generalised gamma, after KM to week 37", "Log-logistic"} <= set(labels)
