from dataclasses import replace

import pytest

from engine.analysis.results import base_case
from engine.case.costs import DeathCost, DosingCost, OneOffCost, ProgressionCost, RateCost
from engine.case.files import example_names, load_case
from engine.case.health import Loss, Utility
from engine.case.model import Branch
from engine.case.paths import join
from engine.case.recurrence import melanoma
from engine.drawing.editable import IS_NEW, SPARE
from engine.errors import InputError
from engine.report.my_case.input_tables import ItemTable, UncertaintyTable
from engine.report.my_case.plain_tables import BoundsTable, MultiplierTable, RegistryTable
from engine.workspace import editing
from engine.workspace.workspace import Workspace

COSTS = (DosingCost, RateCost, OneOffCost, ProgressionCost, DeathCost)


@pytest.fixture
def work():
    return Workspace.open(load_case("endometrial"))


def typed(table, row, changes):
    cells = table.editable.cells
    return [each | changes if i == row else each for i, each in enumerate(cells)]


def applied(work, table, cells):
    edits = table.edits(table.editable.read(cells)).values()
    return work.current.changed({path: value for edit in edits for path, value in edit.items()})


@pytest.mark.parametrize("name", example_names())
def test_a_trip_through_text_edits_nothing(name):
    work = Workspace.open(load_case(name))
    model = work.current.model
    for table in (
        *(ItemTable(model, "costs", schema) for schema in COSTS),
        *(ItemTable(model, join("arms", arm, "branches"), Branch) for arm in model.arms),
        ItemTable(model, "utilities", Utility),
        ItemTable(model, "losses", Loss),
        UncertaintyTable(model),
    ):
        assert table.edits(table.editable.read(table.editable.cells)) == {}
    steps, bounds, registry = MultiplierTable(model), BoundsTable(work), RegistryTable(melanoma())
    assert steps.settings(steps.editable.read(steps.editable.cells)) == {}
    assert bounds.edited(bounds.editable.read(bounds.editable.cells)) is work
    assert registry.edited(registry.editable.read(registry.editable.cells)) is melanoma()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Every": "3 wk"}, r"Row 1 \(Pembrolizumab, 3-weekly\), column 'Every': '3 wk' should"),
        ({SPARE: "205"}, "the last column: '205' is outside the table"),
        ({"Time unit": ""}, "3-weekly needs: Time unit"),
        ({"Vial size": ""}, "3-weekly needs: Vial size"),
        ({"Dose": "", IS_NEW: True}, "3-weekly needs: Dose"),
        ({"Dose basis": "per kg"}, "needs a weight. Enter it on the General tab"),
        ({"Name": "Anaemia"}, "'Anaemia' is used twice"),
    ],
)
def test_a_refusal_says_where_and_what_to_do(work, changes, message):
    table = ItemTable(work.current.model, "costs", DosingCost)
    with pytest.raises(InputError, match=message):
        applied(work, table, typed(table, 0, changes))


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
    work = Workspace.open(editing.new_case("Mine", ["A", "B"], [], "£", {"age": 55}))
    work = editing.with_bounds(work, [{"arm": "A", "endpoint": "OS", "year": 5, "low": 0.1}])
    table = BoundsTable(work)
    edited = table.edited(table.editable.read(typed(table, 0, {"Highest %": "30%"})))
    (bound,) = edited.case.document.subgroups[work.subgroup].bounds
    assert (bound.low, bound.high) == (0.1, 0.3)


def test_waiting_edits_follow_the_model_and_undo_nothing_in_it(work):
    table = ItemTable(work.current.model, "costs", OneOffCost)
    cells = [*typed(table, 0, {"% of Chemotherapy": "lots"}), {"Name": "Scan", IS_NEW: True}]
    moved = work.current.changed({"costs/Anaemia/amount": 600, "costs/Hypertension": None})
    merged = replace(table, model=moved.model).editable.with_edits(table.editable.cells, cells)
    assert (merged[0]["Cost (£)"], merged[0]["% of Chemotherapy"]) == ("600", "lots")
    assert [row["Name"] for row in merged] == ["Anaemia", cells[2]["Name"], "Scan"]
    assert merged[-1][IS_NEW]


def test_a_row_renamed_as_another_is_deleted_keeps_its_own_uncertainty(work):
    variant = work.current.changed({"costs/Hypertension/amount/cv": 0.3})
    table = ItemTable(variant.model, "costs", OneOffCost)
    edits = table.edits(table.editable.read(typed(table, 1, {"Name": "Pressure"})[1:])).values()
    costs = variant.changed({p: v for edit in edits for p, v in edit.items()}).model.costs
    assert costs["Pressure"].amount.cv == 0.3
    assert "Anaemia" not in costs


def test_a_later_treatments_window_is_headed_as_what_it_does(work):
    """Nobody progresses before time 0, so the cost goes, as if the row were deleted."""
    table = ItemTable(work.current.model, "costs", ProgressionCost)
    closed = applied(work, table, typed(table, 0, {"If progressing before (model time)": "0"}))
    deleted = applied(work, table, table.editable.cells[1:])
    assert base_case(closed).against().nmb == pytest.approx(base_case(deleted).against().nmb)
    assert "not its duration" in table.note
