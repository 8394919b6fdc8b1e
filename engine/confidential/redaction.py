"""Redaction makes a copy of a case without the discounts that a tier may not see.

Nothing is hidden after the fact. Every page and export is built from a case in which the discounts
never existed, so no figure can depend on them. Nor can any text: it is withheld for its words or by
the user's ruling, and never for matching the size of a discount.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from ..case.case import Case
from ..case.document import Change, Document, Redaction, Settings
from ..case.paths import Address, join, segments
from ..memory import cached_longer
from .price_text import has_digits, has_price_words, names_a_price
from .tiers import Prices, own_product, require_tier, withholds

_UNNAMED = "A change whose description is confidential"
FREE_TEXT = ("source", "assumed", "description", "reason", "notice", "assumptions")


def is_withheld(text: str, case: Case) -> bool:
    """Return whether the user has withheld a text, or it has both a price word and a number."""
    return text in case.document.redaction.withheld or has_price_words(text)


def _scrubbed(node: Any, case: Case, key: str = "") -> Any:
    """Return a copy of some JSON data, with "Withheld." in place of any withheld free text."""
    if isinstance(node, dict):
        return {name: _scrubbed(value, case, Address(name).name) for name, value in node.items()}
    if isinstance(node, list):
        return [_scrubbed(item, case, key) for item in node]
    return "Withheld." if key in FREE_TEXT and is_withheld(str(node), case) else node


def _visible_discounts(discounts: Mapping[str, Any], case: Case, prices: Prices) -> dict[str, Any]:
    return {name: off for name, off in discounts.items() if not withholds(prices, case, name)}


def _public_settings(settings: Settings, case: Case, prices: Prices) -> Settings:
    """Return the settings without any discount that the tier withholds.

    A setting may hold one product's discount ("discounts/NAME") or all of them ("discounts").
    """
    require_tier(prices)
    kept: Settings = {}
    for path, value in settings.items():
        section, *product = segments(path)
        if section != "discounts" or (product and not withholds(prices, case, product[0])):
            kept[path] = value
        elif not product and prices != "list":
            kept[path] = (
                _visible_discounts(value, case, prices) if isinstance(value, dict) else value
            )
    return kept


def own_discount_label(change: Change, case: Case) -> str:
    """Return a label for a change that sets only the company's discount, or "" for any other.

    The label is made from the setting, so it can hold no other price.
    """
    product = own_product(case) or ""
    off = change.set.get(join("discounts", product))
    if isinstance(off, int | float) and len(change.set) == 1 and not change.subgroups:
        return f"Discount on {product} = {100 * off:g}%"
    return ""


def public_change(
    change: Change, case: Case, prices: Prices = "list", position: int = 0
) -> Change | None:
    """Return a change as a tier may see it, or None if it sets only withheld discounts.

    A change that sets a withheld discount may state it in its label or reason, so those go too.
    `position` numbers the replacement label. If nothing is withheld the same object is returned,
    which callers rely on.
    """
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
    """Return some changes as a tier may see them.

    Changes that are left out are not counted, so the numbering of labels leaves no gap for them.
    """
    found: list[Change] = []
    for change in changes:
        if public := public_change(change, case, prices, len(found)):
            if public.label != change.label and any(public.label == c.label for c in found):
                public = public.model_copy(update={"label": f"{_UNNAMED} ({len(found) + 1})"})
            found.append(public)
    return tuple(found)


def stand_ins(case: Case, prices: Prices = "list") -> dict[str, str]:
    """Map each scenario's name to the name that a tier sees.

    A scenario that only sets withheld discounts maps to its parent. A scenario is called
    "Confidential scenario N" if its name is withheld, or if its changes are redacted and its name
    has a digit or a price word.
    """
    require_tier(prices)
    names: dict[str, str] = {}
    for member in (member for name in case.scenarios for member in case.document.ancestry(name)):
        if member in names:
            continue
        scenario = case.document.scenarios[member]
        public = public_changes(scenario.changes, case, prices)
        may_reveal_price = has_digits(member) or names_a_price(member)
        if scenario.parent and scenario.changes and not public:
            names[member] = names[scenario.parent]
        elif is_withheld(member, case) or (public != scenario.changes and may_reveal_price):
            names[member] = f"Confidential scenario {len(set(names.values())) + 1}"
        else:
            names[member] = member
    return names


@cached_longer
def redacted(case: Case, prices: Prices = "list") -> Case:
    """Return the case without the discounts and the text that a tier withholds.

    The result may still state a price in words that were not recognised. Use
    `public_mode.in_public`, which checks for that, for anything that is shown or exported.
    """
    document = case.document
    names = stand_ins(case, prices)
    scenarios = {}
    for name, scenario in document.scenarios.items():
        parent = scenario.parent and names[scenario.parent]
        changes = public_changes(scenario.changes, case, prices)
        if names[name] != parent:  # or else its parent stands in for it
            description = scenario.description if changes == scenario.changes else ""
            between = scenario.between and tuple(names[side] for side in scenario.between)
            own = {"parent": parent, "description": description, "changes": changes}
            scenarios[names[name]] = scenario.model_copy(update=own | {"between": between})
    subgroups = {
        name: group.model_copy(update={"set": _public_settings(group.set, case, prices)})
        for name, group in document.subgroups.items()
    }
    discounts = _visible_discounts(document.model.discounts, case, prices)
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
