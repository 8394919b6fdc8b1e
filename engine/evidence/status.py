"""Which rows of a status column are events, whether it holds codes, words or both."""

import re

import numpy as np

from ..arrays import Flags
from ..errors import InputError
from .headings import CENSORED, EITHER, EVENT, heading
from .numbers import looks_numeric, parse_number
from .status_words import key_in, key_in_title, said
from .table import MISSING, Table, words

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y"), 1),
    **dict.fromkeys(("false", "f", "no", "n"), 0),
}
_LABELLED = re.compile(r"(\d+)\s*[-:=.)( ]\s*[^\W\d].*|[^\W\d].*[(=:]\s*(\d+)\)?")
INTERVAL_CENSORED = (
    "Interval-censored rows cannot be fitted. Give one time for each patient, such as that of the "
    "assessment at which the event was found."
)


def _truth(text: str) -> int | None:
    """Of the one yes or no in a label."""
    found = {_TRUTH[word] for word in words(text) if word in _TRUTH}
    is_alone = all(w in _TRUTH or w.isdecimal() or w in ("if", "for", "and") for w in words(text))
    return found.pop() if is_alone and len(found) == 1 else None


def _code(cell: str) -> float | None:
    if labelled := _LABELLED.fullmatch(cell):
        return float(labelled[1] or labelled[2]) if (truth := _truth(cell)) is None else truth
    code = _TRUTH.get(cell.casefold(), parse_number(cell))
    return code if code is not None and code >= 0 and code == int(code) else None


def _yes_is_event(column: str) -> bool | None:
    """What a heading asks: a yes is an event under 'Death', and is not under 'Alive'."""
    named = heading(column)
    if named.has(*CENSORED, *EITHER, "alive"):
        is_mixed = named.has(*set(EVENT) - {"status"}, "no", "not", "non")
        return None if is_mixed else False
    meaning = said(" ".join(named.parts))
    if named.has("survival", "surv", "vital") and not meaning:
        return None
    return meaning is not False


def _titles_of(table: Table, column: str) -> tuple[list[str], list[str]]:
    """The stretches of the title rows that follow its name, and those that follow no column's."""
    names = "|".join(map(re.escape, sorted(table.columns, key=len, reverse=True)))
    start = re.compile(rf"(?i)(?<!=)(?<!= )\b({names})(?=\s*[:(\[]\s*\w+\W|\s+\d\s*=)")
    own, loose = list[str](), list[str]()
    for row in table.titles:
        first, *rest = start.split("; ".join(row))
        loose.append(first)
        pairs = zip(rest[::2], rest[1::2], strict=True)
        own += [text for name, text in pairs if name.casefold() == column.casefold()]
    return own, loose


def _stated_key(table: Table, column: str) -> list[tuple[int, str]]:
    """From its heading, else its label, else a title that names it."""
    texts = (column, table.labels.get(column, ""), "; ".join(_titles_of(table, column)[0]))
    return next(filter(None, map(key_in, texts)), [])


def _key(table: Table, column: str) -> dict[float, bool] | None:
    """Whether each code that is explained is an event. None if the key may be read two ways."""
    pairs, found = _stated_key(table, column), set[tuple[float, bool]]()
    is_numbered = any(map(looks_numeric, _filled(table, column)))
    for code, label in pairs:
        if (meaning := said(label)) is not None:
            found.add((code, meaning))
        elif is_numbered and (truth := _truth(label)) is not None:
            if (is_event := _yes_is_event(column)) is None:
                return None
            found.add((code, is_event == bool(truth)))
    if not pairs:
        found = {pair for text in _titles_of(table, column)[1] for pair in key_in_title(text)}
        # If it may be the key of another column, it can only confirm the heading.
        is_shared = found and sum(is_status(table, other) for other in table.columns) > 1
        if is_shared and _one_is_censored(dict(found)) != _by_heading(table, column):
            return None
    return dict(found) if len(dict(found)) == len(found) else None


def _one_is_censored(key: dict[float, bool]) -> bool | None:
    return not key[1] if 1 in key else key.get(0, key.get(2))


def _filled(table: Table, column: str) -> set[str]:
    return {cell for cell in set(table.columns[column]) if cell.casefold() not in MISSING}


def holds_statuses(table: Table, column: str) -> bool:
    cells = _filled(table, column)
    return 0 < len(cells) < 20 and all(said(c) is not None or _code(c) in (0, 1, 2) for c in cells)


def is_status(table: Table, column: str) -> bool:
    named = heading(column)
    is_outcome = named.names_outcome and not named.is_time
    return named.is_status or (is_outcome and holds_statuses(table, column))


def is_in_words(table: Table, column: str) -> bool:
    """If so, no code needs explaining."""
    return all(said(cell) is not None for cell in _filled(table, column))


def is_coded_as_in_r(table: Table, column: str) -> bool:
    """R's survival package takes 1 for censored and 2 for the event."""
    return {parse_number(cell) for cell in set(table.columns[column])} - {None, 1} == {2}


def marks_censoring(table: Table, column: str) -> bool | None:
    """Whether 1 means censored. None if it could mean either."""
    key = _key(table, column)
    return _by_heading(table, column) if key == {} else _one_is_censored(key or {})


def keyed_as_censoring(table: Table, column: str) -> bool | None:
    """Whether a key says that 1 means censored. None if none says, or the cells need none."""
    return None if is_in_words(table, column) else _one_is_censored(_key(table, column) or {})


def has_strange_key(table: Table, column: str) -> bool:
    """One in words that are not known, such as '(0=DOD, 1=NED)'."""
    is_numbered = any(map(looks_numeric, _filled(table, column)))
    return is_numbered and _key(table, column) == {} and bool(_stated_key(table, column))


def _by_heading(table: Table, column: str) -> bool | None:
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


def _event_code(used: set[float], is_censoring: bool, key: dict[float, bool]) -> float | None:
    """None if it is unclear. A key is set aside if the user has read 1 the other way."""
    if _one_is_censored(key) != is_censoring:
        key = {}
    events = [code for code in key if key[code]]
    if len(events) == 1 and used <= key.keys():
        return events[0]
    if is_censoring:  # ADaM gives each reason for censoring its own positive code
        code = 0 if 0 in used else 2 if used <= {1, 2} else None
    else:
        code = 1 if used <= {0, 1} or used <= {1, 2} else None
    return code if all(key[each] == (each == code) for each in used & key.keys()) else None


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
        if (is_event := said(cell)) is not None:
            meaning[cell] = is_event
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
    event_code = _event_code(used, bool(is_censoring), _key(table, column) or {})
    if event_code is None:
        odd = max(codes, key=codes.__getitem__)
        listed = ", ".join(f"{code:g}" for code in sorted(used)[:6])
        cause = f"with the codes {listed} it is unclear which is the event. Use 0 and 1."
        cause += f" In R, 3 marks an interval. {INTERVAL_CENSORED}" * (codes[odd] == 3)
        raise table.fault(cells.index(odd), column, cause)
    meaning |= {cell: code == event_code for cell, code in codes.items()}
    return np.array([meaning[cell] for cell in cells], dtype=bool)
