"""A column of an editable table writes its values as text, and reads them back.

Cells travel as text because the browser, left to convert them, drops or rescales what is pasted.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from ..errors import InputError
from ..intake.notation.numbers import is_ambiguous, parse_number
from ..units import UNITS

# A share is in per cent, with or without the sign. A fraction is in per cent only with it.
CellKind = Literal["text", "number", "money", "share", "fraction", "flag", "choice", "choices"]
BLANK: tuple[object, ...] = (None, "", [])
_EXPECTED = {
    "number": "a plain number, such as 12.5",
    "money": "an amount in {}, such as 1850.50",
    "share": "a percentage, such as 12.5%",
    "fraction": "a number such as 0.125, or 12.5%",
}
_ONE_NUMBER = re.compile(r"[+−-]?\s*(\d{1,3}([\s'’]\d{3})+([.,]\d+)?|[\d.,]+([eE][+-]?\d+)?)")
_WITH_A_POINT = frozenset("£$₹¥")  # currencies that are not written with a decimal comma
_TOO_LARGE_FOR_A_FRACTION = 2
_FLAGS = {
    **dict.fromkeys(["yes", "y", "true", "1"], True),
    **dict.fromkeys(["no", "n", "false", "0"], False),
}


@dataclass(frozen=True)
class TableColumn:
    """A column converts a value between the case, a row and a cell.

    `shown` turns the case's value into a row's (0.125 into 12.5), and `stored` reverses that.
    `text` turns a row's value into a cell's text ("12.5%"), and `read` reverses that.
    """

    heading: str
    path: str  # within an item
    kind: CellKind
    options: Mapping[str, str | None] | None = None  # the stored value, by the words that are shown
    required: bool = False
    default: str | None = None  # what a new row starts with
    currency: str = ""
    width: int | None = None  # in pixels
    brief: str = ""  # a short heading for the screen, where the full one would not fit

    @property
    def is_numeric(self) -> bool:
        return self.kind in _EXPECTED

    @property
    def expected(self) -> str:
        """Say what a cell should hold, in words that can follow "should be"."""
        names = "; ".join(self.options or ())
        others = {"choice": f"one of: {names}", "choices": f"any of: {names}", "flag": "Yes or No"}
        return others.get(self.kind) or _EXPECTED.get(self.kind, "text").format(self.currency)

    def shown(self, value: Any) -> Any:
        value = value["value"] if isinstance(value, dict) else value
        if self.options is not None:
            words = {None: None} | {option: text for text, option in self.options.items()}
            return [words[item] for item in value] if isinstance(value, list) else words[value]
        return round(100 * value, 10) if self.kind == "share" and value is not None else value

    def stored(self, cell: Any) -> Any:
        if cell in BLANK:
            return None
        if self.options is not None:
            if self.kind == "choices":
                return [self.options[item] for item in cell]
            return self.options[cell]
        if self.kind == "share":
            return round(cell / 100, 12)
        return cell.strip() if self.kind == "text" else cell

    def text(self, value: Any) -> str:
        """Write a row's value with every digit, in a form that `read` finds unambiguous."""
        if value in BLANK:
            return ""
        if self.kind == "flag":
            return "Yes" if value else "No"
        if not self.is_numeric:
            return "; ".join(value) if self.kind == "choices" else str(value).strip()
        digits = repr(float(value)).removesuffix(".0")
        if self.kind == "fraction" and abs(value) >= _TOO_LARGE_FOR_A_FRACTION:
            return f"{Decimal(digits).scaleb(2):f}%"
        if self._is_unclear(digits):
            digits += "0"  # 1.8500 cannot be taken for 1,850
        return f"{digits}%" if self.kind == "share" else digits

    def read(self, cell: str) -> Any:
        """Return the value that a cell's text means. Refuse text with no meaning, or with two."""
        cell = cell.strip()
        if not cell:
            return None
        is_prose = self.kind == "text" and not self.required
        if "\t" in cell or ("\n" in cell and not is_prose):
            raise InputError(
                "several cells were pasted into one. Clear it, click it just once, and paste again."
            )
        if self.is_numeric:
            value: Any = self._number(cell)
        elif self.kind == "choices":
            value = self._choices(cell)
        elif self.kind == "choice":
            value = self._choice(cell)
        else:
            value = _FLAGS.get(cell.casefold()) if self.kind == "flag" else cell
        if value is None:
            raise InputError(f"'{cell[:40]}' should be {self.expected}.")
        return value

    def _is_unclear(self, digits: str) -> bool:
        """Return whether a number such as 1,850 or 1.850 could be read in two ways here.

        A currency that is written with a decimal point settles both. Any other currency settles
        neither. With no currency, a point is a decimal point and only the comma is unclear.
        """
        if not is_ambiguous(digits) or _WITH_A_POINT & set(self.currency):
            return False
        return "," in digits or bool(self.currency)

    def _number(self, cell: str) -> float | None:
        """Read a number, or return None if the cell is not one. Raise if it has two readings."""
        is_per_cent = self.kind in ("share", "fraction") and cell.endswith("%")
        digits = cell[:-1] if is_per_cent else cell
        if sign := re.escape(self.currency):
            digits = re.sub(rf"^([+−-]?)\s*{sign}|{sign}$", r"\1", digits, count=1)
        digits = digits.strip()
        value = parse_number(digits) if _ONE_NUMBER.fullmatch(digits) else None
        if value is None:
            return None
        readings: tuple[str, ...] = ()
        if self._is_unclear(digits):
            readings = (re.sub("[.,]", "", digits), digits.replace(",", ".") + "0")
        elif self.kind == "share" and not is_per_cent and 0 < value <= 1:
            readings = (f"{value:.10g}%", f"{100 * value:.10g}%")
        elif self.kind == "fraction" and is_per_cent:
            return float(Decimal(repr(value)).scaleb(-2))
        elif self.kind == "fraction" and abs(value) >= _TOO_LARGE_FOR_A_FRACTION:
            readings = (f"{value:.10g}%", f"{100 * value:.10g}%")
        if readings:
            raise InputError(f"'{cell}' could mean {' or '.join(readings)}. Type one of those.")
        return value

    def _choice(self, cell: str) -> str | None:
        """Return the one option that a cell names, allowing for spelling, or else None."""
        options = self.options or {}
        if cell in options:
            return cell
        alike = [name for name in options if _plain(cell) in _spellings(name, options[name])]
        return alike[0] if len(alike) == 1 else None

    def _choices(self, cell: str) -> list[str | None] | None:
        """Return the options that a cell lists, or None if any is not recognised.

        A name may itself hold a comma or a semicolon, so the longest name that fits is taken.
        """
        pieces = re.split(r"([;,])", cell)  # words and separators, in turn
        found = []
        while pieces:
            runs = range(len(pieces), 0, -2)
            names = ((self._choice("".join(pieces[:end]).strip()), end) for end in runs)
            name, end = next((pair for pair in names if pair[0]), (None, 0))
            if name is None:
                return None
            found.append(name)
            pieces = pieces[end + 1 :]
        return list(dict.fromkeys(found))


def _plain(words: str) -> str:
    """Put words in lower case, with one space for a hyphen between words or a run of spaces."""
    return " ".join(re.sub(r"(?<=\w)[-_\u2010-\u2013](?=\w)", " ", words).casefold().split())


def _spellings(name: str, option: str | None) -> set[str]:
    """Return an option's accepted spellings. A unit of time may also be "week" or "per week"."""
    if option in UNITS:
        return {option, option[:-1], f"per {option[:-1]}"}
    return {_plain(name)}
