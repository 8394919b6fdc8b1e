"""Which rows of a status column are events, whether it holds codes, words or both."""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Flags
from ...errors import InputError
from ..formats.raw_table import MISSING, RawTable, plain, words
from ..notation.numbers import looks_numeric, parse_number
from .headings import CENSORED, EITHER, EVENT, heading
from .status_words import key_in, key_in_title, means_event

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y"), 1),
    **dict.fromkeys(("false", "f", "no", "n"), 0),
}
_LABELLED = re.compile(r"(\d+)\s*[-:=.)( ]\s*[^\W\d].*|[^\W\d].*[(=:]\s*(\d+)\)?")
INTERVAL_CENSORED = (
    "Interval-censored rows cannot be fitted. Give one time for each patient, such as that of the "
    "assessment at which the event was found."
)
_NAME_THE_EVENT = (
    "Say which values are events, with --event on the command line or 'event' in a case's evidence."
)


def _truth(text: str) -> int | None:
    """Return 1 or 0 if the text is a yes or a no, perhaps with a code beside it, or else None."""
    found = {_TRUTH[word] for word in words(text) if word in _TRUTH}
    is_alone = all(w in _TRUTH or w.isdecimal() or w in ("if", "for", "and") for w in words(text))
    return found.pop() if is_alone and len(found) == 1 else None


def _code(cell: str) -> float | None:
    """Return the whole-number code that a cell stands for, with yes as 1 and no as 0."""
    if labelled := _LABELLED.fullmatch(cell):
        truth = _truth(cell)
        return float(labelled[1] or labelled[2]) if truth is None else truth
    code = _TRUTH.get(cell.casefold(), parse_number(cell))
    return code if code is not None and code >= 0 and code == int(code) else None


def _yes_is_event(column: str) -> bool | None:
    """Return whether a yes is an event: True under 'Death', False under 'Alive', None if unsure."""
    named = heading(column)
    if named.has(*CENSORED, *EITHER, "alive"):
        is_mixed = named.has(*set(EVENT) - {"status"}, "no", "not", "non")
        return None if is_mixed else False
    meaning = means_event(" ".join(named.parts))
    if named.has("survival", "surv", "vital") and not meaning:
        return None
    return meaning is not False


def _titles_of(table: RawTable, column: str) -> tuple[list[str], list[str]]:
    """Return the parts of the titles that follow this column's name, and those that follow none."""
    names = "|".join(map(re.escape, sorted(table.columns, key=len, reverse=True)))
    start = re.compile(rf"(?i)(?<!=)(?<!= )\b({names})(?=\s*[:(\[]\s*\w+\W|\s+\d\s*=)")
    own, loose = list[str](), list[str]()
    for row in table.titles:
        first, *rest = start.split("; ".join(row))
        loose.append(first)
        pairs = zip(rest[::2], rest[1::2], strict=True)
        own += [text for name, text in pairs if name.casefold() == column.casefold()]
    return own, loose


def _stated_key(table: RawTable, column: str) -> list[tuple[int, str]]:
    """Return the key in the column's heading, or else its label, or else a title that names it."""
    texts = (column, table.labels.get(column, ""), "; ".join(_titles_of(table, column)[0]))
    return next(filter(None, map(key_in, texts)), [])


def _key(table: RawTable, column: str) -> dict[float, bool] | None:
    """Return whether each code that the file explains is an event.

    The result is empty if there is no key, and None if the key may be read two ways.
    """
    pairs = _stated_key(table, column)
    found: set[tuple[float, bool]] = set()
    is_numbered = any(map(looks_numeric, _filled(table, column)))
    for code, label in pairs:
        if (meaning := means_event(label)) is not None:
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
    if not is_in_words(table, column):  # '1: Alive' tells what '2: DOD' must be
        found |= {
            (code, m)
            for cell, code in _labelled(table, column)
            if (m := means_event(cell)) is not None
        }
    return dict(found) if len(dict(found)) == len(found) else None


def _labelled(table: RawTable, column: str) -> list[tuple[str, float]]:
    """Return the cells that hold both a code and words, as '1: Alive' does, with their codes."""
    matches = filter(None, map(_LABELLED.fullmatch, _filled(table, column)))
    return [(m[0], float(m[1] or m[2])) for m in matches if _truth(m[0]) is None]


def _one_is_censored(key: dict[float, bool]) -> bool | None:
    """Return whether a key makes 1 censored. If it omits 1, 1 is the opposite of 0, or of 2."""
    return not key[1] if 1 in key else key.get(0, key.get(2))


def _filled(table: RawTable, column: str) -> set[str]:
    return {cell for cell in set(table.columns[column]) if cell.casefold() not in MISSING}


def holds_statuses(table: RawTable, column: str) -> bool:
    cells = _filled(table, column)
    return 0 < len(cells) < 20 and all(
        means_event(c) is not None or _code(c) in (0, 1, 2) for c in cells
    )


