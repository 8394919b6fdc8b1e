"""Compare two scenarios: say what differs, and what each difference is worth."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...analysis.bridge import Bridge, BridgeStep, Combinations
from ...analysis.results import Comparison
from ...case.case import Case, Variant
from ...case.paths import Address
from ...case.pooling import gathered
from ...case.schema.fields import Endpoint
from ...case.steps import Step
from ...drawing.chart import (
    BETTER,
    GREY,
    WORSE,
    Axis,
    Chart,
    ChartSeries,
    Guide,
    curve,
    legend_entry,
)
from ...drawing.formats import NOTHING, Shown, counted, listed, number, priced
from ...drawing.table import Table
from ...model.trace import trace_of
from ...wording.labels import DAGGER, describe, settings_shown, whose, word
from ...wording.money import Money, money_of
from ...wording.verdicts import at_threshold, joint_basis_note, threshold_range
from ..styles import arm_colour, scenario_pens, survival_axis, years_axis
from .ranking import StepRanking

_EFFECT = "Effect on net benefit"
_ROUNDS_TO_ZERO = 0.5  # money is shown to the nearest whole unit
_LEAST_CONTRIBUTION = 1e-6  # to net monetary benefit; anything smaller is rounding error


def step_label(step: Step) -> str:
    """Return a change's label, with a dagger if any part of it is marked as assumed."""
    is_assumed = any(change.assumed for change in step.changes)
    return step.label + (DAGGER if is_assumed else "")


def headline(bridge: Bridge) -> str:
    """Return how many changes separate two scenarios, and what the largest does."""
    money = money_of(bridge.route.end)
    count = len(bridge.steps)
    if not count and len(bridge.route.end.case.scenarios) == 1:
        return "There is one scenario. Move a lever, or add another on Inputs, to compare."
    if not count:
        return "Nothing differs. Pick another scenario, or move a lever, to compare."
    text = "1 change separates them" if count == 1 else f"{count:,} changes separate them"
    ranking = StepRanking.of(bridge.start, bridge.steps)
    largest = bridge.steps[ranking.order[0]]
    if largest.acts != "alone" or not largest.alone:
        if not bridge.has_effect:
            return f"{text}, with no effect on the result."
        return (
            f"{text}. They work only together, and take the result from "
            f"{money.icer_phrase(bridge.start)} to {money.icer_phrase(bridge.end)}."
        )
    label, effect = largest.step.label, ranking.in_words(money, largest.alone)
    if count == 1:
        return f"{text}: “{label}” {effect}."
    text += f". The largest is “{label}”, which alone {effect}."
    joint = [f"“{step.step.label}”" for step in bridge.steps if step.acts == "together"]
    if len(joint) > 2:
        return f"{text} {len(joint)} of them work only with others."
    if joint:
        return f"{text} {listed(joint)} {'works' if len(joint) == 1 else 'work'} only with others."
    return text


def _bar_label(step: BridgeStep, amount: float, money: Money) -> Shown:
    """Return the label of a change's bar: the amount that it adds, or why it adds nothing."""
    if step.acts == "never":
        return Shown("No effect")
    if step.acts == "together" and abs(amount) < _ROUNDS_TO_ZERO:
        return Shown("Only with others")
    return money(amount, signed=True)


def _steps_checked_against(bridge: Bridge, combinations: Combinations) -> list[BridgeStep]:
    """Return the bridge's changes, with "never" corrected for any that has a Shapley value.

    Running every combination can find an effect that the bridge's few runs did not.
    """
    return [
        replace(step, acts="together")
        if step.acts == "never" and abs(share) > _LEAST_CONTRIBUTION
        else step
        for step, share in zip(bridge.steps, combinations.shares, strict=True)
    ]


def _corrected_after(bridge: Bridge) -> int | None:
    """Return how many changes are listed before the corrected base case, or None to omit it.

    It follows the corrections if they come first, and otherwise comes before every change. It is
    omitted if there is no corrected base case, or if every change is a correction, since it is then
    the end of the bridge.
    """
    flags = [step.step.is_correction for step in bridge.steps]
    if not bridge.corrected or all(flags):
        return None
    first = bridge.steps[: sum(flags)]
    return len(first) if first and first[-1].cumulative == bridge.corrected else 0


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
    corrected_after = _corrected_after(bridge)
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


