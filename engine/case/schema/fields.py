"""Building blocks of the schema: frozen nodes, uncertain quantities and time windows."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    SerializerFunctionWrapHandler,
    StringConstraints,
    model_serializer,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from ...survival.fit import Z_95
from ...units import Unit

Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
Thing = Literal["arm", "state", "duration", "product", "branch", "set of evidence"]


class Names:
    """Marks a text that is the name of something else in the case, so that renaming finds it."""

    def __init__(self, *things: Thing) -> None:
        self.things = things


ArmName = Annotated[Name, Names("arm")]
StateName = Annotated[Name, Names("state")]
DurationName = Annotated[Name, Names("duration")]
ProductName = Annotated[Name, Names("product")]
BranchName = Annotated[Name, Names("branch")]
EvidenceSetName = Annotated[Name, Names("set of evidence")]
ENDPOINTS = ("PFS", "OS", "TOT")
Endpoint = DurationName  # one of those, or the name of a further duration
Word = Callable[[str], str]  # puts one of a setting's fixed choices in the field's words
Distribution = Literal["beta", "gamma", "lognormal", "normal", "dirichlet"]
_LEAST_DIRICHLET_SIZE = 0.1  # patients; below it, every share of a draw can underflow to 0


class Node(BaseModel):
    """The base of every class in the schema, which is frozen and refuses unknown keys.

    A field's title is its name on screen, in reports and in messages.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Sourced(Node):
    """A setting that can cite its source, and say what about it is assumed."""

    source: str = Field("", title="source")
    assumed: str = Field("", title="what is assumed")


class Quantity(Node):
    """A number that the PSA may draw. A bare number in the file is one with no uncertainty."""

    value: float = Field(title="value")
    distribution: Distribution | None = Field(None, title="distribution")
    se: float | None = Field(None, ge=0, title="standard error")
    cv: float | None = Field(None, ge=0, title="standard error as a share of the value")
    log_sd: float | None = Field(None, ge=0, title="standard deviation of the log")
    low: float | None = Field(None, title="lower 95% limit")
    high: float | None = Field(None, title="upper 95% limit")
    linked: str = Field("", title="linked with")  # inputs with the same text move together

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any) -> Any:
        if isinstance(data, bool):
            raise ValueError("it should be a number, not a yes or no")
        return data if isinstance(data, dict | Quantity) else {"value": data}

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.low is None) != (self.high is None):
            raise ValueError("an interval needs both of its limits")
        if [self.se, self.cv, self.log_sd, self.low].count(None) < 3:
            raise ValueError(
                "give its uncertainty in one way only, such as a standard error or an interval"
            )
        if self.low is not None and not self.low <= self.value <= (self.high or 0):
            raise ValueError(f"{self.value:g} is outside its own interval")
        return self

    @model_serializer(mode="wrap")
    def _to_number(self, serialise: SerializerFunctionWrapHandler) -> Any:
        given = {key: value for key, value in serialise(self).items() if value not in (None, "")}
        return self.value if len(given) == 1 else given

    @property
    def standard_error(self) -> float:
        """The standard error on the natural scale, or 0 if the spread is given on the log scale."""
        if self.low is not None and self.high is not None:
            return (self.high - self.low) / (2 * Z_95)
        return self.se or (self.cv or 0) * abs(self.value)

    @property
    def is_uncertain(self) -> bool:
        return bool(self.log_sd or self.standard_error)


def fixed(value: float, title: str) -> Any:
    """Declare a field whose default is a quantity with no uncertainty.

    Each instance gets a quantity of its own, because the PSA tells quantities apart by identity.
    """
    return Field(default_factory=lambda: Quantity(value=value), title=title)


@dataclass(frozen=True)
class Measure:
    """What kind of number a setting is: how it is shown, its range and its usual distribution."""

    kind: Literal["money", "share", "time", "number"]
    low: float = 0
    high: float = inf
    usual: Distribution | None = "gamma"  # None if it cannot be uncertain
    above_low: bool = False

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def _check(self, setting: Quantity | float) -> Quantity | float:
        value = setting.value if isinstance(setting, Quantity) else setting
        if not self.low <= value <= self.high or (self.above_low and value == self.low):
            raise ValueError(f"{self._show(value)} must be {self.range}")
        if not isinstance(setting, Quantity) or not setting.is_uncertain:
            return setting
        if self.usual is None:
            raise ValueError("it cannot have uncertainty")
        usual = "normal" if value < 0 else self.usual
        distribution = setting.distribution or ("lognormal" if setting.log_sd else usual)
        _check_distribution(setting, distribution)
        if setting.distribution:
            return setting
        return setting.model_copy(update={"distribution": distribution})

    def _show(self, value: float) -> str:
        return f"{100 * value:g}%" if self.kind == "share" else f"{value:g}"

    @property
    def range(self) -> str:
        low = f"{'more than' if self.above_low else 'at least'} {self._show(self.low)}"
        return low if self.high == inf else f"{low} and at most {self._show(self.high)}"


def _check_distribution(quantity: Quantity, distribution: Distribution) -> None:
    value, se = quantity.value, quantity.standard_error
    if quantity.log_sd and distribution != "lognormal":
        raise ValueError("only a log-normal takes a standard deviation of the log")
    if distribution in ("beta", "dirichlet") and value not in (0, 1):
        sample_size = value * (1 - value) / se**2 - 1
        if sample_size <= 0:
            raise ValueError(
                f"no {distribution} has a mean of {value:g} and a standard error of {se:g}"
            )
        if distribution == "dirichlet" and sample_size < _LEAST_DIRICHLET_SIZE:
            raise ValueError(f"a standard error of {se:g} is too wide for a Dirichlet to be drawn")
    if distribution in ("gamma", "lognormal") and value < 0:
        raise ValueError(f"a {distribution} cannot have a negative mean")
    if distribution == "lognormal" and quantity.low is not None and quantity.low <= 0:
        raise ValueError("a log-normal interval must lie above 0")


UncertainMoney = Annotated[Quantity, Measure("money", high=1e12)]
Share = Annotated[Quantity, Measure("share", high=1, usual="beta")]
Ratio = Annotated[Quantity, Measure("number", high=1e4, usual="lognormal", above_low=True)]
UncertainTime = Annotated[Quantity, Measure("time")]
# Plain numbers shape the time grid or its weights, so the PSA does not draw them.
Time = Annotated[float, Measure("time")]
Duration = Annotated[float, Measure("time", above_low=True)]
Proportion = Annotated[float, Measure("share", high=1)]
Positive = Annotated[float, Measure("number", above_low=True)]


class Window(Node):
    """A period of model time, which includes its start and excludes its end."""

    start: Time = Field(0, title="from")
    end: Time | None = Field(None, title="until")
    unit: Unit = Field("months", title="time unit")

    # Beside a treatment, a bare window would read as its duration, so a kind may name its own.
    window: ClassVar[str] = "When"
    note: ClassVar[str] = ""  # under its table

    @property
    def when(self) -> str:
        """The window as a clause that ends a sentence, such as ", months 3–6". It may be empty."""
        if self.end is not None:
            return f", {self.unit} {self.start:g}–{self.end:g}"
        return f", from {self.unit[:-1]} {self.start:g}" if self.start else ""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"it starts at {self.start:g}, after it ends at {self.end:g}")
        return self
