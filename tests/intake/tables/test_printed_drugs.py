"""Words that qualify a drug's heading, cell, name or note are used, or else asked about."""

import pytest

from engine.errors import InputError
from engine.export.excel.inputs import inputs_workbook
from engine.input_tables.tables import DRUGS, item_tables
from engine.input_tables.totals import comes_to
from engine.intake.notation import schedules
from engine.workspace.editing.case_edits import new_case
from engine.workspace.workspace import Workspace
from tests.support.submission import ARMS, WORKBOOK, edited, entered, read

WORK = Workspace.open(new_case("Tavolimab", ARMS, [], "£", {"age": 55, "weight": 75}))
VIAL = {"Dose": "130 mg", "Schedule": "Q3W", "Vial size": "100 mg", "Price": "£100"}
PACK = {"Dose": "300 mg", "Schedule": "Twice daily", "Pack size": "56 x 150 mg", "Price": "£560"}


def table(cells, note="", name="Tavolimab"):
    cells = {"Drug": name} | {heading: c for heading, c in cells.items() if c is not None}
    return "\n".join(["Table 1. Drug costs", "\t".join(cells), "\t".join(cells.values()), note])


def after(text, question=None, answer=None):
    """It must ask that one question, or none."""
    reading = read(text, WORK)
    assert [question in q.text for q in reading.questions] == [True] * bool(question), (
        reading.questions
    )
    reading = read(text, WORK, answers={question: answer}) if question else reading
    assert reading.settings is not None, (reading.questions, reading.refusal)
    return reading.after


def cost(view):
    """Of one turn of the schedule, with administration."""
    return float(comes_to(item_tables(view)[DRUGS], view).rows[0][-1][1:].replace(",", ""))


def days(view, name="Tavolimab"):
    """When its first interval starts, and its last one ends."""
    drug = view.model.costs[name]
    unit = {"days": 1, "weeks": 7}[drug.unit]
    return drug.start * unit, drug.doses and (drug.start + drug.doses * drug.every) * unit


