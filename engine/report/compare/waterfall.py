"""The waterfall chart from one scenario to another, with a bar for each change."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...analysis.bridge import Bridge, BridgeStep
from ...analysis.results import Comparison
from ...drawing.chart import (
    BETTER,
    GREY,
    WORSE,
    Axis,
    Chart,
    ChartSeries,
    Guide,
)
from ...drawing.formats import Shown
from ...wording.money import Money, money_of
from ...wording.verdicts import at_threshold, joint_basis_note, threshold_range
from .comparison import (
    changes_before_corrected,
    step_label,
)

_ROUNDS_TO_ZERO = 0.5  # money is shown to the nearest whole unit


def _bar_label(step: BridgeStep, amount: float, money: Money) -> Shown:
    """Return the label of a change's bar: the amount that it adds, or why it adds nothing."""
    if step.acts == "never":
        return Shown("No effect")
    if step.acts == "together" and abs(amount) < _ROUNDS_TO_ZERO:
        return Shown("Only with others")
    return money(amount, signed=True)


class _WaterfallRows(NamedTuple):
    """A waterfall chart has a row for each name, and each row is either a change or a total."""

    names: list[str]
    steps: dict[int, BridgeStep]  # by row
    totals: dict[int, Comparison]  # by row: the start, any corrected base case, and the end


class _Move(NamedTuple):
    """The change in one row of a waterfall takes the running total from `before` to `after`."""

    row: int
    before: float
    after: float


def _waterfall_rows(bridge: Bridge, corrected_after: int | None) -> _WaterfallRows:
    route = bridge.route
    names = [route.start.name, *(step_label(step.step) for step in bridge.steps), route.end.name]
    steps = dict(enumerate(bridge.steps, 1))
    totals = {0: bridge.start}
    if corrected_after is not None and bridge.corrected and route.corrected:
        names.insert(corrected_after + 1, route.corrected.name)
        steps = {(row + 1 if row > corrected_after else row): step for row, step in steps.items()}
        totals[corrected_after + 1] = bridge.corrected
    totals[len(names) - 1] = bridge.end
    return _WaterfallRows(names, steps, totals)


def _move_bars(
    moves: Sequence[_Move], steps: dict[int, BridgeStep], on_icer: bool, money: Money
) -> list[ChartSeries]:
    """Return a series of bars for the changes that worsen the result, and one for the rest."""
    by_colour: dict[str, list[_Move]] = {WORSE: [], BETTER: []}
    for move in moves:
        is_worse = move.after > move.before if on_icer else move.after <= move.before
        by_colour[WORSE if is_worse else BETTER].append(move)
    series = []
    for colour, bars in by_colour.items():
        if not bars:
            continue
        rows = [bar.row for bar in bars]
        low = [min(bar.before, bar.after) for bar in bars]
        high = [max(bar.before, bar.after) for bar in bars]
        labels = [_bar_label(steps[bar.row], bar.after - bar.before, money) for bar in bars]
        series.append(
            ChartSeries("bars", "", rows, high, colour, base=low, labels=labels, legend=False)
        )
    return series


def _waterfall_note(bridge: Bridge, on_icer: bool) -> str:
    """Return what the threshold's mark or the net benefit means, and how the bars add up."""
    route = bridge.route
    if on_icer:
        bottom, top = route.end.model.decision.range
        is_common = route.start.model.decision.range == (bottom, top)
        owner = "the" if is_common else f"{route.end.name}'s"
        mark = "band" if bottom < top else "dotted line"
        note = f"The {mark} is {owner} threshold, {threshold_range(route.end.model)}. "
    else:
        note = f"Net benefit {at_threshold(route.start, route.end)}. "
    if len(bridge.steps) > 1:
        note += "Each change is made on top of those above it. "
    return note


def waterfall(bridge: Bridge) -> Chart:
    """Return a waterfall chart from one scenario to another, with a bar for each change.

    It is drawn on the ICER if every result is in the north-east quadrant, and on net monetary
    benefit otherwise. A change has no bar if the changes up to it make no valid model.
    """
    route = bridge.route
    money = money_of(route.end)
    corrected_after = changes_before_corrected(bridge)
    names, steps, totals = _waterfall_rows(bridge, corrected_after)
    reached = {row: step.cumulative for row, step in steps.items() if step.cumulative}
    on_icer = all(result.verdict == "trade_off" for result in (*totals.values(), *reached.values()))

    ends = [result.level(on_icer) for result in totals.values()]
    total_bars = ChartSeries(
        "bars",
        "",
        list(totals),
        ends,
        GREY,
        base=[0] * len(ends),
        labels=[*map(money, ends)],
        legend=False,
    )
    levels = [ends[0], *(result.level(on_icer) for result in reached.values())]
    moves = [
        _Move(row, before, after)
        for row, (before, after) in zip(reached, pairwise(levels), strict=True)
    ]
    series = [total_bars, *_move_bars(moves, steps, on_icer, money)]

    bottom, top = route.end.model.decision.range
    guides = [Guide("x", bottom, until=top, colour=BETTER), Guide("x", top, colour=BETTER)]
    least = min(0, *levels, *ends)
    most = max(0, *levels, *ends, top if on_icer else 0)
    room = 0.16 * (most - least) or 1  # for the labels at the ends of the bars
    left = least - room if least < 0 else 0.0
    title = "ICER, per QALY" if on_icer else "Net monetary benefit"
    axis = Axis(title, (left, most + room), money.symbol)

    note = _waterfall_note(bridge, on_icer)
    if corrected_after == 0:
        note += f"{names[1]} has only the corrections, and the steps start from {names[0]}. "
    return Chart(
        f"From {route.start.name} to {route.end.name}",
        axis,
        Axis(categories=names),
        series,
        guides if on_icer else [Guide("x", 0)],
        note + joint_basis_note([route.start, route.end], bridge.end.comparator),
        70 + max(27 * len(names), 40 * min(len(names), 6), 200),
        priced=True,
    )
