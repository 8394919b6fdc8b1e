"""Routes between scenarios that are not parent and child, and the choices saved on them."""

import json
import os
import random
from dataclasses import replace
from pathlib import Path

from engine.storage import saved_work
from engine.storage.links import Choices, from_link
from tests.support.appraisals import POOL, PRICE, WANING, siblings
from tests.support.builders import changes

FIXTURES = Path(__file__).with_name("fixtures")


def test_a_change_that_both_make_is_no_step():
    work = siblings(changes({"utilities/Ill/utility": 0.62}, PRICE), changes(PRICE, WANING))
    assert [step.label for step in work.route.steps] == ["Undo: Change 1", "Change 2"]
    models = (work.route.taking(chosen).model for chosen in ([], [0], [1], [0, 1]))
    assert {model.costs["Drug"].amount.value for model in models} == {1500}


def test_two_changes_to_one_setting_are_one_step_and_a_lever_is_its_own():
    work = siblings(*([{"label": f"{n} doses", "set": {"costs/Drug/doses": n}}] for n in (12, 14)))
    (step,) = work.route.steps
    assert step.label == "14 doses, in place of 12 doses"
    assert work.switched(step, False).current.model.costs["Drug"].doses == 12
    assert work.moved("20", {"costs/Drug/doses": 20}).route.steps[0] == step


def test_a_change_that_overlaps_several_of_the_other_sides_leaves_them_separate_issues():
    wide = [{"label": "Ours", "set": {**PRICE, "population/age": 70, "time/horizon": 9}}]
    narrow = changes({"costs/Drug/amount": 900}, {"population/age": 55})

    def inputs(variant):
        model = variant.model
        return model.costs["Drug"].amount.value, model.population.age, model.time.horizon

    route = siblings(wide, narrow).route
    assert [step.label for step in route.steps] == [
        "Undo the rest of: Ours",
        "Change 1, in place of Ours",
        "Change 2, in place of Ours",
    ]
    each = [(1500, 70, 40), (900, 70, 9), (1500, 55, 9)]
    assert [inputs(route.taking([i])) for i in range(3)] == each
    back = siblings(narrow, wide).route
    each = [(1500, 55, 40), (900, 70, 40), (900, 55, 9)]
    assert [inputs(back.taking([i])) for i in range(3)] == each


def test_work_saved_while_those_issues_were_one_step_has_them_all_off():
    wide = changes({**PRICE, "population/age": 70, "time/horizon": 9})
    work = siblings(wide, changes({"costs/Drug/amount": 900}, {"population/age": 55}, WANING))
    saved = Choices.of(work).model_copy(update={"kept": (0,), "left_out": (0, 1)})
    assert saved.opened(work.case).current.model == work.baseline.changed(WANING).model


def test_the_corrected_base_case_has_the_errors_and_nothing_else():
    mended = {"label": "Mended", "kind": "error", "set": {"population/age": 70}}
    for theirs in ([mended, *changes(WANING)], [*changes(WANING, {"population/age": 3}), mended]):
        for ours in (changes(PRICE), changes(PRICE, {"population/age": 50})):
            route = siblings(ours, theirs).route
            assert route.corrected.model == route.start.changed(mended["set"]).model
    assert siblings([], changes(WANING)).route.corrected is None


def random_siblings(seed):
    rng = random.Random(seed)
    return siblings(*(changes(*rng.sample(POOL, rng.randint(1, 5))) for _ in range(2))), rng


def test_any_route_starts_at_one_side_ends_at_the_other_and_its_switches_can_be_saved():
    for seed in range(150):
        work, rng = random_siblings(seed)
        route = work.route
        assert route.taking([]).model == route.start.model
        assert route.taking(range(len(route.steps))).model == route.goal.model
        off = replace(work, switched_off=tuple(s for s in route.steps if rng.random() < 0.5))
        assert Choices.of(off).opened(work.case).switched_off == off.switched_off


def test_positions_in_the_earlier_form_give_the_model_that_they_gave():
    """There, each of the start's changes was undone, last first, and then the goal's were made."""
    for seed in range(150):
        work, rng = random_siblings(seed)
        ours, theirs = work.baseline.changes, work.current.changes
        if ours[0] == theirs[0]:
            continue
        off = [i for i in range(len(ours) + len(theirs)) if rng.random() < 0.4]
        kept = [c for i, c in enumerate(ours) if len(ours) - 1 - i in off]
        made = [c for i, c in enumerate(theirs, len(ours)) if i not in off]
        opened = Choices.of(work).model_copy(update={"switched_off": off}).opened(work.case)
        assert opened.current.model == replace(work.current, changes=(*kept, *made)).model
        assert Choices.of(opened).opened(work.case).current.model == opened.current.model


def test_work_and_links_saved_between_siblings_open_to_the_same_choices(monkeypatch):
    """Never regenerate these files: they stand for what users have saved."""
    folder = FIXTURES / "saved-siblings"
    monkeypatch.setitem(os.environ, "EAG_DATA", str(folder))
    for key, expected in json.loads((folder / "models.json").read_text(encoding="utf-8")).items():
        work = saved_work.load(key)[0] if (folder / key[:16]).exists() else from_link(key)
        model = work.current.model.model_dump(mode="json", exclude_defaults=True)
        assert model == expected["model"]
        assert work.alterations == expected["alterations"] or expected["is_between_steps"]
