import csv
import io
import re

import docx
import openpyxl
import pytest

from engine.case.paths import lookup
from engine.errors import InputError
from engine.input_tables.tables import DRUGS, EVENTS, LATER, RESOURCES, item_tables
from engine.input_tables.totals import comes_to
from engine.intake.formats.documents import read_pages
from tests.support.pdfs import pdf, words
from tests.support.submission import NEW, OLD, WORKBOOK, blank, edited, entered, read

SHEETS = [sheet.rows for sheet in read_pages("tables", WORKBOOK.read_bytes()).values()]
TABLES = [
    (
        rows[0][0],
        [row for row in rows if sum(map(bool, row)) > 1],
        "" if rows[-1][1] else rows[-1][0],
    )
    for rows in SHEETS
]


def tabbed(*lines):
    return "\n".join(line.replace(" | ", "\t") for line in lines)


def as_text(mark, blank=""):
    def lines():
        for caption, rows, note in TABLES:
            yield from (
                caption,
                *(mark.join(c or blank for c in row if c or mark == "\t" or blank) for row in rows),
                note,
                "",
            )

    return "\n".join(lines())


def transposed():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for caption, rows, note in TABLES:
        for row in ([caption], *zip(*rows, strict=True), [note], []):
            book.active.append([None, *row])
    book.save(buffer)
    return buffer.getvalue()


def word_file():
    document, buffer = docx.Document(), io.BytesIO()
    for caption, rows, note in TABLES:
        document.add_paragraph("The inputs are set out below.")
        document.add_paragraph(caption, "Caption")
        table = document.add_table(len(rows), len(rows[0]))
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                table.cell(i, j).text = cell
        table.cell(1, len(rows[0]) - 1).paragraphs[0].add_run("12").font.superscript = True
        if not rows[2][0]:
            for j in (0, 1, 2, 3, 4, 7):
                table.cell(1, j).merge(table.cell(2, j))
        document.add_paragraph(note)
    document.save(buffer)
    return buffer.getvalue()


def as_pdf():
    """One table to a page, with each cell set in its own column."""

    def page(caption, rows, note):
        lines = [[caption], *([cell or "-" for cell in row] for row in rows), [note]]
        return "".join(
            words(20 + 170 * x, 380 - 14 * y, re.sub(r"[()]", r"\\\g<0>", text), 8)
            for y, line in enumerate(lines)
            for x, text in enumerate(cell.replace("≥", ">=") for cell in line)
        )

    return pdf(*(page(*table) for table in TABLES), size=(1700, 400))


def reworked(edit):
    """The company's tables as tabbed text, after an edit to the rows of the drugs."""
    (caption, rows, note), *others = TABLES
    tables = [(caption, edit([*rows, [note]]), ""), *others]
    return "\n".join(
        line for above, rows, under in tables for line in (above, *map("\t".join, rows), under, "")
    )


ODDITIES = {
    "a heading above the headings": lambda rows: [["Details", "", "", "", "Values"], *rows],
    "a row of units": lambda rows: [rows[0], ["mg" * ("(mg)" in h) for h in rows[0]], *rows[1:]],
    "a note in another column": lambda rows: [*rows[:-1], ["", "", *rows[-1]]],
    "a total under the note": lambda rows: [*rows, ["Total", "", "", "", "", "", "£9,999"]],
    "full-width brackets": lambda rows: [
        [h.replace("(mg)", "\uff08mg\uff09") for h in rows[0]],
        *rows[1:],
    ],
}


def as_csv():
    text = io.StringIO()
    for caption, rows, note in TABLES:
        csv.writer(text).writerows([[caption], *rows, [note], []])
    return text.getvalue()


