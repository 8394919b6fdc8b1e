"""This module lists the curves that can have data, drugs' durations included, and removes them."""

from typing import Literal

from ...case.paths import Raw, assign, curve_path, join
from ...case.schema.costs import DosingCost
from ...case.schema.curves import pieces_of
from ...case.schema.fields import ENDPOINTS
from ...case.schema.model import Model, Slot
from ...case.schema.series import CURED, RESERVED, TREATED
from ..workspace import Workspace
from .case_edits import Target, raw_document, rebuilt
from .evidence_sets import choice_path, raw_set

WhatToRemove = Literal["both", "data", "curve"]


def drugs(model: Model) -> dict[str, DosingCost]:
    """Return the drugs that could have a treatment duration of their own name."""
    return {
        name: cost
        for name, cost in model.costs.items()
        if isinstance(cost, DosingCost) and name not in (*model.series.groups, *RESERVED)
    }


def slots(model: Model, every_drug: bool = False) -> list[Slot]:
    """Return every curve that data can be given for.

    PFS, OS and time on treatment come first, then each duration that a drug is given by, then any
    other curve. `every_drug` adds a duration named after each drug.
    """
    found = [Slot(arm, endpoint) for arm in model.arms for endpoint in ENDPOINTS]
    for name, cost in drugs(model).items():
        names = []
        if cost.state not in (*model.series.groups, CURED):
            names.append(cost.state)
        if every_drug:
            names.append(name)
        found += [Slot(arm, each) for each in names for arm in model.arms if cost.falls_on(arm)]
    return list(dict.fromkeys([*found, *model.curves]))


def with_drugs_following(before: Workspace, after: Workspace) -> Workspace:
    """Make each drug follow any new duration of its own name, which would otherwise be unused."""
    for is_base in (True, False):
        target = Target(is_base, one_subgroup=len(after.case.subgroups) > 1)
        old, new = (target.view(work).model for work in (before, after))
        for name in (new.durations - old.durations) & drugs(new).keys():
            if drugs(new)[name].state != name:
                after = target.write(
                    after, f"{name}, given while", {join("costs", name, "state"): name}
                )
    return after


def removable(work: Workspace) -> dict[Slot, list[WhatToRemove]]:
    """Return what can be removed for each curve: the curve, its data, or both.

    Data cannot be removed alone while a curve is fitted to it.
    """
    case = work.case
    found: dict[Slot, list[WhatToRemove]] = {}
    models = [work.current.model, *(case.variant(s, work.subgroup).model for s in case.scenarios)]
    with_data = [each.slot for each in case.document.filed() if each.subgroup == work.subgroup]
    for slot in dict.fromkeys([*work.current.model.curves, *with_data]):
        specs = [model.curves[slot] for model in models if slot in model.curves]
        pieces = (piece for spec in specs for _, piece in pieces_of(slot, spec))
        if slot not in with_data or not specs:
            found[slot] = ["curve" if specs else "data"]
        elif any(piece.is_from_evidence for piece in pieces):
            found[slot] = ["both", "curve"]
        else:
            found[slot] = ["both", "curve", "data"]
    return found


def _delete_settings(raw: Raw, subgroup: str, path: str) -> None:
    """Delete, for one subgroup, whatever it or any scenario sets at or under a path.

    The edit is in place. The other subgroups keep their settings, and an emptied change is deleted.
    """

    def taken_from(settings: Raw) -> Raw:
        return {at: settings.pop(at) for at in list(settings) if f"{at}/".startswith(f"{path}/")}

    for scenario in raw["scenarios"].values():
        for change in list(scenario["changes"]):
            own = taken_from(change["subgroups"].get(subgroup, {}))
            shared = taken_from(change["set"])
            for other in (name for name in raw["subgroups"] if name != subgroup and shared):
                change["subgroups"][other] = shared | change["subgroups"].get(other, {})
            if (own or shared) and not (change["set"] or any(change["subgroups"].values())):
                scenario["changes"].remove(change)
    taken_from(raw["subgroups"][subgroup]["set"])


def _set_for_subgroup(raw: Raw, subgroup: str, path: str, value: str | None) -> None:
    """Set a value in place for one subgroup, or in the model if there is no other subgroup."""
    if len(raw["subgroups"]) > 1:
        raw["subgroups"][subgroup]["set"][path] = value
    else:
        raw["model"] = assign(raw["model"], path, value)


def without(work: Workspace, slot: Slot, part: WhatToRemove) -> Workspace:
    """Remove a curve, its data or both, from every scenario and set of data in the open subgroup.

    A drug that loses its duration follows the arm's time on treatment.
    """
    raw, subgroup = raw_document(work), work.subgroup
    own = raw["subgroups"][subgroup]
    if part != "curve":
        for name in work.case.document.subgroups[subgroup].sets_with(slot):
            arms = raw_set(raw, subgroup, name)
            del arms[slot.arm][slot.endpoint]
            if not arms[slot.arm]:
                del arms[slot.arm]
        _delete_settings(raw, subgroup, choice_path(slot))
        if slot in work.case.document.model.own_sets:
            _set_for_subgroup(raw, subgroup, choice_path(slot), None)
    if part == "data":
        return rebuilt(work.reset(), raw)
    _delete_settings(raw, subgroup, curve_path(slot))
    if slot in work.case.document.model.curves:
        _set_for_subgroup(raw, subgroup, curve_path(slot), None)
    models = [work.case.variant(name, subgroup).model for name in work.case.scenarios]
    others = {other for model in models for other in model.curves if other != slot}
    if slot.endpoint not in (*ENDPOINTS, *(other.endpoint for other in others)):
        own["bounds"] = [bound for bound in own["bounds"] if bound["endpoint"] != slot.endpoint]
        _detach_drugs(raw, subgroup, slot.endpoint, models)
    return rebuilt(work.reset(), raw)


def _detach_drugs(raw: Raw, subgroup: str, duration: str, models: list[Model]) -> None:
    """Put each drug that was given by a removed duration back on the arm's time on treatment."""
    names = {n for model in models for n, cost in drugs(model).items() if cost.state == duration}
    for name in names:
        path = join("costs", name, "state")
        _delete_settings(raw, subgroup, path)
        if raw["model"]["costs"].get(name, {}).get("state") == duration:
            _set_for_subgroup(raw, subgroup, path, TREATED)
