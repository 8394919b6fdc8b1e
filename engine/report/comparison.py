"""Two scenarios side by side: what differs, and what each difference is worth."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..analysis.bridge import Bridge, Combinations
from ..case.base import Endpoint
from ..case.case import Case, Variant
from ..case.steps import Step
from ..model.trace import trace_of
from .chart import (
    BETTER,
    GREY,
    WORSE,
    Axis,
    Chart,
    Guide,
    Series,
    arm_colour,
    curve,
    legend_entry,
    scenario_dash,
    survival_axis,
    years_axis,
)
from .formats import NOTHING, Shown, counted, number, priced
from .labels import DAGGER, describe, settings_shown, word
from .results import joint_basis_note, money_of, threshold_range
from .table import Table


def step_label(step: Step) -> str:
    return step.label + DAGGER * bool(step.change.assumed)


def headline(bridge: Bridge) -> str:
    money = money_of(bridge.route.end)
    if not bridge.steps:
        return "Nothing differs. Pick another scenario, or move a lever, to compare."
    moving = [
        (step.alone, step.step.label) for step in bridge.steps if step.alone and step.has_effect
    ]
    count = f"{counted(len(bridge.steps), 'change')} separate{'s' * (len(bridge.steps) == 1)} them"
    if not moving:
        return f"{count}, with no effect on the result."
    alone, label = max(moving, key=lambda pair: abs(pair[0].nmb - bridge.start.nmb))
    return (
        f"{count}. The largest is “{label}”, which alone makes the result "
        f"{money.icer_phrase(alone)}."
    )


def waterfall(bridge: Bridge) -> Chart:
    """On the ICER while it stays in the north-east quadrant, and on net benefit otherwise."""
    route, money = bridge.route, money_of(bridge.route.end)
    reached = [(i, step.cumulative) for i, step in enumerate(bridge.steps, 1) if step.cumulative]
    on_icer = all(
        result.verdict == "trade_off" for result in (bridge.start, *(r for _, r in reached))
    )
    ends = [bridge.start.level(on_icer), bridge.end.level(on_icer)]
    names = [route.start.name, *(step_label(step.step) for step in bridge.steps), route.end.name]
    series = [
        Series(
            "bars",
            "",
            [0, len(names) - 1],
            ends,
            GREY,
            base=[0, 0],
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
            money(after - before, signed=True) if bridge.steps[row - 1].has_effect else "no effect"
            for row, before, after in bars
        ]
        series += [
            Series("bars", "", rows, high, colour, base=low, labels=labels, legend=False)
        ] * bool(bars)
    decision = route.end.model.decision
    guides = [
        Guide("x", decision.low, until=decision.high, colour=BETTER),
        Guide("x", decision.high, colour=BETTER),
    ]
    least, most = min(0, *levels), max(0, *levels, decision.high * on_icer)
    room = 0.16 * (most - least) or 1
    title = "ICER, per QALY" if on_icer else "Net monetary benefit"
    axis = Axis(title, (least - room * (least < 0), most + room), money.symbol)
    mark = "band" if decision.low < decision.high else "dotted line"
    note = f"The {mark} is the threshold, {threshold_range(route.end.model)}. " * on_icer
    return Chart(
        f"From {route.start.name} to {route.end.name}",
        axis,
        Axis(categories=names),
        series,
        guides if on_icer else [Guide("x", 0)],
        note + joint_basis_note([route.start, route.end], bridge.end.comparator),
        70 + max(27 * len(names), 200),
        priced=True,
    )


def changes_table(bridge: Bridge, combinations: Combinations | None = None) -> Table:
    money, route = money_of(bridge.route.end), bridge.route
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
    for step in bridge.steps:
        moved = (
            money.icer_change(bridge.start, step.alone) if step.has_effect else Shown("No effect")
        )
        total = step.cumulative
        rows.append(
            [
                step_label(step.step),
                money.icer(step.alone),
                moved,
                money.icer(total),
                number(total.incremental_qalys if total else None),
                money(total.incremental_cost if total else None),
            ]
        )
    headings = [
        "Change",
        "ICER alone",
        "Moves it by",
        "ICER cumulative",
        "Δ QALYs cumulative",
        "Δ cost cumulative",
    ]
    note = joint_basis_note([route.start, route.end], bridge.end.comparator)
    if combinations:
        headings.append("Share of net benefit")
        rows = [
            [*row, share]
            for row, share in zip(
                rows, [blank, *(money(s, signed=True) for s in combinations.shares)], strict=True
            )
        ]
        note += (
            " Shares are Shapley values: they do not depend on the order, and sum to the whole "
            "difference."
        )
    return Table("Each change, alone and cumulatively", headings, rows, note, [0, len(rows) - 1])


def key_issues(bridge: Bridge, combinations: Combinations) -> Table:
    money, model = money_of(bridge.route.end), bridge.route.end.model
    ranked = sorted(
        zip(combinations.shares, bridge.steps, strict=True), key=lambda pair: -abs(pair[0])
    )
    rows = [
        [
            step_label(s.step),
            word(model, s.step.change.kind),
            s.step.change.reason or NOTHING,
            money.icer(s.alone),
            money(share, signed=True),
        ]
        for share, s in ranked
    ]
    rows.append(
        [
            "All changes",
            "",
            "",
            money.icer(bridge.end),
            money(sum(combinations.shares), signed=True),
        ]
    )
    method = "Shapley values" if combinations.is_exact else "Shapley values from sampled orders"
    note = (
        f"Shares are {method} of net monetary benefit at {money.exact(model.threshold)} per QALY, "
        "so no order of the changes is favoured."
    )
    return Table(
        "Key issues, largest first",
        ["Issue", "Kind", "Reason", "ICER alone", "Share of net benefit"],
        rows,
        note,
        [len(rows) - 1],
    )


def combinations_sentence(bridge: Bridge, combinations: Combinations) -> str:
    variant = bridge.route.end
    which = (
        f"the {len(combinations.results):,}"
        if combinations.is_exact
        else f"{len(combinations.results):,} sampled"
    )
    threshold = money_of(variant).exact(variant.model.threshold)
    text = (
        f"Of {which} combinations of these changes, {combinations.cost_effective:,} are "
        f"cost-effective at {threshold} per QALY."
    )
    if not (flips := combinations.smallest_flips):
        return f"{text} None of them changes the decision."
    labels = " with ".join(f"“{bridge.steps[i].step.label}”" for i in flips[0])
    others = f" ({counted(len(flips) - 1, 'other set')} of that size would too)" * (len(flips) > 1)
    return f"{text} The smallest set that flips the decision is {labels}{others}."


def differences_table(before: Variant, after: Variant) -> Table:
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
    return Table("Assumptions that differ", ["Assumption", before.name, after.name], rows)


def overlaid_curves(variants: Sequence[Variant], endpoint: Endpoint) -> Chart:
    """The legend gives each arm's colour, then each scenario's line."""
    series, current = [], variants[-1]
    for variant in variants:
        trace, dash = trace_of(variant), scenario_dash(variant)
        for arm in variant.model.compared_arms:
            survival, colour = trace.survival(arm, endpoint), arm_colour(variant, arm)
            line = curve(
                f"{arm}, {variant.name}", trace.years, survival, colour, dash, legend=False
            )
            series.append(line if variant is current else replace(line, size=1.8, opacity=0.75))
    series += [legend_entry(arm, arm_colour(current, arm)) for arm in current.model.compared_arms]
    series += [legend_entry(variant.name, GREY, scenario_dash(variant)) for variant in variants]
    label = word(current.model, endpoint)
    return Chart(label, years_axis(*variants), survival_axis(label), series, height=400)


def step_reason(step: Step) -> str:
    assumed = f"Assumed: {step.change.assumed}." * bool(step.change.assumed)
    return f"{step.change.reason} {assumed}".strip()


def about(case: Case) -> list[str]:
    document = case.document
    scenarios = [
        f"{name}: {s.description}" for name, s in document.scenarios.items() if s.description
    ]
    return [
        *filter(None, [document.description]),
        *scenarios,
        *(f"† {text}" for text in document.assumptions),
    ]
