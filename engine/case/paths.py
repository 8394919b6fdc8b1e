"""Addressing a setting by name, as in `costs/Administration/amount`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from operator import methodcaller
from typing import Any, Literal, get_args, get_origin

from pydantic_core import to_jsonable_python

from ..errors import InputError, suggestion
from ..units import Unit
from .schema.curves import CurveAddress
from .schema.fields import ENDPOINTS, Measure, Node, Quantity
from .schema.model import Model
from .validation import nodes_in

Raw = dict[str, Any]  # a node as plain data
NOTES = ("source", "assumed")  # settings that explain the others


class NothingThereError(InputError):
    """A path runs through an entry that does not exist."""


def join(*names: str) -> str:
    """Return the path made of these segments.

    A slash inside a name is written ~1, and a tilde ~0, as in a JSON Pointer.
    """
    return "/".join(name.replace("~", "~0").replace("/", "~1") for name in names)


def segments(path: str) -> list[str]:
    names = path.split("/")
    return [name.replace("~1", "/").replace("~0", "~") for name in names] if "~" in path else names


def plain_settings(settings: object) -> Raw:
    """Return a caller's settings as plain data, in a copy that the caller cannot change later."""
    if not isinstance(settings, Mapping) or not all(isinstance(path, str) for path in settings):
        raise InputError(
            "Settings must be a dictionary from paths to values, such as {'waning/end': 84}."
        )
    plain = {}
    for path, value in settings.items():
        try:
            plain[path] = to_jsonable_python(value, fallback=methodcaller("tolist"))  # for NumPy
        except (AttributeError, ValueError):
            raise InputError(
                f"{path}: a setting must be a number, a text, or a list or dictionary of those."
            ) from None
    return plain


def curve_path(place: CurveAddress) -> str:
    if move := place.slot.move:
        return join("arms", place.arm, "transitions", *move, *place.within)
    section = "curves" if place.endpoint in ENDPOINTS else "durations"
    return join("arms", place.arm, section, place.endpoint, *place.within)


class Address:
    """The parts of a path, by what they mean.

    In `costs/Visit/arms/New`, the section is "costs", the item "Visit", the field "arms" and the
    name "New". A part that the path is too short to have is "".
    """

    __slots__ = ("segments",)

    def __init__(self, path: str) -> None:
        self.segments = segments(path)

    @property
    def section(self) -> str:
        return self.segments[0]

    @property
    def item(self) -> str:
        """The entry within the section, such as an arm, a cost or a discounted product."""
        return self.segments[1] if len(self.segments) > 1 else ""

    @property
    def field(self) -> str:
        """The item's own field that is set, or that holds what is set."""
        return self.segments[2] if len(self.segments) > 2 else ""

    @property
    def name(self) -> str:
        return self.segments[-1]

    @property
    def item_path(self) -> str:
        return join(*self.segments[:2])

    @property
    def is_discount(self) -> bool:
        """Whether it names one product's price discount, or all of them."""
        return self.section == "discounts"

    @property
    def is_curve(self) -> bool:
        """Whether it names a curve, or any setting inside one."""
        return self.section == "arms" and self.field in ("curves", "durations", "transitions")

    @property
    def picks_evidence(self) -> bool:
        """Whether it chooses the set of evidence for some of one arm's curves."""
        return self.section == "arms" and self.field == "evidence"

    @property
    def is_note(self) -> bool:
        """Whether it is a text that explains other settings, and so moves no result."""
        return self.name in NOTES


def lookup(model: Model, path: str) -> Any:
    """Return the setting at `path`, or None if there is none."""
    node: Any = model
    for name in segments(path):
        node = _by_position(node) if isinstance(node, tuple) else node
        node = node.get(name) if isinstance(node, Mapping) else getattr(node, name, None)
    return node


def _by_position(items: Sequence[Any]) -> Raw:
    """Return a list's items by their positions, from 0, which is how a path names them."""
    return {str(position): item for position, item in enumerate(items)}


def time_unit(model: Model, path: str) -> Unit:
    """Return the unit in which the time at `path` is given."""
    *parent, name = segments(path)
    field = {"horizon": "horizon_unit", "duration": "per"}.get(name, "unit")
    unit: Unit = getattr(lookup(model, join(*parent)), field, "years")
    return unit


def assign(raw: Raw, path: str, value: Any) -> Raw:
    """Return a copy with the value at `path` replaced.

    A value of None removes an entry, or restores a default.
    """
    changed: Raw = _assign(raw, segments(path), value, 0)
    return changed


