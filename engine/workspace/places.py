"""The curves that data can be given for, drugs' own durations among them, and taking them out."""

from typing import Any, Literal

from ..case.case import Case
from ..case.costs import DosingCost
from ..case.fields import ENDPOINTS
from ..case.model import Model, Slot
from ..case.paths import Raw, assign, curve_path, join
from ..case.series import GROUPS, TREATED
from .editing import Target, raw_document, rebuilt
from .workspace import Workspace

Part = Literal["both", "data", "curve"]
_FROM_DATA = ("fit", "average", "kaplan_meier", "window")


def drugs(model: Model) -> dict[str, DosingCost]:
    """Those that could have a duration of their own name."""
    return {
        name: cost
        for name, cost in model.costs.items()
        if isinstance(cost, DosingCost) and name not in (*GROUPS, *ENDPOINTS)
    }


def slots(model: Model, every_drug: bool = False) -> list[Slot]:
    """PFS, OS and time on treatment, then each duration that exists or that a drug is given by."""
    found = [Slot(arm, endpoint) for arm in model.arms for endpoint in ENDPOINTS]
    for name, cost in drugs(model).items():
        names = [cost.state] * (cost.state not in GROUPS) + [name] * every_drug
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


def _is_from_data(spec: Any) -> bool:
    if isinstance(spec, dict):
        return spec.get("kind") in _FROM_DATA or any(map(_is_from_data, spec.values()))
    return isinstance(spec, list) and any(map(_is_from_data, spec))


def _specs(case: Case, subgroup: str, slot: Slot) -> list[Raw]:
    curves = (case.variant(name, subgroup).model.curves for name in case.scenarios)
    return [each[slot].model_dump(mode="json") for each in curves if slot in each]


def removable(work: Workspace) -> dict[Slot, list[Part]]:
    """For each curve, what of it can go. Data cannot go from under a curve that is fitted to it."""
    case, found = work.case, dict[Slot, list[Part]]()
    with_data = [
        Slot(*entry[1:3]) for entry in case.document.evidence() if entry[0] == work.subgroup
    ]
    for slot in dict.fromkeys([*work.current.model.curves, *with_data]):
        specs = _specs(case, work.subgroup, slot)
        if slot not in with_data or not specs:
            found[slot] = ["curve" if specs else "data"]
        else:
            found[slot] = ["both", "curve"] if _is_from_data(specs) else ["both", "curve", "data"]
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


def without(work: Workspace, slot: Slot, part: Part) -> Workspace:
    """In this subgroup, and in every scenario. A drug that loses its duration follows the arm's."""
    raw, subgroup = raw_document(work), work.subgroup
    own = raw["subgroups"][subgroup]
    if part != "curve":
        own["evidence"].get(slot.arm, {}).pop(slot.endpoint, None)
        own["evidence"] = {arm: curves for arm, curves in own["evidence"].items() if curves}
    if part == "data":
        return rebuilt(work, raw)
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
