"""Edits may make a case only so large. One that is already larger can be edited, but not grown."""

from .. import limits
from ..case.case import Case
from ..case.paths import segments
from ..case.schema.model import CHARGED
from ..errors import InputError


def _item_count(case: Case) -> int:
    """Count the distinct costs, QALY losses and adverse events in all scenarios and subgroups."""
    document = case.document
    changes = [change for scenario in document.scenarios.values() for change in scenario.changes]
    every = [subgroup.set for subgroup in document.subgroups.values()]
    every += [own for change in changes for own in (change.set, *change.subgroups.values())]
    found = set(document.model.charged)
    for path, value in (setting for settings in every for setting in settings.items()):
        section, *within = segments(path)
        if section in CHARGED and isinstance(value, dict):
            found.update((section, name) for name in within[:1] or value)
    return len(found)


def _most_changes(case: Case) -> int:
    """Return the most changes that any scenario has, including those that it inherits."""
    return max(len(case.changes_of(scenario)) for scenario in case.scenarios)


def within_limits(edited: Case, before: Case) -> Case:
    """Return the edited case, or raise if the edit has grown it beyond a limit."""
    count = _item_count(edited)
    if count > limits.ITEMS and count > _item_count(before):
        raise InputError(
            f"That would make {count:,} costs, QALY losses and adverse events, and the limit is "
            f"{limits.ITEMS:,}. Add together some that fall on the same patients at the same time."
        )
    count = _most_changes(edited)
    if count > limits.CHANGES and count > _most_changes(before):
        raise InputError(
            f"That would give a scenario {count:,} changes, with those that it inherits, and the "
            f"limit is {limits.CHANGES:,}. Make some of them in the base model."
        )
    return edited
