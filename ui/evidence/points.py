"""Digitised points with numbers at risk."""

import streamlit as st

from engine.evidence.patients import rows_csv
from engine.evidence.points import at_risk_table, curves_in, read_at_risk, read_points
from engine.evidence.reconstruct import reconstruct
from engine.evidence.table import Table
from engine.report.my_case.previews import reconstruction_chart
from engine.report.survival.fits import reconstruction_sentence
from engine.workspace.importing import with_points
from engine.workspace.workspace import Workspace

from .. import show, uploads
from . import common

TAB = "Digitised points"


def start_from(text: str) -> None:
    """Opens this form with points already pasted in."""
    st.session_state[f"{common.round_key('points')}-pasted"] = text
    st.session_state["tab-data"] = TAB


def one_curve(table: Table, label: str) -> Table:
    curves = curves_in(table)
    return curves[st.selectbox(label, list(curves), width=380)] if len(curves) > 1 else table


def form(work: Workspace) -> None:
    table = uploads.table(
        "Times and survival, as from WebPlotDigitizer", common.round_key("points")
    )
    if table is None:
        common.templates("points", "numbers at risk")
        return
    points, at_risk = read_points(one_curve(table, "Which curve in the file")), None
    if given := uploads.content(
        "Numbers at risk, in columns or in two rows", common.round_key("at-risk")
    ):
        if (counts := uploads.with_decimal_mark(at_risk_table(*given), "at-risk")) is None:
            return
        at_risk = read_at_risk(one_curve(counts, "Which numbers at risk"))
    with st.container(horizontal=True):
        slot, unit = common.slot(work), common.unit()
        patients = st.number_input(
            "Patients", 1, value=None, placeholder="As at risk", key=common.round_key("patients")
        )
        events = st.number_input(
            "Events", 0, value=None, placeholder="If reported", key=common.round_key("events")
        )
    if not (at_risk or patients):
        show.text("Give the numbers at risk, or at least the number of patients.")
        return
    rebuilt = reconstruct(points, at_risk, patients, events)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show.text(
            f"{len(rebuilt.sample):,} patients and {rebuilt.sample.event_count:,} events. "
            f"{reconstruction_sentence(rebuilt)}"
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
