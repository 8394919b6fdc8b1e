"""What words say of an outcome: in a status such as 'No progression', or a key such as '0=dead'."""

import re

from ..formats.raw_table import words

_DIED = {"dead", "died", "deceased"}
_EVENT_WORDS = {*_DIED, "event", "death", "failed", "failure"}
_EVENT_WORDS |= {"progressed", "progression", "relapse", "relapsed", "recurrence", "recurred"}
_CENSORED_WORDS = {"censored", "censor", "alive", "lost", "living"}
# As in 'died of other causes' and 'progression after two missed visits', which may be censored.
_UNCLEAR = {"other", "interval", "left", "missed"}
_CLAUSE = re.compile(r"[,;:.()]|\s[-–]\s|\b(?:and|but|then|with|before|prior to|until|at|after)\b")
_DENIAL = re.compile(r"\b(?:no|not|non|never|neither|without|absence of|free (?:of|from))\b")
_DENIED_AFTER = re.compile(
    rf"((?:\w+ or )*(?:{'|'.join(sorted(_EVENT_WORDS))}|disease))"
    r"(?:\W*(?:free\b(?! of| from)|no$|none$|absent$)"
    r"| not (?:yet )?(?:observed|reported|recorded|documented|reached|seen)\b)"
)
_CODE, _LABEL = r"(?<![\d.])(?P<code>\d)(?!\.?\d)", r"(?P<label>[^\W\d][^\d,;=:()\[\]]*)"
# Each way to write a key, and the fewest codes that tell it from words such as 'Table 2: death'.
_KEYS = (
    (re.compile(rf"{_CODE}\s*=\s*{_LABEL}"), 1),
    (re.compile(rf"\b(?![nN]\b){_LABEL}=\s*{_CODE}"), 1),
    (re.compile(rf"{_CODE}\s*[-–.):]?\s*{_LABEL}"), 2),
    (re.compile(rf"{_LABEL}[:(]\s*{_CODE}"), 2),
    (re.compile(rf"[(\[]{_CODE}(?: ?[-–] | ?: ?| if | for )(?P<label>[a-zA-Z ]+)[)\]]"), 1),
)


def means_event(text: str) -> bool | None:
    """Return whether words such as 'Died' or 'Disease-free' mean an event, or None if unclear.

    A denial reaches to the end of its clause, as in 'No documented progression or death'.
    """
    phrase = re.sub(r"[^\W_]+", lambda word: " ".join(words(word[0])), text.replace("_", " "))
    phrase = _DENIED_AFTER.sub(r",no \1,", re.sub(r"\s*/\s*", " or ", phrase))
    stated, denied = set[str](), set[str]()
    for clause in _CLAUSE.split(phrase):
        before, *after = map(words, _DENIAL.split(clause))
        if denied & _EVENT_WORDS and set(before) & (_EVENT_WORDS - _DIED):
            return None  # in 'no progression, death' the denial may or may not go on
        if re.search(r"\bnon\W+\w+\W", clause) and _EVENT_WORDS & set(after[-1][1:]):
            return None  # a 'non-cancer death' is a death
        if not all(map(_denies_all, after)):
            return None
        stated.update(before)
        denied.update(*after)
    if stated & _UNCLEAR:
        return None
    is_event, is_censored = bool(stated & _EVENT_WORDS), bool(stated & _CENSORED_WORDS)
    if is_event or is_censored:
        return is_event if is_event != is_censored else None
    if denied & {*_EVENT_WORDS, "disease"}:
        return None if "censored" in denied and "or" in denied else False
    return True if "censored" in denied else None


def _denies_all(scope: list[str]) -> bool:
    """Return whether a denial clearly covers every outcome in the words after it.

    Two outcomes need an 'or' between them: 'no progression died' may tell of a death.
    """
    choices = re.split(r"\bn?or\b", " ".join(scope))
    return all(len(set(each.split()) & (_EVENT_WORDS - {"event"})) < 2 for each in choices)


def key_in_title(text: str) -> set[tuple[float, bool]]:
    """Return the (code, is an event) pairs of a key in a title.

    A title may be about anything, so a key must read '0=dead', or give both meanings.
    """
    found = {
        (float(c), meaning)
        for c, label in key_in(text)
        if (meaning := means_event(label)) is not None
    }
    is_whole = len({meaning for _, meaning in found}) == 2 and all(c <= 2 for c, _ in found)
    is_counted = re.search(r"(?i)\b(table|figure|fig|part|cohort|cut|n)\W*\d", text)
    return found if _KEYS[0][0].search(text) or (is_whole and not is_counted) else set()


def key_in(text: str) -> list[tuple[int, str]]:
    """Return each code with its label, from '1=dead', 'dead=1', '1 - dead, 2 - alive' and so on."""
    found = [
        pairs
        for pattern, fewest in _KEYS
        if len(pairs := [(int(m["code"]), m["label"]) for m in pattern.finditer(text)]) >= fewest
    ]
    return max(found[:1] if "=" in text else found, key=len, default=[])
