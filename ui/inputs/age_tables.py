"""This tab chooses a life table or utility norms, or brings in the user's own."""

import streamlit as st

from engine.intake.formats.raw_table import RawTable
from engine.intake.population import life_tables
from engine.intake.population.age_columns import column_of_tables
from engine.intake.population.life_tables import MortalityMeasure
from engine.workspace.editing.case_edits import Target
from engine.workspace.editing.importing import with_age_table
from engine.workspace.workspace import Workspace

from .. import controls, show, uploads
from ..evidence import common

_PATHS = {"Life table": "mortality/table", "Utility norms": "ageing/norms"}
_MEASURES: dict[MortalityMeasure, str] = {
    "probability": "Probabilities of dying within a year (qx)",
    "rate": "Central death rates (mx)",
    "interval": "Probabilities of dying before the next row's age (nqx)",
}


def _has_ages(table: RawTable) -> bool:
    return bool(table.find(("qx", "mx", "male", "males", "sex")))


def _one_table(table: RawTable) -> RawTable | None:
    """Ask for the year or the country, if the file has a table for each."""
    while column := column_of_tables(table):
        values = list(dict.fromkeys(table.columns[column]))
        chosen = st.selectbox(show.plain(column), values, None, placeholder="Choose", width=320)
        if chosen is None:
            show.warnings([f"The file has a table for each value of '{column}'. Choose one."])
            return None
        table = table.where({column: chosen}).without([column])
    return table


def _measure(table: RawTable) -> MortalityMeasure | None:
    """Ask what a life table's values measure, with no default if the file leaves it in doubt."""
    likely, doubt = life_tables.likely_measure(table)
    options = list(_MEASURES)
    chosen = st.radio(
        "Its values are",
        options,
        None if doubt else options.index(likely),
        _MEASURES.__getitem__,
        key=common.round_key(f"measure-{table.name}-{likely}-{doubt}"),
    )
    if chosen is None:
        show.warnings([f"{doubt} Say which."])
    return chosen


def population_tables(work: Workspace, target: Target) -> None:
    kind = st.radio("Table", list(_PATHS), horizontal=True, label_visibility="collapsed")
    path = _PATHS[kind]
    section, name = path.split("/")
    controls.settings(target.view(work), section, [name], target.write, across=2)
    uploaded = uploads.table(
        "Your own: columns age, male and female; a row for each age and sex; or the ONS workbook",
        common.round_key(path),
        _has_ages,
    )
    table = None if uploaded is None else _one_table(uploaded)
    if table is None:
        return
    measure = _measure(table) if kind == "Life table" else "probability"
    if measure is None:
        return
    read = life_tables.read_age_table(table, measure)
    if kind == "Life table":
        show.bullets(life_tables.life_table_notes(read, measure))
    male, female = read.values[:, -1]
    show.text(
        f"Ages {read.ages[0]:g} to {read.ages[-1]:g}. The last row, which serves for all "
        f"older ages, has {male:g} for males and {female:g} for females."
    )
    common.use(
        "Use this table",
        lambda w: with_age_table(w, target, path, table.name, read),
        f"{table.name} is now in use.",
    )
