"""A model as lines of formulas that have no place on a sheet yet.

A formula refers to another line by a mark, which is the same in every draft of one workbook. So
drafts of different scenarios can be compared line by line, and merged.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any, Literal

from .terms import Operand, Term

THIS, BEFORE = "\x01", "\x02"  # stand for a row's number, and that of the row above
MARK = re.compile("\x03(sheet|at|first|last)(\\d+)\x04")
TOTAL, ENTRY, EACH = 3, 4, 5  # the cells of a column, by their rows from 0
MONEY, FINE, PLAIN, SHARE = "#,##0.00", "0.000000", "General", "0.00%"
# Excel rejects a whole file for a name that it could read as a cell, such as r2_dose, or as TRUE.
_SAFE_NAME = re.compile(r"(?!(true|false)$|rc_|switch_)([a-z]{4}|[a-z]{2,3}_)")
_LONGEST_NAME = 100


def mark(what: Literal["sheet", "at", "first", "last"], line: int) -> str:
    """For a line's sheet, or its own row or column; or for a section's first or last row."""
    return f"\x03{what}{line}\x04"


def length(formula: str) -> int:
    """The most that it can be once its lines are placed."""
    return len(formula) + 30 * formula.count("\x03sheet")


@dataclass(frozen=True)
class Page:
    """A sheet. Each of its lines is a row, unless it is one of columns."""

    kind: Literal["results", "names", "rules", "columns"]
    name: str
    title: str
    subgroup: str = ""
    stand_in: str = ""  # for a name of the user's own that is too long for a sheet


@dataclass(frozen=True)
class DraftCell:
    content: str | float  # a formula, or a number. It is empty for a column of data
    value: Any
    style: str = ""
    digits: str = PLAIN
    priced: bool = False

    @classmethod
    def of(
        cls, content: Operand, style: str = "", digits: str = PLAIN, priced: bool = False
    ) -> "DraftCell":
        if isinstance(content, Term):
            return cls(content.text, content.value, style, digits, priced or content.priced)
        return cls(content, content, style, digits, priced)


@dataclass(frozen=True)
class SheetLine:
    page: Page
    section: tuple[str, ...]  # the headings that it comes under, unshown if the first is empty
    label: str
    cells: dict[int, DraftCell]  # by their positions along it
    style: str = ""
    unit: str = ""
    name: str = ""  # by which formulas know it
    source: str = ""
    rank: int = 0  # a lower one goes nearer the top
    is_record: bool = False  # of the export, so no switch moves it

    @property
    def form(self) -> Hashable:
        """Equal for lines that calculate alike."""
        contents = ((at, cell.content) for at, cell in self.cells.items())
        return () if self.is_record else (self.unit, *contents)


@dataclass
class Register:
    """The numbers and names of lines, which all the drafts of a workbook share."""

    numbers: dict[Hashable, int] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def number(self, key: Hashable) -> int:
        return self.numbers.setdefault(key, len(self.numbers))

    def name(self, line: int, label: str) -> str:
        """One that formulas can use: all the words of a label, or else none."""
        if line not in self.names:
            letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
            stem = "_".join(re.findall(r"[a-z]+\d*|\d+", letters.lower()))
            stem = stem if 0 < len(stem) <= _LONGEST_NAME else "figure"
            stem = stem if _SAFE_NAME.match(stem) else f"the_{stem}"
            options = chain([stem], (f"{stem}_{n}" for n in count(2)))
            self.names[line] = next(name for name in options if name not in self._taken)
            self._taken.add(self.names[line])
        return self.names[line]


class DraftWorkbook:
    def __init__(self, register: Register) -> None:
        self.register, self.subgroup = register, ""
        self.pages: dict[Page, None] = {}  # in order
        self.lines: dict[int, SheetLine] = {}
        self._repeats: Counter[Hashable] = Counter()

    def of_subgroup(self, name: str) -> "DraftWorkbook":
        """The same book, in which each new sheet is for one subgroup of a pool."""
        scoped = copy(self)
        scoped.subgroup = name
        return scoped

    def page(
        self,
        kind: Literal["results", "names", "rules", "columns"],
        name: str,
        title: str,
        stand_in: str = "",
    ) -> Page:
        self.pages[page := Page(kind, name, title, self.subgroup, stand_in)] = None
        return page

    def number(self, *identity: Hashable) -> int:
        """For a new line. Those with one identity are told apart by their order."""
        self._repeats[identity] += 1
        return self.register.number((identity, self._repeats[identity]))

    def span(self, page: Page, section: tuple[str, ...], letter: str) -> str:
        """One column of every row in a section, whichever drafts those rows come from."""
        at = self.register.number((page, section))
        return f"{mark('sheet', at)}${letter}${mark('first', at)}:${letter}${mark('last', at)}"
