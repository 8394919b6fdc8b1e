"""The differences between two variants, as steps that can be taken in any combination."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise, product

from .case import Variant, in_subgroup
from .document import Change


@dataclass(frozen=True)
class Step:
    """Where both sides change one setting, it goes straight from one's value to the other's."""

    drops: tuple[Change, ...] = ()  # of the starting variant's changes
    makes: tuple[Change, ...] = ()  # of the goal's

    @property
    def changes(self) -> tuple[Change, ...]:
        return (*self.makes, *self.drops)

    @property
    def change(self) -> Change:
        """The one that gives it its kind and reason."""
        return self.changes[0]

    @property
    def label(self) -> str:
        old, new = ("; ".join(c.label for c in side) for side in (self.drops, self.makes))
        if not new:
            return f"Undo: {old}"
        return new if old in ("", new) else f"{new}, in place of {old}"


@dataclass(frozen=True, eq=False)
class _Entry:
    """A change at its place in one side's list. Equal changes are told apart by that."""

    change: Change
    paths: tuple[str, ...]

    def meets(self, other: "_Entry") -> bool:
        """Whether the order of the two can matter."""
        pairs = product(self.paths, other.paths)
        return any(ours.startswith(theirs) or theirs.startswith(ours) for ours, theirs in pairs)

    def repeats(self, other: "_Entry") -> bool:
        ours, theirs = self.change, other.change
        is_alike = (ours.set, ours.subgroups) == (theirs.set, theirs.subgroups)
        return is_alike and bool(ours.set or ours.subgroups or ours.label == theirs.label)


def _merged(ours: Sequence[_Entry], theirs: Sequence[_Entry]) -> list[_Entry]:
    """One order for both lists, in which each side's changes still give that side's model."""
    order: TopologicalSorter[_Entry] = TopologicalSorter(dict.fromkeys((*ours, *theirs), ()))
    meeting = (pair for pair in combinations(ours, 2) if _Entry.meets(*pair))
    for earlier, later in (*pairwise(theirs), *meeting):
        order.add(later, earlier)
    return list(order.static_order())


def _grouped(dropped: list[_Entry], made: list[_Entry]) -> list[set[_Entry]]:
    """Changes that one side and the other make to the same setting belong together."""
    groups = {entry: {entry} for entry in (*dropped, *made)}
    for old, new in product(dropped, made):
        if old.meets(new):
            joined = groups[old] | groups[new]
            groups |= dict.fromkeys(joined, joined)
    undone = [groups[entry] for entry in reversed(dropped) if len(groups[entry]) == 1]
    return undone + list({id(groups[entry]): groups[entry] for entry in made}.values())


@dataclass(frozen=True, eq=False)
class Route:
    """Undoes what only the start has, then takes up what the goal has."""

    start: Variant
    goal: Variant
    skipped: tuple[Step, ...] = ()
    levers: int = 0  # how many of the goal's last changes are levers, each a step of its own

    def _entries(self, changes: Iterable[Change]) -> list[_Entry]:
        """Subgroups that can be pooled all have the same steps, so a choice holds for each."""
        subgroups = list(self.goal.case.document.shares) or [self.goal.subgroup]

        def paths(change: Change) -> tuple[str, ...]:
            return tuple(in_subgroup(s, f"{p}/") for s in subgroups for p in change.settings_for(s))

        return [_Entry(change, paths(change)) for change in changes]

    @cached_property
    def _layout(self) -> tuple[list[_Entry], list[tuple[Step, list[_Entry], list[_Entry]]]]:
        """Every change in one order; and each step, with the entries that it drops and makes."""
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
        for group in (*_grouped(dropped, made), *({lever} for lever in levers)):
            old, new = ([e for e in side if e in group] for side in (dropped, made + levers))
            step = Step(tuple(e.change for e in old), tuple(e.change for e in new))
            steps.append((step, old, new))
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

    def taking(self, chosen: Collection[int]) -> Variant:
        """The variant reached by the steps at these positions."""
        (order, steps), taken = self._layout, {id(self.steps[i]) for i in chosen}
        absent = {e for step, old, new in steps for e in (old if id(step) in taken else new)}
        changes = tuple(entry.change for entry in order if entry not in absent)
        return replace(self.goal, changes=changes, partial=True)

    @cached_property
    def key(self) -> tuple[str, ...]:
        """Equal for routes on which every combination of steps gives the same result."""
        return (self.start.digest, self.goal.digest, repr(self.every_step), repr(self.skipped))
