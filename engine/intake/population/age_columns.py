"""Which columns of a life table or of utility norms hold the ages, and each sex's values."""

import re
from dataclasses import dataclass, replace

from ...errors import InputError
from ..formats.raw_table import RawTable, plain, words

_SEXES = (("male", "males", "men", "man", "m"), ("female", "females", "women", "woman", "f"))
_BOTH_SEXES = {"persons", "person", "people", "all", "both", "both sexes", "total", "t", "btsx"}
# In order of preference, since a life table often has several of these.
_VALUES = ("qx", "q", "nqx", "probability", "prob", "mx", "nmx", "rate", "rates", "hazard")
_VALUES_OF_ANY_KIND = (*_VALUES, "utility", "mortality", "value", "mean")
_OPEN_AGE = re.compile(r"(?i)(?<=\d)\s*(\+|(and|&|or) (over|older|above))$")


@dataclass(frozen=True)
class SexColumn:
    rows: RawTable
    age: str
    value: str


def heading_words(column: str) -> list[str]:
    """Return the words of a heading, with the actuarial 'q(x)' and 'q_x' as 'qx'."""
    return words(re.sub(r"(?i)(?<![a-z])(n?[qm])[_( ]x\b", r"\1x", column))


def _preferred(columns: list[str], names: tuple[str, ...]) -> list[str]:
    """Return the columns that have the earliest of `names` as a word."""
    found = ([column for column in columns if name in heading_words(column)] for name in names)
    return next(filter(None, found), [])


def _side_by_side(table: RawTable, columns: list[str]) -> list[str]:
    """Return the column for males and that for females, or nothing."""
    of_each = [[c for c in columns if set(names) & set(words(c))] for names in _SEXES]
    if all(of_each):
        return [
            (_preferred(own, _VALUES) or table.matches(names, own))[0]
            for own, names in zip(of_each, _SEXES, strict=True)
        ]
    # ONS repeats its headings, under a row that names the sexes.
    if len(pair := _preferred(columns, ("qx", "nqx", "mx", "nmx"))) != 2:
        return []
    for row in reversed(table.titles):
        named = [i for cell in row for i, names in enumerate(_SEXES) if plain(cell) in names]
        if named == [1, 0]:
            return pair[::-1]
    return pair


def _rows_of_each_sex(table: RawTable, sex: str) -> list[RawTable]:
    cells = table.columns[sex]
    for cell in dict.fromkeys(cells):
        if plain(cell) not in {*_SEXES[0], *_SEXES[1], *_BOTH_SEXES}:
            cause = (
                f"'{cell[:40]}' is not a sex. Write male or female, since codes differ by source."
            )
            raise table.fault(cells.index(cell), sex, cause)
    found = [table.take([i for i, c in enumerate(cells) if plain(c) in names]) for names in _SEXES]
    for rows, names in zip(found, _SEXES, strict=True):
        if not len(rows):
            raise InputError(f"{table.name} has no rows for {names[1]}. Both sexes are needed.")
    return found


def sex_columns(table: RawTable) -> list[SexColumn]:
    """Return where the values for males are, and then those for females."""
    if age := table.find(("age", "x")):
        ages = [_OPEN_AGE.sub("", cell) for cell in table.columns[age]]
        table = replace(table, columns={**table.columns, age: ages})
        others = [column for column in table.columns if column != age]
        if sex := table.find(("sex", "gender"), others):
            others.remove(sex)
            if len(values := _preferred(others, _VALUES_OF_ANY_KIND) or others) == 1:
                return [SexColumn(rows, age, values[0]) for rows in _rows_of_each_sex(table, sex)]
        if pair := _side_by_side(table, others):
            return [SexColumn(table, age, column) for column in pair]
    raise InputError(
        f"{table.name} needs columns headed age, male and female, or else age, sex and one of "
        f"values, such as qx. Its columns are: {', '.join(table.columns)}."
    )


def column_of_tables(table: RawTable) -> str | None:
    """Return the column, such as the year, that tells apart several tables in one file."""
    males = sex_columns(table)[0]
    ages = males.rows.columns[males.age]
    sizes = {
        column: len(set(cells))
        for column, cells in males.rows.columns.items()
        if len(set(zip(ages, cells, strict=True))) > len(set(ages))
        and len(set(cells)) <= len(cells) / 2
        and column != males.value
    }
    return min(sizes, key=sizes.__getitem__, default=None)
