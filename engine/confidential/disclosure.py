"""This module finds the text that survives redaction, and flags any that gives a price away."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, Literal

import numpy as np

from ..case.case import Case
from ..case.document import Change, Redaction, Settings
from ..case.files import example, example_names
from ..case.paths import segments
from ..case.schema.costs import DosingCost
from ..case.schema.model import Model
from ..errors import InputError
from ..intake.population import life_tables
from ..memory import cached_longer
from ..model.batch import Batch
from ..model.ledger import DrawnInputs
from ..survival.catalogue import MODELS
from ..workspace.workspace import Workspace
from .price_text import Secrets, has_digits, has_price_words
from .redaction import (
    FREE_TEXT,
    is_withheld,
    own_discount_label,
    public_change,
    redacted,
    stand_ins,
)
from .tiers import Prices, require_tier, withholds

Ruling = Literal["withheld", "cleared"] | None
_OUR_WORDS = {*MODELS, *life_tables.NORMS, "year_of_52_weeks"}
# The keys under these fields are not the user's words: they are gamma0, an age, a size or a time.
_FIGURES_AS_KEYS = {"parameters", "multipliers", "vials", "steps", "columns", "centre"}
_OUR_TEXT = re.compile(r".*is confidential \(\d+\)|Confidential scenario \d+")
_FILE_DIGEST = re.compile(r"-[0-9a-f]{6,12}(?=\.csv$)")


@dataclass(frozen=True)
class Wording:
    """A wording is one piece of the user's text that a tier would show."""

    text: str
    is_name: bool  # settings are addressed by it, so it cannot be withheld
    states_a_price: bool


def _is_quantity(value: Any) -> bool:
    return isinstance(value, dict) and "value" in value and not value.get("linked")


def _texts_in(node: Any, key: str = "") -> Iterator[tuple[str, bool]]:
    """Yield each text in some JSON data that a user may have typed, and whether it is a name.

    `key` is the key under which `node` is held. Keys are yielded as well as values, because users
    name arms, costs and so on. The keys under `_FIGURES_AS_KEYS` are skipped if they hold numbers.
    """
    if isinstance(node, dict):
        for name, value in node.items():
            steps = segments(name) if key in ("set", "in a subgroup") else [name]
            is_ours = _FIGURES_AS_KEYS & {key, *steps[:-1]}
            figure = value[0] if isinstance(value, list) and value else value
            if not (is_ours and (isinstance(figure, int | float) or _is_quantity(figure))):
                yield from ((step, key != "scenarios") for step in steps)
                is_by_subgroup = key == "subgroups" and "evidence_sets" not in value
                yield from _texts_in(value, "in a subgroup" if is_by_subgroup else steps[-1])
    elif isinstance(node, list):
        yield from (found for item in node for found in _texts_in(item, key))
    elif node is not None and key in (*FREE_TEXT, "label", "name", "parent", "between"):
        yield str(node), False
    elif isinstance(node, str):
        yield _FILE_DIGEST.sub("", node), True


@cached_longer
def _typed_texts(case: Case) -> dict[str, bool]:
    """Map each text that a user typed in a case to whether it is used anywhere as a name."""
    found: dict[str, bool] = {}
    for text, is_name in _texts_in(case.document.model_dump(mode="json", exclude={"redaction"})):
        if text not in _OUR_WORDS and not _OUR_TEXT.fullmatch(text):
            found[text] = found.get(text, False) or is_name
    return found


def texts_shown(case: Case, prices: Prices = "list") -> set[str]:
    """Return every text that a user has typed and that a tier would show."""
    return set(_typed_texts(redacted(case, prices)))


@cache
def _example_texts() -> frozenset[str]:
    """Return the bundled examples' text, which predates any discount and which anyone can read."""
    return frozenset(text for name in example_names() for text in _typed_texts(example(name)))


def _numbers_in(node: Any) -> Iterator[float]:
    """Yield every non-zero number in a value or in nested dictionaries."""
    if isinstance(node, dict):
        yield from (number for value in node.values() for number in _numbers_in(value))
    elif isinstance(node, int | float) and node:
        yield float(node)