def changes_table(bridge: Bridge, combinations: Combinations | None = None) -> Table:
    """Return a table of each change's result, alone and on top of the changes before it.

    Given `combinations`, a last column holds each change's contribution (its Shapley value).
    """
    money, route = money_of(bridge.route.end), bridge.route
    ranking = StepRanking.of(bridge.start, bridge.steps)
    blank = Shown("")
    rows: list[list[str]] = [
        [
            route.start.name,
            blank,
            blank,
            money.icer(bridge.start),
            number(bridge.start.incremental_qalys),
            money(bridge.start.incremental_cost),
        ]
    ]
    for step in _steps_checked_against(bridge, combinations) if combinations else bridge.steps:
        total = step.cumulative
        rows.append(
            [
                step_label(step.step),
                money.icer(step.alone),
                ranking.shown_for(money, step),
                money.icer(total),
                number(total.incremental_qalys if total else None),
                money(total.incremental_cost if total else None),
            ]
        )
    headings = [
        "Change",
        "ICER alone",
        f"{ranking.heading}, alone",
        "ICER cumulative",
        "Δ QALYs cumulative",
        "Δ cost cumulative",
    ]
    sides = [route.start, route.end]
    note = f"{joint_basis_note(sides, bridge.end.comparator)} {ranking.note(sides)}".strip()
    if combinations:
        headings.append(_EFFECT)
        rows = [
            [*row, share]
            for row, share in zip(
                rows, [blank, *(money(s, signed=True) for s in combinations.shares)], strict=True
            )
        ]
        note += (
            f" Effects on net benefit {at_threshold(route.start, route.end)} are averaged over "
            "orders of the changes (Shapley values), and sum to the whole difference."
        )
    strong = [0]
    place = _corrected_after(bridge)
    if place is not None and bridge.corrected and route.corrected:
        total = bridge.corrected
        move = ranking.shown(money, total)
        so_far = [money.icer(total), number(total.incremental_qalys), money(total.incremental_cost)]
        cells = [route.corrected.name, money.icer(total), move, *(so_far if place else ())]
        rows.insert(place + 1, cells + [blank] * (len(headings) - len(cells)))
        strong.append(place + 1)
    strong.append(len(rows) - 1)
    return Table("Each change, alone and cumulatively", headings, rows, note, strong)


def key_issues(bridge: Bridge, combinations: Combinations) -> Table:
    """Return a table of the changes, largest first, with their reasons and contributions."""
    money, route = money_of(bridge.route.end), bridge.route
    ranking = StepRanking.of(bridge.start, bridge.steps)
    steps = _steps_checked_against(bridge, combinations)
    rows = []
    for place in ranking.order:
        step = steps[place]
        reasons = " ".join(change.reason for change in step.step.makes or step.step.drops)
        rows.append(
            [
                step_label(step.step),
                word(route.end.model, step.step.change.kind),
                reasons.strip() or NOTHING,
                money.icer(step.alone),
                ranking.shown_for(money, step),
                money(combinations.shares[place], signed=True),
            ]
        )
    together = [money.icer(bridge.end), ranking.shown(money, bridge.end)]
    rows.append(["All changes", "", "", *together, money(sum(combinations.shares), signed=True)])
    sides = [route.start, route.end]
    orders = "every order" if combinations.is_exact else "sampled orders"
    notes = [
        f"Issues are ranked by the change in {ranking.measure} when each is applied alone to "
        f"{route.start.name}.",
        ranking.note(sides),
        f"The last column is each one's contribution to net monetary benefit "
        f"{at_threshold(*sides)}, averaged over {orders} of the changes (a Shapley value).",
        joint_basis_note(sides, bridge.end.comparator),
    ]
    headings = ["Issue", "Kind", "Reason", "ICER alone", f"{ranking.heading}, alone", _EFFECT]
    note = " ".join(filter(None, notes))
    return Table("Key issues, largest first", headings, rows, note, [len(rows) - 1])


