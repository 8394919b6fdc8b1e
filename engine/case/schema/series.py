"""The names by which a cost, a utility or a loss says who it falls on, and by which clock."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from .fields import Name, Window

HEALTH_STATES = ("progression_free", "progressed")
TREATED = "on_treatment"
CURED = "cured"
RESERVED = ("alive", TREATED, "off_treatment", CURED, "progressing", "stopping", "PFS", "OS", "TOT")
SeriesName = Annotated[Name, "series"]  # one of a model's groups, or the name of a duration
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
    """Those in a state who are on some durations and off others.

    A duration takes its patients from the first state first, and a shorter lies within a longer.
    """

    state: str
    on: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    since: Interval = ALWAYS  # entering the state
    left: Interval = ALWAYS  # to live
    is_entered_later: bool = field(default=False, compare=False)  # than the start, by anyone

    @property
    def spans_states(self) -> bool:
        """Whether it is only some of the living, picked by duration from whichever states."""
        return self.state == "alive" and bool(self.on or self.off)

    def includes(self, other: "Group") -> bool:
        """Whether everyone in `other` is in this group, by their state and durations."""
        is_same_state = self.state in ("alive", other.state)
        return is_same_state and {*self.on} <= {*other.on} and {*self.off} <= {*other.off}


class PatientGroups:
    """The groups that a model's states make, by name."""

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
        """The cured stand first in line, as those on a duration do."""
        if name == CURED:
            return Group(self.first, on=(CURED,))
        return self.groups.get(name) or Group("alive", on=(name,))

    def name_of(self, group: Group) -> str | None:
        return next((name for name in (*self.groups, CURED) if self.group(name) == group), None)


def flow(kind: Literal["entering", "dying", "ending"], state: str) -> str:
    """Those who enter a state, die from it, or end a duration and live. No name can hold a tab."""
    return f"{kind}\t{state}"


def flow_named(series: str) -> tuple[str, str]:
    """Its kind and its state, or two blanks if it is no such flow."""
    kind, _, state = series.partition("\t")
    return (kind, state) if state else ("", "")


class Clocked(Window):
    """A window on model time, on time since entering a state, or on time left to live."""

    clock: Literal["model", "state", "death"] = Field("model", title="its clock")

    @property
    def when(self) -> str:
        clocks = {"model": "", "state": " since entering it", "death": " before death"}
        return super().when + clocks[self.clock] * bool(super().when or self.clock == "state")

    def clock_in(self, group: Group) -> str:
        """Those who are in a state from the start have been in it for all of model time."""
        return "model" if self.clock == "state" and not group.is_entered_later else self.clock

    def check_clock(self, series: str | None) -> None:
        if self.clock != "model" and series is None:
            raise ValueError("a clock other than model time needs a state")
        if self.clock == "state" and series and series.endswith("off_treatment"):
            raise ValueError("time since stopping treatment is not known, so it cannot be a clock")
