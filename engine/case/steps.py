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
    """Whether any of some paths is one of the others, or lies inside it or around it."""
    pairs = product([f"{path}/" for path in ours], [f"{path}/" for path in theirs])
    return any(one.startswith(other) or other.startswith(one) for one, other in pairs)


def topic(path: str) -> str:
    """The path of the assumption that a setting is a detail of: a curve, say, or a cost."""
    names = segments(path)
    if names[0] == "arms":
        return join(*names[: {"transitions": 5, "stop": 3}.get("".join(names[2:3]), 4)])
    if names[0] == "time":
        return path.removesuffix("_unit")
    return join(*names[: 1 if names[0] in SPOKEN_OF_WHOLE else 2])


@dataclass(frozen=True)
class Step:
    """Where both sides change one setting, it goes straight from one's value to the other's."""

    drops: tuple[Change, ...] = ()  # of the starting variant's changes
    makes: tuple[Change, ...] = ()  # of the goal's
    # A change that overlaps several of the other side's is in several steps, each for some paths.
    only: tuple[str, ...] = field(default=(), compare=False)

    @property
    def changes(self) -> tuple[Change, ...]:
        return (*self.makes, *self.drops)

    @property
    def change(self) -> Change:
        """The one that gives it its kind and reason."""
        return self.changes[0]

    @property
    def paths(self) -> list[str]:
        return list(self.only or dict.fromkeys(path for c in self.changes for path in c.paths))

    @property
    def is_correction(self) -> bool:
        return bool(self.makes) and all(change.kind == "error" for change in self.makes)

    @property
    def substance(self) -> set[tuple[bool, str, str, str]]:
        """What it drops and makes, whatever the changes are called and however they are grouped."""
        return {
            (is_made, subgroup, path, repr(value))
            for is_made, side in ((False, self.drops), (True, self.makes))
            for change in (each.only(self.paths) for each in side)
            for subgroup, settings in (("", change.set), *change.subgroups.items())
            for path, value in settings.items()
        }

    def overlaps(self, other: "Step") -> bool:
        """Of two that have a change in common, whether they are about the same part of it."""
        return not (self.only or other.only) or paths_overlap(self.paths, other.paths)

    @property
    def label(self) -> str:
        old, new = ("; ".join(c.label for c in side) for side in (self.drops, self.makes))
        if not new:
            return f"Undo{' the rest of' * bool(self.only)}: {old}"
        if self.only and not old:
            return f"The rest of: {new}"
        return new if old in ("", new) else f"{new}, in place of {old}"


@dataclass(frozen=True, eq=False)
class _Entry:
    """A change at its place in one side's list. Equal changes are told apart by that."""

    change: Change
    subgroups: tuple[str, ...]  # that the route is about

    @cached_property
    def settings(self) -> list["_Setting"]:
        def addresses(path: str) -> tuple[str, ...]:
            within = (s for s in self.subgroups if path in self.change.settings_for(s))
            return tuple(in_subgroup(subgroup, path) for subgroup in within)

        return [_Setting(self, path, addresses(path)) for path in self.change.paths or [""]]

    def meets(self, other: "_Entry") -> bool:
        """Whether the order of the two can matter."""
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
    """One order for both lists, in which each side's changes still give that side's model."""
    order: TopologicalSorter[_Entry] = TopologicalSorter(dict.fromkeys((*ours, *theirs), ()))
    meeting = (pair for pair in combinations(ours, 2) if _Entry.meets(*pair))
    for earlier, later in (*pairwise(theirs), *meeting):
        order.add(later, earlier)
    return list(order.static_order())