def _list_prices(model: Model) -> set[float]:
    """Return every list price that a discount could act on: per vial, milligram, dose and so on.

    A drug's charges are priced both at its relative dose intensity and at the full dose.
    """
    prices = set()
    for cost in (cost for cost in model.costs.values() if cost.product):
        in_full = {id(cost.intensity): np.ones(1)} if isinstance(cost, DosingCost) else {}
        each = (DrawnInputs(model, cost, Batch(1, values)) for values in ({}, in_full))
        charges = [charge for arm in model.arms for charge in cost.charges(arm) if charge.product]
        amounts = (charge.amount(inputs) for inputs in each for charge in charges)
        prices |= cost.list_prices | {float(np.sum(amount)) for amount in amounts}
    return prices


def _discounts_in(settings: Settings) -> Iterator[tuple[str, float]]:
    """Yield (product, discount) for every number that some settings give for a discount."""
    for path, value in settings.items():
        section, *product = segments(path)
        if section == "discounts":
            by_product: dict[str, Any] = {}
            if product:
                by_product = {product[0]: value}
            elif isinstance(value, dict):
                by_product = value
            for name, held in by_product.items():
                yield from ((name, discount) for discount in _numbers_in(held))


def _discounts_of(changes: Iterable[Change]) -> Iterator[tuple[str, float]]:
    settings = (each for change in changes for each in (change.set, *change.subgroups.values()))
    return (found for each in settings for found in _discounts_in(each))


def _changes(case: Case) -> list[Change]:
    return [change for scenario in case.document.scenarios.values() for change in scenario.changes]


@cached_longer
def _prices_of(case: Case) -> tuple[set[tuple[str, float]], set[float]]:
    """Return every (product, discount) pair and every list price, in any scenario or subgroup."""
    models = [case.variant(*each).model for each in product(case.scenarios, case.subgroups)]
    discounts = {each for m in (case.document.model, *models) for each in m.discount_values.items()}
    prices = {price for model in models for price in _list_prices(model)}
    return discounts | set(_discounts_of(_changes(case))), prices


def secrets(work: Workspace, prices: Prices = "list") -> Secrets:
    """Return the list prices, and every discount that a tier withholds.

    Discounts come from every scenario, whichever is open, and from the unsaved changes.
    """
    require_tier(prices)
    kept, list_prices = _prices_of(work.case)
    discounts = (*kept, *_discounts_of(work.moves))
    hidden = {off for name, off in discounts if off and withholds(prices, work.case, name)}
    return Secrets(hidden, list_prices)


def remaining(work: Workspace, prices: Prices = "list") -> list[Wording]:
    """Return the text that a tier would show and that the user should read before it goes out.

    That is any text with a digit, or that is suspected of stating a price. A suspect text is marked
    `states_a_price`, and listed first, unless the user has cleared it or it is from an example.
    """
    known = secrets(work, prices)
    cleared = work.case.document.redaction.cleared
    found = []
    shown = redacted(work.case, prices)
    ours = {own_discount_label(change, shown) for change in _changes(shown)}
    for text, is_name in _typed_texts(shown).items():
        is_suspect = has_price_words(text) or known.are_in(text)
        is_price = is_suspect and text not in cleared and text not in _example_texts()
        if (is_suspect or has_digits(text)) and text not in ours:
            found.append(Wording(text, is_name, is_price))
    return sorted(found, key=lambda wording: not wording.states_a_price)


def ruled(work: Workspace, text: str, ruling: Ruling) -> Workspace:
    """Record that a text is withheld from public versions, or cleared for them, or neither."""
    if ruling not in ("withheld", "cleared", None):
        raise InputError(f"A text can be withheld or cleared, but not {ruling!r}.")
    document = work.case.document
    lists = {}
    for name, texts in document.redaction:
        others = tuple(other for other in texts if other != text)
        lists[name] = (*others, text) if name == ruling else others
    edited = document.model_copy(update={"redaction": Redaction(**lists)})
    return work.with_case(work.case.with_document(edited))


def confidential_words(work: Workspace) -> set[str]:
    """Return the texts that a full export marks as confidential, since a public one lacks them."""
    case = work.case
    known = secrets(work)
    hidden = [c for c in (*work.moves, *_changes(case)) if public_change(c, case) is not c]
    words = {text for change in hidden for text in (change.label, change.reason) if text}
    words |= {name for name, public in stand_ins(case).items() if public != name}
    cleared = case.document.redaction.cleared
    return words | {
        text
        for text in _typed_texts(case)
        if is_withheld(text, case)
        or (known.are_in(text) and text not in cleared and text not in _example_texts())
    }
