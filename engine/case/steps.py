"""The differences between two variants, as steps that can be taken in any combination."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise, product
from typing import NamedTuple

from .case import Variant, in_subgroup
from .document import Change
from .paths import join, segments

SPOKEN_OF_WHOLE = ("waning", "tail", "cure_point")


def paths_overlap(ours: Iterable[str], theirs: Iterable[str]) -> bool:
    """Return whether any path in one list equals, contains or lies inside any in the other."""
    pairs = product([f"{path}/" for path in ours], [f"{path}/" for path in theirs])
    return any(one.startswith(other) or other.startswith(one) for one, other in pairs)


def topic(path: str) -> str:
    """Return the path of the assumption that a setting belongs to, such as a curve or a cost."""
    match segments(path):
        case ["arms", _, "transitions", *_]:
            depth = 5
        case ["arms", _, "stop", *_]:
            depth = 3
        case ["arms", *_]:
            depth = 4
        case ["time", *_]:
            return path.removesuffix("_unit")
        case [section, *_] if section in SPOKEN_OF_WHOLE:
            depth = 1
        case _:
            depth = 2
    return join(*segments(path)[:depth])


@dataclass(frozen=True)
class Step:
    """One difference between two variants: the changes that it drops, and those that it makes.

    Where both sides change one setting, a single step goes from one side's value to the other's.
    """

    drops: tuple[Change, ...] = ()  # of the starting variant's changes
    makes: tuple[Change, ...] = ()  # of the goal's
    # A change that overlaps several of the other side's is in several steps, each for some paths.
    only: tuple[str, ...] = field(default=(), compare=False)

    @property
    def changes(self) -> tuple[Change, ...]:
        return (*self.makes, *self.drops)

    @property
    def change(self) -> Change:
        """The change from which this step takes its kind and its reason."""
        return self.changes[0]

    @property
    def paths(self) -> list[str]:
        return list(self.only or dict.fromkeys(path for c in self.changes for path in c.paths))

    @property
    def is_correction(self) -> bool:
        return bool(self.makes) and all(change.kind == "error" for change in self.makes)

    @property
    def substance(self) -> set[tuple[bool, str, str, str]]:
        """The settings that it drops and makes, however the changes are named or grouped."""
        return {
            (is_made, subgroup, path, repr(value))
            for is_made, side in ((False, self.drops), (True, self.makes))
            for change in (each.only(self.paths) for each in side)
            for subgroup, settings in (("", change.set), *change.subgroups.items())
            for path, value in settings.items()
        }

    def overlaps(self, other: "Step") -> bool:
        """Return whether two steps that have a change in common are about the same part of it."""
        return not (self.only or other.only) or paths_overlap(self.paths, other.paths)

    @property
    def label(self) -> str:
        old, new = ("; ".join(c.label for c in side) for side in (self.drops, self.makes))
        if not new:
            return f"Undo the rest of: {old}" if self.only else f"Undo: {old}"
        if self.only and not old:
            return f"The rest of: {new}"
        return new if old in ("", new) else f"{new}, in place of {old}"


@dataclass(frozen=True, eq=False)
class _Entry:
    """A change in one side's list. Entries are compared by identity, so equal changes differ."""

    change: Change
    subgroups: tuple[str, ...]  # that the route is about

    @cached_property
    def settings(self) -> list["_Setting"]:
        def addresses(path: str) -> tuple[str, ...]:
            within = (s for s in self.subgroups if path in self.change.settings_for(s))
            return tuple(in_subgroup(subgroup, path) for subgroup in within)

        return [_Setting(self, path, addresses(path)) for path in self.change.paths or [""]]

    def meets(self, other: "_Entry") -> bool:
        """Return whether two changes overlap, so that their order can matter."""
        return paths_overlap(
            *([a for s in entry.settings for a in s.addresses] for entry in (self, other))
        )

    def repeats(self, other: "_Entry") -> bool:
        ours, theirs = self.change, other.change
        is_alike = (ours.set, ours.subgroups) == (theirs.set, theirs.subgroups)
        return is_alike and bool(ours.set or ours.subgroups or ours.label == theirs.label)


