"""These controls set how a curve is fitted: method, averaging, constraints and outside evidence."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from engine.analysis.candidates import whole_curve
from engine.case.schema.curves import AveragedCurve, CurveSpec, FittedCurve
from engine.case.schema.curves.choosing import open_to_choice
from engine.case.schema.model import Slot
from engine.case.schema.transitions import DEAD
from engine.errors import InputError
from engine.input_tables.editable import EditableRow, EditableTable
from engine.input_tables.outside_tables import OUTSIDE_TABLES, OutsideTable
from engine.report.survival.fits import FitsView
from engine.survival.catalogue import FITTABLE
from engine.units import UNITS, Unit
from engine.wording.labels import slot_label, word
from engine.workspace.editing import refitting
from engine.workspace.editing.refitting import AnyFit
from engine.workspace.workspace import Workspace

from .. import show, sidebar, state
from ..drafts import TableKey
from ..editors import editor

_WEIGHTS = {"aic": "AIC", "bic": "BIC", "equal": "Equal"}


def use(work: Workspace, slot: Slot, spec: CurveSpec) -> Workspace:
    """Put a curve in the part of a slot that is open to choice."""
    variant = work.alone.current
    place = open_to_choice(slot, variant.model.curves[slot])
    return sidebar.use_curve(work, slot, whole_curve(variant, place, spec))


def _current_fit(work: Workspace, slot: Slot) -> AnyFit:
    """Return a slot's fitted curve as it stands when an edit arrives, perhaps after another."""
    model = work.alone.current.model
    spec = model.pieces[open_to_choice(slot, model.curves[slot])] if slot in model.curves else None
    if not isinstance(spec, AnyFit):
        raise InputError(f"{slot_label(model, slot)} is no longer a fitted curve.")
    return spec


def _bound(slot: Slot, key: str, value: object, edit: Callable[..., CurveSpec]) -> dict[str, Any]:
    """Return a widget's arguments. `edit` makes a new curve from the fit and the new value."""
    return state.bound(
        f"fitting-{key}",
        value,
        lambda work, new: use(work, slot, edit(_current_fit(work, slot), new)),
    )


def _setting(slot: Slot, spec: AnyFit, name: str) -> dict[str, Any]:
    return _bound(
        slot, name, getattr(spec, name), lambda fit, new: refitting.changed(fit, **{name: new})
    )


def manner(view: FitsView) -> None:
    """Draw the options of a fit, such as averaging, two pieces, joint arms and excess hazard."""
    model = view.variant.model
    slot, spec = view.slot, view.spec
    if not isinstance(spec, AnyFit):
        show.text("Pick a fitted curve or an average first.")
        return
    _averaging(view, spec)
    if isinstance(spec, FittedCurve):
        if spec.cut or view.place == slot:
            st.number_input(
                f"Two-piece: Kaplan-Meier until ({spec.unit})",
                value=None,
                step=1.0,
                format="%g",
                placeholder="One piece",
                **_setting(slot, spec, "cut"),
            )
        st.toggle("Fit the arms jointly, with a treatment effect", **_setting(slot, spec, "joint"))
        if model.is_excess_fit(slot, spec) and not spec.excess:
            show.note("A cure model is fitted as an excess hazard over the life table.")
        elif not (slot.is_duration or slot.move):
            st.toggle("Fit as excess hazard over the life table", **_setting(slot, spec, "excess"))
    if not (slot.is_duration or (slot.move and slot.move[1] != DEAD)):
        st.toggle(
            "Deaths from other causes were censored in these data",
            **_setting(slot, spec, "other_deaths_censored"),
        )


def _averaging(view: FitsView, spec: AnyFit) -> None:
    if not refitting.can_be_averaged(spec):
        return
    is_average = isinstance(spec, AveragedCurve)
    st.multiselect(
        "Models to average" if is_average else "Add models, to average them",
        FITTABLE,
        format_func=partial(word, view.variant.model),
        placeholder=f"The best {getattr(spec, 'keep', 3)} standard ones",
        width=380,
        **_bound(view.slot, "models", refitting.models_of(spec), refitting.with_models),
    )
    if isinstance(spec, AveragedCurve):
        weights = "equal" if spec.equal else spec.criterion
        st.segmented_control(
            "Weights",
            list(_WEIGHTS),
            format_func=_WEIGHTS.__getitem__,
            required=True,
            **_bound(view.slot, "weights", weights, refitting.with_weights),
        )


def holding(view: FitsView, spec: FittedCurve) -> None:
    """Ask whether each parameter is estimated, fixed, or taken from another curve."""
    model, slot = view.variant.model, view.slot
    for held in refitting.holdings(view.variant, slot, spec):
        choices: dict[str, refitting.Hold] = {"Estimated": None, "Fixed": held.value}
        choices |= {f"From {slot_label(model, other)}": other for other in held.lenders}
        _hold(slot, held, choices)


def _hold(
    slot: Slot, held: refitting.ParameterConstraint, choices: dict[str, refitting.Hold]
) -> None:
    def edit(fit: FittedCurve, new: refitting.Hold) -> CurveSpec:
        return refitting.with_held(fit, slot, held.name, new)

    now = next(label for label, choice in choices.items() if choice == held.now)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        arguments = _bound(slot, f"hold-{held.name}", now, lambda fit, to: edit(fit, choices[to]))
        st.selectbox(held.label, list(choices), width=340, **arguments)
        if now == "Fixed":
            arguments = _bound(slot, f"held-{held.name}", held.value, edit)
            st.number_input(f"Fixed {held.label} at", format="%g", width=220, **arguments)


def outside_evidence(work: Workspace, slot: Slot, spec: AnyFit) -> None:
    """Draw the tables of evidence from outside the trial to which the curve is also fitted."""
    if refitting.unit_is_taken(spec):
        arguments: dict[str, Any] = {"index": UNITS.index(spec.unit), "disabled": True}
    elif spec.outside:
        arguments = _setting(slot, spec, "unit")
    else:
        arguments = state.sticky("outside-unit", "years")
    unit = st.selectbox("Times are in", UNITS, width=150, **arguments)
    for table in OUTSIDE_TABLES:
        show.heading(table.title)
        title = f"{table.title} for {slot_label(work.current.model, slot)}, in {unit}"
        editor(
            TableKey(title, work.scenario, work.subgroup),
            partial(_load, table, slot, unit),
            partial(_save, table, slot, unit),
        )


def _load(table: OutsideTable, slot: Slot, unit: Unit) -> EditableTable:
    return table.of(_current_fit(state.workspace(), slot), unit)


def _save(table: OutsideTable, slot: Slot, unit: Unit, rows: list[EditableRow]) -> str:
    def edit(work: Workspace) -> Workspace:
        fit = _current_fit(work, slot)
        if unit != fit.unit and (fit.outside or refitting.unit_is_taken(fit)):
            raise InputError(f"These times are in {unit}, but the curve's are now in {fit.unit}.")
        edited = refitting.changed(fit, **table.settings(rows, unit))
        return work if edited == fit else use(work, slot, edited)

    return state.attempt(edit)
