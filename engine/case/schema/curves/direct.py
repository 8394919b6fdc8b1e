"""Curves that are not made from others: fitted to the case's evidence, or entered as figures."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ....arrays import Array
from ....errors import match_name
from ....survival.catalogue import CURE, FITTABLE, MODELS, STANDARD, family_of, knot_count
from ....survival.family import Family
from ....survival.fit import Criterion
from ....units import Unit
from ..fields import Duration, Measure, Sourced, Window, Word
from .base import CurveKind
from .fitting import ConstrainedFit, FittedToEvidence
from .uncertainty import TO_ESTIMATION, Draws, Matrix, Scale, check_matrix

Fittable = Annotated[str, AfterValidator(lambda name: match_name(name, FITTABLE, "model"))]
AnyModel = Annotated[str, AfterValidator(lambda name: match_name(name, MODELS, "model"))]


class FittedCurve(ConstrainedFit):
    kind: Literal["fit"]
    model: Fittable = Field(title="model")
    cut: Duration | None = Field(None, title="Kaplan-Meier until")
    joint: bool = Field(False, title="fitted jointly with the other arms")
    excess: bool = Field(False, title="fitted as excess hazard over the life table")

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if self.cut and (self.joint or self.excess):
            raise ValueError("a two-piece curve cannot also be a joint or an excess-hazard fit")
        if self.other_deaths_censored and (self.cut or self.excess):
            raise ValueError(
                "a two-piece curve or an excess-hazard fit needs deaths from every cause"
            )
        self.check_held(self.model, self.joint)
        return self

    @property
    def is_joint(self) -> bool:
        return self.joint

    @property
    def is_stated_as_excess(self) -> bool:
        return self.excess

    @property
    def is_two_piece(self) -> bool:
        return self.cut is not None

    def as_model(self, model: str) -> "FittedCurve":
        """Return another model, fitted in the same manner to the same evidence."""
        return self.model_copy(update={"model": model, **self.held_in(self.model, model)})

    @property
    def is_cure(self) -> bool:
        """Whether it is a cure model over its whole length."""
        return self.model in CURE and not self.cut

    def sentence(self, word: Word) -> str:
        fit = word(self.model) + self.held_phrase(word)
        if self.joint:
            fit += ", joint fit"
        if self.excess:
            fit += ", excess hazard"
        early = f"KM to {self.unit[:-1]} {self.cut:g}, then " if self.cut else ""
        return early + fit + self.evidence_phrase


class AveragedCurve(FittedToEvidence):
    kind: Literal["average"]
    models: tuple[Fittable, ...] = Field((), title="models")  # none means the best standard ones
    best: int | None = Field(None, ge=1, title="number of best models")
    criterion: Criterion = Field("aic", title="criterion")
    equal: bool = Field(False, title="with equal weights")  # and not the criterion's

    @property
    def candidates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.models)) or STANDARD

    @property
    def keep(self) -> int:
        return self.best or len(self.models) or 3

    @property
    def is_cure(self) -> bool:
        return set(self.candidates) <= set(CURE)

    def sentence(self, word: Word) -> str:
        names = [word(model) for model in self.models]
        members = ("; " if any("," in name for name in names) else ", ").join(names)
        if not members:
            members = f"the best {self.keep}"
        elif self.keep < len(self.candidates):
            members = f"the best {self.keep} of {members}"
        is_ranked = not self.equal or self.keep < len(self.candidates)
        how = f" by {self.criterion.upper()}" if is_ranked else ""
        if self.equal:
            how += ", equally weighted"
        return f"Average of {members}{how}{self.evidence_phrase}"


class SuppliedCurve(Sourced, CurveKind):
    """A curve from entered parameters, on their natural scale.

    Their covariance is in the same order, but on the scale on which each is estimated.
    """

    kind: Literal["parameters"]
    model: AnyModel = Field(title="model")
    parameters: dict[str, Annotated[float, Measure("number", -np.inf)]] = Field(title="parameter")
    unit: Unit = Field("months", title="time unit")
    knots: tuple[float, ...] = Field((), title="knots, in log time")
    covariance: Matrix | None = Field(None, title="covariance")
    cholesky: Matrix | None = Field(None, title="Cholesky factor")
    draws: Draws | None = Field(None, title="posterior draws")

    def sentence(self, word: Word) -> str:
        return f"{word(self.model)}, {self.draws.sentence(word) if self.draws else 'supplied'}"

    @property
    def estimates(self) -> dict[str, float]:
        return self.parameters

    @property
    def scales(self) -> dict[str, Scale]:
        """The scale on which each parameter is estimated."""
        return {parameter.name: parameter.scale for parameter in self.family.parameters}

    @property
    def family(self) -> Family:
        return family_of(self.model, self.knots)

    @property
    def theta(self) -> Array:
        """The parameters on their estimation scales, in the family's order."""
        return np.array([p.estimation(self.parameters[p.name]) for p in self.family.parameters])

    @property
    def theta_draws(self) -> Array | None:
        """Any posterior draws on the estimation scales, as (rows, parameters).

        They are shifted by however far each estimate has moved since the draws were set.
        """
        if not (draws := self.draws):
            return None
        moves = [
            TO_ESTIMATION[p.scale](draws.columns[p.name]) - p.estimation(draws.centre[p.name])
            for p in self.family.parameters
        ]
        return np.asarray(self.theta + np.transpose(moves))

    @property
    def theta_covariance(self) -> Array:
        if (draws := self.theta_draws) is not None:
            return np.atleast_2d(np.cov(draws.T))
        size = len(self.parameters)
        matrix = np.array(self.covariance or self.cholesky or np.zeros((size, size)), dtype=float)
        if self.cholesky:  # R gives the upper triangle, and spreadsheets the lower
            matrix = matrix.T @ matrix if np.triu(matrix, 1).any() else matrix @ matrix.T
        order = [list(self.parameters).index(name) for name in self.family.names]
        return np.asarray((matrix + matrix.T)[np.ix_(order, order)] / 2)

    @model_validator(mode="after")
    def _matches_its_model(self) -> Self:
        if len(self.knots) != knot_count(self.model) or sorted({*self.knots}) != [*self.knots]:
            count = knot_count(self.model)
            raise ValueError(f"this model takes {count} knots, rising, the boundary ones included")
        family = self.family
        if set(self.parameters) != set(family.names):
            raise ValueError(f"{family.label} takes the parameters {', '.join(family.names)}")
        for parameter in family.parameters:
            parameter.check(self.parameters[parameter.name])
        if self.covariance and self.cholesky:
            raise ValueError("give the covariance or its Cholesky factor, not both")
        if rows := self.covariance or self.cholesky:
            check_matrix(rows, len(family.names), is_factor=bool(self.cholesky))
        if self.draws:
            if rows:
                raise ValueError("give posterior draws or a matrix, not both")
            object.__setattr__(self, "draws", self.draws.around(self.parameters, self.scales))
        return self


