"""The length of time that a table's figures are for, and which words in its prose say so."""

import re
from collections.abc import Iterator
from itertools import takewhile

from ..notation import quantities
from ..notation.quantities import UNIT, plain

EXPOSURE = r"(?:patient|person|subject)(?:[ -]|s per )"
_ADVERB = r"daily|weekly|fortnightly|monthly|quarterly|yearly|annual(?:ly|i[sz]ed)?"
PERIOD = (
    rf"(?:\bper |/ ?|\b(?:a(?! \d)|each|every) )(?:model |treatment )?"
    rf"(?P<noun>(?:\d[\d,.]*[ -])?(?:{EXPOSURE})?{UNIT}|cycle|annum|quarter|fortnight)"
    rf"(?: (?:model |treatment )?cycle)?|"
    rf"(?P<per>\bper )?(?<![a-z]-)(?<!twice )(?<!times )(?<!half )"
    rf"\b(?P<adverb>(?:\d+-|(?<!table )(?<![\d.])\d+ (?=weekly|monthly))?(?:{_ADVERB}))\b"
    rf"(?: (?:model |treatment )?cycle)?"
)
_NAMED = {"quarter": "3 months", "fortnight": "2 weeks"}
_PLAIN = (  # words that may stand between a period and what it is for
    "a the of and by for in per is are were all each shown given reported expressed presented "
    "stated as note mean average estimated assumed model modelled base case patient patients unit "
    "cost costs drug acquisition health healthcare care medical state states arm resource "
    "resources disease management monitoring routine follow up adverse event events ae aes grade "
    "3 4 5 treatment treatments related emergent subsequent therapy summary"
)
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
    return _NAMED.get(unit.removesuffix("ly")) or f"{count or 1} {quantities.unit_named(unit)}"


def period_in(text: str) -> str:
    """What a text says that amounts are for: a length of time, "cycle", or nothing."""
    found = re.search(PERIOD, plain(text))
    return _length(found) if found else ""


def is_a_period(per: str) -> bool:
    return per == "cycle" or per[:1].isdigit()


def spoken(per: str) -> str:
    """Such as "a month" or "3 months"."""
    return f"a {per.removeprefix('1 ').removesuffix('s')}" if per[:2] in ("1 ", "cy") else per


def scopes(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each period with the words that it governs, nearest first.

    "Weekly" governs those after it, and "per week" those before.
    """
    found = list(re.finditer(PERIOD, text))
    for index, each in enumerate(found):
        before = text[found[index - 1].end() if index else 0 : each.start()]
        after = text[each.end() : found[index + 1].start() if index + 1 < len(found) else None]
        leads = each["adverb"] and not each["per"] and re.match(r" (?!and\b|in\b|for\b)\w", after)
        if leads or not before.strip():
            yield _length(each), re.findall(r"\w+", after)
        else:
            yield _length(each), re.findall(r"\w+", before)[::-1]


def has(words: list[str], pattern: str) -> bool:
    return any(re.search(pattern, word) for word in words)


def stated(caption: str, notes: list[str], subject: str, other: str) -> list[str]:
    """The periods given to `subject`, with a blank if one of them may be something else's."""
    found = [
        (per, words)
        for per, words in scopes(title_of(caption))
        if has(words, subject) or not has(words, other)
    ]
    subject += "|^(values|figures|numbers|data)$"
    found += [
        (per, words)
        for sentence in sentences(notes)
        for per, words in scopes(sentence)
        if set(words) <= {"note", "all", "shown"} or (has(words, subject) and not has(words, other))
    ]
    between = (takewhile(lambda word: not re.search(subject, word), words) for _, words in found)
    is_doubtful = any(set(words) - set(_PLAIN.split()) for words in between)
    return list(dict.fromkeys(per for per, _ in found)) + [""] * is_doubtful
