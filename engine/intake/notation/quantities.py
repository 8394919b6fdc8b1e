"""Parsing figures, doses, pack sizes and periods of time, as submissions print them."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ...errors import InputError
from ...units import UNITS, Unit
from .numbers import parse_number

NUMBER = r"(?:\d{1,3}(?:[ ,'’]\d{3})+(?:[.,]\d+)?(?!\d)|\d+(?:[.,]\d+)*|[.,]\d+)"
UNIT = r"(?:days?|weeks?|wks?|months?|mths?|mos?|years?|yrs?|[dwy])(?![a-z])"
_MARKS = re.compile(r"[*†‡§¶]+|\s*\[(?:[\d,–-]+|[a-z])\]|\s*\([a-f]\)$|[¹²³⁰-⁹ᴬ-ᶿʰ-ʸ]+")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NONE = frozenset({"", "-", "--", "none", "nil", "n/a", "na", "not applicable"})
_COUNTED = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_IN_MG = {"mg": 1.0, "g": 1000.0, "mcg": 1e-3, "µg": 1e-3, "μg": 1e-3, "ug": 1e-3}
_AMOUNT = rf"({NUMBER}) ?({'|'.join(_IN_MG)}|iu|units?|[mg]bq|ml|tablets?|capsules?)?(?![a-z\d])"
_ROUTE = (
    r"\b(iv|i\.v\.|intravenous(ly)?|oral(ly)?|po|sc|subcutaneous(ly)?|infusions?|flat|fixed|dose)\b"
)


class TwoReadingsError(InputError):
    """A text could mean two things. Each of `readings` is a way to type one of them clearly."""

    def __init__(self, text: str, *readings: str) -> None:
        super().__init__(f"'{text}' could mean {' or '.join(readings)}. Type one of those.")
        self.readings = readings


def unmarked(text: str) -> str:
    """Return the text on one line, with one form for each character and no footnote marks."""
    text = unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)
    return " ".join(_MARKS.sub("", re.sub(r"(?<=[mM])(²|\^2)", "2", text)).split())


def plain(text: str) -> str:
    """Return unmarked text in lower case, with one kind of dash, and one to ten as digits."""
    text = re.sub("[\u2010-\u2015−]", "-", unmarked(text).lower()).replace("×", "x")
    return re.sub(rf"\b({'|'.join(_COUNTED)})\b", lambda m: str(_COUNTED.index(m[0]) + 1), text)


def is_none(text: str) -> bool:
    return plain(text) in _NONE


def number(text: str) -> float:
    if (value := parse_number(text)) is None:
        raise InputError(f"'{text}' is not a number.")
    return value


def unit_named(word: str) -> Unit:
    return next(unit for unit in UNITS if unit[0] == word.replace("ann", "y")[0])


class Words:
    """Text from which each part is struck out as it is understood."""

    def __init__(self, text: str) -> None:
        self.left = plain(text)

    def take(self, pattern: str) -> re.Match[str] | None:
        if found := re.search(pattern, self.left):
            self.left = f"{self.left[: found.start()]} {self.left[found.end() :]}".strip()
        return found

    def has_only(self, filler: str) -> bool:
        return not re.search(r"\w", re.sub(rf"{_ROUTE}|\b({filler})\b", "", self.left))


class PrintedFigure(NamedTuple):
    """A figure's parts. The value and spread stay as text, as their unit depends on the column."""

    value: str
    spread: tuple[str, ...] = ()  # one figure, or the two ends of an interval
    called: str = ""  # what the text itself calls the spread: se, sd, ci or range
    patients: tuple[int, int | None] | None = None  # a count, and any denominator


