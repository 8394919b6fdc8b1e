"""Every kind of cost, curve and waning method has every part. A new one fails until it has."""

import io

import openpyxl
import pytest

from engine.analysis.results import base_case
from engine.case.schema.costs import COST_KINDS
from engine.case.schema.curves import CURVE_KINDS
from engine.case.schema.waning_methods import WANING_METHODS
from engine.checks.verification.black_box import run_checks
from engine.export.files import export
from engine.input_tables.tables import item_tables
from engine.report.survival.extrapolation import methods_chart
from engine.report.survival.fits import FitsView
from engine.report.survival.parameters import parameter_tables
from engine.wording.labels import curve_label, item_label, slot_label
from engine.workspace.workspace import Workspace
from tests.support.app_pages import opened, widget
from tests.support.builders import ROOT, usual_case, weibull
from tests.support.generated import SOUND_WANING_METHODS, generated

COARSE = {"time": {"cycle": 1, "unit": "years", "horizon": 10}, "decision": None}


def first_with(kind, entries):
    """The generator must make it, so that it is held to every property of any case."""
    for seed in range(60):
        work = Workspace.open(generated(seed)).moved("Coarse", COARSE)
        for key, entry in entries(work.current.model).items():
            if type(entry) is kind:
                return work, key, entry
    raise AssertionError(f"tests/support/generated.py never makes a {kind.__name__}")


def assert_documented(entry):
    manual = (ROOT / "docs" / "case-file.md").read_text(encoding="utf-8")
    assert [
        key for key in (entry.kind, *type(entry).model_fields) if f"`{key}`" not in manual
    ] == []


def workbook_of(work):
    """An export is refused unless its formulas give the engine's results."""
    return openpyxl.load_workbook(io.BytesIO(export(work, ".xlsx", 2, 1)), read_only=True)


@pytest.mark.parametrize("kind", COST_KINDS)
def test_a_kind_of_cost_is_charged_checked_written_entered_and_described(kind):
    work, name, cost = first_with(kind, lambda model: model.costs)
    variant = work.current
    free = variant.changed({f"costs/{name}/arms": dict.fromkeys(variant.model.arms, 0)})
    assert sum(a.cost for a in base_case(free).arms) < sum(a.cost for a in base_case(variant).arms)
    assert {check.outcome for check in run_checks(variant)} == {"passed"}
    assert name in [row[0] for row in workbook_of(work)["Results"].values]
    (table,) = (each for each in item_tables(variant).values() if each.schema is kind)
    assert name in [row["Name"] for row in table.rows]
    assert table.edits(table.editable.read(table.editable.cells)) == {}
    assert "£" in item_label(variant.model, cost)
    assert kind.label
    assert_documented(cost)


@pytest.mark.parametrize("kind", CURVE_KINDS)
@pytest.mark.sampled(3)
def test_a_kind_of_curve_is_run_written_entered_tabled_and_described(kind):
    work, place, curve = first_with(kind, lambda model: model.pieces)
    variant, slot = work.current, place.slot
    assert base_case(variant).arms[0].qalys > 0
    headings = {cell for row in workbook_of(work)[slot.arm].values for cell in row if cell}
    assert any(curve_label(variant.model, curve) in str(cell) for cell in headings)
    assert parameter_tables(FitsView(variant, slot, []))
    app = opened(work, "extrapolation")
    app.session_state["tab-extrapolation"] = "Build a curve"
    widget(app.run().selectbox, "Curve").select(slot_label(variant.model, slot))
    app.session_state["tab-extrapolation"] = "Build a curve"
    assert not app.run().error
    assert kind.__name__ in [box.value for box in app.selectbox]
    assert_documented(curve)


def waned_by(key):
    waning = {"method": key, "start": 1, "end": 3, "unit": "years"}
    not_proportional = {"arms/New/curves/OS": weibull(0.8, 40)}
    settings = COARSE | not_proportional | {"waning": waning}
    return Workspace.open(usual_case()).moved("Waning", settings)


@pytest.mark.parametrize("key", WANING_METHODS)
def test_a_waning_method_is_run_charted_and_described(key):
    work = waned_by(key)
    unwaned = work.current.changed({"waning/method": "none"})
    assert base_case(work.current).arms[0].qalys != base_case(unwaned).arms[0].qalys
    chart = methods_chart(work.current, work.versus, "OS")
    assert any(line.name.startswith(WANING_METHODS[key].label) for line in chart.series)
    assert f"`{key}`" in (ROOT / "docs" / "case-file.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("key", SOUND_WANING_METHODS)
def test_a_waning_method_has_an_excel_formula_that_agrees_with_the_engine(key):
    """An export is refused unless its formulas give the engine's results."""
    book = openpyxl.load_workbook(io.BytesIO(export(waned_by(key), ".xlsx", draws=2, seed=1)))
    texts = {cell for sheet in book for row in sheet.values for cell in row}
    assert WANING_METHODS[key].label in texts


def test_the_sidebar_offers_every_waning_method_that_cannot_raise_survival():
    offered = widget(opened(waned_by("blend"), "extrapolation").sidebar.selectbox, "Waning").options
    assert offered == ["None", *(WANING_METHODS[key].label for key in SOUND_WANING_METHODS)]
