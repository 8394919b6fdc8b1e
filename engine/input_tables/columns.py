"""Each column of a table of items shows some of an item's fields, and turns edits into settings."""

import re
from dataclasses import dataclass, field, replace
from math import sqrt
from typing import Any, ClassVar, Literal, NamedTuple

from ..case.paths import Raw, join, segments
from ..case.schema.assumptions import Timing
from ..errors import InputError
from ..intake.notation import quantities
from ..units import Unit
from .cells import BLANK, TableColumn
from .editable import EditableRow

NAME = "Name"
ALL = "All"
_ROUNDING = 0.51  # percentage points by which a printed percentage may differ from its count


def at(item: Any, path: str) -> Any:
    """Return the value at a path in some nested dictionaries, or None if there is none."""
    for name in segments(path):
        item = item.get(name) if isinstance(item, dict) else None
    return item


def value_of(quantity: Any) -> Any:
    return quantity["value"] if isinstance(quantity, dict) else quantity


def digits(value: float) -> str:
    return f"{value:.12g}"


@dataclass(frozen=True)
class ItemColumn(TableColumn):
    """An item's column shows one or more of its fields.

    `place` says where: in the "table", in the details that open from a "row", or in "both". A
    "spare" column is shown in neither, until the model has a use for it.
    """

    place: Literal["table", "row", "both", "spare"] = "row"
    usual: Any = None  # what it shows for an item that does not use it

    def of(self, item: Raw) -> Any:
        """Return the value that an item's row has in this column."""
        return self.shown(at(item, self.path))

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        """Return the settings, by path within the item, that a row's cell stands for.

        `item` is the item as it was before the edit.
        """
        return {self.path: self.stored(row.get(self.heading))}


class UncertainFigure(NamedTuple):
    value: float
    se: float | None = None
    low: float | None = None
    high: float | None = None


def scaled(figure: float | UncertainFigure, factor: float) -> float | UncertainFigure:
    """Multiply a figure, and its standard error or interval, by a factor."""
    if not isinstance(figure, UncertainFigure):
        return round(figure * factor, 12)
    value, se, *ends = figure
    low, high = sorted(end * factor for end in ends if end is not None) or (None, None)
    return UncertainFigure(round(value * factor, 12), se and round(se * abs(factor), 12), low, high)


def central(figure: float | UncertainFigure) -> float:
    return figure.value if isinstance(figure, UncertainFigure) else figure


def from_count(count: int, out_of: int | None, per_cent: float | None) -> float | UncertainFigure:
    """Return a percentage of patients, with a standard error worked out from their count.

    The error is that of Beta(count, n - count): sqrt(p * (1 - p) / (n + 1)). A printed percentage
    is kept as p, and gives n if `out_of` is missing. There is no error at 0% or 100%.
    """
    if out_of is not None and (count > out_of or not out_of):
        raise InputError(f"{count} of {out_of} patients is impossible.")
    if out_of and per_cent is not None and abs(100 * count / out_of - per_cent) > _ROUNDING:
        raise InputError(f"{count} of {out_of} patients is not {per_cent:g}%.")
    share = count / out_of if out_of and per_cent is None else (per_cent or 0) / 100
    if not (0 < share < 1 and count):
        return 100 * share
    size = out_of or round(count / share)
    return UncertainFigure(round(100 * share, 12), 100 * sqrt(share * (1 - share) / (size + 1)))


