"""These edits merge and split a scenario's changes, without altering its model."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from ...case.change_algebra import is_alike, merged, pieces
from ...case.document import Change
from ...case.paths import NOTES
from ...errors import InputError
from ..workspace import Workspace, numbered
from .case_edits import with_details, with_scenario_edited


def with_changes_merged(work: Workspace, index: int, other: int) -> Workspace:
    """Merge two of the open scenario's changes, under the label and kind of the one at `index`.

    The merge is refused if it would alter the scenario's model.
    """
    document = work.case.document
    changes = document.scenarios[work.scenario].changes
    first, last = sorted((index, other))
    pair = changes[first], changes[last]
    if [change.kind for change in pair].count("error") == 1:
        raise InputError(
            "Only one of them is an error, so merging them would alter the corrected base case. "
            "Give them the same kind first."
        )
    off = [change for step in work.switched_off for change in step.changes]
    if (pair[0] in off) != (pair[1] in off):
        raise InputError("Only one of them is switched off. Switch it back on first.")
    whole = merged(pair, work.case.subgroups).model_copy(
        update={"label": changes[index].label, "kind": changes[index].kind}
    )
    before, between, after = changes[:first], changes[first + 1 : last], changes[last + 1 :]
    withheld = document.redaction.withheld
    for field in ("reason", *NOTES):  # a ruling holds for a text that another has been joined to
        if any(getattr(change, field) in withheld for change in pair):
            withheld = tuple(dict.fromkeys((*withheld, getattr(whole, field))))
    ruled = with_details(work, redaction={**dict(document.redaction), "withheld": withheld})
    orders = ((*before, whole, *between, *after), (*before, *between, whole, *after))
    return _restated(ruled, orders, "merged")


def with_change_split(work: Workspace, index: int, name: Callable[[str], str]) -> Workspace:
    """Split a change into one for each assumption, or else one for each setting.

    `name` makes each new change's label from its first path.
    """
    changes = work.case.document.scenarios[work.scenario].changes
    groups = pieces(changes[index])
    if len(groups) < 2:
        raise InputError(f"“{changes[index].label}” sets only one thing.")
    split = (
        changes[index].only(paths).model_copy(update={"label": name(paths[0])[:200]})
        for paths in groups
    )
    return _restated(work, [numbered((*changes[:index], *split, *changes[index + 1 :]))], "split")


def _restated(work: Workspace, orders: Iterable[tuple[Change, ...]], how: str) -> Workspace:
    """Give the open scenario the first list of changes that leaves its model the same, or raise."""
    old = work.case.variant(work.scenario, work.subgroup)
    for changes in orders:
        with suppress(InputError):
            edited = with_scenario_edited(work, changes=changes)
            if is_alike(edited.case.variant(work.scenario, work.subgroup), old):
                return edited
    raise InputError(
        f"That cannot be {how} without altering {work.scenario}, since its changes act on the "
        "same input in turn."
    )
