"""One step of an argument after another: nothing is lost, and no side is misquoted."""

import pytest

from engine.confidential.disclosure import ruled
from engine.confidential.public_mode import in_public
from engine.errors import InputError
from engine.export.word import issues, results
from engine.export.word.subject import Subject
from engine.report.compare import analyses
from engine.report.compare.changes import shifts
from engine.workspace.editing import case_edits, regrouping, renaming, saving_changes
from tests.support.appraisals import (
    AGE,
    CURVE,
    HALVES,
    HORIZON,
    appraisal,
    in_bridge_order,
    labels,
    model_with,
)
from tests.support.builders import usual_case

PAS = {"discounts/Drug": 0.3}


def window(start, end):
    return {"waning/start": start, "waning/end": end}


def in_each_subgroup(work, scenario, read):
    return [read(work.case.variant(scenario, name).model) for name in work.case.subgroups]


@pytest.mark.parametrize(
    "save",
    [
        saving_changes.into_base,
        saving_changes.into_scenario,
        lambda w: saving_changes.as_base_case(w, "Third"),
    ],
)
def test_a_lever_in_one_subgroup_leaves_the_value_that_another_has_of_its_own(save):
    groups = {"A": {}, "B": {"set": {"population/age": 50, "discounts/Drug": 0.1}}}
    work = appraisal(subgroups=groups)
    aged = save(
        work.moved("Age", {"population/age": 50}).moved("Age", AGE).moved("Horizon", HORIZON)
    )
    found = in_each_subgroup(aged, aged.scenario, lambda m: (m.population.age, m.time.horizon))
    assert found == [(70, 9), (50, 9)]
    priced = save(work.moved("PAS", PAS))
    assert in_each_subgroup(priced, priced.scenario, lambda m: m.discount_on("Drug")) == [0.3, 0.1]


@pytest.mark.parametrize(("mended", "kind"), [(AGE, "judgement"), (AGE | HORIZON, None)])
def test_a_judgement_leaves_the_correction_that_it_overrides(mended, kind):
    work = saving_changes.into_scenario(appraisal().moved("Both", mended), "Mended", "error")
    work = saving_changes.into_scenario(work.moved("Older", {"population/age": 75}), "Older", kind)
    assert work.route.corrected.model == model_with(mended)
    assert work.current.model == model_with(mended, {"population/age": 75})


def test_a_new_window_takes_the_place_of_the_whole_waning():
    work = appraisal().moved("Method", {"waning/method": "blend"}).moved("3 to 5", window(3, 5))
    work = saving_changes.into_scenario(work, reason="Short follow-up")
    work = saving_changes.into_scenario(work.moved("2 to 4", window(2, 4)))
    (change,) = work.case.document.scenarios["EAG"].changes
    assert (change.label, change.reason) == ("2 to 4", "Short follow-up")
    assert work.current.model == model_with({"waning/method": "blend"}, window(2, 4))


def test_two_changes_to_one_input_misquote_neither_side():
    work = appraisal({"population/age": 66}, AGE)
    for place, part in enumerate(("60 → 66", "66 → 70")):
        rows = dict(issues._box(Subject(work, 10, 1, "all"), place).rows)
        assert rows["Company base case"].endswith("age: 60")
        assert rows["EAG base case"].endswith("age: 70")
        assert rows["This change's part in that"].endswith(part)
    without = in_bridge_order(work)[1].options[0]
    assert (without.holders, without.words) == ("Without this change", "66")
    without = in_bridge_order(work.switched(work.route.steps[0], False))[1].options[0]
    assert (without.holders, without.words) == ("Company", "60")


def test_a_change_stays_switched_off_when_it_is_reworded_split_or_merged():
    work = appraisal(AGE | HORIZON, CURVE)
    work = work.switched(work.route.steps[0], False)
    reworded = case_edits.with_change_edited(work, 0, reason="The registry", kind="error")
    split = regrouping.with_change_split(reworded, 0, str)
    for each in (reworded, split, regrouping.with_changes_merged(split, 0, 1)):
        assert each.current.model == model_with(CURVE)
    with pytest.raises(InputError, match="switched off"):
        regrouping.with_changes_merged(work, 0, 1)


