"""Present the results of the PSA. Where there are several runs, the last is the current one."""

from collections.abc import Sequence

import numpy as np

from ...analysis.psa.simulation import DrawSummary, Psa
from ...analysis.results import base_case
from ...arrays import Array
from ...drawing.chart import COLOURS, GREY, Axis, Chart, ChartSeries, Guide, Pen
from ...drawing.formats import NOTHING, Shown, capital, frequency, number, percent
from ...drawing.table import Table
from ...wording.curve_corrections import correction_label
from ...wording.input_labels import whose
from ...wording.labels import describe, slot_label
from ...wording.money import money_of
from ...wording.verdicts import (
    at_threshold,
    joint_basis_note,
    qalys_label,
    uneven_weights_note,
    verdict,
    weight_clause,
)
from ..styles import arm_colour, scenario_pens

_MOST_POINTS = 2000
_LEAST_GAP = 5e-4  # of the cohort; a smaller one would print as none


def headline(psa: Psa, comparator: str) -> str:
    variant, model = psa.variant, psa.variant.model
    if not psa.varies:
        return (
            "No input has any uncertainty yet, so every draw is the base case: "
            f"{model.intervention} is {verdict(variant, comparator)}. Add it on the Inputs page."
        )
    text = (
        f"{capital(at_threshold(variant))}, {model.intervention} is cost-effective against "
        f"{comparator} in {frequency(psa.probability(comparator))} of {psa.draws:,} draws"
    )
    if len(model.comparators) > 1:
        best = float(psa.acceptability(np.array([model.threshold]))[0][0, 0])
        text += f", and the best value of all the arms in {frequency(best)}"
    icer = money_of(variant).icer_phrase(psa.against(comparator))
    return f"{text}. The probabilistic ICER is {icer}{weight_clause(variant, comparator)}."


def _basis(runs: Sequence[Psa], comparator: str | None = None) -> str:
    return joint_basis_note([psa.variant for psa in runs], comparator)


def pens_of(runs: Sequence[Psa]) -> list[Pen]:
    return scenario_pens([psa.variant for psa in runs])


def _qalys_axis_title(weights: set[float]) -> str:
    """Return the title of an axis of incremental QALYs that carry these severity weights."""
    if weights == {1}:
        return "Incremental QALYs"
    if len(weights) == 1:
        return f"Incremental QALYs, weighted for severity (×{max(weights):g})"
    return "Incremental QALYs, weighted for severity"  # the legend gives each scenario's weight


def plane(runs: Sequence[Psa], comparator: str) -> Chart:
    """Return the cost-effectiveness plane: each run's draws and mean, and the threshold lines."""
    variant = runs[-1].variant
    series, means, clouds = [], [], []
    money, decision = money_of(variant), variant.model.decision
    weights = {psa.against(comparator).weight for psa in runs}
    for psa, pen in zip(runs, pens_of(runs), strict=True):
        i = psa.increments.column(comparator)
        mean = psa.against(comparator)
        qalys, cost = psa.increments.qalys[:, i] * mean.weight, psa.increments.cost[:, i]
        cloud = np.array([qalys, cost])[:, :_MOST_POINTS]  # (2, draws)
        series.append(
            ChartSeries(
                "points",
                psa.variant.name,
                cloud[0],
                cloud[1],
                pen.colour,
                size=4,
                opacity=0.35,
                legend=False,
            )
        )
        means.append(
            ChartSeries(
                "points",
                psa.variant.name + (f" (×{mean.weight:g})" if len(weights) > 1 else ""),
                [mean.weighted_qalys],
                [mean.incremental_cost],
                pen.colour,
                size=14,
                outlined=True,
            )
        )
        clouds.append(cloud)
    both = np.hstack([*clouds, np.zeros((2, 1))])
    margin = 0.06 * np.maximum(np.ptp(both, axis=1), 1e-6)
    (left, bottom), (right, top) = both.min(axis=1) - margin, both.max(axis=1) + margin
    for threshold in sorted({decision.low, decision.high, variant.model.threshold}):
        size = 2.2 if threshold == variant.model.threshold else 1.1
        means.append(
            ChartSeries(
                "line",
                money.exact(threshold),
                [left, right],
                [left * threshold, right * threshold],
                COLOURS[2],
                size=size,
            )
        )
    note = f"Large points are means; lines are thresholds per QALY. {_basis(runs, comparator)}"
    if runs[-1].draws > _MOST_POINTS:
        note += f" The first {_MOST_POINTS:,} draws are drawn; every figure uses all."
    x = Axis(_qalys_axis_title(weights), (left, right))
    y = Axis("Incremental cost", (bottom, top), money.symbol)
    return Chart(
        "Cost-effectiveness plane",
        x,
        y,
        series + means,
        [Guide("x", 0), Guide("y", 0)],
        note,
        400,
        priced=True,
    )


def thresholds_for(runs: Sequence[Psa]) -> Array:
    """Return the thresholds at which to draw the acceptability and EVPI curves.

    They run far enough to show the curves cross, but to no more than 20 times the threshold. Each
    ICER in that range is among them, because the EVPI peaks at an ICER.
    """
    threshold = runs[-1].variant.model.threshold
    icers = [result.icer or 0 for psa in runs for result in psa.comparisons]
    top = min(max(3 * threshold, 1.8 * max(icers)), 20 * threshold)
    return np.unique([*np.linspace(0, top, 61), threshold, *(i for i in icers if i < top)])


