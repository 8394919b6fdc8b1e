"""Read an exported workbook, and compare its results with the engine's."""

import io
import re
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from engine.analysis.results import base_case
from engine.export.files import export
from engine.workspace.workspace import Workspace


def without_stored_values(data, edits):
    """With no stored value to fall back on, and with some inputs overwritten by their row."""
    source, out = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    rows = {row[0]: n for n, row in enumerate(sheet_rows(data, "Inputs"), 1)}
    with zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            xml = re.sub(rb"</f><v>[^<]*</v>", b"</f>", source.read(name))
            for label, value in edits.items() if name.endswith("sheet2.xml") else ():
                xml, count = re.subn(
                    rb'(<c r="B%d"[^>]*><v>)[^<]*' % rows[label], rb"\g<1>%r" % value, xml
                )
                assert count == 1
            target.writestr(name, xml)
    return out.getvalue()


def sheet_rows(data, name):
    return (
        CalamineWorkbook.from_filelike(io.BytesIO(data))
        .get_sheet_by_name(name)
        .to_python(skip_empty_area=False)
    )


def assert_matches(rows, variant):
    first = {row[0]: row[1:] for row in reversed(rows)}
    result = base_case(variant)
    expected = {
        "Total cost": [arm.cost for arm in result.arms],
        "QALYs": [arm.qalys for arm in result.arms],
        "Life years, undiscounted": [arm.life_years_undiscounted for arm in result.arms],
        "ICER": [c.icer or c.verdict.capitalize() for c in result.comparisons],
    }
    for label, values in expected.items():
        found = [
            cell if isinstance(value, str) else float(cell)
            for cell, value in zip(first[label], values, strict=False)
        ]
        assert found == [v if isinstance(v, str) else pytest.approx(v, rel=1e-6) for v in values], (
            label
        )


def workbook_agrees(case):
    work = Workspace.open(case)
    assert_matches(sheet_rows(export(work, ".xlsx", 5, 1), "Results"), work.current)
