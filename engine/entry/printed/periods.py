"""The length of time that a table's figures are for, and which words in its prose say so."""

import re
from collections.abc import Iterator

from ...evidence import phrases
from ...evidence.phrases import UNIT, plain

EXPOSURE = r"(?:patient|person|subject)[ -]"
_ADVERB = r"daily|weekly|fortnightly|monthly|quarterly|yearly|annual(?:ly|i[sz]ed)?"
PERIOD = (
    rf"(?:\bper |/ ?|\b(?:a|each|every) )(?:model |treatment )?"
    rf"(?P<noun>(?:\d[\d,.]*[ -])?(?:{EXPOSURE})?{UNIT}|cycle|annum|quarter|fortnight)"
    rf"(?: (?:model |treatment )?cycle)?|"
    rf"(?P<per>\bper )?(?<!bi-)(?<!semi-)(?<!half-)(?<!twice )(?<!twice-)"
    rf"\b(?P<adverb>(?:\d+-|(?<!table )(?<![\d.])\d+ (?=weekly|monthly))?(?:{_ADVERB}))\b"
    rf"(?: (?:model |treatment )?cycle)?"
)
_NAMED = {"quarter": "3 months", "fortnight": "2 weeks"}
_NUMBERED = r"(?i)^\s*table\s*[a-z]?[\d.-]*\d[a-z]?\b[\s.:–-]*"


def title_of(caption: str) -> str:
    """Without its number, which would join the words after it."""
    return plain(re.sub(_NUMBERED, "", caption))


def sentences(texts: list[str]) -> list[str]:
    return [each for text in texts for each in re.split(r"[.;] ", plain(text))]


def _length(found: re.Match[str]) -> str:
    text = re.sub(EXPOSURE, "", found["noun"] or found["adverb"]).replace(",", "")
    if text == "cycle":
        return text
    count, _, unit = text.replace("-", " ").rpartition(" ")
    return _NAMED.get(unit.removesuffix("ly")) or f"{count or 1} {phrases.unit_named(unit)}"


def period_in(text: str) -> str:
    """What a text says that amounts are for: a length of time, "cycle", or nothing."""
    found = re.search(PERIOD, plain(text))
    return _length(found) if found else ""


def is_a_period(per: str) -> bool:
    return per == "cycle" or per[:1].isdigit()


def spoken(per: str) -> str:
    """Such as "a month" or "3 months"."""
    return f"a {per.removeprefix('1 ').removesuffix('s')}" if per[:2] in ("1 ", "cy") else per


def scopes(text: str) -> Iterator[tuple[str, str]]:
    """Each period with the words that it governs: "weekly" those after it, "per week" before."""
    found = list(re.finditer(PERIOD, text))
    for index, each in enumerate(found):
        before = text[found[index - 1].end() if index else 0 : each.start()]
        after = text[each.end() : found[index + 1].start() if index + 1 < len(found) else None]
        leads = each["adverb"] and not each["per"] and re.match(r" (?!and\b|in\b|for\b)\w", after)
        yield _length(each), after if leads or not before.strip() else before


def stated(caption: str, notes: list[str], subject: str, other: str) -> list[str]:
    """The periods given to `subject`. One that governs only `other` things is not among them."""
    found = [
        per
        for per, words in scopes(title_of(caption))
        if re.search(subject, words) or not re.search(other, words)
    ]
    for sentence in sentences(notes):
        for per, words in scopes(sentence):
            is_about = re.search(rf"{subject}|\b(values|figures|numbers|data)\b", words)
            is_bare = not re.search(r"\w", re.sub(r"\b(notes?|all|shown|given)\b", "", words))
            found += [per] * bool(is_bare or (is_about and not re.search(other, words)))
    return list(dict.fromkeys(found))