@dataclass(frozen=True)
class FigureColumn(ItemColumn):
    """This column takes a number with optional uncertainty. A bare number keeps the model's."""

    shows_error: bool = False
    is_a_size: bool = False  # its sign is dropped, since tables print decrements either way

    def of(self, item: Raw) -> Any:
        quantity = at(item, self.path)
        if self.shows_error and isinstance(quantity, dict) and quantity.keys() & {"se", "low"}:
            return UncertainFigure._make(quantity.get(name) for name in UncertainFigure._fields)
        return self.shown(quantity)

    def stored(self, cell: Any) -> Any:
        if not isinstance(cell, UncertainFigure):
            return super().stored(cell)
        given = {name: part for name, part in cell._asdict().items() if part is not None}
        return {name: TableColumn.stored(self, part) for name, part in given.items()}

    def text(self, value: Any) -> str:
        if not isinstance(value, UncertainFigure):
            return super().text(value)
        first, *spread = (TableColumn.text(self, part) for part in value if part is not None)
        called = "SE " if self.kind == "share" and len(spread) == 1 else ""
        return f"{first} ({called}{' to '.join(spread)})"

    def read(self, cell: str) -> Any:
        if quantities.is_none(cell):
            return None
        if "\t" in cell.strip():
            return super().read(cell)
        figure = self._figure(cell, quantities.figure(cell))
        return scaled(figure, -1) if self.is_a_size and central(figure) < 0 else figure

    def _figure(self, cell: str, figure: quantities.PrintedFigure) -> float | UncertainFigure:
        """Interpret a printed figure: a count of patients, or a value with any SE or interval."""
        if figure.patients and self.kind == "share":
            return from_count(*figure.patients, super().read(figure.value))
        if figure.patients or len(figure.spread) > 2 or not all((figure.value, *figure.spread)):
            raise InputError(f"'{cell[:40]}' should be {self.expected}.")
        value: float = super().read(figure.value)
        if not figure.spread:
            return value
        if figure.called in ("sd", "range"):
            raise InputError(
                f"'{cell[:40]}' gives the spread between patients. The PSA needs the standard "
                "error or 95% interval of the mean: give that, or the value alone."
            )
        is_one = len(figure.spread) == 1
        if self.kind == "share" and is_one and "%" not in figure.value and not figure.called:
            inner = figure.spread[0]
            raise quantities.TwoReadingsError(
                cell, f"{value:g} ({inner}%)", f"{value:g}% (SE {inner})"
            )
        is_in_points = self.kind == "share" or "%" in figure.value
        spread = [
            TableColumn.read(self, s.rstrip("% ") + "%" if is_in_points else s)
            for s in figure.spread
        ]
        return (
            UncertainFigure(value, *spread)
            if is_one
            else UncertainFigure(value, None, *sorted(spread))
        )


@dataclass(frozen=True)
class UtilityColumn(FigureColumn):
    """This column takes a utility, or words that ask for the population norm."""

    NORM: ClassVar[str] = "Population norm"

    @property
    def expected(self) -> str:
        return f"a utility such as 0.761 or 0.761 (0.012), or {self.NORM}"

    def of(self, item: Raw) -> Any:
        return self.NORM if item.get("norm") else super().of(item)

    def text(self, value: Any) -> str:
        return self.NORM if value == self.NORM else super().text(value)

    def read(self, cell: str) -> Any:
        is_norm = re.fullmatch(r"\D*\b(norms?|general population)\b\D*", cell.lower())
        return self.NORM if is_norm else super().read(cell)

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        if row.get(self.heading) == self.NORM:
            return {"utility": None, "norm": True}
        return super().settings(row, item) | {"norm": False}


@dataclass(frozen=True)
class Phrase(ItemColumn):
    """This column takes a few words that stand for several fields."""

    example: ClassVar[str]

    @property
    def expected(self) -> str:
        return self.example

    def parse(self, cell: str) -> Raw:
        """Return the fields that a cell's text means. The text may be blank."""
        raise NotImplementedError

    def read(self, cell: str) -> Any:
        text = super().read(" ".join(cell.splitlines()))
        return self.of(self.parse(text)) if text and not self._is_none(text) else None

    def _is_none(self, text: str) -> bool:
        return quantities.is_none(text)

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        return self.parse(row.get(self.heading) or "")


