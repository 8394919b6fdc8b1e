"""This module defines the tables of a model's inputs.

A column is made from the schema's field, unless its table defines it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from ..case.case import Variant
from ..case.paths import Raw, join, measures_of, options_of
from ..case.schema.costs import (
    COST_KINDS,
    BaseCost,
    DeathCost,
    DosingCost,
    ProgressionCost,
    ResourceCost,
)
from ..case.schema.fields import Measure, Node, Quantity, Window
from ..case.schema.health import AdverseEvent, Loss, Utility
from ..case.schema.model import Branch, Model
from ..case.schema.series import CURED, Clocked
from ..case.validation import nodes_in
from ..drawing.formats import capital
from ..memory import cached
from ..model.structures import states_of
from ..wording.labels import choice_word, word
from . import drug_columns as drug
from .cells import CellKind
from .columns import (
    ALL,
    ArmsColumn,
    CourseColumn,
    FigureColumn,
    ItemColumn,
    UtilityColumn,
    WhenColumn,
    beside,
)
from .editable import EditableRow
from .item_table import NAMES, ItemTable

DRUGS, RESOURCES, EVENTS, LATER, UTILITIES = PRINTED = (
    "Drugs",
    "Resource use",
    "Adverse events",
    "Later treatments",
    "Utilities",
)
LOSSES = "Other QALY losses"
_SHARED_WIDTH = 340  # pixels, on a screen of 1,280
ItemColumns = dict[str, ItemColumn]  # by path


def kind_of(measure: Measure | None) -> CellKind:
    if measure and measure.kind in ("money", "share"):
        return "money" if measure.kind == "money" else "share"
    return "fraction" if measure and measure.usual == "beta" else "number"


def per_unit(unit: str) -> str:
    """Write a unit of time as it follows "per": "months" becomes "Month"."""
    return unit[:-1].capitalize()


def series_of(model: Model) -> list[str]:
    """Return the states, groups and durations that an item can apply to."""
    cured = [CURED] if model.cure_point.share else []
    in_use = (series for *_, series in model.series_named())
    return list(
        dict.fromkeys(
            [*states_of(model), *model.series.groups, *sorted(model.durations), *cured, *in_use]
        )
    )


def from_field(model: Model, schema: type[Node], name: str) -> ItemColumn:
    """Return the column for one field of a schema, chosen by the field's name and type."""
    field = schema.model_fields[name]
    measure = measures_of(schema)[name]
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    title = capital(field.title or name)
    required = field.is_required()
    if name == "arms":
        arms = ArmsColumn("Arms", name, "text", required=required, usual=ALL)
        return replace(arms, arms=tuple(model.arms), has_shares=bool(measure))
    if naming := _naming_column(model, title, name):
        return naming
    states = list(states_of(model)) if schema in (ProgressionCost, DeathCost) else series_of(model)
    options = states if name == "state" else options_of(field.annotation)
    if options:
        said = per_unit if name == "per" else partial(choice_word, model, name)
        shown = {said(option): option for option in options}
        # A new row starts with the default in view. A blank does not stand for it.
        first = default and said(default)
        return ItemColumn(title, name, "choice", shown, required or bool(first), first, usual=first)
    if measure or int in get_args(field.annotation):
        column = FigureColumn if Quantity in nodes_in(field.annotation) else ItemColumn
        made = _number_column(model, column, title, name, kind_of(measure), required)
        usual = default.value if isinstance(default, Quantity) else default
        return replace(made, usual=made.shown(usual))
    return ItemColumn(title, name, "flag" if field.annotation is bool else "text")


def _naming_column(model: Model, title: str, name: str) -> ItemColumn | None:
    """Return the column for a field that names an arm, a branch or a duration, or else None."""
    if name == "follows":  # death must be chosen, or a forgotten cell would mean it
        fates = {**{arm: arm for arm in model.arms}, "None: dies at entry": None}
        return ItemColumn(title, name, "choice", fates, required=True)
    if name == "branches":
        branches = {branch: branch for arm in model.arms.values() for branch in arm.branches}
        return ItemColumn(title, name, "choices", branches, place="row" if branches else "spare")
    if name == "after":
        durations = {duration: duration for duration in sorted(model.durations)}
        return ItemColumn(title, name, "choice", durations, place="row" if durations else "spare")
    return None


def _number_column(
    model: Model, column: type[ItemColumn], title: str, name: str, kind: CellKind, required: bool
) -> ItemColumn:
    """Return a column for a number, with its currency or a % sign in the heading."""
    unit = {"money": f" ({model.currency})", "share": " (%)"}.get(kind, "")
    currency = model.currency if kind == "money" else ""
    return column(title + unit, name, kind, required=required, currency=currency)


