"""Show how a curve is made of others: its hazard ratios, weights and any posterior draws."""

from itertools import cycle

import numpy as np

from ...analysis.psa.sampling import LIMITS, quantile
from ...arrays import Array
from ...case.case import Variant
from ...case.schema.curves import (
    Composed,
    ConstantCurve,
    CurveAddress,
    KaplanMeierCurve,
    RatioCurve,
    Slot,
    SplicedCurve,
    SuppliedCurve,
    WeightedCurve,
)
from ...drawing.chart import COLOURS, Axis, Chart, Guide, curve
from ...drawing.formats import percent, significant
from ...drawing.table import Table
from ...model.curves.plan import CurvePlan
from ...model.curves.ratios import FractionalPolynomial
from ...model.trace import trace_of
from ...survival.fit import Z_95
from ...wording.labels import curve_label, slot_label
from ..styles import arm_colour, survival_axis
from .fits import km_series

_WORTH_DRAWING = 0.01  # the least survival that the time axis extends to show
_LIMIT_HEADINGS = ["Lower 95%", "Upper 95%"]
_YEARS_SHOWN = (0.25, 0.5, 1, 2, 3, 5, 10, 20, 40)


def composition_tables(plan: CurvePlan, place: CurveAddress) -> list[Table]:
    """Return tables of the hazard ratios, constant hazard, weights or draws of a curve's piece."""
    spec, source = plan.model.pieces[place], plan.sources.get(place)
    tables = []
    if isinstance(source, FractionalPolynomial):
        tables += [_coefficients_table(source), _ratio_over_time(source)]
    elif isinstance(spec, RatioCurve):
        tables.append(_ratio_table(plan, place, spec))
    elif isinstance(spec, ConstantCurve):
        tables.append(_constant_hazard_table(spec))
    elif isinstance(spec, WeightedCurve):
        rows = [
            [curve_label(plan.model, part), percent(share)]
            for part, share in zip(spec.of, spec.shares, strict=True)
        ]
        note = "Survival is averaged, in each draw too, after each part's background mortality."
        tables.append(Table("Weights in the mean", ["Curve", "Weight"], rows, note))
    if isinstance(spec, RatioCurve | SuppliedCurve) and spec.draws:
        tables.append(draws_table(spec))
    return tables


def _constant_hazard_table(spec: ConstantCurve) -> Table:
    given = spec.quantity
    ends = quantile(given, LIMITS) if given.is_uncertain else [None, None]
    unit = f"a {spec.unit[:-1]}" if spec.rate or spec.probability else f"({spec.unit})"
    name = f"{spec.form.capitalize()} {unit}"
    row = [name, *map(significant, (given.value, *ends))]
    return Table(
        "Constant hazard",
        ["", "Estimate", *_LIMIT_HEADINGS],
        [row],
        f"† Assumed: {spec.assumed}." if spec.assumed else "",
    )


def tables_beyond_its_sentence(plan: CurvePlan, place: CurveAddress) -> list[Table]:
    """Return a piece's tables, unless its one-line description already says it all.

    That is so of a constant hazard, and of a constant hazard ratio without posterior draws.
    """
    spec = plan.model.pieces[place]
    is_plain = isinstance(spec, RatioCurve) and not (spec.steps or spec.polynomial or spec.draws)
    return [] if is_plain or isinstance(spec, ConstantCurve) else composition_tables(plan, place)


def number_name(spec: RatioCurve | SuppliedCurve, name: str) -> str:
    """Return the label of one of a curve's numbers that can have posterior draws."""
    if not isinstance(spec, RatioCurve) or spec.polynomial:
        return name
    if name != "ratio":
        return f"After {spec.unit[:-1]} {float(name):g}"
    return f"To {spec.unit[:-1]} {spec.step_times[0]:g}" if spec.steps else "Hazard ratio"


def _ratio_table(plan: CurvePlan, place: CurveAddress, spec: RatioCurve) -> Table:
    """Return a table of a hazard ratio in each period, with its 95% limits.

    The limits come from the posterior draws if those vary, and otherwise from the entered
    uncertainty.
    """
    pasted = plan.sources[place].pasted if spec.draws else None
    rows = []
    for i, (name, level) in enumerate(spec.levels.items()):
        ends = quantile(level, LIMITS).tolist() if level.is_uncertain else [None, None]
        if pasted is not None and pasted[:, i].any():
            ends = level.value * np.quantile(np.exp(pasted[:, i]), LIMITS)
        label = number_name(spec, name) if spec.steps else curve_label(plan.model, spec)
        rows.append([label, *map(significant, (level.value, *ends))])
    note = "Each cycle takes the ratio at its middle." if spec.steps else ""
    return Table(
        "Hazard ratio",
        ["Time" if spec.steps else "Curve", "Estimate", *_LIMIT_HEADINGS],
        rows,
        note,
    )


