"""Every kind of cost and curve has every part. A new kind fails here until it has."""

import io

import openpyxl
import pytest

from engine.analysis.results import base_case
from engine.case.schema.costs import COST_KINDS
from engine.case.schema.curves import CURVE_KINDS
from engine.checks.verification.black_box import run_checks
from engine.export.files import export
from engine.input_tables.tables import item_tables
from engine.report.survival.fits import FitsView
from engine.report.survival.parameters import parameter_tables
from engine.wording.labels import curve_label, item_label, slot_label
from engine.workspace.workspace import Workspace
from tests.support.app_pages import opened, widget
from tests.support.builders import ROOT
from tests.support.generated import generated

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
