"""The conditions under which a setting applies. A field lists its own, in its annotation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol


class ModelOutline(Protocol):
    """What a condition may ask of the model as a whole."""

    @property
    def has_transitions(self) -> bool: ...


@dataclass(frozen=True)
class OnlyIf:
    """Marks a field that the model reads only if a condition holds.

    `holds` is given the node that has the field, and the model. `otherwise` completes the
    sentence "This setting has no effect, because…".
    """

    holds: Callable[[Any, ModelOutline], object]
    otherwise: str


NEEDS_TRANSITIONS = "it is for state transitions, and this model is partitioned"
NEEDS_PARTITIONED = "it is for a partitioned model, and this one has state transitions"

IF_TRANSITIONS = OnlyIf(lambda _, model: model.has_transitions, NEEDS_TRANSITIONS)
IF_PARTITIONED = OnlyIf(lambda _, model: not model.has_transitions, NEEDS_PARTITIONED)
IF_SWITCHED_ON = OnlyIf(lambda node, _: node.is_on, "that adjustment is switched off")
