"""Life tables and utility norms: a value for each age and sex."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..formats.raw_table import RawTable, read_table
from ..formats.sheets import read_bytes
from .age_columns import SexColumn, column_of_tables, heading_words, sex_columns

DATA = Path(__file__).parents[3] / "data"
LIFE_TABLES = {
    "England": "life_table_england_2022_2024.csv",
    "United States": "life_table_us_2014.csv",
}
NORMS = {"3L": "utility_norms_eq5d_3l.csv", "5L": "utility_norms_eq5d_5l.csv"}
# What a life table holds: yearly probabilities of death (qx), central death rates (mx), or
# probabilities of dying before the age of the next row (nqx).
MortalityMeasure = Literal["probability", "rate", "interval"]
_OLDEST = 150
_PROBABILITY = re.compile(r"\b(qx?|prob|probabilit(y|ies))\b")
_CENTRAL_RATE = re.compile(r"\b(n?mx|central|hazards?|death rates?|person years?|force of)\b")
_ANY_RATE = re.compile(r"\brates?\b")
_YEARLY = re.compile(r"\b(yearly|annual|(one|1|a|single) year)\b")
_PER = re.compile(r"\bper (10+(?: 000)*|1(?: 000)+)\b")


@dataclass(frozen=True, eq=False)
class AgeTable:
    ages: Array
    values: Array  # (2, ages): male, then female
    doubts: tuple[str, ...] = ()  # why a life table may not have been read as was meant

    def at_completed(self, ages: Array) -> Array:
        """Return the values at each age's last birthday. The end rows cover ages off the table."""
        rows = np.searchsorted(self.ages, ages + 1e-9, side="right") - 1
        return self.values[:, np.maximum(rows, 0)]

    def for_every_age(self) -> "AgeTable":
        """Return the same table, with each row repeated until the age of the next."""
        ages = np.union1d(self.ages, np.arange(np.ceil(self.ages[0]), min(self.ages[-1], _OLDEST)))
        return AgeTable(ages, self.at_completed(ages))

    def interpolated(self, ages: Array) -> Array:
        return np.array([np.interp(ages, self.ages, sex) for sex in self.values])


@cache
def bundled(file: str) -> AgeTable:
    return read_age_table(read_table(file, read_bytes(DATA / "population" / file)))


def _descriptions(column: SexColumn) -> list[str]:
    """Return what the file says of the values: in their heading or label, then in its titles."""
    own = f"{column.value} {column.rows.labels.get(column.value, '')}"
    titles = " ".join(cell for row in column.rows.titles for cell in row)
    return [" ".join(heading_words(text)) for text in (own, titles)]


def likely_measure(table: RawTable) -> tuple[MortalityMeasure, str]:
    """Return what a life table most likely holds, and any reason to doubt it."""
    males = sex_columns(table)[0]
    descriptions, doubt = _descriptions(males), ""
    for text in descriptions:
        if "nqx" in text.split():
            return "interval", ""
        if _PROBABILITY.search(text):
            doubt = ""
            break
        if _CENTRAL_RATE.search(text):
            return "rate", ""
        if _ANY_RATE.search(text):  # ONS calls qx the mortality rate
            doubt = "Its rates may be central death rates (mx) or yearly probabilities (qx)."
    has_gaps = (np.diff(np.unique(males.rows.numbers(males.age))) > 1).any()
    if has_gaps and not doubt and not any(map(_YEARLY.search, descriptions)):
        doubt = (
            "It skips some ages, so each probability may be for one year (qx), or for all the "
            "years until the next row (nqx)."
        )
    return "probability", doubt


def _by_age(column: SexColumn, measure: MortalityMeasure) -> tuple[Array, Array]:
    """Return the ages in order, and the values. Those of a life table are yearly probabilities."""
    rows = column.rows.take(np.argsort(column.rows.numbers(column.age), kind="stable").tolist())
    ages, values = rows.numbers(column.age), rows.numbers(column.value)
    rows.require(ages >= 0, column.age, "is negative.")
    rows.require(np.diff(ages, prepend=-1) > 0, column.age, "appears twice.")
    is_stray = (ages > _OLDEST) & (np.diff(ages, prepend=ages[0]) > 20)
    rows.require(~is_stray, column.age, "is not an age. If the row is a total, delete it.")
    # A title's 'per 100,000' may be about another column, so the values must bear it out.
    if values.max() > 1 and (per := _PER.search(" ".join(_descriptions(column)))):
        values = values / int(per[1].replace(" ", ""))
    if measure == "rate":  # a constant hazard through the year
        rows.require(values >= 0, column.value, "is negative.")
        rows.require(values < 10, column.value, "is too high for deaths per person-year.")
        return ages, -np.expm1(-values)
    rows.require((values >= 0) & (values <= 1), column.value, "is outside 0 to 1.")
    if measure == "interval" and len(ages) > 1:
        years = np.diff(ages)
        return ages, 1 - (1 - values) ** (1 / np.append(years, years[-1]))
    return ages, values


def read_age_table(table: RawTable, measure: MortalityMeasure | None = None) -> AgeTable:
    """Read a column for each sex, a row for each age and sex, or a sheet of the ONS workbook.

    Without a `measure`, the headings and titles say what the values are. Utility norms are read
    as probabilities are, with no conversion.
    """
    if column := column_of_tables(table):
        raise InputError(
            f"{table.name} has a table for each value of '{column}'. Keep the rows of only one."
        )
    measure, doubt = (measure, "") if measure else likely_measure(table)
    (ages, male), (female_ages, female) = (_by_age(each, measure) for each in sex_columns(table))
    if len(odd := np.setxor1d(ages, female_ages)):
        raise InputError(f"{table.name} has age {odd[0]:g} for only one sex.")
    advice = (
        "They were read as yearly probabilities. Say which they are in the headings, as in "
        "'male annual qx', 'male mx' or 'male nqx'."
    )
    return AgeTable(ages, np.array([male, female]), (f"{doubt} {advice}",) if doubt else ())


def life_table_notes(table: AgeTable, measure: MortalityMeasure) -> list[str]:
    """Return what was done to a file's values to give a yearly probability at every age."""
    notes = []
    if measure == "rate":
        notes.append("Each rate m becomes the yearly probability 1 − exp(−m).")
    if measure == "interval":
        notes.append("Each probability is spread over the years until the next row, at one rate.")
    if (np.diff(table.ages) > 1).any():
        notes.append("Each row serves until the age of the next.")
    return notes
