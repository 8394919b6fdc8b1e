"""Further sets of evidence, such as a later data cut: adding and deleting them."""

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
    """Of the setting that picks a set for one curve."""
    return join("arms", slot.arm, "evidence", slot.endpoint)


def raw_set(raw: Raw, subgroup: str, name: str) -> Raw:
    own = raw["subgroups"][subgroup]
    found: Raw = own["evidence"] if name == ORIGINAL else own["evidence_sets"].setdefault(name, {})
    return found


def _imported(before: Case, after: Case) -> list[FiledEvidence]:
    had = before.document.filed()
    return [each for each in after.document.filed() if each not in had]


def overwrites_data(before: Case, after: Case) -> bool:
    groups = before.document.subgroups
    return any(groups[new.subgroup].sets_with(new.slot) for new in _imported(before, after))


def _known_as(case: Case, name: str) -> str:
    """In any letter case."""
    if not name.strip():
        raise InputError("Give the set of data a name, such as the date of the data cut.")
    alike = (old for old in case.document.set_names if old.casefold() == name.strip().casefold())
    return next(alike, name.strip())


def as_a_set(before: Workspace, after: Workspace, name: str) -> Workspace:
    """An import put in a named set, beside the data that it would have overwritten.

    Those curves stay as they were. One that had no data takes the import as its original too.
    """
    name, raw, old = _known_as(before.case, name), raw_document(after), raw_document(before)
    for subgroup, slot, _, evidence in _imported(before.case, after.case):
        if had := raw_set(old, subgroup, ORIGINAL).get(slot.arm, {}).get(slot.endpoint):
            raw_set(raw, subgroup, ORIGINAL)[slot.arm][slot.endpoint] = had
            now, was = (each["subgroups"][subgroup]["set"] for each in (raw, old))
            if (path := curve_path(slot)) in was:
                now[path] = was[path]
            else:
                now.pop(path, None)
        entries = raw_set(raw, subgroup, name).setdefault(slot.arm, {})
        entries[slot.endpoint] = evidence.model_dump(mode="json")
    return rebuilt(after, raw)


def without_set(work: Workspace, name: str) -> Workspace:
    """A lever that picks it goes too, but a scenario that does stops the deletion."""

    def picks(change: Change) -> bool:
        return any(picks_set(each, name) for each in (change.set, *change.subgroups.values()))

    raw, document = raw_document(work), work.case.document
    users = [s for s, scenario in document.scenarios.items() if any(map(picks, scenario.changes))]
    base = (raw["model"], *(subgroup.set for subgroup in document.subgroups.values()))
    users += ["The base"] * any(picks_set(settings, name) for settings in base)
    if users:
        raise InputError(f"{users[0]} uses {name}. Take that choice out of it first.")
    for subgroup in raw["subgroups"].values():
        subgroup["evidence_sets"].pop(name, None)
    return rebuilt(replace(work, moves=tuple(m for m in work.moves if not picks(m))), raw)
