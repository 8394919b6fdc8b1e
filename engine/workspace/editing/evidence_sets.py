"""These edits add and delete further sets of evidence, such as a later data cut."""

from dataclasses import replace

from ...case.case import Case
from ...case.document import Change, FiledEvidence
from ...case.paths import Raw, curve_path, join
from ...case.schema.model import ORIGINAL, Slot
from ...errors import InputError
from ..workspace import Workspace
from .case_edits import raw_document, rebuilt
from .renaming import picks_set


def choice_path(slot: Slot) -> str:
    """Return the path of the setting that picks a set of evidence for one curve."""
    return join("arms", slot.arm, "evidence", slot.endpoint)


def raw_set(raw: Raw, subgroup: str, name: str) -> Raw:
    """Return a subgroup's set of evidence, by arm, to edit in place. A new name adds a set."""
    own = raw["subgroups"][subgroup]
    found: Raw = own["evidence"] if name == ORIGINAL else own["evidence_sets"].setdefault(name, {})
    return found


def _imported(before: Case, after: Case) -> list[FiledEvidence]:
    """Return the evidence that `after` has and `before` does not."""
    had = before.document.filed()
    return [each for each in after.document.filed() if each not in had]


def overwrites_data(before: Case, after: Case) -> bool:
    """Return whether an import brought data for a curve that already had some."""
    groups = before.document.subgroups
    return any(groups[new.subgroup].sets_with(new.slot) for new in _imported(before, after))


def _known_as(case: Case, name: str) -> str:
    """Return the existing set's name that matches in any letter case, or else the name trimmed."""
    if not name.strip():
        raise InputError("Give the set of data a name, such as the date of the data cut.")
    alike = (old for old in case.document.set_names if old.casefold() == name.strip().casefold())
    return next(alike, name.strip())


def as_a_set(before: Workspace, after: Workspace, name: str) -> Workspace:
    """Move an import into a named set, and restore the data that it overwrote.

    The curves of that data stay as they were. A curve that had no data takes the import as its
    original data too.
    """
    name = _known_as(before.case, name)
    raw, old = raw_document(after), raw_document(before)
    for subgroup, slot, _, evidence in _imported(before.case, after.case):
        if had := raw_set(old, subgroup, ORIGINAL).get(slot.arm, {}).get(slot.endpoint):
            raw_set(raw, subgroup, ORIGINAL)[slot.arm][slot.endpoint] = had
            now, was = (each["subgroups"][subgroup]["set"] for each in (raw, old))
            path = curve_path(slot)
            if path in was:
                now[path] = was[path]
            else:
                now.pop(path, None)
        entries = raw_set(raw, subgroup, name).setdefault(slot.arm, {})
        entries[slot.endpoint] = evidence.model_dump(mode="json")
    return rebuilt(after, raw)


def without_set(work: Workspace, name: str) -> Workspace:
    """Delete a set of evidence, and any unsaved change that picks it.

    The deletion is refused if a scenario or the submitted model picks it.
    """

    def picks(change: Change) -> bool:
        return any(picks_set(each, name) for each in (change.set, *change.subgroups.values()))

    raw, document = raw_document(work), work.case.document
    users = [s for s, scenario in document.scenarios.items() if any(map(picks, scenario.changes))]
    base = (raw["model"], *(subgroup.set for subgroup in document.subgroups.values()))
    if any(picks_set(settings, name) for settings in base):
        users.append("The base")
    if users:
        raise InputError(f"{users[0]} uses {name}. Take that choice out of it first.")
    for subgroup in raw["subgroups"].values():
        subgroup["evidence_sets"].pop(name, None)
    return rebuilt(replace(work, moves=tuple(m for m in work.moves if not picks(m))), raw)
