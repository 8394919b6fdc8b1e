"""The curves that data can be given for, drugs' own durations among them, and taking them out."""

from typing import Literal

from ...case.paths import Raw, assign, curve_path, join
from ...case.schema.costs import DosingCost
from ...case.schema.curves import FromEvidence, pieces_of
from ...case.schema.fields import ENDPOINTS
from ...case.schema.model import Model, Slot
from ...case.schema.series import CURED, RESERVED, TREATED
from ..workspace import Workspace
from .case_edits import Target, raw_document, rebuilt
from .evidence_sets import choice_path, raw_set

WhatToRemove = Literal["both", "data", "curve"]


def drugs(model: Model) -> dict[str, DosingCost]:
    """Those that could have a duration of their own name."""
    return {
        name: cost
        for name, cost in model.costs.items()
        if isinstance(cost, DosingCost) and name not in (*model.series.groups, *RESERVED)
    }


def slots(model: Model, every_drug: bool = False) -> list[Slot]:
    """PFS, OS and time on treatment, then each duration that exists or that a drug is given by."""
    found = [Slot(arm, endpoint) for arm in model.arms for endpoint in ENDPOINTS]
    for name, cost in drugs(model).items():
        names = [cost.state] * (cost.state not in (*model.series.groups, CURED)) + [
            name
        ] * every_drug
        found += [Slot(arm, each) for each in names for arm in model.arms if cost.falls_on(arm)]
    return list(dict.fromkeys([*found, *model.curves]))


def with_drugs_following(before: Workspace, after: Workspace) -> Workspace:
    """A drug is given by any new duration of its own name, which would otherwise be idle."""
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
    """For each curve, what of it can go. Data cannot go from under a curve that is fitted to it."""
    case, found = work.case, dict[Slot, list[WhatToRemove]]()
    models = [work.current.model, *(case.variant(s, work.subgroup).model for s in case.scenarios)]
    with_data = [each.slot for each in case.document.filed() if each.subgroup == work.subgroup]
    for slot in dict.fromkeys([*work.current.model.curves, *with_data]):
        specs = [model.curves[slot] for model in models if slot in model.curves]
        pieces = (piece for spec in specs for _, piece in pieces_of(slot, spec))
        if slot not in with_data or not specs:
            found[slot] = ["curve" if specs else "data"]
        elif any(isinstance(piece, FromEvidence) for piece in pieces):
            found[slot] = ["both", "curve"]
        else:
            found[slot] = ["both", "curve", "data"]
    return found


def _forget(raw: Raw, subgroup: str, path: str) -> None:
    """What any scenario sets at or under a path, for one subgroup. The others keep theirs."""

    def taken_from(settings: Raw) -> Raw:
        return {at: settings.pop(at) for at in list(settings) if f"{at}/".startswith(f"{path}/")}

    for scenario in raw["scenarios"].values():
        for change in list(scenario["changes"]):
            own, shared = (
                taken_from(change["subgroups"].get(subgroup, {})),
                taken_from(change["set"]),
            )
            for other in (name for name in raw["subgroups"] if name != subgroup and shared):
                change["subgroups"][other] = shared | change["subgroups"].get(other, {})
            if (own or shared) and not (change["set"] or any(change["subgroups"].values())):
                scenario["changes"].remove(change)
    taken_from(raw["subgroups"][subgroup]["set"])


def _set(raw: Raw, subgroup: str, path: str, value: str | None) -> None:
    if len(raw["subgroups"]) > 1:
        raw["subgroups"][subgroup]["set"][path] = value
    else:
        raw["model"] = assign(raw["model"], path, value)


def without(work: Workspace, slot: Slot, part: WhatToRemove) -> Workspace:
    """In this subgroup, from every scenario and every set of data.

    A drug that loses its duration follows the arm's.
    """
    raw, subgroup = raw_document(work), work.subgroup
    own = raw["subgroups"][subgroup]
    if part != "curve":
        for name in work.case.document.subgroups[subgroup].sets_with(slot):
            arms = raw_set(raw, subgroup, name)
            del arms[slot.arm][slot.endpoint]
            if not arms[slot.arm]:
                del arms[slot.arm]
        _forget(raw, subgroup, choice_path(slot))
        if slot in work.case.document.model.own_sets:
            _set(raw, subgroup, choice_path(slot), None)
    if part == "data":
        return rebuilt(work.reset(), raw)
    _forget(raw, subgroup, curve_path(slot))
    if slot in work.case.document.model.curves:
        _set(raw, subgroup, curve_path(slot), None)
    models = [work.case.variant(name, subgroup).model for name in work.case.scenarios]
    others = {other for model in models for other in model.curves if other != slot}
    if slot.endpoint not in (*ENDPOINTS, *(other.endpoint for other in others)):
        own["bounds"] = [bound for bound in own["bounds"] if bound["endpoint"] != slot.endpoint]
        _untie(raw, subgroup, slot.endpoint, models)
    return rebuilt(work.reset(), raw)


def _untie(raw: Raw, subgroup: str, duration: str, models: list[Model]) -> None:
    for name in {
        n for model in models for n, cost in drugs(model).items() if cost.state == duration
    }:
        path = join("costs", name, "state")
        _forget(raw, subgroup, path)
        if raw["model"]["costs"].get(name, {}).get("state") == duration:
            _set(raw, subgroup, path, TREATED)
