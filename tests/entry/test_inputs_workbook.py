from pathlib import Path

import pytest

from engine.analysis.results import base_case
from engine.case.files import example_names, load_case
from engine.entry.differences import differences
from engine.entry.tables import item_tables
from engine.entry.uncertainty import UncertaintyTable
from engine.export.excel.inputs import inputs_workbook
from engine.workspace.editing import Target
from engine.workspace.workspace import Workspace
from tests.builders import usual_case
from tests.generated import generated
from tests.invented_cases import invented
from tests.submission import BASE, WORKBOOK, blank, edited, entered, read

CHANGE = Target(base=False)


def setting(sheet, name, heading, value):
    def edit(book):
        page = book[sheet]
        column = [cell.value for cell in page[4]].index(heading)
        next(row for row in page.iter_rows(min_row=5) if row[0].value == name)[column].value = value

    return edit


@pytest.mark.sampled(6)
@pytest.mark.parametrize("source", [*example_names(), *range(20)])
def test_a_round_trip_loses_nothing(source):
    work = Workspace.open(load_case(source) if isinstance(source, str) else generated(source))
    reading = read(edited(inputs_workbook(work.current), lambda book: None), work, CHANGE)
    assert (reading.refusal, reading.questions, reading.remarks, reading.settings) == (
        "",
        [],
        [],
        {},
    )


@pytest.mark.parametrize("name", ["endometrial", "melanoma", "vials"])
def test_a_workbook_that_an_earlier_release_wrote_still_changes_nothing(name):
    """These files stand for what users have saved, and are never regenerated."""
    case = invented("drawn-vial-prices-bias").case if name == "vials" else load_case(name)
    work = Workspace.open(case).on_scenario(case.scenarios[0])
    data = (Path(__file__).parent / "fixtures" / f"inputs-format-1-{name}.xlsx").read_bytes()
    reading = read(edited(data, lambda book: None), work, CHANGE)
    assert (reading.refusal, reading.questions, reading.settings) == ("", [], {})


@pytest.mark.sampled(3)
@pytest.mark.parametrize("source", [*example_names(), *range(20)])
def test_the_workbook_alone_rebuilds_every_cost_and_utility(source):
    whole = (load_case(source) if isinstance(source, str) else generated(source)).variant()
    whole = whole.changed({"discounts": {}})
    sections = {
        name: {} for name in ("costs", "utilities", "losses", "adverse_events", "discounts")
    }
    document = whole.case.document.model_copy(
        update={
            "model": whole.changed(sections | {"product": None}).model,
            "scenarios": blank().case.document.scenarios,
            "subgroups": {
                n: g.model_copy(update={"set": {}})
                for n, g in whole.case.document.subgroups.items()
            },
        }
    )
    rebuilt = entered(
        inputs_workbook(whole), Workspace.open(whole.case.with_document(document))
    ).current
    assert base_case(rebuilt).against().nmb == pytest.approx(
        base_case(whole).against().nmb, rel=1e-9
    )
    spreads = [
        {
            p: q.standard_error
            for p, q in UncertaintyTable(v.model).quantities.items()
            if q.is_uncertain
        }
        for v in (whole, rebuilt)
    ]
    assert spreads[1] == pytest.approx(spreads[0])


def test_a_new_case_takes_the_workbook_of_another():
    company = entered(WORKBOOK.read_bytes()).current
    assert entered(inputs_workbook(company)).current.model == company.model


@pytest.mark.parametrize(
    ("before", "typed", "after"),
    [
        (None, "2 years", (2, "years", None)),
        ({"time": 2, "unit": "years", "durations": []}, "18 months", (18, "months", ())),
        ({"time": 2, "unit": "years"}, None, None),
    ],
)
def test_a_stopping_rule_can_be_typed_edited_and_cleared(before, typed, after):
    work = BASE.write(Workspace.open(usual_case()), "Stop", {"arms/New/stop": before})
    edit = setting("General", "New: stopping rule", "Value", typed)
    rule = entered(edited(inputs_workbook(work.current), edit), work).current.model.arms["New"].stop
    assert (rule and (rule.time, rule.unit, rule.durations)) == after


