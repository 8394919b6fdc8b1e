"""Patient rows: say what the columns mean, check what was understood, and use it."""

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
    """For each value in the file, which of the case's names it means. '' is the whole file."""
    chosen = {}
    for value, guess in guesses.items():
        label = f"“{value}” is the {role}" if value else f"The file is for the {role}"
        choices = [*options, *[_LEAVE_OUT] * (len(guesses) > 1)]
        key = columns.preset(f"{role}-{value}", guess)
        chosen[value] = st.selectbox(
            show.plain(label), choices, None, lambda o: options.get(o, o), key=key, width=250
        )
    return chosen


def _places(
    work: Workspace, name: str, layout: ColumnRoles, curves: Sequence[PatientCurve]
) -> list[tuple[str, Slot] | None] | None:
    model, subgroups = work.current.model, work.case.subgroups
    found = {
        role: [curve.group.get(layout.groups.get(role, ""), "") for curve in curves]
        for role in ROLES
    }
    found["endpoint"] = [
        curve.endpoint or value for curve, value in zip(curves, found["endpoint"], strict=True)
    ]
    values = {role: list(dict.fromkeys(each)) for role, each in found.items()}
    for role in (role for role, each in values.items() if len(each) > _MOST_VALUES):
        show.error(
            f"The {role} column has {len(values[role]):,} different values. Is it the right one?"
        )
        return None
    arms = importing.guess_arms([value or name for value in values["arm"]], model)
    only = (
        work.subgroup
        if len(values["subgroup"]) == 1 and (not values["subgroup"][0] or len(subgroups) == 1)
        else None
    )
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
        subgroup: dict[str, str | None] = {values["subgroup"][0]: only}
        if len(subgroups) > 1 or not only:
            subgroup = _mapping(
                "subgroup",
                {v: importing.guess_name(v or name, subgroups) or only for v in values["subgroup"]},
                {s: s for s in subgroups},
            )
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
    if not (given := columns.answers(work, table)):
        return
    curves = read_patients(given.table, given.layout)
    if (places := _places(work, table.name, given.layout, curves)) is None:
        return
    guess, is_stated = guess_unit(curves)
    unit = common.unit(guess, "Time unit" if is_stated else "Time unit (a guess: check it)")
    if not (placed := importing.placed(curves, places, unit)):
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