OTHER_HEADINGS = tabbed(
    "Table B.3.5 Acquisition costs",
    "Regimen | Component | Dosing | Treatment duration | Strength | List price (£) | Relative "
    "dose intensity (%) | Administration (£) | Cost per cycle",
    "Tavo + chemo | Tavolimab* | 1.8 mg/kg IV Q3W | 35 cycles | 140 mg; 30 mg | 1,400.00; "
    "330.00 | 92 | 412 | 1,420",
    "Both arms | Gemcitabine | 1 g/m² on D1 and D8 of a 3-week cycle | 18 weeks | 1 g | 18.50 "
    "| 88 | 286 | 71",
    "*BNF. Body weight: 76 kg (SD 17). Body surface area 1.82 m² (SD 0.21). Wastage is included.",
    "Table B.3.6 Health-care resource use",
    "Item | Frequency per month |  | Unit cost | HRG code",
    " | Pre-progression | Post-progression |  | ",
    "Oncologist visit | 0.33 | Twice a month | £205 | WF01A",
    "CT scan | 0.17 | 0.33 | £146 | RD26Z",
    "Full blood count | Monthly | 1.5 | £3.10 | –",
    "GP visit | Every 4 months | 1 | £42 | –",
    "Specialist nurse | 0 | 1.2 | £96 | –",
    "Inpatient day | 0 | 0.4 | £612 | –",
    "Total |  |  | £1,104 | ",
    "Table B.3.7 Incidence of grade ≥3 AEs",
    "AE | Intervention, % | Comparator, %",
    *(f"{row[0]} | {row[1]} | {'–' if row[2] == '0%' else row[2]}" for row in TABLES[2][1][1:]),
    "Table B.3.8 Costs of AEs",
    "AE | Unit cost",
    *(f"{row[0]}† | {row[3]}" for row in TABLES[2][1][1:]),
    "Table B.3.9 AE disutilities",
    "AE | Utility decrement | Mean duration",
    *(f"{row[0].upper()} | {row[4][1:]} | {row[5]} days" for row in TABLES[2][1][1:]),
    "Table B.3.10 Second-line therapy",
    "Therapy | Tavolimab plus chemotherapy | Chemotherapy alone | Time on treatment | Monthly "
    "drug cost",
    *(f"{r[0]} | {r[1]} | {r[2]} | {r[4]} months | {r[3]}" for r in TABLES[3][1][1:]),
    "A PAS applies to orvelimab.",
    "Table B.3.11 Summary of utility values",
    "State | Utility value | Standard error",
    "PF (on-treatment) | 0.761 | 0.012",
    "PF (off-treatment) | 0.792 | 0.014",
    "PD | 0.634 | 0.027",
    "Death | 0 | –",
)


def arms_as_rows():
    def long(rows):
        yield ["Arm", rows[0][0], "Proportion of patients", *rows[0][3:]]
        for arm in (1, 2):
            yield from (
                [rows[0][arm] * (not i), r[0], r[arm], *r[3:]] for i, r in enumerate(rows[1:])
            )

    tables = [(c, long(rows) if rows[0][1] == NEW else rows, note) for c, rows, note in TABLES]
    return "\n".join(line for c, rows, note in tables for line in (c, *map("\t".join, rows), note))


def inputs(work):
    """Without the names of utilities, or the sources."""

    def bare(node):
        return (
            {k: bare(v) for k, v in node.items() if k != "source"}
            if isinstance(node, dict)
            else node
        )

    model = bare(work.current.model.model_dump(mode="json"))
    return model | {"utilities": list(model["utilities"].values())}


@pytest.fixture(scope="module")
def company():
    return entered(WORKBOOK.read_bytes())


def test_the_companys_workbook_comes_to_the_figures_worked_by_calculator(company):
    view = company.current
    totals = {
        t: [list(r) for r in comes_to(item_tables(view)[t], view).rows]
        for t in (DRUGS, RESOURCES, EVENTS, LATER)
    }
    assert totals[DRUGS][0][:3] == ["Tavolimab", "Whole vials", "£1,543.76"]
    assert [row[1:] for row in totals[RESOURCES]] == [["£106.07"] * 2, ["£864.83"] * 2]
    assert [row[1:] for row in totals[EVENTS]] == [["£795.82", "£404.64"], ["0.001996", "0.000979"]]
    assert totals[LATER][0][1:] == ["£4,026.50", "£17,217.50"]


