import pytest

from engine.analysis.psa.simulation import probabilistic
from engine.analysis.results import base_case
from engine.case.files import example_names, load_case
from engine.case.recurrence import melanoma
from engine.errors import InputError
from engine.input_tables.editable import IS_NEW, SPARE
from engine.input_tables.plain_tables import BoundsTable, MultiplierTable, RegistryTable
from engine.input_tables.table_edits import with_cells, with_rows
from engine.input_tables.tables import DRUGS, EVENTS, LATER, RESOURCES, UTILITIES, item_tables
from engine.input_tables.uncertainty import UncertaintyTable, by_rule
from engine.wording.input_labels import assumed_inputs
from engine.workspace.editing import case_edits
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace
from tests.support.builders import usual_case

ONE_OFF, BASE = "One-off at entry", Target(base=True)


@pytest.fixture
def work():
    return Workspace.open(load_case("endometrial"))


def typed(table, row, changes):
    cells = table.editable.cells
    return [each | changes if i == row else each for i, each in enumerate(cells)]


def applied(work, table, cells):
    rows = table.editable.read(cells)
    return with_rows(work, Target(base=False), table.title, rows).current


def added(work, title, **cells):
    table = item_tables(work.current)[title]
    row = {heading.replace("_", " "): cell for heading, cell in cells.items()}
    row = {
        c.heading: row.get(c.heading.split(" (")[0], c.default or "")
        for c in table.editable.columns
    }
    return with_rows(
        work, BASE, title, table.editable.read([*table.editable.cells, row | {IS_NEW: True}])
    )


@pytest.mark.parametrize("name", example_names())
def test_a_trip_through_text_edits_nothing(name):
    work = Workspace.open(load_case(name))
    model, tables = work.current.model, item_tables(work.current).values()
    assert sum(len(table.rows) for table in tables if table.path == "costs") == len(model.costs)
    for table in (*tables, UncertaintyTable(model)):
        assert table.edits(table.editable.read(table.editable.cells)) == {}
    steps, bounds, registry = MultiplierTable(model), BoundsTable(work), RegistryTable(melanoma())
    assert steps.settings(steps.editable.read(steps.editable.cells)) == {}
    assert bounds.edited(bounds.editable.read(bounds.editable.cells)) is work
    assert registry.edited(registry.editable.read(registry.editable.cells)) is melanoma()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Schedule": "3"}, r"Row 1 \(Pembrolizumab, 3-weekly\), column 'Schedule': '3' should"),
        ({SPARE: "205"}, "the last column: '205' is outside the table"),
        ({"Schedule": ""}, "3-weekly needs: Schedule"),
        ({"Vial size": ""}, "3-weekly needs: Vial size"),
        ({"Dose": "", IS_NEW: True}, "3-weekly needs: Dose"),
        ({"Dose": "2 mg/kg"}, "needs: the population's weight, on the General tab"),
        ({"Vial size": "100; 50"}, "one price for each size of vial"),
        ({"Dose": "200 mg", "Vial size": "100 IU"}, "different units: IU, mg"),
        ({"Schedule": "twice daily"}, "give the whole day's dose"),
        ({"Name": "Anaemia"}, "'Anaemia' is used twice"),
    ],
)
def test_a_refusal_says_where_and_what_to_do(work, changes, message):
    table = item_tables(work.current)[DRUGS]
    with pytest.raises(InputError, match=message):
        applied(work, table, typed(table, 0, changes))


def test_a_drugs_window_keeps_its_time_when_its_schedule_changes_unit(work):
    table = item_tables(work.current)[DRUGS]
    edited = applied(work, table, typed(table, 1, {"Schedule": "every 42 days"}))
    assert edited.model.costs["Pembrolizumab, 6-weekly"].start == 18 * 7
    assert base_case(edited).against().nmb == pytest.approx(base_case(work.current).against().nmb)


