"""These are the basic edits to a case. Each returns a new workspace, or raises and alters none."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

from ...case.case import Case, Variant
from ...case.document import FORMAT, Change, Document, Settings
from ...case.files import checked
from ...case.paths import Address, NothingThereError, Raw, assign, join
from ...case.steps import Step, paths_overlap
from ...case.validation import validate
from ...errors import InputError
from ..size_limits import within_limits
from ..workspace import Workspace


def raw_document(work: Workspace) -> Raw:
    """Return the case's document as fresh JSON data, to edit in place and pass to `rebuilt`."""
    return work.case.document.model_dump(mode="json")


def rebuilt(work: Workspace, raw: Raw, files: Mapping[str, bytes] | None = None) -> Workspace:
    """Return the workspace with an edited document and any new files, if all checks pass."""
    document = validate(Document, raw)
    if document.model_dump_json() == work.case.document.model_dump_json():
        return work
    edited = work.case.with_document(document, {**work.case.files, **(files or {})})
    return work.with_case(checked(within_limits(edited, work.case)))


def _distinct(names: Sequence[str], what: str) -> list[str]:
    """Return the names trimmed, or raise if any is blank or is repeated in any letter case."""
    kept = [name.strip() for name in names]
    if not all(kept):
        raise InputError(f"Every {what} needs a name.")
    if len({name.casefold() for name in kept}) < len(kept):
        raise InputError(f"Each {what} needs a name that no other has.")
    return kept


def unused(name: str, names: Iterable[str], what: str, replacing: str | None = None) -> str:
    """Return a name trimmed, or raise if it is blank or is in `names` (`replacing` aside)."""
    return _distinct([*(other for other in names if other != replacing), name], what)[-1]


def _every_change(raw: Raw) -> list[Raw]:
    return [change for scenario in raw["scenarios"].values() for change in scenario["changes"]]


def new_case(
    name: str, arms: Sequence[str], subgroups: Sequence[str], currency: str, population: Raw
) -> Case:
    """Return a case with NICE's reference-case settings, and no curves, costs or utilities yet.

    The first arm is the intervention.
    """
    arms = _distinct(arms, "arm")
    if len(arms) < 2:
        raise InputError("Name the intervention and at least one comparator.")
    data: Raw = {"format": FORMAT, "name": _distinct([name], "case")[0]}
    data["model"] = {
        "intervention": arms[0],
        "arms": {arm: {} for arm in arms},
        "currency": currency,
        "population": population,
        "time": {"horizon": max(ceil(100 - population["age"]), 1)},
    }
    if subgroups:
        data["subgroups"] = {subgroup: {} for subgroup in _distinct(subgroups, "subgroup")}
    return Case(validate(Document, data))


@dataclass(frozen=True)
class Target:
    """A target says where an edit goes: the open scenario or the submitted model (`base`).

    The edit is for all subgroups, unless `one_subgroup` confines it to the open one.
    """

    base: bool
    one_subgroup: bool = False

    def view(self, work: Workspace) -> Variant:
        """Return the variant that is being edited, without any unsaved changes."""
        variant = work.case.variant(work.scenario, work.subgroup)
        return replace(variant, changes=()) if self.base else variant

    def write(
        self,
        work: Workspace,
        label: str,
        settings: Settings,
        files: Mapping[str, bytes] | None = None,
    ) -> Workspace:
        """Write settings into the case. In a scenario, they go into the change called `label`."""
        raw = raw_document(work)
        for path, value in settings.items():
            # Each subgroup has its own curves.
            only = work.subgroup if self.one_subgroup or Address(path).is_curve else None
            if self.base:
                correct_base(raw, only, path, value)
                continue
            change = _change_called(raw["scenarios"][work.scenario]["changes"], label)
            if not only:
                for own in change["subgroups"].values():
                    _clear(own, path)
            into = change["subgroups"].setdefault(only, {}) if only else change["set"]
            others = tuple(c for c in self.view(work).changes if c.label != change["label"])
            _put(into, path, value, replace(self.view(work), changes=others, partial=True).raw)
        changes = raw["scenarios"][work.scenario]["changes"]
        changes[:] = [
            c for c in changes if c["label"] != label or c["set"] or any(c["subgroups"].values())
        ]
        return rebuilt(work, raw, files)


