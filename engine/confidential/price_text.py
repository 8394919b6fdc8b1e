"""These tests tell whether a text may state a confidential price, in words or in figures."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal

from ..intake.notation.numbers import parse_number

_PRICE_WORDS = re.compile(
    r"(?<![a-z])(c?pas|caa|cmu|mpsc|rebates?|discounts?(?! rate)|discounted by"
    r"|(net|discounted|confidential|agreed|tender) price|access (scheme|agreement|arrangement)"
    r"|commercial (agreement|arrangement|offer))(?![a-z])|% off"
)
_UNITS = "one two three four five six seven eight nine".split()  # noqa: SIM905
_TEENS = "ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split()  # noqa: SIM905
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split()  # noqa: SIM905
_WORDS = {word: n for n, word in enumerate([*_UNITS, *_TEENS], 1)}
_WORDS |= {word: 10 * n for n, word in enumerate(_TENS, 2)}
_DENOMINATORS = {"half": 2, "third": 3, "quarter": 4, "fifth": 5, "eighth": 8, "tenth": 10}
_PER_CENT = r"\s*(?:%|per\s*cent|pct|pc?\b|pence)"
_SPELT_PERCENTAGE = re.compile(
    rf"\b((?:(?:{'|'.join(_WORDS)})[\s-]*)+)(?:(?:point|and a) \w+)?{_PER_CENT}"
)
_SPELT_FRACTION = re.compile(
    rf"\b(?:({'|'.join(_UNITS)})[\s-]+)?({'|'.join(_DENOMINATORS)})s?"
    r"[\s-]+(?:off|price|of (?:the )?list)"
)
_NUMBER_WORDS = re.compile(rf"\b({'|'.join([*_WORDS, *_DENOMINATORS])})s?\b")
_RATIO = re.compile(r"(?<![\d/])(\d)[/\u2044](\d{1,2})(?![\d/])")
_TABLE = re.compile(r"\btable \d+(?=[:.] )")  # the start of a caption, which a source may quote
_NUMERALS = (
    r"(?<![\d.,])\d*[.,]?\d+(?:[.,]\d+)*",
    r"(?<=[a-z][.,])\d+(?:[.,]\d+)*",
    r"\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?",
)


def _normalised(text: str) -> str:
    """Normalise a text for searching: lower case, plain characters, and "37½" as "37.5"."""
    text = re.sub(r"(?<=\d) ?([¼½¾])", lambda part: str(unicodedata.numeric(part[1]))[1:], text)
    return unicodedata.normalize("NFKC", text).casefold().replace("·", ".")


def names_a_price(text: str) -> bool:
    """Return whether a text has a term for a confidential price, such as "PAS" or "rebate"."""
    return bool(_PRICE_WORDS.search(_normalised(text).replace("_", " ")))


def has_price_words(text: str) -> bool:
    """Return whether a text has both a term for a confidential price and any number.

    The value of the number is ignored. If text were removed only when it matched a discount, the
    removal would give the discount away.
    """
    return names_a_price(text) and has_figures(text)


def has_figures(text: str) -> bool:
    """Return whether a text has a number, in digits or in words."""
    return has_digits(text) or bool(_NUMBER_WORDS.search(_normalised(text)))


def has_digits(text: str) -> bool:
    return any(map(str.isdigit, _normalised(text)))


@dataclass(frozen=True)
class _Figure:
    """A figure is one reading of a number in a text, with the precision that it is written to."""

    value: float
    last_place: float  # 0.1 for 37.2
    is_per_cent: bool

    def states(self, secret: float, digits: int) -> bool:
        """Return whether this figure is `secret`, exactly or after rounding or truncation.

        A rounded or truncated figure counts only if it keeps at least `digits` significant digits.
        """
        gap = abs(self.value - secret)
        is_precise = self.last_place * 10 ** (digits - 1) <= secret
        return gap < 1e-9 * secret or (is_precise and gap < self.last_place * (1 - 1e-9))


def _figures(text: str) -> Iterator[_Figure]:
    """Yield every reading of every number in a text, except the number of a table.

    Numerals are read with a decimal point and with a decimal comma. Percentages in words ("thirty
    per cent") and fractions ("a third off", "1/3") are read as percentages.
    """
    text = _TABLE.sub("table", _normalised(text))
    for found in (m for pattern in _NUMERALS for m in re.finditer(pattern, text)):
        after = text[found.end() :]
        scale = 1000 if re.match(r"\s*(k|thousand)\b", after) else 1
        for value in filter(None, (parse_number(found[0], "."), parse_number(found[0], ","))):
            place = 10.0 ** int(Decimal(repr(value)).normalize().as_tuple().exponent)
            for last in {place, min(place, 1)}:  # trailing zeros may be a rounding, or may not
                yield _Figure(scale * value, scale * last, bool(re.match(_PER_CENT, after)))
    for found in _SPELT_PERCENTAGE.finditer(text):
        words = re.findall("|".join(sorted(_WORDS, key=len, reverse=True)), found[1])
        yield _Figure(sum(map(_WORDS.__getitem__, words)), 1, True)
    parts = [
        (_WORDS.get(found[1], 1), _DENOMINATORS[found[2]])
        for found in _SPELT_FRACTION.finditer(text)
    ]
    parts += [(int(found[1]), int(found[2])) for found in _RATIO.finditer(text)]
    yield from (_Figure(100 * some / whole, 1, True) for some, whole in parts if some < whole)


@dataclass(frozen=True)
class Secrets:
    """The secrets are the withheld discounts, as fractions, and the list prices they may act on."""

    discounts: Collection[float]
    prices: Collection[float]

    def are_in(self, text: str) -> bool:
        """Return whether any number in a text reveals a discount.

        It may be the discount or the proportion paid, to two significant digits, or a net price or
        the saving, to three. The proportion paid counts as a percentage only if it is marked as
        one.
        """
        return any(
            figure.states(part, digits=2)
            or ((figure.is_per_cent or part == discount) and figure.states(100 * part, digits=2))
            or any(figure.states(price * part, digits=3) for price in self.prices)
            for figure in _figures(text)
            for discount in self.discounts
            for part in (discount, 1 - discount)
        )
