import base64

import pytest

from engine.case.files import case_text, load_case
from engine.confidential.public_mode import carried_back, in_public, recorded
from engine.confidential.redaction import redacted
from engine.errors import InputError
from engine.storage.links import from_link, link_for
from engine.workspace.editing.saving_changes import as_base_case
from engine.workspace.workspace import Workspace
from tests.support.builders import simple_case


def secret_case(off):
    price, text = {"discounts/Drug": off}, f"PAS of {off}"
    mixed = {"label": text, "reason": text, "set": price | {"population/age": 70}}
    scenarios = {
        "Company": {"description": text, "changes": [{"label": text, "set": price}]},
        text: {
            "parent": "Company",
            "changes": [{"label": text, "subgroups": {"All": {"discounts": {"Drug": off}}}}],
        },
        f"Child of {text}": {"parent": "Company", "description": text},
        "EAG": {
            "parent": text,
            "changes": [{"label": "Horizon", "set": {"time/horizon": 9}}, mixed],
        },
    }
    return simple_case(
        scenarios=scenarios, subgroups={"All": {"set": price | {"costs/Drug/source": text}}}
    )


def test_a_redacted_case_is_the_same_whatever_the_discount_and_keeps_everything_else():
    one, other = (redacted(secret_case(off)) for off in (0.373, 0.61))
    assert case_text(one.document) == case_text(other.document)
    model = one.variant("EAG").model
    assert (model.discounts, model.population.age, model.time.horizon) == ({}, 70, 9)


def test_choices_made_in_public_are_kept_and_the_discount_comes_back():
    private = (
        Workspace.open(secret_case(0.373)).on_scenario("EAG").moved("PAS", {"discounts/Drug": 0.5})
    )
    public = in_public(private)
    assert public.alterations == []
    back = carried_back(
        public.switched(public.route.steps[0], False).moved("Age", {"population/age": 55}), private
    )
    model = back.current.model
    assert (model.discount_on("Drug"), model.population.age, model.time.horizon) == (0.5, 55, 40)
    saved = recorded(lambda work: as_base_case(work, "Chair"), back)
    assert (saved.scenario, saved.current.model) == ("Chair", model)


def test_a_link_reopens_the_levers_and_never_carries_a_price():
    work = (
        Workspace.open(load_case("endometrial"))
        .in_subgroup("dMMR")
        .moved("Age", {"population/age": 72})
    )
    work = work.switched(work.route.steps[2], False)
    token = link_for(work.moved("PAS 37.3%", {"discounts/Pembrolizumab": 0.373}))
    assert b"37" not in base64.urlsafe_b64decode(token + "==")
    assert from_link(token).current.model == work.current.model
    assert link_for(Workspace.open(simple_case())) is None
    with pytest.raises(InputError, match="incomplete"):
        from_link(token[:-9])


def test_a_scenario_saved_in_public_keeps_its_discount_and_cannot_take_a_hidden_name():
    pas = {"parent": "Company", "changes": [{"label": "PAS", "set": {"discounts/Drug": 0.45}}]}
    private = Workspace.open(simple_case(scenarios={"Company": {}, "With PAS": pas}))
    private = private.moved("Horizon", {"time/horizon": 20})
    model = recorded(lambda work: as_base_case(work, "Chair"), private).current.model
    assert (model.discount_on("Drug"), model.time.horizon) == (0.45, 20)
    with pytest.raises(InputError, match="no other has"):
        recorded(lambda work: as_base_case(work, "with pas"), private)
