"""Building a curve piece by piece."""

import pytest

from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.curves import CURVE_KINDS, KaplanMeierCurve, Slot, SplicedCurve, TabledCurve
from engine.case.schema.fields import Quantity
from engine.confidential.disclosure import remaining
from engine.errors import InputError
from engine.intake.formats.raw_table import read_table
from engine.storage.links import from_link, link_for
from engine.workspace.editing import posterior
from engine.workspace.editing.curve_edits import whole_curves, with_interval, with_steps
from engine.workspace.editing.curve_kinds import Piece
from engine.workspace.workspace import Workspace
from tests.support.builders import PEMBRO, fit, ratio, usual, usual_case, weibull
from tests.support.composed_curves import OLD_OS, OS, on_trial, survival

NEW = Slot("New", "OS")
STEPS = ratio(0.9) | {"steps": {6: 0.6, 12: 0.7}, "draws": {"columns": {"6": [0.5, 0.8]}}}


def changed(variant, place, edits):
    return variant.changed(whole_curves(variant.model, {place: edits}))


def as_kind(variant, place, kind):
    return changed(variant, place, {"": Piece(variant, place).as_kind(kind)})


@pytest.mark.parametrize("has_data", [True, False])
def test_every_kind_that_is_offered_runs_whatever_it_is_made_from(has_data):
    """But for a bare Kaplan-Meier curve, which is refused with advice."""
    start = (on_trial(fit("weibull")) if has_data else usual()).changed({"time/cycle": 13})
    seen = set()
    for first in set(Piece(start, NEW).kinds) - {KaplanMeierCurve}:
        variant = as_kind(start, NEW, first)
        for place in (place for place in variant.model.pieces if place.slot == NEW):
            for kind in set(Piece(variant, place).kinds) - {KaplanMeierCurve}:
                made = as_kind(variant, place, kind)
                seen.add(type(made.model.pieces[place]))
                assert base_case(made).arms[0].qalys > 0, (first, place, kind)
    assert not has_data or seen == set(CURVE_KINDS) - {KaplanMeierCurve, TabledCurve}


def test_a_splice_starts_as_the_data_and_then_the_curve_and_can_be_undone():
    start = on_trial(fit("lognormal"))
    spliced = as_kind(start, NEW, SplicedCurve)
    assert spliced.model.curves[NEW].sentence(str).startswith("Kaplan-Meier to month")
    assert as_kind(spliced, NEW, type(start.model.curves[NEW])).model == start.model


@pytest.mark.parametrize("model", ["weibull", "weibull_ph", "gengamma", "spline_hazard_2"])
def test_another_supplied_family_starts_on_the_same_curve_and_is_marked(model):
    start = usual({OS: weibull(1.3, 20)})
    matched = changed(start, NEW, {"": Piece(start, NEW).matched(model, "weeks")})
    assert survival(matched) == pytest.approx(survival(start), abs=0.005)
    assert matched.model.curves[NEW].assumed


def test_steps_keep_their_draws_when_moved_and_cannot_meet():
    variant = usual({OS: STEPS})
    spec = variant.model.curves[NEW]
    moved = changed(variant, NEW, with_steps(spec, {"6": 3.5})).model.curves[NEW]
    assert (moved.step_times, list(moved.draws.columns)) == ([3.5, 12], ["3.5"])
    assert changed(variant, NEW, with_steps(spec, {"6": None})).model.curves[NEW].draws is None
    with pytest.raises(InputError, match="same time"):
        with_steps(spec, {"6": 12})


@pytest.mark.parametrize("text", ["0.45 to 0.8", "(0.45, 0.8)", "0.45-0.8", "0.45–0.80", ".45 .8"])
def test_an_interval_is_read_as_it_is_printed(text):
    found = with_interval(Quantity(value=0.6, se=0.1), text)
    assert (found["low"], found["high"], found.get("se")) == (0.45, 0.8, None)


def test_pasted_draws_give_their_estimates_and_replace_a_matrix():
    variant = usual({OLD_OS: weibull(1.1, 24) | {"covariance": [[0.1, 0], [0, 0.1]]}})
    old, table = Slot("Old", "OS"), read_table("draws.csv", b"a,b\n0,3\n0.2,3.4\n-0.5,2.9\n")
    spec, columns = variant.model.curves[old], {"shape": "a", "scale": "b"}
    made = changed(variant, old, posterior.with_draws(spec, table, columns, True, True))
    assert made.model.curves[old].theta == pytest.approx([-0.1, 3.1], abs=1e-5)
    assert made.model.curves[old].theta_draws[1] == pytest.approx([0.2, 3.4])
    with pytest.raises(
        InputError, match=r"row 2, column 'a': '0' is out of range\. Are these logs"
    ):
        posterior.with_draws(spec, table, columns, False, True)


def test_the_times_of_steps_are_not_taken_for_text_that_could_state_a_price():
    work = Workspace.open(usual_case({OS: STEPS, "discounts/Drug": 0.12}))
    assert remaining(work) == []


def test_no_link_is_offered_that_would_be_too_long_to_open():
    work = Workspace.open(load_case("endometrial"))
    path, on = f"arms/{PEMBRO}/curves/OS", ratio(0.7, arm="Chemotherapy")
    stepped = work.moved("Steps", {path: on | {"steps": {"6": 0.5}}})
    assert from_link(link_for(stepped)).current.model == stepped.current.model
    draws = {"columns": {"ratio": [0.5 + i / 9999 for i in range(4000)]}}
    assert link_for(work.moved("Draws", {path: on | {"draws": draws}})) is None