def test_captions_notes_and_last_doses_are_taken_too(company):
    model = company.current.model
    assert model.costs["Tavolimab"].source == "Table 41. Dosing and list prices"
    assert (model.population.weight_sd, model.population.surface_area) == (17, 1.82)
    assert [arm.stop.time for arm in model.arms.values()] == [105, 18]
    assert (model.product, model.products) == (
        "Tavolimab",
        ["Tavolimab", "Gemcitabine", "Orvelimab"],
    )
    assert [(u.state, u.utility.se) for u in model.utilities.values()] == [
        ("progression_free_on_treatment", 0.012),
        ("off_treatment", 0.014),
        ("progressed", 0.027),
    ]


@pytest.mark.parametrize(
    "layout",
    [
        pytest.param(transposed, id="transposed, on one sheet"),
        pytest.param(lambda: OTHER_HEADINGS, id="other headings, in seven tables"),
        pytest.param(arms_as_rows, id="arms as rows"),
        pytest.param(lambda: as_text("\t"), id="pasted from Word"),
        pytest.param(word_file, id="a Word file"),
        pytest.param(lambda: as_text(" "), id="the text of a PDF"),
        pytest.param(lambda: as_text("   "), id="spaced columns"),
        pytest.param(as_csv, id="CSV"),
        pytest.param(as_pdf, id="a PDF"),
        *(pytest.param(lambda e=edit: reworked(e), id=name) for name, edit in ODDITIES.items()),
    ],
)
def test_other_layouts_give_the_same_case(company, layout):
    assert inputs(entered(layout(), answers={"Chemotherapy alone": OLD})) == inputs(company)


def test_a_table_with_one_cell_on_each_line_is_folded(company):
    caption, rows, note = TABLES[2]
    work = entered("\n".join([caption, *(cell for row in rows for cell in row), note]))
    assert work.current.model.adverse_events == company.current.model.adverse_events


def test_reading_the_same_tables_again_changes_nothing(company):
    assert read(WORKBOOK.read_bytes(), company).settings == {}


EVENT = "Adverse event | {} | Cost"
DRUG = "Drug | Arm | Dose | Schedule | Cycles | Vial size | Price"