def acceptability_chart(runs: Sequence[Psa]) -> Chart:
    variant = runs[-1].variant
    model = variant.model
    has_many_arms = len(model.compared_arms) > 2
    thresholds = thresholds_for(runs)
    series = []
    for psa, pen in zip(runs, pens_of(runs), strict=True):
        arms = psa.variant.model.compared_arms
        chances, leaders = psa.acceptability(thresholds)
        is_current = psa is runs[-1]
        if not is_current or len(arms) == 2:
            name = f"{arms[0]}, {psa.variant.name}" if has_many_arms else psa.variant.name
            style = (pen.colour, pen.dash, 3 if is_current else 2)
            series.append(ChartSeries("line", name, thresholds, chances[:, 0], *style))
            continue
        best = chances[np.arange(len(leaders)), leaders]
        series.append(ChartSeries("line", "Frontier", thresholds, best, GREY, size=9, opacity=0.3))
        series += [
            ChartSeries("line", arm, thresholds, chance, arm_colour(variant, arm), pen.dash, 3)
            for arm, chance in zip(arms, chances.T, strict=True)
        ]
    if has_many_arms:
        note = (
            "The probability that each arm is the best value. "
            "The frontier follows the arm with the best mean. "
        )
    else:
        note = f"The probability that {model.intervention} is cost-effective. "
    x = Axis("Threshold, per QALY", prefix=money_of(variant).symbol)
    y = Axis("Probability", (-0.02, 1.13), percent=True)  # with room for the label
    return Chart(
        "Acceptability curve",
        x,
        y,
        series,
        [Guide("x", model.threshold, "Threshold")],
        note + _basis(runs) + uneven_weights_note(variant),
        400,
        priced=True,
    )


def summary_table(runs: Sequence[Psa], comparator: str) -> Table:
    money = money_of(runs[-1].variant)
    rows = []
    for psa in runs:
        i = psa.increments.column(comparator)
        deterministic = base_case(psa.variant).against(comparator)
        name = psa.variant.name  # shown in the first of the scenario's rows only
        measures = (
            ("Incremental cost", psa.increments.cost[:, i], deterministic.incremental_cost, money),
            (
                qalys_label(deterministic),
                psa.increments.qalys[:, i],
                deterministic.incremental_qalys,
                number,
            ),
            ("Net monetary benefit", psa.nmb(comparator), deterministic.nmb, money),
        )
        for label, draws, point, show in measures:
            spread = DrawSummary.of(draws)
            ends = dict.fromkeys(map(show, (spread.low, spread.high)))
            interval = Shown(" to ".join(ends) if len(ends) > 1 else NOTHING, None, show is money)
            rows.append(
                [
                    name,
                    label,
                    show(point),
                    show(spread.mean),
                    interval,
                    show(spread.monte_carlo_error),
                ]
            )
            name = ""
        nothing = Shown(NOTHING)
        chance = DrawSummary.of((psa.nmb(comparator) >= 0).astype(float))
        rows.append(
            [
                "",
                "ICER, per QALY",
                money.icer(deterministic),
                money.icer(psa.against(comparator)),
                nothing,
                nothing,
            ]
        )
        rows.append(
            [
                "",
                "Probability cost-effective",
                nothing,
                frequency(chance.mean, priced=True),
                nothing,
                percent(chance.monte_carlo_error, priced=True),
            ]
        )
    headings = [
        "Scenario",
        "Result",
        "Deterministic",
        "PSA mean",
        "95% interval",
        "Monte Carlo error",
    ]
    note = (
        f"{runs[-1].draws:,} draws, seed {runs[-1].seed}. {_basis(runs, comparator)} Net benefit "
        f"and probability {at_threshold(*(psa.variant for psa in runs))}."
    )
    icer_rows = range(3, len(rows), 5)  # the fourth of each scenario's five rows
    return Table("Probabilistic results", headings, rows, note, icer_rows)


def _correction_rows(psa: Psa) -> list[list[str]]:
    """Return a row for each curve correction, repaired covariance and clipped input in a PSA."""
    model = psa.variant.model
    rows: list[list[str]] = [
        [
            correction_label(model, correction),
            frequency(count / psa.draws),
            Shown(NOTHING) if correction.kind in ("guard", "undefined") else percent(gap),
        ]
        for correction, (count, gap) in sorted(
            psa.corrections.items(), key=lambda item: -item[1][0]
        )
        if gap >= _LEAST_GAP or correction.kind == "guard"
    ]
    for slot in psa.repaired_covariances:
        text = (
            f"The covariance of {slot_label(model, slot)} is not positive definite, so its "
            "negative part was set to zero"
        )
        rows.append([text, percent(1), Shown(NOTHING)])
    for path, count in psa.clipped.items():
        rows.append(
            [
                f"{describe(model, path)} fell outside its range, and was moved to the limit",
                frequency(count / psa.draws),
                Shown(NOTHING),
            ]
        )
    return rows


def repairs_table(psa: Psa) -> Table:
    """Return a table of the corrections that a PSA needed, and how often it needed each."""
    rows = [
        [what + whose(part.variant.subgroup if psa.variant.is_pooled else ""), *figures]
        for part in psa.parts
        for what, *figures in _correction_rows(part)
    ]
    return Table(
        f"Crossings and repairs: {psa.variant.name}",
        ["What happened", "Share of draws", "Largest gap"],
        rows,
        f"No draw is dropped. Gaps under {percent(_LEAST_GAP, 2)} of the cohort are not listed.",
    )
