"""Show what was understood from an upload, before it goes into the case."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...case.case import Variant
from ...case.schema.model import Model, Slot
from ...drawing.chart import COLOURS, GREY, Axis, Chart, ChartSeries, curve, thinned
from ...drawing.formats import NOTHING, Shown, counted, duration, number, significant
from ...drawing.table import Table
from ...intake.curves.reconstruction import Reconstruction
from ...intake.formats import raw_table as evidence
from ...intake.patients.column_roles import ColumnRoles
from ...intake.patients.samples import PatientCurve
from ...model.curves.from_case import DirectSpec, source_of
from ...model.plan import missing_curves
from ...survival import summaries
from ...survival.sample import Sample
from ...units import Unit
from ...wording.labels import curve_label, slot_label
from ...workspace.editing.importing import Placed
from ..styles import arm_colours, survival_axis
from ..survival.fits import km_series

TEMPLATES = {
    "rows": (
        "arm,endpoint,time_months,status\nNew drug,PFS,7.4,1\nNew drug,OS,18.2,0\nStandard "
        "care,PFS,3.1,1\nStandard care,OS,11.6,1\n"
    ),
    "wide rows": (
        "arm,pfs_months,pfs_event,os_months,os_event\nNew drug,7.4,1,18.2,0\nStandard "
        "care,3.1,1,11.6,1\n"
    ),
    "points": "time,survival\n0,1\n2.1,0.94\n5.4,0.81\n9.8,0.66\n14,0.66\n",
    "numbers at risk": "time,at_risk\n0,100\n6,74\n12,41\n",
    "parameters": "shape,1.25\nscale,18.4\n",
    "matrix": ",shape,scale\nshape,0.0074,-0.0041\nscale,-0.0041,0.0083\n",
}


def size_of(sample: Sample) -> str:
    text = f"{counted(len(sample), 'patient')}, {counted(sample.event_count, 'event')}"
    if sample.weight is not None:
        text += f", weighted (effective size {number(sample.effective_size, 1)})"
    if sample.entry is not None:
        text += ", delayed entry"
    return text


def evidence_table(variant: Variant) -> Table:
    """Return a table of each curve's data and model, with any missing curve emphasised."""
    model = variant.model
    subgroup = variant.case.document.subgroups[variant.subgroup]
    headings = ["Curve", "Data", "Model"]
    if len(variant.case.document.set_names) > 1:
        headings += ["Set in use", "Other sets"]
    partitioned = []
    if not model.has_transitions:
        partitioned = [Slot(arm, endpoint) for arm in model.arms for endpoint in ("PFS", "OS")]
    rows, missing = [], []
    for index, slot in enumerate(
        dict.fromkeys([*partitioned, *model.curves, *missing_curves(model)])
    ):
        spec = model.curves.get(slot)
        observed = variant.observed(slot)
        data = NOTHING
        if observed:
            how = "Reconstructed: " if observed.reconstruction else ""
            data = f"{how}{size_of(observed.sample)}, in {observed.unit}"
        in_use = variant.set_of(slot) if observed else NOTHING
        others = "; ".join(name for name in subgroup.sets_with(slot) if name != in_use) or NOTHING
        label = curve_label(model, spec) if spec else "Missing"
        rows.append([slot_label(model, slot), data, label, in_use, others][: len(headings)])
        if label == "Missing":
            missing.append(index)
    title = f"Curves in {variant.subgroup}" if len(variant.case.subgroups) > 1 else "Curves"
    return Table(title, headings, rows, strong=missing)


def _name(model: Model, placed: Placed, with_subgroup: bool) -> str:
    name = slot_label(model, placed.slot)
    return f"{name}, {placed.subgroup}" if with_subgroup else name


def rows_table(model: Model, curves: Sequence[Placed], unit: Unit) -> Table:
    """Return a table that summarises each curve read from patient-level data."""
    rows = []
    has_subgroups = len({placed.subgroup for placed in curves}) > 1
    is_weighted = any(placed.sample.weight is not None for placed in curves)
    for placed in curves:
        sample = placed.sample
        median = summaries.median(sample.kaplan_meier, sample.last_time)
        counts = (len(sample), sample.event_count, len(sample) - sample.event_count)
        row = [_name(model, placed, has_subgroups), *(number(count, 0) for count in counts)]
        if is_weighted:
            row.append(number(sample.effective_size, 1))
        row.append(Shown("Not reached") if median is None else significant(median, 3))
        row.append(significant(sample.last_time, 3))
        rows.append(row)
    headings = ["Curve", "Patients", "Events", "Censored"]
    if is_weighted:
        headings.append("Effective size")
    headings += [f"Median, {unit}", "Longest"]
    return Table("What was understood", headings, rows)


