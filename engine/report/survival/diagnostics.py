"""Build the hazard plots and tests that help in choosing between curves."""

from dataclasses import replace

import numpy as np

from ...case.schema.model import Slot
from ...drawing.chart import Axis, Chart, ChartSeries
from ...drawing.formats import Shown, number, p_value
from ...drawing.table import Table
from ...survival.kaplan_meier import compare_hazards, smoothed_hazard
from ...survival.sample import Sample
from ..styles import arm_colour
from .fits import FitsView, km_series


def _arms_observed(view: FitsView) -> dict[str, Sample]:
    """Return the data of each arm that has any for this endpoint, with times in months."""
    found = {
        arm: view.variant.observed(Slot(arm, view.slot.endpoint)) for arm in view.variant.model.arms
    }
    return {arm: o.sample.scaled(view.months(o)) for arm, o in found.items() if o}


def arms_hazard_chart(view: FitsView) -> Chart:
    series = [
        ChartSeries("line", arm, *smoothed_hazard(sample), arm_colour(view.variant, arm))
        for arm, sample in _arms_observed(view).items()
    ]
    top = max(np.max(line.y) for line in series)
    note = "Each is smoothed for as long as ten patients are at risk."
    axis = Axis("Hazard per month", (0, 1.15 * float(top or 0.01)))
    return Chart("Smoothed hazards", Axis("Months"), axis, series, note=note)


def log_cumulative_chart(view: FitsView) -> Chart:
    series = []
    for arm, sample in _arms_observed(view).items():
        steps = km_series(sample, 1, arm_colour(view.variant, arm), arm)
        x, y = np.asarray(steps.x), np.asarray(steps.y)
        inside = (x > 0) & (y > 0) & (y < 1)
        series.append(replace(steps, x=x[inside], y=np.log(-np.log(y[inside]))))
    note = "Parallel lines suggest proportional hazards, and straight ones a Weibull."
    return Chart(
        "Log-cumulative hazard", Axis("Months", log=True), Axis("ln(−ln S)"), series, note=note
    )


def hazards_test_table(view: FitsView) -> Table | None:
    """Return Cox, log-rank and proportional hazards tests, or None without data to compare."""
    samples, treated = _arms_observed(view), view.variant.model.intervention
    if treated not in samples or len(samples) < 2:
        return None
    tests = {
        arm: compare_hazards(samples[treated], sample)
        for arm, sample in samples.items()
        if arm != treated
    }
    rows = [
        [
            arm,
            number(t.hazard_ratio, 2),
            Shown(f"{t.low:.2f} to {t.high:.2f}"),
            p_value(t.log_rank_p),
            p_value(t.proportional_hazards_p),
        ]
        for arm, t in tests.items()
    ]
    headings = [
        "Against",
        "Cox hazard ratio",
        "95% interval",
        "Log-rank p",
        "Proportional hazards p",
    ]
    note = "A small last p-value (Grambsch-Therneau) is evidence against proportional hazards."
    if any(sample.weight is not None for sample in samples.values()):
        note += " All are weighted, with robust variances."
    return Table(f"{treated}: tests", headings, rows, note)
