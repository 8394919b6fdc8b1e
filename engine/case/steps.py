"""The differences between two variants, as steps that can be taken in any combination."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from .case import Variant
from .document import Change


@dataclass(frozen=True)
class Step:
    change: Change
    undoes: bool  # the change belongs to the starting variant, and the step drops it

    @property
    def label(self) -> str:
        return f"Undo: {self.change.label}" if self.undoes else self.change.label


@dataclass(frozen=True, eq=False)
class Route:
    """Drops what only the start has, then adds what only the goal has."""

    start: Variant
    goal: Variant
    skipped: tuple[Step, ...] = ()

    @cached_property
    def _shared(self) -> int:
        pairs = enumerate(zip(self.start.changes, self.goal.changes, strict=False))
        shortest = min(len(self.start.changes), len(self.goal.changes))
        return next((i for i, (ours, theirs) in pairs if ours != theirs), shortest)

    @cached_property
    def every_step(self) -> tuple[Step, ...]:
        dropped = (Step(change, True) for change in reversed(self.start.changes[self._shared :]))
        return (*dropped, *(Step(change, False) for change in self.goal.changes[self._shared :]))

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step for step in self.every_step if step not in self.skipped)

    @cached_property
    def end(self) -> Variant:
        return self.taking(range(len(self.steps))) if self.skipped else self.goal

    def taking(self, chosen: Collection[int]) -> Variant:
        """The variant reached by the steps at these positions."""
        taken = {id(self.steps[i]) for i in chosen}
        kept = [s.change for s in reversed(self.every_step) if s.undoes and id(s) not in taken]
        added = [s.change for s in self.every_step if not s.undoes and id(s) in taken]
        changes = (*self.start.changes[: self._shared], *kept, *added)
        return replace(self.goal, changes=changes, partial=True)

    @cached_property
    def key(self) -> tuple[str, ...]:
        """Equal for routes on which every combination of steps gives the same result."""
        return (self.start.digest, self.goal.digest, repr(self.every_step), repr(self.skipped))
