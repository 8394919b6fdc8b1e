"""A curve's parameters, covariance and weights."""

import numpy as np

from ...analysis.sampling import quantile
from ...case.curves import RatioCurve, TabledCurve
from ...drawing.formats import percent, significant
from ...drawing.table import Table
from ...model.curves.sources import Average
from ...model.trace import trace_of
from ...survival.fit import estimates
from ...units import unit_of_length
from ..labels import curve_label
from .fits import FitsView


def parameter_tables(view: FitsView) -> list[Table]:
    spec, source = view.variant.model.curves[view.slot], trace_of(view.variant).plan.root(view.slot)
    tables, assumed = [], getattr(spec, "assumed", "")
    if isinstance(spec, RatioCurve):
        low, high = (
            quantile(spec.ratio, np.array([0.025, 0.975]))
            if spec.ratio.is_uncertain
            else (None, None)
        )
        rows = [
            [
                curve_label(view.variant.model, spec),
                *map(significant, (spec.ratio.value, low, high)),
            ]
        ]
        note = "The parameters below are those of the curve that it acts on."
        tables.append(
            Table("Hazard ratio", ["Curve", "Estimate", "Lower 95%", "Upper 95%"], rows, note)
        )
    if isinstance(spec, TabledCurve):
        rows = [
            [significant(time), percent(survival)]
            for time, survival in zip(spec.times, spec.survival, strict=True)
        ]
        note = "The hazard is constant between these times, and the last one carries on after them."
        tables.append(Table("Supplied table", [spec.unit.capitalize(), "Survival"], rows, note))
    if isinstance(source, Average):
        rows = [
            [part.family.label, percent(weight)]
            for part, weight in zip(source.members, source.weights, strict=True)
        ]
        tables.append(Table("Weights in the average", ["Model", "Weight"], rows))
    for part in source.parts:
        theta, covariance = part.own_estimate
        rows = [
            [
                e.name + " (cure fraction)" * (e.name == "theta"),
                *map(significant, (e.value, e.se, e.low, e.high, *line)),
            ]
            for e, line in zip(estimates(part.family, theta, covariance), covariance, strict=True)
        ]
        scaled = [f"{p.scale} {p.name}".removeprefix("identity ") for p in part.family.parameters]
        headings = [
            "Parameter",
            "Estimate",
            "Standard error",
            "Lower 95%",
            "Upper 95%",
            *(f"Cov. {name}" for name in scaled),
        ]
        note = (
            f"Time is in {unit_of_length(part.unit)}. Covariance is on the estimation scale."
            + f" † Assumed: {assumed}." * bool(assumed)
        )
        if part.deaths == "excess":
            note += " It is fitted as an excess over the life table, so leaves those deaths out."
        if part.family.knots:
            note += (
                " Knots, in log time: "
                f"{', '.join(significant(knot) for knot in part.family.knots)}."
            )
        if part.own is not None:
            effects = ", ".join(significant(effect) for effect in part.theta[len(theta) :])
            note += (
                " Joint fit: the treatment effect on "
                f"{scaled[part.family.names.index(part.family.location)]} is {effects}."
            )
        tables.append(Table(f"{part.family.label}: parameters", headings, rows, note))
    return tables