def figure(text: str) -> PrintedFigure:
    """Split a printed figure into its parts.

    Examples are `£1,850`, `0.761 (0.012)`, `0.76 (0.74 to 0.78)`, `45 (21.5%)` and `45/209`.
    """
    text = re.sub(r"(?<=[\d%)]) ?[a-f](, ?[a-f])*$", "", unmarked(text))
    text = re.sub("[\u2010-\u2015−]", "-", text)
    count, share = r"(?P<n>\d+)(?: ?/ ?(?P<of>\d[\d,]*))?", rf"(?P<share>{NUMBER} ?%)"
    forms = (rf"{count} ?\({share}\)", rf"{share} ?\((?:n ?= ?)?{count}\)", count + "(?P<share>)")
    for parts in filter(None, (re.fullmatch(form, text) for form in forms)):
        is_bare_bracket = text.endswith(f"({parts['n']})")  # as in 12% (2), which may be an error
        if parts["of"] or (parts["share"] and not is_bare_bracket):
            out_of = int(number(parts["of"])) if parts["of"] else None
            return PrintedFigure(parts["share"], patients=(int(parts["n"]), out_of))
    if not (found := re.fullmatch(r"(.*?\d.*?) ?(?:[(\[](.*)[)\]]|(?:±|\+/-) ?(.*))", text)):
        return PrintedFigure(text)
    inner = found[2] or found[3] or ""
    called = re.match(r"(?i)(?:95 ?% ?)?(se|sd|ci|range)\b[ :=,]*", inner)
    ends = re.split(r" to |(?<=[\d%]) ?- ?|[,;] ", inner[called.end() if called else 0 :])
    return PrintedFigure(found[1], tuple(ends), called[1].lower() if called else "")


class DrugAmount(NamedTuple):
    """An amount of a drug. A mass is always in mg."""

    size: float
    unit: str = ""


def _amount(digits: str, unit: str | None) -> DrugAmount:
    if unit in _IN_MG:
        return DrugAmount(round(number(digits) * _IN_MG[unit], 12), "mg")
    spelt = {"iu": "IU", "mbq": "MBq", "gbq": "GBq", "ml": "mL"}
    return DrugAmount(
        number(digits), spelt.get(unit or "") or (unit and f"{unit.rstrip('s')}s") or ""
    )


class Dose(NamedTuple):
    amount: DrugAmount
    basis: Literal["flat", "weight", "surface_area"]
    rest: str  # whatever follows, which may be its schedule


def dose(text: str) -> Dose:
    words = Words(text)
    if not (found := words.take(rf"^{_AMOUNT}(?: ?(?:/|per) ?(kg|m2)\b)?")):
        raise InputError(f"'{text[:40]}' should be a dose, such as 200 mg, 1.8 mg/kg or 75 mg/m².")
    basis: Literal["flat", "weight", "surface_area"] = "flat"
    if found[3] == "kg":
        basis = "weight"
    elif found[3]:
        basis = "surface_area"
    return Dose(
        _amount(found[1], found[2]),
        basis,
        "" if words.has_only("by|of|body|weight|bsa") else words.left,
    )


class Sizes(NamedTuple):
    amounts: list[DrugAmount]
    is_pack: bool  # of tablets, of which none is thrown away


class Pack(NamedTuple):
    each: DrugAmount
    many: int = 1
    volume: float | None = None  # in mL, of each
    words: str = ""  # as printed, which may say what they are


def packs(text: str) -> Iterator[Pack]:
    """Yield each pack in a text such as `140 mg; 30 mg`, `100 mg/4 mL vial` or `30 x 40 mg`."""
    for piece in re.split(r";|, | and | or |\n", text):
        words = Words(piece)
        volume = words.take(rf"(?<=g) ?(?:/|in) ?({NUMBER}) ?ml\b")
        many = words.take(r"^(\d+) ?(?:tablets|capsules|vials)? ?(?:x|of) ?|x ?(\d+)\b")
        size = words.take(_AMOUNT)
        if not size or not words.has_only("vials?|packs?|of|tablets?|capsules?|powder"):
            raise InputError(f"'{text[:40]}' should be sizes, such as 140 mg; 30 mg or 30 × 40 mg.")
        count = int(many[1] or many[2]) if many else 1
        yield Pack(_amount(size[1], size[2]), count, volume and number(volume[1]), piece.lower())


def sizes(text: str) -> Sizes:
    found = list(packs(text))
    return Sizes(
        [pack.each._replace(size=pack.each.size * pack.many) for pack in found],
        any(pack.many > 1 or re.search("pack|tablet|capsule", pack.words) for pack in found),
    )


def span(text: str) -> tuple[float, Unit]:
    if not (found := re.fullmatch(rf"({NUMBER})[ -]?({UNIT})", plain(text))):
        raise InputError(f"'{text[:40]}' should be a length of time, such as 3 weeks.")
    return number(found[1]), unit_named(found[2])


