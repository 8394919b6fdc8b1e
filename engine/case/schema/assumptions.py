"""Settings of a model other than its curves and items. The defaults are NICE's reference case."""

from math import inf, log1p, sqrt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ... import limits
from ...units import CALENDAR_WEEKS, Unit, years_in
from .conditions import IF_PARTITIONED, IF_SWITCHED_ON, IF_TRANSITIONS, OnlyIf
from .fields import (
    ArmName,
    Duration,
    DurationName,
    Measure,
    Name,
    Node,
    Positive,
    Proportion,
    Ratio,
    Share,
    Sourced,
    StateName,
    Time,
    UncertainTime,
    Window,
    fixed,
)
from .waning_methods import NO_WANING, WANING_METHODS, WaningKey, WaningMethod

Survival = Literal["PFS", "OS"]
MortalityMethod = Literal["auto", "floor", "added", "cap", "none"]
Rate = Annotated[float, Measure("share", high=0.5)]
Age = Annotated[float, Measure("number", high=100)]
StandardDeviation = Annotated[float, Measure("number")]
Threshold = Annotated[float, Measure("money", above_low=True)]
SeverityWeight = Annotated[float, Measure("number", 1, 10)]

_IF_BY_CYCLE = OnlyIf(lambda node, _: not node.whole_years, "discounting is by completed years")
_IF_NOBODY_IS_CURED = OnlyIf(lambda node, _: not node.share, "a share of patients is cured instead")
_IF_FORMULA = OnlyIf(lambda node, _: node.level, "a life table is in use, and not the formula")
_IF_LIFE_TABLE = OnlyIf(
    lambda node, _: not node.level, "the formula is in use, and not a life table"
)
_IF_SEVERITY_APPLIED = OnlyIf(
    lambda node, _: node.severity == "applied", "no severity weight above 1 is applied"
)


class Timing(Node):
    """The cycle length, the time horizon and the half-cycle correction."""

    cycle: Duration = Field(1, title="cycle length")
    unit: Unit = Field("weeks", title="cycle unit")
    horizon: Duration = Field(40, title="horizon")
    horizon_unit: Unit = Field("years", title="horizon unit")
    year_of_52_weeks: bool = Field(False, title="a year is 52 weeks")
    counting: Literal["trapezoid", "start", "end"] = Field(
        "trapezoid", title="occupancy counted by"
    )
    extra_half_cycle: bool = Field(False, title="extra half cycle at time zero")

    def years(self, amount: float, unit: Unit) -> float:
        return amount * years_in(unit, 52 if self.year_of_52_weeks else CALENDAR_WEEKS)

    def window(self, window: Window) -> tuple[float, float]:
        """Return a window's start and end in years."""
        end = inf if window.end is None else self.years(window.end, window.unit)
        return self.years(window.start, window.unit), end

    @property
    def cycle_years(self) -> float:
        return self.years(self.cycle, self.unit)

    @property
    def horizon_years(self) -> float:
        return self.years(self.horizon, self.horizon_unit)

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if (cycles := self.horizon_years / self.cycle_years) > limits.CYCLES + 1e-6:
            raise ValueError(f"that is {cycles:,.0f} cycles, and the limit is {limits.CYCLES:,}")
        if self.horizon_years > 200:
            raise ValueError("the horizon is longer than 200 years")
        return self


class Discounting(Node):
    costs: Rate = Field(0.035, title="rate for costs")
    effects: Rate = Field(0.035, title="rate for QALYs")
    offset: Annotated[float, Measure("number", -1, 1), _IF_BY_CYCLE] = Field(
        0.5, title="timing in a cycle (0.5 is half-way)"
    )
    whole_years: bool = Field(False, title="by completed years")


