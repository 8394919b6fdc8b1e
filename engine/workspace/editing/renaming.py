"""Renaming updates every mention of a name: in scenarios, data, labels and unsaved changes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ...case.document import Change
from ...case.mentions import things_named_at
from ...case.paths import Raw, join, lookup, segments
from ...case.schema.fields import Thing
from ...case.schema.series import RESERVED
from ...case.steps import Step
from ...case.validation import validate
from ...errors import InputError
from ..workspace import Workspace
from .case_edits import raw_document, rebuilt, unused

Mention = tuple[str, ...]  # the keys that lead to a name, from the model down


@dataclass(frozen=True)
class _Renaming:
    """A renaming replaces `old` with `new` in the keys and values at places that can mention it."""

    old: str
    new: str
    is_mentioned: Callable[[Mention], bool]  # by the keys or values that are at a place

    def name(self, text: Any, place: Mention) -> Any:
        return self.new if text == self.old and place and self.is_mentioned(place) else text

    def value(self, node: Any, place: Mention = ()) -> Any:
        """Rename throughout some JSON data, which is at `place` in the model."""
        if isinstance(node, dict):
            return {self.name(key, place): self.value(v, (*place, key)) for key, v in node.items()}
        if isinstance(node, list):
            return [self.value(item, place) for item in node]
        return self.name(node, place)

    def settings(self, by_path: Raw) -> Raw:
        """Rename in both the paths and the values of some settings."""
        renamed: Raw = {}
        for path, value in by_path.items():
            keys = tuple(segments(path))
            new_path = join(*(self.name(key, keys[:i]) for i, key in enumerate(keys)))
            renamed[new_path] = self.value(value, keys)
        return renamed

    def change(self, change: Raw) -> Raw:
        """Rename in a change's settings and, if any of them is altered, in its label.

        The label is altered only where the name is a whole part of it, as in generated labels.
        """
        own = {group: self.settings(settings) for group, settings in change["subgroups"].items()}
        renamed = change | {"set": self.settings(change["set"]), "subgroups": own}
        whole = rf"(?:^|(?<=[,:] )){re.escape(self.old)}(?=$|[,:] | = )"
        label = re.sub(whole, lambda _: self.new, change["label"])[:200]
        return renamed | {"label": label} if renamed != change else change

    def changes(self, changes: tuple[Change, ...]) -> tuple[Change, ...]:
        return tuple(validate(Change, self.change(c.model_dump(mode="json"))) for c in changes)

    def evidence(self, by_arm: Raw) -> Raw:
        return {
            self.name(arm, ("arms",)): {
                self.name(endpoint, ("arms", arm, "durations")): each
                for endpoint, each in curves.items()
            }
            for arm, curves in by_arm.items()
        }

    def applied(self, work: Workspace) -> Workspace:
        """Rename throughout a workspace. A withheld label stays withheld in its new form."""
        raw = raw_document(work)
        raw["model"] = self.value(raw["model"])
        for subgroup in raw["subgroups"].values():
            subgroup["set"] = self.settings(subgroup["set"])
            for bound in subgroup["bounds"]:
                bound["arm"] = self.name(bound["arm"], ("arms",))
                place = ("arms", bound["arm"], "durations")
                bound["endpoint"] = self.name(bound["endpoint"], place)
            subgroup["evidence"] = self.evidence(subgroup["evidence"])
            sets = subgroup["evidence_sets"].items()
            subgroup["evidence_sets"] = {
                self.name(name, ("evidence",)): self.evidence(by_arm) for name, by_arm in sets
            }
        withheld = raw["redaction"]["withheld"]
        saved = (
            change for each in work.case.document.scenarios.values() for change in each.changes
        )
        for change in self.changes(tuple(c for c in (*saved, *work.moves) if c.label in withheld)):
            if change.label not in withheld:
                withheld.append(change.label)
        for scenario in raw["scenarios"].values():
            scenario["changes"] = [self.change(change) for change in scenario["changes"]]
        case = rebuilt(work.reset(), raw).case
        off = (
            Step(
                self.changes(s.drops),
                self.changes(s.makes),
                tuple(self.settings(dict.fromkeys(s.only))),
            )
            for s in work.switched_off
        )
        return replace(
            work,
            case=case,
            moves=self.changes(work.moves),
            switched_off=tuple(off),
            comparator=self.name(work.comparator, ("arms",)),
        )


def _naming(thing: Thing) -> Callable[[Mention], bool]:
    """Return a test of whether the keys or values at a place are names of this kind of thing."""
    return lambda place: thing in things_named_at(place)


def _names_at(work: Workspace, path: str) -> set[str]:
    """Return the names of the entries at a path, in any scenario or subgroup."""
    case = work.case
    variants = [case.variant(s, group) for s in case.scenarios for group in case.document.subgroups]
    models = [case.document.model, *(variant.model for variant in variants)]
    return {name for model in models for name in lookup(model, path) or ()}


def with_arm_renamed(work: Workspace, old: str, new: str) -> Workspace:
    new = unused(new, _names_at(work, "arms"), "arm", old)
    return _Renaming(old, new, _naming("arm")).applied(work)


def with_item_renamed(work: Workspace, path: str, old: str, new: str) -> Workspace:
    """Rename an entry at `path`, such as a cost, a utility or a branch.

    A drug's own duration has the drug's name, and a one-off cost may name a branch, so those
    mentions are renamed too.
    """
    if new in _names_at(work, path):
        raise InputError(f"Another scenario or subgroup already has something called '{new}'.")
    section = tuple(segments(path))
    others = (join("arms", arm, "branches") for arm in _names_at(work, "arms"))
    is_only_here = not any(old in _names_at(work, other) for other in others if other != path)

    def is_mentioned(place: Mention) -> bool:
        if place == section:
            return True
        if section == ("costs",) and old not in (*work.current.model.series.groups, *RESERVED):
            return "duration" in things_named_at(place)
        return section[-1] == "branches" and is_only_here and "branch" in things_named_at(place)

    return _Renaming(old, new, is_mentioned).applied(work)


def picks_set(settings: Raw, name: str) -> bool:
    """Return whether some settings, by path, choose the named set of evidence for any curve."""
    return _Renaming(name, "", _naming("set of evidence")).settings(settings) != settings


def with_set_renamed(work: Workspace, old: str, new: str) -> Workspace:
    new = unused(new, work.case.document.set_names, "set of data", old)
    return _Renaming(old, new, _naming("set of evidence")).applied(work)
