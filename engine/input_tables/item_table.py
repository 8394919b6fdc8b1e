"""An item table shows a model's items of one kind as rows, and turns edited rows into settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from ..case.document import Settings
from ..case.paths import Raw, assign, join, lookup
from ..case.schema.fields import Node
from ..case.schema.model import Model
from ..errors import InputError
from ..wording.labels import describe
from .cells import TableColumn
from .columns import NAME, ItemColumn, at, is_set, value_of
from .editable import IS_NEW, EditableRow, EditableTable, blanks

NAMES = TableColumn(NAME, "", "text", required=True, width=170)
_BOOKKEEPING = ("category", "product", "source", "assumed")  # which change no result


def _likeness(row: EditableRow, other: EditableRow) -> int:
    """Count the cells that two rows have in common."""
    return sum(row[heading] == cell for heading, cell in other.items() if heading in row)


@dataclass(frozen=True)
class ItemTable:
    """An item table holds the entries at `path` that are of one schema.

    A row that is passed to it may give any subset of its columns.
    """

    model: Model
    title: str
    path: str
    schema: type[Node]
    columns: Sequence[ItemColumn]
    starts: Callable[[str], Raw] = lambda _: {}  # what a new item of that name has
    needs: Callable[[EditableRow], list[str]] = lambda _: []  # besides its required cells
    names: TableColumn = NAMES

    @property
    def note(self) -> str:
        return getattr(self.schema, "note", "")

    @property
    def main(self) -> list[ItemColumn]:
        """Return the columns that are in the table itself."""
        return [column for column in self.columns if column.place in ("table", "both")]

    @property
    def rare(self) -> list[ItemColumn]:
        """Return the columns that are in a row's details."""
        return [column for column in self.columns if column.place in ("row", "both")]

    def column(self, path: str) -> ItemColumn:
        return next(column for column in self.columns if column.path == path)

    @property
    def editable(self) -> EditableTable:
        return EditableTable([self.names, *self.main], self.rows, self.unfinished)

    @cached_property
    def items(self) -> dict[str, Raw]:
        found = lookup(self.model, self.path)
        own = {name: item for name, item in found.items() if type(item) is self.schema}
        return {name: item.model_dump(mode="json") for name, item in own.items()}

    @cached_property
    def by_name(self) -> dict[str, EditableRow]:
        return {
            name: {NAME: name} | {column.heading: column.of(item) for column in self.columns}
            for name, item in self.items.items()
        }

    @property
    def rows(self) -> list[EditableRow]:
        return list(self.by_name.values())

    @property
    def out_of_sight(self) -> list[str]:
        """Describe each setting that affects results but is not in the table, naming its rows."""
        hidden = [c for c in self.columns if c.place == "row" and c.path not in _BOOKKEEPING]
        found: dict[str, list[str]] = {}
        for name, row in self.by_name.items():
            for column in (c for c in hidden if is_set(c, row[c.heading])):
                heading = column.heading.removesuffix(" (%)")
                found.setdefault(f"{heading}: {column.text(row[column.heading])}", []).append(name)
        return [f"{setting} ({'; '.join(names)})." for setting, names in found.items()]

    def unfinished(self, row: EditableRow) -> list[str]:
        """Return what a row still needs before it can join the model."""
        needs = blanks([self.names, *self.main], row) + self.needs(row)
        shares = [row.get(c.heading) for c in self.main if c.path.startswith("arms/")]
        if shares and set(shares) == {None}:
            needs.append("the % of an arm")
        return needs

    def _finished(self, rows: Sequence[EditableRow]) -> dict[str, EditableRow]:
        """Key the rows by name, leaving out unfinished new ones. Raise on a blank or used name."""
        waiting = (row for row in rows if row.get(IS_NEW) and row.get(NAME) not in self.items)
        left_out = [row for row in waiting if self.unfinished(row)]
        rows = [row for row in rows if row not in left_out]
        names = [str(row.get(NAME) or "").strip() for row in rows]
        taken = set(lookup(self.model, self.path)) - set(self.items)
        for name in names:
            if not name or name in taken or names.count(name) > 1:
                clash = f", and '{name}' is used twice" if name else ""
                raise InputError(f"Every row needs a name that no other has{clash}.")
        return dict(zip(names, rows, strict=True))

    def renamed(self, rows: Sequence[EditableRow]) -> dict[str, str]:
        """Map old names to new ones.

        A row with an unknown name, unless it was added, is taken to be the missing row most like
        it.
        """
        named = self._finished(rows)
        found: dict[str, str] = {}
        for name, row in named.items():
            gone = [self.by_name[old] for old in self.items if old not in named | found]
            if gone and name not in self.items and not row.get(IS_NEW):
                found[max(gone, key=partial(_likeness, row))[NAME]] = name
        return found

    def edits(self, rows: Sequence[EditableRow]) -> dict[str, Settings]:
        """Return the settings that turn the table into `rows`, by the label of each change."""
        named = self._finished(rows)
        edits: dict[str, Settings] = {
            n: {self.path_of(n): None} for n in self.items if n not in named
        }
        edits |= {name: self.settings(name, row) for name, row in named.items()}
        return {describe(self.model, self.path_of(n)): each for n, each in edits.items() if each}

    def path_of(self, name: str) -> str:
        return f"{self.path}/{join(name)}"

    def settings(self, name: str, cells: EditableRow) -> Settings:
        """Return the settings for one row's edited cells, or that add the item if it is new."""
        item, before = self.items.get(name, {}), self.by_name.get(name, {})
        row = before | cells | {NAME: name}
        if needs := self.unfinished(row):
            raise InputError(f"{name} needs: {', '.join(needs)}.")
        fields: Raw = {}
        try:
            for column in self.columns:
                if row.get(column.heading) != before.get(column.heading):
                    fields |= column.settings(row, item)
        except InputError as fault:
            raise InputError(f"{name}: {fault}") from None
        if item:
            old = {path: at(item, path) for path in fields}
            moved = (p for p, new in fields.items() if new not in (old[p], _bare(old[p])))
            return {f"{self.path_of(name)}/{path}": fields[path] for path in moved}
        new = {key: v for key, v in self.starts(name).items() if self._is_unsaid(key, cells)}
        for path, value in fields.items():
            if value is not None:
                new = assign(new, path, value)
        return {self.path_of(name): new}

    def _is_unsaid(self, path: str, cells: EditableRow) -> bool:
        """Return whether the cells lack any column for a path, so that its default applies."""
        return all(column.path != path or column.heading not in cells for column in self.columns)


def _bare(held: object) -> object:
    """Return a quantity's value without its uncertainty, and anything else as it is."""
    return value_of(held) if isinstance(held, dict) and "value" in held else held
