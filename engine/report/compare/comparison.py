"""Two scenarios side by side: what differs, and what each difference is worth."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...analysis.bridge import Bridge, BridgeStep, Combinations
from ...case.case import Case, Variant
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
from ...wording.money import money_of
from ...wording.verdicts import at_threshold, joint_basis_note, threshold_range
from ..styles import arm_colour, scenario_pens, survival_axis, years_axis
from .ranking import StepRanking

_EFFECT = "Effect on net benefit"


def step_label(step: Step) -> str:
    return step.label + DAGGER * any(change.assumed for change in step.changes)


def headline(bridge: Bridge) -> str:
    money, count = money_of(bridge.route.end), len(bridge.steps)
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


def _move(step: BridgeStep, amount: str, is_zero: bool) -> str:
    """What a step adds, or why it adds nothing here."""
    if step.acts == "never":
        return Shown("No effect")
    return Shown("Only with others") if step.acts == "together" and is_zero else amount


def _with_shares(bridge: Bridge, combinations: Combinations) -> list[BridgeStep]:
    """Running every combination can find an effect that the bridge's few runs did not."""
    return [
        replace(step, acts="together") if step.acts == "never" and abs(share) > 1e-6 else step
        for step, share in zip(bridge.steps, combinations.shares, strict=True)
    ]


def _corrected_after(bridge: Bridge) -> int | None:
    """How many steps come before the corrected base case: its own if they are first, or none.

    It has no place if there is none, or if it is the end.
    """
    flags = [step.step.is_correction for step in bridge.steps]
    if not bridge.corrected or all(flags):
        return None
    first = bridge.steps[: sum(flags)]
    return len(first) if first and first[-1].cumulative == bridge.corrected else 0


def waterfall(bridge: Bridge) -> Chart:
    """On the ICER while it stays in the north-east quadrant, and on net benefit otherwise."""
    route, money, place = bridge.route, money_of(bridge.route.end), _corrected_after(bridge)
    names = [route.start.name, *(step_label(step.step) for step in bridge.steps), route.end.name]
    steps, totals = dict(enumerate(bridge.steps, 1)), {0: bridge.start}
    if place is not None and bridge.corrected and route.corrected:
        names.insert(place + 1, route.corrected.name)
        steps = {row + (row > place): step for row, step in steps.items()}
        totals[place + 1] = bridge.corrected
    totals[len(names) - 1] = bridge.end
    reached = [(row, step.cumulative) for row, step in steps.items() if step.cumulative]
    results = (*totals.values(), *(result for _, result in reached))
    on_icer = all(result.verdict == "trade_off" for result in results)
    ends = [result.level(on_icer) for result in totals.values()]
    series = [
        ChartSeries(
            "bars",
            "",
            list(totals),
            ends,
            GREY,
            base=[0] * len(ends),
            labels=[*map(money, ends)],
            legend=False,
        )
    ]
    levels = [ends[0], *(result.level(on_icer) for _, result in reached)]
    moves: dict[str, list[tuple[int, float, float]]] = {WORSE: [], BETTER: []}
    for (row, _), (before, after) in zip(reached, pairwise(levels), strict=True):
        is_worse = after > before if on_icer else after <= before
        moves[WORSE if is_worse else BETTER].append((row, before, after))
    for colour, bars in moves.items():
        rows = [row for row, *_ in bars]
        low, high = ([end(before, after) for _, before, after in bars] for end in (min, max))
        labels = [
            _move(steps[row], money(after - before, signed=True), abs(after - before) < 0.5)
            for row, before, after in bars
        ]
        series += [
            ChartSeries("bars", "", rows, high, colour, base=low, labels=labels, legend=False)
        ] * bool(bars)
    bottom, top = route.end.model.decision.range
    guides = [Guide("x", bottom, until=top, colour=BETTER), Guide("x", top, colour=BETTER)]
    least, most = min(0, *levels, *ends), max(0, *levels, *ends, top * on_icer)
    room = 0.16 * (most - least) or 1
    title = "ICER, per QALY" if on_icer else "Net monetary benefit"
    axis = Axis(title, (least - room * (least < 0), most + room), money.symbol)
    whose = "the" if route.start.model.decision.range == (bottom, top) else f"{route.end.name}'s"
    mark = f"The {'band' if bottom < top else 'dotted line'} is {whose} threshold"
    note = f"{mark}, {threshold_range(route.end.model)}. "
    note = note if on_icer else f"Net benefit {at_threshold(route.start, route.end)}. "
    if len(bridge.steps) > 1:
        note += "Each change is made on top of those above it. "
    if place == 0:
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
    money, route = money_of(bridge.route.end), bridge.route
    ranking, blank = StepRanking.of(bridge.start, bridge.steps), Shown("")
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
    for step in _with_shares(bridge, combinations) if combinations else bridge.steps:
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
    if (place := _corrected_after(bridge)) is not None and bridge.corrected and route.corrected:
        total, move = bridge.corrected, ranking.shown(money, bridge.corrected)
        so_far = [money.icer(total), number(total.incremental_qalys), money(total.incremental_cost)]
        cells = [route.corrected.name, money.icer(total), move, *(so_far if place else ())]
        rows.insert(place + 1, cells + [blank] * (len(headings) - len(cells)))
        strong.append(place + 1)
    strong.append(len(rows) - 1)
    return Table("Each change, alone and cumulatively", headings, rows, note, strong)