class Population(Sourced):
    age: Age = Field(60, title="start age")
    female: Proportion = Field(0.5, title="share female")
    weight: Positive | None = Field(None, title="weight (kg)")
    weight_sd: StandardDeviation | None = Field(None, title="SD of weight")
    surface_area: Positive | None = Field(None, title="surface area (m²)")
    surface_area_sd: StandardDeviation | None = Field(None, title="SD of surface area")
    # For fits that allow for the life table. Unless stated, those of the base model and subgroup.
    trial_age: Age | None = Field(None, title="age of the trial's patients")
    trial_female: Proportion | None = Field(None, title="share female in the trial")

    def log_sd(self, basis: str) -> float:
        """Return the SD of log body size, which is 0 for a flat dose or if no SD is given."""
        sd = getattr(self, f"{basis}_sd", None)
        return sqrt(log1p((sd / getattr(self, basis)) ** 2)) if sd else 0.0


class Stop(Node):
    """A stopping rule, which ends time on treatment and any other durations that it names."""

    time: Duration = Field(title="after")
    unit: Unit = Field("months", title="time unit")
    # An empty list says that every other duration is meant to run on. None leaves that open.
    durations: tuple[DurationName, ...] | None = Field(None, title="other durations that it ends")


class _Convergence(Sourced):
    """Moves some arms' curves towards a reference arm's over a window."""

    start: Annotated[UncertainTime, IF_SWITCHED_ON] = fixed(5, "start")
    end: Annotated[UncertainTime, IF_SWITCHED_ON] = fixed(7, "end")
    unit: Annotated[Unit, IF_SWITCHED_ON] = Field("years", title="time unit")
    endpoints: Annotated[tuple[Survival, ...], IF_SWITCHED_ON] = Field(
        ("PFS", "OS"), title="endpoints"
    )
    # If none is named, the intervention is moved towards the first comparator.
    arms: Annotated[tuple[ArmName, ...], IF_SWITCHED_ON] = Field((), title="arms")
    reference: Annotated[ArmName | None, IF_SWITCHED_ON] = Field(None, title="reference arm")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end.value < self.start.value:
            start, end = self.start.value, self.end.value
            raise ValueError(f"it starts at {start:g} {self.unit}, after it ends at {end:g}")
        return self


class Waning(_Convergence):
    method: WaningKey = Field(NO_WANING, title="method")
    guard: Annotated[bool, IF_SWITCHED_ON] = Field(True, title="never lower the hazard")
    exempt: Annotated[Share, IF_SWITCHED_ON, IF_PARTITIONED] = fixed(0, "share exempt")
    remaining: Annotated[Share, IF_SWITCHED_ON] = fixed(0, "share of the effect that stays")
    # If none is named, it acts on the exits from the first state.
    states: Annotated[tuple[StateName, ...], IF_SWITCHED_ON, IF_TRANSITIONS] = Field(
        (), title="exits from"
    )

    @property
    def is_on(self) -> bool:
        return self.method != NO_WANING

    @property
    def method_in_use(self) -> WaningMethod | None:
        return WANING_METHODS.get(self.method)

    @property
    def can_raise_survival(self) -> bool:
        return self.method_in_use is not None and self.method_in_use.can_raise_survival


class TailReduction(_Convergence):
    fraction: Share = fixed(1, "share of the gap kept")

    @property
    def is_on(self) -> bool:
        return self.fraction.value != 1


class CurePoint(Sourced):
    """The time from which patients are treated as cured, in one of two ways.

    Either hazards move a `fraction` of the way to the background's between `time` and `end`, or a
    `share` of those in the first state are cured at `time` and the rest go on as before.
    """

    time: Time | None = Field(None, title="time")
    end: Annotated[Time | None, IF_SWITCHED_ON, _IF_NOBODY_IS_CURED] = Field(
        None, title="gradually, until"
    )
    fraction: Annotated[Share, IF_SWITCHED_ON, _IF_NOBODY_IS_CURED] = fixed(
        1, "share of the risk removed"
    )
    share: Annotated[Share | None, IF_SWITCHED_ON] = Field(None, title="or share who are cured")
    unit: Annotated[Unit, IF_SWITCHED_ON] = Field("years", title="time unit")
    endpoints: Annotated[tuple[Survival, ...], IF_SWITCHED_ON, _IF_NOBODY_IS_CURED] = Field(
        ("PFS", "OS"), title="endpoints"
    )
    # If none is named, it acts in every arm, and on the exits from the first state.
    arms: Annotated[tuple[ArmName, ...], IF_SWITCHED_ON] = Field((), title="arms")
    states: Annotated[
        tuple[StateName, ...], IF_SWITCHED_ON, IF_TRANSITIONS, _IF_NOBODY_IS_CURED
    ] = Field((), title="exits from")

    @property
    def is_on(self) -> bool:
        return self.time is not None

    @property
    def is_whole(self) -> bool:
        """Whether all of the excess risk is removed, in the base case and in every PSA draw."""
        return self.fraction.value == 1 and not self.fraction.is_uncertain

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.share and not (self.end is None and self.is_whole):
            raise ValueError("give either a share who are cured, or an end and a share of the risk")
        if self.time is not None and self.end is not None and self.end < self.time:
            start, end = self.time, self.end
            raise ValueError(f"it starts at {start:g} {self.unit}, after it ends at {end:g}")
        return self


