"""The history holds the earlier workspaces that Undo goes back through."""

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


def with_undo_step(
    history: list[UndoStep], left: Workspace, saved_id: str | None, now: Workspace
) -> list[UndoStep]:
    """Return the history with one more step: `left`, the workspace that `now` replaces.

    `saved_id` identifies the saved work that `left` belongs to. At most `STEPS` earlier steps are
    kept, and fewer if they would outgrow `ROOM`. The new step is always kept.
    """
    size = 0
    if left.case is not now.case:
        counted: set[int] = set()
        weigh(now.case, counted)  # so that objects which both cases hold are not counted below
        size = weigh(left.case, counted)
    # `replace` copies the workspace without its cached results.
    steps = [*history[-STEPS:], UndoStep(replace(left), saved_id, size)]
    fitting = sum(total <= ROOM for total in accumulate(step.size for step in reversed(steps)))
    return steps[-max(fitting, 1) :]
