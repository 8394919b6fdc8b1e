"""What a committee chooses between: each dispute, and the positions that have been taken on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..case.change_algebra import change_between
from ..case.document import Change
from ..case.paths import segments
from ..case.schema.model import Model
from ..case.steps import Step, paths_overlap
from ..errors import InputError
from ..memory import cached
from .workspace import Workspace

LEVERS = "Levers"  # holds a position that no scenario does


@dataclass(frozen=True, eq=False)
class Option:
    holders: tuple[str, ...]  # the scenarios that take it
    work: Workspace  # with it chosen, and the other disputes as they stand
    is_chosen: bool

    @cached_property
    def models(self) -> list[Model]:
        """Of each subgroup in the results. There are none if it needs another choice first."""
        try:
            return [part.model for part in self.work.current.parts]
        except InputError:
            return []


@dataclass(frozen=True)
class Issue:
    step: Step  # from the first position to the second
    positions: list[Option]  # the two sides', which are one where they agree, then any others
    is_agreed: bool  # by the two sides

    @property
    def chosen(self) -> Option:
        return next(position for position in self.positions if position.is_chosen)


class _Stance(NamedTuple):
    off: tuple[Step, ...]  # where it sides with the compared scenario
    further: tuple[Change, ...]  # that neither side makes


def _covers(work: Workspace, whole: Change, part: Change) -> bool:
    """Whether one change sets all that another does, to the same values."""
    if not part.paths:
        return whole.label == part.label
    pairs = ((whole.settings_for(name), part.settings_for(name)) for name in work.case.subgroups)
    return all(ours | theirs == ours for ours, theirs in pairs)


def _stance(sides: Workspace, changes: Sequence[Change]) -> _Stance:
    def has(step: Step, side: tuple[Change, ...]) -> bool:
        return all(any(_covers(sides, c, s.only(step.paths)) for c in changes) for s in side)

    route = sides.route
    off = (s for s in route.every_step if (not has(s, s.makes) if s.makes else has(s, s.drops)))
    known = (*route.start.changes, *route.goal.changes)
    further = (c for c in changes if not any(_covers(sides, other, c) for other in known))
    return _Stance(tuple(off), tuple(_unshared(sides, change) for change in further))


def _unshared(work: Workspace, change: Change) -> Change:
    """A lever on a price, the threshold or severity moves both sides, but a position must not."""
    if change.subgroups or not replace(work, moves=(change,)).shared_moves:
        return change
    own = dict.fromkeys(work.case.subgroups, change.set)
    return change.model_copy(update={"set": {}, "subgroups": own})


def is_a_price(change: Change) -> bool:
    return {segments(path)[0] for path in change.paths} == {"discounts"}


def base_cases(work: Workspace) -> Workspace:
    """On the two that the open scenario is about, with no lever but the price and the threshold."""
    document = work.case.document
    compared, scenario = map(document.base_case_of, (work.compared, work.scenario))
    if compared == scenario and work.compared != work.scenario:  # an analysis against its own base
        compared = document.scenarios[scenario].parent or compared
    compared, scenario = document.scenarios[scenario].between or (compared, scenario)
    return work.on_scenario(scenario).compared_with(compared)


@cached
def in_session(work: Workspace) -> Workspace:
    """The same model, as choices between the two base cases."""
    sides = base_cases(work)
    if (sides.scenario, sides.compared) == (work.scenario, work.compared):
        return work
    off, further = _stance(sides, work.current.changes)
    chosen = replace(sides, switched_off=off, moves=(*further, *sides.moves))
    if not Option((), chosen, True).models:  # a side has lost something that it builds on
        chosen = sides
    rest = change_between(chosen.current, work.current, "As it was saved")
    return replace(chosen, moves=(*chosen.moves, _unshared(work, rest))) if rest.paths else chosen


def decisions(work: Workspace) -> list[Workspace]:
    """Open on each that has been saved between the two base cases."""
    sides, scenarios = base_cases(work), work.case.document.scenarios
    between = {sides.compared, sides.scenario}
    return [sides.on_scenario(n) for n, s in scenarios.items() if set(s.between or ()) == between]


def _others(sides: Workspace) -> dict[str, _Stance]:
    """Of every position that is built on either side, then of any decision between them."""
    document, names = sides.case.document, {sides.compared, sides.scenario}
    found = {}
    others = (name for name in document.positions if name not in names)
    for name in sorted(others, key=lambda name: bool(document.scenarios[name].between)):
        between = set(document.scenarios[name].between or ())
        if between == names or (not between and names & {*document.ancestry(name)}):
            off, further = _stance(sides, sides.case.changes_of(name))
            found[name] = _Stance(off, tuple(c for c in further if not is_a_price(c)))
    return found


def _paths(work: Workspace, change: Change) -> list[str]:
    subgroups = work.case.document.shares or [work.subgroup]
    return [path for subgroup in subgroups for path in change.settings_for(subgroup)]


def _dispute(work: Workspace, step: Step, is_new: bool, others: dict[str, _Stance]) -> Issue:
    """A new one is about something on which the two sides agree."""

    def about(changes: Sequence[Change]) -> tuple[Change, ...]:
        return tuple(
            change for change in changes if paths_overlap(_paths(work, change), step.paths)
        )

    moved = about(work.own_moves)
    still_off = tuple(s for s in work.switched_off if s.change not in moved)
    plain = replace(
        work, moves=tuple(m for m in work.moves if m not in moved), switched_off=still_off
    )
    now = (is_new or step not in work.switched_off, moved)

    def position(holders: tuple[str, ...], on: bool, changes: tuple[Change, ...]) -> Option:
        if (on, changes) == now:
            return Option(holders, work, True)
        chosen = plain if is_new else plain.switched(step, on)
        return Option(holders, replace(chosen, moves=(*chosen.moves, *changes)), False)

    def further() -> Iterator[Option]:
        for name, stance in others.items():
            if changes := about(stance.further):
                yield position((name,), step not in stance.off, changes)
        if moved:
            yield position((), *now)

    found = [position((work.compared,), False, ()), position((work.scenario,), True, ())]
    if is_new:
        found = [position(tuple(dict.fromkeys((work.compared, work.scenario))), True, ())]
    for new in further():
        is_taken = any(position.is_chosen for position in found)
        same = [i for i, old in enumerate(found) if new.models and old.models == new.models]
        if same:
            old = found[same[0]]
            kept = new if new.is_chosen and not is_taken else old
            # A decision is named only where it has taken a position that nobody put.
            also = (name for name in new.holders if not work.case.document.scenarios[name].between)
            found[same[0]] = replace(kept, holders=(*old.holders, *also))
        elif new.holders or not is_taken:
            found.append(replace(new, holders=new.holders or (LEVERS,)))
    return Issue(step, found, is_new)


@cached
def disputes(work: Workspace) -> list[Issue]:
    """Each step between the two sides, then whatever else another position or a lever changes."""
    work = in_session(work)
    sides = work.on_scenario(work.scenario)
    others, steps = _others(sides), list(sides.route.every_step)
    for change in (*(c for stance in others.values() for c in stance.further), *work.own_moves):
        paths = _paths(work, change)
        if paths and not any(paths_overlap(paths, step.paths) for step in steps):
            steps.append(Step(makes=(change,)))
    count = len(sides.route.every_step)
    return [_dispute(work, step, i >= count, others) for i, step in enumerate(steps)]
