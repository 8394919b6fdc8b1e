"""The names by which a cost, a utility or a loss says who it falls on, and by which clock."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from .fields import Name, Names, Window

HEALTH_STATES = ("progression_free", "progressed")
TREATED = "on_treatment"
CURED = "cured"
RESERVED = ("alive", TREATED, "off_treatment", CURED, "progressing", "stopping", "PFS", "OS", "TOT")
SeriesName = Annotated[Name, Names("state", "duration")]  # or another of a model's groups
Trigger = Literal["entry", "progression", "stopping", "death"]
IN_A_STATE = "When is in model time, unless it ends with 'since entering' or 'before death'."


class Edge(NamedTuple):
    """One end of a window, with the setting that holds it, if any does."""

    year: float
    place: tuple[str, ...] = ()


Interval = tuple[Edge, Edge]
ALWAYS: Interval = (Edge(0), Edge(inf))


@dataclass(frozen=True)
class Group:
    """The patients in a state who are on some treatment durations and off others.

    Durations are taken to be nested: anyone on a shorter one is also on a longer one. Patients on a
    duration are drawn from the first state before any later state.
    """

    state: str
    on: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    since: Interval = ALWAYS  # entering the state
    left: Interval = ALWAYS  # to live
    is_entered_later: bool = field(default=False, compare=False)  # than the start, by anyone

    @property
    def spans_states(self) -> bool:
        """Whether it is defined by its durations alone, and so can hold patients of any state."""
        return self.state == "alive" and bool(self.on or self.off)

    def includes(self, other: "Group") -> bool:
        """Whether everyone in `other` is in this group, by their state and durations."""
        is_same_state = self.state in ("alive", other.state)
        return is_same_state and {*self.on} <= {*other.on} and {*self.off} <= {*other.off}


class PatientGroups:
    """The groups of patients that costs and utilities can name, given a model's states."""

    def __init__(self, states: Sequence[str], entered: Collection[str]) -> None:
        self.first = states[0]
        self.groups = {s: Group(s, is_entered_later=s in entered) for s in (*states, "alive")}
        self.groups[TREATED] = Group("alive", on=(TREATED,))
        for state in states:
            off = "off_treatment" if state == self.first else f"{state}_off_treatment"
            is_later = state in entered
            self.groups[f"{state}_{TREATED}"] = Group(state, (TREATED,), is_entered_later=is_later)
            self.groups[off] = Group(state, off=(TREATED,), is_entered_later=is_later)

    def group(self, name: str) -> Group:
        """Return the group with a name. Any name that is not a state's is taken as a duration's.

        Cured patients are represented as if they were on a duration, within the first state.
        """
        if name == CURED:
            return Group(self.first, on=(CURED,))
        return self.groups.get(name) or Group("alive", on=(name,))

    def name_of(self, group: Group) -> str | None:
        return next((name for name in (*self.groups, CURED) if self.group(name) == group), None)


def flow(kind: Literal["entering", "dying", "ending"], state: str) -> str:
    """Return the name of the series of those who enter a state, die in it, or end a duration alive.

    It cannot clash with a user's name, because those cannot hold a tab.
    """
    return f"{kind}\t{state}"


def flow_named(series: str) -> tuple[str, str]:
    """Return the kind and state that `flow` made a name from, or two blanks for any other name."""
    kind, _, state = series.partition("\t")
    return (kind, state) if state else ("", "")


class Clocked(Window):
    """A window on model time, on time since entering a state, or on time left to live."""

    clock: Literal["model", "state", "death"] = Field("model", title="its clock")

    @property
    def when(self) -> str:
        clocks = {"model": "", "state": " since entering it", "death": " before death"}
        window = super().when
        return window + clocks[self.clock] if window or self.clock == "state" else ""

    def clock_in(self, group: Group) -> str:
        """Return the clock that applies in a group.

        If everyone in a state starts there, time since entering it is the same as model time.
        """
        return "model" if self.clock == "state" and not group.is_entered_later else self.clock

    def check_clock(self, series: str | None) -> None:
        if self.clock != "model" and series is None:
            raise ValueError("a clock other than model time needs a state")
        if self.clock == "state" and series and series.endswith("off_treatment"):
            raise ValueError("time since stopping treatment is not known, so it cannot be a clock")