THRICE = {"Schedule": "Days 1, 8 and 15 of a 28-day cycle"}
COUNTED = {"Schedule": None, "Cycle length (days)": "28"}
TABLETS = PACK | {"Strength": "150 mg", "Pack size": "56"}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (PACK, 4 * 10),
        (PACK | {"Dose": None, "Daily dose": "600 mg"}, 4 * 10),
        (PACK | {"Dose": None, "Dose (mg/day)": "600"}, 4 * 10),
        (PACK | {"Dose": "600 mg per day"}, 4 * 10),
        (PACK | {"Dose": "300 mg BID"}, 4 * 10),
        (PACK | {"Schedule": None, "Doses per day": "2"}, 4 * 10),
        (PACK | {"Dose": None, "Weekly dose": "4200 mg"}, 4 * 10),
        (PACK | {"Pack size": None, "Price": None, "Cost per dose": "£80"}, 2 * 80),
        (PACK | {"Administration cost per pack": "£140"}, 4 * 10 + 140 / 14),
        (PACK | {"Cycle length": "28 days", "Dosing days per cycle": "21"}, 21 * 40),
        (PACK | COUNTED | {"Dosing days per cycle": "21"}, 21 * 20),
        (TABLETS | {"Pack size": "4 x 14"}, 4 * 10),
        (TABLETS | {"Pack size": "56 x 150 mg"}, 4 * 10),
        (TABLETS | {"Price": None, "Cost per tablet": "£10"}, 4 * 10),
        (VIAL | THRICE | {"Dose": None, "Dose per cycle (mg)": "600"}, 6 * 100),
        (VIAL | THRICE | {"Doses per cycle": "3"}, 3 * 200),
        (VIAL | {"Dose": None, "Dose (mg per kg)": "4 Q3W"}, 3 * 100),
        (VIAL | {"Schedule": "Weekly, 3 weeks on, 1 week off"}, 3 * 200),
        (VIAL | {"Schedule": "Weekly for 3 weeks of each cycle", "Cycle length": "4 weeks"}, 600),
        (VIAL | {"Schedule": "Weekly on days 1, 8 and 15", "Cycle length": "4 weeks"}, 3 * 200),
        (VIAL | {"Schedule": "Day 1 Q3W", "Cycle length": "21"}, 200),
        (VIAL | {"Pack size": "10", "Price": None, "Cost per vial": "£100"}, 200),
        (VIAL | {"Pack size": "10", "Price": None, "Cost per pack": "£1,000"}, 200),
        (VIAL | {"Price": None, "Cost per pack": "£100"}, 200),
        (VIAL | {"Vial size": None, "Strength": "100 mg", "Pack size": "4 mL vial"}, 200),
        (VIAL | {"Vial size": None, "Strength": "25 mg/mL", "Pack size": "4 mL vial"}, 200),
    ],
)
def test_a_qualifier_with_one_reading_is_used(cells, expected):
    assert cost(after(table(cells))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cells", "question", "answer", "expected"),
    [
        (PACK | {"Dose": None, "Daily dose": "600 mg BID"}, "the total", "600 mg per day", 40),
        (PACK | {"Pack size": "56"}, "needs its strength", "56 x 150 mg", 40),
        (PACK | {"Administration cost": "£140"}, "how often", "Each pack", 40 + 10),
        (TABLETS | {"Price": None, "Unit cost": "£10"}, "Unit cost", "One tablet or vial", 40),
        (TABLETS | {"Tablets per day": "4"}, "Tablets per day", "Leave it out", 40),
        (VIAL | {"Vials per dose": "2"}, "Vials per dose", "Leave it out", 200),
        (VIAL | COUNTED | {"Doses per cycle": "3"}, "which days", "1, 8, 15", 3 * 200),
        (VIAL | {"Dose": None, "Weekly dose": "100 mg"}, "less time", "An average", 300),
        (VIAL | {"Days per cycle": "21"}, "which days", "1", 200),
        (VIAL | {"Schedule": "Weekly for 3 weeks of each cycle"}, "a schedule", "D1, 8 Q3W", 400),
        (VIAL | {"Cycle length": "28 days"}, "a schedule", "Q3W", 200),
        (VIAL | {"Price": "£100 (£60)"}, "what does", "£100", 200),
    ],
)
def test_any_other_qualifier_is_asked_about(cells, question, answer, expected):
    assert cost(after(table(cells), question, answer)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cells", "name", "expected"),
    [
        ({"Schedule": "Weekly", "Cycle length": "21 days", "Maximum cycles": "6"}, "", (0, 126)),
        ({"Schedule": "Q2W", "Cycle length (days)": "28", "Maximum cycles": "12"}, "", (0, 336)),
        ({"Schedule": "Q2W", "Cycle length": "4 weeks", "Cycles": "Cycles 3–6"}, "", (56, 168)),
        ({"Cycle length": "21 days"}, "", (0, None)),
        ({"Duration (cycles)": "6"}, "", (0, 126)),
        ({"Cycles": "Cycle 2"}, "", (21, 42)),
        ({}, " (cycles 1–4)", (0, 84)),
        ({}, " (first 12 weeks)", (0, 84)),
        ({}, ", cycle 5 onwards", (84, None)),
        ({}, " (every 3 weeks)", (0, None)),
    ],
)
def test_cycles_are_counted_in_their_own_length(cells, name, expected):
    name = f"Tavolimab{name}"
    assert days(after(table(VIAL | cells, name=name)), name) == expected


@pytest.mark.parametrize(
    ("cells", "name", "question", "answer"),
    [
        ({"Treatment duration": "4–6 cycles"}, "", "what does", "6 cycles"),
        ({"Maximum cycles": "4-6"}, "", "what does", "6 cycles"),
        ({"Duration (weeks)": "12-18"}, "", "what does", "18 weeks"),
        ({"Cycles": "6"}, " (cycles 1–4)", "two limits", "6"),
        ({}, " (18 weeks)", "may be an interval", "for 18 weeks"),
        ({}, " (induction)", "first phase", "6"),
        ({}, " (weeks 1–18)", "number of cycles", "18 weeks"),
    ],
)
def test_a_limit_that_is_unclear_is_asked_about(cells, name, question, answer):
    name = f"Tavolimab{name}"
    assert days(after(table(VIAL | cells, name=name), question, answer), name) == (0, 126)


