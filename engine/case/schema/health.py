"""Utilities, QALY losses and adverse events."""

from collections.abc import Callable
from typing import Annotated, Self

from pydantic import Field, model_validator

from ...units import DAYS_PER_YEAR, Unit
from .charges import TRIGGERS, Amount, Charge, Charged, Inputs, PriceFormatter, When
from .fields import ArmName, Measure, Quantity, Share, Sourced, UncertainMoney, Word, fixed
from .series import TREATED, Clocked, Group, SeriesName, Trigger

Decrement = Annotated[Quantity, Measure("number", -2, 2, "beta")]


class Utility(Clocked, Sourced):
    state: SeriesName = Field(title="state")
    utility: Annotated[Quantity, Measure("number", -1, 1, "beta")] | None = Field(
        None, title="utility"
    )
    norm: bool = Field(False, title="the general population's")
    arms: tuple[ArmName, ...] = Field((), title="arms")  # all, if none is named

    note = (
        "Where several apply, one for named arms wins. Next comes one with a window: time to death "
        "first, then time in the state, then model time. Last, the narrower state wins."
    )

    @model_validator(mode="after")
    def _has_one_value(self) -> Self:
        if (self.utility is None) != self.norm:
            raise ValueError("give either a utility, or the general population's")
        self.check_clock(self.state)
        return self

    def rank(self, group: Group) -> tuple[bool, int, int]:
        """Return this utility's precedence. Where several apply, the highest rank wins.

        `group` is the group of patients that its state names.
        """
        clock = ("model", "state", "death").index(self.clock_in(group))
        has_window = self.start > 0 or self.end is not None
        window_rank = 1 + clock if has_window else 0
        narrowness = 2 * len(group.on + group.off)
        if group.state != "alive":
            narrowness += 1
        if group.on not in ((), (TREATED,)):  # a named duration is narrower than all treatment
            narrowness += 2
        return bool(self.arms), window_rank, narrowness

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        value = f"{self.utility.value:g}" if self.utility else "The general population's"
        return ", ".join([value + self.when, *self.arms])


class Loss(Clocked, Charged):
    """QALYs lost for some days after a trigger, or for as long as a state lasts.

    With `per`, it recurs in that state, and `arms` holds how often. A negative one is a gain.
    """

    arms: dict[ArmName, Share] = Field(min_length=1, title="incidence")
    decrement: Decrement = Field(title="utility decrement")
    days: Annotated[Quantity, Measure("number")] | None = Field(None, title="days")
    trigger: Trigger = Field("entry", title="starts")
    state: SeriesName | None = Field(None, title="or while")
    per: Unit | None = Field(None, title="recurring there, with its incidence per")

    @model_validator(mode="after")
    def _is_timed_once(self) -> Self:
        if self.state and self.trigger != "entry":
            raise ValueError("it can have a trigger or a state, but not both")
        if self.per and not self.state:
            raise ValueError("to recur, it needs a state")
        if self._lasts and self.days:
            raise ValueError("in a state it lasts as long as that does. Clear its days, or recur")
        if not (self._lasts or self.days) and self.decrement.value:
            raise ValueError("it needs its days, or a state to last for")
        if self._timing[0] == "entry" and self.when:
            raise ValueError("a window needs a state, or a trigger other than entry")
        self.check_clock(self.state)
        return self

    @property
    def _lasts(self) -> bool:
        return bool(self.state and not self.per)

    @property
    def _timing(self) -> tuple[When, str]:
        return ("time", self.state) if self.state else TRIGGERS[self.trigger]

    def _each_time(self, amount: Callable[[Inputs], Amount]) -> Callable[[Inputs], Amount]:
        per = self.per
        return (lambda inputs: amount(inputs) * inputs.per_year(per)) if per else amount

    def _lost(self, category: str) -> list[Charge]:
        def qalys(inputs: Inputs) -> Amount:
            lost = -inputs("decrement")
            return lost if self._lasts else lost * inputs("days") / DAYS_PER_YEAR

        charge = Charge(*self._timing, self._each_time(qalys), category, outcome="qalys")
        return [charge] if self._lasts or self.days else []

    def charges(self, arm: str) -> list[Charge]:
        return self._lost("One-off losses" if self._timing[0] == "entry" else "Other losses")

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        text = f"{-self.decrement.value:+g}".replace("-", "−")
        text += f" for {self.days.value:g} days" if self.days else ""
        text += f", each {self.per[:-1]}" if self.per else ""
        text += f" {word(self.state).lower()}" if self.state else ""
        text += f" on {self.trigger}" if self.trigger != "entry" else ""
        return text + self.when


class AdverseEvent(Loss):
    """An adverse event, whose one incidence drives both a cost and a QALY loss."""

    cost: UncertainMoney = fixed(0, "cost")
    decrement: Decrement = fixed(0, "disutility")

    @model_validator(mode="after")
    def _is_a_loss(self) -> Self:
        if self.decrement.value < 0:
            raise ValueError("give the decrement as a positive number: it is subtracted")
        return self

    def charges(self, arm: str) -> list[Charge]:
        """Return the cost and the loss. An event that lasts through a state is paid at entry."""
        timing = TRIGGERS["entry"] if self._lasts else self._timing
        cost = Charge(*timing, self._each_time(lambda inputs: inputs("cost")), "Adverse events")
        return [cost, *self._lost("Adverse events")]

    def sentence(self, price: PriceFormatter, word: Word) -> str:
        return f"{price(self.cost.value)} and {super().sentence(price, word)}"
