"""Format every kind of number for display."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, floor, isfinite, log10

NOTHING = "–"
MINUS = "−"


class Shown(str):
    """This string is a formatted figure that remembers its value, and whether it is a price.

    `value` is the unrounded number, for downloads. `priced` marks text that a price can move. Any
    string operation (an f-string, `+`, `join`, a slice) returns a plain `str` without either, so
    text that is built from a priced figure must be marked again, as `priced` does.
    """

    value: float | None
    priced: bool

    def __new__(cls, text: str, value: float | None = None, priced: bool = False) -> "Shown":
        shown = super().__new__(cls, text)
        shown.value, shown.priced = value, priced
        return shown


def number(
    value: float | None,
    places: int = 3,
    *,
    signed: bool = False,
    before: str = "",
    priced: bool = False,
) -> Shown:
    """Format a number to `places` decimals, with `before` between its sign and its digits.

    A number that rounds to zero has no sign. A missing or infinite one is shown as a dash.
    """
    if value is None or not isfinite(value):
        return Shown(NOTHING, None, priced)
    digits = f"{abs(value):,.{places}f}" if abs(value) < 1e15 else f"{abs(value):.2e}"
    if not digits.strip("0."):
        sign = ""
    elif value < 0:
        sign = MINUS
    else:
        sign = "+" if signed else ""
    return Shown(sign + before + digits, float(value), priced)


def rounded_up(value: float, places: int) -> float:
    """Round towards plus infinity. An excess that is only floating-point noise is ignored."""
    return round(ceil(round(value * 10.0**places, 8)) / 10.0**places, places)


def rounded_down(value: float, places: int) -> float:
    return -rounded_up(-value, places)


def significant_places(value: float, digits: int = 4) -> int:
    """Return the number of decimal places that `significant` shows of a value."""
    return max(digits - 1 - floor(log10(abs(value))), 0) if value else digits - 1


def percent(share: float | None, places: int = 1, *, priced: bool = False) -> Shown:
    if share is None or not isfinite(share):
        return Shown(NOTHING, None, priced)
    return Shown(number(100 * share, places) + "%", float(share), priced)


def frequency(share: float, *, priced: bool = False) -> Shown:
    """Format a proportion of draws or cases, never rounding it to 0% or 100%."""
    if 0 < share < 5e-4:
        text = "< 0.1%"
    elif 0.9995 <= share < 1:
        text = "> 99.9%"
    else:
        text = percent(share)
    return Shown(text, share, priced)


def capital(text: str) -> str:
    """Capitalise the first letter and, unlike `str.capitalize`, leave the rest alone."""
    return text[:1].upper() + text[1:]


def listed(names: Iterable[str]) -> str:
    """Join one or more names, as in "A, B and C"."""
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def significant(value: float | None, digits: int = 4) -> Shown:
    if value is None or not isfinite(value):
        return Shown(NOTHING)
    text = f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"
    return Shown(text.replace("-", MINUS), float(value))


def p_value(p: float) -> Shown:
    return Shown("< 0.001", p) if p < 0.001 else number(p)


def priced(text: str) -> Shown:
    """Mark text that a price can change, such as a verdict, keeping any value that it has."""
    return Shown(text, getattr(text, "value", None), True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(years: float | None) -> Shown:
    """Format a time in days if it is under four weeks, months if under three years, or years."""
    if years is None:
        return Shown(NOTHING)
    if 0 < years < 1 / 13:
        return Shown(counted(max(round(365.25 * years), 1), "day"), years)
    return Shown(f"{12 * years:.1f} months" if years < 3 else f"{years:.1f} years", years)


@dataclass(frozen=True)
class Currency:
    currency: str

    @property
    def symbol(self) -> str:
        """Return what precedes an amount. A code, such as CHF, takes a non-breaking space."""
        space = "\u00a0" if self.currency[-1].isalpha() else ""
        return self.currency + space

    def __call__(self, value: float | None, *, signed: bool = False) -> Shown:
        """Format a result to the nearest whole unit, and mark it as a price."""
        return number(value, 0, signed=signed, before=self.symbol, priced=True)

    def exact(self, value: float) -> Shown:
        """Format an input or a threshold, without marking it as a price.

        It has no decimals or two if that is exact, and otherwise three, or two from 1,000 up.
        """
        for places in (0, 2):
            if abs(round(value, places) - value) < 1e-9:
                return number(value, places, before=self.symbol)
        return number(value, 3 if value < 1000 else 2, before=self.symbol)