def _columns(model: Model, schema: type[Node], *without: str) -> ItemColumns:
    """Return a column for each field of a schema but `without`, by path.

    A window's start, end, unit and clock make one column.
    """
    skipped = ["kind", *without]
    if issubclass(schema, Window):
        skipped += ["start", "end", "unit", "clock"]
    found = {n: from_field(model, schema, n) for n in schema.model_fields if n not in skipped}
    if issubclass(schema, Window):
        has_clock = issubclass(schema, Clocked)
        found["start"] = WhenColumn(
            schema.window, "start", "text", time=model.time, has_clock=has_clock
        )
    return found


def _width(heading: str, alike: int) -> int:
    """Return the width in pixels of one of `alike` columns that share the room left by others."""
    return max(min(45 + 7 * len(heading), _SHARED_WIDTH // alike), 70)


def _arm_columns(model: Model, columns: ItemColumns) -> list[ItemColumn]:
    """Remove "arms" from `columns`, and return a column of percentages for each arm instead."""
    del columns["arms"]
    return [
        FigureColumn(
            f"{arm} (%)",
            join("arms", arm),
            "share",
            place="table",
            width=_width(f"{arm} (%)", len(model.arms)),
        )
        for arm in model.arms
    ]


def _with_other_columns(main: list[ItemColumn], columns: ItemColumns) -> list[ItemColumn]:
    """Return the `main` columns, then all the others, with notes last."""
    rest = [column for path, column in columns.items() if path not in {c.path for c in main}]
    notes = ("category", "product", "source", "assumed")
    return [*main, *sorted(rest, key=lambda c: notes.index(c.path) if c.path in notes else -1)]


def half_of(row: EditableRow, *pair: str) -> list[str]:
    """Return the blank one of two cells that go together, if exactly one is blank."""
    missing = [heading for heading in pair if row.get(heading) is None]
    return missing if len(missing) == 1 else []


def _drugs(model: Model) -> ItemTable:
    phrased = ("amount", "every", "days", "dose", "dose_unit", "basis", "vial_size", "vials")
    columns = _columns(model, DosingCost, *phrased, "wastage")
    money = model.currency
    window = drug.DosingWindow(drug.WHEN, "start", "text", time=model.time, has_clock=True)
    price = drug.PriceColumn(f"Price ({money})", "amount", "money", required=True, currency=money)
    columns["start"] = window
    columns["sharing"] = drug.SharingColumn(drug.SHARING, "sharing", "share", usual=0)
    main = [
        beside(columns["arms"], 105),
        beside(drug.DoseColumn(drug.DOSE, "dose", "text"), 75),
        beside(
            drug.ScheduleColumn(drug.SCHEDULE, "every", "text", required=True, window=window), 100
        ),
        beside(columns["doses"], 76, heading=drug.CYCLES),
        beside(drug.SizeColumn(drug.SIZE, "vial_size", "text", price=price), 88),
        beside(price, 88),
        beside(columns["intensity"], 60, heading="RDI"),
        beside(columns["administration"], 76, heading="Admin"),
    ]

    def needs(row: EditableRow) -> list[str]:
        sizes = {"/kg": "weight", "/m²": "surface_area"}
        return half_of(row, drug.DOSE, drug.SIZE) + [
            f"the population's {basis.replace('_', ' ')}, on the General tab"
            for per, basis in sizes.items()
            if per in (row.get(drug.DOSE) or "") and getattr(model.population, basis) is None
        ]

    def starts(name: str) -> Raw:
        return {"kind": "dosing", "category": "Drugs", "product": name}

    names = replace(NAMES, width=112)
    return ItemTable(
        model, DRUGS, "costs", DosingCost, _with_other_columns(main, columns), starts, needs, names
    )


def _use_columns(model: Model) -> Iterator[ItemColumn]:
    """Yield a column of resource use for each state or duration, for all arms and then by arm.

    A column is in the table if it is for a health state in all arms, or if any row uses it.
    """
    resources = [cost for cost in model.costs.values() if isinstance(cost, ResourceCost)]
    for arm in (None, *model.arms):
        uses = [cost.use_by_arm.get(arm, {}) if arm else cost.use for cost in resources]
        for series in series_of(model):
            is_state = series in states_of(model)
            path = join("use_by_arm", arm, series) if arm else join("use", series)
            place: Any = "row" if is_state or not arm else "spare"
            if any(series in use for use in uses) or (is_state and not arm):
                place = "table"
            heading = f"{word(model, series)}: {arm}" if arm else word(model, series)
            yield FigureColumn(heading, path, "number", place=place)


def _resources(model: Model) -> ItemTable:
    columns = _columns(model, ResourceCost, "use", "use_by_arm")
    uses = list(_use_columns(model))
    shown = sum(use.place == "table" for use in uses)
    uses = [replace(use, width=_width(use.heading, shown)) for use in uses]
    main = [beside(columns["amount"], 115), beside(columns["per"], 85), *uses]

    def needs(row: EditableRow) -> list[str]:
        is_unused = all(row.get(use.heading) is None for use in uses)
        return ["its use in a state"] if is_unused else []

    kind = {"kind": "resource"}
    return ItemTable(
        model,
        RESOURCES,
        "costs",
        ResourceCost,
        _with_other_columns(main, columns),
        lambda _: kind,
        needs,
    )


def _events(model: Model) -> ItemTable:
    columns = _columns(model, AdverseEvent)
    main = [
        *_arm_columns(model, columns),
        beside(columns["cost"], 85),
        beside(columns["decrement"], 92, is_a_size=True),
        beside(columns["days"], 68, place="both"),
    ]
    return ItemTable(
        model, EVENTS, "adverse_events", AdverseEvent, _with_other_columns(main, columns)
    )


def _subsequent_treatments(model: Model) -> ItemTable:
    columns = _columns(model, ProgressionCost)
    units = {"Course": None, **(columns["per"].options or {})}
    per = CourseColumn("Cost is per", "per", "choice", units, required=True, default="Month")
    main = [
        *_arm_columns(model, columns),
        beside(columns["amount"], 85),
        beside(per, 100),
        beside(columns["duration"], 90),
    ]

    def needs(row: EditableRow) -> list[str]:
        is_course, has_duration = row.get(per.heading) == "Course", row.get("Duration") is not None
        both = "either a duration and a cost per unit of it, or a cost per Course alone"
        return [both] if is_course == has_duration else []

    start = {"kind": "progression", "category": "Later treatment"}
    return ItemTable(
        model,
        LATER,
        "costs",
        ProgressionCost,
        _with_other_columns(main, columns),
        lambda _: start,
        needs,
    )


def _utilities(model: Model) -> ItemTable:
    columns = _columns(model, Utility, "norm")
    value = UtilityColumn("Utility (SE)", "utility", "fraction", required=True, shows_error=True)
    main = [
        beside(columns["state"]),
        beside(value, 110),
        *(beside(columns[n]) for n in ("arms", "start")),
    ]
    return ItemTable(
        model,
        UTILITIES,
        "utilities",
        Utility,
        _with_other_columns(main, columns),
        names=replace(NAMES, width=220),
    )


def _losses(model: Model) -> ItemTable:
    columns = _columns(model, Loss)
    lasting = (beside(columns[name], place="both") for name in ("days", "state"))
    main = [
        *_arm_columns(model, columns),
        beside(columns["decrement"], heading="Decrement"),
        *lasting,
    ]
    return ItemTable(model, LOSSES, "losses", Loss, _with_other_columns(main, columns))


def _other_cost(model: Model, kind: type[BaseCost]) -> ItemTable:
    """Return the table for a kind of cost that has no layout of its own.

    A kind with no window of time has room for a column for each arm.
    """
    columns = _columns(model, kind)
    arms = [beside(columns["arms"])] if issubclass(kind, Window) else _arm_columns(model, columns)
    own = (
        beside(c)
        for path, c in columns.items()
        if path != "arms" and (c.required or path == "start")
    )
    main = _with_other_columns([*own, *arms], columns)
    return ItemTable(model, kind.label, "costs", kind, main, lambda _: {"kind": kind.key()})


def _branches(model: Model, arm: str) -> ItemTable:
    columns = _columns(model, Branch)
    main = _with_other_columns([beside(columns["weight"]), beside(columns["follows"])], columns)
    return ItemTable(model, f"Branches of {arm}", join("arms", arm, "branches"), Branch, main)


@cached
def item_tables(variant: Variant) -> dict[str, ItemTable]:
    """Return the tables of items, by title. Every item of the model is in exactly one."""
    model = variant.model
    tables = [
        make(model)
        for make in (_drugs, _resources, _events, _subsequent_treatments, _utilities, _losses)
    ]
    others = [kind for kind in COST_KINDS if kind not in {table.schema for table in tables}]
    tables += [
        *map(partial(_other_cost, model), others),
        *map(partial(_branches, model), model.arms),
    ]
    return {table.title: table for table in tables}