def test_typed_rows_of_each_table_go_in_as_printed():
    work = Workspace.open(usual_case({"population/weight": 76, "population/weight_sd": 17}))
    work = added(
        work,
        DRUGS,
        Name="A",
        Arms="old",
        Dose="1.8 mg/kg",
        Schedule="D1, 8 Q3W",
        Cycles="6",
        Vial_size="140 mg; 30 mg",
        Price="£1,400; £330",
    )
    work = added(
        work,
        DRUGS,
        Name="B",
        Arms="Old (50%)",
        Dose="80 mg",
        Schedule="daily",
        Cycles="21",
        Vial_size="30 x 40 mg",
        Price="600",
    )
    work = added(work, RESOURCES, Name="Scan", Unit_cost="146", Progressed="0.33")
    work = added(
        work, EVENTS, Name="Rash", New="45 (21.5%)", Cost="410", Disutility="-0.03", Days="14"
    )
    work = added(work, LATER, Name="Next", Old="40%", Cost="5600", Duration="7")
    work = added(
        work, UTILITIES, Name="End", State="alive", Utility="0.5 (0.03)", When="<30 days to death"
    )
    model = work.current.model
    first, second, rash = model.costs["A"], model.costs["B"], model.adverse_events["Rash"]
    assert (first.days, first.every, first.basis, first.rounds_up) == ((1, 8), 3, "weight", True)
    assert {size: price.value for size, price in first.prices.items()} == {140: 1400, 30: 330}
    assert (second.vial_size, second.rounds_up, second.arms["Old"].value) == (1200, False, 0.5)
    assert (model.arms["Old"].stop.time, model.arms["New"].stop) == (18, None)
    assert (rash.decrement.value, rash.arms["New"].distribution) == (0.03, "beta")
    assert rash.arms["New"].se == pytest.approx((45 * 164 / 209**2 / 210) ** 0.5, rel=1e-3)
    assert (model.utilities["End"].clock, model.utilities["End"].utility.se) == ("death", 0.03)
    assert (model.costs["Next"].duration.value, model.costs["Scan"].per) == (7, "months")


def test_a_stopping_rule_follows_the_last_cycle_unless_it_was_set_apart():
    def stop_after(cycles, stop):
        work = Workspace.open(usual_case({"costs/Drug/doses": 10, "arms/New/stop": stop}))
        edited = with_cells(work, BASE, DRUGS, "Drug", {"Cycles": cycles})
        return edited.current.model.arms["New"].stop

    at_the_last = {"time": 30, "unit": "weeks"}
    assert stop_after("20", at_the_last).time == 60
    assert stop_after("", at_the_last) is None
    assert stop_after("20", {"time": 2, "unit": "years"}).time == 2
    assert stop_after("20", None) is None


def test_a_rare_setting_is_edited_from_its_row_and_then_stated_under_the_table(work):
    cells = {"Vial sharing (%)": "50%", "When": "from 2 years"}
    edited = with_cells(work, Target(base=False), DRUGS, "Pembrolizumab, 3-weekly", cells).current
    said = " ".join(item_tables(edited)[DRUGS].out_of_sight)
    assert "Vial sharing: 50% (Pembrolizumab, 3-weekly)." in said
    assert "When: from 104 weeks (Pembrolizumab, 3-weekly)." in said


def test_a_rule_gives_uncertainty_to_costs_that_have_none_but_not_to_list_prices():
    care = {"kind": "resource", "amount": 200, "use": {"progressed": 2}}
    known = {"kind": "death", "amount": {"value": 8000, "se": 50}, "arms": {"New": 1, "Old": 1}}
    variant = usual_case(
        {"costs/Care": care, "costs/End": known, "costs/Drug/administration": 300}
    ).variant()
    ruled = variant.changed(by_rule(variant.model, "cost", 0.1)[0])
    costs = ruled.model.costs
    errors = [
        costs["Care"].amount,
        costs["End"].amount,
        costs["Drug"].amount,
        costs["Drug"].administration,
    ]
    assert [quantity.standard_error for quantity in errors] == [20, 50, 0, 30]
    assert [name for name, _ in assumed_inputs(ruled)] == ["Cost, Drug", "Cost, Care"]
    assert base_case(ruled).against().icer == base_case(variant).against().icer
    assert probabilistic(ruled, 50, 1).increments.cost.std() > 100
    well = variant.changed({"utilities/Well/utility": 0.995}).model
    assert by_rule(well, "utility and disutility", 0.1)[1] == ["Utility, Well"]


def test_uncertainty_is_read_in_the_units_of_its_row(work):
    table = UncertaintyTable(work.current.model)
    row = [each["Name"] for each in table.rows].index("Anaemia: cost")
    cells = typed(table, row, {"Value": "£1,850", "Error as share of value": "20%"})
    amount = applied(work, table, cells[::-1]).model.costs["Anaemia"].amount
    assert (amount.value, amount.cv) == (1850, 0.2)
    with pytest.raises(InputError, match="'Standard error': '20%' should be an amount in £"):
        table.editable.read(typed(table, row, {"Standard error": "20%"}))


def test_registry_rows_are_matched_by_stage_and_cannot_be_added_or_deleted():
    table = RegistryTable(melanoma())
    cells = typed(table, 2, {"Stage": "distant", "Year 1": "61.5%"})
    sheet = table.edited(table.editable.read(cells[::-1]))
    assert (sheet.distant.survival[0], sheet.localised.cohort) == (
        0.615,
        melanoma().localised.cohort,
    )
    with pytest.raises(InputError, match=r"Row 4.*cannot be added"):
        table.editable.read([*cells, {"Year 1": "50", IS_NEW: True}])
    with pytest.raises(InputError, match="'Distant' cannot be deleted"):
        table.editable.read(cells[:2])


