"""The variables of a SAS, Stata or R data set, as columns of text with their labels."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

_STATUS = re.compile(r"(?i)stat|event|cens|cnsr|fail|dea[dt]|died|^_?d$")


@dataclass(frozen=True)
class Variable:
    name: str
    cells: list[str]
    label: str = ""  # the description that its program keeps, which may give a unit or a key


@dataclass(frozen=True)
class Dataset:
    variables: Sequence[Variable]
    notes: tuple[str, ...] = ()  # about anything that was not read


Datasets = Iterator[tuple[str, Dataset]]  # each with its name in the file


def cell_text(value: object) -> str:
    """Return a value as a cell would show it. A missing value is blank."""
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        try:
            return value.decode().strip()
        except UnicodeDecodeError:
            return value.decode("cp1252", "replace").strip()
    text = str(value).strip()
    return text if isinstance(value, str) else text.removesuffix(".0").removesuffix(" 00:00:00")


def with_value_labels(name: str, codes: Iterable[str], labels: Mapping[str, str]) -> list[str]:
    """Replace each code by its value label.

    A status keeps its code as well, in case its words say nothing that is known. So does a code
    that shares its label with another, since the file tells the two apart.
    """
    uses = Counter(labels.values())
    shown = {
        code: f"{code}: {label}" if _STATUS.search(name) or uses[label] > 1 else label
        for code, label in labels.items()
        if code and label and label != code
    }
    return [shown.get(code, code) for code in codes]
