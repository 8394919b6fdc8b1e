"""Compare two scenarios: say what differs, and what each difference is worth."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.bridge import Bridge, BridgeStep, Combinations
from ...case.case import Case, Variant
from ...case.paths import Address
from ...case.pooling import gathered
from ...case.schema.fields import Endpoint
from ...case.steps import Step
from ...drawing.chart import (
    GREY,
    Chart,
    curve,
    legend_entry,
)
from ...drawing.formats import NOTHING, Shown, counted, listed, number, priced
from ...drawing.table import Table
from ...model.trace import trace_of
from ...wording.input_labels import whose
from ...wording.labels import DAGGER, describe, settings_shown, word
from ...wording.money import money_of
from ...wording.verdicts import at_threshold, joint_basis_note
from ..styles import arm_colour, scenario_pens, survival_axis, years_axis
from .ranking import StepRanking

_EFFECT = "Effect on net benefit"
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


def changes_before_corrected(bridge: Bridge) -> int | None:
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
    place = changes_before_corrected(bridge)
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
