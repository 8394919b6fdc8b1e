"""Rows from printed tables, joined by name to each other and to those that the case has."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...case.document import Settings
from ...case.paths import lookup
from ...drawing.formats import listed
from ...input_tables.columns import NAME, scaled
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ...input_tables.questions import LEAVE_OUT, Asker
from ...input_tables.tables import EVENTS, LATER, RESOURCES, UTILITIES, per_unit
from ...units import UNITS
from ..notation.quantities import plain

_UNITS = {per_unit(unit): unit for unit in UNITS}


def _in_unit_of(table: ItemTable, row: EditableRow, other: EditableRow) -> EditableRow:
    """The same rates and duration, counted in the other row's unit of time."""
    per = next((column.heading for column in table.columns if column.path == "per"), "")
    old, new = row.get(per), other.get(per)
    if table.title == LATER and new == "Course" and row.get(table.column("amount").heading) is None:
        return {
            h: cell for h, cell in row.items() if h not in (per, table.column("duration").heading)
        }
    if old == new or old not in _UNITS or new not in _UNITS:
        return row
    ratio = table.model.time.years(1, _UNITS[new]) / table.model.time.years(1, _UNITS[old])
    return (
        row
        | {per: new}
        | {
            heading: scaled(row[heading], ratio**power)
            for heading, power in _timed(table).items()
            if row.get(heading)
        }
    )


def _timed(table: ItemTable) -> dict[str, int]:
    """By heading, the figures that grow (1) or shrink (-1) with the row's unit of time."""
    powers = {
        LATER: {"amount": 1, "duration": -1},
        RESOURCES: {"use": 1, "use_by_arm": 1},
        EVENTS: {"arms": 1},
    }.get(table.title, {})
    return {c.heading: powers[p] for c in table.columns if (p := c.path.split("/")[0]) in powers}


@dataclass
class Gathered:
    """A submission may print an event's incidence, cost and disutility in three tables."""

    table: ItemTable
    ask: Asker
    rows: dict[str, EditableRow] = field(default_factory=dict)  # by name, in lower case

    @property
    def known(self) -> dict[str, EditableRow]:
        """The case's rows and those read so far, by name in lower case."""
        own = {plain(name): row | {NAME: name} for name, row in self.table.by_name.items()}
        return own | {key: own.get(key, {}) | row for key, row in self.rows.items()}

    def add(self, rows: Iterable[EditableRow]) -> None:
        for row in rows:
            self._join(self.rows.setdefault(plain(row[NAME]), {NAME: row[NAME]}), row)

    def _join(self, kept: EditableRow, row: EditableRow) -> None:
        columns = {column.heading: column for column in self.table.columns}
        if self.table.title == LATER and self.table.column("amount").heading not in kept:
            converted = _in_unit_of(self.table, dict(kept), row)  # a price keeps its printed unit
            kept.clear()
            kept |= converted
        for heading, cell in _in_unit_of(self.table, row, kept).items():
            if kept.get(heading) in (None, "", cell):
                kept[heading] = cell
            elif heading == "Source":
                kept[heading] += f"; {cell}" * (cell not in kept[heading])
            elif heading != NAME and cell is not None:
                options = {columns[heading].text(one): one for one in (kept[heading], cell)}
                question = (
                    f"{kept[NAME]} has both {' and '.join(options)} for {heading}. Which holds?"
                )
                if (chosen := self.ask.choose(question, options)) is not None:
                    kept[heading] = chosen

    def _own_name(self, row: EditableRow) -> str | None:
        """Of the row in the case that it stands for. A utility is known by whom it is for."""
        table = self.table
        headings = (
            [table.column(p).heading for p in ("state", "arms", "start")]
            if table.title == UTILITIES
            else []
        )
        for name, own in table.by_name.items():
            if plain(name) == plain(row[NAME]) or (
                headings and all(own[h] == row.get(h) for h in headings)
            ):
                return name
        return None

    def _finish(self) -> None:
        """A row that lacks something may be another under a second spelling."""
        table = self.table
        lacking = {
            key: needs
            for key, row in self.rows.items()
            if (needs := table.unfinished(table.by_name.get(self._own_name(row) or "", {}) | row))
        }
        for key, needs in lacking.items():
            if row := self.rows.get(key):
                others = {f"It is {r[NAME]}": k for k, r in self.rows.items() if k != key}
                question = f"{table.title}: {row[NAME]} lacks {listed(needs)}. Add that, or choose."
                if not table.unfinished(table.by_name.get(self._own_name(row) or "", {}) | row):
                    continue
                if (same := self.ask.choose(question, {LEAVE_OUT: ""} | others)) is not None:
                    del self.rows[key]
                if same:
                    self._join(self.rows[same], row)

    def settings(self, taken: set[str]) -> Settings:
        """`taken` holds the paths that the other tables have used, and gains these."""
        table = self.table
        for key, row in self.rows.items():
            own = table.by_name.get(self._own_name(row) or "", {})
            if any(own.get(heading) and heading not in row for heading in _timed(table)):
                self.rows[key] = _in_unit_of(table, row, own)  # the figures that stay are in it
        if not self.ask.is_waiting:
            self._finish()
        if self.ask.is_waiting:
            return {}
        settings: Settings = {}
        names = {key: self._own_name(row) for key, row in self.rows.items()}
        if others := [name for name in table.items if name not in names.values()]:
            question = f"{table.title} in the case also has {listed(others)}."
            if self.ask.choose(question, {"Keep them": False, "Remove them": True}):
                settings |= {table.path_of(name): None for name in others}
        for key, row in self.rows.items():
            name = names[key] or row[NAME]
            if not names[key] and (
                table.path_of(name) in taken or lookup(table.model, table.path_of(name))
            ):
                name = f"{name} ({table.title.lower()})"
            settings |= table.settings(name, {h: cell for h, cell in row.items() if cell != ""})
            taken.add(table.path_of(name))
        return settings
