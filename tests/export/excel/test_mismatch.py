"""A workbook that would not match the engine is refused, with the real cause."""

import pytest

from engine.errors import InputError
from engine.export.excel.formulas.accounts import Accounts
from engine.export.files import export
from engine.workspace.workspace import Workspace
from tests.support.builders import supplied, usual_case

LOG_NORMAL_IN_DISGUISE = {"arms/Old/curves/OS": supplied("gengamma", mu=3, sigma=0.9, Q=0)}


def refusal(work):
    with pytest.raises(InputError) as refused:
        export(work, ".xlsx", 5, 1)
    return str(refused.value)


def test_a_curve_that_a_spreadsheet_cannot_work_out_is_named_with_its_parameters():
    message = refusal(Workspace.open(usual_case(LOG_NORMAL_IN_DISGUISE)))
    assert "OS, Old: Generalised gamma (mu = 3, sigma = 0.9, Q = 0)" in message
    assert "PFS" not in message
    assert "fault" not in message


def test_in_a_pool_its_subgroup_is_named_too():
    subgroups = {"A": {"share": 0.5}, "B": {"share": 0.5, "set": LOG_NORMAL_IN_DISGUISE}}
    work = Workspace.open(usual_case(subgroups=subgroups)).in_subgroup("All")
    assert "OS, Old (B): Generalised gamma" in refusal(work)


@pytest.mark.parametrize("settings", [{}, LOG_NORMAL_IN_DISGUISE])
def test_a_wrong_formula_is_admitted_as_our_fault(monkeypatch, settings):
    """A curve is not blamed if the workbook would still be wrong without it."""
    right = Accounts._summed
    monkeypatch.setattr(Accounts, "_summed", lambda *arguments: 1.02 * right(*arguments))
    message = refusal(Workspace.open(usual_case(settings)))
    assert "total cost of New" in message
    assert "fault in EAG Workbench" in message
    assert "extreme" not in message