class _Setting(NamedTuple):
    entry: _Entry
    path: str
    addresses: tuple[str, ...]


def _merged(ours: Sequence[_Entry], theirs: Sequence[_Entry]) -> list[_Entry]:
    """Return both sides' changes in one order, in which each side's still give its own model."""
    order: TopologicalSorter[_Entry] = TopologicalSorter(dict.fromkeys((*ours, *theirs), ()))
    meeting = (pair for pair in combinations(ours, 2) if _Entry.meets(*pair))
    for earlier, later in (*pairwise(theirs), *meeting):
        order.add(later, earlier)
    return list(order.static_order())


class _Grouping:
    """A partition of some changes' settings into groups, each of which becomes one step."""

    def __init__(self, entries: Iterable[_Entry]) -> None:
        self.group_of = {setting: {setting} for entry in entries for setting in entry.settings}

    def unite(self, *settings: _Setting) -> None:
        joined = {member for setting in settings for member in self.group_of[setting]}
        self.group_of.update(dict.fromkeys(joined, joined))

    def unite_across_sides(self, old: _Entry, new: _Entry) -> None:
        """Put in one group all the settings on which two opposing changes overlap."""
        overlapping = []
        for ours, theirs in product(old.settings, new.settings):
            if paths_overlap(ours.addresses, theirs.addresses):
                overlapping += [ours, theirs]
        self.unite(*overlapping)

    def unite_overlaps_within(self, entry: _Entry) -> None:
        for one, other in combinations(entry.settings, 2):
            if paths_overlap([one.path], [other.path]):
                self.unite(one, other)

    def place_undisputed(self, entry: _Entry, disputed: set[_Setting]) -> None:
        """Attach each of a change's undisputed settings to a disputed one, or group them apart."""
        anchors = [setting for setting in entry.settings if setting in disputed]
        is_one_issue = len({id(self.group_of[anchor]) for anchor in anchors}) < 2
        apart = []
        for setting in entry.settings:
            if self.group_of[setting] & disputed:
                continue
            near = [anchor for anchor in anchors if topic(anchor.path) == topic(setting.path)]
            if not near and (is_one_issue or not setting.addresses):
                near = anchors
            if near:
                self.unite(setting, near[0])
            else:
                apart.append(setting)
        self.unite(*apart)


def _grouped(dropped: list[_Entry], made: list[_Entry]) -> list[set[_Setting]]:
    """Return the settings of each step, with the steps that only undo something first.

    Changes that the two sides make to the same setting belong together. A change stays in one
    piece, unless that would join issues which the other side keeps apart.
    """
    entries = [*dropped, *made]
    grouping = _Grouping(entries)
    group_of = grouping.group_of
    for old, new in product(dropped, made):
        if old.meets(new):
            grouping.unite_across_sides(old, new)
    disputed = {setting for setting, group in group_of.items() if len(group) > 1}
    for entry in entries:
        grouping.unite_overlaps_within(entry)
    for entry in entries:
        grouping.place_undisputed(entry, disputed)
    undone = [s for e in reversed(dropped) for s in e.settings if not group_of[s] & disputed]
    in_order = (*undone, *(setting for entry in made for setting in entry.settings))
    return list({id(group_of[setting]): group_of[setting] for setting in in_order}.values())


class _StepSettings(NamedTuple):
    """A step, with the settings that it takes away and those that it adds."""

    step: Step
    dropped: set[_Setting]
    made: set[_Setting]


class _Layout(NamedTuple):
    order: list[_Entry]  # both sides' changes, in an order in which any of them can be applied
    steps: list[_StepSettings]


def _step_of(group: set[_Setting], dropped: list[_Entry], made: list[_Entry]) -> _StepSettings:
    entries = {setting.entry for setting in group}
    old = [entry for entry in dropped if entry in entries]
    new = [entry for entry in made if entry in entries]
    is_part = any(not group.issuperset(entry.settings) for entry in entries)
    only = tuple(sorted({setting.path for setting in group})) if is_part else ()
    step = Step(tuple(entry.change for entry in old), tuple(entry.change for entry in new), only)
    undone = {setting for setting in group if setting.entry in old}
    return _StepSettings(step, undone, group - undone)


