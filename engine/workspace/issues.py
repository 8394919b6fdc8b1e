"""A committee chooses an option on each issue. This module finds the issues and their options."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..case.change_algebra import change_between
from ..case.document import Change
from ..case.paths import Address
from ..case.schema.model import Model
from ..case.steps import Step, paths_overlap
from ..errors import InputError
from ..memory import cached
from .workspace import Workspace

LEVERS = "Levers"  # the holder of an option that only unsaved changes take


@dataclass(frozen=True, eq=False)
class Option:
    """An option is one way of settling an issue."""

    holders: tuple[str, ...]  # the scenarios that take it
    work: Workspace  # with it chosen, and the other issues as they stand
    is_chosen: bool

    @cached_property
    def models(self) -> list[Model]:
        """Return each subgroup's model, or [] if this option needs another choice first."""
        try:
            return [part.model for part in self.work.current.parts]
        except InputError:
            return []


@dataclass(frozen=True)
class Issue:
    """An issue is something on which the sides, or other scenarios, disagree."""

    step: Step  # from the first side to the second
    options: list[Option]  # the two sides', which are one where they agree, then any others
    is_agreed: bool  # by the two sides

    @property
    def chosen(self) -> Option:
        return next(option for option in self.options if option.is_chosen)


class _Stance(NamedTuple):
    """A stance describes a scenario by how it departs from the second of the two sides."""

    off: tuple[Step, ...]  # where it sides with the compared scenario
    further: tuple[Change, ...]  # that neither side makes


def _covers(work: Workspace, whole: Change, part: Change) -> bool:
    """Return whether `whole` sets everything that `part` does, to the same values."""
    if not part.paths:
        return whole.label == part.label
    pairs = ((whole.settings_for(name), part.settings_for(name)) for name in work.case.subgroups)
    return all(ours | theirs == ours for ours, theirs in pairs)


def _stance(sides: Workspace, changes: Sequence[Change]) -> _Stance:
    """Describe some changes as steps switched off between the two sides, and further changes."""

    def has(step: Step, side: tuple[Change, ...]) -> bool:
        return all(any(_covers(sides, c, s.only(step.paths)) for c in changes) for s in side)

    def is_off(step: Step) -> bool:
        return not has(step, step.makes) if step.makes else has(step, step.drops)

    route = sides.route
    off = filter(is_off, route.every_step)
    known = (*route.start.changes, *route.goal.changes)
    further = (c for c in changes if not any(_covers(sides, other, c) for other in known))
    return _Stance(tuple(off), tuple(_unshared(sides, change) for change in further))


def _unshared(work: Workspace, change: Change) -> Change:
    """Restate a change so that it applies to one scenario only.

    An unsaved change to a price, the threshold or severity applies to both sides, but an option
    must not. Setting it subgroup by subgroup keeps it out of `Workspace.shared_unsaved_changes`.
    """
    if change.subgroups or not replace(work, moves=(change,)).shared_unsaved_changes:
        return change
    own = dict.fromkeys(work.case.subgroups, change.set)
    return change.model_copy(update={"set": {}, "subgroups": own})


def is_a_price(change: Change) -> bool:
    """Return whether a change sets price discounts and nothing else."""
    return {Address(path).section for path in change.paths} == {"discounts"}


def base_cases(work: Workspace) -> Workspace:
    """Open the two base cases that the open scenario is about.

    Only the unsaved changes that all scenarios share, such as the price and the threshold, are
    kept.
    """
    document = work.case.document
    compared, scenario = map(document.base_case_of, (work.compared, work.scenario))
    if compared == scenario and work.compared != work.scenario:  # an analysis against its own base
        compared = document.scenarios[scenario].parent or compared
    compared, scenario = document.scenarios[scenario].between or (compared, scenario)
    return work.on_scenario(scenario).compared_with(compared)


@cached
def in_session(work: Workspace) -> Workspace:
    """Restate the current model as a set of choices between the two base cases."""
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
    """Return a workspace open on each decision that has been saved between the two base cases."""
    sides = base_cases(work)
    scenarios = work.case.document.scenarios
    between = {sides.compared, sides.scenario}
    return [sides.on_scenario(n) for n, s in scenarios.items() if set(s.between or ()) == between]


