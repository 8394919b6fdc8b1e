"""The ledger, and all that is built on it, asks a structure for series and for nothing else."""

import re

import numpy as np
import pytest

from engine.analysis.psa.simulation import simulate
from engine.analysis.results import evaluate
from engine.model import structures
from engine.model.structures.structure import Structure
from tests.support.builders import ROOT, simple

BY_SERIES_ALONE = [
    *(f"model/{name}" for name in ("ledger", "utilities", "plan", "run", "trace")),
    *(f"analysis/{name}" for name in ("psa/simulation", "results", "pricing")),
    *("case/schema/costs", "case/schema/charges", "checks/verification/black_box"),
    *("report/survival/traces", "export/excel/formulas/accounts", "export/excel/workbook"),
]


@pytest.mark.parametrize("module", BY_SERIES_ALONE)
def test_no_endpoint_is_named(module):
    source = (ROOT / "engine" / f"{module}.py").read_text(encoding="utf-8")
    assert re.findall(r'series\(.*"(?:PFS|OS)"|(?:Slot|survival)\(.*"(?:PFS|OS)"', source) == []


class Halves(Structure):
    """Nobody dies, and half are in each state."""

    def series(self, pathway, name):
        return np.full((1, len(self.plan.grid.times)), 1 if name == "alive" else 0.5)

    needs = classmethod(lambda cls, model: [])


def test_another_structure_needs_no_change_to_the_ledger(monkeypatch):
    monkeypatch.setattr(structures, "Partitioned", Halves)
    care = {"kind": "rate", "state": "progressed", "amount": 100, "arms": {"Old": 1}}
    variant = simple(
        {"time/horizon": 7, "discounting": {"costs": 0, "effects": 0}, "costs/Ill": care}
    )
    for result in (evaluate(variant), simulate(variant, 3, 1)):
        assert result.arms[1].cost == pytest.approx(0.5 * 100 * 12 * 7)
        assert result.arms[1].qalys == pytest.approx(0.5 * (0.8 + 0.5) * 7)
