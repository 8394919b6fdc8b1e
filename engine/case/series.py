"""The names by which a cost, a utility or a loss says who it falls on, and by which clock."""

from dataclasses import dataclass
from math import inf
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from .fields import Name, Window

HEALTH_STATES = ("progression_free", "progressed")
TREATED = "on_treatment"
SeriesName = Annotated[Name, "series"]  # one of `GROUPS`, or the name of a duration
Trigger = Literal["entry", "progression", "stopping", "death"]
IN_A_STATE = "When is in model time, unless it ends with 'since entering' or 'before death'."


class Edge(NamedTuple):
    """One end of a window, with the setting that holds it, if any does."""

    year: float
    place: tuple[str, ...] = ()


Stretch = tuple[Edge, Edge]
ALWAYS: Stretch = (Edge(0), Edge(inf))


@dataclass(frozen=True)
class Group:
    """Those in a state who are on some durations and off others.

    A duration takes its patients from the first state first, and a shorter lies within a longer.
    """

    state: str
    on: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    since: Stretch = ALWAYS  # entering the state
    left: Stretch = ALWAYS  # to live

    @property
    def is_entered_later(self) -> bool:
        return self.state not in ("alive", HEALTH_STATES[0])


GROUPS = {
    **{state: Group(state) for state in (*HEALTH_STATES, "alive")},
    TREATED: Group("alive", on=(TREATED,)),
    "progression_free_on_treatment": Group("progression_free", on=(TREATED,)),
    "off_treatment": Group("progression_free", off=(TREATED,)),
    "progressed_on_treatment": Group("progressed", on=(TREATED,)),
    "progressed_off_treatment": Group("progressed", off=(TREATED,)),
}


def group_named(series: str) -> Group:
    return GROUPS.get(series) or Group("alive", on=(series,))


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
        if self.clock == "state" and series and group_named(series).off:
            raise ValueError("time since stopping treatment is not known, so it cannot be a clock")
