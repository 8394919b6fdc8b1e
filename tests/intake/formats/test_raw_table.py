import io
import zipfile

import pytest

from engine import limits
from engine.errors import InputError
from engine.intake.formats.raw_table import read_table
from engine.intake.notation.numbers import parse_number
from engine.intake.patients.column_roles import ColumnRoles, OutcomeColumns, guess_layout
from engine.intake.patients.samples import guess_unit, read_patients
from tests.support.intake_files import workbook

CLEAN = "arm,time,status\nSévère,1200.5,1\nSévère,30.25,0\nB,7,1\nB,9.5,0\n"
EXPECTED = {"Sévère": ([1200.5, 30.25], [True, False]), "B": ([7, 9.5], [True, False])}
EUROPEAN = "arm;time;status\r\nSévère;1.200,5;1\r\nSévère;30,25;0\r\nB;7;1\r\nB;9,5;0\r\n"


def curves(data, **options):
    table = read_table("trial.csv", data if isinstance(data, bytes) else data.encode(), **options)
    found = read_patients(table, guess_layout(table))
    return {
        " ".join([*c.group.values(), c.endpoint]).strip(): (
            c.sample.times.tolist(),
            c.sample.events.tolist(),
        )
        for c in found
    }


def with_status(heading, event, censored):
    return (
        CLEAN.replace("status", heading)
        .replace(",1\n", ",E\n")
        .replace(",0\n", f",{censored}\n")
        .replace(",E\n", f",{event}\n")
    )


ROWS = [
    ["Arm", "Time", "Status"],
    ["Sévère", 1200.5, True],
    ["Sévère", "30.25", False],
    [],
    ["B", 7, True],
    ["B", 9.5, False],
]
UNTIDY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows code page": EUROPEAN.encode("cp1252"),
    "Excel's separator hint": "sep=;\n" + EUROPEAN,
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "case and spaces": " ARM , Time,STATUS \n Sévère ,1200.5, 1\nsévère,30.25,0\nB,7,1\nb, 9.5 ,0",
    "titles and blank rows": "Trial 301, data cut 2024\n\n" + CLEAN.replace("B,7", ",,\n\nB,7"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "write.csv": '"","arm","time","status"\n'
    + "".join(f'"{i}",{r}\n' for i, r in enumerate(CLEAN.split()[1:], 1)),
    "write.table": '"arm" "time" "status"\n'
    + "".join(f'"{i}" {r.replace(",", " ")}\n' for i, r in enumerate(CLEAN.split()[1:], 1)),
    "1 and 2": with_status("status", 2, 1),
    "logical": with_status("event", "TRUE", "FALSE"),
    "words": with_status("status", "Dead", "alive"),
    "ADaM": with_status("CNSR", 0, 1).replace("time", "AVAL").replace("arm", "TRT01P"),
    "a key in the heading": with_status("Censored (0=event)", 0, 1),
    "a key with 0 for dead": with_status("Status (0=dead 1=alive)", 0, 1),
    "a key with 2 for censored": with_status("Status (1=died 2=censored)", 1, 2),
    "an age in years": "Age (years)," + "\n60,".join(CLEAN.replace("time", "Follow-up").split()),
    "censoring flag": with_status("Censored", "no", "yes"),
    "workbook": workbook(Notes=[["Confidential"]], Data=[["Trial 301"], [], *ROWS]),
}


@pytest.mark.parametrize("form", UNTIDY)
def test_a_file_as_people_save_it_gives_what_a_clean_one_does(form):
    assert curves(UNTIDY[form]) == EXPECTED


def test_a_wide_file_gives_a_curve_for_each_endpoint_and_counts_blank_rows():
    text = "id,PFS (days),PFS event,OS days,OS_cnsr\n1,30,1,90,1\n2,NA,,60,0\n"
    assert curves(text) == {"PFS": ([30], [True]), "OS": ([90, 60], [False, True])}
    table = read_table("wide.csv", text.encode())
    assert [curve.left_out for curve in read_patients(table, guess_layout(table))] == [1, 0]
    assert guess_unit(read_patients(table)) == ("days", True)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("£1,234.50", 1234.5),
        ("1 234,5 €", 1234.5),
        ("12.5%", 0.125),
        ("−3", -3),
        ("₹4,20,000", 420_000),
        ("1e-3", 0.001),
        ("1,2,3", None),
        ("inf", None),
        ("1e999", None),
    ],
)
def test_numbers(cell, value):
    assert parse_number(cell) == value


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace("30.25", "soon"), "trial.csv, row 3, column 'time': 'soon' is not a number"),
        (CLEAN.replace("30.25", ""), "row 3, column 'time': the cell is empty"),
        (CLEAN.replace("B,7", "B,-7"), "row 4, column 'time': '-7' is negative"),
        (CLEAN.replace("B,7", ",7"), "row 4, column 'arm': the cell is empty"),
        (CLEAN.replace("7,1", "7,2"), "codes 0, 1, 2"),
        (CLEAN.replace("7,1", "7,maybe"), "'maybe' is not a status"),
        (CLEAN.replace("1200.5", "1,200.5"), "row 2: there are 4 cells under 3 headings"),
        (CLEAN.replace("status", "cens"), "does 1 mean an event, or censored"),
        ("time\tstatus\n1,200\t1\n300\t0", "decimal mark or a thousands separator"),
        ("a,b,c\n1,2,3", "needs a time column and a status column"),
        ("", "is empty"),
        (CLEAN.encode() + b"\xe9,1,1", "row 6 is not"),
        ("time,status", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x01", "not a text file"),
        (UNTIDY["workbook"][:300], "damaged"),
        (workbook(A=ROWS, B=ROWS), "several sheets of data. Choose one: A, B"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_ambiguous_or_wrong_is_named(data, message):
    with pytest.raises(InputError, match=message):
        curves(data)


def test_the_users_answer_settles_the_decimal_mark():
    assert [curves("time\tstatus\n1,200\t1", decimal=mark)[""][0] for mark in ".,"] == [
        [1200],
        [1.2],
    ]


@pytest.mark.sampled(0)
def test_limits():
    with pytest.raises(InputError, match="1,000,000 rows"):
        curves("time,status\n" + "1,1\n" * 1_000_100)
    with pytest.raises(InputError, match="50 MB"):
        curves(b" " * (limits.FILE_BYTES + 1))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(limits.FILE_BYTES + 1))
    with pytest.raises(InputError, match="unpacked"):
        curves(packed.getvalue())


@pytest.mark.parametrize("heading", ["censor_status", "CNSR"])
def test_a_status_that_could_mean_either_is_asked_about(heading):
    with pytest.raises(InputError, match="does 1 mean an event"):
        curves(with_status(heading, 1, 2))


def test_with_the_codes_1_and_2_the_users_word_on_1_is_taken():
    table = read_table("trial.csv", b"time,status\n3,1\n4,2")
    (curve,) = read_patients(
        table, ColumnRoles((OutcomeColumns("time", "status", marks_censoring=False),), {})
    )
    assert curve.sample.events.tolist() == [True, False]
