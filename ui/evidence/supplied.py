"""These forms take curves without patient-level data: parameters, a table or a hazard ratio."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.case.document import Settings
from engine.case.paths import curve_path
from engine.case.schema.curves import CurveAddress, RatioCurve, Slot, SuppliedCurve, TabledCurve
from engine.case.validation import validate
from engine.intake.curves.points import read_points
from engine.intake.curves.printouts import read_block
from engine.model.plan import missing_curves
from engine.report.my_case.previews import supplied_chart
from engine.survival.catalogue import MODELS, family_of, knot_count
from engine.wording.labels import slot_label, word
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.curve_edits import dumped
from engine.workspace.workspace import Workspace

from .. import common_controls, show, uploads
from ..curves.curve_editor import curve_builder
from . import common, parameters
from .points import one_curve


def _offer(
    work: Workspace, place: CurveAddress, spec: SuppliedCurve | TabledCurve | RatioCurve | None
) -> None:
    """Draw the button that puts `spec` at `place`, or that removes the curve if it is None."""
    label = slot_label(work.current.model, place)
    target = Target(base=True)
    if place not in missing_curves(target.view(work).model):  # a missing one goes to every scenario
        target = common_controls.target(work, subgroups=False)
    settings: Settings = {curve_path(place): dumped(spec) if spec else None}
    common.use(
        "Use this curve" if spec else "Remove this curve",
        lambda work: target.write(work, label, settings),
        f"{label} is changed.",
    )


def _by_parameters(work: Workspace, place: CurveAddress) -> None:
    with st.container(horizontal=True):
        name = st.selectbox("Model", MODELS, 1, lambda model: word(work.current.model, model))
        data: dict[str, Any] = {"kind": "parameters", "model": name, "unit": common.unit()}
    family = family_of(name)
    values = uploads.content(
        f"Parameters ({', '.join(family.names)}), or a printout from R, SAS or Stata",
        common.round_key("parameters"),
    )
    logged = st.toggle("Positive parameters are given as logs, and a cure fraction as a logit")
    if count := knot_count(name):
        knots = st.text_area(
            f"The {count} knots in log time, the boundary ones included", height=68
        )
        data["knots"] = (
            [k for row in read_block("The knots", knots.encode()).rows for k in row]
            if knots.strip()
            else []
        )
    matrix = uploads.content(
        "For the PSA: their matrix, with its labels or in the same order on the log scale",
        common.round_key("matrix"),
    )
    kind = st.radio(
        "The matrix is",
        ["covariance", "cholesky"],
        format_func={
            "covariance": "A covariance matrix",
            "cholesky": "A Cholesky factor",
        }.__getitem__,
        horizontal=True,
        label_visibility="collapsed",
    )
    if not values:
        common.templates("parameters", "matrix")
        return
    read = parameters.read(values, matrix, family, data["unit"], logged, kind == "cholesky")
    if read is None:
        return
    spec = validate(SuppliedCurve, data | read)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        lines = [f"{key} = {value:.6g}" for key, value in spec.parameters.items()]
        if not matrix:
            lines.append("With no matrix, the PSA keeps it fixed.")
        show.bullets(lines)
        _offer(work, place, spec)
    with right:
        show.chart(supplied_chart(work.current, place.slot, spec))


def _by_table(work: Workspace, place: CurveAddress) -> None:
    unit = common.unit()
    table = uploads.table("Times and survival", common.round_key("tabled"))
    if table is None:
        common.templates("points")
        return
    points = read_points(one_curve(table, "Which curve in the file"))
    spec = validate(
        TabledCurve,
        {
            "kind": "table",
            "unit": unit,
            "times": points.times.tolist(),
            "survival": points.survival.tolist(),
        },
    )
    show.warnings(points.doubts)
    show.bullets([*points.notes, "After the last time, the last hazard carries on."])
    show.chart(supplied_chart(work.current, place.slot, spec))
    _offer(work, place, spec)


def _by_ratio(work: Workspace, place: CurveAddress) -> None:
    model = work.current.model
    slot = place.slot
    with st.container(horizontal=True):
        base = st.selectbox(
            "On the curve",
            sorted(
                (other for other in model.curves if other != slot),
                key=lambda other: (
                    other.endpoint != slot.endpoint,
                    other.arm == model.intervention,
                ),
            ),
            format_func=lambda s: slot_label(model, s),
            width=340,
        )
        value, low, high, flat = (
            st.number_input(
                label, value=None, format="%g", placeholder=hint, key=common.round_key(label)
            )
            for label, hint in (
                ("Hazard ratio", ""),
                ("Lower 95%", "None"),
                ("Upper 95%", "None"),
                ("Flat after month", "Never"),
            )
        )
    if base and value is not None:
        ratio = {"value": value, "low": low, "high": high}
        _offer(
            work,
            place,
            validate(
                RatioCurve,
                {"kind": "hazard_ratio", "ratio": ratio, "flat_after": flat, **base._asdict()},
            ),
        )


def _part_to_replace(work: Workspace, slot: Slot) -> CurveAddress:
    """Return the address of the whole curve, unless it has parts and the user chooses one."""
    model = Target(base=False).view(work).model
    places = [place for place in model.pieces if place.slot == slot]
    if len(places) < 2:
        return slot

    def name(place: CurveAddress) -> str:
        part = slot_label(model, place).removeprefix(f"{slot_label(model, slot)}: ")
        return part.capitalize() if place.within else "The whole curve"

    return st.selectbox("To replace", places, format_func=name, width=260)


def parameters_form(work: Workspace) -> None:
    with st.container(horizontal=True):
        place = _part_to_replace(work, common.slot(work))
    _by_parameters(work, place)


def derived_form(work: Workspace) -> None:
    forms: dict[str, Callable[[Workspace, CurveAddress], None]] = {
        "A hazard ratio on another curve": _by_ratio,
        "A table of survival": _by_table,
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place = _part_to_replace(work, common.slot(work))
        if place.endpoint == "TOT" and place in work.current.model.curves:
            forms["None: treat until progression"] = lambda work, place: _offer(work, place, None)
        chosen = st.radio("Source", list(forms), horizontal=True, label_visibility="collapsed")
    forms[chosen](work, place)


def built_form(work: Workspace) -> None:
    target = common_controls.target(work, subgroups=False)
    if work.alterations:
        show.note("These are the case's own curves. Your levers apply on top of them.")
    curve_builder(work, target)