@dataclass(frozen=True, eq=False)
class Route:
    """The steps from one variant to another.

    It undoes the changes that only the start has, and then makes those that only the goal has.
    """

    start: Variant
    goal: Variant
    skipped: tuple[Step, ...] = ()
    levers: int = 0  # how many of the goal's last changes are unsaved, each a step of its own

    def _entries(self, changes: Iterable[Change]) -> list[_Entry]:
        """Return changes as entries.

        Subgroups that can be pooled all get the same steps, so that a choice of steps holds in
        each.
        """
        subgroups = tuple(self.goal.case.document.shares) or (self.goal.subgroup,)
        return [_Entry(change, subgroups) for change in changes]

    @cached_property
    def _layout(self) -> _Layout:
        ours = self._entries(self.start.changes)
        theirs = self._entries(self.goal.changes)
        saved_count = len(theirs) - self.levers
        theirs, unsaved = theirs[:saved_count], theirs[saved_count:]
        # Where both sides make the same change, the start's list takes the goal's entry for it.
        shared: list[_Entry] = []
        for entry in ours:
            shared.append(next((e for e in theirs if e.repeats(entry) and e not in shared), entry))
        try:
            order = _merged(shared, theirs)
            ours = shared
        except CycleError:  # the two sides make the same changes in orders that differ in effect
            order = [*ours, *theirs]
        dropped = [entry for entry in ours if entry not in theirs]
        made = [entry for entry in theirs if entry not in ours]
        groups = [*_grouped(dropped, made), *(set(entry.settings) for entry in unsaved)]
        steps = [_step_of(group, dropped, made + unsaved) for group in groups]
        return _Layout([*order, *unsaved], steps)

    @cached_property
    def every_step(self) -> tuple[Step, ...]:
        return tuple(each.step for each in self._layout.steps)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step for step in self.every_step if step not in self.skipped)

    @cached_property
    def end(self) -> Variant:
        return self.taking(range(len(self.steps))) if self.skipped else self.goal

    def restated(self, steps: Sequence[Step]) -> tuple[Step, ...]:
        """Return today's equivalents of steps that an edit may have reworded, merged or split."""
        gone = {each for step in steps if step not in self.every_step for each in step.substance}
        own = self.every_step[: len(self.every_step) - self.levers]
        heirs = (s for s in own if s not in steps and s.substance and s.substance <= gone)
        return (*(step for step in steps if step in self.every_step), *heirs)

    def taking(self, chosen: Collection[int]) -> Variant:
        """Return the variant that is reached by taking only the steps at these positions."""
        taken = {id(self.steps[i]) for i in chosen}
        absent: set[_Setting] = set()
        for step, dropped, made in self._layout.steps:
            absent |= dropped if id(step) in taken else made
        changes = []
        for entry in self._layout.order:
            paths = [setting.path for setting in entry.settings if setting not in absent]
            if paths:
                changes.append(entry.change.only(paths))
        return replace(self.goal, changes=tuple(changes), partial=True)

    @cached_property
    def corrected(self) -> Variant | None:
        """The start with just the goal's corrections of errors, if it makes any."""
        whole = [i for i, step in enumerate(self.steps) if step.is_correction]
        mixed = [step for step in self.steps if not step.is_correction]
        others = [c.only(s.paths) for s in mixed for c in s.makes if c.kind == "error"]
        if not whole and not others:
            return None
        variant, name = self.taking(whole), f"{self.start.name}, corrected"
        return replace(variant, changes=(*variant.changes, *others), name=name)

    @cached_property
    def key(self) -> tuple[str, ...]:
        """A cache key, equal for routes on which every combination of steps has the same result.

        The two ends are not enough: a combination can expose a value that both of them override.
        """
        ends = [(end.subgroup, end.changes, end.overrides) for end in (self.start, self.goal)]
        cases = (self.start.case.digest, self.goal.case.digest)
        return (*cases, repr(ends), repr(self.steps), str(self.levers))
