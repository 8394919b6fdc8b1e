"""Public versions of a case: the same, at list prices.

Nothing is hidden after the fact. Every page and export is built from a case in which the discounts
never existed, so no figure can depend on them.
"""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from .case import Case
from .document import Change, Document, Scenario, Settings
from .paths import parts
from .steps import Step
from .workspace import Workspace

_UNNAMED = "A change whose description is confidential"
_FREE_TEXT = ("source", "assumed", "description", "reason", "notice", "assumptions")
_PRICE_WORDS = re.compile(
    r"\b(pas|caa|rebates?|net price|discounts?(?! rate))\b|% off", re.IGNORECASE
)


def _may_state_a_price(text: str) -> bool:
    """It goes by the words and not the figure, or what was removed would give the figure away."""
    return bool(_PRICE_WORDS.search(text)) and any(map(str.isdigit, text))


def _scrubbed(node: Any, key: str = "") -> Any:
    if isinstance(node, dict):
        return {name: _scrubbed(value, parts(name)[-1]) for name, value in node.items()}
    if isinstance(node, list):
        return [_scrubbed(item, key) for item in node]
    return (
        "Withheld."
        if key in _FREE_TEXT and isinstance(node, str) and _may_state_a_price(node)
        else node
    )


def _public_settings(settings: Settings) -> Settings:
    return {path: value for path, value in settings.items() if parts(path)[0] != "discounts"}


def public_change(change: Change, position: int = 0) -> Change | None:
    """One that sets a discount may state it in its label or reason, so those go too."""
    kept = _public_settings(change.set)
    by_subgroup = {name: _public_settings(settings) for name, settings in change.subgroups.items()}
    unnamed = f"{_UNNAMED} ({position + 1})"
    if (kept, by_subgroup) != (change.set, change.subgroups):
        if not kept and not any(by_subgroup.values()):
            return None
        change = Change(label=unnamed, kind=change.kind, set=kept, subgroups=by_subgroup)
    data = change.model_dump(mode="json")
    public = _scrubbed(data) | ({"label": unnamed} if _may_state_a_price(change.label) else {})
    return change if public == data else Change.model_validate(public)


def _public_changes(changes: tuple[Change, ...]) -> tuple[Change, ...]:
    return tuple(filter(None, (public_change(change, i) for i, change in enumerate(changes))))


def stand_ins(case: Case) -> dict[str, str]:
    """Each scenario's public name. One that only adds a discount gives way to its parent, and one
    that sets a discount loses a name that has a digit in it."""
    names: dict[str, str] = {}
    for name in case.scenarios:
        for member in case.document.ancestry(name):
            scenario = case.document.scenarios[member]
            public = _public_changes(scenario.changes)
            if member in names:
                continue
            if scenario.parent and scenario.changes and not public:
                names[member] = names[scenario.parent]
            elif _may_state_a_price(member) or (
                public != scenario.changes and any(map(str.isdigit, member))
            ):
                names[member] = f"Confidential scenario {case.scenarios.index(member) + 1}"
            else:
                names[member] = member
    return names


@lru_cache(maxsize=16)
def redacted(case: Case) -> Case:
    document, names = case.document, stand_ins(case)
    scenarios = {}
    for name, scenario in document.scenarios.items():
        parent, changes = (
            scenario.parent and names[scenario.parent],
            _public_changes(scenario.changes),
        )
        if names[name] != parent:
            description = scenario.description * (changes == scenario.changes)
            scenarios[names[name]] = Scenario(
                parent=parent, description=description, changes=changes
            )
    subgroups = {
        name: group.model_copy(update={"set": _public_settings(group.set)})
        for name, group in document.subgroups.items()
    }
    model = document.model.model_copy(update={"discounts": {}})
    public = document.model_copy(
        update={"model": model, "subgroups": subgroups, "scenarios": scenarios}
    )
    data = _scrubbed(public.model_dump(mode="json"))
    public = Document.model_validate(
        data | ({"name": "Case"} if _may_state_a_price(public.name) else {})
    )
    return case if public == document else case.with_document(public)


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
        moves=_public_changes(work.moves),
        switched_off=tuple(
            public for step, public in _public_steps(work) if step in work.switched_off
        ),
    )


def carried_back(edited: Workspace, private: Workspace) -> Workspace:
    """An edit made in public, applied to the workspace that still has its discounts."""
    before, case = in_public(private), private.case
    own_names = {public: own for own, public in reversed(stand_ins(case).items())}
    own_names |= {
        name: name
        for name in edited.case.scenarios
        if name not in own_names or name in case.scenarios
    }
    if edited.case is not before.case:  # in public, only scenarios and clinical bounds can be added
        document, public = case.document, edited.case.document
        added = {
            name: scenario.model_copy(
                update={"parent": scenario.parent and own_names[scenario.parent]}
            )
            for name, scenario in public.scenarios.items()
            if name not in before.case.scenarios
        }
        subgroups = {
            name: group.model_copy(update={"bounds": public.subgroups[name].bounds})
            for name, group in document.subgroups.items()
        }
        case = case.with_document(
            document.model_copy(
                update={
                    "scenarios": document.scenarios
                    | {n: s for n, s in added.items() if n not in case.scenarios},
                    "subgroups": subgroups,
                }
            )
        )
    prices = tuple(
        move
        for move in private.moves
        if public_change(move) is None and edited.subgroup == private.subgroup
    )
    restored = replace(
        edited,
        case=case,
        scenario=private.scenario
        if edited.scenario == before.scenario
        else own_names[edited.scenario],
        compared=private.compared
        if edited.compared == before.compared
        else own_names[edited.compared],
        moves=(*edited.moves, *prices),
        switched_off=(),
    )
    off = [step for step, public in _public_steps(restored) if public in edited.switched_off]
    off += [
        step
        for step in private.switched_off
        if public_change(step.change) is None and step in restored.route.every_step
    ]
    return replace(restored, switched_off=tuple(off))


def confidential_words(work: Workspace) -> set[str]:
    """Labels, reasons and scenario names that redaction would remove."""
    changes = [
        *work.moves,
        *(c for scenario in work.case.document.scenarios.values() for c in scenario.changes),
    ]
    words = {
        text for c in changes if public_change(c) is not c for text in (c.label, c.reason) if text
    }
    return words | {name for name, public in stand_ins(work.case).items() if public != name}
