"""The recurrence worksheet: registry survival by stage, and the analyses to run on it."""

import re
from functools import cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..errors import InputError
from ..intake.formats.raw_table import RawTable
from ..intake.notation.numbers import looks_numeric
from ..intake.population.life_tables import DATA
from ..survival.fit import Criterion
from ..survival.likelihood import GroupedSurvival
from .files import parse_yaml
from .schema.fields import Duration, Measure, Node, Positive, Proportion
from .validation import validate

STAGES = ("localised", "regional", "distant")


class Registry(Node):
    survival: tuple[Proportion, ...] = Field(min_length=2, title="relative survival")
    cohort: Positive = Field(title="cohort size")
    share: Annotated[float, Measure("number")] = Field(0, title="share")  # in any unit

    @model_validator(mode="after")
    def _never_rises(self) -> Self:
        if (np.diff(self.survival) > 0).any():
            raise ValueError("relative survival must not rise from one year to the next")
        return self


class Analysis(Node):
    criterion: Criterion = Field("aic", title="criterion")
    horizon: Duration | None = Field(None, title="horizon")  # in years; to age 100 if not given
    reported: tuple[float, float] | None = None  # the poster's stay and to-distant

    @property
    def label(self) -> str:
        return (
            f"{self.criterion.upper()}, {f'{self.horizon:g} years' if self.horizon else 'lifetime'}"
        )


class Worksheet(Node):
    years: tuple[Duration, ...] = Field(title="Years")
    localised: Registry = Field(title="Localised")
    regional: Registry = Field(title="Regional")
    distant: Registry = Field(title="Distant")
    age: Annotated[float, Measure("number", high=98)] = Field(title="Age")
    female: Proportion = Field(title="Share female")
    life_table: Literal["England", "United States"] = Field(title="Life table")
    objective: Literal["absolute", "relative"] = Field("absolute", title="Objective")
    background_bound: bool = Field(True, title="Background mortality bound")
    analyses: tuple[Analysis, ...] = Field(title="Analyses")
    assumed: str = ""

    def stages(self) -> tuple[GroupedSurvival, GroupedSurvival]:
        """Return locoregional survival, as a weighted mean of two stages, and distant survival."""
        parts = (self.localised, self.regional)
        blended = np.average([p.survival for p in parts], axis=0, weights=[p.share for p in parts])
        return (
            GroupedSurvival(
                self.years, tuple(blended.tolist()), sum(p.cohort for p in parts if p.share)
            ),
            GroupedSurvival(self.years, self.distant.survival, self.distant.cohort),
        )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (np.diff(self.years) <= 0).any():
            raise ValueError("The years must rise")
        if {len(getattr(self, stage).survival) for stage in STAGES} != {len(self.years)}:
            raise ValueError("Each stage needs one figure for each year")
        if not self.localised.share + self.regional.share:
            raise ValueError("The localised and regional shares cannot both be 0")
        local, distant = self.stages()
        for year, better, worse in zip(self.years, local.survival, distant.survival, strict=True):
            if worse > better:
                raise ValueError(
                    f"In year {year:g}, distant survival is above locoregional survival"
                )
        return self

    def changed(self, **settings: object) -> "Worksheet":
        return validate(Worksheet, {**self.model_dump(), **settings})


@cache
def melanoma() -> Worksheet:
    text = (DATA / "examples" / "melanoma.yaml").read_text(encoding="utf-8")
    return validate(Worksheet, parse_yaml("melanoma.yaml", text))


def _year_in(table: RawTable, heading: str) -> float | None:
    """Return the year that a column's heading names, or None if it is not about a year."""
    numbers = re.findall(r"\d+(?:[.,]\d+)?", heading)
    if heading.startswith("Column ") or not numbers:
        return None
    if len(numbers) > 1 or not re.search(r"y(ea)?rs?|\by\d|\dy\b", heading, re.IGNORECASE):
        raise InputError(
            f"{table.name}: which year is the column '{heading}'? Head it like 'Year 5'."
        )
    return float(numbers[0].replace(",", "."))


def with_registry(sheet: Worksheet, table: RawTable) -> Worksheet:
    """Return a worksheet with the registry's figures read from a table.

    The table has a row for each stage, and the columns Year 1, Year 2 and so on, Share and Cohort
    size.
    """
    stage, share, cohort = (
        table.find(names) for names in (("stage",), ("share",), ("cohort", "size", "n"))
    )
    found = {c: _year_in(table, c) for c in table.columns if c not in (stage, share, cohort)}
    years = dict(sorted(((c, year) for c, year in found.items() if year), key=lambda pair: pair[1]))
    if not (stage and share and cohort and years):
        raise InputError(
            f"{table.name} needs the columns Stage, Year 1, Year 2 and so on, Share and Cohort "
            "size."
        )
    names = [cell.casefold().replace("ized", "ised") for cell in table.columns[stage]]
    if sorted(names) != sorted(STAGES):
        raise InputError(f"{table.name} needs one row each for Localised, Regional and Distant.")
    survival = np.array([table.numbers(column) for column in years]).T
    survival /= 100 if survival.max() > 1.5 else 1
    stages = {}
    for row, name in enumerate(names):
        has_share = name != "distant" or looks_numeric(table.columns[share][row])
        weight = table.take([row]).numbers(share)[0] if has_share else 0
        stages[name] = {
            "survival": survival[row].tolist(),
            "share": weight,
            "cohort": table.numbers(cohort)[row],
        }
    return sheet.changed(years=list(years.values()), assumed="", **stages)
