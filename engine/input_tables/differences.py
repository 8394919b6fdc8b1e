"""This module lists what differs between two models' inputs, cell by cell."""

from collections.abc import Iterator

from ..case.case import Variant
from ..case.paths import lookup
from ..drawing.formats import NOTHING
from ..drawing.table import Table
from ..wording.labels import item_label
from .columns import NAME
from .general import general_settings
from .item_table import ItemTable
from .tables import item_tables
from .uncertainty import UncertaintyTable


def _compare_items(old: ItemTable, new: ItemTable, with_new_rows: bool) -> Iterator[list[str]]:
    """Yield [input, old text, new text] for each cell of two tables, changed or not.

    An item that only one table has is a single row.
    """
    for name in old.by_name | new.by_name:
        if name in old.items and name in new.items:
            for column in new.columns:
                cells = [column.text(t.by_name[name].get(column.heading)) for t in (old, new)]
                yield [f"{name}: {column.heading}", *cells]
        elif name in old.items or with_new_rows:
            items = ((t, lookup(t.model, t.path_of(name))) for t in (old, new))
            yield [
                name,
                *(item_label(t.model, item) if name in t.items else "" for t, item in items),
            ]


def _uncertainty_texts(variant: Variant) -> dict[str, str]:
    """Return each input's uncertainty as text, by the input's name."""
    return {
        row[NAME]: "; ".join(
            f"{h} {cell}" for h, cell in row.items() if cell and h not in (NAME, "Value")
        )
        for row in UncertaintyTable(variant.model).editable.cells
    }


def differences(before: Variant, after: Variant, with_new_rows: bool = True) -> Table:
    """Return a table of every input whose text differs between two models."""
    rows: list[list[str]] = []
    for (title, old), new in zip(
        item_tables(before).items(), item_tables(after).values(), strict=True
    ):
        rows += ([title, *row] for row in _compare_items(old, new, with_new_rows))
    was, now = _uncertainty_texts(before), _uncertainty_texts(after)
    rows += ([UncertaintyTable.title, name, was[name], now[name]] for name in was if name in now)
    settings = zip(*(general_settings(v.model).items() for v in (before, after)), strict=True)
    for (name, first), (_, second) in settings:
        rows.append(["General", name, *(each.column.text(each.value) for each in (first, second))])
    rows.append(
        ["General", "Product under appraisal", *(v.model.product or "" for v in (before, after))]
    )
    changed = [[cell or NOTHING for cell in row] for row in rows if row[-2] != row[-1]]
    return Table("What would change", ["Table", "Input", "From", "To"], changed)