def is_status(table: RawTable, column: str) -> bool:
    named = heading(column)
    is_outcome = named.names_outcome and not named.is_time
    return named.is_status or (is_outcome and holds_statuses(table, column))


def is_in_words(table: RawTable, column: str) -> bool:
    """Return whether every status is in words that are understood, so that no key is needed."""
    return all(means_event(cell) is not None for cell in _filled(table, column))


def is_coded_as_in_r(table: RawTable, column: str) -> bool:
    """Return whether the codes are those of R's survival package: 1 censored, and 2 the event."""
    return {parse_number(cell) for cell in set(table.columns[column])} - {None, 1} == {2}


def marks_censoring(table: RawTable, column: str) -> bool | None:
    """Return whether 1 means censored, by the key or else the heading. None means either."""
    key = _key(table, column)
    return _by_heading(table, column) if key == {} else _one_is_censored(key or {})


def keyed_as_censoring(table: RawTable, column: str) -> bool | None:
    """Return whether a key says that 1 means censored, or None if none says or none is needed."""
    return None if is_in_words(table, column) else _one_is_censored(_key(table, column) or {})


def value_labels_censor_one(table: RawTable, column: str) -> bool:
    """Return whether the cells' own words, as in '1: Alive', show that 1 means censored."""
    is_explained = any(means_event(cell) is not None for cell, _ in _labelled(table, column))
    return is_explained and bool(keyed_as_censoring(table, column))


def has_strange_key(table: RawTable, column: str) -> bool:
    """Return whether the column has a key in words that are not known, as in '(0=DOD, 1=NED)'."""
    is_numbered = any(map(looks_numeric, _filled(table, column)))
    # Of 1 and 2, either may be the event, whereas 0 seldom is.
    is_labelled = {code for _, code in _labelled(table, column)} == {1, 2}
    has_key = (is_numbered and bool(_stated_key(table, column))) or is_labelled
    return has_key and not is_in_words(table, column) and _key(table, column) == {}


def unknown_among_known(table: RawTable, column: str) -> list[str]:
    """Return the statuses such as '2: Transplant' that stand beside 'Alive' and 'Dead'."""
    values = status_values(table, column)
    has_both = {True, False} <= set(map(means_event, values))
    unknown = (cell for cell, _ in _labelled(table, column) if means_event(cell) is None)
    return sorted(unknown) if has_both else []


def is_labelled_as_censoring(table: RawTable, column: str) -> bool:
    """Return whether only its variable's label, such as 'Alive', says that 1 is no event."""
    is_unexplained = _key(table, column) == {} and _by_heading(table, column) is False
    is_coded = not is_in_words(table, column)
    return means_event(table.labels.get(column, "")) is False and is_unexplained and is_coded


def _by_heading(table: RawTable, column: str) -> bool | None:
    """Return whether the heading and codes suggest that 1 means censored, or None if unclear."""
    named = heading(column)
    names_event, names_censoring = named.has(*EVENT), named.has(*CENSORED, "alive")
    is_negated = named.has("no", "not", "non") or named.parts[-1:] == ("free",)
    if is_negated or (names_event and names_censoring) or (named.has(*EITHER) and not names_event):
        return None
    if is_coded_as_in_r(table, column):
        return None if names_censoring else True
    return names_censoring


def may_mean_the_opposite(table: RawTable, column: str) -> bool:
    """Return whether the column holds codes under a heading such as 'censored', with no key.

    Under that heading survHE and several textbooks put 1 for the event. CNSR is not in doubt,
    since it is a standard.
    """
    is_plain = heading(column).has(*set(CENSORED) - {"cnsr"}) and not _key(table, column)
    return is_plain and any(parse_number(cell) is not None for cell in _filled(table, column))


def _event_code(used: set[float], is_censoring: bool, key: dict[float, bool]) -> float | None:
    """Return which of the `used` codes is the event, or None if it is unclear.

    The key is set aside if the user has read 1 the other way.
    """
    if _one_is_censored(key) != is_censoring:
        key = {}
    events = [code for code in key if key[code]]
    if len(events) == 1 and used <= key.keys():
        return events[0]
    code: int | None
    if is_censoring and (0 in used or key.get(0)):
        code = 0  # ADaM gives each reason for censoring its own positive code
    elif is_censoring:
        code = 2 if used <= {1, 2} else None
    else:
        code = 1 if used <= {0, 1} or used <= {1, 2} else None
    return code if all(key[each] == (each == code) for each in used & key.keys()) else None


def status_values(table: RawTable, column: str) -> list[str]:
    return sorted(_filled(table, column))


