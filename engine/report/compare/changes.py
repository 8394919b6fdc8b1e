"""Describe in words which inputs a change alters, and from what value to what."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ...case.case import Variant
from ...case.paths import (
    Address,
    differences,
    join,
    lookup,
    measures,
    numbers,
    segments,
)
from ...case.pooling import gathered
from ...case.schema.fields import Node, Quantity
from ...case.schema.model import Model
from ...case.steps import Route, Step, paths_overlap, topic
from ...drawing.formats import Shown, capital, priced
from ...errors import InputError
from ...memory import cached
from ...wording.input_labels import whose
from ...wording.labels import DAGGER, describe, measured, settings_shown, table_label, value_label
from ..survival.assumptions import waning_terms

NONE = "none"
_ITEMS = ("costs", "utilities", "losses", "adverse_events")


class InputChange(NamedTuple):
    """One input differs between two models, and this holds its name and both values as text.

    For a price discount, `old` and `new` are `Shown` strings that are marked as prices.
    """

    name: str
    old: str
    new: str
    path: str
    subgroup: str = ""  # empty unless the subgroups of a pool differ in this change

    def meets(self, other: "InputChange") -> bool:
        """Return whether two changes touch the same input, in a subgroup that they share."""
        is_apart = self.subgroup and other.subgroup and self.subgroup != other.subgroup
        return not is_apart and paths_overlap([self.path], [other.path])

    def __str__(self) -> str:
        return f"{self.name}: {self.old} → {self.new}"


def _number(setting: Any) -> Any:
    return setting.value if isinstance(setting, Quantity) else setting


def _setting_text(model: Model, path: str) -> str:
    """Return the value of the setting at `path`, in words."""
    setting = lookup(model, path)
    parent = lookup(model, path.rpartition("/")[0])
    if path == "waning":
        return NONE if not model.waning.is_on else waning_terms(model)
    if path == "decision/threshold" and setting is None:
        return _setting_text(model, "decision/high")
    if setting is None or setting in ((), {}):
        return NONE
    number = numbers(model).get(path)
    if number is not None:
        return measured(model, path, number.measure, number.value)
    for shown, text, _ in settings_shown(model):
        if shown == path:
            return text
    if isinstance(parent, Node) or "/" not in path:
        with suppress(TypeError):  # it holds more than a value or a list of values
            return value_label(model, path)
    if isinstance(setting, str):
        return setting
    return "as supplied" if isinstance(setting, Quantity | tuple | dict) else "included"


def _uncertainty_text(setting: Quantity) -> str:
    """Return the uncertainty entered for a quantity, such as its standard error, in words."""
    named = ((measure, getattr(setting, measure)) for measure in measures(setting))
    titles = Quantity.model_fields
    found = [f"{titles[n].title} {v}" for n, v in named if n != "value" and v not in (None, "")]
    return ", ".join(found) or NONE


def _source_of_mortality(model: Model) -> str:
    rule = model.mortality
    return "a formula" if rule.level else f"the {table_label(rule.table)} life table"


def _input_change(before: Model, after: Model, path: str) -> InputChange:
    """Describe how the setting at `path` differs between two models.

    If both values read the same, they are given to more digits, or their uncertainty is given in
    their place. Failing that, the new one is called "revised".
    """
    if path == "mortality/level" and None in (before.mortality.level, after.mortality.level):
        old, new = map(_source_of_mortality, (before, after))
        return InputChange(describe(after, "mortality"), old, new, path)
    name = describe(after if lookup(after, path) is not None else before, path)
    name = ", ".join(name.rsplit(": ", 1))  # a colon comes before the values
    old, new = (_setting_text(model, path).removesuffix(DAGGER) for model in (before, after))
    old_setting, new_setting = lookup(before, path), lookup(after, path)
    if old == new and all(
        isinstance(_number(each), int | float) for each in (old_setting, new_setting)
    ):
        if _number(old_setting) != _number(new_setting):
            old, new = (f"{_number(each):.12g}" for each in (old_setting, new_setting))
        elif isinstance(old_setting, Quantity) and isinstance(new_setting, Quantity):
            name, old, new = (
                f"{name}, uncertainty",
                _uncertainty_text(old_setting),
                _uncertainty_text(new_setting),
            )
    if old == new:
        new = "revised"
    if Address(path).is_discount:
        old, new = priced(old), priced(new)
    return InputChange(capital(name), old, new, path)


def _path_to_describe(before: Model, after: Model, path: str) -> str:
    """Return the path at which to describe a difference: `path` itself, or its whole topic.

    The horizon is always described whole. So is a curve, waning, or an item that gains or loses a
    term, provided that its description as a whole shows a difference.
    """
    whole = topic(path)
    if whole == "time/horizon":
        return whole
    has_new_terms = Address(path).section in _ITEMS and NONE in (
        _setting_text(m, path) for m in (before, after)
    )
    may_be_whole = whole == "waning" or Address(path).is_curve or has_new_terms
    return (
        whole
        if may_be_whole and _setting_text(before, whole) != _setting_text(after, whole)
        else path
    )


def _differing_paths(before: Model, after: Model) -> Iterator[str]:
    """Yield the path of each setting that differs, key by key for a mapping, ignoring notes."""
    for path in differences(before, after):
        old, new = (lookup(model, path) for model in (before, after))
        if segments(path)[2:-1] == ["transitions"]:  # a state gains its first exit or loses all
            old, new = old or {}, new or {}
        if isinstance(old, dict) and isinstance(new, dict):
            keys = (str(key) for key in old | new if old.get(key) != new.get(key))
            yield from (f"{path}/{join(key)}" for key in keys)
        elif not Address(path).is_note:
            yield path


@cached
def shifts(before: Variant, after: Variant) -> list[InputChange]:
    """Return each input that differs between two variants, in words.

    In a pool, a difference that not every subgroup has is named with its subgroup.
    """
    earlier = {part.subgroup: part.model for part in before.parts}

    def within(part: Variant) -> list[InputChange]:
        old, new = earlier[part.subgroup], part.model
        paths = dict.fromkeys(
            _path_to_describe(old, new, path) for path in _differing_paths(old, new)
        )
        return [_input_change(old, new, path) for path in paths]

    found = gathered(after, within)
    return [s._replace(name=s.name + whose(group), subgroup=group) for group, s in found]


def differ_in(one: Variant, other: Variant, inputs: Sequence[InputChange]) -> bool:
    """Return whether two variants differ in any of `inputs`.

    This compares paths only, because putting every difference into words is slow.
    """
    for ours, theirs in zip(one.parts, other.parts, strict=True):
        paths = [shift.path for shift in inputs if shift.subgroup in ("", ours.subgroup)]
        if paths_overlap(paths, list(_differing_paths(ours.model, theirs.model))):
            return True
    return False


def _first_that_runs(pairs: Iterable[tuple[Variant, Variant]]) -> list[InputChange]:
    """Return the differences of the first pair that makes valid models and has any."""
    for before, after in pairs:
        with suppress(InputError):  # it makes no model without some later change
            if found := shifts(before, after):
                return found
    return []


def step_shifts(route: Route, step: Step) -> list[InputChange]:
    """Return the inputs that one change on a route alters, whether or not it is switched off.

    The old values are those that the changes before it leave. If that makes no valid model, or no
    difference, they are those that all the other changes leave.
    """
    whole = replace(route, skipped=()) if route.skipped else route
    place, count = whole.steps.index(step), len(whole.steps)
    backgrounds = (range(place), [i for i in range(count) if i != place])
    return _first_that_runs(
        (whole.taking(rest), whole.taking([*rest, place])) for rest in backgrounds
    )


def between_ends(route: Route, own: Iterable[InputChange]) -> list[InputChange]:
    """Return the differences between a route's two ends, in the inputs that one change alters.

    They may not match that change's `own` differences, since others may set the same inputs.
    """
    overall = shifts(route.start, route.end)
    return list(dict.fromkeys(each for shift in own for each in overall if each.meets(shift)))


def change_shifts(variant: Variant, place: int) -> list[InputChange]:
    """Return the inputs that `variant.changes[place]` alters.

    The old values are those that the changes before it leave. If that makes no valid model, or no
    difference, they are those that all the other changes leave.
    """
    changes, plain = variant.changes, replace(variant, partial=True)
    ends = (place + 1, len(changes))
    pairs = (((*changes[:place], *changes[place + 1 : end]), changes[:end]) for end in ends)
    return _first_that_runs(
        (replace(plain, changes=before), replace(plain, changes=after)) for before, after in pairs
    )


def in_words(found: Iterable[InputChange], most: int | None = None) -> Shown:
    """Join differences into one text, which is marked as a price if it states a price discount.

    If there are more than `most`, the list is cut short and ends with a count of the rest.
    """
    changes = list(found)
    shown = changes if most is None or len(changes) <= most else changes[: most - 1]
    phrases = [str(shift) for shift in shown]
    if len(shown) < len(changes):
        phrases.append(f"and {len(changes) - len(shown)} more")
    is_price = any(Address(shift.path).is_discount for shift in shown)
    return Shown("; ".join(phrases) or "No input differs", None, is_price)
