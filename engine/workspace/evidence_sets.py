"""Further sets of evidence, such as a later data cut: adding, renaming and deleting them."""

from typing import Any

from ..case.case import Case
from ..case.document import Filed
from ..case.model import ORIGINAL, Slot
from ..case.paths import Raw, curve_path, join, parts
from ..errors import InputError
from .editing import raw_document, rebuilt
from .workspace import Workspace


def choice_path(slot: Slot) -> str:
    """Of the setting that picks a set for one curve."""
    return join("arms", slot.arm, "evidence", slot.endpoint)


def raw_set(raw: Raw, subgroup: str, name: str) -> Raw:
    own = raw["subgroups"][subgroup]
    found: Raw = own["evidence"] if name == ORIGINAL else own["evidence_sets"].setdefault(name, {})
    return found


def _imported(before: Case, after: Case) -> list[Filed]:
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


def _repicked(node: Any, place: list[str], old: str, new: str) -> Any:
    """Part of a model, picking `new` wherever it picked `old`."""
    if isinstance(node, dict):
        return {key: _repicked(inner, [*place, key], old, new) for key, inner in node.items()}
    is_a_pick = place == ["evidence"] or place[0:3:2] == ["arms", "evidence"]
    return new if is_a_pick and node == old else node


def _with_picks(work: Workspace, old: str, new: str) -> Raw:
    raw = raw_document(work)
    raw["model"] = _repicked(raw["model"], [], old, new)
    changes = [change for scenario in raw["scenarios"].values() for change in scenario["changes"]]
    holders = [holder["set"] for holder in (*raw["subgroups"].values(), *changes)]
    for settings in (*holders, *(own for c in changes for own in c["subgroups"].values())):
        settings |= {path: _repicked(v, parts(path), old, new) for path, v in settings.items()}
    return raw


def with_set_renamed(work: Workspace, old: str, new: str) -> Workspace:
    """Everywhere that a scenario picks it."""
    if (known := _known_as(work.case, new)) != old and known in work.case.document.set_names:
        raise InputError("Each set of data needs a name that no other has.")
    raw = _with_picks(work, old, new := new.strip())
    for subgroup in raw["subgroups"].values():
        sets = subgroup["evidence_sets"].items()
        subgroup["evidence_sets"] = {new if name == old else name: arms for name, arms in sets}
    return rebuilt(work.reset(), raw)


def without_set(work: Workspace, name: str) -> Workspace:
    raw, unpicked = raw_document(work), _with_picks(work, name, ORIGINAL)
    if unpicked != raw:
        users = (s for s, each in raw["scenarios"].items() if each != unpicked["scenarios"][s])
        raise InputError(f"{next(users, 'The base')} uses {name}. Choose other data there first.")
    for subgroup in raw["subgroups"].values():
        subgroup["evidence_sets"].pop(name, None)
    return rebuilt(work.reset(), raw)
