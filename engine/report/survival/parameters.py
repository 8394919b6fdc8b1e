"""Tabulate a curve's parameters, covariance and weights."""

from dataclasses import replace

import numpy as np

from ...case.schema.curves import CurveSpec, FittedCurve, TabledCurve, pieces_of
from ...drawing.formats import capital, percent, significant
from ...drawing.table import Table
from ...model.curves.observed import KaplanMeierSource
from ...model.curves.sources import Average, Source
from ...model.trace import trace_of
from ...survival.fit import estimates
from ...units import unit_of_length
from ...wording.labels import slot_label
from .composition import composition_tables
from .fits import FitsView
from .outside import outside_table


def parameter_tables(view: FitsView) -> list[Table]:
    """Return the tables for each piece of a curve, and then for the curves that it refers to."""
    plan = trace_of(view.variant).plan
    slots = [view.slot]
    for slot in slots:  # the list grows as it is read, so indirect references are followed too
        slots += [
            other
            for other in dict.fromkeys(plan.model.references[slot])
            if other not in slots and other in plan.model.curves
        ]
    tables = []
    for slot in slots:
        for place, spec in pieces_of(slot, plan.model.curves[slot]):
            piece = slot_label(plan.model, place).removeprefix(f"{view.name}: ")
            prefix = f"{capital(piece)}. " if place != view.slot else ""
            found = composition_tables(plan, place)
            if source := plan.sources.get(place):
                found += _source_tables(spec, source)
            if outside := outside_table(view.variant, place):
                found.append(outside)
            tables += [replace(table, title=prefix + table.title) for table in found]
    return tables


def _source_tables(spec: CurveSpec, source: Source) -> list[Table]:
    """Return the tables for one piece: its steps, entered points, weights or parameters."""
    tables = []
    assumed = getattr(spec, "assumed", "")
    if isinstance(source, KaplanMeierSource):
        tables.append(_steps_table(source))
    rows: list[list[str]]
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
    constraints = {}
    if isinstance(spec, FittedCurve):
        constraints = dict.fromkeys(spec.fixed, ", fixed") | dict.fromkeys(spec.shared, ", shared")
    for part in source.parts:
        theta, covariance = part.own_estimate
        rows = [
            [
                e.name
                + (" (cure fraction)" if e.name == "theta" else "")
                + constraints.get(e.name, ""),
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
        note = f"Time is in {unit_of_length(part.unit)}. Covariance is on the estimation scale."
        if assumed:
            note += f" † Assumed: {assumed}."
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


def _steps_table(source: KaplanMeierSource) -> Table:
    """Return a table of a Kaplan-Meier piece at each quarter of the time for which it is used."""
    sample, unit = source.steps.sample, unit_of_length(source.unit)
    times = source.origin / source.unit * np.arange(1, 5) / 4
    read_at = times * (1 + 1e-12)  # just after, so that a step at that very time is included
    columns = (sample.at_risk(times), sample.kaplan_meier(read_at), *sample.band(read_at))
    rows = [
        [significant(time), significant(at_risk), *map(percent, levels)]
        for time, at_risk, *levels in zip(times, *columns, strict=True)
    ]
    headings = [unit.capitalize(), "At risk", "Survival", "Lower 95%", "Upper 95%"]
    note = "The PSA resamples the patients. It counts every death, so takes no more mortality."
    return Table("Kaplan-Meier curve", headings, rows, note)
