"""Turning a failed validation into one message that names the setting and the cause."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..errors import InputError, suggestion
from .schema.fields import Node

N = TypeVar("N", bound=Node)
_MOST_SHOWN = 3


def validate(schema: type[N], data: Any, where: str = "") -> N:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, so it goes first.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        message = " ".join(_explain(schema, fault) for fault in faults[:_MOST_SHOWN])
        raise InputError(f"{where}: {message}" if where else message) from None


def nodes_in(annotation: Any) -> tuple[type[Node], ...]:
    if isinstance(annotation, type) and issubclass(annotation, Node):
        return (annotation,)
    return tuple(node for inner in get_args(annotation) for node in nodes_in(inner))


def _walk(schema: type[Node], location: tuple[int | str, ...]) -> Iterator[tuple[str, list[str]]]:
    """Yield the name on screen of each step of an error's location, and the keys allowed there."""
    options: tuple[type[Node], ...] = (schema,)
    at_entry = False
    for step in location:
        fields = {name: field for node in options for name, field in node.model_fields.items()}
        kinds = [n for n in options if len(options) > 1 and step in _kinds(n)]
        if at_entry or step == "[key]":
            at_entry = False
            yield f"item {step + 1}" if isinstance(step, int) else str(step), []
        elif kinds:
            options = tuple(kinds)
        elif field := fields.get(str(step)):
            options = nodes_in(field.annotation)
            at_entry = getattr(field.annotation, "__origin__", None) in (dict, tuple)
            yield field.title or str(step), list(fields)
        else:
            yield str(step), list(fields)


def _kinds(node: type[Node]) -> tuple[str, ...]:
    return get_args(node.model_fields["kind"].annotation) if "kind" in node.model_fields else ()


def _explain(schema: type[Node], fault: ErrorDetails) -> str:
    steps = list(_walk(schema, fault["loc"]))
    context: Mapping[str, Any] = fault.get("ctx", {})
    given = fault["input"]
    match fault["type"]:
        case "extra_forbidden":
            key, allowed = steps.pop()
            cause = f"there is no setting called '{key}'. {suggestion(key, allowed)}"
        case "missing":
            cause = "it is missing"
        case "union_tag_not_found":
            cause = "its 'kind' is missing"
        case "union_tag_invalid":
            cause = f"the kind '{context['tag']}' is not one of {context['expected_tags']}"
        case "value_error":
            cause = str(context["error"])
        case "too_long":
            cause = f"there are {len(given)}, and the limit is {context['max_length']}"
        case "too_short":
            cause = f"there must be at least {context['min_length']}"
        case "model_type" | "dict_type" | "model_attributes_type":
            cause = "it should be a group of named settings"
        case _:
            expected = fault["msg"].replace("Input should", "should").split(", unable")[0]
            cause = f"'{str(given)[:40]}' {expected}" if given is not None else "it is empty"
    where = ", ".join(name for name, _ in steps if name not in ("[key]", "value", "Model"))
    sentence = f"{where}: {cause}" if where else cause
    return sentence[0].upper() + sentence[1:] + ("" if sentence.endswith((".", "?")) else ".")
