import pytest

from engine.analysis.results import base_case
from engine.case.files import case_from_bytes, case_to_bytes, load_case
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.intake.population import life_tables
from engine.report.my_case.readiness import missing_inputs, missing_survival
from engine.workspace.editing import case_edits, importing
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace
from tests.support.builders import PEMBRO, gbsg2


@pytest.fixture
def work():
    return Workspace.open(load_case("endometrial"))


def ages(work):
    return [
        work.case.variant(s, g).model.population.age
        for s in ("Company", "EAG")
        for g in ("pMMR", "dMMR")
    ]


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (Target(base=True), [50, 50, 67.1, 67.1]),
        (Target(base=True, one_subgroup=True), [50, 65.4, 67.1, 67.1]),
        (Target(base=False), [65.4, 65.4, 50, 50]),
        (Target(base=False, one_subgroup=True), [65.4, 65.4, 50, 67.1]),
    ],
)
def test_an_edit_goes_where_the_user_chooses(work, target, expected):
    assert ages(target.write(work, "Age", {"population/age": 50})) == expected


@pytest.mark.parametrize("base", [True, False])
def test_an_edit_for_all_subgroups_replaces_one_made_for_a_single_subgroup(work, base):
    for one_subgroup, value in ((True, 0.6), (False, 0.5)):
        work = Target(base, one_subgroup).write(
            work, "Utility", {"utilities/Progressed/utility": value}
        )
    assert [
        work.named("EAG", g).model.utilities["Progressed"].utility.value
        for g in work.case.subgroups
    ] == [0.5, 0.5]


def test_adding_an_item_and_deleting_it_leaves_no_change_behind(work):
    edited = work
    for item in ({"kind": "one_off", "amount": 5, "arms": {PEMBRO: 1}}, None):
        edited = Target(base=False).write(edited, "Scan", {"costs/Scan": item})
    assert edited.case.digest == work.case.digest


def test_edits_to_one_input_gather_in_one_change(work):
    for age in (50, 55):
        work = Target(base=False).write(work, "Age", {"population/age": age})
    assert [change.label for change in work.current.changes[8:]] == ["Age"]


def test_scenarios_and_changes_are_renamed_reordered_and_deleted(work):
    work = case_edits.with_change_moved(case_edits.with_scenario_renamed(work, "ERG"), 2, -2)
    assert (work.case.document.scenarios["Committee"].parent, work.route.steps[0].label) == (
        "ERG",
        "Waning over years 5-7",
    )
    assert case_edits.without_change(work, 3).current.model.population.age == 65.4
    with pytest.raises(InputError, match="Committee is built on ERG"):
        case_edits.without_scenario(work)
    assert (
        "Committee" not in case_edits.without_scenario(work.on_scenario("Committee")).case.scenarios
    )


def test_a_new_case_says_what_it_lacks_until_it_has_it():
    work = Workspace.open(case_edits.new_case("Mine", ["Tamoxifen", "None"], [], "£", {"age": 55}))
    assert (len(missing_survival(work.current)), len(missing_inputs(work.current))) == (4, 3)
    rows = [importing.Placed(work.subgroup, Slot("None", "PFS"), gbsg2()["no",])]
    work = importing.with_rows(work, rows, "years", "GBSG2")
    assert missing_survival(work.current) == ["PFS, Tamoxifen", "OS, Tamoxifen", "OS, None"]
    reopened = case_from_bytes("mine.eagcase", case_to_bytes(work.case))
    assert reopened.variant().observed(Slot("None", "PFS")).sample == gbsg2()["no",]


def test_arms_in_a_file_are_matched_to_the_cases_or_left_to_the_user(work):
    model = work.current.model
    assert list(importing.guess_arms(["placebo_chemo", "pembro_chemo"], model).values()) == [
        "Chemotherapy",
        PEMBRO,
    ]
    assert list(importing.guess_arms(["A", "B"], model).values()) == [None, None]


def test_a_users_own_life_table_is_used_and_saved_with_the_case(work):
    table, target = life_tables.bundled(life_tables.LIFE_TABLES["United States"]), Target(base=True)
    own = importing.with_age_table(work, target, "mortality/table", "us.csv", table)
    reopened = case_from_bytes("own.eagcase", case_to_bytes(own.case)).variant("company", "dMMR")
    assert (
        base_case(reopened).arms
        == base_case(
            work.case.variant("company", "dMMR").changed({"mortality/table": "United States"})
        ).arms
    )
    with pytest.raises(InputError, match="do not look like utilities"):
        importing.with_age_table(work, target, "ageing/norms", "us.csv", table)


def test_adding_a_scenario_opens_it_and_leaves_the_comparison_alone(work):
    added = case_edits.with_scenario_added(work, "Mine", "EAG")
    assert (added.scenario, added.compared) == ("Mine", "Company")
