"""What the schema says of its fields: when each applies, and what each one names."""

import pytest

from engine.analysis.results import base_case
from engine.case.applicability import applies, why_not_applicable
from engine.case.mentions import things_named_at
from engine.case.paths import Address, join, numbers
from engine.errors import InputError
from tests.support.builders import simple
from tests.support.generated import generated


@pytest.mark.parametrize(
    ("settings", "path", "reason"),
    [
        ({}, "waning/start/value", "switched off"),
        ({}, "health_states/progressed/smr", "for state transitions"),
        ({"waning/method": "blend"}, "waning/states", "for state transitions"),
        ({"cure_point": {"time": 5, "share": 0.3}}, "cure_point/end", "is cured instead"),
        ({"mortality/level": 0.001}, "mortality/table", "the formula is in use"),
    ],
)
def test_a_setting_that_does_not_apply_has_a_reason(settings, path, reason):
    assert reason in why_not_applicable(simple(settings).model, path)


def test_a_switch_applies_while_it_is_off_and_its_details_once_it_is_on():
    assert all(applies(simple().model, path) for path in ("waning/method", "tail/fraction"))
    assert applies(simple({"tail/fraction": 0.5}).model, "tail/start")


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 30, 31, 32])
def test_no_number_that_is_said_not_to_apply_moves_a_result(seed):
    variant, tried = generated(seed).variant(), 0
    for path, number in numbers(variant.model).items():
        if applies(variant.model, path):
            continue
        try:
            moved = base_case(variant.changed({path: 0.9 * number.value or 0.1}))
        except InputError:
            continue
        tried += 1
        assert moved.against().nmb == base_case(variant).against().nmb, path
    assert tried


def places_of(name, data, place=()):
    """Yield each place in plain data whose value, or one of whose keys or items, is a name."""
    if isinstance(data, dict):
        if name in data:
            yield place
        for key, value in data.items():
            yield from places_of(name, value, (*place, key))
    elif isinstance(data, list):
        for item in data:
            yield from places_of(name, item, place)
    elif data == name:
        yield place


@pytest.mark.parametrize("seed", range(0, 50, 2))
def test_every_field_that_holds_a_name_says_what_it_names(seed):
    model = generated(seed).variant().model
    data = model.model_dump(mode="json")
    names = {"arm": model.arms, "state": model.health_states, "duration": model.durations}
    for thing, each in names.items():
        places = {place for name in each for place in places_of(name, data)}
        # A cost, a product or a branch may have the same name as an arm or a duration.
        places -= {("costs",), ("states",)}
        assert [p for p in places if not things_named_at(p) & {thing, "product", "branch"}] == []


@pytest.mark.parametrize(
    "place", [("costs",), ("costs", "arms"), ("costs", "Visit", "source"), ("nothing", "arms")]
)
def test_a_text_that_only_looks_like_a_mention_names_nothing(place):
    assert things_named_at(place) == set()


def test_an_address_gives_the_parts_of_a_path_by_meaning():
    address = Address(join("costs", "CT/MRI", "arms", "New"))
    parts = (address.section, address.item, address.field, address.name)
    assert parts == ("costs", "CT/MRI", "arms", "New")
    assert address.item_path == "costs/CT~1MRI"
    assert (Address("discounts").is_discount, Address("discounts").item) == (True, "")
    assert not Address("costs/discounts").is_discount
    assert not Address("costs/Visit/curves").is_curve
