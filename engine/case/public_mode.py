"""A workspace as the open part of a meeting sees it, and the way back from there."""

from dataclasses import replace
from functools import lru_cache

from .case import Case
from .redaction import public_change, public_changes, redacted, stand_ins
from .steps import Step
from .workspace import Workspace


def _public_steps(work: Workspace) -> list[tuple[Step, Step]]:
    """Each step that has a public form, with that form."""
    positions = {
        id(c): i for s in work.case.document.scenarios.values() for i, c in enumerate(s.changes)
    }
    pairs = (
        (step, public_change(step.change, positions.get(id(step.change), 0)))
        for step in work.route.every_step
    )
    return [(step, Step(change, step.undoes)) for step, change in pairs if change]


@lru_cache(maxsize=16)
def in_public(work: Workspace) -> Workspace:
    names = stand_ins(work.case)
    return replace(
        work,
        case=redacted(work.case),
        scenario=names[work.scenario],
        compared=names[work.compared],
        moves=public_changes(work.moves),
        switched_off=tuple(
            public for step, public in _public_steps(work) if step in work.switched_off
        ),
    )


def carried_back(edited: Workspace, private: Workspace) -> Workspace:
    """An edit made in public, applied to the workspace that still has its discounts.

    The only edits that reach the case itself are saving a scenario and typing clinical bounds.
    """
    before = in_public(private)
    if edited.scenario not in before.case.scenarios:
        return private.saved_as(edited.scenario)
    own_names = {public: own for own, public in reversed(stand_ins(private.case).items())}
    own_names |= {name: name for name in edited.case.scenarios if name in private.case.scenarios}
    prices = [move for move in private.moves if public_change(move) is None]
    restored = replace(
        edited,
        case=private.case
        if edited.case is before.case
        else _with_bounds_of(edited.case, private.case),
        scenario=private.scenario
        if edited.scenario == before.scenario
        else own_names[edited.scenario],
        compared=private.compared
        if edited.compared == before.compared
        else own_names[edited.compared],
        moves=(*edited.moves, *prices) if edited.subgroup == private.subgroup else edited.moves,
        switched_off=(),
    )
    off = [step for step, public in _public_steps(restored) if public in edited.switched_off]
    off += [
        step
        for step in private.switched_off
        if public_change(step.change) is None and step in restored.route.every_step
    ]
    return replace(restored, switched_off=tuple(off))


def _with_bounds_of(public: Case, private: Case) -> Case:
    subgroups = {
        name: group.model_copy(update={"bounds": public.document.subgroups[name].bounds})
        for name, group in private.document.subgroups.items()
    }
    return private.with_document(private.document.model_copy(update={"subgroups": subgroups}))
