"""The uncertainty of every input can be edited as a table, or set by rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..analysis.sensitivity.varying import inputs_in_use
from ..case.document import Settings
from ..case.paths import Address, Number, Raw, join, lookup, options_of, segments
from ..case.schema.costs import DosingCost
from ..case.schema.fields import Measure, Quantity
from ..case.schema.model import Model
from ..errors import InputError
from ..wording.labels import describe, word
from .cells import TableColumn
from .columns import NAME
from .editable import EditableRow, EditableTable
from .item_table import NAMES
from .tables import half_of, kind_of

_SECTION_ORDER = {"arms": 0, "utilities": 1, "losses": 2, "adverse_events": 3, "costs": 4}
_SPREADS = {  # each with its key, and a brief heading with which all fit on screen
    "Standard error": ("se", "SE"),
    "Error as share of value": ("cv", "CV"),
    "Lower 95%": ("low", "Lower"),
    "Upper 95%": ("high", "Upper"),
    "SD of the log": ("log_sd", "Log SD"),
}


@dataclass(frozen=True)
class UncertaintyTable:
    """This table has a row for every quantity that the PSA could draw."""

    model: Model
    title = "Uncertainty"

    @property
    def editable(self) -> EditableTable:
        inputs = inputs_in_use(self.model)
        columns = [replace(NAMES, width=None), *self.columns]
        own = {
            describe(self.model, path): [self._in_units(c, inputs[path].measure) for c in columns]
            for path in self.quantities
        }
        return EditableTable(columns, self.rows, self.unfinished, is_open=False, own_columns=own)

    def _in_units(self, column: TableColumn, measure: Measure) -> TableColumn:
        """Return a column that reads one input's own units: money, or a fraction.

        A standard error takes no % sign, which could mean points or a proportion of the value.
        """
        kind = kind_of(measure)
        if kind == "money" and column.path in ("value", "low", "high", "se"):
            return replace(column, kind=kind, currency=self.model.currency)
        if kind in ("share", "fraction") and column.path in ("value", "low", "high"):
            return replace(column, kind="fraction")
        return column

    @property
    def columns(self) -> list[TableColumn]:
        options = {
            word(self.model, name): name
            for name in options_of(Quantity.model_fields["distribution"].annotation)
        }
        spreads = [
            TableColumn(heading, path, "fraction" if path == "cv" else "number", brief=brief)
            for heading, (path, brief) in _SPREADS.items()
        ]
        return [
            TableColumn("Value", "value", "number"),
            *spreads,
            TableColumn("Distribution", "distribution", "choice", options, brief="Dist."),
            TableColumn("Moves with others named", "linked", "text", brief="Link"),
        ]

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        def is_shown(number: Number, quantity: Quantity) -> bool:
            is_whole_arm = "arms" in segments(number.path)[1:] and quantity.value == 1
            return bool(number.measure.usual) and (quantity.is_uncertain or not is_whole_arm)

        found = inputs_in_use(self.model).items()
        return {
            path: n.setting
            for path, n in sorted(
                found,
                key=lambda item: _SECTION_ORDER.get(Address(item[0]).section, len(_SECTION_ORDER)),
            )
            if isinstance(n.setting, Quantity) and is_shown(n, n.setting)
        }

    @property
    def rows(self) -> list[EditableRow]:
        columns = self.columns
        return [
            {NAME: describe(self.model, path)}
            | {c.heading: c.shown(getattr(quantity, c.path)) for c in columns}
            for path, quantity in self.quantities.items()
        ]

    def unfinished(self, row: EditableRow) -> list[str]:
        needs = ["Value"] if row.get("Value") is None else []
        return needs + half_of(row, "Lower 95%", "Upper 95%")

    def _stored(self, row: EditableRow) -> Raw:
        """Return a quantity's fields from the cells of its row that are not blank."""
        fields = {c.path: c.stored(row.get(c.heading)) for c in self.columns}
        return {path: value for path, value in fields.items() if value is not None}

    def edits(self, rows: Sequence[EditableRow]) -> dict[str, Settings]:
        edits: dict[str, Settings] = {}
        for path, before, row in zip(self.quantities, self.rows, rows, strict=True):
            old, new = self._stored(before), self._stored(row)
            # A blank distribution means the usual one, which the model fills in.
            filled_in = {"distribution": old.get("distribution")} | new
            if not self.unfinished(row) and old not in (new, filled_in):
                edits[before[NAME]] = {path: new}
        return edits


def _is_a_cost(model: Model, number: Number) -> bool:
    """Return whether a number is a cost other than a list price, which is known and stays fixed."""
    section, name, field, *_ = segments(number.path)
    item = lookup(model, join(section, name))
    is_a_drug = isinstance(item, DosingCost) or bool(getattr(item, "product", None))
    return number.measure.kind == "money" and not (is_a_drug and field in ("amount", "vials"))


def _is_one_of(*fields: str) -> Callable[[Model, Number], bool]:
    return lambda _, number: Address(number.path).field in fields


RULES = {
    "cost": _is_a_cost,
    "utility and disutility": _is_one_of("utility", "decrement"),
    "share of patients": _is_one_of("arms", "intensity", "sharing"),
    "frequency and duration": _is_one_of("use", "use_by_arm", "days", "duration"),
}


def by_rule(model: Model, group: str, share: float) -> tuple[Settings, list[str]]:
    """Give each input of a group that has no uncertainty a standard error of `share` × its value.

    Return the settings, which also note the assumption on each item, and the inputs that were
    skipped because no beta distribution is that wide: se² ≥ value × (1 − value).
    """
    if not 0 < share <= 1:
        raise InputError("The standard error must be more than 0% and at most 100% of the value.")
    settings: Settings = {}
    too_wide = []
    note = f"A standard error of {100 * share:g}% on each {group} that had none"
    for path, number in inputs_in_use(model).items():
        quantity = number.setting
        item = Address(path).item_path
        is_of_an_item = Address(path).section in ("costs", "utilities", "losses", "adverse_events")
        if not (is_of_an_item and isinstance(quantity, Quantity) and RULES[group](model, number)):
            continue
        value = quantity.value
        is_beta = number.measure.usual == "beta" and value > 0
        if quantity.is_uncertain or value == 0 or (is_beta and value == 1):
            continue
        if is_beta and (share * value) ** 2 >= value * (1 - value):
            too_wide.append(describe(model, path))
            continue
        settings[path] = {"value": value, "cv": share, "linked": quantity.linked}
        assumed = lookup(model, item).assumed
        if note not in assumed:
            settings[f"{item}/assumed"] = f"{assumed.rstrip('. ')}. {note}".removeprefix(". ")
    return settings, too_wide
