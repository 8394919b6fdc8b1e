"""Who a charge falls on and when, once its clock and the arm's stopping rule are allowed for."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from ..case.schema.charges import Charge, When
from ..case.schema.fields import Window
from ..case.schema.model import Model
from ..case.schema.series import ALWAYS, TREATED, Clocked, Edge, Group, Interval, flow_named


@dataclass(frozen=True)
class Posting:
    """The patients and the window that a charge falls on.

    Besides a charge's own timings, a posting can have two more:

        doses_since  For each dose that falls due, with the window on time since entering the state
        stop         For each patient in the group at the stopping rule, if that is in the window
    """

    timing: When | Literal["doses_since", "stop"]
    group: Group
    window: Interval = ALWAYS
    stop: Edge | None = None  # which ends the window too
    sign: int = 1


def window_of(model: Model, place: tuple[str, ...], window: Window) -> Interval:
    """Return a window's edges in years, each with the path of the setting that holds it."""
    start, end = model.time.window(window)
    return (
        Edge(start, (*place, "start")) if start else ALWAYS[0],
        ALWAYS[1] if window.end is None else Edge(end, (*place, "end")),
    )


def after_the_stop(model: Model, arm: str, group: Group) -> Group | None:
    """Return the group that holds these patients once the arm's stopping rule has acted.

    Nobody is left on a duration that the rule ends, which gives None, and everybody is off it.
    """
    stopped = model.stopped_durations(arm)
    if stopped.intersection(group.on):
        return None
    return replace(group, off=tuple(name for name in group.off if name not in stopped))


def with_stop(model: Model, arm: str, posting: Posting) -> list[Posting]:
    """Return the postings that stand for `posting` once the arm's stopping rule is applied.

    The rule is applied as a window, and not as a drop in the curve, so that it is exact on any
    grid.
    """
    group = posting.group
    before = replace(posting, stop=Edge(model.stop_year(arm), ("arms", arm, "stop", "time")))
    kind, duration = ("ending", TREATED) if group.state == "stopping" else flow_named(group.state)
    if kind == "ending" and duration in model.stopped_durations(arm):
        return [before, replace(before, timing="stop", group=model.series.group(duration))]
    later = after_the_stop(model, arm, group)
    if later is None:
        return [before]
    if later == group:
        return [posting]
    # The original group until the stop, and `later` from then on: all time, less the time before.
    return [before, replace(posting, group=later), replace(before, group=later, sign=-1)]


def postings(model: Model, place: tuple[str, str], charge: Charge, arm: str) -> list[Posting]:
    """Return the postings of one charge of the item at `place`, in one arm."""
    item = model.charged[place]
    if charge.timing == "entry" or not isinstance(item, Window):
        return [Posting(charge.timing, Group(charge.series))]
    group = Group(charge.series) if charge.timing == "events" else model.series.group(charge.series)
    window = window_of(model, place, item)
    match item.clock_in(group) if isinstance(item, Clocked) else "model":
        case "state" if charge.timing == "doses":
            posting = Posting("doses_since", group, window)
        case "state":
            posting = Posting(charge.timing, replace(group, since=window))
        case "death":
            posting = Posting(charge.timing, replace(group, left=window))
        case _:
            posting = Posting(charge.timing, group, window)
    return with_stop(model, arm, posting)


def times_to_death(model: Model) -> list[float]:
    """Return the edges of every window on time left to live, in years, other than 0 and never."""
    items: list[object] = [*model.charged.values(), *model.utilities.values()]
    dying = (item for item in items if isinstance(item, Clocked) and item.clock == "death")
    return sorted({edge for item in dying for edge in model.time.window(item)} - {0, inf})


def years_looked_ahead(model: Model) -> float:
    """Return how many years ahead survival must be known, to tell who is near to death."""
    return max(times_to_death(model), default=0)
