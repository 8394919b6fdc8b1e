"""LibreOffice recalculates each workbook from its formulas alone."""

import io
import re
from itertools import accumulate

import openpyxl
import pytest

from engine.analysis.results import base_case
from engine.case.files import example_names, load_case
from engine.errors import InputError
from engine.export.files import export
from engine.survival.catalogue import STANDARD
from engine.workspace.editing.renaming import with_arm_renamed
from engine.workspace.workspace import Workspace
from tests.support.builders import (
    PEMBRO,
    exponential,
    one_off,
    simple_case,
    supplied,
    usual_case,
    weibull,
)
from tests.support.generated import generated
from tests.support.state_transitions import GENERAL, chain
from tests.support.workbooks import assert_matches, sheet_rows, without_stored_values


def check(libreoffice, works):
    """As stored, recalculated, and recalculated with a new discount and waning window."""
    books, variants = [], []
    for work in works:
        data, model = export(work, ".xlsx", 5, 1), work.current.model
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
    for rows, variant in zip(libreoffice(books), variants, strict=True):
        assert_matches(rows, variant)


@pytest.mark.parametrize(
    ("name", "subgroup"), [(n, g) for n in example_names() for g in load_case(n).subgroups]
)
def test_every_scenario_recalculates_to_the_engines_results(libreoffice, name, subgroup):
    work = Workspace.open(load_case(name)).in_subgroup(subgroup)
    check(libreoffice, [work.on_scenario(scenario) for scenario in work.case.scenarios])


def test_every_other_kind_of_curve_and_setting_does_too(libreoffice):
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
        libreoffice,
        [
            *works,
            simple.moved("All", everything),
            simple.moved("Dear", {"costs/Drug/arms/Old": 1, "costs/Drug/arms/New": 0.1}),
        ],
    )


def test_formulas_are_short_and_results_are_not_pasted():
    book = openpyxl.load_workbook(
        io.BytesIO(export(Workspace.open(load_case("myeloma")), ".xlsx", 5, 1))
    )
    cells = [cell for row in book["Isavetinib"].iter_rows(min_row=6) for cell in row]
    assert {cell.data_type for cell in cells} == {"f"}
    assert max(len(cell.value) for cell in cells) < 200
    assert {sheet.sheet_state for sheet in book} == {"visible"}


def test_two_utilities_that_share_an_edge_each_keep_their_own_cell(libreoffice):
    windows = {
        "utilities/Early": {"state": "progression_free", "utility": 0.6, "end": 12},
        "utilities/Late": {"state": "progressed", "utility": 0.3, "start": 12},
        "time/unit": "months",
    }
    work = Workspace.open(simple_case()).moved("Windows", windows)
    data = without_stored_values(export(work, ".xlsx", 5, 1), {"Utility, Early: until": 5})
    assert_matches(*libreoffice([data]), work.current.changed({"utilities/Early/end": 5}))


def test_generated_cases_recalculate(libreoffice):
    works = [Workspace.open(generated(seed)) for seed in (*range(4), 11, 30, 33, 43)]
    books = [without_stored_values(export(work, ".xlsx", 5, 1), {}) for work in works]
    for work, rows in zip(works, libreoffice(books), strict=True):
        assert_matches(rows, work.current)


@pytest.mark.parametrize("seed", [4, *range(31, 50), *range(5, 10)])
@pytest.mark.sampled(2)
def test_generated_cases_are_written_to_the_engines_results(seed):
    work = Workspace.open(generated(seed))
    assert_matches(sheet_rows(export(work, ".xlsx", 5, 1), "Results"), work.current)


def test_the_severity_weight_follows_the_age_and_looks_past_the_horizon(libreoffice):
    settings = {"arms/Old/curves/OS": weibull(1.1, 40), "decision/severity": "applied"}
    work = Workspace.open(usual_case(settings | {"time": {"unit": "months", "horizon": 2}}))
    data, ages = export(work, ".xlsx", 5, 1), (20, 60, 68.5)
    books = [without_stored_values(data, {"Population: start age": age}) for age in ages]
    variants = [work.current.changed({"population/age": age}) for age in ages]
    assert [base_case(variant).against().weight for variant in variants] == [1.7, 1.2, 1]
    for rows, variant in zip(libreoffice(books), variants, strict=True):
        assert_matches(rows, variant)
        (lifetime,) = (row[2] for row in rows if row[0].startswith("QALYs to age 100"))
        assert float(lifetime) == pytest.approx(base_case(variant).severity["Old"].qalys, rel=1e-6)


def test_what_the_engine_would_refuse_shows_an_error_beside_the_icer(libreoffice):
    settings = {
        "time": {"unit": "months", "horizon": 5},
        "utilities/Well/start": 6,
        "utilities/Early": {"state": "progression_free", "utility": 0.75, "end": 6},
        "utilities/Ill/end": 60,
        "arms/New/branches": {"A": {"weight": 0.9, "follows": "New"}, "B": {"weight": 0.1}},
    }
    work = Workspace.open(usual_case(settings))
    faults = [
        ({"Utility, Early: until": 3}, "Well: from must not come after Utility, Early: until"),
        ({"Utility, Early: until": 9}, "Early: until must not come after Utility, Well: from"),
        ({"Utility, Ill: until": 30}, "must reach the horizon"),
        ({"New, branch B: weight": 0.23}, "The branches of New must sum to 100%"),
        ({"Discount, Drug": 25}, "at most 100%"),
        ({"Utility, Well": 78}, "Utility, Well must be a number, at least -1 and at most 1"),
        ({"Waning: start": 9}, "Waning: start must not come after Waning: end"),
        ({"OS, Old: shape": -1}, "shape must be a number, more than 0"),
    ]
    both = {"Utility, Early: until": 9, "Utility, Well: from": 9}
    data = export(work, ".xlsx", 5, 1)
    books = [
        without_stored_values(data, edits) for edits in (both, *(edits for edits, _ in faults))
    ]
    sound, *broken = libreoffice(books)
    assert_matches(
        sound, work.current.changed({"utilities/Early/end": 9, "utilities/Well/start": 9})
    )
    for rows, (_, rule) in zip(broken, faults, strict=True):
        (icer,) = (row for row in rows if row[0] == "ICER")
        assert (icer[1], rule in icer[2]) == ("Error in the inputs", True), icer


