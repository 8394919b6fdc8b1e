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
        return f"Without: {self.change.label}" if self.undoes else self.change.label


@dataclass(frozen=True)
class Route:
    """From one variant to another: drop what only the first has, then add what only the second has."""

    start: Variant
    end: Variant

    @cached_property
    def _shared(self) -> int:
        pairs = enumerate(zip(self.start.changes, self.end.changes, strict=False))
        shortest = min(len(self.start.changes), len(self.end.changes))
        return next((i for i, (ours, theirs) in pairs if ours != theirs), shortest)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        dropped = (Step(change, True) for change in reversed(self.start.changes[self._shared :]))
        return (*dropped, *(Step(change, False) for change in self.end.changes[self._shared :]))

    def taking(self, chosen: Collection[int]) -> Variant:
        """The variant reached by the steps at these positions."""
        steps = list(enumerate(self.steps))
        kept = [step.change for i, step in reversed(steps) if step.undoes and i not in chosen]
        added = [step.change for i, step in steps if not step.undoes and i in chosen]
        changes = (*self.start.changes[: self._shared], *kept, *added)
        return replace(self.end, changes=changes, partial=True)
