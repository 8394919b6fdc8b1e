"""The workspaces that Undo goes back through."""

from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from ..memory import MB, weigh
from .workspace import Workspace

STEPS = 100
ROOM = 200 * MB


class UndoStep(NamedTuple):
    work: Workspace
    saved_id: str | None
    size: int  # the bytes of its case that the next one does not share


def lengthened(
    history: list[UndoStep], left: Workspace, saved_id: str | None, now: Workspace
) -> list[UndoStep]:
    """The oldest steps give way, but the last can always be undone."""
    size, shared = 0, set[int]()
    if left.case is not now.case:
        weigh(now.case, shared)
        size = weigh(left.case, shared)
    steps = [
        *history[-STEPS:],
        UndoStep(replace(left), saved_id, size),
    ]  # without what it worked out
    fitting = sum(total <= ROOM for total in accumulate(step.size for step in reversed(steps)))
    return steps[-max(fitting, 1) :]
