"""This form reconstructs patient-level data from digitised points and numbers at risk."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from engine.intake.curves.at_risk import at_risk_tables, holds_at_risk, read_at_risk
from engine.intake.curves.finding import AT_RISK, curves_in, every_curve
from engine.intake.curves.points import AtRisk, read_points
from engine.intake.curves.reconstruction import reconstruct
from engine.intake.formats.raw_table import RawTable
from engine.intake.patients.samples import rows_csv
from engine.report.my_case.previews import reconstruction_chart
from engine.report.survival.fits import reconstruction_sentence
from engine.units import UNITS, Unit
from engine.workspace.editing.importing import guess_name, with_points
from engine.workspace.workspace import Workspace

from .. import show, uploads
from . import common

TAB = "Digitised points"


def start_from(text: str) -> None:
    """Open this form with points already pasted in."""
    st.session_state[f"{common.round_key('points')}-pasted"] = text
    st.session_state["tab-data"] = TAB


def _named_curve(table: RawTable, label: str) -> tuple[str, RawTable]:
    curves = curves_in(table)
    name = st.selectbox(label, list(curves), width=380) if len(curves) > 1 else next(iter(curves))
    return name, curves[name]


def one_curve(table: RawTable, label: str) -> RawTable:
    return _named_curve(table, label)[1]


def _numbers_at_risk(points: RawTable) -> dict[str, RawTable]:
    """Return tables of numbers at risk by name, from their own file or from beside the points."""
    label = "Numbers at risk, in columns or as printed under the figure"
    if given := uploads.content(label, common.round_key("at-risk")):
        return every_curve(at_risk_tables(*given), AT_RISK)
    if holds_at_risk(points) and st.checkbox("Use the numbers at risk beside the points", True):
        return curves_in(points, AT_RISK)
    return {}


def _one_at_risk(curves: Mapping[str, RawTable], curve: str) -> AtRisk | None:
    """Return the numbers at risk for a curve, or None until the user has chosen them.

    Of several tables, the one named like the curve is the default. No other is taken without being
    chosen.
    """
    name: str | None = next(iter(curves))
    if len(curves) > 1:
        names = list(curves)
        guess = guess_name(curve, curves)
        index = None if guess is None else names.index(guess)
        name = st.selectbox("Which numbers at risk", names, index, placeholder="Choose", width=380)
    table = None if name is None else uploads.with_decimal_mark(curves[name], "at-risk")
    return read_at_risk(table) if table else None


def _unit_at_risk(at_risk: AtRisk, of_points: Unit | None) -> AtRisk:
    """Ask for the time unit of the numbers at risk, where None means that of the points."""
    stated = None if at_risk.unit == of_points else at_risk.unit
    options = [None, *UNITS]
    unit = st.selectbox(
        "Times at risk are in",
        options,
        options.index(stated),
        lambda each: each.capitalize() if each else "The same unit",
        width=190,
    )
    return replace(at_risk, unit=unit)


def form(work: Workspace) -> None:
    table = uploads.table(
        "Times and survival, as from WebPlotDigitizer", common.round_key("points")
    )
    if table is None:
        common.templates("points", "numbers at risk")
        return
    name, curve = _named_curve(table, "Which curve in the file")
    points = read_points(curve)
    counts = _numbers_at_risk(table)
    at_risk = _one_at_risk(counts, f"{name} {table.name}") if counts else None
    if counts and not at_risk:
        return
    with st.container(horizontal=True):
        slot = common.slot(work)
        unit = common.unit(points.unit or (at_risk and at_risk.unit) or "months")
        at_risk = at_risk and _unit_at_risk(at_risk, points.unit or at_risk.unit)
        patients = st.number_input(
            "Patients", 1, value=None, placeholder="As at risk", key=common.round_key("patients")
        )
        events = st.number_input(
            "Events", 0, value=None, placeholder="If reported", key=common.round_key("events")
        )
    if not (at_risk or patients):
        show.text("Give the numbers at risk, or at least the number of patients.")
        return
    points = replace(points, unit=unit)
    rebuilt = reconstruct(points, at_risk, patients, events)
    show.warnings(rebuilt.doubts)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show.text(
            f"{len(rebuilt.sample):,} patients and {rebuilt.sample.event_count:,} events. "
            f"{reconstruction_sentence(replace(rebuilt, doubts=()))}"
        )
        details = {"unit": unit, "patients": patients, "events": events, "source": table.name}
        common.use(
            "Use this curve",
            lambda work: with_points(work, slot, points, at_risk, details),
            "The curve now has reconstructed rows.",
        )
        show.download("Rows as CSV", lambda: rows_csv(rebuilt.sample), "reconstructed-rows.csv")
    with right:
        show.chart(reconstruction_chart(rebuilt, unit))
