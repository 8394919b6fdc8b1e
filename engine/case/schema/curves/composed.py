"""Curves that are made of others."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import inf, isfinite
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from ....units import Unit
from ..fields import (
    ArmName,
    Duration,
    Endpoint,
    Measure,
    Quantity,
    Ratio,
    Sourced,
    Time,
    Word,
)
from .addresses import CurveAddress, Slot
from .base import CurveKind
from .constant import ConstantCurve
from .direct import (
    AveragedCurve,
    FittedCurve,
    KaplanMeierCurve,
    SuppliedCurve,
    TabledCurve,
    WindowCurve,
)
from .effects import Polynomial
from .uncertainty import Draws, Scale

Parts = dict[tuple[str, ...], "CurveSpec"]  # each by the keys that lead to it
_KEEP_THEIR_CAPITAL = ("Weibull", "Gompertz", "Rayleigh", "Kaplan", "KM", "HR")


def _lower(sentence: str) -> str:
    is_kept = sentence.startswith(_KEEP_THEIR_CAPITAL)
    return sentence if is_kept else sentence[0].lower() + sentence[1:]


def _phrase(curve: "CurveSpec", word: Word) -> str:
    """Return a part's description, bracketed so that it can stand inside a longer one."""
    if isinstance(curve, SameCurve):
        return curve.other(word)
    text = _lower(curve.sentence(word))
    if isinstance(curve, Composed | AveragedCurve) or ", then " in text:
        return f"({text})"
    return text.replace(", ", " (", 1) + ")" if ", " in text else text


def _capital(phrase: str) -> str:
    return phrase[0].upper() + phrase[1:]


class Composed(Sourced, CurveKind):
    """The base of the curves that are made from other curves."""

    @property
    def parts(self) -> Parts:
        return {(name,): value for name, value in self if type(value) in CURVE_KINDS}


class _Referring(Composed):
    arm: ArmName | None = Field(None, title="on the arm")  # its own, if not given
    endpoint: Endpoint | None = Field(None, title="on the endpoint")  # likewise

    def reference(self, place: CurveAddress) -> Slot | None:
        return None if self.parts else Slot(self.arm or place.arm, self.endpoint or place.endpoint)

    def other(self, word: Word) -> str:
        return " ".join(filter(None, [self.arm, self.endpoint and word(self.endpoint)]))


class SameCurve(_Referring):
    """A copy of another arm's or endpoint's curve, which acts as a hazard ratio of 1 on it."""

    kind: Literal["same_as"]

    def sentence(self, word: Word) -> str:
        return f"As {self.other(word)}"


def _time_of_step(key: str) -> str:
    try:
        time = float(key)
    except ValueError:
        time = inf
    if not isfinite(time) or time < 0:
        raise ValueError(f"'{key}' should be the time, 0 or more, after which a ratio holds")
    return key