def test_edits_are_listed_and_go_into_the_base_or_a_change():
    work = Workspace.open(load_case("endometrial"))

    def edit(book):
        setting("One-off at entry", "Anaemia", "Cost (£)", 600)(book)
        setting("One-off at entry", "Anaemia", "Chemotherapy (%)", 0.2)(book)
        setting("Uncertainty", "Hypertension: cost", "Error as share of value", 0.25)(book)
        setting("General", "Discounting: rate for QALYs", "Value", 0.015)(book)
        book["Adverse events"].cell(5, 1, "=Rash").data_type = "s"
        book["Adverse events"].cell(5, 2, "4%")

    reading = read(edited(inputs_workbook(CHANGE.view(work)), edit), work, CHANGE)
    assert [
        row[1:] for row in differences(reading.before, reading.after).rows if row[1] != "=Rash"
    ] == [
        ["Anaemia: Cost (£)", "565.4", "600"],
        ["Anaemia: Chemotherapy (%)", "11.6%", "20%"],
        [
            "Hypertension: cost",
            "Error as share of value 0.1; Distribution Gamma",
            "Error as share of value 0.25; Distribution Gamma",
        ],
        ["Discounting: rate for QALYs", "3.5%", "1.5%"],
    ]
    changed = reading.applied("From Excel")
    assert changed.current.changes[-1].label == "From Excel"
    assert changed.current.model.adverse_events["=Rash"].arms.popitem()[1].value == 0.04
    corrected = entered(edited(inputs_workbook(BASE.view(work)), edit), work)
    costs = [w.named("Company").model.costs["Anaemia"].amount for w in (changed, corrected)]
    assert [(cost.value, cost.cv) for cost in costs] == [(565.4, 0.1), (600, 0.1)]


def test_a_row_renamed_in_excel_keeps_its_uncertainty_in_every_scenario():
    work = Workspace.open(load_case("endometrial"))
    data = edited(
        inputs_workbook(BASE.view(work)), setting("One-off at entry", "Anaemia", "Name", "Low Hb")
    )
    assert entered(data, work).named("Committee").model.costs["Low Hb"].amount.cv == 0.1


def test_a_bad_cell_or_column_is_named():
    work = entered(WORKBOOK.read_bytes())
    data = inputs_workbook(work.current)
    (question,) = read(
        edited(data, setting("Drugs", "Gemcitabine", "Schedule", "often")), work
    ).questions
    assert question.text.startswith("Drugs, row 6 (Gemcitabine), column 'Schedule': 'often' should")
    renamed = edited(data, lambda book: book["Drugs"].cell(4, 3, "Dosage"))
    assert "'Dosage' is not one of this case's. Did you mean 'Dose'?" in read(renamed, work).refusal


def own_column(position, heading):
    def edit(book):
        book["Drugs"].insert_cols(position)
        for row in range(1, 9):
            book["Drugs"].cell(row, position, heading if row == 4 else "checked")

    return edit


@pytest.mark.parametrize(
    ("change", "remarks"),
    [
        (lambda book: book["Drugs"].cell(1, 1, "DRUGS"), []),
        (lambda book: book["Drugs"].cell(1, 1, "Drug costs, as checked"), []),
        (lambda book: book["Drugs"].cell(3, 1, "Checked in May"), []),
        (lambda book: book["Drugs"].delete_rows(1), []),
        (lambda book: book["General"].cell(7, 1, book["General"]["A7"].value.upper()), []),
        (own_column(1, "QC"), ["Drugs: the column 'QC' is not read."]),
        (own_column(2, "Old price (£)"), ["Drugs: the column 'Old price (£)' is not read."]),
        (own_column(3, None), ["Drugs: column 3, which has no heading, is not read."]),
    ],
)
def test_what_a_user_adds_around_the_tables_changes_no_input(change, remarks):
    work = Workspace.open(usual_case())
    name = next(iter(item_tables(work.current)["Drugs"].items))
    priced = edited(inputs_workbook(work.current), setting("Drugs", name, "Price (£)", 1234))
    reading = read(edited(priced, change), work)
    assert (reading.refusal, reading.remarks) == ("", remarks)
    assert reading.after.model.costs[name].amount.value == 1234
    assert reading.settings == read(priced, work).settings


def test_a_copy_of_a_sheet_is_refused():
    work = Workspace.open(usual_case())
    data = edited(inputs_workbook(work.current), lambda book: book.copy_worksheet(book["Drugs"]))
    assert "Two sheets are titled Drugs" in read(data, work).refusal
