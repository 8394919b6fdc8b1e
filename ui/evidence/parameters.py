"""This form asks how a company's parameters are expressed, where their labels do not settle it."""

from typing import Any

import streamlit as st

from engine.drawing.formats import significant
from engine.intake.curves.parameters import (
    ParameterReading,
    other_distribution,
    read_covariance,
    readings,
)
from engine.intake.curves.printouts import read_block, read_estimates
from engine.report.my_case.supplied import covariance_table
from engine.survival.family import Family
from engine.units import Unit

from .. import show

Content = tuple[str, bytes]


def _chosen(found: list[ParameterReading], unit: Unit) -> ParameterReading | None:
    """Return the only reading, or else the one that the user picks by its median survival."""

    def label(reading: ParameterReading) -> str:
        median = reading.median(unit)
        reached = "not reached" if median is None else f"{significant(median, 3)} {unit}"
        return f"{reading.form.title}: median {reached}"

    if len(found) == 1:
        return found[0]
    options = {label(reading): reading for reading in found}
    chosen = st.radio(
        "These values can be read in several ways. Which is meant?", list(options), None
    )
    return options[chosen] if chosen else None


def read(
    values: Content,
    matrix: Content | None,
    family: Family,
    unit: Unit,
    are_logs: bool,
    is_cholesky: bool,
) -> dict[str, Any] | None:
    """Return the curve's parameters and any covariance, or None until their meaning is settled."""
    block = read_estimates(*values)
    if other := other_distribution(block, family):
        show.warnings([f"The printout is of a {other} model, but {family.label} is chosen above."])
    reading = _chosen(readings(block, family, are_logs, unit), unit)
    if not reading:
        return None
    show.note(f"{reading.form.title}.")
    if not matrix:
        return {"parameters": reading.parameters}
    covariance, notes = read_covariance(read_block(*matrix), is_cholesky, reading)
    show.warnings(notes)
    show.table(covariance_table(family, covariance))
    return {"parameters": reading.parameters, "covariance": covariance.tolist()}
