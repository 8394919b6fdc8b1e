"""Chart the candidates for one curve: against the data, over a lifetime, and as hazards."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...analysis.candidates import Candidate
from ...analysis.sensitivity.curve_sweep import bounds_on
from ...arrays import Array
from ...case.evidence import Observed
from ...case.schema.curves import SplicedCurve, pieces_of
from ...case.schema.curves.choosing import fit_in
from ...case.schema.model import Slot
from ...drawing.chart import GREY, Axis, Chart, ChartSeries, Guide, curve
from ...model.curves.fitted import as_observed
from ...model.curves.sources import Source
from ...model.trace import trace_of
from ...survival.catalogue import FITTABLE
from ...survival.kaplan_meier import kaplan_meier, smoothed_hazard
from ...wording.labels import word
from ..styles import survival_axis
from .extrapolation import hazard_ratio_chart
from .fits import FitsView, km_series

_HEIGHT = 270
_IN_USE_WIDTH = 3.5  # the line width of the curve in use, by which `fans_key` also finds that line


def _rank(candidate: Candidate) -> int:
    """Return a candidate's place in the catalogue, so legends keep one order whatever the AICs."""
    return FITTABLE.index(candidate.fit.family.name) if candidate.fit else len(FITTABLE)


def _lines(
    view: FitsView, x: Array, read: Callable[[Candidate, Source], Array]
) -> list[ChartSeries]:
    """Return a line of `read`'s values for each usable candidate, with the one in use on top."""
    lines = []
    for candidate in sorted(view.candidates, key=lambda c: (c is view.in_use, _rank(c))):
        if candidate.source:
            pen = view.pen(candidate)
            y = read(candidate, candidate.source)
            size, most = (_IN_USE_WIDTH, 160) if candidate is view.in_use else (1.3, 60)
            lines.append(curve(view.label(candidate), x, y, pen.colour, pen.dash, size, most=most))
    return lines


def _as_fitted(view: FitsView, years: Array, x: Array) -> list[ChartSeries]:
    return _lines(view, x, lambda _, source: np.exp(-as_observed(view.variant, source, years)))


def _line_in_use(view: FitsView, until: float, per_year: float) -> list[ChartSeries]:
    """Return a line for the curve in use, if it is not one of the candidates.

    `until` is in years, and `per_year` is the number of the axis's units in a year.
    """
    if view.in_use:
        return []
    trace = trace_of(view.variant)
    if view.slot.is_duration or view.place != view.slot:
        survival = trace.cohort.endpoint(view.slot)[0]
    else:
        survival = trace.cohort.curves.source(view.slot).survival[0]
    shown = trace.years <= until
    x = trace.years[shown] * per_year
    return [curve(view.sentence, x, survival[shown], view.own_pen.colour, size=_IN_USE_WIDTH)]


def _joins(view: FitsView, per_year: float) -> list[Guide]:
    """Return a guide at each join of a spliced curve that falls within the data's time axis."""
    model = view.variant.model
    pieces = (piece for _, piece in pieces_of(view.slot, model.curves[view.slot]))
    years = [model.time.years(p.at, p.unit) for p in pieces if isinstance(p, SplicedCurve)]
    times = [year * per_year for year in years]
    return [Guide("x", time, "Join") for time in times if time <= view.ticks[-1]]


def _survival_axis_of(view: FitsView) -> Axis:
    name = word(view.variant.model, view.slot.endpoint)
    return survival_axis("Cause-specific survival" if view.slot.move else name)


def fit_chart(view: FitsView, observed: Observed) -> Chart:
    """Return a chart of the candidates over the Kaplan-Meier curve, with numbers at risk."""
    sample, scale = observed.sample, view.months(observed)
    km = kaplan_meier(sample)
    months = np.linspace(0, view.ticks[-1], 150)
    band = ChartSeries(
        "band",
        "95% band",
        km.times * scale,
        km.high,
        opacity=0.16,
        base=km.low,
        legend=False,
        stepped=True,
    )
    series = [
        band,
        *_as_fitted(view, months / 12, months),
        *_line_in_use(view, months[-1] / 12, 12),
        replace(km_series(sample, scale), size=2.6),
    ]
    # Count just before each tick, so that rounding cannot drop a patient whose time is on it.
    at_risk = sample.at_risk(view.ticks / scale * (1 - 1e-12))
    is_weighted = sample.weight is not None
    digits = 1 if is_weighted and at_risk.max() < 20 else 0
    axis = Axis(
        "Months (weighted number at risk)" if is_weighted else "Months (number at risk)",
        (0, 1.03 * months[-1]),
        ticks=view.ticks.tolist(),
        tick_labels=[f"{t:g}\n({n:,.{digits}f})" for t, n in zip(view.ticks, at_risk, strict=True)],
    )
    y = _survival_axis_of(view)
    return Chart(f"{view.name}: the data", axis, y, series, _joins(view, 12), height=_HEIGHT)


def _ranges(
    name: str, spans: list[tuple[float, float, float]], opacity: float
) -> list[ChartSeries]:
    """Return an upright bar for each (year, low, high), with one legend entry for them all."""
    return [
        ChartSeries("line", name, [year] * 2, limits, size=7, opacity=opacity, legend=not i)
        for i, (year, *limits) in enumerate(spans)
    ]


