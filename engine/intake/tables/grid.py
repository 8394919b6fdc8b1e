"""One printed table with its columns understood, and the reading of its cells."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import Any, TypeVar

from ...case.schema.model import Model
from ...errors import InputError
from ...input_tables.cells import CellKind
from ...input_tables.columns import FigureColumn, UncertainFigure, central
from ...input_tables.questions import LEAVE_OUT, Asker
from ...units import Unit
from ..formats.table_blocks import TableBlock, has_figures
from ..notation import quantities
from ..notation.numbers import is_ambiguous, marks_shown
from ..notation.quantities import NUMBER, is_none, plain, unmarked
from .headings import Meaning, arms_named, is_all_known, label_meaning
from .proportions import ShareReader

T = TypeVar("T")
CellFigure = float | UncertainFigure
_TOTAL = re.compile(
    r"(?!.*receiv)((sub-?)?totals?\b|sum\b|overall\b|weighted (mean|average)|"
    r"(patients with )?(any|at least 1|≥ ?1)\b.*\b(event|(te|tr)?ae)s?\b|"
    r"(average|mean|expected) cost per patient)"
)
_OF_A_TOTAL = (
    "total totals subtotal sub sum overall weighted cost costs patient patients cycle day week "
    "month year weekly monthly annual all any with least 1 3 4 5 grade adverse event events ae aes "
    "teae teaes trae traes resource use drug drugs regimen treatment treatments subsequent therapy "
    "course off expected qaly qalys loss disutility acquisition administration"
)
_CITING = re.compile(r"(data )?(sources?|references?):?")
_SIZES = re.compile(r"(n|(total )?(number|no\.?) of patients|patients|sample size)(,? \(?n\)?)?")
# For one figure in brackets and for two: what prose may call them, then what overrules that.
_SPREADS = {
    1: ("sd", r"\b(sds?|standard deviations?)\b(?![ :=]*\d|, stable)", "se|standard error"),
    2: ("range", r"(?<!a )\b(ranges?|iqr|min(imum)?\W+max(imum)?)\b", r"95 ?% ?(ci|conf)"),
}
_BETWEEN_PATIENTS = ("sd", "range")
_OTHER_LEVEL = re.compile(
    r"(?<![\d.])(?!95 ?%)(\d\d(?:\.\d+)?) ?% ?(?:cr?is?\b|confidence|credible)"
)


@dataclass(frozen=True)
class PrintedRow:
    """A row of the body. `name` is carried down from above if it has none of its own."""

    label: str  # how a message names it
    name: str
    cells: list[str]
    section: str = ""
    is_continued: bool = False


@dataclass
class PrintedTable:
    model: Model
    block: TableBlock
    where: str
    meanings: list[Meaning]
    ask: Asker
    remarks: list[str] = field(default_factory=list)
    beside: list["PrintedTable"] = field(
        default_factory=list
    )  # the other tables about the same rows

    def columns(self, role: str) -> list[int]:
        return [index for index, meaning in enumerate(self.meanings) if meaning.role == role]

    def column(self, role: str) -> int | None:
        return next(iter(self.columns(role)), None)

    def meaning(self, role: str) -> Meaning:
        return next((m for m in self.meanings if m.role == role), Meaning())

    def text(self, line: PrintedRow, role: str) -> str:
        cell = "" if (index := self.column(role)) is None else line.cells[index]
        return "" if is_none(cell) else cell

    @property
    def prose(self) -> str:
        return plain(" ".join([self.block.caption, *self.block.notes]))

    @cached_property
    def context(self) -> str:
        """Its caption and notes, with the heading and subheadings over the names of its rows."""
        sections = dict.fromkeys(line.section for line in self.lines)
        return plain(" ".join([self.prose, self.meaning("name").text, *sections]))

    def remark(self, text: str) -> None:
        self.remarks += [text] * (text not in self.remarks)

    def source(self, line: PrintedRow) -> str:
        cited = (note for note in self.block.notes if re.match(r"(?i)sources?\b", note))
        own = (line.cells[index] for index in self.columns("source"))
        found = [self.block.caption, *cited, *(cell for cell in own if not is_none(cell))]
        return ". ".join(" ".join(text.split()).rstrip(".") for text in found if text)

    @cached_property
    def lines(self) -> list[PrintedRow]:
        return list(self._lines())

    def _lines(self) -> Iterator[PrintedRow]:
        block, width, name, section = self.block, len(self.meanings), "", ""
        at = self.column("name") or 0
        for number, row in list(zip(block.numbers, block.rows, strict=True))[block.depth :]:
            place = f"{self.where}, {'column' if block.is_turned else 'row'} {number}"
            if len(set(filter(None, row))) == 1 and row[0] and not has_figures(row):
                section = unmarked(row[0])
                if not self._says_something(section):
                    self.remark(f"'{section}' has no figures, so is taken as a subheading.")
                continue
            if block.has_lost_blanks and len(row) != width:
                row = self._filled(place, row) or []
            cells = row + [""] * (width - len(row))
            own = unmarked(cells[at])
            if row and row == self._sizes:
                self.remark(f"The row '{own}' is taken as the size of each group.")
            elif _CITING.fullmatch(plain(own)):
                self.remark(f"The row '{own}' is not used.")
            elif self._is_a_total(place, own, cells):
                self.remark(f"The row '{own}' is a total, so is left out.")
            elif any(cells) and (name := own or name or self._unnamed(place)):
                yield PrintedRow(f"{place} ({name})", name, cells, section, not own)

    @cached_property
    def _sizes(self) -> list[str]:
        """The row that gives each column's number of patients, if there is one."""
        body = self.block.rows[self.block.depth :]
        found = (r for r in body if _SIZES.fullmatch(plain(r[0])) and any(map(str.isdigit, r)))
        return next(found, [])

    def _is_a_total(self, place: str, name: str, cells: list[str]) -> bool:
        """One with words and a price of its own may be such as total parenteral nutrition."""
        if not _TOTAL.match(plain(name)):
            return False
        is_priced = any(not is_none(cells[index]) for index in self.columns("cost"))
        is_unpriced = not self.columns("cost") and (self.columns("share") or self.columns("use"))
        with suppress(InputError):
            if (is_priced or is_unpriced) and not is_all_known(
                label_meaning(self.model, name).words, _OF_A_TOTAL
            ):
                options = {"A row like the others": False, "A total, to be left out": True}
                return bool(self.ask.choose(f"{place}: what is '{name}'?", options))
        return True

    def _says_something(self, section: str) -> bool:
        try:
            label = label_meaning(self.model, section)
        except InputError:
            return False
        return bool(arms_named(self.model, section) or label.state or label.stretch)

    def _unnamed(self, place: str) -> str:
        return self.ask.typed(f"{place} has no name. What is it called?", str) or ""

    def _filled(self, place: str, row: list[str]) -> list[str] | None:
        """Only a drug's short row can be placed: a further size, or one under a merged cell."""
        size, price, width = self.column("size"), self.column("price"), len(self.meanings)
        if size and price and len(row) == 2 and self.model.currency in row[size < price]:
            cells = dict(zip(sorted([size, price]), row, strict=True))
            return [cells.get(index, "") for index in range(width)]
        if len(whole := self._with_labels(row)) == width:
            return whole

        def split(text: str) -> list[str]:
            if len(cells := [cell.strip() for cell in text.split("|")]) != width:
                raise InputError(f"That has {len(cells)} cells, and it needs {width}.")
            return cells

        headings = " | ".join(meaning.text for meaning in self.meanings)
        return self.ask.typed(
            f"{place} reads as {' | '.join(row)}, which does not fill the columns {headings}. "
            "Type the row with | between its cells.",
            split,
        )

    def _with_labels(self, row: list[str]) -> list[str]:
        """With its arm and its name apart, and blank where they are as above."""
        roles = [meaning.role for meaning in self.meanings]
        labels = len(list(takewhile(("arm", "name").__contains__, roles)))
        if not {"dose", "size", "count"} & set(roles):
            return row
        if re.match(rf"{NUMBER} ?(mg|g|mcg)\b", row[0]):
            return [""] * labels + row
        if roles[:2] != ["arm", "name"] or arms_named(self.model, row[0]):
            return row
        for arm in sorted(self.model.arms, key=len, reverse=True):
            if re.match(rf"(?i){re.escape(arm)} \w", row[0]):
                return [arm, row[0][len(arm) + 1 :], *row[1:]]
        return ["", *row] if re.fullmatch(r"[\w-]+( \(.*\))?", row[0]) else row

    def read(
        self, line: PrintedRow, index: int | None, read: Callable[[str], T], cell: str | None = None
    ) -> T | None:
        """None for a blank or a dash, and while a question about it is open."""
        if index is None or is_none(own := line.cells[index] if cell is None else cell):
            return None
        heading = self.meanings[index].text
        where = f"{line.label}, {'row' if self.block.is_turned else 'column'} '{heading}'"
        return self.ask.read(
            where, own, lambda text: None if is_none(text) else read(self._with_points(text))
        )

    @cached_property
    def _has_decimal_commas(self) -> bool:
        cells = (cell for row in self.block.rows for cell in row if has_figures([cell]))
        marks = marks_shown(number for cell in cells for number in re.findall(NUMBER, cell))
        return "," in marks or (self.block.delimiter == ";" and not marks)

    def _with_points(self, text: str) -> str:
        """Beside decimal commas, 1.850 and 1,850 could each be either."""
        unclear = next(filter(is_ambiguous, re.findall(NUMBER, text)), None)
        if unclear and self._has_decimal_commas:
            whole, part = re.sub("[.,]", "", unclear), f"{unclear.replace(',', '.')}0"
            raise quantities.TwoReadingsError(
                text, *(text.replace(unclear, n) for n in (whole, part))
            )
        return text

    def figure(
        self, line: PrintedRow, index: int | None, kind: CellKind, is_signed: bool = False
    ) -> Any:
        """In the units of a table's own column, with any uncertainty in it or the next column."""
        if index is None:
            return None
        column = FigureColumn("", "", kind, currency=self.model.currency * (kind == "money"))
        cell, meaning = self._with_spread(line, index)

        shares = self._share_reader(index, meaning) if kind == "share" else None

        def read(text: str) -> CellFigure:
            is_paired = shares and shares.order
            text = self._without_other_spreads(text, meaning, "" if is_paired else self.context)
            value: CellFigure = (shares or column).read(text)
            if (central(value) < 0 and not is_signed) or (shares and central(value) > 100):
                limits = "from 0% to 100%" if shares else "0 or more"
                raise InputError(f"'{text[:40]}' should be {limits}.")
            return value

        return self.read(line, index, read, cell)

    def _share_reader(self, index: int, meaning: Meaning) -> ShareReader:
        if not meaning.patients and (size := "".join(self._sizes[index : index + 1])).isdigit():
            meaning = replace(meaning, patients=int(size))
        alike = [line.cells[i] for line in self.lines for i in self.columns(meaning.role)]
        return ShareReader(self.where, self.ask, meaning, self.context, alike)

    def _with_spread(self, line: PrintedRow, index: int) -> tuple[str, Meaning]:
        """Of the spreads in a cell and the columns after it, the first that is of the mean."""
        cell, meaning = line.cells[index], self.meanings[index]
        own = quantities.figure(cell)
        found = [(own.called or meaning.spread, cell, meaning)] * bool(own.spread or own.patients)
        after = zip(line.cells[index + 1 :], self.meanings[index + 1 :], strict=False)
        for text, beside in takewhile(lambda pair: pair[1].role == "spread", after):
            if not (is_none(text) or is_none(cell)):
                joined = f"{own.value} ({text.strip('()[]')})"
                found.append((beside.spread, joined, replace(meaning, spread=beside.spread)))
        found.sort(key=lambda each: each[0] in _BETWEEN_PATIENTS)
        return found[0][1:] if found else (cell, meaning)

    def _without_other_spreads(self, text: str, meaning: Meaning, context: str) -> str:
        """An SD or a range is between patients, and the PSA needs the error of the mean."""
        figure = quantities.figure(text)
        called = figure.called or meaning.spread or _spread_in(context, len(figure.spread))
        said = " ".join([context, *(plain(each.text) for each in self.meanings)])
        if len(figure.spread) == 2 and (level := _OTHER_LEVEL.search(said)):
            self.remark(f"Its {level[1]}% intervals are left out, since the model takes 95% ones.")
            return figure.value
        if not figure.spread or called not in _BETWEEN_PATIENTS:
            return text
        what = "standard deviations" if called == "sd" else "ranges"
        options = {
            "Leave them out": False,
            f"Use them as {'standard errors' if called == 'sd' else '95% intervals'}": True,
        }
        is_used = self.ask.choose(
            f"{self.where} gives {what}, which are wider than the uncertainty in a mean.", options
        )
        return f"{figure.value} ({' to '.join(figure.spread)})" if is_used else figure.value

    def cycle(self) -> tuple[float, Unit]:
        """A cycle of treatment and one of the model are seldom the same, so it is never assumed."""
        question = f"{self.where} counts in cycles. How long is one? Type a time, such as 3 weeks."
        return self.ask.typed(question, some_time) or (1, "weeks")

    def period(self, per: str) -> tuple[float, Unit]:
        return self.cycle() if per == "cycle" else some_time(per)

    def times(self, length: tuple[float, Unit], unit: Unit) -> float:
        """How many of `unit` there are in a length of time."""
        return self.model.time.years(*length) / self.model.time.years(1, unit)

    def arms(self, text: str) -> list[str]:
        """One question serves every table that uses the same words."""
        if found := arms_named(self.model, text):
            return found
        options = {arm: [arm] for arm in self.model.arms} | {
            "All arms": list(self.model.arms),
            LEAVE_OUT: [],
        }
        return self.ask.choose(f"Which arm is '{unmarked(text)}'?", options) or []

    def arms_of(self, line: PrintedRow) -> list[str] | None:
        """From its column of arms, where a blank means as above, or from its subheading."""
        if (index := self.column("arm")) is None:
            return arms_named(self.model, line.section)
        above = self.lines[: self.lines.index(line) + 1]
        cell = next((each.cells[index] for each in reversed(above) if each.cells[index]), "")
        return self.arms(cell) if cell else None


def _spread_in(context: str, figures: int) -> str:
    name, words, of_the_mean = _SPREADS.get(figures, ("", "$^", ""))
    said = r"(mean|values?) ?[(\[±] ?(?:{})"
    if re.search(said.format(of_the_mean), context) and not re.search(said.format(words), context):
        return ""
    return name if re.search(words, context) else ""


def some_time(text: str) -> tuple[float, Unit]:
    length, unit = quantities.span(text)
    if not length:
        raise InputError("It must be longer than 0.")
    return length, unit
