import numpy as np
import pytest

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.model.plan import missing_curves
from engine.report.my_case.replacements import replaced
from engine.survival.sample import Sample
from engine.workspace.editing import curve_removal, importing
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.evidence_sets import as_a_set, choice_path
from engine.workspace.workspace import Workspace
from tests.support.builders import PEMBRO

DRUG = Slot(PEMBRO, "Pembrolizumab, 3-weekly")


def cost(work, subgroup=None):
    return base_case(work.case.variant(work.scenario, subgroup or work.subgroup)).arms[0].cost


def with_duration(work, slot):
    rows = [importing.Placed(work.subgroup, slot, Sample(np.arange(1.0, 30), np.ones(29, bool)))]
    return curve_removal.with_drugs_following(
        work, importing.with_rows(work, rows, "days", "Exposure")
    )


def test_a_drug_gains_its_own_duration_in_one_subgroup_and_loses_it_again():
    work = Workspace.open(load_case("endometrial"))
    assert DRUG in {*curve_removal.slots(work.current.model, True)} - {
        *curve_removal.slots(work.current.model)
    }
    given = with_duration(work, DRUG)
    assert DRUG in curve_removal.slots(given.current.model)
    assert "given while “On Pembrolizumab, 3-weekly”" in replaced(work.case, given.case)[0]
    assert (cost(given) < cost(work) - 10_000, cost(given, "dMMR")) == (True, cost(work, "dMMR"))
    assert curve_removal.without(given, DRUG, "both").case.document == work.case.document


@pytest.mark.parametrize("name", ["endometrial", "myeloma", "car-t"])
def test_a_removed_curve_is_missing_from_every_scenario_of_its_subgroup_alone(name):
    work = Workspace.open(load_case(name))
    slot = Slot(work.current.model.intervention, "OS")
    case = curve_removal.without(work, slot, curve_removal.removable(work)[slot][0]).case
    assert case.observed(work.subgroup, slot) is None
    for scenario in case.scenarios:
        assert slot in missing_curves(case.variant(scenario, work.subgroup).model)
        for other in set(case.subgroups) - {work.subgroup}:
            assert case.variant(scenario, other).model == work.case.variant(scenario, other).model


def test_data_can_go_alone_only_when_nothing_is_fitted_to_them():
    work, slot = Workspace.open(load_case("endometrial")), Slot(PEMBRO, "OS")
    assert curve_removal.removable(work)[slot] == ["both", "curve"]
    bare = curve_removal.without(work, slot, "curve")
    assert curve_removal.removable(bare)[slot] == ["data"]
    assert "are removed" in replaced(bare.case, curve_removal.without(bare, slot, "data").case)[0]


def test_data_go_from_every_set_and_so_does_a_scenarios_pick_of_one():
    work, slot = Workspace.open(load_case("endometrial")), Slot(PEMBRO, "OS")
    work = as_a_set(work, with_duration(work, slot), "Later cut")
    work = Target(False, True).write(work, "Data", {choice_path(slot): "Later cut"})
    assert len(work.current.observed(slot).sample) == 29
    after = curve_removal.without(work, slot, "both")
    assert after.case.document.subgroups[work.subgroup].sets_with(slot) == []
    assert after.current.model.own_sets == {}
