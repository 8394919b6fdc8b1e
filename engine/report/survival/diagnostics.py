"""Hazard plots and tests for choosing between curves."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...case.evidence import Observed
from ...case.model import Slot
from ...drawing.chart import GREY, Axis, Chart, Series
from ...drawing.formats import Shown, number, p_value
from ...drawing.table import Table
from ...evidence.kaplan_meier import compare_hazards, smoothed_hazard
from ...model.curves.fitted import as_observed
from ...model.curves.sources import Source
from ...survival.sample import Sample
from ..styles import arm_colour
from .fits import FitsView, km_series


def hazard_chart(view: FitsView, observed: Observed) -> Chart:
    def monthly_hazard(source: Source, years: Array) -> Array:
        before, after = (
            as_observed(view.variant, source, years + shift) for shift in (-1e-4, 1e-4)
        )
        return np.where(years > source.origin, (after - before) / 2e-4 / 12, np.nan)

    times, smoothed = smoothed_hazard(observed.sample)
    scale, months = view.months(observed), np.linspace(0, view.ticks[-1], 121)[1:]
    series = [
        *view.lines(months / 12, months, monthly_hazard),
        Series("line", "Smoothed from the data", times * scale, smoothed / scale, GREY, size=3),
    ]
    axis = Axis("Hazard per month", (0, 2.2 * (smoothed.max() or 0.01) / scale))
    return Chart(
        f"{view.name}: hazards",
        Axis("Months"),
        axis,
        series,
        note="Smoothing stops when ten patients are left.",
    )


def _arms_observed(view: FitsView) -> dict[str, Sample]:
    """Every arm's data for this endpoint, in months."""
    found = {
        arm: view.variant.observed(Slot(arm, view.slot.endpoint)) for arm in view.variant.model.arms
    }
    return {arm: o.sample.scaled(view.months(o)) for arm, o in found.items() if o}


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
    return Table(
        f"{treated}: tests",
        headings,
        rows,
        "A small last p-value (Grambsch-Therneau) is evidence against proportional hazards.",
    )
