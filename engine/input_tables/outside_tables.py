"""These tables edit a fitted curve's external evidence: registry counts and clinical opinion."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ..case.schema.curves.fitting import FittedToEvidence
from ..units import Unit
from .cells import TableColumn
from .editable import EditableRow, EditableTable, blanks

_SOURCE = TableColumn("Source", "source", "text")


@dataclass(frozen=True)
class OutsideTable:
    title: str
    key: Literal["external", "opinions"]
    times: tuple[TableColumn, ...]
    others: tuple[TableColumn, ...]

    def columns(self, unit: Unit) -> list[TableColumn]:
        times = (replace(c, heading=f"{c.heading} ({unit})") for c in self.times)
        return [*(replace(c, required=True) for c in (*times, *self.others)), _SOURCE]

    def of(self, spec: FittedToEvidence, unit: Unit) -> EditableTable:
        columns = self.columns(unit)
        rows = [
            {c.heading: c.shown(getattr(row, c.path)) for c in columns}
            for row in getattr(spec, self.key)
        ]
        return EditableTable(
            columns, rows, lambda row: blanks(columns, row), naming=len(self.times)
        )

    def settings(self, rows: list[EditableRow], unit: Unit) -> dict[str, Any]:
        """Return the fit's settings for the rows that are finished."""
        columns = self.columns(unit)
        stored = [
            {c.path: value for c in columns if (value := c.stored(row[c.heading])) is not None}
            for row in rows
            if not blanks(columns, row)
        ]
        return {self.key: stored, "unit": unit}


OUTSIDE_TABLES = (
    OutsideTable(
        "Survivors in a registry or another study",
        "external",
        (TableColumn("From", "start", "number"), TableColumn("Until", "end", "number")),
        (
            TableColumn("Alive at the start", "alive", "number"),
            TableColumn("Still alive at the end", "still_alive", "number"),
        ),
    ),
    OutsideTable(
        "Clinical opinion",
        "opinions",
        (TableColumn("Time", "time", "number"),),
        (
            TableColumn("Survival", "survival", "share"),
            TableColumn("Lower 95% limit", "low", "share"),
            TableColumn("Upper 95% limit", "high", "share"),
        ),
    ),
)
