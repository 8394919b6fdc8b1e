"""Which of a model's settings apply, according to the conditions that their fields carry.

Forms, the tornado and the warnings about ignored settings all ask here.
"""

from functools import cache

from .paths import segments
from .schema.conditions import OnlyIf
from .schema.fields import Node
from .schema.model import Model


def why_not_applicable(model: Model, path: str) -> str:
    """Return why the model does not read the setting at a path, or "" if it does.

    A setting applies only if its own conditions hold, and those of everything that contains it.
    """
    node: object = model
    for name in segments(path):
        if isinstance(node, Node):
            for condition in _conditions(type(node)).get(name, ()):
                if not condition.holds(node, model):
                    return condition.otherwise
            node = getattr(node, name, None)
        elif isinstance(node, dict):
            node = node.get(name)
        else:
            break
    return ""


def applies(model: Model, path: str) -> bool:
    return not why_not_applicable(model, path)


@cache
def _conditions(schema: type[Node]) -> dict[str, list[OnlyIf]]:
    return {
        name: [mark for mark in field.metadata if isinstance(mark, OnlyIf)]
        for name, field in schema.model_fields.items()
    }
