"""The table in which clinical bounds on survival are typed."""

import streamlit as st

from engine.case.editing import with_bounds
from engine.case.workspace import Workspace
from engine.report.input_tables import Row
from engine.report.labels import slot_label

from . import editors, show, state


def editor(work: Workspace) -> None:
    model = work.current.model
    slots = {slot_label(model, slot): slot for slot in model.curves}
    labels = {slot: label for label, slot in slots.items()}
    rows = [
        {
            "Curve": labels[bound.slot],
            "Year": bound.year,
            "Lowest": bound.low,
            "Highest": bound.high,
        }
        for bound in work.case.document.subgroups[work.subgroup].bounds
        if bound.slot in labels
    ]

    def take(edited: list[Row]) -> str:
        complete = [row for row in edited if row.get("Curve") and row.get("Year")]
        bounds = [
            {
                **slots[row["Curve"]]._asdict(),
                "year": row["Year"],
                "low": editors.share(row.get("Lowest"), 0),
                "high": editors.share(row.get("Highest"), 1),
            }
            for row in complete
        ]
        return state.attempt(lambda work: with_bounds(work, bounds))

    show.text("And inside these clinical bounds on survival")
    columns = {
        "Curve": st.column_config.SelectboxColumn(options=list(slots), width=150),
        "Year": st.column_config.NumberColumn(width=60),
    }
    shown = [
        row | {end: editors.per_cent(row[end]) for end in ("Lowest", "Highest")} for row in rows
    ]
    columns |= {
        end: st.column_config.NumberColumn(f"{end} %", width=90) for end in ("Lowest", "Highest")
    }
    editors.editor("bounds", shown, take, columns, can_add=True)
