"""Present the price discount, and the price, at which a product meets a target."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...analysis.pricing import (
    Price,
    across_discounts,
    discounted,
    price_for_icer,
    priced_item,
    product_of,
)
from ...analysis.results import base_case
from ...case.case import Variant
from ...drawing.chart import COLOURS, Axis, Chart, ChartSeries, Guide
from ...drawing.formats import (
    NOTHING,
    Shown,
    number,
    percent,
    priced,
    rounded_down,
    rounded_up,
    significant,
    significant_places,
)
from ...drawing.table import Table
from ...errors import InputError
from ...wording.money import money_of
from ...wording.verdicts import basis_note, joint_basis_note
from ..styles import scenario_pens

_ANSWERS = {
    "list_price": "Cost-effective at list price",
    "not_even_free": "Not cost-effective even when free",
    "loses_qalys": "Loses QALYs, and not cost-effective even when free",
    "unreachable": "No price from free to list gives that ICER",
}


def price_unit(variant: Variant) -> str:
    return priced_item(variant.model).price_unit


def discount_text(price: Price) -> Shown:
    """Return the discount, rounded up so that the figure shown meets the target."""
    if price.discount is None or price.answer != "discount":
        return priced(_ANSWERS[price.answer])
    return Shown(percent(rounded_up(price.discount, 3)), price.discount, True)


def price_text(variant: Variant, value: float | None) -> Shown:
    """Return a price, rounded down so that the figure shown meets the target."""
    if value is None:
        return Shown(NOTHING)
    if 0 < value < 1:  # as for a milligram, which needs four significant figures
        places = significant_places(value)
    elif value < 10_000:
        places = 2
    else:
        places = 0
    amount = number(rounded_down(value, places), places, before=money_of(variant).symbol)
    return Shown(f"{amount} {price_unit(variant)}", value, True)


def _within_a_sentence(answer: str) -> str:
    return answer[0].lower() + answer[1:]


def _qalys_lost(variant: Variant, comparator: str) -> str:
    """Return a sentence to append if the intervention loses QALYs, and otherwise ""."""
    result = base_case(variant).against(comparator)
    if not result.loses_qalys:
        return ""
    lost = significant(-result.incremental_qalys, 3)
    return f" At any price, {variant.model.intervention} loses {lost} QALYs."


def _whose_list_price(variant: Variant) -> str:
    """Return words that name the subgroup whose list price is quoted, if a pool has several.

    The subgroups of a pool take one discount, but may buy the product in different amounts.
    """
    prices = {(priced_item(part.model).list_price, price_unit(part)) for part in variant.parts}
    if len(prices) > 1:
        return f" in {variant.focus or variant.parts[0].subgroup}"
    return ""


def price_sentence(variant: Variant, price: Price, aim: str, comparator: str) -> str:
    product = product_of(variant.model)
    aim = f"{aim} against {comparator}"
    if price.discount is None or price.answer != "discount":
        answer = _ANSWERS["not_even_free" if price.answer == "loses_qalys" else price.answer]
        text = f"{product}, for {aim}: {_within_a_sentence(answer)}."
    else:
        text = (
            f"{product} needs a discount of {discount_text(price)} for {aim}. The highest price "
            f"that meets this is {price_text(variant, price.price)}, from a list price of "
            f"{money_of(variant).exact(price.list_price)}{_whose_list_price(variant)}."
        )
    return text + _qalys_lost(variant, comparator)


def icer_aim(variant: Variant, target: float, comparator: str) -> str:
    """Return a target ICER in words that suit whether QALYs are gained, lost or equal."""
    money = money_of(variant).exact(target)
    result = base_case(variant).against(comparator)
    if result.has_equal_qalys:
        return "no extra cost, at equal QALYs,"
    return (
        f"a saving of {money} for each QALY lost" if result.loses_qalys else f"an ICER of {money}"
    )


def probability_aim(variant: Variant, target: float) -> str:
    return (
        f"a {percent(target, 0)} chance of being cost-effective at "
        f"{money_of(variant).exact(variant.model.threshold)}"
    )


def prices_table(
    variants: Sequence[Variant], comparator: str, solve: Callable[[Variant], Price], aim: str
) -> Table:
    rows = []
    for variant in variants:
        try:
            price = solve(variant)
            at_list = across_discounts(variant, np.zeros(1), comparator)[0]
        except InputError as error:
            rows.append([variant.name, Shown(NOTHING), Shown(str(error)), Shown(NOTHING)])
            continue
        rows.append(
            [
                variant.name,
                money_of(variant).icer(at_list),
                discount_text(price),
                price_text(variant, price.price),
            ]
        )
    return Table(
        f"Discount for {aim}",
        ["Scenario", "ICER at list price", "Discount", "Price"],
        rows,
        f"Discounts are rounded up, and prices down. {joint_basis_note(variants, comparator)}",
    )


def discount_chart(variants: Sequence[Variant], comparator: str, target: float) -> Chart:
    """Return a chart of each scenario's result at every price discount from 0% to 100%.

    It is drawn on the ICER if every scenario gains QALYs and the last has an ICER at list price.
    Otherwise it is drawn on net monetary benefit, with `target` as the threshold.
    """
    current = variants[-1]
    discounts = np.linspace(0, 1, 51)
    all_gain = all(base_case(v).against(comparator).incremental_qalys > 1e-9 for v in variants)
    at_list = across_discounts(current, discounts[:1], comparator)[0]
    on_icer = all_gain and at_list.icer is not None
    series = []
    for variant, pen in zip(variants, scenario_pens(variants), strict=True):
        results = across_discounts(variant, discounts, comparator)
        if on_icer:
            values = [np.nan if result.icer is None else result.icer for result in results]
        else:
            values = [replace(result, threshold=target).nmb for result in results]
        series.append(ChartSeries("line", variant.name, discounts, values, pen.colour, pen.dash, 3))
    money = money_of(current)
    guides = []
    if on_icer:  # named in the legend, since the curves can cross it anywhere
        name = f"Target {money.exact(target)}"
        ends = [discounts[0], discounts[-1]]
        series.append(ChartSeries("line", name, ends, [target, target], COLOURS[2], "dot"))
    else:
        guides.append(Guide("y", 0))
    if now := current.model.discount_on(current.model.product):
        guides.append(Guide("x", now, "Now"))
    y = Axis("ICER, per QALY" if on_icer else "Net monetary benefit", prefix=money.symbol)
    if on_icer:
        note = "A line stops where the intervention becomes dominant. "
    else:
        note = f"Net benefit at {money.exact(target)} per QALY. "
    note += joint_basis_note(variants, comparator)
    return Chart(
        f"{'ICER' if on_icer else 'Net benefit'} against discount",
        Axis("Discount on list price", (0, 1), percent=True),
        y,
        series,
        guides,
        note,
        380,
        priced=True,
    )


def at_price_table(variant: Variant, price: Price) -> Table:
    """Return a table of the ICER against each comparator at the solved price."""
    results = (
        base_case(discounted(variant, price.discount)).comparisons
        if price.discount is not None
        else []
    )
    rows = [[result.comparator, money_of(variant).icer(result)] for result in results]
    return Table("At that price", ["Comparator", "ICER"], rows, basis_note(variant))


def discount_needed(variant: Variant, comparator: str) -> str:
    """Return a sentence on the discount needed at each end of the threshold range.

    The threshold itself is included too, if it is at neither end.
    """
    model, money = variant.model, money_of(variant)
    targets = sorted({model.decision.low, model.decision.high, model.threshold})
    answers = (
        f"{_within_a_sentence(discount_text(price_for_icer(variant, t, comparator)))} "
        f"at {money.exact(t)}"
        for t in targets
    )
    return (
        f"Discount needed on {product_of(model)} against {comparator}: {'; '.join(answers)}."
        f"{_qalys_lost(variant, comparator)}"
    )
