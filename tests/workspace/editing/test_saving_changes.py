"""Saving levers, and merging and splitting changes."""

import random
from dataclasses import replace
from functools import partial

import pytest

from engine.case.change_algebra import pieces
from engine.case.files import case_from_bytes, case_text, case_to_bytes, load_case
from engine.confidential.disclosure import ruled
from engine.confidential.public_mode import in_public, recorded
from engine.errors import InputError
from engine.workspace.editing import case_edits, regrouping, saving_changes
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
    labels,
    model_with,
    siblings,
)
from tests.support.builders import changes, one_off


def test_scenario_analyses_do_not_stack_are_not_listed_and_follow_their_base():
    work = saving_changes.as_analysis(appraisal(PRICE).moved("Age", AGE), "Older")
    work = saving_changes.as_analysis(work.moved("Age", AGE).moved("Horizon", HORIZON), "Both")
    work = saving_changes.as_analysis(work.switched(work.route.steps[0], False), "Company's price")
    assert (work.scenario, work.alterations, work.listed) == ("EAG", [], ["Company", "EAG"])
    work = saving_changes.into_scenario(work.moved("Waning", WANING))
    case = case_from_bytes("case.eagcase", case_to_bytes(work.case))
    assert case.variant("Older").model == model_with(PRICE, WANING, AGE)
    assert case.variant("Both").model == model_with(PRICE, WANING, AGE, HORIZON)
    assert case.variant("Company's price").model == model_with(WANING)
    assert {case.document.scenarios[name].parent for name in case.scenarios[2:]} == {"EAG"}


def test_nothing_is_built_on_a_scenario_analysis():
    work = saving_changes.as_analysis(appraisal(PRICE).moved("Age", AGE), "Older").on_scenario(
        "Older"
    )
    assert work.listed == ["Company", "EAG", "Older"]
    for save in (saving_changes.as_analysis, saving_changes.as_base_case):
        case = save(work.moved("Horizon", HORIZON), "Next").case
        assert case.document.scenarios["Next"].parent == "EAG"
        assert case.variant("Next").model == model_with(PRICE, AGE, HORIZON)
    assert case_edits.without_scenario(work).scenario == "EAG"
    with pytest.raises(InputError, match="which is a scenario analysis"):
        case_edits.with_scenario_edited(work.on_scenario("Company"), between=["EAG", "Older"])
    with pytest.raises(InputError, match="nothing to save"):
        saving_changes.as_analysis(work, "Empty")


def test_a_discount_stays_a_lever_and_a_threshold_is_saved():
    work = appraisal(PRICE).moved("PAS", {"discounts/Drug": 0.3})
    saved = saving_changes.as_analysis(work.moved("Lower", {"decision/threshold": 9000}), "Lower")
    assert (saved.alterations, labels(saved, "Lower")) == (["PAS"], ["Lower"])
    assert saving_changes.as_analysis(work, "Cheap").alterations == []


def test_a_lever_takes_the_place_of_the_change_that_it_overrides():
    work = appraisal({"population/age": 66}, PRICE | HORIZON)
    work = case_edits.with_change_edited(work, 0, kind="violation", reason="The registry")
    work = saving_changes.into_scenario(
        work.moved("Age 70", AGE).moved("Longer", {"time/horizon": 30})
    )
    age, price, _ = work.case.document.scenarios["EAG"].changes
    assert labels(work) == ["Age 70", "Change 2", "Longer"]
    assert (age.kind, age.reason, price.set) == ("violation", "The registry", PRICE)


def test_wanings_two_levers_are_one_change_and_a_correction_goes_first():
    work = appraisal(PRICE).moved("Method", {"waning/method": "blend"})
    work = saving_changes.into_scenario(work.moved("Window", {"waning/start": 3, "waning/end": 5}))
    work = work.moved("Age", AGE).moved("Curve", CURVE)
    work = saving_changes.into_scenario(work, "Mended", "error", "Mistyped")
    assert labels(work) == ["Mended", "Change 1", "Window"]
    assert work.current.model == model_with(PRICE, WANING, AGE, CURVE)
    assert work.route.corrected.model == model_with(AGE, CURVE)


def test_a_curve_saved_into_the_base_is_the_companys_in_that_subgroup_alone():
    work = appraisal(PRICE, subgroups=HALVES).in_subgroup("All")
    case = saving_changes.into_base(work.moved("Curve", CURVE).moved("Horizon", HORIZON)).case
    assert case.variant("Company", "A").model == model_with(CURVE, HORIZON)
    assert case.variant("EAG", "B").model == model_with({"population/age": 50}, HORIZON, PRICE)


