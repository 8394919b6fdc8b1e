"""A mistyped path, name or argument is refused or warned of, and never passed over."""

import numpy as np
import pytest

from engine import InputError, base_case, load_case, price_for_icer, probabilistic
from engine.checks.findings import model_warnings
from engine.confidential.disclosure import remaining, ruled, secrets
from engine.confidential.public_mode import in_public, recorded
from engine.confidential.redaction import redacted
from engine.confidential.tiers import withholds
from engine.export.files import export, inputs, title
from engine.workspace.workspace import Workspace
from tests.support.builders import changes, one_off, usual, usual_case

SUBGROUPS = {
    "pMMR": {"share": 0.73},
    "dMMR": {"share": 0.27, "set": {"costs/Test": one_off(400, product="Kit")}},
}
MISTYPED = [
    ({"subgroups/dMMR/discounts/drug": 0.5}, "Did you mean 'Drug'"),
    ({"subgroups/dMMR/discounts/drug/value": 0.5}, "Did you mean 'Drug'"),
    ({"subgroups/dMMR/discounts": {"drug": 0.5}}, "Did you mean 'Drug'"),
    ({"subgroups/pMMR/discounts/Kit": 0.5}, "no product called 'Kit'"),
    ({"subgroups/dMMR/costs/Drugg/amount": 5}, "Did you mean 'Drug'"),
    ({"subgroups/pMMR/costs/Test/amount": 5}, "nothing called 'Test'"),
    ({"subgroups/dMMR/arms/Nwe/curves/OS/ratio": 0.5}, "Did you mean 'New'"),
    ({"subgroups/dMMR/population/agee": 50}, "Did you mean 'age'"),
    ({"subgroups/dMMR/costs/Drugg": None}, "Did you mean 'Drug'"),
    ({"subgroups/dMRR/population/age": 50}, "Did you mean 'dMMR'"),
    ({"subgroups//population/age": 50}, "nothing called 'subgroups'"),
    ({"subgroups/All/discounts/drug": 0.5}, "Did you mean 'Drug'"),
    ({"discounts/drug": 0.5}, "Did you mean 'Drug'"),
    ({"costs/Drugg/amount": 5}, "Did you mean 'Drug'"),
]
MISTYPED_REMOVALS = [
    {"discounts/drug": None},
    {"subgroups/dMMR/discounts/drug": None},
    {"waning/time": None},  # a field of other settings, but not of waning
    {"costs/amount": None},
    {"arms/New/evidence/OSS": None},
    {"arms/New/transitions/progresed": None},
]


def pool(**fields):
    return usual_case({"discounts/Drug": 0.2}, subgroups=SUBGROUPS, **fields)


@pytest.mark.parametrize("population", ["All", "pMMR"])
@pytest.mark.parametrize(("settings", "cause"), MISTYPED)
def test_a_path_that_names_nothing_is_refused(population, settings, cause):
    variant = pool().variant(None, population)
    base_case(variant)  # a result that is already cached must not be given in its place
    with pytest.raises(InputError, match=cause):
        base_case(variant.changed(settings))
    with pytest.raises(InputError, match=cause):
        probabilistic(variant.changed(settings), 2, 1)


@pytest.mark.parametrize("settings", MISTYPED_REMOVALS)
def test_a_removal_of_what_cannot_exist_is_refused(settings):
    with pytest.raises(InputError, match="to remove"):
        base_case(pool().variant(None, "All").changed(settings))


def test_a_setting_for_an_item_that_one_subgroup_has_reaches_that_subgroup():
    variant = pool().variant(None, "All")
    before = base_case(variant).against().incremental_cost
    for settings in ({"discounts/Kit": 0.5}, {"subgroups/dmmr/costs/Test/amount": 200}):
        after = base_case(variant.changed(settings)).against().incremental_cost
        assert before - after == pytest.approx(0.27 * 200)


def test_there_may_rightly_be_nothing_to_remove():
    harmless = {"discounts/Drug": None, "arms/New/evidence/OS": None, "arms/New/stop": None}
    assert base_case(usual(None).changed(harmless)).arms == base_case(usual()).arms


@pytest.mark.parametrize(("settings", "cause"), [MISTYPED[i] for i in (0, 4, 9, 12, 13)])
@pytest.mark.parametrize("is_step_off", [False, True])
def test_an_unsaved_change_that_names_nothing_is_refused(settings, cause, is_step_off):
    scenarios = {"Company": {}, "EAG": {"changes": changes({"population/age": 70})}}
    work = Workspace.open(pool(scenarios=scenarios)).in_subgroup("All")
    work = work.switched(work.route.steps[0], on=not is_step_off)
    with pytest.raises(InputError, match=cause):
        work.moved("Mistyped", settings)


def test_a_saved_case_with_a_mistyped_removal_or_bound_opens_with_a_warning():
    bound = {"arm": "Nwe", "endpoint": "OS", "year": 5, "high": 0.2}
    scenarios = {"List price": {"changes": changes({"discounts/drug": None})}}
    case = usual_case(
        {"discounts/Drug": 0.2}, scenarios=scenarios, subgroups={"All": {"bounds": [bound]}}
    )
    found = {concern.topic: concern for concern in model_warnings(case.variant(), "Old")}
    assert found["A change removes nothing"].is_serious
    assert "Did you mean 'Drug'" in found["A change removes nothing"].text
    assert "Did you mean 'New'" in found["A clinical bound is not used"].text


def test_settings_are_copied_and_may_come_from_numpy():
    variant, settings, variants = usual(), {}, []
    for age in np.arange(50, 53):
        settings["population/age"] = age
        variants.append(variant.changed(settings))
    assert [each.model.population.age for each in variants] == [50, 51, 52]


@pytest.mark.parametrize(
    "call",
    [
        lambda: load_case("myeloma").variant(""),
        lambda: load_case("myeloma").variant(0),
        lambda: load_case("myeloma").variant(None, ""),
        lambda: base_case(usual()).against(""),
        lambda: base_case(usual()).against(0),
        lambda: usual().changed("population/age"),
        lambda: usual().changed({("population", "age"): 50}),
        lambda: usual().changed({"population/age": object()}),
        lambda: probabilistic(usual(), 10.0, 1),
        lambda: probabilistic(usual(), True, 1),
        lambda: probabilistic(usual(), 10, None),
        lambda: price_for_icer(usual(), True),
        lambda: price_for_icer(usual(), "30000"),
        lambda: ruled(Workspace.open(usual_case()), "A note", "witheld"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("tier", ["public", "List", "", True, False, None])
def test_only_a_known_tier_of_prices_is_accepted(tier):
    work = Workspace.open(usual_case({"discounts/Drug": 0.37}))
    for use in (
        lambda: export(work, ".eagcase", 5, 1, tier),
        lambda: inputs(work, ".xlsx", tier),
        lambda: title(work, tier),
        lambda: in_public(work, tier),
        lambda: recorded(lambda same: same, work, tier),
        lambda: redacted(work.case, tier),
        lambda: remaining(work, tier),
        lambda: secrets(work, tier),
        lambda: withholds(tier, work.case, "Drug"),
    ):
        with pytest.raises(InputError, match="no tier of prices"):
            use()
