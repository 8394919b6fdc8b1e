"""The three tiers of prices, and the one rule for which discounts each withholds."""

from collections.abc import Iterator
from typing import Any, Literal

from ..case.case import Case
from ..case.document import Settings
from ..case.paths import segments
from ..errors import InputError
from ..memory import cached_longer

# No discounts; only that of the product under appraisal, as the company may see; or all of them.
Prices = Literal["list", "own", "all"]
TIERS: dict[Prices, str] = {
    "all": "All discounts",
    "own": "Company's discount only",
    "list": "List prices",
}


def require_tier(prices: object) -> None:
    """Refuse anything but a known tier, since a guess could give a discount away."""
    if not isinstance(prices, str) or prices not in TIERS:
        raise InputError(
            f"There is no tier of prices called {prices!r}. Choose from: {', '.join(TIERS)}."
        )


def _settings(case: Case) -> list[Settings]:
    changes = [change for each in case.document.scenarios.values() for change in each.changes]
    of_changes = (each for change in changes for each in (change.set, *change.subgroups.values()))
    return [*(group.set for group in case.document.subgroups.values()), *of_changes]


@cached_longer
def own_product(case: Case) -> str | None:
    """The base model's product under appraisal, or else the only one that any scenario names.

    A scenario that names another, to solve for its price, does not make that the company's.
    """
    named = {str(each["product"]) for each in _settings(case) if each.get("product")}
    return case.document.model.product or (named.pop() if len(named) == 1 else None)


def _products_in(node: Any, key: str = "") -> Iterator[str]:
    if isinstance(node, dict):
        yield from (
            name for at, each in node.items() for name in _products_in(each, segments(at)[-1])
        )
    elif node and key == "product":
        yield str(node)


@cached_longer
def has_three_tiers(case: Case) -> bool:
    """Whether it buys a product besides the company's. That is so with or without a discount."""
    named = (name for settings in _settings(case) for name in _products_in(settings))
    return bool(own_product(case)) and len({*case.document.model.products, *named}) > 1


def withholds(prices: Prices, case: Case, product: str) -> bool:
    """Whether a tier leaves out a product's discount."""
    require_tier(prices)
    return prices == "list" or (prices == "own" and product != own_product(case))
