"""A Word file is read as it is seen, with its changes accepted."""

import io

import docx
import openpyxl
import pytest
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from engine.intake.formats.documents import read_pages
from engine.intake.formats.word import STRUCK_NOTE, TRACKED_NOTE
from tests.support.intake_files import fixture
from tests.support.submission import read


def run(text, settings=""):
    return f"<w:r><w:rPr>{settings}</w:rPr><w:t>{text}</w:t></w:r>"


def paragraph(*runs):
    return f"<w:p>{''.join(runs)}</w:p>"


def cell(content, settings=""):
    body = content if content.startswith("<") else paragraph(run(content))
    return f"<w:tc><w:tcPr>{settings}</w:tcPr>{body}</w:tc>"


def row(*cells, settings=""):
    content = "".join(c if c.startswith(("<w:tc>", "<w:sdt>")) else cell(c) for c in cells)
    return f"<w:tr><w:trPr>{settings}</w:trPr>{content}</w:tr>"


def table(*rows):
    return f"<w:tbl>{''.join(rows)}</w:tbl>"


def control(content, settings=""):
    return f"<w:sdt><w:sdtPr>{settings}</w:sdtPr><w:sdtContent>{content}</w:sdtContent></w:sdt>"


def sheet_of(body):
    document, buffer = docx.Document(), io.BytesIO()
    mark = document.styles.add_style("Mark", WD_STYLE_TYPE.CHARACTER)
    mark.font.superscript = True
    document.styles.add_style("Own", WD_STYLE_TYPE.CHARACTER).base_style = mark
    document.element.body[:0] = list(parse_xml(f"<w:body {nsdecls('w')}>{body}</w:body>"))
    document.save(buffer)
    return read_pages("tables.docx", buffer.getvalue())[""]


def test_cells_of_every_kind():
    sheet = read_pages("cells.docx", fixture("word-cells").read_bytes())[""]
    expected = ["0.78", "15%", "£1950", "12%", "-0.05", "45", "50", "£75", "£75"]
    assert [cells[1] for cells in sheet.rows[2:]] == expected
    assert sheet.notes == (TRACKED_NOTE, STRUCK_NOTE)


def test_tracked_changes_reach_the_model_with_a_note():
    reading = read(fixture("tracked-utility").read_bytes())
    assert [u.utility.value for u in reading.after.model.utilities.values()] == [0.78, 0.55]
    assert reading.remarks == [TRACKED_NOTE]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (f"<w:moveFrom>{run(1)}</w:moveFrom><w:moveTo>{run(2)}</w:moveTo>", "2"),
        (f"{run(1)}<w:ins><w:del>{run(2)}</w:del>{run(3)}</w:ins>", "13"),
        (f"<w:smartTag>{run(5)}</w:smartTag><w:hyperlink>{run(0)}</w:hyperlink>", "50"),
        (control(run("Click to enter 1 value"), "<w:showingPlcHdr/>"), ""),
        (run(75) + run(12, '<w:rStyle w:val="Own"/>'), "75"),
        (run(7) + run(5, '<w:rStyle w:val="Own"/><w:vertAlign w:val="baseline"/>'), "75"),
        (run(7) + run(5, '<w:strike w:val="0"/>') + run(1, "<w:dstrike/>"), "75"),
        (run(7, "<w:rPrChange><w:rPr><w:vanish/></w:rPr></w:rPrChange>"), "7"),
        (run(50) + run("m", '<w:rFonts w:ascii="Symbol"/>') + run("g"), "50μg"),
        (run("\uf0b3", '<w:rFonts w:ascii="Symbol"/>') + run(3), "≥3"),
        ('<w:r><w:sym w:font="Wingdings" w:char="F0E0"/></w:r>' + run(3), "\ufffd3"),
        ("<w:r><w:noBreakHyphen/></w:r>" + run(0.1), "-0.1"),
        (f"<w:pPr><w:rPr><w:del/></w:rPr></w:pPr>{run(1)}</w:p><w:p>{run(5)}", "15"),
    ],
)
def test_a_cell_is_read_as_it_is_seen(content, expected):
    sheet = sheet_of(table(row("Name", "Value"), row("A", paragraph(content))))
    assert sheet.rows[1] == ["A", expected]


def test_rows_that_are_deleted_inserted_merged_or_in_controls():
    rows = [
        row(cell("Both", '<w:gridSpan w:val="2"/>')),
        row("Gone", "1", settings="<w:del/>"),
        row(cell("New", '<w:vMerge w:val="restart"/>'), "2", settings="<w:ins/>"),
        control(row(cell("", "<w:vMerge/>"), control(cell("3")))),
    ]
    sheet = sheet_of(control(table(*rows)))
    assert sheet.rows == [["Both", "Both"], ["New", "2"], ["New", "3"]]
    assert (sheet.row_numbers, sheet.notes) == ([1, 2, 3], (TRACKED_NOTE,))


INNER = table(row("State", "Utility"), row("Well", "0.8"))


@pytest.mark.parametrize(
    "wrapped",
    [
        table(row(paragraph(run("Table 1")) + INNER)),
        table(row("Table 1"), row(INNER)),
        paragraph(
            run("Table 1"), f"<w:r><w:pict><w:txbxContent>{INNER}</w:txbxContent></w:pict></w:r>"
        ),
    ],
)
def test_a_table_inside_a_frame_or_a_text_box(wrapped):
    sheet = sheet_of(wrapped)
    assert sheet.rows == [["Table 1", ""], ["State", "Utility"], ["Well", "0.8"]]
    assert (sheet.row_numbers, sheet.notes) == ([0, 1, 2], ())


def test_a_table_inside_a_cell_of_another():
    sheet = sheet_of(table(row("A", table(row("£5"))), row("B", INNER)))
    assert sheet.rows == [
        ["A", "£5"],
        ["B", "State; Utility\nWell; 0.8"],
        ["State", "Utility"],
        ["Well", "0.8"],
    ]


def test_a_figure_struck_through_in_excel_is_not_joined_to_the_new_one():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = CellRichText(TextBlock(InlineFont(strike=True), "45"), "50")
    book.save(buffer)
    (sheet,) = read_pages("tables.xlsx", buffer.getvalue()).values()
    assert (sheet.rows, sheet.notes) == ([["50"]], (STRUCK_NOTE,))
