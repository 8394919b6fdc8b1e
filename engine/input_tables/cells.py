"""A column of an editable table: how its values are written as text, and read back.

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
    """A value is `stored` in the case, `shown` in a row, and typed in a cell as `text`."""

    heading: str
    path: str  # within an item
    kind: CellKind
    options: Mapping[str, str | None] | None = None  # by what is shown
    required: bool = False
    default: str | None = None  # what a new row starts with
    currency: str = ""
    width: int | None = None  # in pixels
    brief: str = ""  # heads it on screen, where its heading would not fit

    @property
    def is_numeric(self) -> bool:
        return self.kind in _EXPECTED

    @property
    def expected(self) -> str:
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
            return (
                [self.options[item] for item in cell]
                if self.kind == "choices"
                else self.options[cell]
            )
        return (
            round(cell / 100, 12)
            if self.kind == "share"
            else cell.strip()
            if self.kind == "text"
            else cell
        )

    def text(self, value: Any) -> str:
        """With every digit, and in a form that `read` takes without a question."""
        if value in BLANK:
            return ""
        if self.kind == "flag":
            return "Yes" if value else "No"
        if not self.is_numeric:
            return "; ".join(value) if self.kind == "choices" else str(value).strip()
        digits = repr(float(value)).removesuffix(".0")
        if self.kind == "fraction" and abs(value) >= _TOO_LARGE_FOR_A_FRACTION:
            return f"{Decimal(digits).scaleb(2):f}%"
        return digits + "0" * self._is_unclear(digits) + "%" * (self.kind == "share")

    def read(self, cell: str) -> Any:
        """The value that a cell means. What has no meaning here, or two, is refused."""
        if not (cell := cell.strip()):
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
        """1,850 and 1.850 are settled by the currency. With none, a point is a decimal point."""
        if not is_ambiguous(digits) or _WITH_A_POINT & set(self.currency):
            return False
        return "," in digits or bool(self.currency)

    def _number(self, cell: str) -> float | None:
        is_per_cent = self.kind in ("share", "fraction") and cell.endswith("%")
        digits = cell[:-1] if is_per_cent else cell
        if sign := re.escape(self.currency):
            digits = re.sub(rf"^([+−-]?)\s*{sign}|{sign}$", r"\1", digits, count=1)
        digits = digits.strip()
        if not _ONE_NUMBER.fullmatch(digits) or (value := parse_number(digits)) is None:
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
        options = self.options or {}
        if cell in options:
            return cell
        alike = [name for name in options if _plain(cell) in _spellings(name, options[name])]
        return alike[0] if len(alike) == 1 else None

    def _choices(self, cell: str) -> list[str | None] | None:
        """A name may itself hold a comma or a semicolon, so the longest that fits is taken."""
        pieces, found = re.split(r"([;,])", cell), []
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
    """In lower case, with hyphens between words and runs of spaces as one space."""
    return " ".join(re.sub(r"(?<=\w)[-_\u2010-\u2013](?=\w)", " ", words).casefold().split())


def _spellings(name: str, option: str | None) -> set[str]:
    """A unit of time may also be singular, as in 'per week'."""
    if option in UNITS:
        return {option, option[:-1], f"per {option[:-1]}"}
    return {_plain(name)}