def rows_chart(model: Model, curves: Sequence[Placed], unit: Unit) -> Chart:
    """Return a chart of the Kaplan-Meier curves of the first subgroup among `curves`."""
    shown = [placed for placed in curves if placed.subgroup == curves[0].subgroup]
    series = [
        replace(
            km_series(p.sample, 1, arm_colours(model)[p.slot.arm], _name(model, p, False)),
            dash="solid" if p.slot.endpoint == "OS" else "dot",
        )
        for p in shown
    ]
    return Chart(
        f"Kaplan-Meier, {shown[0].subgroup}",
        Axis(unit.capitalize()),
        survival_axis("Survival"),
        series,
    )


def reconstruction_chart(rebuilt: Reconstruction, unit: Unit) -> Chart:
    kept = thinned(len(rebuilt.points.times), 350)
    given = ChartSeries(
        "points", "Input", rebuilt.points.times[kept], rebuilt.points.survival[kept], GREY, size=6
    )
    return Chart(
        "The rebuilt curve over its input",
        Axis(unit.capitalize()),
        survival_axis("Survival"),
        [given, km_series(rebuilt.sample, 1, COLOURS[0], "Rebuilt")],
    )


def supplied_chart(variant: Variant, slot: Slot, spec: DirectSpec) -> Chart:
    """Return a chart of a curve from entered parameters, to eight medians or the horizon."""
    source, horizon = source_of(variant, slot, spec), variant.model.time.horizon_years
    median = summaries.median(source.survival, horizon)
    years = np.linspace(0, min(horizon, 8 * (median or horizon)), 150)
    line = curve("Supplied", years, source.survival(years), COLOURS[0], legend=False)
    note = (
        f"Median: {duration(median) if median else 'not reached'}. Check it against the submission."
    )
    return Chart(
        curve_label(variant.model, spec),
        Axis("Years"),
        survival_axis("Survival"),
        [line],
        note=note,
        height=300,
    )


def rows_source(table: evidence.RawTable, layout: ColumnRoles, kept: Sequence[str]) -> str:
    """Return the file, filters and columns from which patient-level data were read.

    The case stores only the figures, so this text is its record of how they were chosen.
    """
    extras = (("weighted by", layout.weights), ("entering at", layout.entry))
    how = [f"{words} {column}" for words, column in extras if column]
    for outcome in layout.outcomes:
        if outcome.event_values:
            how.append(f"an event if {outcome.status} is {' or '.join(outcome.event_values)}")
    return ", ".join([table.name, *(f"where {condition}" for condition in kept), *how])


def rows_notes(
    table: evidence.RawTable,
    kept: evidence.RawTable,
    curves: Sequence[PatientCurve],
    places: Sequence[object],
) -> list[str]:
    """Return notes on how a file was read, which account for every row that is not used.

    `kept` is `table` after the user's filters. `places` has an entry for each curve, which is empty
    if the user has left that curve out.
    """
    notes = []
    if table.titles:
        notes.append(f"{counted(len(table.titles), 'title row')} above the headings.")
    blank = {curve.endpoint: curve.left_out for curve in curves if curve.left_out}
    notes += [
        f"{counted(count, 'row')} with nothing for {endpoint}." for endpoint, count in blank.items()
    ]
    left_out = (
        len(table)
        - len(kept)
        + sum(len(curve.sample) for curve, place in zip(curves, places, strict=True) if not place)
    )
    if left_out:
        notes.append(f"{counted(left_out, 'row')} that you have left out.")
    units = list(dict.fromkeys(curve.unit for curve in curves if curve.unit))
    mixed = []
    if len(units) > 1:
        mixed.append(
            f"The file has times in {' and '.join(units)}. All are put in the unit chosen."
        )
    return [*table.notes, *mixed, *(f"Not used: {note}" for note in notes)]