def correct_base(raw: Raw, only: str | None, path: str, value: Any) -> None:
    """Set a value in the submitted model, in place, for the subgroup `only` or else for all.

    A value for all subgroups also reaches those that had a value of their own.
    """
    holders = [
        subgroup["set"] for name, subgroup in raw["subgroups"].items() if only in (None, name)
    ]
    for own in holders:
        if only or any(path.startswith(f"{other}/") for other in own):
            _put(own, path, value, raw["model"])
        else:
            _clear(own, path)
    if not only:
        with suppress(NothingThereError):  # it is something that only a subgroup has
            raw["model"] = assign(raw["model"], path, value)


def _change_called(changes: list[Raw], label: str) -> Raw:
    """Return the change with this label, adding it if need be, after moving it to the end.

    Edits to one input gather in one change, which goes last so that nothing overrides it.
    """
    change = next(
        (c for c in changes if c["label"] == label[:200]),
        {"label": label[:200], "set": {}, "subgroups": {}},
    )
    changes[:] = [*(other for other in changes if other is not change), change]
    return change


def _clear(settings: Raw, path: str) -> None:
    """Delete every setting at or under a path, in place."""
    for replaced in [other for other in settings if f"{other}/".startswith(f"{path}/")]:
        del settings[replaced]


def _put(settings: Raw, path: str, value: Any, underneath: Raw) -> None:
    """Set a path in place, replacing any settings under it.

    A bare number is assigned into a quantity that is already set there. `underneath` is the model
    that the settings apply to.
    """
    if isinstance(value, int | float) and isinstance(settings.get(path), dict):
        value = assign({"old": settings[path]}, "old", value)["old"]
    was_set = path in settings
    _clear(settings, path)
    # To delete something that only these settings had added, clearing it is enough. `assign` then
    # raises, because the model underneath has no such entry, and no setting is written.
    with suppress(NothingThereError):
        if value is None and was_set:
            assign(underneath, path, None)
        settings[path] = value


def with_details(work: Workspace, **fields: Any) -> Workspace:
    return rebuilt(work, raw_document(work) | fields)


def with_bounds(work: Workspace, bounds: Sequence[Mapping[str, Any]]) -> Workspace:
    raw = raw_document(work)
    raw["subgroups"][work.subgroup]["bounds"] = list(bounds)
    return rebuilt(work, raw)


def with_scenario_added(
    work: Workspace, name: str, parent: str, analysis: bool = False
) -> Workspace:
    raw = raw_document(work)
    name = unused(name, work.case.scenarios, "scenario")
    raw["scenarios"][name] = {
        "parent": work.case.document.base_case_of(parent),
        "analysis": analysis,
    }
    return rebuilt(work, raw).on_scenario(name)


def with_scenario_edited(work: Workspace, **fields: Any) -> Workspace:
    raw = raw_document(work)
    raw["scenarios"][work.scenario] |= fields
    return rebuilt(work, raw)


def with_change_edited(work: Workspace, index: int, **fields: Any) -> Workspace:
    raw = raw_document(work)
    raw["scenarios"][work.scenario]["changes"][index] |= fields
    return rebuilt(work, raw)


def with_change_moved(work: Workspace, index: int, places: int) -> Workspace:
    changes = raw_document(work)["scenarios"][work.scenario]["changes"]
    changes.insert(index + places, changes.pop(index))
    return with_scenario_edited(work, changes=changes)


def without_change(work: Workspace, index: int) -> Workspace:
    changes = raw_document(work)["scenarios"][work.scenario]["changes"]
    return with_scenario_edited(work, changes=changes[:index] + changes[index + 1 :])


