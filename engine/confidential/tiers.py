"""The three tiers of prices, and the one rule for which discounts each withholds."""

from collections.abc import Iterator
from typing import Any, Literal

from ..case.case import Case
from ..case.document import Settings
from ..case.paths import Address
from ..errors import InputError
from ..memory import cached_longer

# "list" has no discounts, "own" only that of the product under appraisal, and "all" every one.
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
    """Return every group of settings in a case: each subgroup's and each change's."""
    changes = [change for each in case.document.scenarios.values() for change in each.changes]
    of_changes = (each for change in changes for each in (change.set, *change.subgroups.values()))
    return [*(group.set for group in case.document.subgroups.values()), *of_changes]


@cached_longer
def own_product(case: Case) -> str | None:
    """Return the company's product, or None if the case does not settle which that is.

    It is the submitted model's product under appraisal. Failing that, it is the only one that any
    scenario or subgroup names. A scenario that names another product, to solve for its price, does
    not make that product the company's.
    """
    named = {str(each["product"]) for each in _settings(case) if each.get("product")}
    return case.document.model.product or (named.pop() if len(named) == 1 else None)


def _products_in(node: Any, key: str = "") -> Iterator[str]:
    """Yield the value of every "product" field in some nested settings."""
    if isinstance(node, dict):
        yield from (
            name for at, each in node.items() for name in _products_in(each, Address(at).name)
        )
    elif node and key == "product":
        yield str(node)


@cached_longer
def has_three_tiers(case: Case) -> bool:
    """Return whether the case has a company's product and at least one other product.

    The answer is the same whether or not any of them has a discount.
    """
    named = (name for settings in _settings(case) for name in _products_in(settings))
    return bool(own_product(case)) and len({*case.document.model.products, *named}) > 1


def withholds(prices: Prices, case: Case, product: str) -> bool:
    """Return whether a tier leaves out a product's discount."""
    require_tier(prices)
    return prices == "list" or (prices == "own" and product != own_product(case))
