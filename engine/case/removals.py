"""Telling a harmless removal from a mistyped one.

A setting of None removes an entry or restores a default, and there may rightly be nothing to
remove: `discounts/Drug: null` in a model with no discount. But `discounts/drug: null` would leave
the real discount in place, so a name that could never be there is a mistake.
"""

from collections.abc import Collection

from ..errors import suggestion
from .paths import join, lookup, segments
from .schema.fields import ENDPOINTS, Node
from .schema.model import Model


def why_not_removable(model: Model, base: Model, path: str) -> str:
    """Return why neither a model nor its base could have anything at a path, if that is so."""
    *parent, name = segments(path)
    allowed = _names_allowed(model, parent)
    if allowed is None or name in allowed or name in (_names_allowed(base, parent) or ()):
        return ""
    return f"There is nothing called '{name}' to remove. {suggestion(name, allowed)}"


def _names_allowed(model: Model, parent: list[str]) -> Collection[str] | None:
    """Return the names that can stand under a path, or None if a later setting removed that."""
    match parent:
        case ["discounts"]:
            return model.products
        case ["arms", _, "evidence"]:
            return [*ENDPOINTS, *model.durations, *(slot.endpoint for slot in model.every_curve)]
        case ["arms", _, "transitions"]:
            return model.health_states
        case ["costs", _, "use_by_arm"]:
            return model.arms
        case ["costs", _, "use_by_arm", _]:
            return [*model.series.groups, *model.durations]
    node = lookup(model, join(*parent)) if parent else model
    if isinstance(node, Node):
        return type(node).model_fields
    return node if isinstance(node, dict) else None