class Mortality(Sourced):
    """Background mortality, from a life table or a formula.

    The method `auto` adds it to curves that leave out other deaths, and uses it as a floor on the
    hazard of the rest.
    """

    method: MortalityMethod = Field("auto", title="method")
    smr: Ratio = fixed(1, "standardised mortality ratio")
    # The name of a bundled table, or of one of the case's files.
    table: Annotated[Name, _IF_LIFE_TABLE] = Field("England", title="life table")
    # A yearly probability of min(ceiling, level·e^(slope·age)) replaces the table if level is set.
    level: Annotated[float, Measure("number", high=1, above_low=True)] | None = Field(
        None, title="or by formula: risk at age 0"
    )
    slope: Annotated[float, Measure("number", high=1), _IF_FORMULA] = Field(
        0.09, title="its growth a year, on the log scale"
    )
    ceiling: Annotated[Proportion, _IF_FORMULA] = Field(0.99, title="its ceiling")


class Caps(Node):
    crossing: Annotated[Literal["lower_pfs", "raise_os"], IF_PARTITIONED] = Field(
        "lower_pfs", title="where PFS exceeds OS"
    )
    comparators: Annotated[tuple[Survival, ...], IF_PARTITIONED] = Field(
        (), title="comparators capped at the intervention's"
    )
    treatment_at_pfs: bool = Field(False, title="treatment stops at progression")


class Progression(Sourced):
    deaths: Share = fixed(0, "share of PFS events that are deaths")
    arms: dict[ArmName, Share] = Field({}, title="share that are deaths")  # where an arm differs


class AgeAdjustment(Node):
    method: Literal["norms", "table", "none"] = Field("norms", title="age adjustment")
    norms: Name = Field("3L", title="population norms")  # bundled, or a file of the case
    cap: bool = Field(False, title="no utility above the norm")
    # Each multiplier holds once its age is passed. Before the first, it is 1.
    multipliers: dict[float, Annotated[float, Field(gt=0, le=2)]] = Field(
        {}, title="multiplier after age"
    )


class Decision(Node):
    low: Threshold = Field(25_000, title="bottom of the threshold range")
    high: Threshold = Field(35_000, title="top of the threshold range")
    threshold: Threshold | None = Field(None, title="threshold")  # the top, if not given
    severity: Literal["shown", "applied", "none"] = Field("shown", title="severity weight")
    severity_weight: Annotated[SeverityWeight | None, _IF_SEVERITY_APPLIED] = Field(
        None, title="severity weight set by hand"
    )

    @property
    def range(self) -> tuple[float, float]:
        """The bottom and top of the threshold range, or the one threshold that replaces it."""
        if self.threshold and self.threshold != self.high:
            return self.threshold, self.threshold
        return self.low, self.high

    @property
    def weighs_by_shortfall(self) -> bool:
        return self.severity == "applied" and self.severity_weight is None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.high < self.low:
            raise ValueError("the top of the threshold range is below its bottom")
        return self


class StateNames(Node):
    progression_free: Name = Field("Progression-free", title="first state")
    progressed: Name = Field("Progressed", title="second state")
    pfs: Name = Field("PFS", title="first endpoint")