def _spellings(cell: str) -> set[str | float]:
    """Return the ways to name a status: '2: Dead' is also 2, 2.0 and dead."""
    found: set[str | float] = {plain(cell)}
    if labelled := _LABELLED.fullmatch(cell):
        code = labelled[1] or labelled[2]
        found |= {float(code), plain(cell.replace(code, "", 1).strip(" -:=.()"))}
    elif (number := _TRUTH.get(cell.casefold(), parse_number(cell))) is not None:
        found.add(number)
    return found


def cells_named(table: RawTable, column: str, value: str) -> set[str]:
    """Return the statuses in the column that a user means by `value`."""
    cells, number = _filled(table, column), _TRUTH.get(plain(value), parse_number(value))
    exact = {cell for cell in cells if plain(cell) == plain(value)}
    numbered = {cell for cell in cells if number in _spellings(cell)}
    return (exact | numbered) or {cell for cell in cells if plain(value) in _spellings(cell)}


def _named_events(table: RawTable, column: str, values: Sequence[str]) -> dict[str, bool]:
    """Return whether each status is an event, given those that are. Any other is censored."""
    cells, filled = table.columns[column], _filled(table, column)
    for cell in dict.fromkeys(cells):
        if cell not in filled:
            cause = f"'{cell}' is not a status." if cell else "the cell is empty."
            raise table.fault(cells.index(cell), column, cause)
    events = {cell for value in values for cell in cells_named(table, column, value)}
    if not events:
        raise InputError(
            f"{table.name}, column '{column}': no row has the status {' or '.join(values)}. "
            f"It holds: {', '.join(status_values(table, column)[:8])}."
        )
    return {cell: cell in events for cell in filled}


def _usual_events(table: RawTable, column: str, is_censoring: bool | None) -> dict[str, bool]:
    """Return whether each status is an event, by its words, its key or the usual codes."""
    cells = table.columns[column]
    meaning: dict[str, bool] = {}
    codes: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        if (is_event := means_event(cell)) is not None:
            meaning[cell] = is_event
        elif (code := _code(cell)) is not None:
            codes[cell] = code
        else:
            found = f"'{cell[:40]}' is not a status" if cell else "the cell is empty"
            cause = f"{found}. Use 1 or 'event' for an event, and 0 or 'censored' otherwise."
            if cell.casefold() not in MISSING:
                cause += f" Or keep it as it is. {_NAME_THE_EVENT}"
            raise table.fault(cells.index(cell), column, cause)
    used = set(codes.values())
    if not used:
        return meaning
    if is_censoring is None:
        raise InputError(
            f"{table.name}, column '{column}': does 1 mean an event, or censored? "
            "Say which in its heading, as in 'status (1=event)' or 'status (1=censored)'."
        )
    event_code = _event_code(used, is_censoring, _key(table, column) or {})
    if event_code is None:
        odd = max(codes, key=codes.__getitem__)
        listed = ", ".join(status_values(table, column)[:6])
        cause = f"with the codes {listed} it is unclear which is the event. {_NAME_THE_EVENT}"
        if codes[odd] == 3:
            cause += f" In R, 3 marks an interval. {INTERVAL_CENSORED}"
        raise table.fault(cells.index(odd), column, cause)
    return meaning | {cell: code == event_code for cell, code in codes.items()}


def read_events(
    table: RawTable, column: str, is_censoring: bool | None, values: Sequence[str] = ()
) -> Flags:
    """Return which rows are events.

    `values` are the statuses that the user calls events. Without them, `is_censoring` is whether
    1 means censored.
    """
    cells = table.columns[column]
    for cell in dict.fromkeys(cells):
        own = {word for word in words(cell) if not word.isdecimal()}
        if "interval" in own or own in ({"left"}, {"left", "censored"}):
            cause = f"it is '{cell[:40]}'. {INTERVAL_CENSORED}"
            raise table.fault(cells.index(cell), column, cause)
    if values:
        meaning = _named_events(table, column, values)
    else:
        meaning = _usual_events(table, column, is_censoring)
    return np.array([meaning[cell] for cell in cells], dtype=bool)


def likely_events(table: RawTable, column: str) -> list[str] | None:
    """Return the statuses that would be read as events, or None if the user has to say."""
    values = status_values(table, column)
    cells = table.columns[column]
    one_of_each = table.take([cells.index(value) for value in values])
    try:
        events = read_events(one_of_each, column, marks_censoring(table, column))
    except InputError:
        return None
    return [value for value, is_event in zip(values, events, strict=True) if is_event]


def is_yes_or_no(table: RawTable, column: str) -> bool:
    """Return whether saying what 1 means is enough to read the column."""
    cells = _filled(table, column)
    if is_in_words(table, column):
        return len(set(map(plain, cells))) <= 2
    codes = {_code(cell) for cell in cells if means_event(cell) is None}
    codes |= {code for _, code in _labelled(table, column)}
    return codes <= {0, 1} or codes <= {1, 2}
