"""These edits save the unsaved changes into the case.

They can go into the open scenario or the submitted model, or become a new base case, scenario
analysis or committee decision.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...case.change_algebra import change_between, is_alike, merged
from ...case.document import Change, ChangeKind, Scenario, Settings
from ...case.paths import Address
from ...case.steps import SPOKEN_OF_WHOLE, Step, paths_overlap, topic
from ...case.validation import validate
from ...errors import InputError
from ..issues import in_session, is_a_price
from ..workspace import Workspace, numbered
from .case_edits import correct_base, raw_document, rebuilt


class _Unsaved(NamedTuple):
    saved: tuple[Change, ...]  # to be saved
    left: tuple[Change, ...]  # to stay unsaved
    off: tuple[Step, ...]  # the switched-off steps of the scenarios' own changes


def _sort_unsaved(work: Workspace) -> _Unsaved:
    """Sort the unsaved changes into those to save and those to leave unsaved.

    A price discount applies to every scenario, so it stays unsaved unless nothing else was changed.
    """
    unsaved_steps = [Step(makes=(move,)) for move in work.scenario_only_changes]
    off = tuple(step for step in work.switched_off if step not in unsaved_steps)
    on = tuple(move for move in work.moves if Step(makes=(move,)) not in work.switched_off)
    prices = tuple(move for move in on if move in work.shared_unsaved_changes and is_a_price(move))
    others = tuple(move for move in on if move not in prices)
    saved, left = (others, prices) if others or off else (prices, ())
    return _Unsaved(tuple(map(work.for_saving, saved)), left, off)


def _require_unsaved(work: Workspace) -> _Unsaved:
    """Sort the unsaved changes, or raise if there is nothing to save."""
    unsaved = _sort_unsaved(work)
    if not any(unsaved):
        raise InputError("There is nothing to save. Move a lever, or switch a change off, first.")
    return unsaved


def _by_assumption(work: Workspace, moves: Sequence[Change]) -> tuple[Change, ...]:
    """Merge the unsaved changes that are about the same assumption, if that keeps the model.

    Waning, for example, has two controls but is one change. It takes the last one's label.
    """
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


def _switched_off_as_change(
    work: Workspace, off: tuple[Step, ...], label: str
) -> tuple[Change, ...]:
    """Express switched-off steps as one change to follow the scenario's, if one is needed."""
    switched = replace(work, moves=(), switched_off=off)
    change = change_between(switched.named(work.scenario), switched.current, label)
    return (change,) if change.paths else ()


def _without_overridden(work: Workspace, old: Change, new: Change) -> Change | None:
    """Return `old` without the settings that `new` overrides, or None if at most notes are left."""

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
    return rest if any(not Address(path).is_note for path in rest.paths) else None


