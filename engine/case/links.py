"""A workspace's choices as text: for links, and for keeping work between visits."""

import base64
import json
from dataclasses import replace

from ..errors import InputError, match_name
from .base import Name, Node
from .case import Case
from .document import Change
from .files import example, example_names, example_of
from .paths import parts
from .validation import validate
from .workspace import Workspace

_PRICES = ("discounts", "costs")


class Choices(Node):
    example: str | None = None  # if the case is a bundled one, unedited
    subgroup: Name
    scenario: Name
    compared: Name
    comparator: Name | None = None
    moves: tuple[Change, ...] = ()
    switched_off: tuple[int, ...] = ()  # positions among the steps

    @classmethod
    def of(cls, work: Workspace) -> "Choices":
        off = tuple(i for i, step in enumerate(work.route.every_step) if step in work.switched_off)
        names = {
            name: getattr(work, name)
            for name in ("subgroup", "scenario", "compared", "comparator", "moves")
        }
        return cls(example=example_of(work.case), switched_off=off, **names)

    def opened(self, case: Case | None = None) -> Workspace:
        case = case or example(match_name(self.example or "", example_names(), "example"))
        scenario, compared = (
            match_name(name, case.scenarios, "scenario") for name in (self.scenario, self.compared)
        )
        work = Workspace(
            case,
            match_name(self.subgroup, case.subgroups, "subgroup"),
            scenario,
            compared,
            self.comparator,
            self.moves,
        )
        steps = enumerate(work.route.every_step)
        work = replace(
            work, switched_off=tuple(step for i, step in steps if i in self.switched_off)
        )
        _ = work.current.model, work.baseline.model
        return work


def link_for(work: Workspace) -> str | None:
    """Only a bundled example can be linked to, and no move that touches a price goes with it."""

    def is_public(move: Change) -> bool:
        return all(parts(path)[0] not in _PRICES for path in move.settings_for(work.subgroup))

    choices = Choices.of(replace(work, moves=tuple(filter(is_public, work.moves))))
    text = choices.model_dump_json(exclude_defaults=True).encode()
    return base64.urlsafe_b64encode(text).decode().rstrip("=") if choices.example else None


def from_link(token: str) -> Workspace:
    try:
        data = json.loads(base64.urlsafe_b64decode(token + "=" * (-len(token) % 4)))
    except (ValueError, RecursionError):
        raise InputError("The link is incomplete. Was all of it copied?") from None
    return validate(Choices, data, "The link").opened()
