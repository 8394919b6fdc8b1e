"""This module writes a table's edited rows into the case, with whatever must change with them."""

from collections.abc import Collection, Sequence
from math import inf, isclose

from ..case.case import Variant
from ..case.document import Settings
from ..case.paths import Raw, join
from ..case.schema.costs import DosingCost
from ..case.schema.model import Model
from ..checks.warnings.stopping_rules import end_of_dosing, stopping_at
from ..errors import InputError
from ..workspace.editing.case_edits import Target
from ..workspace.editing.renaming import with_item_renamed
from ..workspace.workspace import Workspace
from .editable import EditableRow
from .item_table import ItemTable
from .tables import item_tables
from .uncertainty import UncertaintyTable


def _product_settings(view: Variant, settings: Settings) -> Settings:
    """Return settings that keep discounts and the appraised product in step with edited costs.

    A discount is dropped if nothing buys its product. If nothing buys the product under appraisal,
    it becomes the one that the intervention shares with the fewest arms, subsequent treatments
    coming last.
    """
    model = view.model
    costs = view.changed(settings).raw.get("costs", {}).values()
    bought = [cost for cost in costs if cost.get("product")]
    names = {cost["product"] for cost in bought}
    more: Settings = {
        join("discounts", name): None for name in model.discounts if name not in names
    }
    if model.product not in names and "product" not in settings:
        ours = (cost for cost in bought if model.intervention in cost.get("arms", ()))
        first: Raw = min(
            ours, key=lambda c: (c["kind"] == "progression", len(c["arms"])), default={}
        )
        if first.get("product") != model.product:
            more["product"] = first.get("product")
    return more


def _stopping_rule_settings(view: Variant, settings: Settings, unset: Collection[str]) -> Settings:
    """Return settings that keep each stopping rule at the last dose, if that is where it was.

    An arm in `unset` that has no rule may gain one, if it now has drugs.
    """
    before, after = view.model, view.changed(settings).model
    more: Settings = {}
    for arm in before.arms:
        stop, end = before.stop_year(arm), end_of_dosing(after, arm)
        is_first = arm in unset and _has_drugs(after, arm)
        follows = isclose(stop, end_of_dosing(before, arm)) if stop < inf else is_first
        if follows and stop == after.stop_year(arm) and not isclose(stop, end):
            more |= stopping_at(after, arm, end)
    return more


def _has_drugs(model: Model, arm: str) -> bool:
    return any(isinstance(c, DosingCost) and c.falls_on(arm) for c in model.costs.values())


def following(view: Variant, settings: Settings, unset: Collection[str] = ()) -> Settings:
    """Return the settings with the edits to products and stopping rules that must follow them."""
    settings = settings | _product_settings(view, settings)
    return settings | _stopping_rule_settings(view, settings, unset)


def table_of(view: Variant, title: str) -> ItemTable | UncertaintyTable:
    return (
        UncertaintyTable(view.model) if title == UncertaintyTable.title else item_table(view, title)
    )


def item_table(view: Variant, title: str) -> ItemTable:
    tables = item_tables(view)
    if title not in tables:
        raise InputError("Its arm has been renamed or deleted.")
    return tables[title]


def with_rows(
    work: Workspace, target: Target, title: str, rows: Sequence[EditableRow]
) -> Workspace:
    """Write a table's edited rows into the case.

    A new name does not change the model, so it goes into every scenario, whatever the target.
    """
    table = table_of(target.view(work), title)
    if isinstance(table, ItemTable):
        for old, new in table.renamed(rows).items():
            work = with_item_renamed(work, table.path, old, new)
    view = target.view(work)
    edits = table_of(view, title).edits(rows)
    if not edits:
        return work
    settings = {path: value for each in edits.values() for path, value in each.items()}
    label = next(iter(edits)) if len(edits) == 1 else title
    without = [arm for arm in view.model.arms if not _has_drugs(view.model, arm)]
    return target.write(work, label, following(view, settings, without))


def with_cells(
    work: Workspace, target: Target, title: str, name: str, typed: EditableRow
) -> Workspace:
    """Write some cells of one row, given as text, into the case."""
    table = item_table(target.view(work), title)
    cells = {}
    for column in (column for column in table.columns if column.heading in typed):
        try:
            cells[column.heading] = column.read(typed[column.heading] or "")
        except InputError as fault:
            raise InputError(f"{name}, {column.heading}: {fault}") from None
    rows = [row | cells if other == name else row for other, row in table.by_name.items()]
    return with_rows(work, target, title, rows)
