import pytest

from engine.case.schema.model import Slot
from engine.intake.population import life_tables
from engine.report.my_case.replacements import replaced
from engine.workspace.editing import case_edits, importing
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace
from tests.support.builders import gbsg2

PATH = "arms/B/curves/OS"
SUPPLIED = {"kind": "parameters", "model": "exponential", "parameters": {"rate": 0.1}}
TABLED = {"kind": "table", "times": [12], "survival": [0.5]}


@pytest.fixture
def work():
    work = Workspace.open(case_edits.new_case("Mine", ["A", "B"], [], "£", {"age": 55}))
    return case_edits.with_scenario_added(work, "EAG", "Company")


def with_rows(work, group):
    rows = [importing.Placed(work.subgroup, Slot("B", "OS"), gbsg2()[group,])]
    return importing.with_rows(work, rows, "years", "GBSG2")


def test_a_first_import_replaces_nothing_and_a_new_cut_names_the_old(work):
    first = with_rows(work, "no")
    assert replaced(work.case, first.case) == []
    assert replaced(first.case, with_rows(first, "yes").case) == [
        "OS, B: the data on 440 patients with 205 events give way to 246 patients with 94 events, "
        "in every scenario (Company, EAG). Curves fitted to them are fitted again."
    ]


def test_data_that_turn_a_supplied_curve_into_a_fit_name_the_scenarios_that_used_it(work):
    work = Target(base=True).write(work, "OS", {PATH: SUPPLIED})
    work = Target(base=False).write(work, "OS", {PATH: TABLED})
    (sentence,) = replaced(work.case, with_rows(work, "no").case)
    assert sentence.startswith("OS, B: the curve “Exponential, supplied” gives way to")
    assert sentence.endswith(", in Company.")


@pytest.mark.parametrize(("base", "scenarios"), [(True, "Company, EAG"), (False, "EAG")])
def test_a_supplied_curve_is_replaced_where_the_edit_goes(work, base, scenarios):
    work = Target(base=True).write(work, "OS", {PATH: SUPPLIED})
    assert replaced(work.case, Target(base).write(work, "OS", {PATH: TABLED}).case) == [
        f"OS, B: the curve “Exponential, supplied” gives way to “Supplied table”, in {scenarios}."
    ]


def test_only_a_life_table_of_the_users_own_counts_as_replaced(work):
    def with_table(work, name):
        table = life_tables.bundled(life_tables.LIFE_TABLES[name])
        return importing.with_age_table(work, Target(base=True), "mortality/table", name, table)

    own = with_table(work, "England")
    assert replaced(work.case, own.case) == []
    assert replaced(own.case, with_table(own, "United States").case) == [
        "Life table: “Yours: England” gives way to “Yours: United-States”, in Company, EAG."
    ]
