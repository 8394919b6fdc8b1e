"""What must change along with a table's rows, and writing it all into the case."""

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


def _products(view: Variant, settings: Settings) -> Settings:
    """The product under appraisal is the one that the intervention shares with the fewest arms."""
    model, costs = view.model, view.changed(settings).raw.get("costs", {}).values()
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


def _stops(view: Variant, settings: Settings, unset: Collection[str]) -> Settings:
    """A stopping rule that was at the last dose stays there. The `unset` arms may gain one."""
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
    settings = settings | _products(view, settings)
    return settings | _stops(view, settings, unset)


def table_of(view: Variant, title: str) -> ItemTable | UncertaintyTable:
    return (
        UncertaintyTable(view.model) if title == UncertaintyTable.title else item_table(view, title)
    )


def item_table(view: Variant, title: str) -> ItemTable:
    if title not in (tables := item_tables(view)):
        raise InputError("Its arm has been renamed or deleted.")
    return tables[title]


def with_rows(
    work: Workspace, target: Target, title: str, rows: Sequence[EditableRow]
) -> Workspace:
    """A new name is no change to the model, so it goes into every scenario."""
    if isinstance(table := table_of(target.view(work), title), ItemTable):
        for old, new in table.renamed(rows).items():
            work = with_item_renamed(work, table.path, old, new)
    view = target.view(work)
    if not (edits := table_of(view, title).edits(rows)):
        return work
    settings = {path: value for each in edits.values() for path, value in each.items()}
    label = next(iter(edits)) if len(edits) == 1 else title
    without = [arm for arm in view.model.arms if not _has_drugs(view.model, arm)]
    return target.write(work, label, following(view, settings, without))


def with_cells(
    work: Workspace, target: Target, title: str, name: str, typed: EditableRow
) -> Workspace:
    """Some cells of one row, as text."""
    table, cells = item_table(target.view(work), title), {}
    for column in (column for column in table.columns if column.heading in typed):
        try:
            cells[column.heading] = column.read(typed[column.heading] or "")
        except InputError as fault:
            raise InputError(f"{name}, {column.heading}: {fault}") from None
    rows = [row | cells if other == name else row for other, row in table.by_name.items()]
    return with_rows(work, target, title, rows)