def _outside_marks(view: FitsView) -> list[ChartSeries]:
    """Return marks for the clinical opinions and external counts that inform the fit in use.

    A count of survivors gives only conditional survival, so its line starts from the curve in use.
    """
    fit = fit_in(view.spec)
    if not fit or not view.in_use or not view.in_use.source:
        return []
    source = view.in_use.source
    unit = view.variant.model.time.years(1, fit.unit)
    marks = _ranges("Opinion", [(o.time * unit, o.low, o.high) for o in fit.opinions], 0.9)
    for i, row in enumerate(fit.external):
        years = np.array([row.start, row.end]) * unit
        level = np.exp(-as_observed(view.variant, source, years)[0])
        y = level * np.array([1, row.still_alive / row.alive])
        marks.append(
            ChartSeries("line", "Outside survivors", years, y, dash="dot", size=4, legend=not i)
        )
    return marks


def lifetime_chart(view: FitsView) -> Chart:
    horizon = float(trace_of(view.variant).years[-1])
    years = horizon * np.linspace(0, 1, 150) ** 1.5
    if view.place == view.slot:
        series = _as_fitted(view, years, years)
        note = "As fitted or supplied, before the model adjusts it."
    else:
        shapes = zip(view.candidates, view.profiles, strict=True)
        whole = {candidate: shape.at(years) for candidate, shape in shapes if shape}
        series = _lines(view, years, lambda candidate, _: whole[candidate])
        note = "The whole curve with each candidate in it, as modelled."
    series += _line_in_use(view, horizon, 1)
    if view.observed:
        steps = km_series(view.observed.sample, view.months(view.observed) / 12, legend=False)
        series.append(steps)
    bounds = [(b.year, b.low, b.high) for b in bounds_on(view.variant, view.slot)]
    series += _ranges("Clinical bounds", bounds, 0.45) + _outside_marks(view)
    x, y = Axis("Years", (0, horizon)), _survival_axis_of(view)
    return Chart(f"{view.name}: lifetime", x, y, series, note=note, height=_HEIGHT)


def fan_chart(view: FitsView) -> Chart:
    """Return the lifetime chart, with a note that names the curve in use.

    The note lets it share one legend, from `fans_key`, with another arm's chart.
    """
    chart = lifetime_chart(view)
    return replace(chart, note=f"In bold, in use: {view.sentence}. {chart.note}", height=400)


def fans_key(fans: Sequence[Chart]) -> Chart:
    """Return a chart to serve as the legend of several fan charts, without the curves in use."""
    return replace(
        fans[0], series=[s for fan in fans for s in fan.series if s.size != _IN_USE_WIDTH]
    )


def hazard_chart(view: FitsView, observed: Observed) -> Chart:
    """Return a chart of each candidate's hazard, over the smoothed hazard of the data."""
    scale = view.months(observed)
    months = np.linspace(0, view.ticks[-1], 121)[1:]
    years = months / 12
    nudge = min(1e-4, months[0] / 24)  # in years, and at most half of the first time

    def monthly_hazard(_: Candidate, source: Source) -> Array:
        """Differentiate the cumulative hazard by central differences, or give NaN if unknown."""
        before, after = (as_observed(view.variant, source, years + by) for by in (-nudge, nudge))
        is_known = (years - nudge > source.origin) & np.isfinite(after)
        rise = np.subtract(after, before, out=np.full_like(years, np.nan), where=is_known)
        return np.asarray(rise / (2 * nudge) / 12)

    times, smoothed = smoothed_hazard(observed.sample)
    series = [
        *_lines(view, months, monthly_hazard),
        ChartSeries("line", "Smoothed hazard", times * scale, smoothed / scale, GREY, size=5),
    ]
    x = Axis("Months", (0, 1.03 * months[-1]))
    y = Axis("Hazard per month", (0, 2 * (smoothed.max() or 0.01) / scale))
    note = "The data's hazard is smoothed for as long as ten patients are at risk."
    return Chart(f"{view.name}: hazards", x, y, series, _joins(view, 12), note, _HEIGHT)


def without_candidates(view: FitsView, chart: Chart) -> Chart:
    """Return a chart without the candidates' lines, for a legend of everything else.

    It is used where a table beside the chart is the key to the candidates.
    """
    names = set(map(view.label, view.candidates))
    return replace(chart, series=[line for line in chart.series if line.name not in names])


def implied_ratio_chart(view: FitsView, comparator: str) -> Chart | None:
    """Return a chart of the hazard ratio implied by this curve and the other arm's.

    There is none unless the curve is PFS or OS of a compared arm, and both arms have that curve.
    """
    variant = view.variant
    arm, endpoint = view.slot
    model, trace = variant.model, trace_of(variant)
    other = comparator if arm == model.intervention else arm
    pair = [Slot(model.intervention, endpoint), Slot(other, endpoint)]
    if view.slot.is_duration or other not in model.comparators or not {*pair} <= {*model.curves}:
        return None
    chart = hazard_ratio_chart(variant, other, endpoint)
    steps_end = max(trace.plan.rule(slot).stepped_until.year for slot in pair)
    cycle = model.time.cycle_years if steps_end else 0.0
    series = [
        replace(line, y=np.where(np.greater(line.x, steps_end + cycle), line.y, np.nan))
        for line in chart.series
    ]
    guides = list(chart.guides)
    if view.observed:
        last = view.observed.sample.last_time * view.months(view.observed) / 12
        if last < trace.years[-1]:
            guides.append(Guide("x", last, "Data end"))
    note = f"{chart.note.strip()} From the two curves in use, as modelled.".lstrip()
    if steps_end:
        note += " Kaplan-Meier steps have no steady ratio, so it starts after them."
    x = Axis("Years", (0, float(trace.years[-1])))
    return replace(chart, x=x, series=series, guides=guides, note=note, height=_HEIGHT)