def with_scenario_renamed(work: Workspace, name: str) -> Workspace:
    raw, old = raw_document(work), work.scenario
    name = unused(name, work.case.scenarios, "scenario", old)
    for scenario in raw["scenarios"].values():
        scenario["parent"] = name if scenario["parent"] == old else scenario["parent"]
        if scenario["between"]:
            scenario["between"] = [name if side == old else side for side in scenario["between"]]
    raw["scenarios"] = {
        name if key == old else key: value for key, value in raw["scenarios"].items()
    }
    return rebuilt(
        replace(work, scenario=name, compared=name if work.compared == old else work.compared), raw
    )


def with_scenario_moved(work: Workspace, places: int) -> Workspace:
    """Move the open scenario by some places among the scenarios that are listed."""
    raw, order = raw_document(work), work.listed
    position = order.index(work.scenario)
    order.insert(max(position + places, 0), order.pop(position))
    order += [name for name in work.case.scenarios if name not in order]
    raw["scenarios"] = {name: raw["scenarios"][name] for name in order}
    return rebuilt(work, raw)


def without_scenario(work: Workspace) -> Workspace:
    raw = raw_document(work)
    del raw["scenarios"][work.scenario]
    children = [name for name, each in raw["scenarios"].items() if each["parent"] == work.scenario]
    if children:
        raise InputError(
            f"{children[0]} is built on {work.scenario}. Delete it, or build it on another, first."
        )
    for name, other in raw["scenarios"].items():
        if work.scenario in (other["between"] or ()):
            raise InputError(f"{name} is a decision about {work.scenario}. Delete it first.")
    if not raw["scenarios"]:
        raise InputError("A case needs at least one scenario.")
    return rebuilt(work.on_scenario(work.case.document.base_case_of(work.scenario)), raw)


def with_subgroup_added(work: Workspace, name: str) -> Workspace:
    raw = raw_document(work)
    raw["subgroups"][unused(name, work.case.subgroups, "subgroup")] = {}
    return rebuilt(work, raw)


def with_subgroup_renamed(work: Workspace, name: str) -> Workspace:
    raw, old = raw_document(work), work.subgroup
    name = unused(name, work.case.subgroups, "subgroup", old)
    for holder in (raw, *_every_change(raw)):
        by_subgroup = holder["subgroups"].items()
        holder["subgroups"] = {name if key == old else key: value for key, value in by_subgroup}

    def renamed(changes: tuple[Change, ...]) -> tuple[Change, ...]:
        own = ({name if k == old else k: v for k, v in c.subgroups.items()} for c in changes)
        pairs = zip(changes, own, strict=True)
        return tuple(change.model_copy(update={"subgroups": each}) for change, each in pairs)

    off = tuple(Step(renamed(s.drops), renamed(s.makes), s.only) for s in work.switched_off)
    return rebuilt(replace(work, subgroup=name, moves=renamed(work.moves), switched_off=off), raw)


def without_subgroup(work: Workspace) -> Workspace:
    raw = raw_document(work)
    for holder in (raw, *_every_change(raw)):
        holder["subgroups"].pop(work.subgroup, None)
    return rebuilt(work.reset(), raw)


def with_arm_added(work: Workspace, name: str) -> Workspace:
    name = unused(name, work.case.document.model.arms, "arm")
    return Target(base=True).write(work, "", {join("arms", name): {}})


def without_arm(work: Workspace, arm: str) -> Workspace:
    """Delete an arm, with its curves and data.

    If anything else still names the arm, the deletion is refused with a message that says what.
    """
    raw, path = raw_document(work), join("arms", arm)
    raw["model"] = assign(raw["model"], path, None)
    for change in _every_change(raw):
        for settings in (change["set"], *change["subgroups"].values()):
            _clear(settings, path)
    for subgroup in raw["subgroups"].values():
        for by_arm in (subgroup["evidence"], *subgroup["evidence_sets"].values()):
            by_arm.pop(arm, None)
        subgroup["bounds"] = [bound for bound in subgroup["bounds"] if bound["arm"] != arm]
        _clear(subgroup["set"], path)
    moves = tuple(move for move in work.moves if not paths_overlap(move.paths, [path]))
    return rebuilt(replace(work, moves=moves), raw)
