"""Which inputs the subgroups of a pool share, and how one that they do not share is addressed.

An address is a path, if every subgroup has that input alike. Otherwise it is `subgroups/NAME/path`,
which stands for that subgroup's input, and the same one in any others.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from ..errors import InputError
from .case import Variant, in_subgroup, split_address
from .fields import Node, Quantity
from .model import Model, Slot
from .paths import Number, is_curve_path, join, lookup, measures, numbers, parts, time_unit

T = TypeVar("T")
_FROM_THE_DATA = ("fit", "average", "kaplan_meier", "window")
_MUST_AGREE: dict[str, Callable[[Model], object]] = {
    "arms that are compared": lambda model: model.compared_arms,
    "currency": lambda model: model.currency,
    "product under appraisal": lambda model: model.product,
    "threshold": lambda model: (model.threshold, model.decision.range),
    "use of the severity weight": lambda m: (m.decision.severity, m.decision.severity_weight),
}


def of_each_part(variant: Variant, work: Callable[[Variant], T]) -> list[T]:
    """A refusal names the subgroup that it is about."""
    if not variant.is_pooled:
        return [work(variant)]
    found = []
    for part in variant.parts:
        try:
            found.append(work(part))
        except InputError as error:
            raise InputError(f"In {part.subgroup}: {error}") from None
    return found


def gathered(variant: Variant, find: Callable[[Variant], Iterable[T]]) -> list[tuple[str, T]]:
    """What is found in each part, with its subgroup; or once, with none, if it is in them all."""
    each = [list(find(part)) for part in variant.parts]
    common = [item for item in each[0] if all(item in found for found in each[1:])]
    return [("", item) for item in common] + [
        (part.subgroup, item)
        for part, found in zip(variant.parts, each, strict=True)
        for item in found
        if item not in common
    ]


def require_poolable(variant: Variant) -> None:
    first, *others = of_each_part(variant, lambda part: part.model)
    for what, of in _MUST_AGREE.items():
        for part, other in zip(variant.parts[1:], others, strict=True):
            if of(other) != of(first):
                raise InputError(
                    f"{variant.parts[0].subgroup} and {part.subgroup} differ in the {what}, so "
                    "they cannot be pooled."
                )


def _entries(data: Any) -> Iterator[tuple[str, Any]]:
    """At any depth."""
    if isinstance(data, dict):
        yield from data.items()
    for inner in data.values() if isinstance(data, dict) else data if type(data) is list else ():
        yield from _entries(inner)


def _identity(part: Variant, path: str) -> object:
    """Equal in subgroups that share an input. A fitted curve is known by its data."""
    model, names = part.model, parts(path)
    setting = lookup(model, path)
    if setting is None or not (is_curve_path(path) and len(names) > 3):
        parent = lookup(model, join(*names[:-1]))
        measure = measures(parent).get(names[-1]) if isinstance(parent, Node) else None
        return setting, time_unit(model, path) if measure and measure.kind == "time" else None
    if isinstance(setting, Quantity):
        return setting
    curve = lookup(model, join(*names[:4]))
    entries = list(_entries(curve.model_dump(mode="json")))
    if not any(("kind", kind) in entries for kind in _FROM_THE_DATA):
        return curve
    arms = model.arms if ("joint", True) in entries else [names[1]]
    data = [(o.sample, o.unit) for arm in arms if (o := part.observed(Slot(arm, names[3])))]
    return data, setting if len(names) > 4 else None


def sharing(variant: Variant, part: Variant, path: str) -> list[Variant]:
    """The parts that have the same input at `path` as one of them does."""
    if not variant.is_pooled:
        return [part]
    own = _identity(part, path)
    return [other for other in variant.parts if _identity(other, path) == own]


def is_shared(variant: Variant, path: str) -> bool:
    return len(sharing(variant, variant.parts[0], path)) == len(variant.parts)


def address_of(variant: Variant, part: Variant, path: str) -> str:
    alike = sharing(variant, part, path)
    return path if len(alike) == len(variant.parts) else in_subgroup(alike[0].subgroup, path)


def located(variant: Variant, address: str) -> tuple[Variant, str]:
    """A part that has the input at an address, and its path there."""
    subgroup, path = split_address(address)
    if not variant.is_pooled:
        return variant, path
    named = (part for part in variant.parts if subgroup in ("", part.subgroup))
    return next((p for p in named if lookup(p.model, path) is not None), variant.parts[0]), path


def holders(variant: Variant, address: str) -> list[Variant]:
    """The parts that an address stands for."""
    part, path = located(variant, address)
    return list(variant.parts) if path == address else sharing(variant, part, path)


def number_at(variant: Variant, address: str) -> Number:
    part, path = located(variant, address)
    return replace(numbers(part.model)[path], path=address)


def drawn_as(variant: Variant, *paths: str) -> str:
    """What to put before the name of the random stream of some inputs that are drawn together.

    Subgroups that share them then share their draws, whether they are run alone or as a pool.
    """
    if not variant.earlier:
        return ""
    own, order = [_identity(variant, path) for path in paths], (*variant.earlier, variant)
    first = next(v for v in order if [_identity(v, path) for path in paths] == own)
    return "" if first is order[0] else in_subgroup(first.subgroup, "")
