"""Present the estimated transitions out of locoregional recurrence."""

import numpy as np

from ...analysis.recurrence import Recurrence, RecurrenceTransitions, recurrence
from ...case.recurrence import STAGES, Worksheet
from ...drawing.chart import COLOURS, GREY, Axis, Chart, ChartSeries, curve
from ...drawing.formats import NOTHING, Shown, number, percent, significant
from ...drawing.table import Table
from ...errors import InputError
from ..styles import survival_axis

_BOUNDS = {
    "none": "None",
    "lower": "Lower: nobody reaches distant disease",
    "upper": "Upper: death is at its floor",
}


def headline(result: Recurrence) -> str:
    found = result.two_step
    return (
        f"The monthly probability is {number(found.stay, 4)} of staying in locoregional "
        f"recurrence, {number(found.to_distant, 4)} of distant disease and "
        f"{number(found.to_death, 4)} of death. The mean time in the state is "
        f"{number(found.mean_months, 0)} months."
    )


def _probabilities(found: RecurrenceTransitions) -> list[str]:
    return [number(value, 4) for value in (found.stay, found.to_distant, found.to_death)]


def transitions_table(result: Recurrence) -> Table:
    """Return a table of the monthly transitions out of locoregional recurrence, by each method."""
    methods = {
        "From the area, then the split": result.two_step,
        "Both fitted together": result.joint,
    }
    rows = [
        [name, *_probabilities(found), number(found.mean_months, 1), _BOUNDS[found.bound]]
        for name, found in methods.items()
    ]
    note = (
        f"The area is {number(result.area, 1)} months, and the floor on death is "
        f"{number(result.background, 4)}. "
        "The area gives the exact time in the state only if nobody dies straight from it, so the "
        "joint fit is shown too."
    )
    return Table(
        "Monthly probabilities",
        ["Method", "Stay", "To distant", "To death", "Mean months", "Bound reached"],
        rows,
        note,
    )


def analyses_table(sheet: Worksheet) -> Table:
    """Return a table of each sensitivity analysis, beside any figures that the poster reports."""
    rows = []
    for analysis in sheet.analyses:
        try:
            result = recurrence(sheet, analysis)
            ours = [
                number(result.area, 1),
                *_probabilities(result.two_step),
                _BOUNDS[result.two_step.bound],
            ]
        except InputError as error:
            ours = [*[Shown(NOTHING)] * 4, str(error)]
        rows.append(
            [
                analysis.label,
                *ours,
                *(number(value, 4) for value in analysis.reported or (None, None)),
            ]
        )
    headings = [
        "Analysis",
        "Area, months",
        "Stay",
        "To distant",
        "To death",
        "Bound reached",
        "Poster: stay",
        "Poster: to distant",
    ]
    return Table(
        "Sensitivity analyses",
        headings,
        rows,
        "The poster (Pandey, Mansoori, Singh and Kurt) is on melanoma, and has no floor on death.",
    )


def fits_table(result: Recurrence) -> Table:
    rows = [
        [
            name,
            fit.family.label,
            number(fit.aic, 1),
            number(fit.bic, 1),
            percent(stage.weights.get(fit.family.name)),
            f"{fit.status.capitalize()}. {fit.reason}",
        ]
        for name, stage in (("Locoregional", result.locoregional), ("Distant", result.distant))
        for fit in sorted(stage.fits, key=lambda fit: -stage.weights.get(fit.family.name, 0))
    ]
    return Table(
        "Fits and their weights", ["Stage", "Model", "AIC", "BIC", "Weight", "Status"], rows
    )


def registry_table(sheet: Worksheet) -> Table:
    stages = {name.capitalize(): getattr(sheet, name) for name in STAGES}
    rows = [
        [
            name,
            *(significant(round(100 * s, 8)) for s in stage.survival),
            significant(stage.share),
            significant(stage.cohort),
        ]
        for name, stage in stages.items()
    ]
    return Table(
        "Relative survival, %",
        ["Stage", *(f"Year {year:g}" for year in sheet.years), "Share", "Cohort size"],
        rows,
    )


def area_chart(result: Recurrence) -> Chart:
    """Return a chart of survival from locoregional and distant disease, and the area between."""
    local, distant, years = result.locoregional, result.distant, result.years
    series = [
        ChartSeries(
            "band",
            f"Area: {number(result.area, 1)} months",
            years,
            local.survival,
            GREY,
            opacity=0.2,
            base=distant.survival,
        )
    ]
    for name, stage, colour in (
        ("Locoregional", local, COLOURS[0]),
        ("Distant", distant, COLOURS[1]),
    ):
        series.append(curve(name, years, stage.survival, colour))
        series.append(
            curve(f"{name}, relative", years, stage.relative, colour, "dot", 1.5, legend=False)
        )
        seen = np.array(stage.observed.times) <= years[-1]
        series.append(
            ChartSeries(
                "points",
                "Registry",
                np.array(stage.observed.times)[seen],
                np.array(stage.observed.survival)[seen],
                colour,
                size=7,
                legend=False,
            )
        )
    note = (
        "Points and dotted lines are relative survival. Solid lines include general-population "
        "mortality."
    )
    return Chart(
        "The area between the curves", Axis("Years"), survival_axis("Survival"), series, note=note
    )


def trace_chart(result: Recurrence) -> Chart:
    series = [
        curve("Target", result.years, result.target, GREY, size=5, opacity=0.5),
        curve("From the area", result.years, result.two_step.implied, COLOURS[0]),
        curve("Fitted together", result.years, result.joint.implied, COLOURS[2], "dash"),
    ]
    return Chart(
        "Implied survival against its target",
        Axis("Years"),
        survival_axis("Survival from recurrence"),
        series,
    )
