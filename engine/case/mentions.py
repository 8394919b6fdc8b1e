"""Finding what kind of thing is named at any place in a model, by asking the schema.

A place is the keys that lead to it from the model down. It need not exist in any one model, so
the paths and values in a scenario's changes can be searched as well as the model itself.
"""

from collections.abc import Iterable, Iterator, Sequence
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from .schema.fields import Names, Node, Thing
from .schema.model import Model


def things_named_at(place: Sequence[str]) -> set[Thing]:
    """Return the kinds of thing that are named by the value at a place, or by its keys or items.

    `("waning", "reference")` names an arm by its value, and `("discounts",)` names products by
    its keys. There may be several kinds, since kinds of cost can use one key in different ways.
    """
    annotations: list[Any] = [Model]
    for key in place:
        annotations = [inner for each in annotations for inner in _annotations_under(each, key)]
        annotations = list({id(each): each for each in annotations}.values())
    return {thing for annotation in annotations for thing in _things_named_by(annotation)}


def _annotations_under(annotation: Any, key: str) -> Iterator[Any]:
    """Yield the annotation of each thing that could be at a key inside an annotated value."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        for argument in arguments:
            yield from _annotations_under(argument, key)
    elif origin is dict:
        yield arguments[1]
    elif origin is tuple and key.isdecimal():
        yield arguments[0]
    elif origin is tuple:  # a place may leave out the position in a list
        yield from _annotations_under(arguments[0], key)
    elif isinstance(annotation, type) and issubclass(annotation, Node):
        field = annotation.model_fields.get(key)
        if field:
            yield field.annotation
            yield from field.metadata


def _things_named_by(annotation: Any) -> Iterable[Thing]:
    if isinstance(annotation, Names):
        return annotation.things
    arguments = get_args(annotation)
    if get_origin(annotation) is dict:
        arguments = arguments[:1]
    return [thing for argument in arguments for thing in _things_named_by(argument)]
