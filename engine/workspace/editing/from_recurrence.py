"""This module writes the recurrence worksheet's result as a change in the open scenario."""

from ...analysis.recurrence import RecurrenceTransitions
from ...case.document import Settings
from ...case.paths import curve_path
from ...case.schema.model import Slot
from ...case.schema.transitions import DEAD
from ..workspace import Workspace
from .case_edits import Target


def with_recurrence(
    work: Workspace, found: RecurrenceTransitions, origin: str, distant: str, assumed: str
) -> Workspace:
    """Set the monthly probabilities of moving from `origin` to `distant` and to death.

    They are set in every arm. The state's other exits, if it has any, stay as they are.
    """
    settings: Settings = {}
    for arm in work.current.model.arms:
        for end, probability in ((distant, found.to_distant), (DEAD, found.to_death)):
            curve: Settings = {"kind": "constant", "probability": probability, "unit": "months"}
            settings[curve_path(Slot.of(arm, origin, end))] = curve | {
                "source": "The recurrence worksheet",
                "assumed": assumed,
            }
    label = f"Exits from {work.current.model.state_names[origin]}, from the recurrence worksheet"
    return Target(base=False).write(work, label, settings)
