"""An invented company's tables, and the figures worked from them with a calculator."""

import io
from pathlib import Path

import openpyxl

from engine.intake.formats.documents import read_pages
from engine.intake.tables.reading import read_inputs
from engine.workspace.editing.case_edits import Target, new_case
from engine.workspace.workspace import Workspace

WORKBOOK = Path(__file__).parents[1] / "intake" / "tables" / "fixtures" / "company_tables.xlsx"
NEW, OLD = ARMS = ("Tavolimab + chemotherapy", "Chemotherapy")
BASE = Target(base=True)


def blank():
    return Workspace.open(new_case("Tavolimab", ARMS, [], "£", {"age": 55}))


def read(data, work=None, target=BASE, answers=None):
    """Each answer goes to the question that holds its words."""
    work, given = work or blank(), {}
    data = data.encode() if isinstance(data, str) else data
    pages = read_pages("tables", data, list(work.current.model.arms))
    while True:
        reading = read_inputs(work, target, "tables", pages, given)
        texts = [*(q.text for q in reading.questions), *(found.label for found in reading.found)]
        more = {
            t: a
            for t in texts
            for words, a in (answers or {}).items()
            if words in t and t not in given
        }
        if not more:
            return reading
        given |= more


def entered(data, work=None, target=BASE, answers=None):
    reading = read(data, work, target, answers)
    assert reading.settings is not None, (reading.questions, reading.refusal, reading.found)
    return reading.applied("Tables")


def edited(data, edit):
    book, buffer = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    edit(book)
    book.save(buffer)
    return buffer.getvalue()