def test_renaming_a_subgroup_keeps_the_pool_its_levers_and_its_switches():
    work = appraisal(HORIZON, subgroups=HALVES).in_subgroup("All").moved("Curve", CURVE)
    work = case_edits.with_subgroup_renamed(work.switched(work.route.steps[0], False), "Young")
    expected = [model_with(CURVE), model_with({"population/age": 50})]
    assert [part.model for part in work.current.parts] == expected


def test_deleting_a_scenario_or_an_arm_keeps_the_subgroup_and_the_discount():
    work = appraisal(HORIZON, subgroups=HALVES).in_subgroup("B").moved("PAS", PAS)
    work = case_edits.without_scenario(saving_changes.as_base_case(work.moved("Age", AGE), "Third"))
    work = case_edits.without_arm(case_edits.with_arm_added(work, "Spare"), "Spare")
    assert work.current.model == model_with({"population/age": 50}, HORIZON, PAS)


def test_a_withheld_label_stays_withheld_when_a_name_in_it_changes():
    label = "Old: as agreed in confidence"
    work = ruled(case_edits.with_change_edited(appraisal(CURVE), 0, label=label), label, "withheld")
    work = renaming.with_arm_renamed(work, "Old", "Usual care")
    assert labels(work) == ["Usual care: as agreed in confidence"]
    assert "agreed" not in labels(in_public(work))[0]


def test_a_scenario_with_its_own_threshold_is_quoted_at_that():
    work = appraisal(HORIZON).moved("Higher", {"decision/threshold": 9e6})
    work = saving_changes.as_analysis(work, "Higher")
    base, higher = work.named("EAG"), work.named("Higher")
    assert str(shifts(base, higher)[0]).endswith("£35,000 → £9,000,000")
    said = analyses.analyses_sentence(base, [higher], "Old")
    assert "takes the threshold from £35,000 to £9,000,000, with the same ICER" in said
    lower = usual_case().variant().changed({"decision/threshold": 1})
    assert "(at £1 per QALY)" in results._reversals(Subject(work, 10, 1, "all"), higher, [lower])


def test_an_analysis_of_a_discount_says_when_a_lever_overrides_it():
    work = saving_changes.as_analysis(
        appraisal().moved("Deeper", {"discounts/Drug": 0.6}), "Deeper"
    )
    for each, words in ((work, "60%"), (work.moved("PAS", PAS), "Overridden")):
        assert words in analyses.what_changes(each.named("EAG"), each.named("Deeper"))


class Titles(list):
    def table(self, table):
        self.extend([table.title] if table else [])

    def heading(self, *_):
        pass

    paragraph = heading


def test_a_second_report_names_the_corrected_base_case_as_the_first_did():
    for _ in range(2):
        subject = Subject(
            case_edits.with_change_edited(appraisal(AGE), 0, kind="error"), 10, 1, "all"
        )
        results._deterministic(titles := Titles(), subject, subject.corrected)
        assert titles == ["Company base case, corrected: deterministic results"]


def test_an_analysis_on_a_decision_is_reported_against_that_decision():
    work = saving_changes.as_decision(appraisal(AGE), "Committee")
    work = saving_changes.as_analysis(work.moved("Horizon", HORIZON), "Shorter").on_scenario("EAG")
    results.scenario_analyses(titles := Titles(), Subject(work, 10, 1, "all"))
    assert titles[0] == "Scenario analyses on the Committee"


def test_a_decision_that_is_saved_again_keeps_its_own_discount_to_itself():
    work = saving_changes.as_decision(appraisal(AGE), "Committee")
    work = saving_changes.into_scenario(work.moved("PAS", PAS))
    work = saving_changes.as_decision(in_bridge_order(work)[0].dispute.options[0].work, "Committee")
    assert work.case.variant("Committee").model == model_with(PAS)
    assert work.named("EAG").model == model_with(AGE)
    with pytest.raises(InputError, match="Compare with a base case"):
        saving_changes.as_decision(work.on_scenario("EAG").compared_with("Committee"), "Second")
