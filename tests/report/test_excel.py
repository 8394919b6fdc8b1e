"""LibreOffice recalculates each workbook from its formulas alone."""

import csv
import io
import re
import subprocess
import zipfile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from engine.analysis.results import base_case
from engine.case.files import example_names, load_case
from engine.case.workspace import Workspace
from engine.report.exports import export
from engine.survival.catalogue import STANDARD
from tests.builders import PEMBRO, exponential, program, simple_case, supplied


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


def recalculated(folder, workbooks):
    for index, data in enumerate(workbooks):
        (folder / f"{index}.xlsx").write_bytes(data)
    command = [
        program("localc", "soffice"),
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "--headless",
    ]
    files = [folder / f"{index}.xlsx" for index in range(len(workbooks))]
    subprocess.run(
        [
            *command,
            "--convert-to",
            "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false",
            "--outdir",
            folder,
            *files,
        ],
        check=True,
        capture_output=True,
    )
    return [
        list(csv.reader(io.StringIO(file.with_suffix(".csv").read_text(encoding="utf-8"))))
        for file in files
    ]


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


def check(folder, works):
    """As stored, recalculated, and recalculated with a new discount and waning window."""
    books, variants = [], []
    for work in works:
        data, model = export(work, ".xlsx", 5, 1, redact=False), work.current.model
        assert_matches(sheet_rows(data, "Results"), work.current)
        start, end = 0.45 * model.waning.start.value, 0.8 * model.waning.end.value
        edits = {
            f"Discount, {model.product}": 0.3,
            "Waning: start": start,
            "Waning: end": end,
            "Waning on": 1,
        }
        method = "blend" if model.waning.method == "none" else model.waning.method
        settings = {
            f"discounts/{model.product}": 0.3,
            "waning/start": start,
            "waning/end": end,
            "waning/method": method,
        }
        books += [without_stored_values(data, {}), without_stored_values(data, edits)]
        variants += [work.current, work.current.changed(settings)]
    for rows, variant in zip(recalculated(folder, books), variants, strict=True):
        assert_matches(rows, variant)


@pytest.mark.parametrize(
    ("name", "subgroup"), [(n, g) for n in example_names() for g in load_case(n).subgroups]
)
def test_every_scenario_recalculates_to_the_engines_results(tmp_path, name, subgroup):
    work = Workspace.open(load_case(name)).in_subgroup(subgroup)
    check(tmp_path, [work.on_scenario(scenario) for scenario in work.case.scenarios])


def test_every_other_kind_of_curve_and_setting_does_too(tmp_path):
    monthly = Workspace.open(load_case("endometrial")).moved(
        "Monthly", {"time/unit": "months", "time/horizon": 20.3}
    )
    models = [*STANDARD, "genf", "spline_odds_3", "nonmixture_cure_weibull"]
    curves = [{"kind": "fit", "model": model} for model in models]
    curves += [
        {"kind": "average"},
        {"kind": "fit", "model": "weibull", "joint": True},
        {"kind": "fit", "model": "mixture_cure_gamma", "excess": True},
    ]
    curves += [{"kind": "table", "times": [12, 60], "survival": [0.8, 0.3]}]
    works = [monthly.moved("Curve", {f"arms/{PEMBRO}/curves/OS": curve}) for curve in curves]
    dosing = {
        "kind": "dosing",
        "amount": 900,
        "dose": 3,
        "basis": "weight",
        "vial_size": 100,
        "wastage": True,
        "intensity": 0.9,
    }
    everything = {
        "time": {
            "unit": "months",
            "cycle": 2.5,
            "horizon": 30,
            "counting": "end",
            "extra_half_cycle": True,
        },
        "population": {"age": 10.5, "weight": 70},
        "mortality": {"smr": 2},
        "ageing": {"norms": "5L"},
        "arms/New/curves/TOT": exponential(15),
        "arms/Old/curves/OS": supplied("mixture_cure_weibull", theta=0.1, shape=1.1, scale=14),
        "caps": {"treatment_at_pfs": True, "comparators": ["OS"]},
        "waning": {"method": "chain", "exempt": 0.3, "start": 20, "end": 50, "unit": "months"},
        "tail": {"fraction": 0.6, "start": 1, "end": 4},
        "cure_point": {"time": 8.1, "arms": ["New"]},
        "decision/severity": "applied",
        "costs/Infusion": dosing
        | {"every": 3, "unit": "weeks", "start": 2, "end": 70, "arms": {"New": 1}},
        "utilities/Early": {
            "state": "progression_free",
            "utility": 0.6,
            "arms": ["New"],
            "start": 1,
            "end": 7,
        },
    }
    simple = Workspace.open(simple_case())
    check(
        tmp_path,
        [
            *works,
            simple.moved("All", everything),
            simple.moved("Dear", {"costs/Drug/arms/Old": 1, "costs/Drug/arms/New": 0.1}),
        ],
    )


def test_formulas_are_short_and_results_are_not_pasted():
    book = openpyxl.load_workbook(
        io.BytesIO(export(Workspace.open(load_case("myeloma")), ".xlsx", 5, 1, redact=False))
    )
    cells = [cell for row in book["Isavetinib"].iter_rows(min_row=6) for cell in row]
    assert {cell.data_type for cell in cells} == {"f"}
    assert max(len(cell.value) for cell in cells) < 200
    assert {sheet.sheet_state for sheet in book} == {"visible"}


def test_two_utilities_that_share_an_edge_each_keep_their_own_cell(tmp_path):
    windows = {
        "utilities/Early": {"state": "progression_free", "utility": 0.6, "end": 12},
        "utilities/Late": {"state": "progressed", "utility": 0.3, "start": 12},
        "time/unit": "months",
    }
    work = Workspace.open(simple_case()).moved("Windows", windows)
    data = without_stored_values(export(work, ".xlsx", 5, 1, False), {"Utility, Early: until": 5})
    assert_matches(
        *recalculated(tmp_path, [data]), work.current.changed({"utilities/Early/end": 5})
    )