@pytest.mark.parametrize(
    ("lines", "question", "answer", "path", "expected"),
    [
        (
            [EVENT.format(f"{OLD} (%)"), "Rash | 0.5 | 10"],
            "1 or less",
            "Percentages: 0.5 is 0.5%",
            "adverse_events/Rash/arms/Chemotherapy",
            0.005,
        ),
        (
            [EVENT.format(OLD), "Rash | 0.5 | 10"],
            "1 or less",
            "Fractions: 0.5 is 50%",
            "adverse_events/Rash/arms/Chemotherapy",
            0.5,
        ),
        (
            [EVENT.format(f"{OLD} (N=200)"), "Rash | 12 | 10"],
            "whole numbers",
            "Numbers of patients",
            "adverse_events/Rash/arms/Chemotherapy",
            0.06,
        ),
        (
            [EVENT.format("Placebo + chemotherapy"), "Rash | 4% | 10"],
            "under 'Placebo",
            OLD,
            "adverse_events/Rash/arms/Chemotherapy",
            0.04,
        ),
        (
            [EVENT.format(OLD), "Rash | 4% | TBC"],
            "row 2 (Rash), column 'Cost': 'TBC' should be an amount",
            "£95",
            "adverse_events/Rash/cost",
            95,
        ),
        (
            [EVENT.format(OLD), "Rash | <1% | 10"],
            "'<1%' should be a percentage",
            "0.5%",
            "adverse_events/Rash/arms/Chemotherapy",
            0.005,
        ),
        (
            [EVENT.format(f"{OLD} (N=209)"), "Rash | 45 (12.5%) | 10"],
            "45 of 209 patients is not",
            "45/200",
            "adverse_events/Rash/arms/Chemotherapy",
            0.225,
        ),
        (
            [EVENT.format(OLD), "Rash | 4,5% | 1.850"],
            "what does '1.850' mean",
            "1850",
            "adverse_events/Rash/cost",
            1850,
        ),
        (
            [f"Adverse event | {OLD} | Disutility | Duration", "Rash | 4% | 0.1 | 2"],
            "what unit",
            "Weeks",
            "adverse_events/Rash/days",
            14,
        ),
        (
            [f"Subsequent treatment | {OLD} | Cost per cycle | Cycles", "X | 40% | £900 | 6"],
            "How long is one",
            "3 weeks",
            "costs/X/duration",
            18,
        ),
        (
            [f"Subsequent treatment | {OLD} | Cost | Duration (months)", "X | 40% | £900 | 6"],
            "what is each cost",
            "The whole course",
            "costs/X/amount",
            900,
        ),
        (
            ["Resource | Cost | PF | PD", "Scan | 100 | 1 | 2"],
            "in how long",
            "A year",
            "costs/Scan/use/progressed",
            2 / 12,
        ),
        (
            ["Resource | Cost | PD, per cycle", "Scan | 100 | 2"],
            "How long is one",
            "4 weeks",
            "costs/Scan/use/progressed",
            0.5,
        ),
        (
            ["Resource | Cost | PD, years 2-5, per year", "Scan | 100 | 2"],
            "what does",
            "pd, 1 to 5 years, per year",
            "costs/Scan, 1 to 5 years/start",
            1,
        ),
        (
            ["Health state | Mean (SD)", "PD | 0.6 (0.2)"],
            "standard deviations",
            "Leave them out",
            "utilities/PD/utility",
            0.6,
        ),
        (
            ["Health state | Utility", "PD | 0.6", "Responding | 0.8"],
            "which state is 'Responding'",
            "Progression-free",
            "utilities/Responding/utility",
            0.8,
        ),
        (
            ["Health state | Base-case utility | Utility", "PD | 0.6 | 0.5"],
            "which of these",
            "Utility (column 3)",
            "utilities/PD/utility",
            0.5,
        ),
        (
            [DRUG, "X | Both | 2 mg/kg | Q3W | 6 | 100 mg | £10"],
            "mean weight",
            "80 kg",
            "population/weight",
            80,
        ),
        (
            [DRUG, "X | Both | AUC 5 | Q3W | 6 | 100 mg | £10"],
            "'AUC 5' should be a dose",
            "550 mg",
            "costs/X/dose",
            550,
        ),
        (
            [DRUG, "X | Both | 80 mg | Daily | 26 | 30 x 40 mg | £10"],
            "How long is one",
            "28 days",
            "costs/X/doses",
            728,
        ),
        (
            [DRUG, "X | Both | 80 mg | Daily | – | 1200 mg | £10"],
            "thrown away",
            "No: it is a pack",
            "costs/X/wastage",
            False,
        ),
        (
            [DRUG, "X | Both | 200 mg | Q3W | 6 | 100 mg | £10", " |  | 400 mg | Q6W | 14 |  | "],
            "when does it start",
            "After the last cycle of X",
            "costs/X (2)/start",
            18,
        ),
        (
            [f"{DRUG} | PAS price", "X | Both | 200 mg | Q3W | 6 | 100 mg | £10 | £6"],
            "under 'PAS price'",
            "Leave it out",
            "costs/X/amount",
            10,
        ),
    ],
)
def test_nothing_that_reads_two_ways_is_guessed(lines, question, answer, path, expected):
    reading = read(tabbed(*lines))
    assert [question in each.text for each in reading.questions] == [True]
    assert reading.settings is None
    found = lookup(entered(tabbed(*lines), answers={question: answer}).current.model, path)
    assert getattr(found, "value", found) == pytest.approx(expected)


def test_a_count_over_its_denominator_gives_that_beta():
    text = tabbed(f"Event | {NEW} (N=209), n (%) | {OLD}", "Rash | 45 (21.5) | 26/208")
    arms = entered(text).current.model.adverse_events["Rash"].arms
    for quantity, (events, rest) in zip(arms.values(), ((45, 164), (26, 182)), strict=True):
        size = quantity.value * (1 - quantity.value) / quantity.se**2 - 1
        assert (quantity.distribution, size) == ("beta", pytest.approx(events + rest))


