"""Which rows of a status column are events, whether it holds codes, words or both."""

import re

import numpy as np

from ..arrays import Flags
from ..errors import InputError
from .headings import CENSORED, EITHER, EVENT, heading
from .numbers import parse_number
from .table import MISSING, Table, words

_EVENT_WORDS = {"event", "dead", "death", "died", "deceased", "failed", "failure"}
_EVENT_WORDS |= {"progressed", "progression", "relapse", "relapsed", "recurrence", "recurred"}
_CENSORED_WORDS = {"censored", "censor", "alive", "lost", "living"}
_NEGATED = re.compile(r"\b(?:no|not|non|without) (?:\w+ )?(\w+)|\b(\w+?) ?free\b")
_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y"), 1),
    **dict.fromkeys(("false", "f", "no", "n"), 0),
}
_LABELLED = re.compile(r"(\d+)\s*[-:=.)( ]\s*[^\W\d].*|[^\W\d].*[(=:]\s*(\d+)\)?")
INTERVAL_CENSORED = (
    "Interval-censored rows cannot be fitted. Give one time for each patient, such as that of the "
    "assessment at which the event was found."
)


def _said(text: str) -> bool | None:
    """Whether words such as 'Died' or 'Disease-free' mean an event. None if they do not say."""
    phrase = " ".join(words(text))
    denied = {word for pair in _NEGATED.findall(phrase) for word in pair}
    stated = set(_NEGATED.sub("", phrase).split())
    if stated & {"other", "interval", "left"}:  # as in 'died of other causes'
        return None
    is_event, is_censored = bool(stated & _EVENT_WORDS), bool(stated & _CENSORED_WORDS)
    if is_event or is_censored:
        return is_event if is_event != is_censored else None
    if denied & {*_EVENT_WORDS, "disease"}:
        return False
    return True if "censored" in denied else None


def _code(cell: str) -> float | None:
    if labelled := _LABELLED.fullmatch(cell):
        return float(labelled[1] or labelled[2])
    code = _TRUTH.get(cell.casefold(), parse_number(cell))
    return code if code is not None and code >= 0 and code == int(code) else None


def _key(table: Table, column: str) -> dict[float, bool]:
    """The codes that a heading or label explains, as '(0=dead)' does: is each an event?"""
    described = f"{column};{table.labels.get(column, '')}"
    pairs = re.findall(r"(\d)\s*[=:]\s*([^\W\d][^\d,;)]*)", described)
    return {float(code): said for code, text in pairs if (said := _said(text)) is not None}


def _filled(table: Table, column: str) -> set[str]:
    return {cell for cell in set(table.columns[column]) if cell.casefold() not in MISSING}


def holds_statuses(table: Table, column: str) -> bool:
    cells = _filled(table, column)
    return 0 < len(cells) < 20 and all(_said(c) is not None or _code(c) in (0, 1, 2) for c in cells)


def is_in_words(table: Table, column: str) -> bool:
    """If so, no code needs explaining."""
    return all(_said(cell) is not None for cell in _filled(table, column))


def is_coded_as_in_r(table: Table, column: str) -> bool:
    """R's survival package takes 1 for censored and 2 for the event."""
    return {parse_number(cell) for cell in set(table.columns[column])} - {None, 1} == {2}


def marks_censoring(table: Table, column: str) -> bool | None:
    """Whether 1 means censored. None if it could mean either."""
    if key := _key(table, column):
        return not key[1] if 1 in key else key.get(0, key.get(2))
    named = heading(column)
    names_event, names_censoring = named.has(*EVENT), named.has(*CENSORED, "alive")
    is_negated = named.has("no", "not", "non") or named.parts[-1:] == ("free",)
    if is_negated or (names_event and names_censoring) or (named.has(*EITHER) and not names_event):
        return None
    if is_coded_as_in_r(table, column):
        return None if names_censoring else True
    return names_censoring


def may_mean_the_opposite(table: Table, column: str) -> bool:
    """Under 'censored', survHE and several textbooks put 1 for the event. CNSR is a standard."""
    is_plain = heading(column).has(*set(CENSORED) - {"cnsr"}) and not _key(table, column)
    return is_plain and any(parse_number(cell) is not None for cell in _filled(table, column))


def read_events(table: Table, column: str, is_censoring: bool | None) -> Flags:
    """`is_censoring` is whether 1 means censored."""
    cells = table.columns[column]
    meaning: dict[str, bool] = {}
    codes: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        if {"interval", "left"} & set(words(cell)):
            raise table.fault(
                cells.index(cell), column, f"it is '{cell[:40]}'. {INTERVAL_CENSORED}"
            )
        if (said := _said(cell)) is not None:
            meaning[cell] = said
        elif (code := _code(cell)) is not None:
            codes[cell] = code
        else:
            found = f"'{cell[:40]}' is not a status" if cell else "the cell is empty"
            cause = f"{found}. Use 1 or 'event' for an event, and 0 or 'censored' otherwise."
            raise table.fault(cells.index(cell), column, cause)
    used = set(codes.values())
    if used and is_censoring is None:
        raise InputError(
            f"{table.name}, column '{column}': does 1 mean an event, or censored? "
            "Say which in its heading, as in 'status (1=event)' or 'status (1=censored)'."
        )
    if is_censoring:  # ADaM gives each reason for censoring its own positive code
        event_code = 0 if 0 in used else 2 if used <= {1, 2} else None
    else:
        event_code = 1 if used <= {0, 1} or used <= {1, 2} else None
    if event_code is None:
        odd = max(codes, key=codes.__getitem__)
        listed = ", ".join(f"{code:g}" for code in sorted(used)[:6])
        cause = f"with the codes {listed} it is unclear which is the event. Use 0 and 1."
        cause += f" In R, 3 marks an interval. {INTERVAL_CENSORED}" * (codes[odd] == 3)
        raise table.fault(cells.index(odd), column, cause)
    meaning |= {cell: code == event_code for cell, code in codes.items()}
    return np.array([meaning[cell] for cell in cells], dtype=bool)
