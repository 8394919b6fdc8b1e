import pytest

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.errors import InputError
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.renaming import with_arm_renamed, with_item_renamed
from engine.workspace.workspace import Workspace
from tests.support.builders import PEMBRO
from tests.support.generated import generated


def benefits(work):
    return [base_case(variant).against(work.versus).nmb for variant in work.everything()]


@pytest.mark.parametrize(
    ("name", "arm"),
    [
        ("endometrial", "Chemotherapy"),
        ("endometrial", PEMBRO),
        ("car-t", "Tisagenlecleucel"),
        ("car-t", "Salvage chemotherapy"),
        ("trastuzumab", "Control"),
    ],
)
def test_renaming_an_arm_changes_no_result_and_no_item_that_shares_its_name(name, arm):
    before = Workspace.open(load_case(name))
    before = before.against(before.current.model.comparators[-1])
    after = with_arm_renamed(before, arm, "A/B ~ C")
    assert list(after.current.model.costs) == list(before.current.model.costs)
    assert benefits(after) == benefits(before)


def test_a_cost_is_renamed_in_scenarios_labels_levers_and_switches():
    work = Workspace.open(load_case("endometrial"))
    work = Target(base=False).write(work, "Cost, Anaemia", {"costs/Anaemia/amount": 900})
    work = work.switched(work.route.steps[-1], on=False)
    work = work.moved(f"Anaemia: share, {PEMBRO} = 50%", {f"costs/Anaemia/arms/{PEMBRO}": 0.5})
    after = with_item_renamed(work, "costs", "Anaemia", "Low Hb")
    assert after.alterations == ["Switched off: Cost, Low Hb", f"Low Hb: share, {PEMBRO} = 50%"]
    assert benefits(after) == benefits(work)
    assert after.named("Committee").model.costs["Low Hb"].amount.value == 900


def test_a_name_that_only_another_scenario_has_is_refused():
    work = Workspace.open(load_case("endometrial"))
    added = work.current.model.costs.keys() - work.baseline.model.costs.keys()
    with pytest.raises(InputError, match="Another scenario or subgroup already has"):
        with_item_renamed(work.on_scenario("Company"), "costs", "Anaemia", min(added))


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", range(12))
def test_renaming_every_cost_of_any_case_changes_no_result(seed):
    before = after = Workspace.open(generated(seed))
    for index, name in enumerate(before.case.document.model.costs):
        after = with_item_renamed(
            after, "costs", name, ("state", "arms", *map(str, range(40)))[index]
        )
    assert benefits(after) == benefits(before)