def test_bands_of_time_to_death_meet_and_may_differ_by_arm():
    bands = ["≥360 days | 0.8 | 0.79", "30–359 days | 0.7 | 0.69", "<30 days | 0.4 | 0.39"]
    utilities = entered(tabbed(f"Time to death | {NEW} | {OLD}", *bands)).current.model.utilities
    assert [
        (u.start, u.end, u.clock, u.utility.value) for u in utilities.values() if u.arms == (OLD,)
    ] == [
        (360, None, "death", 0.79),
        (30, 360, "death", 0.69),
        (0, 30, "death", 0.39),
    ]


def test_a_table_that_its_caption_names_is_not_left_out_without_asking():
    text = reworked(lambda rows: [[f"Column {letter}" for letter in "ABCDEFGHI"], *rows[1:]])
    reading = read(text)
    assert reading.settings is None
    assert "Which table is it?" in reading.questions[0].text
    model = entered(text, answers={"Which table": "Leave it out"}).current.model
    assert "Tavolimab" not in model.costs
    assert "Anaemia" in model.adverse_events


def test_between_semicolons_a_point_before_three_digits_is_asked_about():
    text = f"Drug;Arm;Dose;Schedule;Vial size (mg);Price\nX;{OLD};500 mg;Q3W;1.000;£20"
    assert "what does '1.000 mg' mean" in read(text).questions[0].text


def test_a_space_may_follow_each_comma():
    text = f"Event, {OLD}, Cost\nRash, 4%, £410\nNausea, 3%, £640"
    assert entered(text).current.model.adverse_events["Nausea"].cost.value == 640


def test_a_misspelt_row_in_a_second_table_is_asked_about():
    text = tabbed(
        "Table 1. AEs",
        f"Event | {OLD}",
        "Anaemia | 5%",
        "Table 2. AE costs",
        "Event | Cost",
        "Anemia | £890",
    )
    events = entered(text, answers={"Anemia lacks": "It is Anaemia"}).current.model.adverse_events
    assert {name: event.cost.value for name, event in events.items()} == {"Anaemia": 890}


def test_rows_that_the_case_has_are_updated_and_the_rest_asked_about(company):
    text = tabbed("Monthly resource use", "Resource | PD", "ct scan | 1")
    costs = entered(text, company, answers={"also has": "Keep them"}).current.model.costs
    assert (costs["CT scan"].use["progressed"].value, costs["CT scan"].amount.value) == (1, 146)
    assert (
        "GP visit"
        not in entered(text, company, answers={"also has": "Remove them"}).current.model.costs
    )


def test_a_row_of_a_pdf_with_a_blank_is_never_placed_by_guess():
    text = f"Event {NEW} {OLD} Cost\nRash 4% 2% £410\nPneumonitis 2.4% £3,650"
    assert "does not fill the columns" in read(text).questions[0].text
    events = entered(
        text, answers={"does not fill": "Pneumonitis | 2.4% | - | £3,650"}
    ).current.model.adverse_events
    assert [share.value for share in events["Pneumonitis"].arms.values()] == [0.024, 0]


@pytest.mark.parametrize(
    ("cell", "shown"), [("#REF!", "#REF!"), ("=1+1", "a formula with no result")]
)
def test_a_broken_cell_is_not_taken_for_a_blank(cell, shown):
    data = edited(WORKBOOK.read_bytes(), lambda book: book["Resource use"].__setitem__("D5", cell))
    (question,) = read(data).questions
    assert f"row 5 (CT scan), column 'Progressed disease': '{shown}' should be" in question.text


@pytest.mark.parametrize("text", ["Just a sentence.", "time\tstatus\n1\t0\n2\t1"])
def test_what_is_no_table_of_inputs_is_refused(text):
    reading = read(text, work := blank())
    assert reading.refusal
    assert (reading.settings, reading.work) == (None, work)


def test_a_damaged_file_is_named():
    with pytest.raises(InputError, match="tables is damaged"):
        read(WORKBOOK.read_bytes()[:2000])
