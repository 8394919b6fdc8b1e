"""What a change does, in words: from what to what."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ...case.case import Variant
from ...case.change_algebra import NOTES
from ...case.paths import differences, is_curve_path, join, lookup, measures, numbers, segments
from ...case.pooling import gathered
from ...case.schema.fields import Node, Quantity
from ...case.schema.model import Model
from ...case.steps import Route, Step, paths_overlap, topic
from ...drawing.formats import Shown, capital, priced
from ...errors import InputError
from ...memory import cached
from ...wording.labels import (
    DAGGER,
    describe,
    measured,
    settings_shown,
    table_label,
    value_label,
    whose,
)
from ..survival.assumptions import waning_terms

NONE = "none"
_ITEMS = ("costs", "utilities", "losses", "adverse_events")


class InputChange(NamedTuple):
    """One assumption. A discount's `old` and `new` are marked as prices."""

    name: str
    old: str
    new: str
    path: str
    subgroup: str = ""  # if it is not so in all those of a pool

    def meets(self, other: "InputChange") -> bool:
        is_apart = self.subgroup and other.subgroup and self.subgroup != other.subgroup
        return not is_apart and paths_overlap([self.path], [other.path])

    def __str__(self) -> str:
        return f"{self.name}: {self.old} → {self.new}"


def _number(setting: Any) -> Any:
    return setting.value if isinstance(setting, Quantity) else setting


def _text(model: Model, path: str) -> str:
    setting, parent = lookup(model, path), lookup(model, path.rpartition("/")[0])
    if path == "waning":
        return NONE if model.waning.method == "none" else waning_terms(model)
    if path == "decision/threshold" and setting is None:
        return _text(model, "decision/high")
    if setting is None or setting in ((), {}):
        return NONE
    if (number := numbers(model).get(path)) is not None:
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


def _spread(setting: Quantity) -> str:
    named = ((measure, getattr(setting, measure)) for measure in measures(setting))
    titles = Quantity.model_fields
    found = [f"{titles[n].title} {v}" for n, v in named if n != "value" and v not in (None, "")]
    return ", ".join(found) or NONE


def _source_of_mortality(model: Model) -> str:
    rule = model.mortality
    return "a formula" if rule.level else f"the {table_label(rule.table)} life table"


def _shift(before: Model, after: Model, path: str) -> InputChange:
    if path == "mortality/level" and None in (before.mortality.level, after.mortality.level):
        old, new = map(_source_of_mortality, (before, after))
        return InputChange(describe(after, "mortality"), old, new, path)
    name = describe(after if lookup(after, path) is not None else before, path)
    name = ", ".join(name.rsplit(": ", 1))  # a colon comes before the values
    old, new = (_text(model, path).removesuffix(DAGGER) for model in (before, after))
    ours, theirs = lookup(before, path), lookup(after, path)
    if old == new and all(isinstance(_number(each), int | float) for each in (ours, theirs)):
        if _number(ours) != _number(theirs):
            old, new = (f"{_number(each):.12g}" for each in (ours, theirs))
        elif isinstance(ours, Quantity) and isinstance(theirs, Quantity):
            name, old, new = f"{name}, uncertainty", _spread(ours), _spread(theirs)
    if old == new:
        new = "revised"
    if segments(path)[0] == "discounts":
        old, new = priced(old), priced(new)
    return InputChange(capital(name), old, new, path)


def _grain(before: Model, after: Model, path: str) -> str:
    """A curve, waning or an item with new terms is spoken of whole, if that says enough."""
    whole = topic(path)
    if whole == "time/horizon":
        return whole
    has_new_terms = segments(path)[0] in _ITEMS and NONE in (
        _text(m, path) for m in (before, after)
    )
    is_told = whole == "waning" or is_curve_path(path) or has_new_terms
    return whole if is_told and _text(before, whole) != _text(after, whole) else path


def _paths(before: Model, after: Model) -> Iterator[str]:
    for path in differences(before, after):
        old, new = (lookup(model, path) for model in (before, after))
        if segments(path)[2:-1] == ["transitions"]:  # a state's first exits, or its last
            old, new = old or {}, new or {}
        if isinstance(old, dict) and isinstance(new, dict):
            keys = (str(key) for key in old | new if old.get(key) != new.get(key))
            yield from (f"{path}/{join(key)}" for key in keys)
        elif segments(path)[-1] not in NOTES:
            yield path


@cached
def shifts(before: Variant, after: Variant) -> list[InputChange]:
    earlier = {part.subgroup: part.model for part in before.parts}

    def within(part: Variant) -> list[InputChange]:
        old, new = earlier[part.subgroup], part.model
        paths = dict.fromkeys(_grain(old, new, path) for path in _paths(old, new))
        return [_shift(old, new, path) for path in paths]

    found = gathered(after, within)
    return [s._replace(name=s.name + whose(group), subgroup=group) for group, s in found]


def differ_in(one: Variant, other: Variant, inputs: Sequence[InputChange]) -> bool:
    """Without putting every difference into words, which is slow."""
    for ours, theirs in zip(one.parts, other.parts, strict=True):
        paths = [shift.path for shift in inputs if shift.subgroup in ("", ours.subgroup)]
        if paths_overlap(paths, list(_paths(ours.model, theirs.model))):
            return True
    return False


def _first_that_runs(pairs: Iterable[tuple[Variant, Variant]]) -> list[InputChange]:
    for before, after in pairs:
        with suppress(InputError):  # it makes no model without some later change
            if found := shifts(before, after):
                return found
    return []


def step_shifts(route: Route, step: Step) -> list[InputChange]:
    """From where the steps before it leave things, whether or not it is switched off."""
    whole = replace(route, skipped=()) if route.skipped else route
    place, count = whole.steps.index(step), len(whole.steps)
    company = (range(place), [i for i in range(count) if i != place])
    return _first_that_runs((whole.taking(rest), whole.taking([*rest, place])) for rest in company)


def between_ends(route: Route, own: Iterable[InputChange]) -> list[InputChange]:
    """What the two ends have for the inputs of one step, which other steps may set too."""
    overall = shifts(route.start, route.end)
    return list(dict.fromkeys(each for shift in own for each in overall if each.meets(shift)))


def change_shifts(variant: Variant, place: int) -> list[InputChange]:
    """Of one of a variant's changes, by its position among them."""
    changes, plain = variant.changes, replace(variant, partial=True)
    ends = (place + 1, len(changes))
    pairs = (((*changes[:place], *changes[place + 1 : end]), changes[:end]) for end in ends)
    return _first_that_runs(
        (replace(plain, changes=before), replace(plain, changes=after)) for before, after in pairs
    )


def in_words(found: Iterable[InputChange], most: int | None = None) -> Shown:
    """Marked as a price if it states a discount."""
    each = list(found)
    shown = each if most is None or len(each) <= most else each[: most - 1]
    more = [f"and {len(each) - len(shown)} more"] * (len(shown) < len(each))
    is_price = any(segments(shift.path)[0] == "discounts" for shift in shown)
    return Shown("; ".join([*map(str, shown), *more]) or "No input differs", None, is_price)
