"""Public versions of a case: the same, at list prices.

Nothing is hidden after the fact. Every page and export is built from a case in which the discounts
never existed, so no figure can depend on them. Nor can any text: what is withheld goes by its words
or the user's ruling, and never by the size of a discount.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from ..case.case import Case
from ..case.document import Change, Document, Redaction, Scenario, Settings
from ..case.paths import parts
from .price_text import has_digits, has_price_words, names_a_price

_UNNAMED = "A change whose description is confidential"
FREE_TEXT = ("source", "assumed", "description", "reason", "notice", "assumptions")


def is_withheld(text: str, case: Case) -> bool:
    return text in case.document.redaction.withheld or has_price_words(text)


def _scrubbed(node: Any, case: Case, key: str = "") -> Any:
    if isinstance(node, dict):
        return {name: _scrubbed(value, case, parts(name)[-1]) for name, value in node.items()}
    if isinstance(node, list):
        return [_scrubbed(item, case, key) for item in node]
    return "Withheld." if key in FREE_TEXT and is_withheld(str(node), case) else node


def _public_settings(settings: Settings) -> Settings:
    return {path: value for path, value in settings.items() if parts(path)[0] != "discounts"}


def public_change(change: Change, case: Case, position: int = 0) -> Change | None:
    """One that sets a discount may state it in its label or reason, so those go too."""
    kept = _public_settings(change.set)
    by_subgroup = {name: _public_settings(settings) for name, settings in change.subgroups.items()}
    unnamed = f"{_UNNAMED} ({position + 1})"
    if (kept, by_subgroup) != (change.set, change.subgroups):
        if not kept and not any(by_subgroup.values()):
            return None
        change = Change(label=unnamed, kind=change.kind, set=kept, subgroups=by_subgroup)
    data = change.model_dump(mode="json")
    public = _scrubbed(data, case) | ({"label": unnamed} if is_withheld(change.label, case) else {})
    return change if public == data else Change.model_validate(public)


def public_changes(changes: Iterable[Change], case: Case) -> tuple[Change, ...]:
    """Those that set only a discount are not counted, so the numbering leaves no gap for them."""
    kept = (change for change in changes if public_change(change, case))
    return tuple(filter(None, (public_change(change, case, i) for i, change in enumerate(kept))))


def stand_ins(case: Case) -> dict[str, str]:
    """Each scenario's public name. One that only adds a discount gives way to its parent, and one
    that sets a discount loses a name that has a digit in it, or speaks of a price."""
    names: dict[str, str] = {}
    for member in (member for name in case.scenarios for member in case.document.ancestry(name)):
        if member in names:
            continue
        scenario = case.document.scenarios[member]
        public = public_changes(scenario.changes, case)
        is_telling = has_digits(member) or names_a_price(member)
        if scenario.parent and scenario.changes and not public:
            names[member] = names[scenario.parent]
        elif is_withheld(member, case) or (public != scenario.changes and is_telling):
            names[member] = f"Confidential scenario {len(set(names.values())) + 1}"
        else:
            names[member] = member
    return names


@lru_cache(maxsize=16)
def redacted(case: Case) -> Case:
    """It may still state a price in words that were not recognised: see `public_mode.in_public`."""
    document, names = case.document, stand_ins(case)
    scenarios = {}
    for name, scenario in document.scenarios.items():
        parent = scenario.parent and names[scenario.parent]
        changes = public_changes(scenario.changes, case)
        if names[name] != parent:
            description = scenario.description * (changes == scenario.changes)
            scenarios[names[name]] = Scenario(
                parent=parent, description=description, changes=changes
            )
    subgroups = {
        name: group.model_copy(update={"set": _public_settings(group.set)})
        for name, group in document.subgroups.items()
    }
    public = document.model_copy(
        update={
            "name": "Case" if is_withheld(document.name, case) else document.name,
            "model": document.model.model_copy(update={"discounts": {}}),
            "subgroups": subgroups,
            "scenarios": scenarios,
            "redaction": Redaction(),
        }
    )
    public = Document.model_validate(_scrubbed(public.model_dump(mode="json"), case))
    return case if public == document else case.with_document(public)