def combinations_sentence(bridge: Bridge, combinations: Combinations) -> str:
    """Return how many combinations of the changes are cost-effective.

    If any set of changes flips the decision, the smallest is named.
    """
    route = bridge.route
    which = (
        f"the {len(combinations.results):,}"
        if combinations.is_exact
        else f"{len(combinations.results):,} sampled"
    )
    is_partial = combinations.is_exact and len(combinations.results) < 2 ** len(bridge.steps)
    valid = " that make a model" if is_partial else ""
    count = combinations.cost_effective
    text = (
        f"Of {which} combinations of these changes{valid}, "
        f"{f'{count:,}' if count else 'none'} {'are' if count > 1 else 'is'} cost-effective "
        f"against {bridge.end.comparator} {at_threshold(route.start, route.end)}."
    )
    flips = combinations.smallest_flips
    if not flips:
        return text
    labels = " with ".join(f"“{bridge.steps[i].step.label}”" for i in flips[0])
    others = ""
    if len(flips) > 1:
        others = f" ({counted(len(flips) - 1, 'other set')} of that size would too)"
    return f"{text} The smallest set that flips the decision is {labels}{others}."


def differences_table(before: Variant, after: Variant) -> Table:
    earlier = {part.subgroup: part for part in before.parts}
    found = gathered(after, lambda part: _differences(earlier.get(part.subgroup, before), part))
    rows = [[name + whose(subgroup), *cells] for subgroup, (name, *cells) in found]
    return Table("Assumptions that differ", ["Assumption", before.name, after.name], rows)


def _differences(before: Variant, after: Variant) -> list[list[str]]:
    """Return a row of name, old value and new value for each setting that differs."""
    old_settings, new_settings = (
        {path: entry for path, *entry in settings_shown(v.model)} for v in (before, after)
    )
    rows = []
    for path in {**new_settings, **old_settings}:
        (old, old_value), (new, new_value) = (
            side.get(path, (NOTHING, None)) for side in (old_settings, new_settings)
        )
        if old_value != new_value:
            name = describe((after if path in new_settings else before).model, path)
            cells = [old, new + (" (other details differ)" if old == new else "")]
            rows.append([name, *map(priced if Address(path).is_discount else str, cells)])
    return rows


def overlaid_curves(variants: Sequence[Variant], endpoint: Endpoint) -> Chart:
    """Return a chart of one endpoint for every arm in each scenario, with the last in bold.

    The legend gives each arm's colour, then each scenario's line.
    """
    current = variants[-1]
    series = []
    dashes = {v: pen.dash for v, pen in zip(variants, scenario_pens(variants), strict=True)}
    for variant, dash in dashes.items():
        trace = trace_of(variant)
        for arm in variant.model.compared_arms:
            survival, colour = trace.survival(arm, endpoint), arm_colour(variant, arm)
            line = curve(
                f"{arm}, {variant.name}", trace.years, survival, colour, dash, legend=False
            )
            series.append(line if variant is current else replace(line, size=1.8, opacity=0.75))
    series += [legend_entry(arm, arm_colour(current, arm)) for arm in current.model.compared_arms]
    if len(dashes) > 1:
        series += [legend_entry(variant.name, GREY, dash) for variant, dash in dashes.items()]
    label = word(current.model, endpoint)
    return Chart(label, years_axis(*variants), survival_axis(label), series, height=400)


def step_reason(step: Step) -> str:
    """Return the reasons given for a change, with anything that it says is assumed."""
    notes = ((c.reason, c.assumed and f"Assumed: {c.assumed}.") for c in step.makes or step.drops)
    return " ".join(text for pair in notes for text in pair if text)


def about(case: Case) -> list[str]:
    """Return paragraphs on a case: its description, its main scenarios' and its assumptions."""
    document = case.document
    scenarios = [
        f"{name}: {s.description}"
        for name, s in document.scenarios.items()
        if s.description and not s.analysis
    ]
    return [
        *filter(None, [document.description]),
        *scenarios,
        *(f"† {text}" for text in document.assumptions),
    ]
