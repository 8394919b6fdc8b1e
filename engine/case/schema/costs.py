"""The kinds of cost. Each class holds its fields, its arithmetic and its words."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import gcd, inf, lcm
from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from ...units import Unit
from .assumptions import Timing
from .charges import TRIGGERS, Amount, Charge, Charged, Inputs, PriceFormatter, When
from .conditions import OnlyIf
from .fields import (
    ArmName,
    BranchName,
    Duration,
    DurationName,
    Measure,
    Name,
    Positive,
    ProductName,
    Quantity,
    Share,
    StateName,
    UncertainMoney,
    UncertainTime,
    Window,
    Word,
    fixed,
)
from .series import IN_A_STATE, Clocked, SeriesName, flow

ADMINISTRATION = "Administration"  # the category of what it costs to give a drug
Frequency = Annotated[Quantity, Measure("number", high=1e6)]
_IF_ONE_PRICE = OnlyIf(lambda drug, _: not drug.vials, "each of its vials has a size of its own")


class BaseCost(Charged):
    category: Name = Field("Other", title="category")
    product: ProductName | None = Field(None, title="product")

    label: ClassVar[str]  # of one such cost

    @classmethod
    def key(cls) -> str:
        """Return the `kind` by which a case file names this class."""
        return str(get_args(cls.model_fields["kind"].annotation)[0])

    def _charge(self, timing: When, series: str, amount: Callable[[Inputs], Amount]) -> Charge:
        return Charge(timing, series, amount, self.category, self.product)

    def last_paid(self, time: Timing) -> float | None:
        """Return the year of the last payment if given from the start, or None if no treatment."""
        return None


class PlainCost(BaseCost):
    """A cost with one price."""

    amount: UncertainMoney = Field(title="cost")

    @property
    def list_price(self) -> float:
        return self.amount.value

    @property
    def price_unit(self) -> str:
        return "a course"

    @property
    def list_prices(self) -> set[float]:
        """Every figure in which the list price might be quoted."""
        return {self.amount.value}


def _price(inputs: Inputs) -> Amount:
    return inputs("amount")


def _size(text: str) -> str:
    """Check a vial's size and standardise it. It stays text so that a path can name it."""
    try:
        size = float(text)
    except ValueError:
        size = 0
    if not 0 < size < inf:
        raise ValueError("a vial's size must be a number above 0")
    return f"{size:.12g}"


