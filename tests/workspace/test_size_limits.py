import threading
from dataclasses import replace
from itertools import pairwise

import pytest

from engine import base_case, limits, load_case, probabilistic
from engine.analysis.bridge import bridge, combinations
from engine.case.case import Case
from engine.case.files import case_from_bytes, case_to_bytes
from engine.errors import InputError
from engine.memory import MB
from engine.parallel import parallel_map
from engine.workspace import history
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace
from tests.support.builders import simple, simple_case, simple_document

SWAB = {"kind": "one_off", "amount": 1, "arms": {"New": 1}}


def stored(**fields):
    return Workspace.open(case_from_bytes("old.eagcase", case_to_bytes(simple_case(**fields))))


def with_swabs(count):
    model = simple_document()["model"]
    return stored(model=model | {"costs": model["costs"] | {f"S{n}": SWAB for n in range(count)}})


@pytest.mark.parametrize("base", [True, False])
@pytest.mark.sampled(0)
def test_an_edit_can_reach_the_limit_on_costs_but_not_pass_it(base):
    full = Target(base).write(with_swabs(limits.ITEMS - 2), "One", {"costs/Last": SWAB})
    with pytest.raises(InputError, match=r"would make 1,001 costs.*limit is 1,000"):
        Target(base).write(full, "Two", {"costs/Extra": SWAB})


def test_a_stored_case_with_too_many_costs_opens_runs_and_can_be_edited():
    work = with_swabs(limits.ITEMS + 50)
    edited = Target(base=True).write(work, "", {"costs/S0/amount": 11})
    extra = base_case(edited.current).arms[0].cost - base_case(simple()).arms[0].cost
    assert extra == pytest.approx(limits.ITEMS + 60)


def test_a_stored_case_with_too_many_changes_still_has_its_bridge_and_shares(monkeypatch):
    monkeypatch.setattr(limits, "CHANGES", 5)
    changes = [{"label": f"S{n}", "set": {f"costs/S{n}": SWAB}} for n in range(6)]
    work = stored(scenarios={"Company": {}, "EAG": {"changes": changes}})
    assert len(bridge(work.route).steps) == 6
    assert combinations(work.route).shares == pytest.approx([-1] * 6)
    with pytest.raises(InputError, match=r"a scenario 7 changes.*limit is 5"):
        work.moved("Age", {"population/age": 61}).saved_as("More")


def test_a_psa_too_large_to_finish_is_refused_with_the_draws_that_it_could_take(monkeypatch):
    monkeypatch.setattr(limits, "PSA_WORK", 10_000_000_000)
    arms = {f"arms/Arm {n}": simple_document()["model"]["arms"]["Old"] for n in range(8)}
    time = {"cycle": 0.004, "unit": "years", "horizon": 40}
    with pytest.raises(InputError, match="arms and cycles, the PSA can take at most 100,000 draws"):
        probabilistic(simple(arms | {"time": time}), 100_001, 1)


def test_undo_keeps_as_many_steps_as_fit(monkeypatch):
    monkeypatch.setattr(history, "ROOM", 10 * MB)
    document, steps = simple_case().document, []
    cases = [Workspace.open(Case(document, {"rows.csv": bytes(3 * MB)})) for _ in range(8)]
    for left, now in pairwise(cases):
        steps = history.with_undo_step(steps, left, None, now)
    assert [step.work.case for step in steps] == [work.case for work in cases[4:7]]
    work = Workspace.open(load_case("myeloma"))
    for _ in range(50):
        steps = history.with_undo_step(steps, work, None, replace(work))
    assert len(steps) == 53


def test_work_gives_way_while_a_task_is_still_running():
    release, finished = threading.Event(), []
    with pytest.raises(ZeroDivisionError):
        parallel_map(
            lambda _: finished.append(release.wait(60)), range(4), lambda _: 1 / 0, threads=2
        )
    assert not finished
    release.set()
