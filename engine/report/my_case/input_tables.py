"""A model's items as editable rows, and edited rows as settings. Columns come from the schema."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...analysis.varying import inputs_in_use
from ...case.document import Settings
from ...case.fields import Measure, Node, Quantity, Window
from ...case.model import Model
from ...case.paths import Number, Raw, assign, join, lookup, measures_of, options_of, parts
from ...drawing.cells import Column, Kind
from ...drawing.editable import IS_NEW, EditableTable, Row, blanks
from ...drawing.formats import Shown
from ...drawing.table import Table
from ...errors import InputError
from ..labels import describe, word

NAME = "Name"
_NAMES = Column(NAME, "", "text", required=True)
# Of columns, with what matters most in view.
_ORDER = (
    *("amount", "per", "utility", "decrement", "days", "weight", "follows", "vial_size", "dose"),
    *("every", "unit", "doses", "arms", "state", "start", "end", "basis", "wastage", "intensity"),
    *("branches", "category", "product", "source", "assumed"),
)


def _kind(measure: Measure | None) -> Kind:
    if measure and measure.kind in ("money", "share"):
        return "money" if measure.kind == "money" else "share"
    return "fraction" if measure and measure.usual == "beta" else "number"


def columns_of(model: Model, schema: type[Node]) -> list[Column]:
    def each() -> Iterator[Column]:
        arms = {arm: arm for arm in model.arms}
        for name, field in schema.model_fields.items():
            title, measure = str(field.title or name).capitalize(), measures_of(schema)[name]
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            column = partial(Column, path=name, required=field.is_required())
            if name == "arms" and measure:
                for arm in model.arms:
                    yield Column(f"% of {arm}", join("arms", arm), "share")
            elif name == "arms":
                yield column(title, kind="choices", options=arms)
            elif name == "follows":  # death must be chosen, or a forgotten cell would mean it
                fates = {**arms, "None: dies at entry": None}
                yield column(title, kind="choice", options=fates, required=True)
            elif name == "branches":
                if branches := {
                    branch: branch for arm in model.arms.values() for branch in arm.branches
                }:
                    yield column(title, kind="choices", options=branches)
            elif (options := options_of(field.annotation)) and name != "kind":
                shown = {word(model, option): option for option in options}
                # A new row starts with the default in view. A blank does not stand for it.
                first = default and word(model, default)
                yield column(title, kind="choice", options=shown, required=True, default=first)
            elif measure or name == "doses":
                kind = _kind(measure)
                if name in ("start", "end") and issubclass(schema, Window):
                    title = f"{schema.edges[name == 'end']} (model time)"
                unit = {"money": f" ({model.currency})", "share": " (%)"}.get(kind, "")
                yield column(title + unit, kind=kind, currency=model.currency * (kind == "money"))
            elif name != "kind":
                yield column(title, kind="flag" if field.annotation is bool else "text")

    def place(column: Column) -> float:
        name = parts(column.path)[0]
        is_for_the_window = name == "unit" and "every" not in schema.model_fields
        return _ORDER.index("end") + 0.5 if is_for_the_window else _ORDER.index(name)

    return sorted(each(), key=place)


def _at(item: Any, path: str) -> Any:
    for name in parts(path):
        item = (item or {}).get(name)
    return item


def _half_of(row: Row, *pair: str) -> list[str]:
    """Of two cells that go together, the one that is blank while the other is not."""
    missing = [heading for heading in pair if row.get(heading) is None]
    return missing if len(missing) == 1 else []


def _likeness(row: Row, other: Row) -> int:
    return sum(row.get(heading) == cell for heading, cell in other.items())


@dataclass(frozen=True)
class ItemTable:
    """The entries at `path` that are of one schema."""

    model: Model
    path: str
    schema: type[Node]

    @property
    def columns(self) -> list[Column]:
        return columns_of(self.model, self.schema)

    @property
    def note(self) -> str:
        return getattr(self.schema, "note", "")

    @property
    def editable(self) -> EditableTable:
        return EditableTable([_NAMES, *self.columns], self.rows, self.unfinished)

    @property
    def _items(self) -> dict[str, Raw]:
        if (found := lookup(self.model, self.path)) is None:
            raise InputError("Its arm has been renamed or deleted.")
        return {
            name: item.model_dump(mode="json")
            for name, item in found.items()
            if isinstance(item, self.schema)
        }

    @property
    def rows(self) -> list[Row]:
        columns = self.columns
        return [
            {NAME: name} | {c.heading: c.shown(_at(item, c.path)) for c in columns}
            for name, item in self._items.items()
        ]

    def unfinished(self, row: Row) -> list[str]:
        """What a row needs before it joins the model."""
        needs = blanks([_NAMES, *self.columns], row) + _half_of(row, "Dose", "Vial size")
        shares = [c for c in self.columns if c.path.startswith("arms/")]
        return needs + ["the % of an arm"] * bool(
            shares and all(row.get(c.heading) is None for c in shares)
        )

    def edits(self, rows: list[Row]) -> dict[str, Settings]:
        """Settings by the label of the change that they make."""
        items = self._items
        rows = [
            row
            for row in rows
            if row.get(NAME) in items or not (row.get(IS_NEW) and self.unfinished(row))
        ]
        names = [str(row.get(NAME) or "").strip() for row in rows]
        taken = set(lookup(self.model, self.path)) - set(items)
        for name in names:
            if not name or name in taken or names.count(name) > 1:
                clash = f", and '{name}' is used twice" * bool(name)
                raise InputError(f"Every row needs a name that no other has{clash}.")
        before = {row[NAME]: row for row in self.rows}
        gone = [name for name in items if name not in names]
        edits: dict[str, Settings] = {name: {f"{self.path}/{join(name)}": None} for name in gone}
        for name, row in zip(names, rows, strict=True):
            if needs := self.unfinished(row):
                raise InputError(f"{name} needs: {', '.join(needs)}.")
            self._check_basis(name, row)
            old = name if name in items else None
            if gone and not old and not row.get(IS_NEW):  # a renamed row keeps its uncertainty
                old = max((before[other] for other in gone), key=partial(_likeness, row))[NAME]
                gone.remove(old)
            moved = {
                c.path: c.stored(row.get(c.heading))
                for c in self.columns
                if not old or c.stored(row.get(c.heading)) != c.stored(before[old][c.heading])
            }
            if name in items:
                edits[name] = {
                    f"{self.path}/{join(name)}/{path}": value for path, value in moved.items()
                }
                continue
            kinds = (
                options_of(self.schema.model_fields["kind"].annotation)
                if "kind" in self.schema.model_fields
                else ()
            )
            item: Raw = items[old] if old else {"kind": kinds[0]} if kinds else {}
            for path, value in moved.items():
                item = assign(item, path, value) if old or value is not None else item
            edits[name] = {**edits.pop(old or "", {}), f"{self.path}/{join(name)}": item}
        return {
            describe(self.model, f"{self.path}/{join(name)}"): settings
            for name, settings in edits.items()
            if settings
        }

    def _check_basis(self, name: str, row: Row) -> None:
        """The model would refuse this too, but cannot say where to put it right."""
        for basis in ("weight", "surface_area"):
            label, path = word(self.model, basis), join("population", basis)
            if row.get("Dose basis") == label and lookup(self.model, path) is None:
                raise InputError(
                    f"{name} is dosed {label.lower()}, so the population needs a "
                    f"{basis.replace('_', ' ')}. Enter it on the General tab, and this edit will "
                    "go in."
                )


_FIRST = {"arms": 0, "utilities": 1, "losses": 2, "costs": 3}
_SPREADS = {
    "Standard error": "se",
    "Error as share of value": "cv",
    "Lower 95%": "low",
    "Upper 95%": "high",
    "SD of the log": "log_sd",
}


@dataclass(frozen=True)
class UncertaintyTable:
    """Every quantity that the PSA could draw."""

    model: Model
    note = ""

    @property
    def editable(self) -> EditableTable:
        inputs, columns = inputs_in_use(self.model), [_NAMES, *self.columns]
        own = {
            describe(self.model, path): [self._in_units(c, inputs[path].measure) for c in columns]
            for path in self._quantities
        }
        return EditableTable(columns, self.rows, self.unfinished, is_open=False, own_columns=own)

    def _in_units(self, column: Column, measure: Measure) -> Column:
        """A standard error takes no % sign, which could mean points or a share of the value."""
        kind = _kind(measure)
        if kind == "money" and column.path in ("value", "low", "high", "se"):
            return replace(column, kind=kind, currency=self.model.currency)
        if kind in ("share", "fraction") and column.path in ("value", "low", "high"):
            return replace(column, kind="fraction")
        return column

    @property
    def columns(self) -> list[Column]:
        options = {
            word(self.model, name): name
            for name in options_of(Quantity.model_fields["distribution"].annotation)
        }
        spreads = [
            Column(heading, path, "fraction" if path == "cv" else "number")
            for heading, path in _SPREADS.items()
        ]
        return [
            Column("Value", "value", "number"),
            *spreads,
            Column("Distribution", "distribution", "choice", options),
            Column("Moves with others named", "linked", "text"),
        ]

    @property
    def _quantities(self) -> dict[str, Quantity]:
        def is_shown(number: Number, quantity: Quantity) -> bool:
            is_whole_arm = "arms" in parts(number.path)[1:] and quantity.value == 1
            return bool(number.measure.usual) and (quantity.is_uncertain or not is_whole_arm)

        found = inputs_in_use(self.model).items()
        return {
            path: n.setting
            for path, n in sorted(
                found, key=lambda item: _FIRST.get(parts(item[0])[0], len(_FIRST))
            )
            if isinstance(n.setting, Quantity) and is_shown(n, n.setting)
        }

    @property
    def rows(self) -> list[Row]:
        columns = self.columns
        return [
            {NAME: describe(self.model, path)}
            | {c.heading: c.shown(getattr(quantity, c.path)) for c in columns}
            for path, quantity in self._quantities.items()
        ]

    def unfinished(self, row: Row) -> list[str]:
        return ["Value"] * (row.get("Value") is None) + _half_of(row, "Lower 95%", "Upper 95%")

    def edits(self, rows: list[Row]) -> dict[str, Settings]:
        edits: dict[str, Settings] = {}
        for path, before, row in zip(self._quantities, self.rows, rows, strict=True):
            old, new = (
                {
                    c.path: value
                    for c in self.columns
                    if (value := c.stored(r.get(c.heading))) is not None
                }
                for r in (before, row)
            )
            # A blank distribution means the usual one, which the model fills in.
            filled_in = {"distribution": old.get("distribution")} | new
            if not self.unfinished(row) and old not in (new, filled_in):
                edits[before[NAME]] = {path: new}
        return edits


def rows_as_table(title: str, headings: list[str], rows: list[Row]) -> Table:
    def cell(value: Any) -> str:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return Shown(f"{value:g}", value)
        return "" if value is None else "; ".join(value) if isinstance(value, list) else str(value)

    return Table(
        title, headings, [[cell(row.get(heading)) for heading in headings] for row in rows]
    )