class DosingCost(Clocked, BaseCost):
    """A price per vial or pack, paid by those in `state` as each dose falls due."""

    kind: Literal["dosing"]
    amount: UncertainMoney | None = Field(None, title="cost")
    state: SeriesName = Field("on_treatment", title="given while")
    clock: Literal["model", "state"] = Field("model", title="its clock")
    every: Duration = Field(title="every")
    days: tuple[Annotated[int, Field(ge=1)], ...] = Field((1,), min_length=1, title="days")
    doses: int | None = Field(None, ge=1, title="most cycles")
    dose: Positive = Field(1, title="dose")
    dose_unit: str = Field("", max_length=20, title="unit")  # of the dose and vials; a label only
    basis: Literal["flat", "weight", "surface_area"] = Field("flat", title="dose basis")
    vial_size: Annotated[Positive, _IF_ONE_PRICE] = Field(1, title="vial size")
    vials: dict[Annotated[str, AfterValidator(_size)], UncertainMoney] = Field(
        {}, max_length=8, title="price of the vial of"
    )
    wastage: bool | None = Field(None, title="whole vials only")  # unless stated, so with `vials`
    sharing: Share | None = Field(None, title="vial sharing")
    intensity: Share = fixed(1, "dose intensity")
    administration: UncertainMoney | None = Field(None, title="administration")

    label = "Dosing schedule"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.amount is None) != bool(self.vials) or (self.vials and self.vial_size != 1):
            raise ValueError("give either its vials, or a cost and a vial size")
        if sorted(set(self.days)) != list(self.days):
            raise ValueError("its days must rise")
        self.check_clock(self.state)
        return self

    @property
    def prices(self) -> dict[float, Quantity]:
        """The price of each size of vial, whether given as `vials` or as one cost and size."""
        own = {self.vial_size: self.amount} if self.amount else {}
        return own or {float(size): price for size, price in self.vials.items()}

    @property
    def rounds_up(self) -> bool:
        """Whether any dose is paid for in whole vials. `sharing` wins over `wastage`."""
        if self.sharing is not None:
            return True
        return bool(self.vials) if self.wastage is None else self.wastage

    @property
    def vial_step(self) -> float:
        """The largest amount of which every vial holds a whole number."""
        sizes = [Fraction(f"{size:.12g}") for size in self.prices]
        return gcd(*(s.numerator for s in sizes)) / lcm(*(s.denominator for s in sizes))

    def charges(self, arm: str) -> list[Charge]:
        drug = self._charge("doses", self.state, lambda i: self.cost_of_a_dose(i) * i("intensity"))
        giving = Charge("doses", self.state, lambda i: i("administration"), ADMINISTRATION)
        return [drug, giving] if self.administration else [drug]

    def cost_of_a_dose(self, inputs: Inputs) -> Amount:
        dose = inputs("dose")
        dose = dose if self.basis == "flat" else dose * inputs.population(self.basis)
        if self.rounds_up and self.sharing is None:
            return inputs.whole_vials(dose)
        unit_price = (
            inputs.lowest_unit_price() if self.vials else _price(inputs) / inputs("vial_size")
        )
        exact = dose * unit_price
        if self.sharing is None:
            return exact
        return inputs("sharing") * exact + (1 - inputs("sharing")) * inputs.whole_vials(dose)

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        per = {"flat": "", "weight": " per kg", "surface_area": " per m²"}[self.basis]
        text = price(self.list_price)
        if (self.dose, *self.prices, per) != (1, 1, ""):
            unit = self.dose_unit and f" {self.dose_unit}"
            vials = (f"{price(q.value)} per {size:g}{unit}" for size, q in self.prices.items())
            text = f"{' or '.join(vials)}, dose {self.dose:g}{unit}{per}"
        if self.days != (1,):
            text += f" on days {', '.join(map(str, self.days))},"
        text += f" every {self.every:g} {self.unit}"
        if self.doses:
            text += f" × {self.doses}"
        if self.state != "on_treatment":
            text += f", {word(self.state).lower()}"
        text += self.when
        if self.intensity.value != 1:
            text += f", {100 * self.intensity.value:g}% intensity"
        if self.vials and not self.rounds_up:
            text += ", no wastage"
        elif self.sharing:
            text += f", {100 * self.sharing.value:g}% sharing"
        if self.administration:
            text += f", {price(self.administration.value)} to give"
        return text

    @property
    def list_price(self) -> float:
        return self.prices[max(self.prices)].value

    @property
    def price_unit(self) -> str:
        if len(self.vials) > 1:
            return f"a vial of {max(self.prices):g}"
        return "a unit" if max(self.prices) == 1 else "a vial"

    @property
    def list_prices(self) -> set[float]:
        prices = self.prices.items()
        return {q.value * part for size, q in prices for part in (1, 1 / size, self.dose / size)}

    def last_paid(self, time: Timing) -> float | None:
        start, end = time.window(self)
        return min(end, start + (self.doses or inf) * time.years(self.every, self.unit))


class RateCost(Clocked, PlainCost):
    """A cost for each unit of time spent in a state."""

    kind: Literal["rate"]
    state: SeriesName = Field(title="state")
    per: Unit = Field("months", title="cost per")

    label = "Rate in a state"
    note = IN_A_STATE

    @model_validator(mode="after")
    def _has_its_clock(self) -> Self:
        self.check_clock(self.state)
        return self

    def charges(self, arm: str) -> list[Charge]:
        return [self._charge("time", self.state, lambda i: _price(i) * i.per_year(self.per))]

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        return f"{price(self.amount.value)} {self.price_unit} {word(self.state).lower()}{self.when}"

    @property
    def price_unit(self) -> str:
        return f"a {self.per[:-1]}"

    def last_paid(self, time: Timing) -> float | None:
        return None if self.clock == "death" else time.window(self)[1]