def key_issues(bridge: Bridge, combinations: Combinations) -> Table:
    money, route = money_of(bridge.route.end), bridge.route
    ranking, steps = StepRanking.of(bridge.start, bridge.steps), _with_shares(bridge, combinations)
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
    route = bridge.route
    which = (
        f"the {len(combinations.results):,}"
        if combinations.is_exact
        else f"{len(combinations.results):,} sampled"
    )
    is_partial = combinations.is_exact and len(combinations.results) < 2 ** len(bridge.steps)
    count = combinations.cost_effective
    text = (
        f"Of {which} combinations of these changes{' that make a model' * is_partial}, "
        f"{f'{count:,}' if count else 'none'} {'are' if count > 1 else 'is'} cost-effective "
        f"against {bridge.end.comparator} {at_threshold(route.start, route.end)}."
    )
    if not (flips := combinations.smallest_flips):
        return text
    labels = " with ".join(f"“{bridge.steps[i].step.label}”" for i in flips[0])
    others = f" ({counted(len(flips) - 1, 'other set')} of that size would too)" * (len(flips) > 1)
    return f"{text} The smallest set that flips the decision is {labels}{others}."


def differences_table(before: Variant, after: Variant) -> Table:
    earlier = {part.subgroup: part for part in before.parts}
    found = gathered(after, lambda part: _differences(earlier.get(part.subgroup, before), part))
    rows = [[name + whose(subgroup), *cells] for subgroup, (name, *cells) in found]
    return Table("Assumptions that differ", ["Assumption", before.name, after.name], rows)


def _differences(before: Variant, after: Variant) -> list[list[str]]:
    theirs, ours = (
        {path: entry for path, *entry in settings_shown(v.model)} for v in (before, after)
    )
    rows = []
    for path in {**ours, **theirs}:
        (old, old_value), (new, new_value) = (
            side.get(path, (NOTHING, None)) for side in (theirs, ours)
        )
        if old_value != new_value:
            name = describe((after if path in ours else before).model, path)
            cells = [old, new + " (other details differ)" * (old == new)]
            rows.append([name, *map(priced if path.startswith("discounts") else str, cells)])
    return rows


def overlaid_curves(variants: Sequence[Variant], endpoint: Endpoint) -> Chart:
    """The legend gives each arm's colour, then each scenario's line."""
    series, current = [], variants[-1]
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
    series += [legend_entry(variant.name, GREY, dash) for variant, dash in dashes.items()] * (
        len(dashes) > 1
    )
    label = word(current.model, endpoint)
    return Chart(label, years_axis(*variants), survival_axis(label), series, height=400)


def step_reason(step: Step) -> str:
    notes = ((c.reason, c.assumed and f"Assumed: {c.assumed}.") for c in step.makes or step.drops)
    return " ".join(text for pair in notes for text in pair if text)


def about(case: Case) -> list[str]:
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
