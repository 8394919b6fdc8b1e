"""How a curve is made of others: its ratios, its weights, and any posterior draws."""

import numpy as np

from ...analysis.sampling import LIMITS, quantile
from ...arrays import Array
from ...case.curves import Place, RatioCurve, SuppliedCurve, WeightedCurve
from ...drawing.formats import percent, significant
from ...drawing.table import Table
from ...model.curves.plan import CurvePlan
from ...model.curves.ratios import FractionalPolynomial
from ...survival.fit import Z_95
from ..labels import curve_label

_ENDS = ["Lower 95%", "Upper 95%"]
_YEARS_SHOWN = (0.25, 0.5, 1, 2, 3, 5, 10, 20, 40)


def composition_tables(plan: CurvePlan, place: Place) -> list[Table]:
    spec, source, tables = plan.model.pieces[place], plan.sources.get(place), []
    if isinstance(source, FractionalPolynomial):
        tables += [_coefficients(source), _ratio_over_time(source)]
    elif isinstance(spec, RatioCurve):
        tables.append(_levels(plan, place, spec))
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


def number_name(spec: RatioCurve | SuppliedCurve, name: str) -> str:
    """Of one of the numbers that can have draws."""
    if not isinstance(spec, RatioCurve) or spec.polynomial:
        return name
    if name != "ratio":
        return f"After {spec.unit[:-1]} {float(name):g}"
    return f"To {spec.unit[:-1]} {spec.step_times[0]:g}" if spec.steps else "Hazard ratio"


def _levels(plan: CurvePlan, place: Place, spec: RatioCurve) -> Table:
    pasted, rows = plan.sources[place].pasted if spec.draws else None, []
    for i, (name, level) in enumerate(spec.levels.items()):
        ends = quantile(level, LIMITS).tolist() if level.is_uncertain else [None, None]
        if pasted is not None and pasted[:, i].any():
            ends = level.value * np.quantile(np.exp(pasted[:, i]), LIMITS)
        label = number_name(spec, name) if spec.steps else curve_label(plan.model, spec)
        rows.append([label, *map(significant, (level.value, *ends))])
    note = "The parameters below are those of the curve that it acts on."
    note = "Each cycle takes the ratio at its middle. " * bool(spec.steps) + note
    return Table(
        "Hazard ratio", ["Time" if spec.steps else "Curve", "Estimate", *_ENDS], rows, note
    )


def _coefficients(source: FractionalPolynomial) -> Table:
    names, matrix = list(source.form.estimates), source.form.covariance
    rows = [
        [name, *map(significant, (value, *(matrix[i] if matrix else ())))]
        for i, (name, value) in enumerate(source.form.estimates.items())
    ]
    headings = ["Coefficient", "Estimate", *(f"Cov. {name}" for name in names if matrix)]
    note = f"{source.form.formula}, with t in {source.spec.unit}, at the middle of each cycle."
    return Table("Fractional polynomial", headings, rows, note)


def _ratio_over_time(source: FractionalPolynomial) -> Table:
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
    return Table("Hazard ratio over time", ["Years", "Estimate", *_ENDS[: len(ends)]], rows)


def draws_table(spec: RatioCurve | SuppliedCurve) -> Table:
    assert spec.draws
    rows, moved = [], []
    for name, column in spec.draws.columns.items():
        figures = (np.mean(column), np.median(column), *np.quantile(column, LIMITS))
        rows.append([number_name(spec, name), *(significant(float(each)) for each in figures)])
        if (centre := spec.draws.centre[name]) != spec.estimates[name]:
            moved.append(
                f" {rows[-1][0]} has been moved from {significant(centre)} to "
                f"{significant(spec.estimates[name])}, and its draws move with it."
            )
    note = (
        f"{spec.draws.rows:,} rows, as given. Each draw of the PSA reads one row, and the same row "
        "of any other curve's draws of this length."
    )
    return Table("Posterior draws", ["", "Mean", "Median", *_ENDS], rows, note + "".join(moved))