class ResourceCost(Window, PlainCost):
    """One unit cost, and how often it is used in each state."""

    kind: Literal["resource"]
    category: Name = Field("Resource use", title="category")
    amount: UncertainMoney = Field(title="unit cost")
    arms: dict[ArmName, Share] = Field({}, title="share")
    per: Unit = Field("months", title="use per")
    use: dict[SeriesName, Frequency] = Field({}, title="use")
    # The use in any arm where it differs.
    use_by_arm: dict[ArmName, dict[SeriesName, Frequency]] = Field({}, title="use")

    label = "Resource use"

    @model_validator(mode="after")
    def _is_used(self) -> Self:
        if not self.use and not any(self.use_by_arm.values()):
            raise ValueError("it needs its use in at least one state")
        return self

    def charges(self, arm: str) -> list[Charge]:
        def yearly(place: tuple[str, ...], inputs: Inputs) -> Amount:
            return _price(inputs) * inputs(*place) * inputs.per_year(self.per)

        places: dict[str, tuple[str, ...]] = {state: ("use", state) for state in self.use}
        places |= {state: ("use_by_arm", arm, state) for state in self.use_by_arm.get(arm, ())}
        return [self._charge("time", s, partial(yearly, place)) for s, place in places.items()]

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        uses = [
            f"{times.value:g} {word(state).lower()}{arm and f' on {arm}'}"
            for arm, use in {"": self.use, **self.use_by_arm}.items()
            for state, times in use.items()
        ]
        return f"{price(self.amount.value)} each; a {self.per[:-1]}, {', '.join(uses)}{self.when}"

    @property
    def price_unit(self) -> str:
        return "each"


class OneOffCost(PlainCost):
    """Paid at entry. If it names branches of a decision tree, only they pay it."""

    kind: Literal["one_off"]
    branches: tuple[BranchName, ...] = Field((), title="branches")

    label = "One-off at entry"

    @property
    def paying_branches(self) -> tuple[str, ...]:
        return self.branches

    def charges(self, arm: str) -> list[Charge]:
        return [self._charge(*TRIGGERS["entry"], _price)]

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        return ", ".join([f"{price(self.amount.value)} once", *self.branches])

    def last_paid(self, time: Timing) -> float:
        return 0.0


class ProgressionCost(Window, PlainCost):
    """A subsequent treatment. `arms` holds the proportion of each arm that receives it."""

    kind: Literal["progression"]
    # If it has a duration, its cost is for each `per`. Otherwise it is for the whole course.
    duration: UncertainTime | None = Field(None, title="duration")
    per: Unit = Field("months", title="cost and duration in")
    trigger: Literal["progression", "stopping"] = Field("progression", title="starts")
    state: StateName | None = Field(None, title="on entering")  # or else leaving the first
    after: DurationName | None = Field(None, title="after the duration")  # or else TOT

    label = "On progression"
    window = "Only if it starts"
    note = (
        "Shares are of those who progress, unless a row starts on stopping treatment. The whole "
        "course is paid at its start."
    )

    @model_validator(mode="after")
    def _starts_once(self) -> Self:
        if self.state and self.trigger == "stopping":
            raise ValueError("it starts on stopping treatment or on entering a state, but not both")
        if self.after and self.trigger != "stopping":
            raise ValueError(f"to follow {self.after}, it must start on stopping treatment")
        return self

    @property
    def occasion(self) -> str:
        """The name of the series that counts the patients who start this treatment."""
        if self.after:
            return flow("ending", self.after)
        return flow("entering", self.state) if self.state else TRIGGERS[self.trigger][1]

    def charges(self, arm: str) -> list[Charge]:
        def course(inputs: Inputs) -> Amount:
            return _price(inputs) * inputs("duration") if self.duration else _price(inputs)

        return [self._charge("events", self.occasion, course)]

    def start_in_words(self, word: Word) -> str:
        start = f"entering {word(self.state).lower()}" if self.state else self.trigger
        return f"{start} {self.after}" if self.after else start

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        long = f" {self.price_unit} for {self.duration.value:g}," if self.duration else ""
        return f"{price(self.amount.value)}{long} on {self.start_in_words(word)}{self.when}"

    @property
    def price_unit(self) -> str:
        return f"a {self.per[:-1]}" if self.duration else "a course"


class DeathCost(Window, PlainCost):
    kind: Literal["death"]
    state: StateName | None = Field(None, title="only from")

    label = "On death"
    window = "Only for deaths"

    def charges(self, arm: str) -> list[Charge]:
        if self.state:
            return [self._charge("events", flow("dying", self.state), _price)]
        return [self._charge(*TRIGGERS["death"], _price)]

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        origin = f" from {word(self.state).lower()}" if self.state else ""
        return f"{price(self.amount.value)} on death{origin}{self.when}"


Cost = Annotated[
    DosingCost | RateCost | ResourceCost | OneOffCost | ProgressionCost | DeathCost,
    Field(discriminator="kind"),
]
COST_KINDS: tuple[type[BaseCost], ...] = get_args(get_args(Cost)[0])