def interval_in(words: Words) -> tuple[float, Unit] | None:
    if words.take(r"\b(fortnightly|every (other|second) week)\b"):
        return 2, "weeks"
    for form in (
        rf"\bq ?({NUMBER})? ?((?!d\b){UNIT}|(?<=\d)[dm]\b|(?<=\d )d\b)",
        rf"\b(?:every|each|per|a) ({NUMBER})?[ -]?({UNIT})(?: cycles?)?",
        rf"({NUMBER})[ -]?({UNIT}) cycles?",
        rf"\bcycles? of ({NUMBER})[ -]?({UNIT})",
        rf"(?:({NUMBER})[ -]?|\b)(weekly|monthly|yearly|annually)\b",
    ):
        if found := words.take(form):
            return number(found[1] or "1"), unit_named(found[2])
    return None


def frequency(text: str) -> tuple[float, float, Unit] | None:
    """Return (times, length, unit) for text such as `Every 3 months` or `2 per year`, or None."""
    words = Words(text.replace("/", " per "))
    if not (interval := interval_in(words)):
        return None
    times = words.take(rf"^(twice|{NUMBER})")
    count: float = 1
    if times:
        count = 2 if times[0] == "twice" else number(times[0])
    return (count, *interval) if words.has_only("once|times?|x") and interval[0] else None


@dataclass(frozen=True)
class PrintedPeriod:
    start: float = 0
    end: float | None = None
    unit: Unit = "months"
    clock: Literal["model", "state", "death"] = "model"


def printed_period_in(text: str) -> tuple[PrintedPeriod | None, str]:
    """Return any period that a text names, such as `<30 days to death`, and the remaining text."""
    words = Words(text.replace(">=", "≥").replace("<=", "≤"))
    is_to_death = words.take(r"\b(time )?(before|to|from|prior to|until) death\b|\bof life\b")
    is_since = words.take(r"\b(since|after) (entering( it| the state)?|entry|progress(ion|ing))\b")
    before = r"[<≤]|\b(?:under|less than|first|last|final|up to|within|until|to)"
    after, more = r"[>≥]|\b(?:from|after|over|more than|at least|beyond)", r"\+| or more| onwards?"
    n, unit = f"({NUMBER})", f"(?P<unit>{UNIT})"
    open_ended = (
        rf"(?:{after}) ?{n} ?{unit}",
        rf"{n}\+ ?{unit}",
        rf"{n} ?{unit}(?:{more})",
        rf"\bafter {UNIT} {n}",
    )
    end: str | None
    if found := words.take(rf"(?:{after})? ?{n} ?(?:-|to|and) ?[<≤]? ?{n} ?{unit}"):
        start, end = found[1], found[2]
    elif found := words.take(rf"(?:{before}) ?{n}? ?{unit}(?: {n})?"):
        start, end = "0", found[1] or found[3] or "1"
    elif found := next(filter(None, map(words.take, open_ended)), None):
        start, end = found[1], None
    elif found := words.take(rf"(?:\bfrom )?\b{unit} {n}(?: ?(?:-|to) ?{n}|({more}))?"):
        is_open = found[4] or (found[0].startswith("from") and not found[3])
        start, end = _counted(text, found, number(found[2]), None if is_open else found[3] or "")
    else:
        return None, plain(text)
    spelt = re.findall(rf"(?<![a-z]){UNIT}", found[0])[-1]
    clock: Literal["model", "state", "death"] = "model"
    if is_to_death:
        clock = "death"
    elif is_since:
        clock = "state"
    period = PrintedPeriod(
        number(start),
        None if end is None else number(end),
        unit_named(spelt),
        clock,
    )
    if is_since and "progress" in is_since[0]:
        return period, words.left + " progressed"
    return period, words.left


def _counted(
    text: str, found: re.Match[str], first: float, last: str | None
) -> tuple[str, str | None]:
    """Return the start and end of a period that is given by ordinal, as in `Year 1`.

    `last` is '' for a single unit of time, and None for a period with no end. `Year 1` is the
    first year, but `Years 2-5` may begin after one year or after two, so the user is asked.
    """
    if last == "":
        return f"{max(first - 1, 0):g}", f"{first:g}"
    if first == 0:
        return "0", last
    unit = unit_named(found["unit"])
    ends = (f"{s:g} to {last} {unit}" if last else f"from {s:g} {unit}" for s in (first - 1, first))
    raise TwoReadingsError(text, *(plain(text).replace(found[0], each) for each in ends))
