import pytest

from engine.analysis.bridge import bridge
from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.interruption import before_each_run
from engine.memory import cached, cached_longer
from engine.workspace.workspace import Workspace


class OutdatedError(Exception):
    pass


def stop_at(last):
    runs = []

    def listen():
        runs.append(None)
        if len(runs) == last:
            raise OutdatedError

    return listen


def afresh():
    cached.forget()
    cached_longer.forget()
    return Workspace.open(load_case("myeloma"))


@pytest.mark.parametrize("last", [1, 2, 3])
def test_work_that_was_stopped_leaves_nothing_half_done(last):
    whole = repr(bridge(afresh().route).steps)
    work = afresh()
    with pytest.raises(OutdatedError), before_each_run(stop_at(last)):
        bridge(work.route)
    assert repr(bridge(work.route).steps) == whole


def test_work_can_be_shielded_from_being_stopped():
    work = afresh()
    with before_each_run(stop_at(1)):
        with before_each_run(None):
            base_case(work.current)
        with pytest.raises(OutdatedError):
            base_case(work.current.changed({"population/age": 55}))