class RatioCurve(_Referring):
    """A hazard ratio on `base`, or else on another arm's or endpoint's curve.

    PFS and OS take that curve before its waning and mortality, since they get their own. Time on
    treatment gets neither, so it takes the finished curve.
    """

    kind: Literal["hazard_ratio"]
    ratio: Ratio | None = Field(None, title="hazard ratio")
    steps: dict[Annotated[str, AfterValidator(_time_of_step)], Ratio] = Field(
        {}, title="hazard ratio after"
    )
    polynomial: Polynomial | None = Field(None, title="fractional polynomial")
    constant_before: Duration | None = Field(None, title="ratio constant before")
    constant_after: Duration | None = Field(None, title="ratio constant after")
    draws: Draws | None = Field(None, title="posterior draws")
    base: "CurveSpec | None" = Field(None, title="underlying curve")
    flat_after: Time | None = Field(None, title="flat after")
    unit: Unit = Field("months", title="time unit")

    @property
    def levels(self) -> dict[str, Quantity]:
        """The first ratio and then each step's, by the names of their columns of draws."""
        return {"ratio": self.ratio, **self.steps} if self.ratio else {}

    @property
    def estimates(self) -> dict[str, float]:
        levels = {name: level.value for name, level in self.levels.items()}
        return self.polynomial.estimates if self.polynomial else levels

    @property
    def scales(self) -> dict[str, Scale]:
        """The scale on which each of its numbers is estimated."""
        return dict.fromkeys(self.estimates, "identity" if self.polynomial else "log")

    @property
    def has_times(self) -> bool:
        """Whether anything in it is read in its unit of time."""
        return bool(self.steps or self.polynomial or self.flat_after is not None)

    @property
    def step_times(self) -> list[float]:
        return [float(time) for time in self.steps]

    def sentence(self, word: Word) -> str:
        unit = self.unit[:-1]
        size = f"HR {self.ratio.value:.4g}" if self.ratio else "Fractional-polynomial HR"
        text = f"{size} on {_phrase(self.base, word) if self.base else self.other(word)}"
        if self.polynomial:
            powers = [f"{power:g}" for power in self.polynomial.powers]
            noun = "powers" if len(powers) > 1 else "power"
            text += f", {noun} {' and '.join(powers)}"
        for time, level in zip(self.step_times, self.steps.values(), strict=True):
            text += f", then {level.value:.4g} after {unit} {time:g}"
        if self.constant_before:
            text += f", constant before {unit} {self.constant_before:g}"
        if self.constant_after:
            text += f", constant after {unit} {self.constant_after:g}"
        if self.flat_after is not None:
            text += f", flat after {self.flat_after:g} {self.unit}"
        return f"{text}, {self.draws.sentence(word)}" if self.draws else text

    @model_validator(mode="before")
    @classmethod
    def _no_effect_before_the_steps(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("steps") and not data.get("polynomial"):
            return data | {"ratio": 1} if data.get("ratio") is None else data
        return data

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if (self.ratio is None) == (self.polynomial is None) or (self.polynomial and self.steps):
            raise ValueError("give either a hazard ratio with any steps, or a polynomial")
        if self.base and (self.arm or self.endpoint):
            raise ValueError("give either an underlying curve, or an arm or endpoint to act on")
        if (self.constant_before or 0) > (self.constant_after or inf):
            raise ValueError("'constant before' must not be later than 'constant after'")
        for earlier, later in pairwise(self.step_times):
            if later <= earlier:
                raise ValueError(f"the steps are out of order: {later:g} comes after {earlier:g}")
        self._continue_uncertainty()
        if self.draws:
            draws = self.draws.around(self.estimates, self.scales, complete=bool(self.polynomial))
            spread = [name for name, level in self.levels.items() if level.is_uncertain]
            if (self.polynomial and self.polynomial.covariance) or draws.columns.keys() & spread:
                raise ValueError("a ratio with posterior draws takes no interval or covariance")
            object.__setattr__(self, "draws", draws)
        return self

    def _continue_uncertainty(self) -> None:
        """Give a bare step at the ratio before it that ratio's interval or draws.

        Such a step changes nothing, so it must not make the later ratio certain.
        """
        levels, draws = self.levels, self.draws
        for before, step in pairwise(list(levels)):
            if levels[step] != Quantity(value=levels[before].value):
                continue
            levels[step] = levels[before].model_copy()
            if draws and before in draws.columns and step not in draws.columns:
                centre = {step: draws.centre[before]} if before in draws.centre else {}
                columns = draws.columns | {step: draws.columns[before]}
                draws = Draws(columns=columns, centre=draws.centre | centre)
        object.__setattr__(self, "steps", {step: levels[step] for step in self.steps})
        object.__setattr__(self, "draws", draws)


class SplicedCurve(Composed):
    """The hazard of `first` until `at`, and from there the hazard of `then`, on the same clock."""

    kind: Literal["splice"]
    first: "CurveSpec" = Field(title="first part")
    then: "CurveSpec" = Field(title="second part")
    at: Duration = Field(title="joined at")
    unit: Unit = Field("months", title="time unit")

    def sentence(self, word: Word) -> str:
        first, then = self.first.sentence(word), _lower(self.then.sentence(word))
        if not isinstance(self.first, SameCurve):
            first = _capital(_phrase(self.first, word))
        return f"{first} to {self.unit[:-1]} {self.at:g}, then {then}"


class WeightedCurve(Composed):
    """A weighted mean of survival. Only the ratios of the weights matter."""

    kind: Literal["weighted"]
    of: "tuple[CurveSpec, ...]" = Field(min_length=1, title="part")
    weights: tuple[Annotated[float, Measure("number")], ...] = Field((), title="weight of part")

    @property
    def parts(self) -> Parts:
        return {("of", str(i)): part for i, part in enumerate(self.of)}

    @property
    def shares(self) -> list[float]:
        weights = self.weights or [1.0] * len(self.of)
        return [weight / sum(weights) for weight in weights]

    def sentence(self, word: Word) -> str:
        phrases = [_phrase(part, word) for part in self.of]
        if len(set(self.shares)) > 1:
            weighted = zip(self.shares, phrases, strict=True)
            phrases = [f"{100 * share:.3g}% {phrase}" for share, phrase in weighted]
        *others, last = phrases
        return f"Mean of {', '.join(others)} and {last}" if others else f"Mean of {last}"

    @model_validator(mode="after")
    def _one_weight_each(self) -> Self:
        if self.weights and len(self.weights) != len(self.of):
            raise ValueError(f"{len(self.of)} curves need as many weights, not {len(self.weights)}")
        if self.weights and not any(self.weights):
            raise ValueError("every weight is 0")
        return self


class BoundedCurve(Composed):
    """A curve whose survival or hazard is held above one curve's, or below another's."""

    kind: Literal["bounded"]
    curve: "CurveSpec" = Field(title="unbounded curve")
    floor: "CurveSpec | None" = Field(None, title="floor")
    ceiling: "CurveSpec | None" = Field(None, title="ceiling")  # where they cross, it wins
    scale: Literal["survival", "hazard"] = Field("survival", title="what is bounded")

    def sentence(self, word: Word) -> str:
        sides = (("below", self.floor), ("above", self.ceiling))
        bounds = " or ".join(f"{side} {_phrase(curve, word)}" for side, curve in sides if curve)
        return f"{self.curve.sentence(word)}, with {self.scale} never {bounds}"

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if not (self.floor or self.ceiling):
            raise ValueError("give a floor or a ceiling")
        return self


CurveSpec = Annotated[
    FittedCurve
    | AveragedCurve
    | SuppliedCurve
    | TabledCurve
    | ConstantCurve
    | KaplanMeierCurve
    | WindowCurve
    | RatioCurve
    | SameCurve
    | SplicedCurve
    | WeightedCurve
    | BoundedCurve,
    Field(discriminator="kind"),
]
CURVE_KINDS: tuple[type[CurveKind], ...] = get_args(get_args(CurveSpec)[0])
for _kind in CURVE_KINDS:
    _kind.model_rebuild()


def pieces_of(place: CurveAddress, curve: CurveSpec) -> Iterator[tuple[CurveAddress, CurveSpec]]:
    """Yield a curve and then each curve nested in it, at any depth, with their addresses."""
    yield place, curve
    for keys, part in curve.parts.items() if isinstance(curve, Composed) else ():
        yield from pieces_of(place.part(*keys), part)


def is_constant(slot: Slot, curves: Mapping[Slot, CurveSpec]) -> bool:
    """Return whether a curve is a constant hazard, or comes from one by constant ratios."""
    for _ in curves:  # and no further, if they are circular
        curve = curves.get(slot)
        varies = isinstance(curve, RatioCurve) and (
            curve.steps or curve.polynomial or curve.flat_after is not None
        )
        if not isinstance(curve, Composed) or varies or not (other := curve.reference(slot)):
            return isinstance(curve, ConstantCurve)
        slot = other
    return False