def _completed(work: Workspace, own: Sequence[Change], new: Change) -> Change:
    """Extend `new` with the rest of any assumption, such as waning, that it partly overrides.

    The rest comes from the changes in `own`. Left there, it would be an issue that nobody raised,
    under a label that is not its own.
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
    """Return a scenario's own changes with a new one added.

    The new change takes the place of one that it wholly overrides. Otherwise a correction of an
    error joins the corrections at the top, and any other change goes last. A correction is replaced
    only by another correction, or the corrected base case would lose it.

    Wherever the new change goes, the model is the one that it would give if it came last.
    """
    variant = work.case.variant(work.scenario, work.subgroup)
    parent = work.case.document.scenarios[work.scenario].parent
    inherited = work.case.changes_of(parent) if parent else ()
    last = replace(variant, changes=(*inherited, *own, new))
    if "kind" not in new.model_fields_set:
        whole = _completed(work, own, new)
        kinds = [old.kind for old in own if not _without_overridden(work, old, whole)]
        new = new.model_copy(update={"kind": kinds[-1]}) if kinds else new
    akin = [old for old in own if (old.kind == "error") == (new.kind == "error")]
    uncompleted = new
    new = _completed(work, akin, new)
    rest = [
        _without_overridden(work, old, new) if old in akin or new.kind == "error" else old
        for old in own
    ]
    kept = [change for change in rest if change]
    place = len(own)
    if None in rest:  # an old change is wholly overridden
        place = rest.index(None)
        old = own[place]
        new = new.model_copy(update={"reason": new.reason or old.reason})
    elif new.kind == "error":
        place = next((i for i, change in enumerate(kept) if change.kind != "error"), place)
    orders = ((*kept[:place], new, *kept[place:]), (*kept, new))
    alike = (each for each in orders if is_alike(replace(last, changes=inherited + each), last))
    return next(alike, (*own, uncompleted))


def into_scenario(
    work: Workspace, label: str = "", kind: ChangeKind | None = None, reason: str = ""
) -> Workspace:
    """Save into the open scenario: as one change if given a label, or else one per assumption."""
    unsaved = _require_unsaved(work)
    scenario = work.case.document.scenarios[work.scenario]
    own = scenario.changes
    if unsaved.off:
        parents = filter(None, [scenario.parent])
        rest = replace(work, moves=(), switched_off=unsaved.off).as_scenario(parents)
        is_own = rest.parent == scenario.parent
        own = (
            rest.changes
            if is_own
            else own + _switched_off_as_change(work, unsaved.off, "Changes switched off")
        )
    changes = _by_assumption(work, unsaved.saved)
    if label.strip() and len(changes) > 1:
        changes = (merged(changes, work.case.subgroups),)
    typed = {"label": label.strip(), "kind": kind, "reason": reason.strip()}
    for change in changes:
        given = change.model_dump(exclude_defaults=True) | {k: v for k, v in typed.items() if v}
        own = _added(work, own, validate(Change, given))
    case = work.case_with(work.scenario, scenario.model_copy(update={"changes": numbered(own)}))
    return replace(work, case=case, moves=unsaved.left, switched_off=())


def into_base(work: Workspace) -> Workspace:
    """Save into the submitted model, and so apply the unsaved changes to every scenario.

    A scenario that sets the same input keeps its own value.
    """
    unsaved = _sort_unsaved(work)
    raw = raw_document(work)
    moves = (*unsaved.saved, *map(work.for_saving, unsaved.left))
    if not moves:
        raise InputError("There is nothing to save into the base. Move a lever first.")
    for move in moves:
        for subgroup, settings in ((None, move.set), *move.subgroups.items()):
            for path, value in settings.items():
                correct_base(raw, subgroup, path, value)
    return rebuilt(replace(work, moves=(), switched_off=unsaved.off), raw)


def as_base_case(work: Workspace, name: str) -> Workspace:
    """Save as a new base case, and open it so that more can be saved into it."""
    unsaved = _sort_unsaved(work)
    tidied = replace(work, moves=_by_assumption(work, unsaved.saved), switched_off=unsaved.off)
    return replace(tidied.saved_as(name), moves=unsaved.left)


def as_analysis(work: Workspace, name: str) -> Workspace:
    """Save as a scenario analysis of a base case, and open that base case again."""
    unsaved = _require_unsaved(work)
    name = work.new_name(name)
    document = work.case.document
    base = document.base_case_of(work.scenario)
    own = document.scenarios[work.scenario].changes if base != work.scenario else ()
    changes = (
        *own,
        *_switched_off_as_change(work, unsaved.off, name),
        *_by_assumption(work, unsaved.saved),
    )
    case = work.case_with(name, Scenario(parent=base, changes=numbered(changes), analysis=True))
    return replace(work, case=case, scenario=base, moves=unsaved.left, switched_off=())


def as_decision(work: Workspace, name: str) -> Workspace:
    """Save as a committee's decision between two base cases, replacing any of the same name.

    The decision holds its own copy of what it took from the second side, so later edits to that
    side do not alter it.
    """
    document = work.case.document
    work = in_session(work)
    if work.compared == work.scenario:
        raise InputError("A decision is between two scenarios. Choose one to compare with.")
    if document.scenarios[work.compared].between:
        raise InputError(f"{work.compared} is a decision itself. Compare with a base case first.")
    earlier = document.scenarios.get(name.strip())
    name = name.strip() if earlier and earlier.between else work.new_name(name)
    prices = tuple(filter(is_a_price, work.shared_unsaved_changes))
    rules = tuple(move for move in work.shared_unsaved_changes if move not in prices)
    scenario = work.as_scenario(document.ancestry(work.compared), rules)
    about = {"between": (work.compared, work.scenario)}
    about_it = {"description": earlier.description} if earlier else {}
    case = work.case_with(name, scenario.model_copy(update=about | about_it))
    return replace(work, case=case, scenario=name, moves=prices, switched_off=())
