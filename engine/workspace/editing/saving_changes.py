"""Where moved levers can be saved: a scenario, the base, a position, an analysis or a decision."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...case.change_algebra import NOTES, change_between, is_alike, merged
from ...case.document import Change, ChangeKind, Scenario, Settings
from ...case.paths import segments
from ...case.steps import SPOKEN_OF_WHOLE, Step, paths_overlap, topic
from ...case.validation import validate
from ...errors import InputError
from ..issues import in_session, is_a_price
from ..workspace import Workspace, numbered
from .case_edits import correct_base, raw_document, rebuilt


class _Levers(NamedTuple):
    saved: tuple[Change, ...]
    left: tuple[Change, ...]  # still as levers
    off: tuple[Step, ...]  # the switches of the scenarios' own changes


def _levers(work: Workspace) -> _Levers:
    """A discount is for every scenario, so it stays a lever unless nothing else was moved."""
    of_levers = [Step(makes=(move,)) for move in work.own_moves]
    off = tuple(step for step in work.switched_off if step not in of_levers)
    on = tuple(move for move in work.moves if Step(makes=(move,)) not in work.switched_off)
    prices = tuple(move for move in on if move in work.shared_moves and is_a_price(move))
    others = tuple(move for move in on if move not in prices)
    saved, left = (others, prices) if others or off else (prices, ())
    return _Levers(tuple(map(work.for_saving, saved)), left, off)


def _some_levers(work: Workspace) -> _Levers:
    if not any(levers := _levers(work)):
        raise InputError("There is nothing to save. Move a lever, or switch a change off, first.")
    return levers


def _by_assumption(work: Workspace, moves: Sequence[Change]) -> tuple[Change, ...]:
    """Waning has two levers, but is one change. It goes by the later one's label."""
    groups: dict[frozenset[str], list[Change]] = {}
    for move in moves:
        groups.setdefault(frozenset(map(topic, move.paths)), []).append(move)
    changes = tuple(
        merged(group, work.case.subgroups).model_copy(update={"label": group[-1].label})
        if len(group) > 1
        else group[0]
        for group in groups.values()
    )
    own = work.case.variant(work.scenario, work.subgroup)
    ends = (replace(own, changes=(*own.changes, *each)) for each in (moves, changes))
    return changes if is_alike(*ends) else tuple(moves)


def _switches(work: Workspace, off: tuple[Step, ...], label: str) -> tuple[Change, ...]:
    """What is switched off, as a change that can follow the scenario's."""
    switched = replace(work, moves=(), switched_off=off)
    change = change_between(switched.named(work.scenario), switched.current, label)
    return (change,) * bool(change.paths)


def _less(work: Workspace, old: Change, new: Change) -> Change | None:
    """One change without what another overrides, unless nothing would be left of it."""

    def kept(settings: Settings, subgroups: Sequence[str]) -> Settings:
        def is_overridden(path: str, subgroup: str) -> bool:
            return any(f"{path}/".startswith(f"{p}/") for p in new.settings_for(subgroup))

        return {
            p: v for p, v in settings.items() if not all(is_overridden(p, s) for s in subgroups)
        }

    own = {name: kept(settings, [name]) for name, settings in old.subgroups.items()}
    own = {name: settings for name, settings in own.items() if settings}
    rest = old.model_copy(update={"set": kept(old.set, work.case.subgroups), "subgroups": own})
    if rest.paths == old.paths and rest.subgroups == old.subgroups:
        return old
    return rest if any(segments(path)[-1] not in NOTES for path in rest.paths) else None


def _completed(work: Workspace, own: Sequence[Change], new: Change) -> Change:
    """With the rest of an assumption, such as waning, that it overrides a part of.

    Left behind, that rest would be an issue that nobody raised, under a label that is not its own.
    """

    def rest(old: Change) -> Change:
        topics = {topic(path) for path in old.paths if paths_overlap([path], new.paths)}
        whole = topics.intersection(SPOKEN_OF_WHOLE)
        return old.only([path for path in old.paths if topic(path) in whole])

    alike = (old for old in own if old.subgroups.keys() == new.subgroups.keys())
    if not (rests := [each for each in map(rest, alike) if each.paths]):
        return new
    whole = merged([*rests, new], work.case.subgroups)
    return new.model_copy(update={"set": whole.set, "subgroups": whole.subgroups})


