"""Figures, doses, schedules and stretches of time, as submissions print them."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..errors import InputError
from ..units import UNITS, Unit
from .numbers import parse_number

NUMBER = r"(?:\d{1,3}(?:[ ,'’]\d{3})+(?:[.,]\d+)?(?!\d)|\d+(?:[.,]\d+)*|[.,]\d+)"
UNIT = r"(?:days?|weeks?|wks?|months?|mths?|mos?|years?|yrs?|[dwy])(?![a-z])"
Span = tuple[float, Unit]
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
    """Each reading is a text that has only one."""

    def __init__(self, text: str, *readings: str) -> None:
        super().__init__(f"'{text}' could mean {' or '.join(readings)}. Type one of those.")
        self.readings = readings


def unmarked(text: str) -> str:
    """On one line, with one spelling for each character, and without footnote marks."""
    text = unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)
    return " ".join(_MARKS.sub("", re.sub(r"(?<=[mM])(²|\^2)", "2", text)).split())


def plain(text: str) -> str:
    """Also in lower case, with one kind of dash, and small numbers in digits."""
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


class _Words:
    """Text from which each part is struck out as it is understood."""

    def __init__(self, text: str) -> None:
        self.left = plain(text)

    def take(self, pattern: str) -> re.Match[str] | None:
        if found := re.search(pattern, self.left):
            self.left = f"{self.left[: found.start()]} {self.left[found.end() :]}".strip()
        return found

    def has_only(self, filler: str) -> bool:
        return not re.search(r"\w", re.sub(rf"{_ROUTE}|\b({filler})\b", "", self.left))


class Figure(NamedTuple):
    """Each part is left as text, since its unit depends on the column."""

    value: str
    spread: tuple[str, ...] = ()  # one figure, or the two ends of an interval
    called: str = ""  # what the text itself calls the spread: se, sd, ci or range
    patients: tuple[int, int | None] | None = None  # a count, and any denominator


def figure(text: str) -> Figure:
    """Such as `£1,850`, `0.761 (0.012)`, `0.76 (0.74 to 0.78)`, `45 (21.5%)` or `45/209`."""
    text = re.sub(r"(?<=[\d%)]) ?[a-f](, ?[a-f])*$", "", unmarked(text))
    text = re.sub("[\u2010-\u2015−]", "-", text)
    count, share = r"(?P<n>\d+)(?: ?/ ?(?P<of>\d[\d,]*))?", rf"(?P<share>{NUMBER} ?%)"
    forms = (rf"{count} ?\({share}\)", rf"{share} ?\((?:n ?= ?)?{count}\)", count + "(?P<share>)")
    for parts in filter(None, (re.fullmatch(form, text) for form in forms)):
        is_bare_bracket = text.endswith(f"({parts['n']})")  # as in 12% (2), which may be an error
        if parts["of"] or (parts["share"] and not is_bare_bracket):
            out_of = int(number(parts["of"])) if parts["of"] else None
            return Figure(parts["share"], patients=(int(parts["n"]), out_of))
    if not (found := re.fullmatch(r"(.*?\d.*?) ?(?:[(\[](.*)[)\]]|(?:±|\+/-) ?(.*))", text)):
        return Figure(text)
    inner = found[2] or found[3] or ""
    called = re.match(r"(?i)(?:95 ?% ?)?(se|sd|ci|range)\b[ :=,]*", inner)
    ends = re.split(r" to |(?<=[\d%]) ?- ?|[,;] ", inner[called.end() if called else 0 :])
    return Figure(found[1], tuple(ends), called[1].lower() if called else "")


class Amount(NamedTuple):
    """Of a drug. A mass is in mg."""

    size: float
    unit: str = ""


def _amount(digits: str, unit: str | None) -> Amount:
    if unit in _IN_MG:
        return Amount(round(number(digits) * _IN_MG[unit], 12), "mg")
    spelt = {"iu": "IU", "mbq": "MBq", "gbq": "GBq", "ml": "mL"}
    return Amount(number(digits), spelt.get(unit or "") or (unit and f"{unit.rstrip('s')}s") or "")


class Dose(NamedTuple):
    amount: Amount
    basis: Literal["flat", "weight", "surface_area"]
    rest: str  # whatever follows, which may be its schedule


def dose(text: str) -> Dose:
    words = _Words(text)
    if not (found := words.take(rf"^{_AMOUNT}(?: ?(?:/|per) ?(kg|m2)\b)?")):
        raise InputError(f"'{text[:40]}' should be a dose, such as 200 mg, 1.8 mg/kg or 75 mg/m².")
    return Dose(
        _amount(found[1], found[2]),
        "weight" if found[3] == "kg" else "surface_area" if found[3] else "flat",
        "" if words.has_only("by|of|body|weight|bsa") else words.left,
    )


class Sizes(NamedTuple):
    amounts: list[Amount]
    is_pack: bool  # of tablets, of which none is thrown away


class Pack(NamedTuple):
    each: Amount
    many: int = 1
    volume: float | None = None  # in mL, of each
    words: str = ""  # as printed, which may say what they are


def packs(text: str) -> Iterator[Pack]:
    """Such as `140 mg; 30 mg`, `100 mg/4 mL vial` or `30 x 40 mg`."""
    for piece in re.split(r";|, | and | or |\n", text):
        words = _Words(piece)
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


def _interval(words: _Words) -> tuple[float, Unit] | None:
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


@dataclass(frozen=True)
class Schedule:
    every: float
    unit: Unit
    days: tuple[int, ...] = (1,)
    a_day: int = 1  # how many times on each of them
    limit: str = ""  # such as "6 cycles" or "2 years"
    cycle: Span | None = None  # of treatment, if that is not `every`, as with Q2W in 28-day cycles

    @property
    def is_daily(self) -> bool:
        """Every day, or in a run of more than five."""
        is_run = len(self.days) > 5 and self.days[1] - self.days[0] == 1
        return is_run or in_days((self.every, self.unit)) < 2


def in_days(length: Span) -> float:
    """For comparing lengths, and not for costing."""
    return length[0] * {"days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}[length[1]]


def _days(listed: str) -> Iterator[int]:
    for first, last in re.findall(r"(\d+)(?: ?(?:-|to) ?(?:days? ?|d)?(\d+))?", listed):
        yield from range(int(first), int(last or first) + 1)


def _times_a_day(words: _Words) -> int:
    """0 if it is not said to be daily."""
    several = r"\b(?:(twice|[234] times) (?:daily|(?:a|per) day)|(bi?d|tds|tid))\b"
    counts = set()
    while found := words.take(several):
        said = found[0][:2]
        counts.add(int(said[0]) if said[0].isdigit() else {"tw": 2, "bd": 2, "bi": 2}.get(said, 3))
    while words.take(r"\b(once (daily|(a|per) day)|od|qd)\b"):
        counts.add(1)
    is_daily = False
    while words.take(r"\b(daily|(every|each|a|per) day)\b(?! ?\d)"):
        is_daily = True
    if len(counts) > 1:
        raise InputError("It should be a schedule with one number of doses a day.")
    return next(iter(counts), int(is_daily))


def _lengths(words: _Words, cycle: Span | None) -> tuple[list[Span], list[Span]]:
    """The intervals, and the lengths of a cycle. Each is given once, with the shortest first."""
    cycles, intervals = [cycle] if cycle else [], []
    for form in (rf"({NUMBER})[ -]?({UNIT}) cycles?", rf"\bcycles? of ({NUMBER})[ -]?({UNIT})"):
        if found := words.take(form):
            cycles.append((number(found[1]), unit_named(found[2])))
    while interval := _interval(words):
        intervals.append(interval)
    first, second = ({in_days(n): n for n in reversed(each)} for each in (intervals, cycles))
    return sorted(first.values(), key=in_days), sorted(second.values(), key=in_days)


def _part_of_a_cycle(on: int, lengths: list[Span], is_daily: bool) -> Schedule | None:
    """Doses for the first `on` days of the longest length, at the shorter one or else daily."""
    *steps, whole = sorted({in_days(n): n for n in reversed(lengths)}.values(), key=in_days)
    step = in_days(steps[0]) if steps else 1
    if len(steps) + is_daily > 1 or step % 1 or not 0 < step <= on <= in_days(whole):
        return None
    return Schedule(*whole, tuple(range(1, on + 1, int(step))))


def _pattern(words: _Words, is_daily: bool, given: Span | None) -> Schedule | None:
    """The dosing days, and how often they come round."""
    length = r"(\d{1,3}) (day|week)s?"
    rest = words.take(rf"{length} on\b[ ,/]*(?:and |then )?{length} off\b")
    part = words.take(
        rf"(?:\bfor (?:the first )?|(?<!every )(?<![\w-])){length},? "
        r"(?:(?:of|in) (?=each|every|an? |the cycle)|(?=(?:each|every) cycle)|per (?=cycle))"
    )
    intervals, cycles = _lengths(words, given)
    lengths = [*intervals, *cycles]

    def days_in(found: re.Match[str], at: int = 1) -> int:
        return int(found[at]) * (7 if found[at + 1] == "week" else 1)

    if rest:
        whole = days_in(rest) + days_in(rest, 3)
        fits = all(in_days(each) <= whole for each in lengths) and not part
        found = _part_of_a_cycle(days_in(rest), [*lengths, (whole, "days")], is_daily)
        return found if fits else None
    if part:
        is_whole = len(set(map(in_days, lengths))) + is_daily > 1
        return _part_of_a_cycle(days_in(part), lengths, is_daily) if is_whole else None
    if len(intervals) > 1 or len(cycles) > 1 or not all(map(in_days, lengths)):
        return None
    run = re.search(rf"\bfor (?:the first )?{length}", words.left)
    if run and is_daily and lengths and days_in(run) <= in_days(lengths[0]):
        words.take(run[0])
        return _part_of_a_cycle(days_in(run), lengths, is_daily)
    listed = words.take(
        r"\b(?:days?|d) ?\d{1,3}(?:(?:[ ,&+-]|and|to)+(?:days? ?|d)?\d{1,3}\b(?! ?cycles))*"
    )
    days = tuple(_days(listed[0])) if listed else (1,)
    if is_daily and not listed:
        lengths = [] if intervals else [(1, "days"), *cycles]
    if not (lengths and days):
        return None
    every, cycle = lengths[0], lengths[-1]
    every = cycle if max(days) > in_days(every) else every  # as in weekly on days 1, 8 and 15
    short, long = sorted(map(in_days, (every, cycle)))
    if long % short and short != 1:
        return None
    return Schedule(*every, days, cycle=cycle if short != long else None)


def schedule(text: str, cycle: Span | None = None) -> Schedule:
    """Such as `Q3W`, `Days 1 and 8, every 3 weeks` or `Twice daily, 2 weeks on, 1 week off`."""
    words = _Words(text)
    words.take(r"\buntil (disease )?progression( or (unacceptable )?toxicity)?")
    a_day = _times_a_day(words)
    found = _pattern(words, bool(a_day), cycle)
    limit = words.take(
        rf"(?:({NUMBER} (?:cycles?|{UNIT}))|\bx ?(\d+)\b)(,? (?:of |in )?(?:each|every|a) cycle)?"
    )
    # A limit that fits inside a cycle may be for each cycle, or for good.
    is_unclear = limit and limit[3]
    if limit and found and found.cycle and "cycle" not in limit[0]:
        is_unclear = limit[2] or in_days(span(limit[1])) < in_days(found.cycle)
    filler = "once|on|of|in|a|each|every|the|cycles?|continuous(ly)?|for|up|to|max(imum)?"
    if not found or is_unclear or not words.has_only(filler):
        raise InputError(
            f"'{text[:60]}' should be a schedule, such as Q3W or Days 1 and 8, every 3 weeks."
        )
    return replace(found, a_day=a_day or 1, limit=(limit[1] or limit[2]) if limit else "")


def frequency(text: str) -> tuple[float, float, Unit] | None:
    """So many times in so long, if the text is such as `Every 3 months` or `2 per year`."""
    words = _Words(text.replace("/", " per "))
    if not (interval := _interval(words)):
        return None
    times = words.take(rf"^(twice|{NUMBER})")
    count = 1 if not times else 2 if times[0] == "twice" else number(times[0])
    return (count, *interval) if words.has_only("once|times?|x") and interval[0] else None


@dataclass(frozen=True)
class Stretch:
    start: float = 0
    end: float | None = None
    unit: Unit = "months"
    clock: Literal["model", "state", "death"] = "model"


def stretch_in(text: str) -> tuple[Stretch | None, str]:
    """Any stretch of time that a text names, such as `<30 days to death`, and the rest of it."""
    words = _Words(text.replace(">=", "≥").replace("<=", "≤"))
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
    stretch = Stretch(
        number(start),
        None if end is None else number(end),
        unit_named(spelt),
        "death" if is_to_death else "state" if is_since else "model",
    )
    return stretch, words.left + " progressed" * bool(is_since and "progress" in is_since[0])


def _counted(
    text: str, found: re.Match[str], first: float, last: str | None
) -> tuple[str, str | None]:
    """`Year 1` is the first year, but `Years 2-5` may begin after one year or after two."""
    if last == "":
        return f"{max(first - 1, 0):g}", f"{first:g}"
    if first == 0:
        return "0", last
    unit = unit_named(found["unit"])
    ends = (f"{s:g} to {last} {unit}" if last else f"from {s:g} {unit}" for s in (first - 1, first))
    raise TwoReadingsError(text, *(plain(text).replace(found[0], each) for each in ends))
