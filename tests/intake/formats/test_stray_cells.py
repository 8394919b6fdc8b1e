"""A cell far from the table costs only itself, and is never dropped."""

import io
import subprocess
import sys
import tracemalloc
import zipfile
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from engine.errors import InputError
from engine.intake.curves.printouts import read_block
from engine.intake.formats.raw_table import read_table, read_tables
from engine.intake.patients.column_roles import guess_layout
from engine.intake.patients.samples import read_patients
from tests.support.builders import ROOT, program

ROWS = [["time", "status"], *([time + 0.5, time % 2] for time in range(20))]
TEXT = [",".join(map(str, row)) for row in ROWS]
KINDS = {
    "C3": "text",
    "D3": "number",
    "E3": "flag",
    "G3": "day",
    "H3": "moment",
    "C4": " Two  spaces, é ",
    "D4": 3.0,
    "E4": True,
    "G4": date(2024, 1, 2),
    "C6": "Same",
    "D6": 0.125,
    "E6": False,
    "C7": "Same",
    "D7": 0.125,
    "E7": False,
}


def workbook(cells, rows=ROWS, notes=None):
    book, buffer = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for sheet, values in ((book.active, cells), (book.create_sheet("Notes"), notes or {})):
        for place, value in values.items():
            sheet[place] = value
    book.save(buffer)
    return buffer.getvalue()


def converted(data, kind, folder):
    (folder / "book.xlsx").write_bytes(data)
    if kind != "xlsx":
        office = [program("soffice"), f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
        command = [*office, "--headless", "--convert-to", kind, "book.xlsx"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / f"book.{kind}"


def patients(data):
    table = read_table("trial", data)
    return [len(curve.sample) for curve in read_patients(table, guess_layout(table))]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize(
    ("kind", "place"),
    [("xlsx", "XFD1500"), ("xlsx", "Z1000000"), ("xls", "IV65536"), ("ods", "AMJ30000")],
)
@pytest.mark.sampled(1)
def test_memory_follows_the_filled_cells(tmp_path, kind, place):
    file = converted(workbook({}, notes={"A1": "note", place: "x"}), kind, tmp_path)
    code = (
        "import sys; from engine.intake.formats.sheets import read_sheets; "
        "print(read_sheets('book', open(sys.argv[1], 'rb').read())['Notes'].rows); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, file], cwd=ROOT, text=True)
    rows, kilobytes = printed.splitlines()
    assert rows == "[['note', ''], ['', 'x']]"
    assert int(kilobytes) < 250_000  # as a rectangle, each takes over 500 MB


@pytest.mark.parametrize(
    ("kind", "stray"), [("xlsx", False), ("xlsx", True), ("xls", False), ("ods", False)]
)
@pytest.mark.sampled(1)
def test_every_reader_gives_the_same_table(tmp_path, kind, stray):
    cells = KINDS | {"H4": datetime(2024, 1, 2), "J6": "no heading"}
    data = workbook(cells, [], {"A1": "note", "XFD9999": "x"} if stray else None)
    table = read_tables("book", converted(data, kind, tmp_path).read_bytes())["Sheet"]
    assert table.row_numbers == [4, 6, 7]
    assert table.columns == {
        "text": ["Two  spaces, é", "Same", "Same"],
        "number": ["3", "0.125", "0.125"],
        "flag": ["1", "0", "0"] if kind == "ods" else ["True", "False", "False"],  # as converted
        "day": ["2024-01-02", "", ""],
        "moment": ["2024-01-02", "", ""],
        "Column 10": ["", "no heading", ""],
    }


def open_document(cells, repeats):
    spaces = " ".join(
        f'xmlns:{part}="urn:oasis:names:tc:opendocument:xmlns:{part}:1.0"'
        for part in ("office", "table", "text")
    )
    row = f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f'<table:table {spaces} table:name="A">{row}</table:table>')
    return buffer.getvalue()


def test_an_open_documents_repeats_are_data_and_its_comments_are_not():
    cells = (
        '<table:table-cell office:value="2.5" table:number-columns-repeated="2"/>'
        '<table:table-cell office:boolean-value="true"/>'
        "<table:table-cell><office:annotation><text:p>Check</text:p></office:annotation>"
        "<text:p>A</text:p></table:table-cell>"
    )
    columns = read_table("book", open_document(cells, 3)).columns
    assert list(columns.values()) == [[cell] * 3 for cell in ("2.5", "2.5", "True", "A")]
    with pytest.raises(InputError, match="1,000,000 rows"):
        read_table("book", open_document(cells, 10**12))


@pytest.mark.parametrize("data", [b"\xd0\xcf\x11\xe0" + bytes(600), open_document("<", 1)], ids=len)
def test_a_damaged_workbook_is_called_so(data):
    with pytest.raises(InputError, match="may be damaged"):
        read_table("book", data)


@pytest.mark.parametrize("cells", [{"XFD1048576": " "}, {"A1048576": " "}, {"XFD9": "x"}])
def test_a_stray_cell_that_is_no_row_of_data_changes_nothing(cells):
    assert patients(workbook(cells)) == [20]


def test_a_stray_row_is_named_with_what_it_holds():
    with pytest.raises(InputError, match=r"row 1048576.*holds only 'x', in 'Column 16384'"):
        patients(workbook({"XFD1048576": "x"}))


def test_a_far_row_of_data_is_read():
    table = read_table("trial", workbook({"A1048576": 99, "B1048576": 1}))
    assert (table.numbers("time")[-1], table.row_numbers[-1]) == (99, 1_048_576)


def test_blank_lines_do_not_count_towards_the_limit():
    assert patients("\n".join([*TEXT, *[""] * 1_048_000, "99,1"]).encode()) == [21]


def test_the_blanks_of_a_text_file_are_not_kept():
    data = "\n".join(line + "," * 16_382 for line in [*TEXT, *[","] * 200]).encode()
    tracemalloc.start()
    found, peak = patients(data), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found, peak < 4 * len(data)) == ([20], True)


def test_cells_scattered_everywhere_are_refused():
    headings = ",".join(f"h{i}" for i in range(16_384))
    with pytest.raises(InputError, match="scattered over 1,001 rows and 16,384 columns"):
        read_table("trial", (headings + "\n1,1" * 1000).encode())


def test_a_cell_beyond_a_gap_does_not_shift_the_headings():
    with pytest.raises(InputError, match="row 2: there are 5 cells under 2 headings"):
        read_table("trial", b"time;status\n5;1;;;7\n6;0;;;8")


def test_pasted_cells_keep_their_places():
    with pytest.raises(InputError, match=r"row 3, column 4: .* is not a number"):
        read_block("cells", b"\n\n\tshape\t\t1.2x\n\tscale\t\t9")