def awkwardly_named():
    """Many items, and names that Excel could take for cells."""
    loss = {"decrement": 0.1, "days": 3, "arms": {"New": 0.1, "Old": 0.2}}
    settings = {f"losses/Adverse event of the kind numbered {n}": loss for n in range(250)}
    settings |= {
        f"costs/{name}": one_off(1) for name in ("C1 administration", "R", "RC", "XFD1", "True")
    }
    work = Workspace.open(usual_case(settings | {"time/unit": "years"}))
    return with_arm_renamed(work, "New", "R2")


@pytest.mark.parametrize("name", ["awkward", *example_names()])
@pytest.mark.sampled(0)
def test_every_export_keeps_to_excels_rules_for_names_length_and_nesting(name):
    """The limits are those of Microsoft's "Excel specifications and limits"."""
    work = awkwardly_named() if name == "awkward" else Workspace.open(load_case(name))
    work = work.moved("Short", {"time/horizon": 3, "time/horizon_unit": "years"})
    book = openpyxl.load_workbook(io.BytesIO(export(work, ".xlsx", 5, 1)))
    like_a_cell = r"(?i)([a-z]{1,3}\d+$|(r\d*)?(c\d*)?(_|$)|true$|false$)"
    assert len({name.casefold() for name in book.defined_names}) == len(book.defined_names) > 20
    for defined in book.defined_names:
        assert re.fullmatch(r"[a-z]\w{0,254}", defined)
        assert not re.match(like_a_cell, defined)
    for sheet in book:
        assert re.fullmatch(r"[^\[\]:*?/\\']{1,31}", sheet.title)
        for formula in (cell.value for row in sheet for cell in row if cell.data_type == "f"):
            assert len(formula) <= 8192
            assert max(accumulate((char == "(") - (char == ")") for char in formula)) <= 64


def test_whatever_the_discount_moves_is_marked_and_qalys_are_not():
    def cells(off):
        work = Workspace.open(load_case("trastuzumab")).moved(
            f"PAS {off}", {"discounts/Trastuzumab": off}
        )
        book = openpyxl.load_workbook(io.BytesIO(export(work, ".xlsx", 5, 1)), data_only=True)
        return [cell for sheet in book for row in sheet for cell in row]

    one, other = cells(0.2), cells(0.3)
    moved = [cell for cell, twin in zip(one, other, strict=True) if cell.value != twin.value]
    assert len(moved) > 30
    assert [(c.parent.title, c.coordinate) for c in moved if not c.font.underline] == []
    rows = {
        cell.value: cell.offset(0, 1)
        for cell in one
        if cell.parent.title == "Results" and cell.column == 1
    }
    assert (rows["ICER"].font.underline, rows["Incremental QALYs"].font.underline) == (
        "single",
        None,
    )
    assert not any("at list prices" in str(label) for label in rows)


def test_a_floor_worked_out_by_cohort_is_matched_and_labelled(libreoffice):
    moves = {
        ("A", "B"): 0.1,
        ("B", "dead"): weibull(1, 12, 0.4),
        ("B", "C"): 0.02,
        ("C", "dead"): 1,
    }
    time = {"cycle": 3, "unit": "months", "horizon": 40.1}
    variant = chain(moves, {"B": {"clock": "state"}}, mortality=GENERAL, time=time)
    work = Workspace.open(variant.case).moved("Chain", variant.overrides[0])
    data = export(work, ".xlsx", 5, 1)
    assert "cohort-by-cohort" in str(sheet_rows(data, "New")[2])
    assert_matches(*libreoffice([without_stored_values(data, {})]), work.current)


def test_no_name_is_cut_short_and_no_figure_is_rounded():
    long = "Pembrolizumab with carboplatin and paclitaxel"
    work = Workspace.open(load_case("trastuzumab"))
    work = with_arm_renamed(work, "Control", long).moved("Age", {"population/age": 50.123456789})
    data = export(work, ".xlsx", 5, 1)
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert {"Trastuzumab", "Arm 2"} <= set(book.sheetnames)
    assert book["Arm 2"]["A1"].value.startswith(long)
    assert f"Arm 2: {long}" in [row[0] for row in sheet_rows(data, "Results")]
    named = [name for name in book.defined_names if "pemb" in name]
    assert named
    assert all("pembrolizumab_with_carboplatin_and_paclitaxel" in name for name in named)
    assert ["Population: start age", 50.123456789] in [r[:2] for r in sheet_rows(data, "Inputs")]
    (last,) = (row for row in book["Bridge"] if row[0].value == "Age")
    icer = pytest.approx(base_case(work.current).against().icer, rel=1e-12)
    assert [cell.number_format for cell in last if cell.value == icer] == ['"₹"#,##0']


def test_a_model_too_large_for_a_workbook_is_refused(monkeypatch):
    monkeypatch.setattr("engine.export.excel.switches.switch_drafts._MOST_CELLS", 1000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        export(Workspace.open(usual_case()), ".xlsx", 5, 1)
