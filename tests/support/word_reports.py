"""Export a Word report, and read its paragraphs, tables and runs."""

import io

import docx

from engine.case.files import load_case
from engine.export.files import export
from engine.workspace.workspace import Workspace


def opened(work, prices="all"):
    return docx.Document(io.BytesIO(export(work, ".docx", 20, 7, prices)))


def of_style(document, *styles):
    return [each.text for each in document.paragraphs if each.style.name in styles]


def table_called(document, title):
    (table,) = (
        t for t in document.tables if t._tbl.xpath("w:tblPr/w:tblCaption/@w:val") == [title]
    )
    return [[cell.text for cell in row.cells] for row in table.rows]


def priced_at(off, name="myeloma"):
    work = Workspace.open(load_case(name))
    return work.moved(f"PAS of {off}", {f"discounts/{work.current.model.product}": off})


def runs_of(data):
    document = docx.Document(io.BytesIO(data))
    cells = [cell for table in document.tables for row in table.rows for cell in row.cells]
    return [
        run
        for holder in (document, *cells)
        for paragraph in holder.paragraphs
        for run in paragraph.runs
    ]
