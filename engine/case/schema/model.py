"""A model: every setting that one run needs, for one subgroup in one scenario."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import exp, inf
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from ... import limits
from ...memory import ByIdentity, cached
from .assumptions import (
    AgeAdjustment,
    Caps,
    CurePoint,
    Decision,
    Discounting,
    Mortality,
    Population,
    Progression,
    StateNames,
    Stop,
    TailReduction,
    Timing,
    Waning,
)
from .charges import Charged
from .conditions import IF_PARTITIONED, IF_TRANSITIONS
from .costs import BaseCost, Cost, DosingCost, RateCost
from .curves import (
    AveragedCurve,
    CurveAddress,
    CurveSpec,
    FittedCurve,
    is_constant,
    pieces_of,
)
from .curves import Slot as Slot
from .fields import (
    ENDPOINTS,
    ArmName,
    BranchName,
    DurationName,
    Endpoint,
    EvidenceSetName,
    Measure,
    Name,
    Node,
    ProductName,
    Quantity,
    Share,
    Sourced,
    StateName,
)
from .health import AdverseEvent, Loss, Utility
from .series import HEALTH_STATES, TREATED, PatientGroups, flow_named
from .transitions import DEAD, MOST_STATES, HealthState, Moves

Discount = Annotated[Quantity, Measure("share", high=1, usual=None)]
ORIGINAL = "Original"  # the name of a subgroup's first set of evidence
CHARGED = ("costs", "losses", "adverse_events")  # sections whose items each add to the totals


class Branch(Sourced):
    """One branch of the decision tree that divides an arm's patients at entry."""

    weight: Share = Field(title="weight")
    follows: ArmName | None = Field(None, title="follows the pathway of")  # or else dies at entry


class Arm(Node):
    """A treatment arm. Its own curves and costs make up its pathway.

    An arm with branches is a mixture of pathways, each in the proportion of its branch.
    """

    curves: dict[Literal["PFS", "OS", "TOT"], CurveSpec] = Field({}, title="curve")
    # By the state that each leads from, and then the state that it leads to.
    transitions: dict[StateName, dict[StateName, CurveSpec]] = Field({}, title="transition")
    durations: dict[DurationName, CurveSpec] = Field({}, title="duration")  # as TOT, for one drug
    evidence: dict[Endpoint, EvidenceSetName] = Field({}, title="data for")  # a curve's own set
    stop: Stop | None = Field(None, title="stopping rule")
    branches: dict[BranchName, Branch] = Field({}, title="branch")
    compared: bool = Field(True, title="is compared")  # if not, it is only a pathway for branches