def _assign(node: Any, names: list[str], value: Any, depth: int) -> Any:
    if isinstance(node, list):
        if names[depth] not in (items := _by_position(node)):
            raise NothingThereError(
                f"'{names[depth - 1]}' has no item '{names[depth]}'. Its items are counted from 0."
            )
        return list(_assign(items, names, value, depth).values())
    if isinstance(node, int | float):
        node = {"value": node}
    node = {} if node is None and names[depth - 1] == "stop" else node
    name = names[depth]
    if not isinstance(node, dict):
        raise InputError(f"'{names[depth - 1]}' has no setting called '{name}'.")
    is_last = depth == len(names) - 1
    if name not in node and (value is None or not is_last) and _must_exist(names[: depth + 1]):
        raise NothingThereError(f"There is nothing called '{name}'. {suggestion(name, node)}")
    if not is_last:
        return {**node, name: _assign(node.get(name, {}), names, value, depth + 1)}
    if value is None:
        return {key: entry for key, entry in node.items() if key != name}
    return {**node, name: _keeping_uncertainty(node.get(name), value)}


def _must_exist(names: list[str]) -> bool:
    """Return whether a path can pass through or remove this entry only if it is already there."""
    match names:
        case ["discounts", *_] | ["arms", _, "evidence", _] | ["arms", _, "transitions", _]:
            return False
    return "use_by_arm" not in names[:-1] and names[-1] not in _field_names(Model)


@cache
def _field_names(schema: type[Node]) -> frozenset[str]:
    """Return the name of every field in a schema, at any depth.

    Unlike a named entry such as a cost, a field may be absent from plain data and take its default.
    """
    nodes = [schema]
    for node in nodes:  # it grows, and a curve may hold its own kind
        inner = {
            each for field in node.model_fields.values() for each in nodes_in(field.annotation)
        }
        nodes.extend(inner.difference(nodes))
    return frozenset(name for node in nodes for name in node.model_fields)


def _keeping_uncertainty(old: Any, new: Any) -> Any:
    """Return what to store when `new` replaces `old`.

    A bare number replaces only a quantity's value. Its distribution stays, and its interval moves
    in proportion.
    """
    if not (isinstance(old, dict) and "value" in old and isinstance(new, int | float)):
        return new
    moved = {**old, "value": new}
    if old.get("low") is not None and old.get("high") is not None:
        ends = (
            old[end] * new / old["value"] if old["value"] else old[end] + new
            for end in ("low", "high")
        )
        low, high = sorted(ends)
        moved |= {"low": min(low, new), "high": max(high, new)}
    return moved


def differences(old: Any, new: Any, *place: str) -> Raw:
    """Return the settings, by path, that turn one model or part of a model into another."""
    if old == new:
        return {}
    if isinstance(new, Node) and type(old) is type(new) and not isinstance(new, Quantity):
        old, new = ({name: getattr(n, name) for name in type(n).model_fields} for n in (old, new))
    elif not (isinstance(old, dict) and isinstance(new, dict) and _holds_nodes(old | new)):
        value = to_jsonable_python(new)
        is_bare = isinstance(new, Quantity) and not isinstance(value, dict)
        return {join(*place): {"value": value} if is_bare else value}
    found = (differences(old.get(name), new.get(name), *place, name) for name in old | new)
    return {path: value for each in found for path, value in each.items()}


def _holds_nodes(entries: Raw) -> bool:
    """Return whether every entry is a node, or is a dictionary of nodes as transitions are."""
    return all(
        isinstance(entry, Node) or (isinstance(entry, dict) and _holds_nodes(entry))
        for entry in entries.values()
    )


@dataclass(frozen=True)
class Number:
    """One numeric input of a model."""

    path: str
    setting: Quantity | float
    measure: Measure

    @property
    def value(self) -> float:
        return self.setting.value if isinstance(self.setting, Quantity) else self.setting


def numbers(model: Model) -> dict[str, Number]:
    """Return every numeric input of a model, by path."""
    return {number.path: number for number in _numbers(model, "", None)}


def _numbers(node: Any, path: str, measure: Measure | None) -> Iterator[Number]:
    if measure and isinstance(node, Quantity | float | int):
        yield Number(path[1:], node, measure)
    elif isinstance(node, Node):
        for name, inner in measures(node).items():
            if (value := getattr(node, name)) is not None and not isinstance(value, str):
                yield from _numbers(value, f"{path}/{name}", inner)
    elif isinstance(node, dict):
        for name, value in node.items():
            yield from _numbers(value, f"{path}/{join(str(name))}", measure)
    elif isinstance(node, tuple) and node and (measure or isinstance(node[0], Node)):
        yield from _numbers(_by_position(node), path, measure)


def measures(node: Node) -> dict[str, Measure | None]:
    """Return the `Measure` of each of a node's fields, or None for a field that is no number."""
    return measures_of(type(node))


@cache
def measures_of(node: type[Node]) -> dict[str, Measure | None]:
    def find(*candidates: Any) -> Measure | None:
        found = (c if isinstance(c, Measure) else find(*get_args(c)) for c in candidates)
        return next(filter(None, found), None)

    return {
        name: find(*field.metadata, field.annotation) for name, field in node.model_fields.items()
    }


def options_of(annotation: Any) -> tuple[str, ...]:
    """Return the fixed choices that a field's type allows, if it has any."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return next(filter(None, map(options_of, get_args(annotation))), ())