def _grouped(dropped: list[_Entry], made: list[_Entry]) -> list[set[_Setting]]:
    """Changes that one side and the other make to the same setting belong together.

    A change stays in one piece, unless that would join issues which the other side keeps apart.
    """
    groups = {setting: {setting} for entry in (*dropped, *made) for setting in entry.settings}

    def unite(*settings: _Setting) -> None:
        joined = {member for setting in settings for member in groups[setting]}
        groups.update(dict.fromkeys(joined, joined))

    for old, new in product(dropped, made):
        pairs = product(old.settings, new.settings) if old.meets(new) else ()
        unite(
            *(each for a, b in pairs if paths_overlap(a.addresses, b.addresses) for each in (a, b))
        )
    disputed = {setting for setting, group in groups.items() if len(group) > 1}
    for entry in (*dropped, *made):
        for one, other in combinations(entry.settings, 2):
            if paths_overlap([one.path], [other.path]):
                unite(one, other)
    for entry in (*dropped, *made):
        anchors = [setting for setting in entry.settings if setting in disputed]
        is_whole = len({id(groups[anchor]) for anchor in anchors}) < 2
        rest = []
        for setting in (s for s in entry.settings if not groups[s] & disputed):
            near = [anchor for anchor in anchors if topic(anchor.path) == topic(setting.path)]
            if near := near or anchors * (is_whole or not setting.addresses):
                unite(setting, near[0])
            else:
                rest.append(setting)
        unite(*rest)
    undone = [s for entry in reversed(dropped) for s in entry.settings if not groups[s] & disputed]
    in_order = (*undone, *(setting for entry in made for setting in entry.settings))
    return list({id(groups[setting]): groups[setting] for setting in in_order}.values())


@dataclass(frozen=True, eq=False)
class Route:
    """Undoes what only the start has, then takes up what the goal has."""

    start: Variant
    goal: Variant
    skipped: tuple[Step, ...] = ()
    levers: int = 0  # how many of the goal's last changes are levers, each a step of its own

    def _entries(self, changes: Iterable[Change]) -> list[_Entry]:
        """Subgroups that can be pooled all have the same steps, so a choice holds for each."""
        subgroups = tuple(self.goal.case.document.shares) or (self.goal.subgroup,)
        return [_Entry(change, subgroups) for change in changes]

    @cached_property
    def _layout(self) -> tuple[list[_Entry], list[tuple[Step, set[_Setting], set[_Setting]]]]:
        """Every change in one order; and each step, with the settings that it drops and makes."""
        ours, theirs = self._entries(self.start.changes), self._entries(self.goal.changes)
        theirs, levers = theirs[: len(theirs) - self.levers], theirs[len(theirs) - self.levers :]
        shared: list[_Entry] = []
        for entry in ours:
            shared.append(next((e for e in theirs if e.repeats(entry) and e not in shared), entry))
        try:
            order, ours = _merged(shared, theirs), shared
        except CycleError:  # the two sides make the same changes in orders that differ in effect
            order = [*ours, *theirs]
        dropped, made = [e for e in ours if e not in theirs], [e for e in theirs if e not in ours]
        steps = []
        for group in (*_grouped(dropped, made), *(set(lever.settings) for lever in levers)):
            entries = {setting.entry for setting in group}
            old, new = ([e for e in side if e in entries] for side in (dropped, made + levers))
            is_part = any(not group.issuperset(entry.settings) for entry in entries)
            only = tuple(sorted({setting.path for setting in group})) * is_part
            step = Step(tuple(e.change for e in old), tuple(e.change for e in new), only)
            undone = {setting for setting in group if setting.entry in old}
            steps.append((step, undone, group - undone))
        return [*order, *levers], steps

    @cached_property
    def every_step(self) -> tuple[Step, ...]:
        return tuple(step for step, *_ in self._layout[1])

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step for step in self.every_step if step not in self.skipped)

    @cached_property
    def end(self) -> Variant:
        return self.taking(range(len(self.steps))) if self.skipped else self.goal

    def restated(self, steps: Sequence[Step]) -> tuple[Step, ...]:
        """Some steps from before an edit, which may have reworded, merged or split them."""
        gone = {each for step in steps if step not in self.every_step for each in step.substance}
        own = self.every_step[: len(self.every_step) - self.levers]
        heirs = (s for s in own if s not in steps and s.substance and s.substance <= gone)
        return (*(step for step in steps if step in self.every_step), *heirs)

    def taking(self, chosen: Collection[int]) -> Variant:
        """The variant reached by the steps at these positions."""
        (order, steps), taken = self._layout, {id(self.steps[i]) for i in chosen}
        absent = {e for step, old, new in steps for e in (old if id(step) in taken else new)}
        left = ((e.change, [s.path for s in e.settings if s not in absent]) for e in order)
        changes = tuple(change.only(paths) for change, paths in left if paths)
        return replace(self.goal, changes=changes, partial=True)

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
        """Equal for routes on which every combination of steps gives the same result.

        The two ends are not enough: a combination can expose a value that both of them override.
        """
        ends = [(end.subgroup, end.changes, end.overrides) for end in (self.start, self.goal)]
        cases = (self.start.case.digest, self.goal.case.digest)
        return (*cases, repr(ends), repr(self.steps), str(self.levers))
