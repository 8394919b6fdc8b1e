"""Present the tornado, which shows the inputs that the result depends on most."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...analysis.results import Comparison, base_case
from ...analysis.sensitivity.tornado import CURVE_DRAWS, TornadoBar
from ...case.case import Variant
from ...case.paths import Number
from ...drawing.chart import COLOURS, Axis, Chart, ChartSeries, Guide
from ...drawing.formats import NOTHING, Shown, counted
from ...drawing.table import Table
from ...wording.input_labels import input_name, input_value
from ...wording.money import money_of
from ...wording.verdicts import at_threshold, basis_note, weight_clause
from ..compare.ranking import Ranking

_MOST_BARS = 15


def _is_on_icer(base: Comparison, bars: Sequence[TornadoBar], prefer_icer: bool) -> bool:
    """Return whether the ICER is asked for, and every result is an extra cost for extra QALYs."""
    ends = [end for bar in bars for end in (bar.low, bar.high)]
    return prefer_icer and Ranking(base, ends).on_icer


def _widest_first(bars: Sequence[TornadoBar], on_icer: bool) -> list[TornadoBar]:
    return sorted(bars, key=lambda each: -abs(each.high.level(on_icer) - each.low.level(on_icer)))


def tornado_headline(
    variant: Variant, bars: Sequence[TornadoBar], comparator: str, prefer_icer: bool = False
) -> str:
    """Return which input has the widest bar, on the measure that the chart is drawn on."""
    if not bars:
        return "No input has a standard error or an interval yet. Add them on the Inputs page."
    money, base = money_of(variant), base_case(variant).against(comparator)
    if max(bar.width for bar in bars) < 0.5:
        return "No input that has a standard error or an interval moves the result."
    on_icer = _is_on_icer(base, bars, prefer_icer)
    top = _widest_first(bars, on_icer)[0]
    low, high = sorted(end.level(on_icer) for end in (top.low, top.high))
    flips = sum(
        {each.low.cost_effective, each.high.cost_effective} != {base.cost_effective}
        for each in bars
    )
    flipping = f"{counted(flips, 'input')} can" if flips else "no single input can"
    return (
        f"Of the inputs that have an interval, “{input_name(variant, top.path)}” moves "
        f"{'the ICER' if on_icer else 'net monetary benefit'} most, from {money(low)} to "
        f"{money(high)}{weight_clause(variant, comparator)}. Within its interval, {flipping} flip "
        f"the decision against {comparator} {at_threshold(variant)}."
    )


def tornado_chart(
    variant: Variant, bars: Sequence[TornadoBar], comparator: str, prefer_icer: bool = False
) -> Chart:
    base, money = base_case(variant).against(comparator), money_of(variant)
    on_icer = _is_on_icer(base, bars, prefer_icer)
    count = len(bars)
    bars = _widest_first(bars, on_icer)[:_MOST_BARS]
    rows = list(range(len(bars)))
    centre = [base.level(on_icer)] * len(bars)
    series = [
        ChartSeries(
            "bars",
            name,
            rows,
            [getattr(bar, end).level(on_icer) for bar in bars],
            colour,
            base=centre,
        )
        for name, end, colour in (
            ("Lower limit", "low", COLOURS[4]),
            ("Upper limit", "high", COLOURS[0]),
        )
    ]
    flip = variant.model.threshold if on_icer else 0
    levels = [centre[0], *(value for side in series for value in side.y)]
    guides = [Guide("x", centre[0])]
    span = None
    if min(levels) - np.ptp(levels) / 3 <= flip <= max(levels) + np.ptp(levels) / 3:
        guides.append(Guide("x", flip, "Decision flips", colour=COLOURS[2]))
        span = (len(rows) - 0.4, -1.3)  # a spare row for the label
    note = ""
    if prefer_icer and not on_icer:
        note += "Drawn on net benefit, because an ICER leaves its quadrant. "
    if count > _MOST_BARS:
        note += "The table has every bar. "
    note += "Limits are 95%, and an input with no interval has no bar. "
    if any(not bar.values for bar in bars):
        note += (
            f"A survival curve's bar is from {CURVE_DRAWS:,} draws of that curve alone, and "
            "its lower limit is the one with the lower survival. "
        )
    x = Axis("ICER, per QALY" if on_icer else "Net monetary benefit", prefix=money.symbol)
    names = [input_name(variant, bar.path) for bar in bars]
    return Chart(
        f"Tornado: the top {_MOST_BARS} of {count:,} inputs" if count > _MOST_BARS else "Tornado",
        x,
        Axis(range=span, categories=names),
        series,
        guides,
        note + basis_note(variant, comparator),
        100 + max(23 * len(bars), 265),  # a few rows have labels of two lines
        priced=True,
    )


def tornado_table(
    variant: Variant,
    bars: Sequence[TornadoBar],
    known: Mapping[str, Number],
    comparator: str,
    prefer_icer: bool = False,
) -> Table:
    money = money_of(variant)
    rows = []
    on_icer = _is_on_icer(base_case(variant).against(comparator), bars, prefer_icer)
    for bar in _widest_first(bars, on_icer):
        ends = [input_value(variant, known[bar.path], v) for v in bar.values or ()]
        results = [
            money.icer(bar.low),
            money.icer(bar.high),
            money(bar.low.nmb),
            money(bar.high.nmb),
        ]
        rows.append([input_name(variant, bar.path), *(ends or [Shown(NOTHING)] * 2), *results])
    headings = [
        "Input",
        "Lower",
        "Upper",
        "ICER at lower",
        "ICER at upper",
        "Net benefit at lower",
        "Net benefit at upper",
    ]
    note = f"Net benefit {at_threshold(variant)}. {basis_note(variant, comparator)}"
    return Table("One-way results", headings, rows, note)