def _other_stances(sides: Workspace) -> dict[str, _Stance]:
    """Return the stances of base cases built on either side, then of decisions between them."""
    document = sides.case.document
    names = {sides.compared, sides.scenario}
    found = {}
    others = (name for name in document.base_cases if name not in names)
    for name in sorted(others, key=lambda name: bool(document.scenarios[name].between)):
        between = set(document.scenarios[name].between or ())
        if between == names or (not between and names & {*document.ancestry(name)}):
            off, further = _stance(sides, sides.case.changes_of(name))
            found[name] = _Stance(off, tuple(c for c in further if not is_a_price(c)))
    return found


def _paths(work: Workspace, change: Change) -> list[str]:
    """Return the paths that a change sets in the pooled subgroups, or else in the open subgroup."""
    subgroups = work.case.document.shares or [work.subgroup]
    return [path for subgroup in subgroups for path in change.settings_for(subgroup)]


def _issue_about(work: Workspace, step: Step, is_new: bool, others: dict[str, _Stance]) -> Issue:
    """Return the issue about one step, with every option that has been put for it.

    `is_new` says that the two sides agree, and that only another scenario or an unsaved change
    raises the issue.
    """

    def about(changes: Sequence[Change]) -> tuple[Change, ...]:
        return tuple(
            change for change in changes if paths_overlap(_paths(work, change), step.paths)
        )

    moved = about(work.scenario_only_changes)
    still_off = tuple(s for s in work.switched_off if s.change not in moved)
    plain = replace(
        work, moves=tuple(m for m in work.moves if m not in moved), switched_off=still_off
    )
    now = (is_new or step not in work.switched_off, moved)

    def option(holders: tuple[str, ...], on: bool, changes: tuple[Change, ...]) -> Option:
        if (on, changes) == now:
            return Option(holders, work, True)
        chosen = plain if is_new else plain.switched(step, on)
        return Option(holders, replace(chosen, moves=(*chosen.moves, *changes)), False)

    def further() -> Iterator[Option]:
        for name, stance in others.items():
            if changes := about(stance.further):
                yield option((name,), step not in stance.off, changes)
        if moved:
            yield option((), *now)

    found = [option((work.compared,), False, ()), option((work.scenario,), True, ())]
    if is_new:
        found = [option(tuple(dict.fromkeys((work.compared, work.scenario))), True, ())]
    for new in further():
        _add_option(work, found, new)
    return Issue(step, found, is_new)


def _add_option(work: Workspace, found: list[Option], new: Option) -> None:
    """Add an option to `found` in place, or merge it with one that gives the same models."""
    is_taken = any(option.is_chosen for option in found)
    same = [i for i, old in enumerate(found) if new.models and old.models == new.models]
    if same:
        old = found[same[0]]
        kept = new if new.is_chosen and not is_taken else old
        # A decision is named only where it has taken an option that nobody put.
        also = (name for name in new.holders if not work.case.document.scenarios[name].between)
        found[same[0]] = replace(kept, holders=(*old.holders, *also))
    elif new.holders or not is_taken:
        found.append(replace(new, holders=new.holders or (LEVERS,)))


@cached
def issues_between_sides(work: Workspace) -> list[Issue]:
    """Return every issue: first those between the two sides, then any others.

    The others are raised by another base case, a saved decision or an unsaved change.
    """
    work = in_session(work)
    sides = work.on_scenario(work.scenario)
    others = _other_stances(sides)
    steps = list(sides.route.every_step)
    for change in (
        *(c for stance in others.values() for c in stance.further),
        *work.scenario_only_changes,
    ):
        paths = _paths(work, change)
        if paths and not any(paths_overlap(paths, step.paths) for step in steps):
            steps.append(Step(makes=(change,)))
    count = len(sides.route.every_step)
    return [_issue_about(work, step, i >= count, others) for i, step in enumerate(steps)]