class Model(Node):
    """Every setting that one run needs."""

    currency: Name = Field("£", title="Currency")
    arms: dict[ArmName, Arm] = Field(min_length=2, max_length=limits.ARMS, title="Arm")
    intervention: ArmName = Field(title="Intervention")
    evidence: EvidenceSetName = Field(
        ORIGINAL, title="Data"
    )  # the set that curves take, if it has them
    structure: Literal["partitioned", "transitions"] = Field("partitioned", title="Structure")
    health_states: Annotated[dict[StateName, HealthState], IF_TRANSITIONS] = Field(
        default_factory=lambda: {state: HealthState() for state in HEALTH_STATES},
        min_length=1,
        max_length=MOST_STATES,
        title="State",
    )
    states: StateNames = Field(default_factory=StateNames, title="Names")
    time: Timing = Field(default_factory=Timing, title="Time")
    discounting: Discounting = Field(default_factory=Discounting, title="Discounting")
    population: Population = Field(default_factory=Population, title="Population")
    waning: Waning = Field(default_factory=Waning, title="Waning")
    tail: Annotated[TailReduction, IF_PARTITIONED] = Field(
        default_factory=TailReduction, title="Tail reduction"
    )
    cure_point: CurePoint = Field(default_factory=CurePoint, title="Cure point")
    mortality: Mortality = Field(default_factory=Mortality, title="Background mortality")
    caps: Caps = Field(default_factory=Caps, title="Caps")
    progression: Annotated[Progression, IF_PARTITIONED] = Field(
        default_factory=Progression, title="Progression"
    )
    costs: dict[Name, Cost] = Field({}, title="Cost")
    # Who pays when several drugs are given on one day. Until it is stated, each drug does.
    administration: Literal["each_drug", "once_per_day"] | None = Field(
        None, title="Administration is paid"
    )
    product: ProductName | None = Field(None, title="Product under appraisal")
    discounts: dict[ProductName, Discount] = Field({}, title="Discount")
    utilities: dict[Name, Utility] = Field({}, title="Utility")
    losses: dict[Name, Loss] = Field({}, title="QALY loss")
    adverse_events: dict[Name, AdverseEvent] = Field({}, title="Adverse event")
    ageing: AgeAdjustment = Field(default_factory=AgeAdjustment, title="Utilities")
    decision: Decision = Field(default_factory=Decision, title="Decision")

    @property
    def comparators(self) -> list[str]:
        return [
            name for name, arm in self.arms.items() if arm.compared and name != self.intervention
        ]

    @property
    def compared_arms(self) -> list[str]:
        """The arms in the order that every result gives them, with the intervention first."""
        return [self.intervention, *self.comparators]

    @property
    def has_transitions(self) -> bool:
        return self.structure == "transitions"

    @property
    def has_durations(self) -> bool:
        """Whether any curve in use is a time on treatment."""
        return any(slot.is_duration for slot in self.curves)

    @cached_property
    def every_curve(self) -> dict[Slot, CurveSpec]:
        """Every curve that has been entered, for either structure."""
        found: dict[Slot, CurveSpec] = {}
        for name, arm in self.arms.items():
            for origin, exits in arm.transitions.items():
                found |= {Slot.of(name, origin, end): curve for end, curve in exits.items()}
            own = sorted(arm.curves.items(), key=lambda entry: ENDPOINTS.index(entry[0]))
            found |= {Slot(name, endpoint): c for endpoint, c in (*own, *arm.durations.items())}
        return found

    @cached_property
    def curves(self) -> dict[Slot, CurveSpec]:
        """The curves of the structure in use, and any of the other's that they are made from."""
        every = self.every_curve
        used = [s for s in every if s.is_duration or bool(s.move) == self.has_transitions]
        if len(used) == len(every):
            return every
        for slot in used:  # it grows
            others = (o for o in _references(slot, every[slot]) if o in every and o not in used)
            used.extend(() if slot.is_duration and self.has_transitions else others)
        return {slot: curve for slot, curve in every.items() if slot in used}

    @property
    def has_both_structures(self) -> bool:
        arms = self.arms.values()
        is_whole = all({"PFS", "OS"} <= arm.curves.keys() and arm.transitions for arm in arms)
        return is_whole and tuple(self.health_states) == HEALTH_STATES

    @cached_property
    def state_names(self) -> dict[str, str]:
        """The living states in order, each with its name on screen."""
        return {s: getattr(self.states, s) if s in HEALTH_STATES else s for s in self.health_states}

    def moves(self, arm: str | None = None) -> Moves:
        """Return the transitions of one arm, or those of all the arms together."""
        if arm not in self._moves:
            own = [each.transitions for name, each in self.arms.items() if arm in (None, name)]
            ends = {s: [end for t in own for end in t.get(s, ())] for s in self.health_states}
            self._moves[arm] = Moves({s: tuple(dict.fromkeys(each)) for s, each in ends.items()})
        return self._moves[arm]

    @cached_property
    def _moves(self) -> dict[str | None, Moves]:
        return {}

    @cached_property
    def series(self) -> PatientGroups:
        entered = {end for _, end in self.moves()} if self.has_transitions else HEALTH_STATES[1:]
        return PatientGroups(list(self.health_states), entered)

    @cached_property
    def starts(self) -> dict[str, Quantity]:
        """The proportion who start in each state. By default, the first state takes the rest."""
        shares = {name: state.start for name, state in self.health_states.items()}
        rest = max(1 - sum(share.value for share in shares.values() if share), 0)
        return {
            name: share or Quantity(value=rest if name == self.series.first else 0)
            for name, share in shares.items()
        }

    def has_own_clock(self, state: str) -> bool:
        return self.health_states[state].clock == "state" and self.clock_matters(state)

    def clock_matters(self, state: str) -> bool:
        """Whether time since entering a state can give other hazards than model time does."""
        if not (self.has_transitions and self.series.group(state).is_entered_later):
            return False
        exits = (slot for slot in self.every_curve if slot.move and slot.move[0] == state)
        return not all(is_constant(slot, self.every_curve) for slot in exits)

    def has_a_choice_of_clock(self, state: str) -> bool:
        """Whether its clock matters and may be either. A state in a loop must be on model time."""
        is_in_a_loop = any(self.moves(arm).is_in_a_loop(state) for arm in self.arms)
        return self.clock_matters(state) and not is_in_a_loop

    def moves_under(self, setting: Waning | CurePoint) -> list[tuple[str, str]]:
        """Return the transitions that waning or a cure point acts on.

        These are the exits from the states that it names, or else from the first state. If it is
        set on OS alone and names no state, they are all the transitions to death.
        """
        if setting.endpoints == ("OS",) and not setting.states:
            return [move for move in self.moves() if move[1] == DEAD]
        if not (setting.states or setting.endpoints):
            return []
        states = setting.states or (self.series.first,)
        return [move for move in self.moves() if move[0] in states]

    def slots_under(self, setting: Waning | CurePoint, arms: Iterable[str]) -> list[Slot]:
        if self.has_transitions:
            return [Slot.of(arm, *move) for arm in arms for move in self.moves_under(setting)]
        return [Slot(arm, endpoint) for arm in arms for endpoint in setting.endpoints]

    @property
    def waned_slots(self) -> list[Slot]:
        return self.slots_under(self.waning, self.moved_arms(self.waning))

    @property
    def states_on_treatment(self) -> list[str]:
        """The states in which patients can be on treatment, in the order that they are filled."""
        return list(self.health_states)[: 1 if self.caps.treatment_at_pfs else None]

    def takes_mortality(self, slot: Slot) -> bool:
        """Return whether background mortality is applied to this curve directly.

        In a state with its own clock, it is applied to the state instead of to the exit to death.
        """
        if move := slot.move:
            return move[1] == DEAD and not self.has_own_clock(move[0])
        return not slot.is_duration

    @cached_property
    def pieces(self) -> dict[CurveAddress, CurveSpec]:
        """Every curve in use, and every curve nested inside one, by address."""
        return dict(each for slot, curve in self.curves.items() for each in pieces_of(slot, curve))

    @cached_property
    def references(self) -> dict[Slot, list[Slot]]:
        """The other curves that each curve is directly made from."""
        return {slot: list(_references(slot, curve)) for slot, curve in self.curves.items()}

    def curves_behind(self, slot: Slot) -> list[Slot]:
        """Return every curve that a curve is made from, directly or through others."""
        found = dict.fromkeys(self.references.get(slot, ()))
        pending = list(found)
        while pending:
            new = [other for other in self.references.get(pending.pop(), ()) if other not in found]
            found |= dict.fromkeys(new)
            pending += dict.fromkeys(new)
        return list(found)

    @cached_property
    def own_sets(self) -> dict[Slot, str]:
        """The name of the set of evidence for each curve that chooses its own."""
        arms = self.arms.items()
        return {Slot(name, e): picked for name, arm in arms for e, picked in arm.evidence.items()}

    @property
    def durations(self) -> set[str]:
        return {name for arm in self.arms.values() for name in arm.durations}

    @cached_property
    def charged(self) -> dict[tuple[str, str], Charged]:
        """Every cost, loss and adverse event, by its section and name."""
        return {(s, name): item for s in CHARGED for name, item in getattr(self, s).items()}

    def named_series(self) -> Iterator[tuple[str, Charged | Utility, str]]:
        """Yield the name, the item and the series, for each series that each item falls on."""
        for (_, name), item in self.charged.items():
            yield from (
                (name, item, series) for series in _arms_by_series(ByIdentity(item), *self.arms)
            )
        yield from ((name, utility, utility.state) for name, utility in self.utilities.items())

    def series_named(self) -> Iterator[tuple[str, str]]:
        """Yield each arm with each state or duration that some item falls on in that arm."""
        each = [_arms_by_series(ByIdentity(item), *self.arms) for item in self.charged.values()]
        each += [{u.state: [*(u.arms or self.arms)]} for u in self.utilities.values()]
        named = dict.fromkeys((series, *arms) for own in each for series, arms in own.items())
        return ((arm, series) for arm in self.arms for series, *arms in named if arm in arms)

    def last_paid(self, cost: BaseCost) -> float | None:
        """Return the year of the last payment for a treatment that is given from the start.

        Return None for any other cost.
        """
        group = self.series.group(
            cost.state if isinstance(cost, DosingCost | RateCost) else "alive"
        )
        is_later = group.state not in ("alive", self.series.first)
        return None if is_later else cost.last_paid(self.time)

    def stop_year(self, arm: str) -> float:
        rule = self.arms[arm].stop
        return self.time.years(rule.time, rule.unit) if rule else inf

    def stopped_durations(self, arm: str) -> set[str]:
        """Return the durations that an arm's stopping rule ends, time on treatment among them."""
        rule = self.arms[arm].stop
        return {TREATED, *(rule.durations or ())} if rule else set()

    @cached_property
    def administered_drugs(self) -> dict[str, DosingCost]:
        """The drugs that have a cost of administration, by name."""
        drugs = {name: cost for name, cost in self.costs.items() if isinstance(cost, DosingCost)}
        return {name: drug for name, drug in drugs.items() if drug.administration}

    def largest_dose(self, cost: DosingCost) -> float:
        """Return a dose so large that too few patients exceed it to move a mean cost.

        It is 7.5 standard deviations above the mean, on the log scale of body size.
        """
        size = 1 if cost.basis == "flat" else getattr(self.population, cost.basis)
        return float(cost.dose * size * exp(7.5 * self.population.log_sd(cost.basis)))

    @property
    def threshold(self) -> float:
        return self.decision.threshold or self.decision.high

    @property
    def products(self) -> list[str]:
        return list(dict.fromkeys(cost.product for cost in self.costs.values() if cost.product))

    @property
    def discount_values(self) -> dict[str, float]:
        return {product: off.value for product, off in self.discounts.items()}

    def discount_on(self, product: str | None) -> float:
        return self.discount_values.get(product or "", 0.0)

    def users_of(self, pathway: str) -> set[str]:
        """Return the compared arms that send patients down a pathway."""
        return {
            name
            for name in self.compared_arms
            if pathway in ([b.follows for b in self.arms[name].branches.values()] or [name])
        }

    def with_own_pathways(self, arms: Iterable[str]) -> tuple[str, ...]:
        """Return these arms, followed by the pathways that no other arm uses."""
        named = dict.fromkeys(arms)
        pathways = (name for name, arm in self.arms.items() if not arm.compared)
        own = (name for name in pathways if set() < self.users_of(name) <= named.keys())
        return tuple(dict.fromkeys([*named, *own]))

    def moved_arms(self, setting: Waning | TailReduction) -> tuple[str, ...]:
        """Return the arms whose curves waning or tail reduction moves towards the reference."""
        arms = self.with_own_pathways(setting.arms or [self.intervention])
        return tuple(arm for arm in arms if arm != self.reference_arm(setting))

    @property
    def cured_arms(self) -> tuple[str, ...]:
        point = self.cure_point
        return () if point.time is None else self.with_own_pathways(point.arms or self.arms)

    @property
    def capped_arms(self) -> tuple[str, ...]:
        return self.with_own_pathways(self.comparators)

    @property
    def capped_after_the_cure(self) -> list[str]:
        """The comparators with no cured patients, whose cap is a curve that includes some."""
        cured = self.cured_arms if self.cure_point.share else ()
        return [arm for arm in self.capped_arms if self.intervention in cured and arm not in cured]

    def deaths_arm(self, pathway: str) -> str | None:
        """Return the arm whose own proportion of fatal PFS events applies to a pathway, if any."""
        stated = self.progression.arms
        owners = (arm for arm in stated if pathway in self.with_own_pathways([arm]))
        return pathway if pathway in stated else next(owners, None)

    def death_share(self, pathway: str) -> Quantity:
        arm = self.deaths_arm(pathway)
        return self.progression.arms[arm] if arm else self.progression.deaths

    def is_excess_fit(self, slot: Slot, curve: CurveSpec) -> bool:
        """Return whether a curve is fitted as an excess hazard over the life table.

        By default a cure model is, because the life table is then added to it, and fitting it to
        all deaths would count background deaths twice.
        """
        if not isinstance(curve, FittedCurve | AveragedCurve) or slot.endpoint not in ("PFS", "OS"):
            return False
        by_default = self.mortality.method == "auto" and not curve.other_deaths_censored
        return curve.is_stated_as_excess or (by_default and curve.is_cure)

    def reference_arm(self, setting: Waning | TailReduction) -> str:
        return setting.reference or self.comparators[0]

    @field_validator("health_states", mode="before")
    @classmethod
    def _with_the_usual_states(cls, states: Any) -> Any:
        """Fill in the first state, so that a setting for the progressed state need not list it."""
        is_usual = isinstance(states, dict) and set(states) in ({"progressed"}, set(HEALTH_STATES))
        return {state: states.get(state) or {} for state in HEALTH_STATES} if is_usual else states


@cached
def _arms_by_series(same: ByIdentity[Charged], *arms: str) -> dict[str, list[str]]:
    """Return each state or duration that an item falls on, with the arms in which it does."""
    found: dict[str, list[str]] = {}
    for arm in filter(same.thing.falls_on, arms):
        for charge in same.thing.charges(arm):
            kind, duration = flow_named(charge.series)
            if charge.timing != "events" or kind == "ending":
                found.setdefault(duration or charge.series, []).append(arm)
    return found


def _references(slot: Slot, curve: CurveSpec) -> Iterator[Slot]:
    pieces = pieces_of(slot, curve)
    return filter(None, (piece.reference(place) for place, piece in pieces))
