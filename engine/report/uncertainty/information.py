"""Present the value of information, and show whether the PSA has run long enough."""

from collections.abc import Sequence

import numpy as np

from ...analysis.psa.simulation import Psa
from ...analysis.value_of_information import PartialValue, discounted_population, running_mean
from ...drawing.chart import COLOURS, Axis, Chart, ChartSeries, Guide, histogram, thinned
from ...drawing.formats import counted, number, percent
from ...drawing.table import Table
from ...wording.input_labels import input_name
from ...wording.money import money_of
from ...wording.verdicts import at_threshold, basis_note, joint_basis_note, uneven_weights_note
from ..styles import scenario_pen
from .psa_results import pens_of, thresholds_for

_DRAWS_SKIPPED = 20  # the convergence chart starts after this many
_HOW_ESTIMATED = (
    "Estimated by regression on the PSA's draws. No value is allowed above the EVPI, and no group "
    "below one of its inputs. Values do not add up to the EVPI."
)


def population_of(psa: Psa, per_year: float, years: int) -> float:
    """Return the discounted number of patients. Each subgroup of a pool has its own rate."""
    variant = psa.variant
    return sum(
        share * discounted_population(per_year, years, part.model.discounting.costs)
        for part, share in zip(variant.parts, variant.shares, strict=True)
    )


def headline(psa: Psa, patients: float) -> str:
    money, threshold = money_of(psa.variant), psa.variant.model.threshold
    if not psa.varies:
        return (
            "No input has any uncertainty yet, so the value of research cannot be estimated. Add "
            "it on the Inputs page."
        )
    if not psa.evpi():
        return (
            f"At {money.exact(threshold)} per QALY all {psa.draws:,} draws give the same decision, "
            "so knowing the inputs that they vary would not change it."
        )
    return (
        f"At {money.exact(threshold)} per QALY, perfect information is worth {money(psa.evpi())} "
        "a patient, or "
        f"{money(psa.evpi() * patients)} over {number(patients, 0)} patients (discounted)."
    )


def evpi_chart(runs: Sequence[Psa], patients: float = 1) -> Chart:
    variant, thresholds = runs[-1].variant, thresholds_for(runs)
    series = [
        ChartSeries(
            "line",
            psa.variant.name,
            thresholds,
            [patients * psa.evpi(t) for t in thresholds],
            pen.colour,
            pen.dash,
            3,
        )
        for psa, pen in zip(runs, pens_of(runs), strict=True)
    ]
    symbol = money_of(variant).symbol
    whom = "per patient" if patients == 1 else "for the population"
    guides = [Guide("x", variant.model.threshold, "Threshold")]
    top = max(max(line.y) for line in series) or 1
    return Chart(
        f"EVPI {whom}",
        Axis("Threshold, per QALY", prefix=symbol),
        Axis("EVPI", (-0.03 * top, 1.15 * top), symbol),  # with room for the label
        series,
        guides,
        joint_basis_note([psa.variant for psa in runs]) + uneven_weights_note(variant),
        380,
        priced=True,
    )


def evppi_table(psa: Psa, values: Sequence[PartialValue], patients: float, groups: bool) -> Table:
    """Return a table of EVPPI for each group of inputs, or else for each single input.

    Single inputs whose value for the population rounds to zero are counted, but not listed.
    """
    money, whole = money_of(psa.variant), psa.evpi()
    wanted = [value for value in values if value.is_group == groups]
    shown = [value for value in wanted if groups or value.evppi * patients >= 0.5]
    rows = [
        [
            value.name if groups else input_name(psa.variant, value.name),
            money(value.evppi),
            money(value.evppi * patients),
            percent(value.evppi / whole if whole else None, 0, priced=True),
        ]
        for value in shown
    ]
    note = _HOW_ESTIMATED if groups else ""
    rest = len(wanted) - len(shown)
    if rest:
        note += f"It is {money(0)} for {counted(rest, 'input')} not listed."
    return Table(
        f"EVPPI by {'group' if groups else 'input'}",
        ["Group" if groups else "Input", "Per patient", "Population", "Of EVPI"],
        rows,
        note,
    )


def convergence_chart(psa: Psa, comparator: str) -> Chart:
    """Return a chart of mean net benefit as draws accumulate, with its Monte Carlo interval."""
    colour = scenario_pen(psa.variant).colour
    kept = thinned(psa.draws)
    kept = kept[kept >= min(_DRAWS_SKIPPED, psa.draws - 1)]
    count, mean, error = (values[kept] for values in running_mean(psa.nmb(comparator)))
    series = [
        ChartSeries(
            "band",
            "95% Monte Carlo interval",
            count,
            mean + 1.96 * error,
            colour,
            opacity=0.18,
            base=mean - 1.96 * error,
        ),
        ChartSeries("line", "Mean so far", count, mean, colour),
    ]
    y = Axis("Net monetary benefit", prefix=money_of(psa.variant).symbol)
    return Chart(
        "Convergence",
        Axis("Draws"),
        y,
        series,
        note=f"Net benefit {at_threshold(psa.variant)}. {basis_note(psa.variant, comparator)}",
        height=380,
        priced=True,
    )


def benefit_chart(runs: Sequence[Psa], comparator: str) -> Chart:
    everything = np.concatenate([psa.nmb(comparator) for psa in runs])
    span = (float(everything.min()) - 1, float(everything.max()) + 1)
    series = [
        histogram(psa.variant.name, psa.nmb(comparator), pen.colour, span, psa.draws)
        for psa, pen in zip(runs, pens_of(runs), strict=True)
    ]
    x = Axis("Net monetary benefit", prefix=money_of(runs[-1].variant).symbol)
    y = Axis("Share of draws", percent=True)
    return Chart(
        "Distribution of net benefit",
        x,
        y,
        series,
        [Guide("x", 0, colour=COLOURS[2])],
        f"To the right of zero is cost-effective against {comparator} "
        f"{at_threshold(*(psa.variant for psa in runs))}.",
        380,
        priced=True,
    )
