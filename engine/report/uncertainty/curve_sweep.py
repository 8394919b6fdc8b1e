"""Show the spread of results over every plausible choice of curves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...analysis.results import Comparison
from ...analysis.sensitivity.curve_sweep import Sweep
from ...arrays import Array
from ...case.case import Variant
from ...drawing.chart import COLOURS, GREY, Axis, Chart, Guide, histogram
from ...drawing.formats import Shown, frequency
from ...drawing.table import Table
from ...wording.labels import curve_label, slot_label
from ...wording.money import money_of
from ...wording.verdicts import at_threshold, varied_basis_note
from ..styles import scenario_pens


def _benefits_and_icers(found: Sweep, comparator: str) -> tuple[Array, Array]:
    """Return each combination's net benefit, and the ICERs of those that add cost and QALYs."""
    results, i = found.results, found.results.column(comparator)
    cost, qalys = results.cost[:, i], (results.weight * results.qalys)[:, i]
    traded = (cost > 0) & (qalys > 0)
    return results.nmb[:, i], cost[traded] / qalys[traded]


def sweep_headline(variant: Variant, found: Sweep, comparator: str) -> str:
    money = money_of(variant)
    benefit, icers = _benefits_and_icers(found, comparator)
    which = (
        f"all {found.possible:,}"
        if found.possible == len(benefit)
        else f"{len(benefit):,} sampled from {found.possible:,}"
    )
    text = (
        f"Over {which} combinations of plausible curves, "
        f"{frequency(float(np.mean(benefit >= 0)))} are cost-effective against {comparator} "
        f"{at_threshold(variant)}."
    )
    if len(icers):
        low, middle, high = map(money, np.quantile(icers, [0.05, 0.5, 0.95]))
        among = (
            f" of the {len(icers):,} that add cost and QALYs" if len(icers) < len(benefit) else ""
        )
        spread = f", and 90% lie between {low} and {high}" if low != high else ""
        text += f" The median ICER{among} is {middle}{spread}."
    losing = int((found.results.qalys[:, found.results.column(comparator)] < 0).sum())
    if losing:
        text += f" In {losing:,} the intervention loses QALYs."
    return text


def sweep_chart(
    variant: Variant, found: Sweep, comparator: str, marks: Mapping[Variant, Comparison]
) -> Chart:
    """Return a histogram of the combinations' results, with a guide for each scenario marked.

    It is drawn on the ICER if over 80% of combinations, and every mark, add cost and QALYs.
    Otherwise it is drawn on net monetary benefit.
    """
    money = money_of(variant)
    benefit, icers = _benefits_and_icers(found, comparator)
    on_icer = len(icers) > 0.8 * len(benefit) and all(
        mark.verdict == "trade_off" for mark in marks.values()
    )
    values = icers if on_icer else benefit
    guides = [
        Guide("x", mark.level(on_icer), f"{owner.name} curves", colour=pen.colour)
        for (owner, mark), pen in zip(marks.items(), scenario_pens(list(marks)), strict=True)
    ]
    guides.append(
        Guide("x", variant.model.threshold if on_icer else 0, "Threshold", colour=COLOURS[2])
    )
    places = [guide.at for guide in guides]
    low = min(values.min(), *places)
    high = max(np.quantile(values, 0.95 if on_icer else 1), *places)
    span = (float(low - 0.03 * (high - low) - 1), float(high + 0.1 * (high - low) + 1))
    bars = replace(histogram("Combinations", values, GREY, span, len(benefit)), legend=False)
    note = "Every other assumption is the current scenario's. "
    if values.max() > span[1]:
        note += "The last bar holds all higher ICERs. "
    x = Axis("ICER, per QALY" if on_icer else "Net monetary benefit", span, money.symbol)
    y = Axis("Share of combinations", (0, 1.35 * max(bars.y)), percent=True)
    return Chart(
        "What the choice of curves is worth",
        x,
        y,
        [bars],
        guides,
        note + varied_basis_note(variant, comparator),
        380,
        priced=True,
    )


def menus_table(variant: Variant, found: Sweep) -> Table:
    rows = [
        [
            slot_label(variant.model, slot),
            Shown(str(len(menu)), len(menu)),
            "; ".join(curve_label(variant.model, c.spec) for c in menu),
        ]
        for slot, menu in found.menus.items()
    ]
    return Table("Plausible curves", ["Curve", "Count", "Models"], rows)
