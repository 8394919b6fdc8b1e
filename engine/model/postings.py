"""Who a charge falls on and when, once its clock and the arm's stopping rule are allowed for."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from ..case.charges import Charge, When
from ..case.fields import Window
from ..case.model import Model
from ..case.series import ALWAYS, TREATED, Clocked, Edge, Group, Stretch


@dataclass(frozen=True)
class Posting:
    """Besides a charge's own timings, there are two more.

    | Timing | The amount is for each |
    |---|---|
    | doses_since | Dose that falls due, with the window on the state's own clock |
    | stop | Patient in the group at the stopping rule, if that is within the window |
    """

    timing: When | Literal["doses_since", "stop"]
    group: Group
    window: Stretch = ALWAYS
    stop: Edge | None = None  # which ends the window too
    sign: int = 1


def window_of(model: Model, place: tuple[str, ...], window: Window) -> Stretch:
    start, end = model.time.window(window)
    return (
        Edge(start, (*place, "start")) if start else ALWAYS[0],
        ALWAYS[1] if window.end is None else Edge(end, (*place, "end")),
    )


def with_stop(model: Model, arm: str, posting: Posting) -> list[Posting]:
    """A stopping rule is a window, and not a drop in the curve, so that it is exact on any grid."""
    stop, group = model.stop_year(arm), posting.group
    if stop == inf or not (TREATED in group.on + group.off or group.state == "stopping"):
        return [posting]
    before = replace(posting, stop=Edge(stop, ("arms", arm, "stop", "time")))
    if group.state == "stopping":
        return [before, replace(before, timing="stop", group=model.series.group(TREATED))]
    if TREATED in group.on:
        return [before]
    everyone = replace(group, off=tuple(name for name in group.off if name != TREATED))
    return [before, replace(posting, group=everyone), replace(before, group=everyone, sign=-1)]


def postings(model: Model, place: tuple[str, str], charge: Charge, arm: str) -> list[Posting]:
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


def years_looked_ahead(model: Model) -> float:
    """How far past any moment survival is read, to tell who is near to death."""
    items: list[object] = [*model.charged.values(), *model.utilities.values()]
    dying = [item for item in items if isinstance(item, Clocked) and item.clock == "death"]
    return max((model.time.years(item.end or item.start, item.unit) for item in dying), default=0)
