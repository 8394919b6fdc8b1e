"""Outside evidence and held parameters in the workbook and the report."""

import io

import docx
import pytest

from engine.export.files import export
from engine.workspace.workspace import Workspace
from tests.support.builders import supplied
from tests.support.fitted_curves import MANNERS, SHARING, SUPPLIED, case, fit
from tests.support.workbooks import assert_matches, sheet_rows, without_stored_values


def workbook(*curves):
    work = Workspace.open(case(*curves).case)
    return export(work, ".xlsx", 5, 1), work.current


def test_each_manner_of_fitting_recalculates(libreoffice):
    in_weeks = [
        fit("weibull", shared={"scale": "PFS"}),
        supplied("weibull", "weeks", shape=2, scale=70),
    ]
    books, variants = zip(*(workbook(*c) for c in [*MANNERS.values(), in_weeks]), strict=True)
    recalculated = libreoffice([without_stored_values(book, {}) for book in books])
    for rows, variant in zip(recalculated, variants, strict=True):
        assert_matches(rows, variant)


def test_a_shared_cure_fraction_is_one_cell():
    labels = [row[0] for row in sheet_rows(workbook(SHARING, SUPPLIED)[0], "Inputs")]
    assert [label for label in labels if label.endswith("theta")] == ["PFS, Old: theta"]


@pytest.mark.sampled(0)
def test_the_report_sets_out_the_outside_evidence():
    work = Workspace.open(case(*MANNERS["spliced"]).case)
    report = docx.Document(io.BytesIO(export(work, ".docx", 20, 1)))
    cells = [row.cells[0].text for table in report.tables for row in table.rows]
    assert "120 of 200 surviving from year 5 to 8" in cells
    assert any(p.text.endswith("OS, Old: hazards") for p in report.paragraphs)
