"""Monthly transitions out of locoregional recurrence, from registry survival.

After the poster by Pandey, Mansoori, Singh and Kurt. L is locoregional and D is distant disease.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import optimize

from ..arrays import Array
from ..case.recurrence import Analysis, Worksheet
from ..errors import InputError
from ..intake.population import life_tables
from ..memory import cached_longer
from ..model.curves.curve import Curve
from ..model.curves.mortality import GeneralMortality
from ..model.curves.sources import Average, Parametric
from ..survival.catalogue import STANDARD
from ..survival.fit import Fit, best_weights
from ..survival.fitting import fit_groups
from ..survival.likelihood import GroupedSurvival

MODELS = (*STANDARD, "genf")
BindingBound = Literal["none", "lower", "upper"]


@dataclass(frozen=True, eq=False)
class RecurrenceTransitions:
    stay: float
    to_distant: float
    bound: BindingBound  # the one that `to_distant` has reached
    implied: Array  # survival from L by month, under these probabilities

    @property
    def to_death(self) -> float:
        return max(1 - self.stay - self.to_distant, 0.0)

    @property
    def mean_months(self) -> float:
        return 1 / (1 - self.stay)


@dataclass(frozen=True, eq=False)
class Stage:
    """The registry survival for one stage of disease, and the average of curves fitted to it."""

    observed: GroupedSurvival
    fits: list[Fit]
    weights: dict[str, float]
    relative: Array  # by month
    survival: Array  # with general-population mortality


@dataclass(frozen=True, eq=False)
class Recurrence:
    locoregional: Stage
    distant: Stage
    area: float  # between the two curves, in months
    background: float  # the least monthly probability of death from L
    two_step: RecurrenceTransitions
    joint: RecurrenceTransitions
    target: Array  # what the implied survival is fitted to

    @property
    def years(self) -> Array:
        return np.arange(len(self.target)) / 12


def stay_probability(area: float, months: int) -> float:
    """Return the monthly probability p of staying, which solves 1 + p + … + p^months = area."""
    if area <= 1:
        raise InputError(
            "Survival with distant disease is not clearly below that with locoregional disease "
            f"(the area between them is {area:.1f} months), so no time is left to spend in the "
            "state."
        )
    if area >= months + 1:
        raise InputError("The area between the curves is longer than the horizon.")
    powers = np.arange(months + 1)
    return float(optimize.brentq(lambda p: (p**powers).sum() - area, 0, 1, xtol=1e-15))


def best_split(
    stay: float, target: Array, distant: Array, floor: float, relative: bool
) -> tuple[RecurrenceTransitions, float]:
    """Return the transitions that best fit `target` for a given `stay`, and the squared error.

    With p the monthly probability of staying and q that of distant disease, survival from L is

    S(t) = p^t + q * (sum over k < t of p^k * distant[t - 1 - k]).

    This is linear in q, so least squares gives q directly. It is then kept between 0 and 1 - p -
    `floor`. With `relative`, errors are measured as proportions of `target`.
    """
    room = 1 - stay - floor
    staying = stay ** np.arange(len(target))
    arrived = np.append(0.0, np.convolve(staying, distant)[: len(target) - 1])  # for each unit of q
    scale = np.maximum(target, 1e-12) if relative else 1.0
    slope, gap = arrived / scale, (target - staying) / scale
    free = float(slope @ gap / (slope @ slope))
    q = min(max(free, 0.0), room)
    bound: BindingBound = "none"
    if free <= 0:
        bound = "lower"
    elif free >= room:
        bound = "upper"
    squared_error = float(((gap - q * slope) ** 2).sum())
    return RecurrenceTransitions(stay, q, bound, staying + q * arrived), squared_error


def solve(
    target: Array, distant: Array, area: float, floor: float = 0.0, relative: bool = False
) -> tuple[RecurrenceTransitions, RecurrenceTransitions]:
    """Return the two-step and the joint estimates of the transitions, under the same bounds.

    The two-step estimate takes the probability of staying from `area`, and then fits that of
    distant disease. The joint estimate fits both together.
    """
    stay = stay_probability(area, len(target) - 1)
    if stay > 1 - floor:
        raise InputError(
            f"The area implies that {1 - stay:.4f} leave the state each month, but background "
            "mortality "
            f"alone takes {floor:.4f}. Switch that bound off, or check the survival figures."
        )

    def error(log_leaving: float) -> float:
        return best_split(1 - np.exp(log_leaving), target, distant, floor, relative)[1]

    grid = np.linspace(np.log(max(floor, 1e-6)), 0, 60)
    best = int(np.argmin([error(point) for point in grid]))
    around = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    refined = optimize.minimize_scalar(error, bounds=around, options={"xatol": 1e-10})
    two_step, joint = (
        best_split(p, target, distant, floor, relative)[0] for p in (stay, 1 - np.exp(refined.x))
    )
    return two_step, joint


def _stage(observed: GroupedSurvival, analysis: Analysis, years: Array, general: Array) -> Stage:
    fits = [fit_groups((observed,), model) for model in MODELS]
    weighted = best_weights(fits, analysis.criterion, 3)
    if not weighted:
        raise InputError(f"No curve can be fitted to the registry figures. {fits[0].reason}")
    members = tuple(Parametric(fit.family, fit.theta, fit.covariance, 1.0) for fit, _ in weighted)
    relative = Average(members, tuple(weight for _, weight in weighted)).survival(years)
    return Stage(
        observed, fits, {fit.family.name: w for fit, w in weighted}, relative, relative * general
    )


@cached_longer
def recurrence(sheet: Worksheet, analysis: Analysis) -> Recurrence:
    months = round(12 * min(analysis.horizon or 100, 100 - sheet.age))
    years = np.arange(months + 1) / 12
    table = life_tables.bundled(life_tables.LIFE_TABLES[sheet.life_table])
    yearly = table.at_completed(sheet.age + years[:-1])
    general = Curve(
        hazard=GeneralMortality.from_probabilities(yearly, years, sheet.female).hazard(1.0)
    )
    local, distant = (
        _stage(stage, analysis, years, general.survival[0]) for stage in sheet.stages()
    )

    area = float(np.trapezoid(local.survival - distant.survival))
    beta = np.mean(general.cumulative[0, 1:] / np.arange(1, months + 1))
    floor = float(-np.expm1(-beta)) if sheet.background_bound else 0.0
    relative = sheet.objective == "relative"
    curves = (local.relative, distant.relative) if relative else (local.survival, distant.survival)
    return Recurrence(
        local, distant, area, floor, *solve(*curves, area, floor, relative), curves[0]
    )
