"""A workspace's choices are written as text here, for links and for keeping work between visits."""

import base64
import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile
from operator import eq

from ..case.case import Case
from ..case.document import Change
from ..case.files import example, example_names, example_of
from ..case.paths import Address, differences
from ..case.schema.fields import Name, Node
from ..case.steps import Step
from ..case.validation import validate
from ..errors import InputError, match_name
from ..workspace.workspace import Workspace

_PRICE_SECTIONS = ("discounts", "costs")
_LONGEST_TOKEN = 16_000  # characters. Pasted draws would make an address too long for a server


class Choices(Node):
    example: str | None = None  # if the case is a bundled one, unedited
    subgroup: Name
    pooled: bool = False
    scenario: Name
    compared: Name
    comparator: Name | None = None
    moves: tuple[Change, ...] = ()
    # What is switched off, by position among each side's changes, the moves being the last.
    kept: tuple[int, ...] = ()  # of the compared scenario's
    left_out: tuple[int, ...] = ()  # of the current one's
    # Steps that are on, though other parts of all their changes are off. By position among steps.
    taken: tuple[int, ...] = ()
    switched_off: tuple[int, ...] = ()  # the earlier form of those, which is only read

    @classmethod
    def of(cls, work: Workspace) -> "Choices":
        """Record a workspace's choices, with switched-off steps as positions among changes."""
        route, off = work.route, work.switched_off
        kept = _positions(route.start.changes, [c for step in off for c in step.drops])
        left_out = _positions(route.goal.changes, [c for step in off for c in step.makes])
        names = {
            name: getattr(work, name)
            for name in ("subgroup", "pooled", "scenario", "compared", "comparator", "moves")
        }
        implied = _with_switched_off(work, kept, left_out).switched_off
        taken = tuple(i for i, s in enumerate(route.every_step) if s in implied and s not in off)
        return cls(
            example=example_of(work.case), kept=kept, left_out=left_out, taken=taken, **names
        )

    def opened(self, case: Case | None = None) -> Workspace:
        """Rebuild the workspace on `case`, or else on the bundled example that the choices name."""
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
            pooled=self.pooled and bool(case.pooled),
        )
        if self.switched_off:
            work = _from_earlier_form(work, self.switched_off)
        else:
            work = _with_switched_off(work, self.kept, self.left_out, self.taken)
        _ = work.current.model, work.baseline.model  # raises if either model cannot be built
        return work


def _positions(changes: Sequence[Change], wanted: Collection[Change]) -> tuple[int, ...]:
    return tuple(i for i, change in enumerate(changes) if change in wanted)


def _with_switched_off(
    work: Workspace, kept: Collection[int], left_out: Collection[int], taken: Collection[int] = ()
) -> Workspace:
    """Switch off each step whose changes are all at the given positions, unless it is `taken`.

    `Choices` says what the positions count along.
    """
    old = [change for i, change in enumerate(work.route.start.changes) if i in kept]
    new = [change for i, change in enumerate(work.route.goal.changes) if i in left_out]

    def is_off(step: Step) -> bool:
        return all(c in old for c in step.drops) and all(c in new for c in step.makes)

    steps = (step for i, step in enumerate(work.route.every_step) if i not in taken)
    return replace(work, switched_off=tuple(filter(is_off, steps)))


def _from_earlier_form(work: Workspace, off: Collection[int]) -> Workspace:
    """Restore the switched-off steps of a link or saved work that is in the earlier format.

    Its positions count along steps that undo the start's own changes, last first, and then make the
    goal's. Some such choices match neither side, so an unsaved change restores whatever switching
    steps off cannot.
    """
    ours, theirs = work.route.start.changes, work.route.goal.changes
    shared = len(list(takewhile(bool, map(eq, ours, theirs))))  # length of the common prefix
    undone = len(ours) - shared
    kept = sorted(len(ours) - 1 - i for i in off if 0 <= i < undone)
    left_out = [shared + i - undone for i in off if i >= undone]
    made = [change for i, change in enumerate(theirs) if i >= shared and i not in left_out]
    changes = (*ours[:shared], *(ours[i] for i in kept), *made)
    saved = replace(work.route.goal, changes=changes, partial=True).model
    switched = _with_switched_off(work, kept, left_out)
    if rest := differences(switched.current.model, saved):
        return replace(switched, moves=(*work.moves, Change(label="As it was saved", set=rest)))
    return switched


def link_for(work: Workspace) -> str | None:
    """Return the token for a link to this workspace, or None if it cannot be linked to.

    Only an unedited bundled example can be, and only if the token is short enough. Unsaved changes
    to discounts or costs are left out.
    """

    def is_public(move: Change) -> bool:
        paths = (path for each in (move.set, *move.subgroups.values()) for path in each)
        return all(Address(path).section not in _PRICE_SECTIONS for path in paths)

    choices = Choices.of(replace(work, moves=tuple(filter(is_public, work.moves))))
    text = choices.model_dump_json(exclude_defaults=True).encode()
    token = base64.urlsafe_b64encode(text).decode().rstrip("=")
    return token if choices.example and len(token) <= _LONGEST_TOKEN else None


def from_link(token: str) -> Workspace:
    try:
        data = json.loads(base64.urlsafe_b64decode(token + "=" * (-len(token) % 4)))
    except (ValueError, RecursionError):
        raise InputError("The link is incomplete. Was all of it copied?") from None
    return validate(Choices, data, "The link").opened()
