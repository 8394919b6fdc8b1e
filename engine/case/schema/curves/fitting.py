"""What a fit uses besides the trial's data: outside evidence, and fixed or shared parameters."""

from itertools import permutations
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ....survival.catalogue import family_of, means_the_same
from ....units import Unit
from ..fields import (
    ArmName,
    Duration,
    Endpoint,
    Measure,
    Node,
    Positive,
    Proportion,
    Time,
    Word,
)
from .base import CurveKind

PatientCount = Annotated[float, Measure("number")]
ParameterValue = Annotated[float, Measure("number", -float("inf"))]


class ExternalCounts(Node):
    """Survivors in a registry or another study, over a stretch of the curve's own time."""

    start: Time = Field(title="from")
    end: Duration = Field(title="until")
    alive: Positive = Field(title="alive at the start")
    still_alive: PatientCount = Field(title="still alive at the end")
    source: str = Field("", title="source")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f"it must end after it starts, but runs from {self.start:g} to {self.end:g}"
            )
        if self.still_alive > self.alive:
            raise ValueError(
                f"more are still alive at the end ({self.still_alive:g}) than were alive at the "
                f"start ({self.alive:g})"
            )
        if self.alive <= 1 and self.still_alive % 1:
            raise ValueError("give numbers of people, not shares: the numbers set its weight")
        return self

    def sentence(self, unit: Unit) -> str:
        span = f"{unit[:-1]} {self.start:g} to {self.end:g}"
        return f"{self.still_alive:,g} of {self.alive:,g} surviving from {span}"


class ClinicalOpinion(Node):
    """Survival that a clinician expects, with 95% limits."""

    time: Duration = Field(title="time")
    survival: Proportion = Field(title="survival")
    low: Proportion = Field(title="lower 95% limit")
    high: Proportion = Field(title="upper 95% limit")
    source: str = Field("", title="source")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not 0 < self.low < 1 or not 0 < self.high < 1 or not 0 < self.survival < 1:
            raise ValueError(
                "survival and its limits must lie above 0% and below 100%, which no curve reaches"
            )
        if self.low >= self.high:
            raise ValueError("the lower limit must be below the upper one")
        if not self.low <= self.survival <= self.high:
            raise ValueError(f"survival of {100 * self.survival:g}% is outside its own limits")
        return self

    def sentence(self, unit: Unit) -> str:
        return f"an opinion of {100 * self.survival:g}% at {unit[:-1]} {self.time:g}"


class FittedToEvidence(CurveKind):
    """The base of curves that are fitted to the evidence for their subgroup, arm and endpoint."""

    other_deaths_censored: bool = Field(False, title="deaths from other causes were censored")
    unit: Unit = Field("months", title="time unit")
    external: tuple[ExternalCounts, ...] = Field((), title="outside data")
    opinions: tuple[ClinicalOpinion, ...] = Field((), title="opinions")

    @model_validator(mode="after")
    def _never_rises(self) -> Self:
        for early, late in permutations(self.opinions, 2):
            if early.time < late.time and late.low > early.high:
                raise ValueError(
                    f"survival cannot rise, but the opinions put it at most {100 * early.high:g}% "
                    f"at {self.unit[:-1]} {early.time:g} and at least {100 * late.low:g}% at "
                    f"{self.unit[:-1]} {late.time:g}"
                )
        return self

    @property
    def is_from_evidence(self) -> bool:
        return True

    @property
    def censors_other_deaths(self) -> bool:
        return self.other_deaths_censored

    @property
    def outside(self) -> tuple[ExternalCounts | ClinicalOpinion, ...]:
        return (*self.external, *self.opinions)

    @property
    def evidence(self) -> dict[str, Any]:
        """The settings that say what it is fitted to, which hold whichever model is chosen."""
        names = set(FittedToEvidence.model_fields) - (set() if self.outside else {"unit"})
        return {name: getattr(self, name) for name in names}

    @property
    def evidence_phrase(self) -> str:
        """A clause, which may be empty, that says what else the curve is fitted to."""
        told = [row.sentence(self.unit) for row in self.outside]
        if len(told) > 1:
            counts = (len(self.external), "outside count"), (len(self.opinions), "opinion")
            told = [f"{n} {noun}s" if n > 1 else f"1 {noun}" for n, noun in counts if n]
        phrase = ", other deaths censored" if self.other_deaths_censored else ""
        if told:
            phrase += f", with {' and '.join(told)}"
        return phrase


class ParameterSource(Node):
    """The curve that estimates a shared parameter. A bare name is an endpoint."""

    arm: ArmName | None = Field(None, title="from the arm")  # its own, if not given
    endpoint: Endpoint | None = Field(None, title="from the endpoint")  # likewise

    @model_validator(mode="before")
    @classmethod
    def _from_endpoint(cls, data: Any) -> Any:
        return {"endpoint": data} if isinstance(data, str) else data


def parameter_word(name: str) -> str:
    return "cure fraction" if name == "theta" else name


class ConstrainedFit(FittedToEvidence):
    """One model, some of whose parameters may be fixed, or taken from another curve."""

    fixed: dict[str, ParameterValue] = Field({}, title="fixed")  # natural, with time in `unit`
    shared: dict[str, ParameterSource] = Field({}, title="shared")

    def check_held(self, model: str, is_joint: bool) -> None:
        family = family_of(model)
        for name in (held := [*self.fixed, *self.shared]):
            if name not in family.names:
                raise ValueError(
                    f"{family.label} has no parameter called '{name}'. It has "
                    f"{', '.join(family.names)}"
                )
            if held.count(name) > 1:
                raise ValueError(f"{parameter_word(name)} cannot be both fixed and shared")
        if len(held) == len(family.names):
            raise ValueError(
                f"every parameter of the {family.label} is held, so nothing is left to fit. Enter "
                "it as a supplied curve"
            )
        for parameter in family.parameters:
            if parameter.name in self.fixed:
                parameter.check(self.fixed[parameter.name])
        if is_joint and self.shared:
            raise ValueError("a joint fit cannot also take a parameter from another curve")
        if is_joint and family.location in self.fixed:
            raise ValueError(
                f"a joint fit gives each arm its own {parameter_word(family.location)}, so that "
                "cannot be fixed"
            )

    def held_in(self, model: str, other: str) -> dict[str, Any]:
        """Return the fixed and shared parameters of `model` that mean the same in `other`.

        None is kept if that would leave nothing to fit.
        """
        kept = {
            key: {
                name: v
                for name, v in getattr(self, key).items()
                if means_the_same(name, model, other)
            }
            for key in ("fixed", "shared")
        }
        is_all = sum(map(len, kept.values())) == len(family_of(other).names)
        return {key: {} for key in kept} if is_all else kept

    def held_phrase(self, word: Word) -> str:
        """Return a clause, which may be empty, that lists the fixed and shared parameters."""
        fixed = (
            f"{parameter_word(name)} fixed at " + (f"{100 * v:g}%" if name == "theta" else f"{v:g}")
            for name, v in self.fixed.items()
        )
        shared = (
            f"{parameter_word(name)} from "
            + " ".join(filter(None, [curve.arm, curve.endpoint and word(curve.endpoint)]))
            for name, curve in self.shared.items()
        )
        return "".join(f", {phrase}" for phrase in (*fixed, *shared))
