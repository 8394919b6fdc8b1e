"""The settings beside the tables that the inputs workbook holds, each as a cell with a name."""

from dataclasses import dataclass

from ..case.document import Settings
from ..case.model import Model
from ..case.paths import Raw, join, lookup
from ..drawing.editable import Row
from ..evidence import phrases
from ..report.labels import describe
from .columns import FigureColumn, ItemColumn, Phrase, at, digits
from .tables import from_field

_SECTIONS = ("population", "time", "discounting", "progression", "ageing", "decision")
_NOT_ONE_CELL = ("arms", "multipliers", "norms")


@dataclass(frozen=True)
class _Stop(Phrase):
    example = "a length of time, such as 2 years"

    def of(self, item: Raw) -> str | None:
        stop = at(item, self.path)
        return stop and f"{digits(stop['time'])} {stop['unit']}"

    def read(self, cell: str) -> str | None:
        text = " ".join(cell.split())
        if not text or self._is_none(text):
            return None
        time, unit = phrases.span(text)
        return f"{digits(time)} {unit}"

    def parse(self, cell: str) -> Raw:
        """A new time keeps the durations that the rule names."""
        if not cell:
            return {self.path: None}
        time, unit = phrases.span(cell)
        return {f"{self.path}/time": time, f"{self.path}/unit": unit}


@dataclass(frozen=True)
class Setting:
    holder: str  # the path to which its column's own is added
    column: ItemColumn
    value: object

    def settings(self, value: object) -> Settings:
        row: Row = {self.column.heading: value}
        return {f"{self.holder}/{path}": new for path, new in self.column.settings(row, {}).items()}


def general_settings(model: Model) -> dict[str, Setting]:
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