class TabledCurve(Sourced, CurveKind):
    """A table of survival. The hazard is constant between times, and the last one continues."""

    kind: Literal["table"]
    times: tuple[float, ...] = Field(min_length=1, title="times")
    survival: tuple[float, ...] = Field(title="survival")
    unit: Unit = Field("months", title="time unit")

    def sentence(self, word: Word) -> str:
        return "Supplied table"

    @model_validator(mode="after")
    def _is_survival(self) -> Self:
        if len(self.times) != len(self.survival):
            raise ValueError("there must be one survival value for each time")
        if self.times[0] < 0 or self.times[-1] <= 0 or (np.diff(self.times) <= 0).any():
            raise ValueError("the times must rise from 0")
        if (np.diff([1.0, *self.survival, 0.0]) > 0).any():
            raise ValueError("survival must lie between 0 and 1, and never rise")
        if self.times[0] == 0 and self.survival[0] != 1:
            raise ValueError("survival at time 0 must be 1")
        return self


class KaplanMeierCurve(CurveKind):
    """The Kaplan-Meier curve. Past the data it needs a splice, unless it has reached 0."""

    kind: Literal["kaplan_meier"]

    @property
    def is_from_evidence(self) -> bool:
        return True

    def sentence(self, word: Word) -> str:
        return "Kaplan-Meier"


class WindowCurve(Window, CurveKind):
    """An exponential curve, whose rate is the events in a window over the time at risk in it."""

    kind: Literal["window"]

    @property
    def is_from_evidence(self) -> bool:
        return True

    def sentence(self, word: Word) -> str:
        span = self.when[2:].replace("from ", "the data from ") or "all the data"
        return f"Exponential at the hazard of {span}"


FromEvidence = FittedCurve | AveragedCurve | KaplanMeierCurve | WindowCurve
