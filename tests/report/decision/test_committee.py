"""The committee's choices, and what is kept of them."""

import random

import pytest

from engine.analysis.results import base_case
from engine.confidential.public_mode import carried_back, in_public
from engine.report.decision.committee import committee_cards, issues, preferred_assumptions
from engine.report.decision.disputed_curves import disputed_curves
from engine.storage.links import Choices
from engine.workspace.editing import case_edits, saving_changes
from engine.workspace.editing.renaming import with_arm_renamed, with_item_renamed
from engine.workspace.issues import base_cases, decisions, in_session, issues_between_sides
from engine.workspace.workspace import Workspace
from tests.support.appraisals import (
    AGE,
    CURVE,
    HALVES,
    HORIZON,
    POOL,
    PRICE,
    WANING,
    appraisal,
    icer,
    in_bridge_order,
    siblings,
    with_experts,
)
from tests.support.builders import changes, one_off, usual, usual_case
from tests.support.interacting_settings import RIVAL

LATER = {"waning": {"method": "blend", "start": 6, "end": 8}}


def chosen(work, row, place):
    return issues_between_sides(work)[row].options[place].work


def shown(work):
    found = in_bridge_order(work)
    return [[(o.holders, o.words, o.icer, o.is_chosen) for o in i.options] for i in found]


def test_each_dispute_has_every_position_and_the_icer_that_choosing_it_gives():
    work = saving_changes.as_analysis(with_experts(LATER, HORIZON).moved("Price", PRICE), "Not put")
    assert shown(work) == [
        [
            ("Company", "None", icer(AGE), False),
            ("EAG", "Years 3 to 5", icer(WANING, AGE), True),
            ("Experts", "Years 6 to 8", icer(LATER, AGE), False),
        ],
        [("Company", "60", icer(WANING), False), ("EAG", "70", icer(WANING, AGE), True)],
        [
            ("Company, EAG", "40 years", icer(WANING, AGE), True),
            ("Experts", "9 years", icer(WANING, AGE, HORIZON), False),
        ],
    ]


def test_a_decision_stands_beside_both_base_cases_and_keeps_what_it_rejected():
    work = chosen(chosen(with_experts(LATER), 0, 2), 1, 0)
    saved = saving_changes.as_decision(work, "Committee")
    assert [(card.label, card.value) for card in committee_cards(saved)] == [
        ("Company", icer()),
        ("EAG", icer(WANING, AGE)),
        ("Committee", icer(LATER)),
    ]
    assert [row[1:] for row in preferred_assumptions(saved).rows] == [
        ["Preferred", "Experts", "Years 6 to 8", icer(LATER)],
        ["Rejected", "Company", "None", icer()],
        ["Rejected", "EAG", "Years 3 to 5", icer(WANING)],
        ["Preferred", "Company", "60", icer(LATER)],
        ["Rejected", "EAG", "70", icer(LATER, AGE)],
    ]
    again = saving_changes.as_decision(chosen(saved, 1, 1), "Committee")
    assert [each.current.model for each in decisions(again)] == [usual(LATER | AGE).model]


def test_a_decision_outlasts_new_names_and_later_edits_to_a_base_case():
    work = saving_changes.as_decision(chosen(appraisal(WANING, PRICE), 0, 0), "Committee")
    work = case_edits.with_scenario_renamed(work.on_scenario("EAG"), "Group")
    work = saving_changes.into_scenario(work.moved("Cheaper", {"costs/Drug/amount": 700}))
    work = with_item_renamed(with_arm_renamed(work, "Old", "Usual"), "costs", "Drug", "Pills")
    (decided,) = decisions(work)
    assert committee_cards(decided)[2].value == icer(PRICE)
    assert [(o.holders, o.words, o.is_chosen) for o in in_bridge_order(decided)[1].options] == [
        ("Company", "£1,000", False),
        ("Group", "£700", False),
        ("Committee", "£1,500", True),
    ]


def test_a_position_on_the_threshold_does_not_move_the_base_cases():
    work = chosen(with_experts({"decision/threshold": 90_000}), 2, 1)
    assert work.current.model.threshold == 90_000 != work.baseline.model.threshold


