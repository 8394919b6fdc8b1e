"""Small files, and what the readers make of them."""

import io

from openpyxl import Workbook

from engine.intake.curves.digitised_files import DigitisedCurveFiles
from engine.intake.curves.reconstruction import reconstruct
from engine.intake.formats.raw_table import read_table
from engine.intake.patients.column_roles import NamedColumns, layout_of
from engine.intake.patients.column_warnings import column_warnings_for
from engine.intake.patients.samples import read_patients
from tests.support.builders import ROOT

FILES = ROOT / "tests" / "intake" / "fixtures"
TREATMENTS = "{},female,time,status|Alpha,0,8,1|Alpha,1,32,0|Chemo,0,2,1|Chemo,1,8,1"
THREE_CODES = "time,status|2,0|3,1|5,2|10,2|20,0"


def fixture(start):
    return min(FILES.glob(f"{start}*"), key=lambda path: len(path.name))


def content(data):
    """Text has | for the end of a line."""
    return data if isinstance(data, bytes) else data.replace("|", "\n").encode()


def read(data, **named):
    """The events and time at risk of each curve, and the kind and column of each doubt."""
    table = read_table("trial.csv", content(data))
    layout = layout_of(table, NamedColumns(**named))
    totals = {}
    for curve in read_patients(table, layout):
        rows = curve.sample
        totals[" ".join([*curve.group.values(), curve.endpoint]).strip()] = (
            round(rows.weights @ rows.events, 6),
            round(rows.weights @ (rows.times - rows.entries), 6),
        )
    return totals, [(doubt.kind, doubt.column) for doubt in column_warnings_for(table, layout)]


def figure(points, at_risk=None, **choices):
    risk = at_risk and ("risk.csv", content(at_risk))
    return DigitisedCurveFiles(("points.csv", content(points)), risk, **choices).read()


def rebuilt(points, at_risk=None, **choices):
    return reconstruct(*figure(points, at_risk, **choices), choices.get("patients"))


def workbook(**sheets):
    book, buffer = Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()
