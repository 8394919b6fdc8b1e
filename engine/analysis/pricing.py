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
    """Return the product under appraisal, or raise an InputError if there is none."""
    if model.product is None:
        raise InputError("No product is under appraisal, so there is no price to discount.")
    return model.product


def priced_item(model: Model) -> Cost:
    """Return the first cost that buys the product. Its amount is the list price."""
    return next(cost for cost in model.costs.values() if cost.product == product_of(model))


def discounted(variant: Variant, discount: float) -> Variant:
    return variant.changed({join("discounts", product_of(variant.model)): discount})


def _net_benefit_line(
    result: Result, comparator: str | None, threshold: float
) -> tuple[Array, Array]:
    """Return, for each draw, net benefit at list price and its gain when the product is free.

    Net benefit is linear in the price discount d: at_list + d * gain.
    """
    product, increments = product_of(result.variant.model), result.increments
    i = increments.column(comparator)
    cost, spend = result.totals.priced({product: 0}).cost, result.totals.spend[product]
    benefit = threshold * increments.weight[:, i] * increments.qalys[:, i]
    return benefit - (cost[:, 0] - cost[:, i + 1]), spend[:, 0] - spend[:, i + 1]


def _base_case_line(variant: Variant, icer: float, comparator: str | None) -> tuple[float, float]:
    """Return the base case's net benefit at list price, and its gain when the product is free.

    A QALY is valued at `icer`, so the discount that gives that ICER is -at_list / gain.
    """
    if isinstance(icer, bool) or not isinstance(icer, Real) or not 0 <= float(icer) < np.inf:
        raise InputError("The ICER to aim for must be a number, and cannot be negative.")
    at_list, gain = _net_benefit_line(base_case(variant), comparator, icer)
    return float(at_list[0]), float(gain[0])


def _confirmed(variant: Variant, discount: float, icer: float, comparator: str | None) -> Price:
    """Return the price at a solved discount, once a rerun has shown that it gives the ICER."""
    rerun = base_case(discounted(variant, discount)).against(comparator)
    if abs(rerun.incremental_cost - icer * rerun.weighted_qalys) > 1e-6 * max(
        abs(rerun.incremental_cost), 1
    ):
        raise ArithmeticError("A rerun at the solved discount does not give the target ICER.")
    return Price("discount", discount, priced_item(variant.model).list_price)


def _beyond_reach(result: Result, comparator: str | None) -> Price:
    """Return the answer for a product that is not cost-effective at any price."""
    loses = result.against(comparator).loses_qalys
    list_price = priced_item(result.variant.model).list_price
    return Price("loses_qalys" if loses else "not_even_free", None, list_price)


def price_for_icer(variant: Variant, target: float, comparator: str | None = None) -> Price:
    """Return the price at which net benefit is zero, with a QALY valued at `target`."""
    at_list, gain = _base_case_line(variant, target, comparator)
    list_price = priced_item(variant.model).list_price
    if at_list >= 0:
        return Price("list_price", 0.0, list_price)
    if at_list + gain < 0:
        return _beyond_reach(base_case(variant), comparator)
    return _confirmed(variant, -at_list / gain, target, comparator)


def price_implied_by(variant: Variant, reported: float, comparator: str | None = None) -> Price:
    """Return the price at which this model gives an ICER that was reported elsewhere."""
    at_list, gain = _base_case_line(variant, reported, comparator)
    if gain == 0 or not 0 <= -at_list / gain <= 1:
        return Price("unreachable", None, priced_item(variant.model).list_price)
    return _confirmed(variant, -at_list / gain, reported, comparator)


def price_for_probability(
    psa: Psa, target: float, comparator: str | None = None, threshold: float | None = None
) -> Price:
    """Return the least discount at which a proportion `target` of the draws is cost-effective."""
    if not 0 < target <= 1:
        raise InputError("The probability to aim for must be above 0% and at most 100%.")
    at_list, gain = _net_benefit_line(psa, comparator, threshold or psa.variant.model.threshold)
    list_price = priced_item(psa.variant.model).list_price
    needed = ceil(target * psa.draws - 1e-9)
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
    """Return the result at each price discount, by repricing the base case without a rerun."""
    result, product = base_case(variant), product_of(variant.model)
    return [
        Result(variant, result.totals.priced({product: off})).against(comparator)
        for off in discounts
    ]
