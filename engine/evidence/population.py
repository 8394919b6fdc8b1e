"""Life tables and utility norms: a value for each age and sex."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .sheets import read_bytes
from .table import Table, read_table, words

DATA = Path(__file__).parents[2] / "data"
LIFE_TABLES = {
    "England": "life_table_england_2022_2024.csv",
    "United States": "life_table_us_2014.csv",
}
NORMS = {"3L": "utility_norms_eq5d_3l.csv", "5L": "utility_norms_eq5d_5l.csv"}


@dataclass(frozen=True, eq=False)
class AgeTable:
    ages: Array
    values: Array  # (2, ages): male, then female

    def at_completed(self, ages: Array) -> Array:
        """The row of the last birthday. The end rows serve for ages outside the table."""
        rows = np.searchsorted(self.ages, ages + 1e-9, side="right") - 1
        return self.values[:, np.maximum(rows, 0)]

    def interpolated(self, ages: Array) -> Array:
        return np.array([np.interp(ages, self.ages, sex) for sex in self.values])


@cache
def bundled(file: str) -> AgeTable:
    return read_age_table(read_table(file, read_bytes(DATA / "population" / file)))


def read_age_table(table: Table) -> AgeTable:
    """Columns age, male and female; or a sheet of the ONS workbook, with qx for males first."""
    age = table.find(("age", "x"))
    sexes = [table.find(("male", "males", "men")), table.find(("female", "females", "women"))]
    if len(ons := [column for column in table.columns if words(column)[:1] == ["qx"]]) == 2:
        sexes = list(ons)
    if age is None or None in sexes:
        raise InputError(
            f"{table.name} needs columns headed age, male and female. "
            f"Its columns are: {', '.join(table.columns)}."
        )
    table = table.take(np.argsort(table.numbers(age), kind="stable").tolist())
    ages = table.numbers(age)
    table.require(ages >= 0, age, "is negative.")
    table.require(np.diff(ages, prepend=-1) > 0, age, "appears twice.")
    values = []
    for column in filter(None, sexes):
        values.append(table.numbers(column))
        table.require((values[-1] >= 0) & (values[-1] <= 1), column, "is outside 0 to 1.")
    return AgeTable(ages, np.array(values))