def _added(work: Workspace, own: tuple[Change, ...], new: Change) -> tuple[Change, ...]:
    """It takes the place of a change that it overrides, and a correction joins those at the top.

    A correction gives way only to another, or the corrected base case would lose it.
    Wherever it goes, the model is that which it would give as the last.
    """
    variant = work.case.variant(work.scenario, work.subgroup)
    parent = work.case.document.scenarios[work.scenario].parent
    inherited = work.case.changes_of(parent) if parent else ()
    last = replace(variant, changes=(*inherited, *own, new))
    if "kind" not in new.model_fields_set:
        whole = _completed(work, own, new)
        kinds = [old.kind for old in own if not _less(work, old, whole)]
        new = new.model_copy(update={"kind": kinds[-1]}) if kinds else new
    akin = [old for old in own if (old.kind == "error") == (new.kind == "error")]
    moved, new = new, _completed(work, akin, new)
    rest = [_less(work, old, new) if old in akin or new.kind == "error" else old for old in own]
    place, kept = len(own), [change for change in rest if change]
    if None in rest:
        place, old = rest.index(None), own[rest.index(None)]
        new = new.model_copy(update={"reason": new.reason or old.reason})
    elif new.kind == "error":
        place = next((i for i, change in enumerate(kept) if change.kind != "error"), place)
    orders = ((*kept[:place], new, *kept[place:]), (*kept, new))
    alike = (each for each in orders if is_alike(replace(last, changes=inherited + each), last))
    return next(alike, (*own, moved))


def into_scenario(
    work: Workspace, label: str = "", kind: ChangeKind | None = None, reason: str = ""
) -> Workspace:
    """As one change if it is given a label, and otherwise as one for each assumption."""
    levers, scenario = _some_levers(work), work.case.document.scenarios[work.scenario]
    own = scenario.changes
    if levers.off:
        parents = filter(None, [scenario.parent])
        rest = replace(work, moves=(), switched_off=levers.off).as_scenario(parents)
        is_own = rest.parent == scenario.parent
        own = rest.changes if is_own else own + _switches(work, levers.off, "Changes switched off")
    changes = _by_assumption(work, levers.saved)
    if label.strip() and len(changes) > 1:
        changes = (merged(changes, work.case.subgroups),)
    typed = {"label": label.strip(), "kind": kind, "reason": reason.strip()}
    for change in changes:
        given = change.model_dump(exclude_defaults=True) | {k: v for k, v in typed.items() if v}
        own = _added(work, own, validate(Change, given))
    case = work.case_with(work.scenario, scenario.model_copy(update={"changes": numbered(own)}))
    return replace(work, case=case, moves=levers.left, switched_off=())


def into_base(work: Workspace) -> Workspace:
    """Under every scenario. One that sets the same input keeps its own value."""
    levers, raw = _levers(work), raw_document(work)
    if not (moves := (*levers.saved, *map(work.for_saving, levers.left))):
        raise InputError("There is nothing to save into the base. Move a lever first.")
    for move in moves:
        for subgroup, settings in ((None, move.set), *move.subgroups.items()):
            for path, value in settings.items():
                correct_base(raw, subgroup, path, value)
    return rebuilt(replace(work, moves=(), switched_off=levers.off), raw)


def as_position(work: Workspace, name: str) -> Workspace:
    """A scenario that someone stands by. It is opened, so that more can be saved into it."""
    levers = _levers(work)
    tidied = replace(work, moves=_by_assumption(work, levers.saved), switched_off=levers.off)
    return replace(tidied.saved_as(name), moves=levers.left)


def as_analysis(work: Workspace, name: str) -> Workspace:
    """One question asked of a base case, which is open again afterwards."""
    levers, name, document = _some_levers(work), work.new_name(name), work.case.document
    base = document.base_case_of(work.scenario)
    own = document.scenarios[work.scenario].changes * (base != work.scenario)
    changes = (*own, *_switches(work, levers.off, name), *_by_assumption(work, levers.saved))
    case = work.case_with(name, Scenario(parent=base, changes=numbered(changes), analysis=True))
    return replace(work, case=case, scenario=base, moves=levers.left, switched_off=())


def as_decision(work: Workspace, name: str) -> Workspace:
    """It holds its own copy of what it took from the second side, so later edits there leave it.

    It replaces an earlier decision of the same name.
    """
    work, document = in_session(work), work.case.document
    if work.compared == work.scenario:
        raise InputError("A decision is between two scenarios. Choose one to compare with.")
    if document.scenarios[work.compared].between:
        raise InputError(f"{work.compared} is a decision itself. Compare with a base case first.")
    earlier = document.scenarios.get(name.strip())
    name = name.strip() if earlier and earlier.between else work.new_name(name)
    prices = tuple(filter(is_a_price, work.shared_moves))
    rules = tuple(move for move in work.shared_moves if move not in prices)
    scenario = work.as_scenario(document.ancestry(work.compared), rules)
    about = {"between": (work.compared, work.scenario)}
    about_it = {"description": earlier.description} if earlier else {}
    case = work.case_with(name, scenario.model_copy(update=about | about_it))
    return replace(work, case=case, scenario=name, moves=prices, switched_off=())
