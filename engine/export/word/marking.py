"""Only a figure that a confidential price can move is marked, never the sentence around it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, zip_longest

from ...drawing.formats import NOTHING

_NUMBER = r"\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[+-]\d+)?"
_IN_PLACE_OF_A_FIGURE = r"\b(?:dominant|dominated|no difference|(?:not )?cost-effective)\b"
_BEFORE_A_THRESHOLD = ("at ", "for an icer of ", "for a saving of ")
_DIGEST = r"\b[0-9a-f]{16}\b"


class Filled(str):
    """This string remembers the pieces that it was made from, so each can be marked or not."""

    pieces: tuple[str, ...]

    def __new__(cls, template: str, *values: str) -> "Filled":
        """Put each value in place of a {}. A user's text must be a value, never the template."""
        pieces = tuple(chain(*zip_longest(template.split("{}"), values, fillvalue="")))
        filled = super().__new__(cls, "".join(pieces))
        filled.pieces = pieces
        return filled


def joined(*sentences: str, by: str = " ") -> Filled:
    """Join the sentences that are not empty, keeping what is confidential in each."""
    kept = [sentence for sentence in sentences if sentence]
    return Filled(by.join(["{}"] * len(kept)), *kept)


@dataclass(frozen=True)
class Marker:
    is_confidential: bool = False
    symbol: str = "£"
    thresholds: Collection[str] = ()  # as they are written
    secrets: Collection[str] = ()  # a user's texts that may state a price

    @cached_property
    def _figure(self) -> re.Pattern[str]:
        money = rf"[−+]?{re.escape(self.symbol)}{_NUMBER}"
        share = rf"(?:[<>] )?[−+]?{_NUMBER}%"
        return re.compile("|".join([money, share, _IN_PLACE_OF_A_FIGURE, _DIGEST]), re.IGNORECASE)

    def runs(self, text: str) -> list[tuple[str, bool]]:
        """Split a text into runs, each with whether it is marked as confidential."""
        if not self.is_confidential:
            return [(text, False)] if text else []
        pairs = zip(text, self._marks(text), strict=True)
        stretches = groupby(pairs, key=lambda pair: pair[1])
        return [("".join(letter for letter, _ in each), marked) for marked, each in stretches]

    def unmarked(self, text: str) -> str:
        """Replace confidential runs with "…", for places such as alternative text with no marks."""
        return "".join("…" if is_marked else each for each, is_marked in self.runs(text))

    def _marks(self, text: str) -> list[bool]:
        if isinstance(text, Filled):
            return [mark for piece in text.pieces for mark in self._marks(piece)]
        marks = [False] * len(text)
        for start, end in chain(self._priced(text), self._secret(text)):
            marks[start:end] = [True] * (end - start)
        return marks

    def _priced(self, text: str) -> Iterator[tuple[int, int]]:
        """Yield the spans that a price can move, leaving out thresholds and list prices.

        A cell or name with no figure in it, such as the arm that is best value, is marked whole.
        """
        if not getattr(text, "priced", False) or text == NOTHING:
            return
        is_sentence, found = text.endswith("."), list(self._figure.finditer(text))
        if not is_sentence and not any(map(str.isdigit, "".join(each[0] for each in found))):
            yield 0, len(text)
        for each in found:
            before = text[: each.start()].lower()
            is_threshold = before.endswith(_BEFORE_A_THRESHOLD) and each[0] in self.thresholds
            if not (is_threshold or before.endswith("list price of ")):
                yield each.span()

    def _secret(self, text: str) -> Iterator[tuple[int, int]]:
        """Yield the spans of the figures in any of a user's texts that may state a price.

        One with no digits is marked whole, since there is no telling which words state the price.
        """
        for secret in (secret for secret in self.secrets if secret in text):
            figures = [each.span() for each in re.finditer(rf"{_NUMBER}\s?%?", secret)]
            for place in re.finditer(re.escape(secret), text):
                for start, end in figures or [(0, len(secret))]:
                    yield place.start() + start, place.start() + len(secret[:end].rstrip())
