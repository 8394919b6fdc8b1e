"""These editable tables are not of named items: clinical bounds, age multipliers and a registry."""

from dataclasses import dataclass
from functools import partial

from ..case.document import Settings
from ..case.recurrence import Worksheet, with_registry
from ..case.schema.model import Model, Slot
from ..errors import InputError
from ..intake.formats.raw_table import RawTable
from ..report.survival.recurrence import registry_table
from ..wording.labels import slot_label
from ..workspace.editing.case_edits import with_bounds
from ..workspace.workspace import Workspace
from .cells import TableColumn
from .editable import EditableRow, EditableTable, blanks

_YEAR = TableColumn("Year", "year", "number", required=True)
_LIMITS = (TableColumn("Lowest %", "low", "share"), TableColumn("Highest %", "high", "share"))
_AGE = TableColumn("After age", "", "number", required=True)
_MULTIPLIER = TableColumn("Multiplier", "", "fraction", required=True)


@dataclass(frozen=True)
class BoundsTable:
    work: Workspace

    @property
    def _slots(self) -> dict[str, Slot]:
        """Return, by label, the model's curves and any other curve that has a bound.

        Another scenario may have a curve that this one lacks, and its bounds must be kept.
        """
        model = self.work.current.model
        bounds = self.work.case.document.subgroups[self.work.subgroup].bounds
        slots = [*model.curves, *(bound.slot for bound in bounds)]
        return {slot_label(model, slot): slot for slot in slots}

    @property
    def editable(self) -> EditableTable:
        labels = {slot: label for label, slot in self._slots.items()}
        curve = TableColumn("Curve", "", "choice", dict.fromkeys(self._slots), required=True)
        columns = (curve, _YEAR, *_LIMITS)
        rows = [
            {"Curve": labels[bound.slot]}
            | {c.heading: c.shown(getattr(bound, c.path)) for c in columns[1:]}
            for bound in self.work.case.document.subgroups[self.work.subgroup].bounds
        ]

        def unfinished(row: EditableRow) -> list[str]:
            has_no_limit = all(row.get(limit.heading) is None for limit in _LIMITS)
            needs = blanks(columns, row)
            if has_no_limit:
                needs.append("Lowest % or Highest %")
            return needs

        return EditableTable(columns, rows, unfinished, naming=2)

    def edited(self, rows: list[EditableRow]) -> Workspace:
        unfinished = self.editable.unfinished
        bounds = [
            self._slots[row["Curve"]]._asdict()
            | {
                c.path: value
                for c in (_YEAR, *_LIMITS)
                if (value := c.stored(row.get(c.heading))) is not None
            }
            for row in rows
            if not unfinished(row)
        ]
        return with_bounds(self.work, bounds)


@dataclass(frozen=True)
class MultiplierTable:
    model: Model

    @property
    def editable(self) -> EditableTable:
        steps = self.model.ageing.multipliers.items()
        columns = (_AGE, _MULTIPLIER)
        rows = [{_AGE.heading: age, _MULTIPLIER.heading: value} for age, value in steps]
        return EditableTable(columns, rows, partial(blanks, columns))

    def settings(self, rows: list[EditableRow]) -> Settings:
        steps: dict[float, float] = {}
        for row in (row for row in rows if not blanks((_AGE, _MULTIPLIER), row)):
            age = row[_AGE.heading]
            if age in steps:
                raise InputError(f"Two rows are both for after age {age:g}. Delete one.")
            steps[age] = row[_MULTIPLIER.heading]
        if steps == self.model.ageing.multipliers:
            return {}
        return {"ageing/multipliers": {str(age): value for age, value in steps.items()}}


@dataclass(frozen=True)
class RegistryTable:
    sheet: Worksheet

    @property
    def editable(self) -> EditableTable:
        """Return the registry's table, whose rows are fixed.

        A stage's proportion is a plain number in any unit, so a % sign on one alone would have no
        clear meaning.
        """
        table = registry_table(self.sheet)
        stage, *years, share, cohort = table.headings
        rows = [dict(zip(table.headings, row, strict=True)) for row in table.values()[1:]]
        stages = {str(row[stage]): None for row in rows}
        columns = [
            TableColumn(stage, "", "choice", stages),
            *(TableColumn(year, "", "share") for year in years),
            *(TableColumn(heading, "", "number") for heading in (share, cohort)),
        ]
        return EditableTable(columns, rows, is_open=False)

    def edited(self, rows: list[EditableRow]) -> Worksheet:
        table = self.editable
        cells = {c.heading: [c.text(row[c.heading]) for row in rows] for c in table.columns}
        if all(cells[h] == [row[h] for row in table.cells] for h in cells):
            return self.sheet
        bare = {h: [cell.removesuffix("%") for cell in column] for h, column in cells.items()}
        return with_registry(self.sheet, RawTable("The table", bare, range(1, len(rows) + 1)))