@dataclass(frozen=True)
class ArmsColumn(Phrase):
    """This column lists the arms that an item applies to, with any proportion of each."""

    arms: tuple[str, ...] = ()
    has_shares: bool = True

    @property
    def expected(self) -> str:
        share = ", with any share in brackets" if self.has_shares else ""
        return f"{ALL}, or any of {'; '.join(self.arms)}{share}"

    def _is_none(self, text: str) -> bool:
        return False  # an arm may be called None

    def of(self, item: Raw) -> Any:
        named = item.get("arms") or self.arms
        shares = {
            a: value_of(named[a]) if isinstance(named, dict) else 1 for a in self.arms if a in named
        }
        if shares == dict.fromkeys(self.arms, 1) and ALL.lower() not in map(str.lower, self.arms):
            return ALL
        return "; ".join(
            arm if share == 1 else f"{arm} ({digits(100 * share)}%)"
            for arm, share in shares.items()
        )

    def parse(self, cell: str) -> Raw:
        spelt = {" ".join(arm.split()).lower(): arm for arm in self.arms}
        everyone = dict.fromkeys(("all", "both", "all arms", "both arms"), self.arms)
        names = everyone | {text: (arm,) for text, arm in spelt.items()}
        longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        share = rf"(?: ?\(?({quantities.NUMBER} ?%)\)?)?" if self.has_shares else "()"
        left = " ".join(cell.split()).lower()
        shares: dict[str, float] = {}
        while left:
            found = re.match(rf"({longest_first}){share} ?(?:[;,] ?|$)", left)
            if not found:
                raise InputError(f"'{cell[:60]}' should be {self.expected}.")
            shares |= dict.fromkeys(names[found[1]], round(quantities.number(found[2] or "1"), 12))
            left = left[found.end() :]
        return {"arms": shares}

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        cell = row.get(self.heading) or ""
        shares = {} if cell == ALL and not self.required else self.parse(cell)["arms"]
        if not self.has_shares:
            return {"arms": list(shares)}
        return {join("arms", arm): shares.get(arm) for arm in self.arms}


_CLOCKS = {"model": "", "state": " since entering", "death": " before death"}


@dataclass(frozen=True)
class WhenColumn(Phrase):
    """This column takes a window of time, such as "0 to 6 months", and perhaps its clock."""

    time: Timing = field(default_factory=Timing)
    has_clock: bool = False

    @property
    def expected(self) -> str:
        clocks = ". It may end with 'since entering' or 'before death'" if self.has_clock else ""
        return f"model time, such as 0 to 6 months or from 2 years{clocks}"

    def of(self, item: Raw) -> Any:
        start = item.get("start") or 0
        end = item.get("end")
        clock = item.get("clock") or "model"
        if not start and end is None and clock == "model":
            return None
        edges = f"from {digits(start)}" if end is None else f"{digits(start)} to {digits(end)}"
        return f"{edges} {item['unit']}{_CLOCKS[clock]}"

    def parse(self, cell: str) -> Raw:
        stretch, rest = (
            quantities.printed_period_in(cell) if cell else (quantities.PrintedPeriod(), "")
        )
        is_whole = re.fullmatch(r"\W*(progressed)?", rest)
        if not (stretch and is_whole and (self.has_clock or stretch.clock == "model")):
            raise InputError(f"'{cell[:60]}' should be {self.expected}.")
        clock = {"clock": stretch.clock} if self.has_clock else {}
        return {"start": stretch.start, "end": stretch.end, "unit": stretch.unit} | clock

    def in_unit(self, cell: str | None, unit: Unit) -> Raw:
        """Return the fields that a cell means, with its start and end converted to `unit`."""
        fields = self.parse(cell or "")
        factor = self.time.years(1, fields["unit"]) / self.time.years(1, unit)
        edges = {
            edge: fields[edge] and round(fields[edge] * factor, 10) for edge in ("start", "end")
        }
        return fields | edges | {"unit": unit}


@dataclass(frozen=True)
class CourseColumn(ItemColumn):
    """This column says whether a subsequent treatment's cost is per course or per unit of time."""

    def of(self, item: Raw) -> Any:
        return super().of(item) if item.get("duration") is not None else "Course"


def beside(column: ItemColumn, width: int | None = None, **changes: Any) -> ItemColumn:
    """Return a copy of a column, placed in the table itself and with any other changes."""
    return replace(replace(column, place="table", width=width), **changes)


def is_set(column: ItemColumn, cell: Any) -> bool:
    """Return whether a cell is neither blank nor its column's usual value."""
    return cell not in BLANK and cell != column.usual
