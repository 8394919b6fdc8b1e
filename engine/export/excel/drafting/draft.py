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
    """Return a placeholder for part of an address, which `SheetWriter` fills in later.

    "sheet" and "at" stand for a line's sheet and its own row or column. "first" and "last" stand
    for the first and last rows of a section.
    """
    return f"\x03{what}{line}\x04"


def length(formula: str) -> int:
    """Return an upper bound on a formula's length once its marks have become addresses."""
    return len(formula) + 30 * formula.count("\x03sheet")


@dataclass(frozen=True)
class Page:
    """A page is one sheet. Its lines are columns if its kind is "columns", and otherwise rows."""

    kind: Literal["results", "names", "rules", "columns"]
    name: str
    title: str
    subgroup: str = ""
    stand_in: str = ""  # for a name of the user's own that is too long for a sheet


@dataclass(frozen=True)
class DraftCell:
    """A draft cell holds a formula or number, the value that it gives, and its format."""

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
    """A sheet line is one row or column of a sheet, with its label and its cells."""

    page: Page
    section: tuple[str, ...]  # the headings that it comes under, unshown if the first is empty
    label: str
    cells: dict[int, DraftCell]  # by their positions along it
    style: str = ""
    unit: str = ""
    name: str = ""  # by which formulas know it
    source: str = ""
    rank: int = 0  # a lower one goes nearer the top
    is_record: bool = False  # it records the export, so no switch changes it

    @property
    def form(self) -> Hashable:
        """Return a key that is equal for any two lines that calculate in the same way."""
        contents = ((at, cell.content) for at, cell in self.cells.items())
        return () if self.is_record else (self.unit, *contents)


@dataclass
class Register:
    """A register numbers and names lines, so that all the drafts of a workbook agree on them."""

    numbers: dict[Hashable, int] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def number(self, key: Hashable) -> int:
        return self.numbers.setdefault(key, len(self.numbers))

    def name(self, line: int, label: str) -> str:
        """Return the unique defined name by which formulas refer to a line.

        It has all the words of the label. A label that is too long is never cut short: the line is
        named "figure" instead.
        """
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
        self.register = register
        self.subgroup = ""
        self.pages: dict[Page, None] = {}  # in order
        self.lines: dict[int, SheetLine] = {}
        self._repeats: Counter[Hashable] = Counter()

    def of_subgroup(self, name: str) -> "DraftWorkbook":
        """Return a view of this book in which each new sheet belongs to one subgroup of a pool."""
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
        page = Page(kind, name, title, self.subgroup, stand_in)
        self.pages[page] = None
        return page

    def number(self, *identity: Hashable) -> int:
        """Return the number for a new line. Lines with one identity are told apart by order."""
        self._repeats[identity] += 1
        return self.register.number((identity, self._repeats[identity]))

    def span(self, page: Page, section: tuple[str, ...], letter: str) -> str:
        """Return the range of one column over a section's rows, whichever drafts they come from."""
        at = self.register.number((page, section))
        return f"{mark('sheet', at)}${letter}${mark('first', at)}:${letter}${mark('last', at)}"
