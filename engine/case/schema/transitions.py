"""The health states of a state-transition model, and the moves between them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pydantic import Field

from .fields import Name, Ratio, Share, Sourced

DEAD = "dead"
MOST_STATES = 8  # living ones
Clock = Literal["model", "state"]


class HealthState(Sourced):
    # The clock of the curves out of it. Until it is stated, model time is used, with a warning.
    clock: Clock | None = Field(None, title="its clock")
    start: Share | None = Field(None, title="share who start there")
    smr: Ratio | None = Field(None, title="standardised mortality ratio")  # or else the model's


@dataclass(frozen=True, eq=False)
class Moves:
    """The states that each living state leads to."""

    exits: Mapping[Name, tuple[Name, ...]]  # every state has an entry, in order

    def sources(self, state: str) -> list[str]:
        return [origin for origin, ends in self.exits.items() if state in ends]

    def beyond(self, *states: str) -> set[str]:
        """Return the living states that can be reached from these in one or more moves."""
        found: set[str] = set()
        pending = list(states)
        while pending:
            new = set(self.exits[pending.pop()]) - found - {DEAD}
            found |= new
            pending += new
        return found

    def is_in_a_loop(self, state: str) -> bool:
        return state in self.beyond(state)

    @cached_property
    def stages(self) -> list[tuple[str, ...]]:
        """The states in groups, ordered so that no group leads to an earlier one.

        The states of a loop form one group, and any other state is a group by itself.
        """
        later = {state: self.beyond(state) | {state} for state in self.exits}
        loops = (tuple(s for s in later if later[s] == later[state]) for state in later)
        return sorted(dict.fromkeys(loops), key=lambda stage: -len(later[stage[0]]))

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return ((origin, end) for origin, ends in self.exits.items() for end in ends)