def test_unfinished_bounds_and_multipliers_are_named_and_a_repeated_age_refused(work):
    bounds, steps = BoundsTable(work).editable, MultiplierTable(work.current.model)
    assert bounds.waiting([{"Curve": "os, chemotherapy", "Lowest %": "5%", IS_NEW: True}]) == [
        "Row 1 (os, chemotherapy) is not in the model yet. It needs: Year."
    ]
    assert steps.editable.waiting([{"After age": "70", IS_NEW: True}, {IS_NEW: True}]) == [
        "Row 1 is not in the model yet. It needs: Multiplier."
    ]
    with pytest.raises(InputError, match="both for after age 70"):
        steps.settings([{"After age": 70, "Multiplier": value} for value in (0.9, 0.8)])


def test_bounds_on_a_curve_that_this_scenario_lacks_are_kept():
    work = Workspace.open(case_edits.new_case("Mine", ["A", "B"], [], "£", {"age": 55}))
    work = case_edits.with_bounds(work, [{"arm": "A", "endpoint": "OS", "year": 5, "low": 0.1}])
    table = BoundsTable(work)
    edited = table.edited(table.editable.read(typed(table, 0, {"Highest %": "30%"})))
    (bound,) = edited.case.document.subgroups[work.subgroup].bounds
    assert (bound.low, bound.high) == (0.1, 0.3)


def test_waiting_edits_follow_the_model_and_undo_nothing_in_it(work):
    table = item_tables(work.current)[ONE_OFF]
    cells = [*typed(table, 0, {"Chemotherapy (%)": "lots"}), {"Name": "Scan", IS_NEW: True}]
    moved = work.current.changed({"costs/Anaemia/amount": 600, "costs/Hypertension": None})
    merged = item_tables(moved)[ONE_OFF].editable.with_edits(table.editable.cells, cells)
    assert (merged[0]["Cost (£)"], merged[0]["Chemotherapy (%)"]) == ("600", "lots")
    assert [row["Name"] for row in merged] == ["Anaemia", cells[2]["Name"], "Scan"]
    assert merged[-1][IS_NEW]


def test_rows_are_edited_renamed_and_added_and_an_unfinished_one_waits(work):
    table = item_tables(work.current)[ONE_OFF]
    anaemia, hypertension, other = table.editable.cells
    new = {"Name": "Scan", "Cost (£)": "200", "Chemotherapy (%)": "50", IS_NEW: True}
    waiting = {"Name": "Later", IS_NEW: True}
    cells = [
        anaemia | {"Cost (£)": "600"},
        hypertension | {"Name": "Pressure"},
        other,
        new,
        waiting,
    ]
    costs = applied(work, table, cells).model.costs
    assert (costs["Anaemia"].amount.value, costs["Anaemia"].amount.cv) == (600, 0.1)
    assert (costs["Pressure"].amount.value, costs["Pressure"].amount.cv) == (735.07, 0.1)
    assert (costs["Scan"].arms["Chemotherapy"].value, costs["Scan"].amount.cv) == (0.5, None)
    assert not {"Hypertension", "Later"} & set(costs)
    assert table.unfinished(waiting) == ["Cost (£)", "the % of an arm"]


def test_a_branch_dies_at_entry_only_if_that_is_chosen(work):
    table, follows = item_tables(work.current)["Branches of Chemotherapy"], "Follows the pathway of"
    treated = {"Name": "Treated", "Weight (%)": "90", follows: "Chemotherapy", IS_NEW: True}
    lost = {"Name": "Lost", "Weight (%)": "10", IS_NEW: True}
    assert table.unfinished(lost) == [follows]
    model = applied(work, table, [treated, lost | {follows: "None: dies at entry"}]).model
    branches = model.arms["Chemotherapy"].branches.values()
    assert [branch.follows for branch in branches] == ["Chemotherapy", None]


def test_a_later_treatments_window_is_headed_as_what_it_does(work):
    """Nobody progresses before time 0, so the cost goes, as if the row were deleted."""
    table, target = item_tables(work.current)[LATER], Target(base=False)
    closed = with_cells(
        work, target, LATER, table.rows[0]["Name"], {"Only if it starts": "0 to 0 years"}
    )
    deleted = applied(work, table, table.editable.cells[1:])
    assert base_case(closed.current).against().nmb == pytest.approx(
        base_case(deleted).against().nmb
    )
