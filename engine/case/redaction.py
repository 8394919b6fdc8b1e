"""Public versions of a case: the same, at list prices.

Nothing is hidden after the fact. Every page and export is built from a case in which the discounts
never existed, so no figure can depend on them.
"""

import re
from functools import lru_cache
from itertools import product
from typing import Any

from ..errors import InputError
from .case import Case
from .document import Change, Document, Scenario, Settings
from .paths import parts
from .workspace import Workspace

_UNNAMED = "A change whose description is confidential"
_FREE_TEXT = ("source", "assumed", "description", "reason", "notice", "assumptions")
_PRICE_WORDS = re.compile(
    r"\b(pas|caa|rebates?|net price|discounts?(?! rate)|discounted by)\b|% off", re.IGNORECASE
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


def public_changes(changes: tuple[Change, ...]) -> tuple[Change, ...]:
    return tuple(filter(None, (public_change(change, i) for i, change in enumerate(changes))))


def stand_ins(case: Case) -> dict[str, str]:
    """Each scenario's public name. One that only adds a discount gives way to its parent, and one
    that sets a discount loses a name that has a digit in it."""
    names: dict[str, str] = {}
    for name in case.scenarios:
        for member in case.document.ancestry(name):
            scenario = case.document.scenarios[member]
            public = public_changes(scenario.changes)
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
            public_changes(scenario.changes),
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


def require_public_names(case: Case) -> None:
    """Settings are addressed by these names, so they cannot be withheld as a note can."""
    names = [*case.subgroups, *case.files]
    for subgroup, scenario in product(case.subgroups, case.scenarios):
        model = case.variant(scenario, subgroup).model
        names += [*model.arms, *model.products, *model.costs, *model.utilities, *model.losses]
        names += [cost.category for cost in model.costs.values()]
        names += [branch for arm in model.arms.values() for branch in arm.branches]
    if name := next(filter(_may_state_a_price, names), None):
        raise InputError(
            f"The name “{name}” may state a price, and a public version would show it. "
            "Rename it first, and check that its cost is at list price."
        )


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
