"""A model's items as editable rows, and edited rows as settings. Columns come from the schema."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from ..analysis.varying import inputs_in_use
from ..case.base import Node, Quantity
from ..case.document import Settings
from ..case.model import Model
from ..case.paths import Number, Raw, assign, join, lookup, measures_of, options_of, parts
from ..errors import InputError
from .formats import Shown
from .labels import describe, word
from .table import Table

Row = dict[str, Any]
IS_NEW = "_new"  # marks a row that was added in the table
NAME = "Name"
_BLANK: tuple[object, ...] = (None, "", [])
# Of columns, with what matters most in view.
_ORDER = (
    *("amount", "per", "utility", "decrement", "days", "weight", "follows", "vial_size", "dose"),
    *("every", "unit", "doses", "arms", "state", "start", "end", "basis", "wastage", "intensity"),
    *("branches", "category", "product", "source", "assumed"),
)


@dataclass(frozen=True)
class Column:
    heading: str
    path: str  # within an item
    kind: Literal["text", "number", "share", "flag", "choice", "choices"]
    options: Mapping[str, str | None] | None = None  # by what is shown
    required: bool = False
    default: Any = None

    def shown(self, value: Any) -> Any:
        value = value["value"] if isinstance(value, dict) else value
        if self.options is not None:
            words = {None: None} | {option: text for text, option in self.options.items()}
            return [words[item] for item in value] if isinstance(value, list) else words[value]
        return round(100 * value, 10) if self.kind == "share" and value is not None else value

    def stored(self, cell: Any) -> Any:
        if cell in _BLANK:
            return None
        if self.options is not None:
            return (
                [self.options[item] for item in cell]
                if self.kind == "choices"
                else self.options[cell]
            )
        return (
            round(cell / 100, 12)
            if self.kind == "share"
            else cell.strip()
            if self.kind == "text"
            else cell
        )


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
                yield column(
                    title, kind="choice", options=shown, default=default and word(model, default)
                )
            elif measure or name == "doses":
                unit = {"money": f" ({model.currency})", "share": " (%)"}.get(
                    measure.kind if measure else "", ""
                )
                yield column(title + unit, kind="share" if unit == " (%)" else "number")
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
    def _items(self) -> dict[str, Raw]:
        found = lookup(self.model, self.path).items()
        return {
            name: item.model_dump(mode="json")
            for name, item in found
            if isinstance(item, self.schema)
        }

    @property
    def rows(self) -> list[Row]:
        columns = self.columns
        return [
            {NAME: name} | {c.heading: c.shown(_at(item, c.path)) for c in columns}
            for name, item in self._items.items()
        ]

    def _blanks(self, row: Row) -> list[str]:
        return [c.heading for c in self.columns if c.required and row.get(c.heading) in _BLANK]

    def unfinished(self, row: Row) -> list[str]:
        """What a new row needs before it joins the model."""
        needs = [NAME] * (not str(row.get(NAME) or "").strip())
        needs += self._blanks(row)
        needs += ["Vial size"] * (row.get("Dose") is not None and row.get("Vial size") is None)
        shares = [c for c in self.columns if c.path.startswith("arms/")]
        return needs + ["the % of an arm"] * bool(
            shares and all(row.get(c.heading) is None for c in shares)
        )

    def edits(self, rows: list[Row]) -> dict[str, Settings]:
        """Settings by the label of the change that they make."""
        rows = [row for row in rows if not (row.get(IS_NEW) and self.unfinished(row))]
        names, items = [str(row.get(NAME) or "").strip() for row in rows], self._items
        taken = set(lookup(self.model, self.path)) - set(items)
        if not all(names) or len(set(names)) < len(names) or taken & set(names):
            raise InputError("Every row needs a name that no other has.")
        before = {row[NAME]: row for row in self.rows}
        gone = [name for name in items if name not in names]
        edits: dict[str, Settings] = {name: {f"{self.path}/{join(name)}": None} for name in gone}
        for name, row in zip(names, rows, strict=True):
            if blanks := self._blanks(row):
                raise InputError(f"{name} needs: {', '.join(blanks)}.")
            old = (
                name if name in items else gone.pop(0) if gone and not row.get(IS_NEW) else None
            )  # a renamed row keeps its uncertainty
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

    @property
    def columns(self) -> list[Column]:
        options = {
            word(self.model, name): name
            for name in options_of(Quantity.model_fields["distribution"].annotation)
        }
        spreads = [Column(heading, path, "number") for heading, path in _SPREADS.items()]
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
        limits = [heading for heading in ("Lower 95%", "Upper 95%") if row.get(heading) is None]
        return limits if len(limits) == 1 else []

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
