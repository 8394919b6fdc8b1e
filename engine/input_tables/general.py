"""The inputs workbook holds the settings that are in no table, each as a cell with a name."""

from dataclasses import dataclass

from ..case.document import Settings
from ..case.paths import Raw, join, lookup
from ..case.schema.model import Model
from ..intake.notation import quantities
from ..wording.labels import describe
from .columns import FigureColumn, ItemColumn, Phrase, at, digits
from .editable import EditableRow
from .tables import from_field

_SECTIONS = ("population", "time", "discounting", "progression", "ageing", "decision")
_NOT_ONE_CELL = ("arms", "multipliers", "norms")


@dataclass(frozen=True)
class _Stop(Phrase):
    """This column takes an arm's stopping rule, as a length of time."""

    example = "a length of time, such as 2 years"

    def of(self, item: Raw) -> str | None:
        stop = at(item, self.path)
        return stop and f"{digits(stop['time'])} {stop['unit']}"

    def read(self, cell: str) -> str | None:
        text = " ".join(cell.split())
        if not text or self._is_none(text):
            return None
        time, unit = quantities.span(text)
        return f"{digits(time)} {unit}"

    def parse(self, cell: str) -> Raw:
        """Set only the rule's time and unit, so that it keeps the durations that it names."""
        if not cell:
            return {self.path: None}
        time, unit = quantities.span(cell)
        return {f"{self.path}/time": time, f"{self.path}/unit": unit}


@dataclass(frozen=True)
class Setting:
    holder: str  # the path to which its column's own is added
    column: ItemColumn
    value: object

    def settings(self, value: object) -> Settings:
        row: EditableRow = {self.column.heading: value}
        return {f"{self.holder}/{path}": new for path, new in self.column.settings(row, {}).items()}


def general_settings(model: Model) -> dict[str, Setting]:
    """Return the settings of the workbook's General sheet, by name."""
    columns = [
        (section, from_field(model, type(getattr(model, section)), name))
        for section in _SECTIONS
        for name in type(getattr(model, section)).model_fields
        if name not in _NOT_ONE_CELL
    ]
    for arm in model.arms:
        columns += [(join("arms", arm), _Stop("Stop", "stop", "text"))]
        columns += [("progression", FigureColumn("Deaths", join("arms", arm), "share"))]
    return {
        describe(model, f"{holder}/{column.path}"): Setting(
            holder,
            column,
            column.of(
                lookup(model, holder).model_dump(mode="json", exclude={"curves", "durations"})
            ),
        )
        for holder, column in columns
    }