def _coefficients_table(source: FractionalPolynomial) -> Table:
    names, matrix = list(source.form.estimates), source.form.covariance
    rows = [
        [name, *map(significant, (value, *(matrix[i] if matrix else ())))]
        for i, (name, value) in enumerate(source.form.estimates.items())
    ]
    headings = ["Coefficient", "Estimate", *(f"Cov. {name}" for name in names if matrix)]
    note = f"{source.form.formula}, with t in {source.spec.unit}, at the middle of each cycle."
    return Table("Fractional polynomial", headings, rows, note)


def _ratio_over_time(source: FractionalPolynomial) -> Table:
    """Return a table of a fractional polynomial's hazard ratio at several times.

    Its 95% limits are quantiles of any posterior draws. Otherwise they are HR * exp(±z * se), where
    se² = b'Vb for the basis b at that time and the coefficients' covariance V.
    """
    horizon = source.timing.horizon_years
    years = np.array([*(year for year in _YEARS_SHOWN if year < horizon), horizon])
    ratios, basis = source.on(years)(source.estimate)[0], source.basis(years)
    ends: list[Array] = []
    if source.pasted is not None:
        ends = list(np.quantile(source.on(years)(source.pasted), LIMITS, axis=0))
    elif source.covariance.any():
        spread = np.sqrt(np.maximum((basis * (source.covariance @ basis)).sum(axis=0), 0))
        with np.errstate(over="ignore"):
            ends = [ratios * np.exp(sign * Z_95 * spread) for sign in (-1, 1)]
    rows = [list(map(significant, row)) for row in zip(years, ratios, *ends, strict=True)]
    return Table(
        "Hazard ratio over time", ["Years", "Estimate", *_LIMIT_HEADINGS[: len(ends)]], rows
    )


def draws_table(spec: RatioCurve | SuppliedCurve) -> Table:
    assert spec.draws
    rows, moved = [], []
    for name, column in spec.draws.columns.items():
        figures = (np.mean(column), np.median(column), *np.quantile(column, LIMITS))
        label = number_name(spec, name)
        rows.append([label, *(significant(float(each)) for each in figures)])
        centre = spec.draws.centre[name]
        if centre != spec.estimates[name]:
            moved.append(
                f" {label} has been moved from {significant(centre)} to "
                f"{significant(spec.estimates[name])}, and its draws move with it."
            )
    note = (
        f"{spec.draws.rows:,} rows, as given. Each draw of the PSA reads one row, and the same row "
        "of any other curve's draws of this length."
    )
    return Table(
        "Posterior draws", ["", "Mean", "Median", *_LIMIT_HEADINGS], rows, note + "".join(moved)
    )


def pieces_chart(variant: Variant, slot: Slot) -> Chart:
    """Return a chart of a curve as modelled, beside its data and the curves it is made of."""
    trace, model = trace_of(variant), variant.model
    spec = model.curves[slot]
    curves = trace.cohort.curves
    colour = arm_colour(variant, slot.arm)
    series, guides = [], []
    if observed := variant.observed(slot):
        series.append(km_series(observed.sample, model.time.years(1, observed.unit)))
    colours = cycle(each for each in COLOURS if each != colour)
    for keys, part in spec.parts.items() if isinstance(spec, Composed) else ():
        if not isinstance(part, KaplanMeierCurve):
            own = curves.piece(slot.part(*keys)).survival[0]
            label = curve_label(model, part)
            series.append(curve(label, trace.years, own, next(colours), "dash", 1.6, most=400))
    if other := spec.reference(slot):
        own = trace.cohort.endpoint(other)[0]
        series.append(curve(slot_label(model, other), trace.years, own, next(colours), "dash", 1.6))
    modelled = trace.cohort.endpoint(slot)[0]
    series.append(curve("As modelled", trace.years, modelled, colour, size=3, most=600))
    if isinstance(spec, SplicedCurve):
        guides.append(Guide("x", model.time.years(spec.at, spec.unit), "Joined"))
    last = trace.years[min(int(np.sum(modelled > _WORTH_DRAWING)), len(modelled) - 1)]
    return Chart(
        slot_label(model, slot),
        Axis("Years", (0, float(max(last, *(1.1 * guide.at for guide in guides), 0)))),
        survival_axis("Survival"),
        series,
        guides,
        "The modelled curve has had any waning, background mortality and caps.",
    )
