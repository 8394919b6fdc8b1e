"""The one exception that users are meant to see, and help with misspelt names."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user supplied cannot be used. The message says what, and why."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to `word`, or else lists them all."""
    by_lower = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), by_lower, n=1):
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower.values())}." if by_lower else "There are none."


def match_name(word: str, known: Iterable[str], what: str) -> str:
    """Return the known name that `word` spells, in any letter case, or raise `InputError`."""
    names = list(known)
    if not isinstance(word, str):
        raise InputError(f"Give the {what} by its name, not as {word!r}. {suggestion('', names)}")
    for name in names:
        if name.casefold() == word.strip().casefold():
            return name
    raise InputError(f"There is no {what} called '{word}'. {suggestion(word, names)}")
