"""Versions of a case for those who may not see every discount: the same, without those.

Nothing is hidden after the fact. Every page and export is built from a case in which the discounts
never existed, so no figure can depend on them. Nor can any text: what is withheld goes by its words
or the user's ruling, and never by the size of a discount.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from ..case.case import Case
from ..case.document import Change, Document, Redaction, Settings
from ..case.paths import join, segments
from ..memory import cached_longer
from .price_text import has_digits, has_price_words, names_a_price
from .tiers import Prices, own_product, require_tier, withholds

_UNNAMED = "A change whose description is confidential"
FREE_TEXT = ("source", "assumed", "description", "reason", "notice", "assumptions")


def is_withheld(text: str, case: Case) -> bool:
    return text in case.document.redaction.withheld or has_price_words(text)


def _scrubbed(node: Any, case: Case, key: str = "") -> Any:
    if isinstance(node, dict):
        return {name: _scrubbed(value, case, segments(name)[-1]) for name, value in node.items()}
    if isinstance(node, list):
        return [_scrubbed(item, case, key) for item in node]
    return "Withheld." if key in FREE_TEXT and is_withheld(str(node), case) else node


def _shown(discounts: Mapping[str, Any], case: Case, prices: Prices) -> dict[str, Any]:
    return {name: off for name, off in discounts.items() if not withholds(prices, case, name)}


def _public_settings(settings: Settings, case: Case, prices: Prices) -> Settings:
    """A setting may be of one product's discount, or of all of them at once."""
    require_tier(prices)
    kept: Settings = {}
    for path, value in settings.items():
        section, *product = segments(path)
        if section != "discounts" or (product and not withholds(prices, case, product[0])):
            kept[path] = value
        elif not product and prices != "list":
            kept[path] = _shown(value, case, prices) if isinstance(value, dict) else value
    return kept


def own_discount_label(change: Change, case: Case) -> str:
    """For one that sets nothing else. It is made from the setting, so holds no other price."""
    product = own_product(case) or ""
    off = change.set.get(join("discounts", product))
    if isinstance(off, int | float) and len(change.set) == 1 and not change.subgroups:
        return f"Discount on {product} = {100 * off:g}%"
    return ""


def public_change(
    change: Change, case: Case, prices: Prices = "list", position: int = 0
) -> Change | None:
    """One that sets a withheld discount may state it in its label or reason, so those go too."""
    kept = _public_settings(change.set, case, prices)
    by_subgroup = {n: _public_settings(each, case, prices) for n, each in change.subgroups.items()}
    unnamed = f"{_UNNAMED} ({position + 1})"
    if (kept, by_subgroup) != (change.set, change.subgroups):
        if not kept and not any(by_subgroup.values()):
            return None
        change = Change(label=unnamed, kind=change.kind, set=kept, subgroups=by_subgroup)
    data = change.model_dump(mode="json")
    public = _scrubbed(data, case)
    if is_withheld(change.label, case):
        public["label"] = own_discount_label(change, case) or unnamed
    return change if public == data else Change.model_validate(public)


def public_changes(
    changes: Iterable[Change], case: Case, prices: Prices = "list"
) -> tuple[Change, ...]:
    """Those that are left out are not counted, so the numbering leaves no gap for them."""
    found: list[Change] = []
    for change in changes:
        if public := public_change(change, case, prices, len(found)):
            if public.label != change.label and any(public.label == c.label for c in found):
                public = public.model_copy(update={"label": f"{_UNNAMED} ({len(found) + 1})"})
            found.append(public)
    return tuple(found)


def stand_ins(case: Case, prices: Prices = "list") -> dict[str, str]:
    """Each scenario's public name. One that only adds a withheld discount gives way to its parent,
    and one that sets such a discount loses a name that has a digit in it, or speaks of a price."""
    require_tier(prices)
    names: dict[str, str] = {}
    for member in (member for name in case.scenarios for member in case.document.ancestry(name)):
        if member in names:
            continue
        scenario = case.document.scenarios[member]
        public = public_changes(scenario.changes, case, prices)
        is_telling = has_digits(member) or names_a_price(member)
        if scenario.parent and scenario.changes and not public:
            names[member] = names[scenario.parent]
        elif is_withheld(member, case) or (public != scenario.changes and is_telling):
            names[member] = f"Confidential scenario {len(set(names.values())) + 1}"
        else:
            names[member] = member
    return names


@cached_longer
def redacted(case: Case, prices: Prices = "list") -> Case:
    """It may still state a price in words that were not recognised: see `public_mode.in_public`."""
    document, names = case.document, stand_ins(case, prices)
    scenarios = {}
    for name, scenario in document.scenarios.items():
        parent = scenario.parent and names[scenario.parent]
        changes = public_changes(scenario.changes, case, prices)
        if names[name] != parent:
            description = scenario.description * (changes == scenario.changes)
            between = scenario.between and tuple(names[side] for side in scenario.between)
            own = {"parent": parent, "description": description, "changes": changes}
            scenarios[names[name]] = scenario.model_copy(update=own | {"between": between})
    subgroups = {
        name: group.model_copy(update={"set": _public_settings(group.set, case, prices)})
        for name, group in document.subgroups.items()
    }
    discounts = _shown(document.model.discounts, case, prices)
    public = document.model_copy(
        update={
            "name": "Case" if is_withheld(document.name, case) else document.name,
            "model": document.model.model_copy(update={"discounts": discounts}),
            "subgroups": subgroups,
            "scenarios": scenarios,
            "redaction": Redaction(),
        }
    )
    public = Document.model_validate(_scrubbed(public.model_dump(mode="json"), case))
    return case if public == document else case.with_document(public)
