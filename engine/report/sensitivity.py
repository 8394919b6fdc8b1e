"""Tornado, tipping points, heat map and the spread over curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..analysis.curve_sweep import Sweep
from ..analysis.results import Comparison, base_case
from ..analysis.sensitivity import CURVE_DRAWS, HeatMap, Swing, TippingPoint
from ..arrays import Array
from ..case.case import Variant
from ..case.paths import Number, lookup
from .chart import COLOURS, GREY, Axis, Chart, Guide, Series, Surface
from .formats import NOTHING, Shown, counted, percent, priced
from .labels import curve_label, describe, measured, slot_label, unit_of
from .results import basis_note, money_of
from .table import Table


def input_name(variant: Variant, path: str) -> str:
    return getattr(lookup(variant.model, path), "linked", "") or describe(variant.model, path)


def input_names(variant: Variant, paths: Sequence[str]) -> dict[str, str]:
    """Each path by a name that no other has."""
    names: dict[str, str] = {}
    for path in paths:
        name = input_name(variant, path)
        names[f"{name} ({len(names)})" if name in names else name] = path
    return names


def tornado_headline(variant: Variant, swings: Sequence[Swing], comparator: str) -> str:
    if not swings:
        return "No input has a standard error or an interval yet. Add them on the Inputs page."
    money, top, base = money_of(variant), swings[0], base_case(variant).against(comparator)
    flips = sum(
        {s.low.cost_effective, s.high.cost_effective} != {base.cost_effective} for s in swings
    )
    ends = " to ".join(
        money.icer(end) for end in sorted((top.low, top.high), key=lambda end: -end.nmb)
    )
    flipping = f"{counted(flips, 'input')} can" if flips else "No single input can"
    return (
        f"The result depends most on {input_name(variant, top.path)} (ICER: {ends}). {flipping} "
        "flip the decision within its interval."
    )


def tornado_chart(
    variant: Variant, swings: Sequence[Swing], comparator: str, prefer_icer: bool = False
) -> Chart:
    base, money = base_case(variant).against(comparator), money_of(variant)
    on_icer = prefer_icer and all(
        r.verdict == "trade_off" for s in swings for r in (base, s.low, s.high)
    )

    def level(result: Comparison) -> float:
        return result.icer or 0 if on_icer else result.nmb

    swings = sorted(swings, key=lambda swing: -abs(level(swing.high) - level(swing.low)))
    rows, centre = list(range(len(swings))), [level(base)] * len(swings)
    series = [
        Series(
            "bars",
            name,
            rows,
            [level(getattr(swing, end)) for swing in swings],
            colour,
            base=centre,
        )
        for name, end, colour in (
            ("Lower limit", "low", COLOURS[4]),
            ("Upper limit", "high", COLOURS[0]),
        )
    ]
    flip = variant.model.threshold if on_icer else 0
    levels = [centre[0], *(value for bars in series for value in bars.y)]
    guides = [Guide("x", centre[0])]
    if min(levels) - np.ptp(levels) / 3 <= flip <= max(levels) + np.ptp(levels) / 3:
        guides.append(Guide("x", flip, "Decision flips", colour=COLOURS[2]))
    note = "Drawn on net benefit, because an ICER leaves its quadrant. " * (
        prefer_icer and not on_icer
    )
    note += (
        f"Limits are 95%. A curve's are those of net benefit over {CURVE_DRAWS:,} draws of that "
        "curve alone. "
    )
    x = Axis("ICER, per QALY" if on_icer else "Net monetary benefit", prefix=money.symbol)
    names = [input_name(variant, swing.path) for swing in swings]
    return Chart(
        "Tornado",
        x,
        Axis(categories=names),
        series,
        guides,
        note + basis_note(variant, comparator),
        100 + 23 * max(len(swings), 6),
        priced=True,
    )


def tornado_table(variant: Variant, swings: Sequence[Swing], known: Mapping[str, Number]) -> Table:
    money, rows = money_of(variant), []
    for swing in swings:
        ends = [
            measured(variant.model, swing.path, known[swing.path].measure, v)
            for v in swing.values or ()
        ]
        results = [
            money.icer(swing.low),
            money.icer(swing.high),
            money(swing.low.nmb),
            money(swing.high.nmb),
        ]
        rows.append([input_name(variant, swing.path), *(ends or [Shown(NOTHING)] * 2), *results])
    headings = [
        "Input",
        "Lower",
        "Upper",
        "ICER at lower",
        "ICER at upper",
        "Net benefit at lower",
        "Net benefit at upper",
    ]
    return Table("One-way results", headings, rows)


def _value(variant: Variant, number: Number, value: float) -> Shown:
    return measured(variant.model, number.path, number.measure, value)


def tipping_headline(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> str:
    is_effective = base_case(variant).against(comparator).cost_effective
    found = [point for point in points if point.value is not None]
    threshold = money_of(variant).exact(variant.model.threshold)
    text = (
        f"The intervention is {'' if is_effective else 'not '}cost-effective at {threshold} per "
        "QALY."
    )
    return (
        f"{text} Of {counted(len(points), 'input')}, {len(found)} can flip that alone, at some "
        "value."
    )


def tipping_table(variant: Variant, points: Sequence[TippingPoint], comparator: str) -> Table:
    rows = []
    for point in points:
        low, high = (_value(variant, point.number, end) for end in point.searched)
        flip = (
            f"None from {low} to {high}"
            if point.value is None
            else _value(variant, point.number, point.value)
        )
        flip = f"{flip}, in a jump" if point.is_jump else flip
        rows.append(
            [
                input_name(variant, point.number.path),
                _value(variant, point.number, point.number.value),
                priced(flip),
            ]
        )
    note = (
        "At a tipping point, net benefit is zero. Moving one edge of a window past the other "
        "takes that along. "
    )
    return Table(
        "Tipping points",
        ["Input", "Now", "The decision flips at"],
        rows,
        note + basis_note(variant, comparator),
    )


def _input_axis(variant: Variant, number: Number, values: Array) -> Axis:
    kind, half = number.measure.kind, (values[1] - values[0]) / 2
    title = input_name(variant, number.path) + f" ({unit_of(variant.model, number.path)})" * (
        kind == "time"
    )
    return Axis(
        title,
        (values[0] - half, values[-1] + half),
        money_of(variant).symbol * (kind == "money"),
        kind == "share",
    )


def heat_headline(grid: HeatMap, comparator: str) -> str:
    cells = [cell for row in grid.cells(comparator) for cell in row if cell]
    return (
        f"The intervention is cost-effective in {sum(c.cost_effective for c in cells)} of these "
        f"{len(cells)} combinations."
    )


def heat_chart(variant: Variant, grid: HeatMap, comparator: str) -> Chart:
    money, cells = money_of(variant), grid.cells(comparator)
    benefit = np.array([[cell.nmb if cell else np.nan for cell in row] for row in cells])
    labels = [[f"ICER: {money.icer(cell)}" for cell in row] for row in cells]
    surface = Surface(
        grid.x_values,
        grid.y_values,
        benefit,
        labels,
        Axis("Net monetary benefit", prefix=money.symbol),
    )
    now = Series("points", "Now", [grid.x.value], [grid.y.value], COLOURS[0], size=15, legend=False)
    x, y = _input_axis(variant, grid.x, grid.x_values), _input_axis(variant, grid.y, grid.y_values)
    note = (
        "Green is cost-effective, the line is the threshold, and the point is now. "
        f"{basis_note(variant, comparator)}"
    )
    return Chart(
        "Two inputs at once", x, y, [now], note=note, height=430, surface=surface, priced=True
    )


def histogram(
    name: str, values: Array, colour: str, span: tuple[float, float], total: int
) -> Series:
    """Values beyond the span are counted in the end bars."""
    counts, edges = np.histogram(np.clip(values, *span), 50, span)
    shares = np.append(counts, counts[-1]) / total
    return Series("band", name, edges, shares, colour, opacity=0.55, base=0 * shares, stepped=True)


def _swept(found: Sweep, comparator: str) -> tuple[Array, Array]:
    """Net benefit, and the ICERs of the combinations that cost more and gain QALYs."""
    results, i = found.results, found.results.column(comparator)
    cost, qalys = results.cost[:, i], (results.weight * results.qalys)[:, i]
    traded = (cost > 0) & (qalys > 0)
    return results.nmb[:, i], cost[traded] / qalys[traded]


def sweep_headline(variant: Variant, found: Sweep, comparator: str) -> str:
    money, (benefit, icers) = money_of(variant), _swept(found, comparator)
    which = (
        f"all {found.possible:,}"
        if found.possible == len(benefit)
        else f"{len(benefit):,} sampled from {found.possible:,}"
    )
    text = (
        f"Over {which} combinations of plausible curves, {percent(float(np.mean(benefit >= 0)))} "
        "are cost-effective."
    )
    if len(icers):
        low, middle, high = np.quantile(icers, [0, 0.5, 1])
        text += f" ICERs run from {money(low)} to {money(high)}, with a median of {money(middle)}."
    losing = int((found.results.qalys[:, found.results.column(comparator)] < 0).sum())
    return text + f" In {losing:,} the intervention loses QALYs." * bool(losing)


def sweep_chart(
    variant: Variant, found: Sweep, comparator: str, marks: Mapping[str, Comparison]
) -> Chart:
    money, (benefit, icers) = money_of(variant), _swept(found, comparator)
    on_icer = len(icers) > 0.8 * len(benefit) and all(
        mark.verdict == "trade_off" for mark in marks.values()
    )
    values = icers if on_icer else benefit
    guides = [
        Guide("x", mark.icer or 0 if on_icer else mark.nmb, f"{name} curves", colour=COLOURS[1])
        for name, mark in marks.items()
    ]
    guides.append(
        Guide("x", variant.model.threshold if on_icer else 0, "Threshold", colour=COLOURS[2])
    )
    places = [guide.at for guide in guides]
    low, high = (
        min(values.min(), *places),
        max(np.quantile(values, 0.95 if on_icer else 1), *places),
    )
    span = (float(low - 0.03 * (high - low) - 1), float(high + 0.1 * (high - low) + 1))
    bars = replace(histogram("Combinations", values, GREY, span, len(benefit)), legend=False)
    note = (
        "Every other assumption is the current scenario's. "
        + "The last bar holds all higher ICERs. " * bool(values.max() > span[1])
    )
    x = Axis("ICER, per QALY" if on_icer else "Net monetary benefit", span, money.symbol)
    y = Axis("Share of combinations", (0, 1.35 * max(bars.y)), percent=True)
    return Chart(
        "What the choice of curves is worth",
        x,
        y,
        [bars],
        guides,
        note + basis_note(variant, comparator),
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
