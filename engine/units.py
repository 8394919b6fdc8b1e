"""Units of time."""

from typing import Literal, get_args

Unit = Literal["days", "weeks", "months", "years"]
UNITS: tuple[Unit, ...] = get_args(Unit)
DAYS_PER_YEAR = 365.25
CALENDAR_WEEKS = DAYS_PER_YEAR / 7


def unit_of_length(years: float) -> Unit:
    """Return the unit whose length is nearest to `years`."""
    return min(UNITS, key=lambda unit: abs(years_in(unit) - years))


def years_in(unit: Unit, weeks_per_year: float = CALENDAR_WEEKS) -> float:
    """Return the length of one `unit` in years. A week always has seven days."""
    return 1 / {"days": 7 * weeks_per_year, "weeks": weeks_per_year, "months": 12, "years": 1}[unit]
