"""A fitted curve's outside evidence, as tables to edit."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ..case.schema.curves.fitting import Fitted
from ..units import Unit
from .cells import Column
from .editable import EditableTable, Row, blanks

_SOURCE = Column("Source", "source", "text")


@dataclass(frozen=True)
class OutsideTable:
    title: str
    key: Literal["external", "opinions"]
    times: tuple[Column, ...]
    others: tuple[Column, ...]

    def columns(self, unit: Unit) -> list[Column]:
        times = (replace(c, heading=f"{c.heading} ({unit})") for c in self.times)
        return [*(replace(c, required=True) for c in (*times, *self.others)), _SOURCE]

    def of(self, spec: Fitted, unit: Unit) -> EditableTable:
        columns = self.columns(unit)
        rows = [
            {c.heading: c.shown(getattr(row, c.path)) for c in columns}
            for row in getattr(spec, self.key)
        ]
        return EditableTable(
            columns, rows, lambda row: blanks(columns, row), naming=len(self.times)
        )

    def settings(self, rows: list[Row], unit: Unit) -> dict[str, Any]:
        """Of the rows that are finished."""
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
        (Column("From", "start", "number"), Column("Until", "end", "number")),
        (
            Column("Alive at the start", "alive", "number"),
            Column("Still alive at the end", "still_alive", "number"),
        ),
    ),
    OutsideTable(
        "Clinical opinion",
        "opinions",
        (Column("Time", "time", "number"),),
        (
            Column("Survival", "survival", "share"),
            Column("Lower 95% limit", "low", "share"),
            Column("Upper 95% limit", "high", "share"),
        ),
    ),
)
