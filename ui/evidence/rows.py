"""This form imports patient-level data: it asks what the columns mean, and shows what it read."""

from collections.abc import Mapping, Sequence
from typing import cast

import streamlit as st

from engine.case.schema.fields import Endpoint
from engine.case.schema.model import Slot
from engine.drawing.formats import counted
from engine.intake.patients.column_roles import ColumnRoles, guess_layout
from engine.intake.patients.headings import ROLES, heading
from engine.intake.patients.samples import PatientCurve, guess_unit, read_patients
from engine.report.my_case import previews
from engine.wording.labels import word
from engine.workspace.editing import importing
from engine.workspace.workspace import Workspace

from .. import show, uploads
from . import columns, common

_LEAVE_OUT = "Leave these rows out"
_MOST_VALUES = 20


def _mapping(
    role: str, guesses: Mapping[str, str | None], options: Mapping[str, str]
) -> dict[str, str | None]:
    """Ask which of the case's names each value in the file means. '' stands for the whole file."""
    chosen = {}
    for value, guess in guesses.items():
        label = f"“{value}” is the {role}" if value else f"The file is for the {role}"
        choices = list(options)
        if len(guesses) > 1:
            choices.append(_LEAVE_OUT)
        key = columns.preset(f"{role}-{value}", guess)
        chosen[value] = st.selectbox(
            show.plain(label), choices, None, lambda o: options.get(o, o), key=key, width=250
        )
    return chosen


def _values_by_role(layout: ColumnRoles, curves: Sequence[PatientCurve]) -> dict[str, list[str]]:
    """Return each curve's value in the file for each role, which is "" if no column has it."""
    found: dict[str, list[str]] = {
        role: [curve.group.get(layout.groups.get(role, ""), "") for curve in curves]
        for role in ROLES
    }
    found["endpoint"] = [
        curve.endpoint or value for curve, value in zip(curves, found["endpoint"], strict=True)
    ]
    return found


def _subgroup_mapping(work: Workspace, name: str, values: list[str]) -> dict[str, str | None]:
    """Return the subgroup that each value means, asking unless there is only one of each."""
    subgroups = work.case.subgroups
    is_for_open_subgroup = len(values) == 1 and (not values[0] or len(subgroups) == 1)
    default = work.subgroup if is_for_open_subgroup else None
    if len(subgroups) > 1 or not default:
        guesses = {v: importing.guess_name(v or name, subgroups) or default for v in values}
        return _mapping("subgroup", guesses, {subgroup: subgroup for subgroup in subgroups})
    return {values[0]: default}


def _places(
    work: Workspace, name: str, layout: ColumnRoles, curves: Sequence[PatientCurve]
) -> list[tuple[str, Slot] | None] | None:
    """Ask where each of a file's curves belongs, and return None until all are placed.

    Each entry is a subgroup and a slot, or None for a curve that is left out. Where no column has
    a role, the guess is made from the file's `name`.
    """
    model = work.current.model
    found = _values_by_role(layout, curves)
    values = {role: list(dict.fromkeys(each)) for role, each in found.items()}
    for role, distinct in values.items():
        if len(distinct) > _MOST_VALUES:
            show.error(
                f"The {role} column has {len(distinct):,} different values. Is it the right one?"
            )
            return None
    arms = importing.guess_arms([value or name for value in values["arm"]], model)
    endpoints = common.endpoints(work)
    with st.container(horizontal=True):
        arm = _mapping(
            "arm", dict(zip(values["arm"], arms.values(), strict=True)), {a: a for a in model.arms}
        )
        endpoint = _mapping(
            "endpoint",
            {v: heading(v or name).endpoint for v in values["endpoint"]},
            {e: word(model, e) for e in endpoints},
        )
        subgroup = _subgroup_mapping(work, name, values["subgroup"])
    chosen = [
        (subgroup[s], arm[a], endpoint[e])
        for s, a, e in zip(found["subgroup"], found["arm"], found["endpoint"], strict=True)
    ]
    if any(None in place and _LEAVE_OUT not in place for place in chosen):
        show.text("Say what each value means, or clear a column to pool its groups.")
        return None
    return [
        None if _LEAVE_OUT in (s, a, e) else (str(s), Slot(str(a), cast("Endpoint", e)))
        for s, a, e in chosen
    ]


def form(work: Workspace) -> None:
    table = uploads.table(
        "A row for each patient",
        common.round_key("rows"),
        lambda t: guess_layout(t).outcomes,
    )
    if table is None:
        common.templates("rows", "wide rows")
        return
    given = columns.answers(work, table)
    if not given:
        return
    curves = read_patients(given.table, given.layout)
    places = _places(work, table.name, given.layout, curves)
    if places is None:
        return
    guess, is_stated = guess_unit(curves)
    unit = common.unit(guess, "Time unit" if is_stated else "Time unit (a guess: check it)")
    placed = importing.placed(curves, places, unit)
    if not placed:
        return
    source = previews.rows_source(table, given.layout, given.kept)
    show.table(previews.rows_table(work.current.model, placed, unit))
    left, right = st.columns(2, gap="medium")
    with left:
        show.bullets(previews.rows_notes(table, given.table, curves, places))
        news = (
            f"{counted(len(placed), 'curve')} now {'has' if len(placed) == 1 else 'have'} patient "
            "data. Survival fits shows the other models."
        )
        common.use(
            "Use these rows", lambda work: importing.with_rows(work, placed, unit, source), news
        )
    with right:
        show.chart(previews.rows_chart(work.current.model, placed, unit))
