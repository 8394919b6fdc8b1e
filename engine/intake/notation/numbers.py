"""Numbers as people type them: decimal commas, thousands separators, currency and per cent."""

import re
from collections.abc import Iterable
from typing import Literal

Decimal = Literal[".", ","]

_DECORATION = re.compile(r"[\s£$€₹¥%'’]")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{2,3})*[.,]\d{3}")


def _bare(cell: str) -> str:
    return _DECORATION.sub("", cell).replace("−", "-")


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell)))


def is_ambiguous(cell: str) -> bool:
    """Return whether its one mark could be decimal or separate thousands, as in 1,234."""
    return bool(_EITHER_WAY.fullmatch(_bare(cell)))


def _own_mark(bare: str) -> Decimal | None:
    """Return the decimal mark that a number implies by itself, or None."""
    marks = [char for char in bare if char in ".,"]
    if not marks or _EITHER_WAY.fullmatch(bare):
        return None
    last_is_decimal = marks.count(marks[-1]) == 1
    return "." if (marks[-1] == ".") == last_is_decimal else ","


def marks_shown(cells: Iterable[str]) -> set[Decimal]:
    bare = (_bare(cell) for cell in cells if "." in cell or "," in cell)
    return {mark for text in bare if _NUMBER.fullmatch(text) and (mark := _own_mark(text))}


def parse_number(cell: str, decimal: Decimal = ".") -> float | None:
    """Return a cell's value, or None if it is not a number. '5%' is 0.05.

    `decimal` is the mark to assume if the cell could be read either way.
    """
    bare = _bare(cell)
    if not _NUMBER.fullmatch(bare):
        return None
    mark = _own_mark(bare) or decimal
    whole, _, fraction = bare.partition(mark)
    separator = "," if mark == "." else "."
    if separator in whole and not _GROUPED.fullmatch(whole):
        return None
    try:
        text = whole.replace(separator, "") + ("." + fraction if fraction else "")
        value = float(text) / (100 if "%" in cell else 1)
    except ValueError:
        return None
    return value if abs(value) < float("inf") else None
