"""A printed share as a percentage, whether it is given as one, as a fraction or as a count."""

import re
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ...input_tables.columns import FigureColumn, from_count
from ...input_tables.questions import Asker
from ..notation import quantities
from ..notation.numbers import parse_number
from ..notation.quantities import NUMBER, plain
from .headings import Meaning

_COUNT_FIRST = r"\b(n|no\.?|number)( of [a-z]+)?,? ?[(\[]%[)\]]"
_SHARE_FIRST = r"(%|\bper ?cent(age)?)( of [a-z]+)?,? ?[(\[](n|no\.?|number)[)\]]"
_COUNTS = (
    r"(?<!n, )(?<!n: )(?<!n = )(?<!n=)\b(numbers?|no\.?|counts?) of "
    r"(patients|people|participants|subjects|(adverse )?events)"
)
_TICKS = ("yes", "y", "x", "✓", "✔")
_COLUMN = FigureColumn("", "", "share")


@dataclass(frozen=True)
class ShareReader:
    """For one column. Its heading says what its cells are, or else the words around the table."""

    where: str
    ask: Asker
    meaning: Meaning
    context: str
    alike: list[str]  # the cells of every column that has its role

    @property
    def order(self) -> str:
        """Which comes first in a pair such as 22 (45): "count", "share", or blank if not said."""
        for text in (plain(self.meaning.text), self.context):
            if re.search(_SHARE_FIRST, text):
                return "" if re.search(_COUNT_FIRST, text) else "share"
            if re.search(_COUNT_FIRST, text) or {"n", "number"} & self.meaning.words:
                return "count"
        return ""

    def read(self, text: str) -> Any:
        if plain(text) in _TICKS:
            return 100.0
        figure = self._with_patients(text)
        if figure.patients:
            count, out_of = figure.patients
            return from_count(count, out_of or self.meaning.patients, _COLUMN.read(figure.value))
        if "%" in figure.value or not re.fullmatch(NUMBER, figure.value):
            return _COLUMN.read(text)
        if self._is_a_count(number := quantities.number(figure.value)):
            question = f"{self.where} gives counts. How many patients are in '{self.meaning.text}'?"
            size = self.meaning.patients or self.ask.typed(question, _patients)
            return from_count(int(number), size, None)
        factor = self._scale(number)
        value, *spread = (
            f"{factor * quantities.number(n.rstrip('% ')):.12g}%"
            for n in (figure.value, *figure.spread)
        )
        inner = f" ({'SE ' * (len(spread) == 1)}{' to '.join(spread)})" * bool(spread)
        return _COLUMN.read(value + inner)

    def _with_patients(self, text: str) -> quantities.PrintedFigure:
        figure = quantities.figure(text)
        if len(figure.spread) != 1 or self.meaning.spread or figure.called:
            return figure
        first, second = figure.value, figure.spread[0]
        if "/" in second or (self.order == "share" and second.isdigit()):
            first, second = second, first
        elif "/" not in first and not (first.isdigit() and self._are_pairs_counts()):
            return figure
        swapped = quantities.figure(f"{first} ({second.rstrip('% ')}%)")
        return swapped if swapped.patients else figure

    def _are_pairs_counts(self) -> bool:
        if self.order == "count" or "%" in self.meaning.words:
            return self.order == "count"
        options = {"45 patients, who are 21.5%": True, "45%, with a standard error": False}
        question = f"{self.where} has cells in the form 45 (21.5). What would that mean?"
        return self.ask.choose(question, options) is not False

    @property
    def _bare(self) -> list[float]:
        values = (quantities.figure(cell).value for cell in self.alike)
        return [n for v in values if re.fullmatch(NUMBER, v) and (n := parse_number(v))]

    def _is_a_count(self, number: float) -> bool:
        meaning = self.meaning
        if not (number and number.is_integer()) or "%" in meaning.words:
            return False
        is_said = meaning.role == "share" and bool(re.search(_COUNTS, self.context))
        is_said = is_said and all(each.is_integer() for each in self._bare)
        if self.order == "count" or (is_said and not re.search("%|per ?cent", self.context)):
            return True
        if not (meaning.patients or is_said):
            return False
        options = {"Numbers of patients": True, "Percentages": False}
        question = f"{self.where}: what are the whole numbers under '{meaning.text}'?"
        is_count = self.ask.choose(question, options)
        return bool(meaning.patients) if is_count is None else is_count

    def _scale(self, number: float) -> int:
        """The answer holds for the whole column, or an RDI of 1.02 beside 0.95 would be 1.02%."""
        most = 2 if self.meaning.role == "intensity" else 1
        if not (number and any(0 < each <= most for each in (number, *self._bare))):
            return 1
        scales = {"Percentages: 0.5 is 0.5%": 1, "Fractions: 0.5 is 50%": 100}
        question = f"{self.where} has shares of 1 or less with no % sign. What are they?"
        return self.ask.choose(question, scales) or 1


def _patients(text: str) -> int:
    if not (number := quantities.number(text)).is_integer() or number < 1:
        raise InputError("It must be a whole number above 0.")
    return int(number)