def test_whatever_is_saved_has_the_model_that_was_on_the_screen():
    saves = [saving_changes.as_analysis, saving_changes.as_base_case, saving_changes.as_decision]
    for seed in range(40):
        rng = random.Random(seed)
        work = appraisal(*rng.sample(POOL, 3), subgroups=HALVES)
        work = work.in_subgroup(rng.choice(work.case.populations))
        for index, settings in enumerate(rng.sample([*POOL, CURVE], 2)):
            try:
                work = work.moved(f"Lever {index}", settings)
            except InputError:
                continue
        work = replace(work, switched_off=tuple(s for s in work.route.steps if rng.random() < 0.3))
        if work.current.changes == work.named("EAG").changes:
            continue
        saved = {"EAG": saving_changes.into_scenario(work, rng.choice(["", "One"]))}
        saved |= {f"S{i}": save(work, f"S{i}") for i, save in enumerate(saves)}
        for name, each in saved.items():
            found = [part.model for part in each.named(name).parts]
            assert found == [part.model for part in work.current.parts], (seed, name)


def test_merging_and_splitting_leave_every_subgroups_model_as_it_was():
    def models(work):
        return [work.case.variant("EAG", name).model for name in HALVES]

    done = 0
    for seed in range(60):
        rng = random.Random(seed)
        work = appraisal(*rng.sample(POOL, 4), subgroups=HALVES)
        work = case_edits.with_change_edited(
            work, 1, subgroups={"B": rng.choice([CURVE, AGE, WANING])}
        )
        index, other = rng.sample(range(4), 2)
        try:
            merged = regrouping.with_changes_merged(work, index, other)
        except InputError as problem:
            assert "in turn" in str(problem)
            continue
        assert (len(labels(merged)), models(merged)) == (3, models(work))
        place = labels(merged).index(labels(work)[index])
        if len(groups := pieces(merged.case.document.scenarios["EAG"].changes[place])) > 1:
            split = regrouping.with_change_split(merged, place, str)
            assert (len(labels(split)), models(split)) == (2 + len(groups), models(work))
            done += 1
    assert done > 40


def test_a_split_is_by_assumption_and_keeps_notes_with_what_they_explain():
    utility = {"utilities/Ill/assumed": "A guess", "utilities/Ill/utility": 0.5}
    horizon = {"time/horizon": 90, "time/horizon_unit": "months"}
    work = regrouping.with_change_split(appraisal(utility | horizon | PRICE), 0, str)
    assert [c.set for c in work.case.document.scenarios["EAG"].changes] == [utility, horizon, PRICE]
    example = Workspace.open(load_case("endometrial"))
    assert len(labels(regrouping.with_change_split(example, 0, str))) == 9


def test_a_merge_keeps_a_withheld_reason_withheld_and_an_error_apart():
    work = appraisal(AGE, {"costs/Extra": one_off(5)})
    for index, reason in enumerate(("Told in confidence.", "Left out.")):
        work = case_edits.with_change_edited(work, index, reason=reason)
    merged = regrouping.with_changes_merged(ruled(work, "Told in confidence.", "withheld"), 1, 0)
    assert "Told" not in case_text(in_public(merged).case.document)
    with pytest.raises(InputError, match="corrected base case"):
        regrouping.with_changes_merged(case_edits.with_change_edited(work, 0, kind="error"), 0, 1)


@pytest.mark.parametrize("place", ["analysis", "base_case", "decision", "scenario", "base"])
def test_saving_in_public_keeps_the_discounts_and_shows_nothing_of_them(place):
    save = getattr(saving_changes, f"into_{place}", None)
    save = save or partial(getattr(saving_changes, f"as_{place}"), name="Saved")

    def saved(off):
        work = appraisal(HORIZON, {"discounts/Drug": off / 2} | PRICE)
        work = work.moved("PAS", {"discounts/Drug": off}).moved("Age", AGE)
        return recorded(save, work.switched(work.route.steps[1], False))

    one, other = saved(0.373), saved(0.61)
    assert one.current.model.discount_on("Drug") == 0.373
    assert case_text(in_public(one).case.document) == case_text(in_public(other).case.document)
    assert in_public(one).listed == one.listed
    assert in_public(one).named(one.case.scenarios[-1]).model.population.age == 70


def test_words_that_went_with_a_discount_stay_hidden_when_the_rest_is_saved_in_public():
    wide = [{"label": "Ours at 37.3", "set": {"discounts/Drug": 0.373} | AGE}]
    work = siblings(wide, changes({"discounts/Drug": 0.2}, {"population/age": 55}))
    work = work.switched(work.route.steps[1], False)
    saved = recorded(partial(saving_changes.as_decision, name="Committee"), work)
    assert saved.current.model == model_with({"discounts/Drug": 0.2}, AGE)
    assert "37.3" not in case_text(in_public(saved).case.document)
