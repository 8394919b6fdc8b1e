"""The simple discount at which the product becomes cost-effective."""

from dataclasses import dataclass
from math import ceil
from numbers import Real
from typing import Literal

import numpy as np

from ..arrays import Array
from ..case.case import Variant
from ..case.paths import join
from ..case.schema.costs import Cost
from ..case.schema.model import Model
from ..errors import InputError
from .psa.simulation import Psa
from .results import Comparison, Result, base_case

# With `loses_qalys` too, the product is not cost-effective even when free.
PriceAnswer = Literal["discount", "list_price", "not_even_free", "loses_qalys", "unreachable"]


@dataclass(frozen=True)
class Price:
    answer: PriceAnswer
    discount: float | None  # a fraction; None if no discount answers the question
    list_price: float

    @property
    def price(self) -> float | None:
        return None if self.discount is None else self.list_price * (1 - self.discount)


def product_of(model: Model) -> str:
    if model.product is None:
        raise InputError("No product is under appraisal, so there is no price to discount.")
    return model.product


def priced_item(model: Model) -> Cost:
    """The first cost that buys the product. Its amount is the list price."""
    return next(cost for cost in model.costs.values() if cost.product == product_of(model))


def discounted(variant: Variant, discount: float) -> Variant:
    return variant.changed({join("discounts", product_of(variant.model)): discount})


def _line(result: Result, comparator: str | None, threshold: float) -> tuple[Array, Array]:
    """In each draw, net benefit at list price, and what it gains when the product is free."""
    product, increments = product_of(result.variant.model), result.increments
    i = increments.column(comparator)
    cost, spend = result.totals.priced({product: 0}).cost, result.totals.spend[product]
    benefit = threshold * increments.weight[:, i] * increments.qalys[:, i]
    return benefit - (cost[:, 0] - cost[:, i + 1]), spend[:, 0] - spend[:, i + 1]


def _break_even(variant: Variant, icer: float, comparator: str | None) -> tuple[float, float]:
    if isinstance(icer, bool) or not isinstance(icer, Real) or not 0 <= float(icer) < np.inf:
        raise InputError("The ICER to aim for must be a number, and cannot be negative.")
    at_list, gain = _line(base_case(variant), comparator, icer)
    return float(at_list[0]), float(gain[0])


def _confirmed(variant: Variant, discount: float, icer: float, comparator: str | None) -> Price:
    rerun = base_case(discounted(variant, discount)).against(comparator)
    if abs(rerun.incremental_cost - icer * rerun.weighted_qalys) > 1e-6 * max(
        abs(rerun.incremental_cost), 1
    ):
        raise ArithmeticError("A rerun at the solved discount does not give the target ICER.")
    return Price("discount", discount, priced_item(variant.model).list_price)


def _beyond_reach(result: Result, comparator: str | None) -> Price:
    loses = result.against(comparator).loses_qalys
    list_price = priced_item(result.variant.model).list_price
    return Price("loses_qalys" if loses else "not_even_free", None, list_price)


def price_for_icer(variant: Variant, target: float, comparator: str | None = None) -> Price:
    """The discount at which net benefit is zero, with a QALY valued at `target`."""
    at_list, gain = _break_even(variant, target, comparator)
    list_price = priced_item(variant.model).list_price
    if at_list >= 0:
        return Price("list_price", 0.0, list_price)
    if at_list + gain < 0:
        return _beyond_reach(base_case(variant), comparator)
    return _confirmed(variant, -at_list / gain, target, comparator)


def price_implied_by(variant: Variant, reported: float, comparator: str | None = None) -> Price:
    """The price at which this model gives an ICER reported elsewhere."""
    at_list, gain = _break_even(variant, reported, comparator)
    if gain == 0 or not 0 <= -at_list / gain <= 1:
        return Price("unreachable", None, priced_item(variant.model).list_price)
    return _confirmed(variant, -at_list / gain, reported, comparator)


def price_for_probability(
    psa: Psa, target: float, comparator: str | None = None, threshold: float | None = None
) -> Price:
    """The least discount at which that share of the draws is cost-effective."""
    if not 0 < target <= 1:
        raise InputError("The probability to aim for must be above 0% and at most 100%.")
    at_list, gain = _line(psa, comparator, threshold or psa.variant.model.threshold)
    list_price, needed = (
        priced_item(psa.variant.model).list_price,
        ceil(target * psa.draws - 1e-9),
    )
    if (at_list >= 0).sum() >= needed:
        return Price("list_price", 0.0, list_price)
    # A draw turns cost-effective at its own break-even discount, or stops being so if the
    # comparator buys more of the product.
    turns = (at_list < 0) != (at_list + gain < 0)
    points = -at_list[turns] / gain[turns]
    order = np.argsort(points)
    enough = (at_list >= 0).sum() + np.cumsum(np.sign(gain[turns][order])) >= needed
    if not enough.any():
        return _beyond_reach(psa, comparator)
    return Price("discount", min(float(points[order][enough.argmax()]) + 1e-12, 1.0), list_price)


def across_discounts(
    variant: Variant, discounts: Array, comparator: str | None = None
) -> list[Comparison]:
    result, product = base_case(variant), product_of(variant.model)
    return [
        Result(variant, result.totals.priced({product: off})).against(comparator)
        for off in discounts
    ]