def phases(first, second, cycles):
    head, row = table(VIAL | {"Arm": "Both", "Cycles": cycles}).splitlines()[1:]
    later = row.replace("Tavolimab", "Zanorimab").replace(f"\t{cycles}", "\t-")
    return "\n".join(["Table 1. Drug costs", head, first, row, second, later])


def test_subheadings_may_be_phases():
    text = phases("Induction", "Maintenance", "4")
    view = after(text, "when does it start", "After the last cycle of Tavolimab")
    assert (days(view), days(view, "Zanorimab")) == ((0, 84), (84, None))
    view = after(phases("Induction (cycles 1–4)", "Maintenance (cycle 5+)", "-"))
    assert (days(view), days(view, "Zanorimab")) == ((0, 84), (84, None))


@pytest.mark.parametrize(
    ("note", "weight"),
    [
        ("Patients with body weight below 40 kg have less. Mean weight was 78 kg.", 78),
        ("The dose is capped for some patients (body weight ≥100 kg).", 75),
        ("The dose is lower at a body weight of 100 kg or more.", 75),
        ("Costs are based on a body weight of 70 kg.", 70),
    ],
)
def test_a_threshold_is_not_a_mean(note, weight):
    assert after(table(VIAL | {"Dose": "2 mg/kg"}, note)).model.population.weight == weight


def test_a_weight_that_may_not_be_the_mean_is_asked_about():
    text = table(VIAL | {"Dose": "2 mg/kg"}, "Mean weight was 85 kg for men and 70 kg for women.")
    assert after(text, "mean weight", "77").model.population.weight == 77


@pytest.mark.parametrize(
    ("note", "question", "expected"),
    [
        ("Wastage is included in the base case; a scenario with no wastage is explored.", "", 200),
        ("No wastage is assumed. In a scenario, wastage is included.", "", 130),
        ("Wastage is assumed to be zero.", "", 130),
        ("A scenario has no wastage.", "Which holds", 200),
        ("No wastage is assumed for oral drugs.", "Which holds", 200),
    ],
)
def test_wastage_is_that_of_the_base_case(note, question, expected):
    assert cost(after(table(VIAL, note), question, "Whole vials are paid for")) == expected


def test_a_price_for_a_mg_pays_for_whole_vials_if_the_note_says_so():
    cells = VIAL | {"Price": None, "Cost per mg": "£1"}
    assert cost(after(table(cells, "Wastage is included."))) == 200


@pytest.mark.parametrize("text", ["Q2W, every 28 days", "Once daily, twice daily", "Q0W"])
def test_a_second_frequency_is_never_a_limit(text):
    with pytest.raises(InputError):
        schedules.schedule(text)


@pytest.fixture(scope="module")
def company():
    return entered(WORKBOOK.read_bytes())


def test_a_bare_number_over_a_dose_by_weight_is_asked_about(company):
    data = edited(inputs_workbook(company.current), lambda book: book["Drugs"].cell(5, 3, 2))
    assert read(data, company).questions[0].options == ("2 mg/kg", "2 mg")
    assert read(data, company, answers={"'2'": "2 mg/kg"}).settings == {"costs/Tavolimab/dose": 2}
    with pytest.raises(InputError, match="2 mg/kg or 2 mg"):
        item_tables(company.current)[DRUGS].settings("Tavolimab", {"Dose": "2"})


def test_the_workbook_takes_capitals_and_a_column_of_remarks(company):
    def edit(book):
        page = book["Drugs"]
        for cell in page[4]:
            cell.value = cell.value.upper()
        last = page.max_column + 1
        page.cell(4, last, "Remarks"), page.cell(5, last, "Checked"), page.cell(5, 3, "2 mg/kg")

    reading = read(edited(inputs_workbook(company.current), edit), company)
    assert reading.settings == {"costs/Tavolimab/dose": 2}
    assert reading.remarks == ["Drugs: the column 'Remarks' is not read."]