def test_a_lever_is_a_position_and_another_choice_replaces_it():
    work = appraisal(WANING, AGE).moved("Age", {"population/age": 44})
    assert shown(work)[1][2] == ("Levers", "44", icer(WANING, {"population/age": 44}), True)
    assert chosen(work, 1, 0).current.model == usual(WANING).model


@pytest.mark.sampled(0)
def test_any_choices_are_shown_as_made_and_reopen_from_a_decision_or_from_disk():
    for seed in range(25):
        rng = random.Random(seed)
        sides = {name: {"changes": changes(*rng.sample(POOL, 3))} for name in ("Company", "EAG")}
        sides["Third"] = {"parent": "EAG", "changes": changes(*rng.sample([*POOL, CURVE], 2))}
        work = Workspace.open(usual_case(scenarios=sides, subgroups=HALVES)).in_subgroup("All")
        for _ in range(3):
            rows = issues_between_sides(work)
            assert all(sum(p.is_chosen for p in row.options) == 1 for row in rows), seed
            work = rng.choice([p for p in rng.choice(rows).options if p.models]).work
        models = [part.model for part in work.current.parts]
        decided = saving_changes.as_decision(work, "Committee")
        for each in (in_session(decided), Choices.of(work).opened(work.case)):
            assert [part.model for part in each.current.parts] == models, seed
        assert sum(row[1] == "Preferred" for row in preferred_assumptions(decided).rows) > 0


def test_in_public_the_rows_are_the_same_whatever_the_discount_and_a_choice_is_kept():
    def private(off):
        wide = changes({"discounts/Drug": off, **AGE, **HORIZON})
        theirs = changes({"discounts/Drug": off / 2}, {"population/age": 55}, {"time/horizon": 30})
        return siblings(wide, theirs)

    one, other = private(0.373), private(0.61)
    assert shown(in_public(one)) == shown(in_public(other))
    back = carried_back(chosen(in_public(one), 0, 0), one)
    model = back.current.model
    assert (model.population.age, model.time.horizon, model.discount_on("Drug")) == (70, 30, 0.1865)
    assert in_public(back).current.model == usual(AGE | {"time/horizon": 30}).model


def test_the_icers_are_against_the_chosen_comparator():
    scenarios = {"Company": {}, "EAG": {"parent": "Company", "changes": changes(AGE)}}
    work = Workspace.open(usual_case(RIVAL, scenarios=scenarios)).against("Rival")
    expected = [base_case(usual(RIVAL | each)).against("Rival") for each in ({}, AGE)]
    assert [option.result for option in issues(work)[0].options] == expected


def test_a_dispute_about_curves_draws_just_the_endpoints_that_differ():
    (chart,) = disputed_curves(issues(appraisal(CURVE))[0])
    lines = {line.name: line for line in chart.series}
    assert chart.title == "OS"
    assert lines["Old, EAG"].y.sum() > lines["Old, Company"].y.sum()
    assert lines["Old, EAG"].dash != lines["Old, Company"].dash


def test_a_decision_still_opens_when_a_side_has_dropped_what_it_built_on():
    scan = {"costs/Scan": one_off(500)}
    work = appraisal(scan).moved("Dearer", {"costs/Scan/amount": 900})
    work = case_edits.without_change(
        saving_changes.as_decision(work, "Committee").on_scenario("EAG"), 0
    )
    (decided,) = decisions(work)
    assert in_session(decided).current.model == usual({"costs/Scan": one_off(900)}).model
    assert {issue.chosen.icer for issue in issues(decided)} == {icer({"costs/Scan": one_off(900)})}


def test_an_analysis_set_against_its_own_base_is_about_that_and_its_parent():
    work = saving_changes.as_analysis(appraisal(AGE).moved("Horizon", HORIZON), "Shorter")
    sides = base_cases(work.on_scenario("Shorter").compared_with("EAG"))
    assert (sides.compared, sides.scenario) == ("Company", "EAG")
