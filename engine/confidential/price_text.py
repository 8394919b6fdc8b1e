"""Whether a text may state a confidential price: by its words, or by its figures."""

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
_PARTS = {"half": 2, "third": 3, "quarter": 4, "fifth": 5, "eighth": 8, "tenth": 10}
_PER_CENT = r"\s*(?:%|per\s*cent|pct|pc?\b|pence)"
_SPELT = re.compile(rf"\b((?:(?:{'|'.join(_WORDS)})[\s-]*)+)(?:(?:point|and a) \w+)?{_PER_CENT}")
_PART = re.compile(
    rf"\b(?:({'|'.join(_UNITS)})[\s-]+)?({'|'.join(_PARTS)})s?[\s-]+(?:off|price|of (?:the )?list)"
)
_NUMBER_WORDS = re.compile(rf"\b({'|'.join([*_WORDS, *_PARTS])})s?\b")
_RATIO = re.compile(r"(?<![\d/])(\d)[/\u2044](\d{1,2})(?![\d/])")
_TABLE = re.compile(r"\btable \d+(?=[:.] )")  # as a caption starts, and so an input's source
_NUMERALS = (
    r"(?<![\d.,])\d*[.,]?\d+(?:[.,]\d+)*",
    r"(?<=[a-z][.,])\d+(?:[.,]\d+)*",
    r"\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?",
)


def _folded(text: str) -> str:
    text = re.sub(r"(?<=\d) ?([¼½¾])", lambda part: str(unicodedata.numeric(part[1]))[1:], text)
    return unicodedata.normalize("NFKC", text).casefold().replace("·", ".")


def names_a_price(text: str) -> bool:
    return bool(_PRICE_WORDS.search(_folded(text).replace("_", " ")))


def has_price_words(text: str) -> bool:
    """It goes by the words and not the figure, or what was removed would give the figure away."""
    return names_a_price(text) and has_figures(text)


def has_figures(text: str) -> bool:
    """In digits or in words."""
    return has_digits(text) or bool(_NUMBER_WORDS.search(_folded(text)))


def has_digits(text: str) -> bool:
    return any(map(str.isdigit, _folded(text)))


@dataclass(frozen=True)
class _Figure:
    value: float
    last_place: float  # 0.1 for 37.2
    is_per_cent: bool

    def states(self, secret: float, digits: int) -> bool:
        """Exactly, or rounded or cut to at least that many significant digits."""
        gap = abs(self.value - secret)
        is_precise = self.last_place * 10 ** (digits - 1) <= secret
        return gap < 1e-9 * secret or (is_precise and gap < self.last_place * (1 - 1e-9))


def _figures(text: str) -> Iterator[_Figure]:
    """Every way in which each of a text's numbers can be read, but for a table's own."""
    text = _TABLE.sub("table", _folded(text))
    for found in (m for pattern in _NUMERALS for m in re.finditer(pattern, text)):
        after = text[found.end() :]
        scale = 1000 if re.match(r"\s*(k|thousand)\b", after) else 1
        for value in filter(None, (parse_number(found[0], "."), parse_number(found[0], ","))):
            place = 10.0 ** int(Decimal(repr(value)).normalize().as_tuple().exponent)
            for last in {place, min(place, 1)}:  # trailing zeros may be a rounding, or may not
                yield _Figure(scale * value, scale * last, bool(re.match(_PER_CENT, after)))
    for found in _SPELT.finditer(text):
        words = re.findall("|".join(sorted(_WORDS, key=len, reverse=True)), found[1])
        yield _Figure(sum(map(_WORDS.__getitem__, words)), 1, True)
    parts = [(_WORDS.get(found[1], 1), _PARTS[found[2]]) for found in _PART.finditer(text)]
    parts += [(int(found[1]), int(found[2])) for found in _RATIO.finditer(text)]
    yield from (_Figure(100 * some / whole, 1, True) for some, whole in parts if some < whole)


@dataclass(frozen=True)
class Secrets:
    """A case's discounts, as fractions, and the list prices that they may act on."""

    discounts: Collection[float]
    prices: Collection[float]

    def are_in(self, text: str) -> bool:
        """As a discount or the share paid, or as a net price or the saving."""
        return any(
            figure.states(share, 2)
            or ((figure.is_per_cent or share == off) and figure.states(100 * share, 2))
            or any(figure.states(price * share, 3) for price in self.prices)
            for figure in _figures(text)
            for off in self.discounts
            for share in (off, 1 - off)
        )
