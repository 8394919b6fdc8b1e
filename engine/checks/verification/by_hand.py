"""Answers worked out from a case's inputs alone, for a cohort simple enough to need no model.

No sum here may call the model's code: these are what the model is checked against.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import accumulate, pairwise
from math import ceil, inf, log, sqrt
from statistics import NormalDist

import numpy as np

from ...arrays import Array, Flags
from ...case.document import Settings
from ...case.paths import curve_path
from ...case.schema.charges import Charged
from ...case.schema.costs import (
    Cost,
    DeathCost,
    DosingCost,
    OneOffCost,
    ProgressionCost,
    RateCost,
    ResourceCost,
)
from ...case.schema.fields import Window
from ...case.schema.health import AdverseEvent, Loss
from ...case.schema.model import Model, Slot
from ...case.schema.series import Clocked
from ...memory import cached
from .chain_by_hand import ChainByHand, chain

_PLAIN: Settings = dict.fromkeys(("waning", "tail", "cure_point", "caps", "decision"))
_PLAIN |= {"mortality": {"method": "none"}, "time/counting": "trapezoid"}
_PLAIN |= {"time/extra_half_cycle": False}
# Each curve falls in a straight line, and loses this share of the cohort by the horizon.
_FALLS = {"on_treatment": 0.9, "progression_free": 0.8, "alive": 0.5}
_OTHER_FALL = 0.95  # any further duration
_FEW_CYCLES = 50


def straight_lines(model: Model, falling: bool = True) -> Settings:
    """Return settings that put every pathway on the same simple curves, with no adjustments.

    The curves are straight lines, or under state transitions the chain of `chain_by_hand.py`.
    Unless they are `falling`, nobody leaves the first state.
    """

    def line(fall: float) -> Settings:
        years, end = model.time.horizon_years / fall, 0 if falling else 1
        return {"kind": "table", "unit": "years", "times": [years], "survival": [end]}

    falls = dict(zip(("TOT", "PFS", "OS"), _FALLS.values(), strict=True))
    falls |= dict.fromkeys(model.durations, _OTHER_FALL)
    lines: Settings = {
        curve_path(Slot(arm, e)): line(fall) for arm in model.arms for e, fall in falls.items()
    }
    settings = _PLAIN | (chain(model, falling) if model.has_transitions else lines)
    is_since = any(getattr(item, "clock", "") == "state" for item in model.charged.values())
    if falling and (is_since or model.has_transitions):
        # Each cycle, and each cycle's entrants, are then followed one by one.
        settings |= {"time/cycle": model.time.horizon_years / _FEW_CYCLES, "time/unit": "years"}
    return settings


def _cycle_ends(model: Model) -> Array:
    cycle, horizon = model.time.cycle_years, model.time.horizon_years
    return np.append(cycle * np.arange(max(ceil(horizon / cycle - 1e-6), 1)), horizon)


class _Patient:
    """The expected course of one patient on the straight-line curves."""

    def __init__(self, model: Model, pathway: str) -> None:
        self.model, self.horizon, self.ends = model, model.time.horizon_years, _cycle_ends(model)
        self.stop = model.stop_year(pathway)
        self.living = 1 - model.death_share(pathway).value  # of PFS events, those not deaths
        rule = model.arms[pathway].stop
        self.ended_by_rule = (rule and rule.durations) or ()  # besides time on treatment

    def share_in(self, state: str, years: Array, has_stopped: Flags | bool = False) -> Array:
        """Return the proportion of the cohort in a series at each time."""
        treated, free, alive = (
            np.maximum(1 - fall * years / self.horizon, 0) for fall in _FALLS.values()
        )
        treated = np.where(has_stopped, 0, treated)
        shares = {"progression_free": free, "alive": alive, "off_treatment": free - treated}
        shares |= dict.fromkeys(("on_treatment", "progression_free_on_treatment"), treated)
        shares |= dict.fromkeys(("progressed", "progressed_off_treatment"), alive - free)
        shares |= dict.fromkeys(("progressed_on_treatment", "cured"), 0 * alive)
        other = 1 - _OTHER_FALL * years / self.horizon
        return shares.get(state, np.where(has_stopped & (state in self.ended_by_rule), 0, other))

    def ahead_of(self, series: str, years: Array, has_stopped: Flags) -> Array:
        """Return the proportion ahead of a series, in a line by state with the treated first."""
        group, states = self.model.series.group(series), list(self.model.health_states)
        earlier = states[: states.index(group.state)] if group.state in states else []
        if group.off and not earlier:
            return self.share_in("on_treatment", years, has_stopped)
        return sum((self.share_in(state, years) for state in earlier), np.zeros_like(years))

    def by_cycle(self, trigger: str, state: str | None = None) -> Array:
        """Return the proportion who progress, stop treatment or die in each cycle.

        With a `state`, only progression into it or death from it counts.
        """
        treated, free, alive = (
            fall * np.diff(self.ends) / self.horizon for fall in _FALLS.values()
        )
        early = np.minimum(free * (1 - self.living), alive)  # deaths before progression
        if trigger == "death":
            if not state:
                return np.asarray(alive)
            return np.asarray(alive - early if state == "progressed" else early)
        if trigger == "ending":
            return _OTHER_FALL * np.diff(self.ends) / self.horizon * self.living
        if trigger == "stopping":
            return np.asarray(treated * self.living)
        if state == "progression_free":  # nobody progresses into it
            return np.zeros_like(free)
        return np.asarray(free * self.living)

    def cohorts(self, state: str) -> Array:
        """Return the make-up of a later state by cycle of entry, as (cycle ends, cycles).

        Each row gives the proportions of those then in the state who entered in each cycle.
        """
        size, found = self.share_in(state, self.ends), np.zeros((len(self.ends),) * 2)
        for k, came in enumerate(self.by_cycle("progression", state)):
            stayed = min(max(size[k + 1] - came, 0), size[k])
            kept = max(stayed and stayed / (stayed + came), 1e-9)
            found[k + 1] = kept * found[k]
            found[k + 1, k] = 1 - kept
        return found[:, :-1]

    def surviving(self, series: str, years: float) -> Array:
        """Return, at each cycle's end, the proportion of a series that lives `years` longer."""
        return self.share_in("alive", self.ends + years) / self.share_in("alive", self.ends)

    def years_in(self, state: str, item: Window) -> float:
        """Return the expected years in a series within an item's window, on the item's clock."""
        return self._years_in(state, *self.model.time.window(item), getattr(item, "clock", "model"))

    @cached
    def _years_in(self, state: str, start: float, end: float, clock: str) -> float:
        ends, part = self.ends, np.ones_like(self.ends)
        if clock == "death":
            part, start, end = self.surviving(state, start) - self.surviving(state, end), 0, inf
        elif clock == "state" and (group := self.model.series.group(state)).is_entered_later:
            first, last = (np.clip(ends[:, None] - s, ends[:-1], ends[1:]) for s in (end, start))
            part = (self.cohorts(group.state) * (last - first) / np.diff(ends)).sum(axis=1)
            start, end = 0, inf
        total, stop = 0.0, min(max(self.stop, start), end, self.horizon + start)
        for has_stopped, window in enumerate(((start, stop), (stop, end))):
            shares = part * self.share_in(state, ends, bool(has_stopped))
            total += float(np.diff(np.clip(ends, *window)) @ (shares[:-1] + shares[1:])) / 2
        return total

    def events(self, trigger: str, item: Window) -> float:
        """Return the expected number of events of one kind within an item's window."""
        if trigger == "entry":
            return 1
        state = getattr(item, "after" if trigger == "ending" else "state", None)
        return self._events(trigger, *self.model.time.window(item), state)

    @cached
    def _events(self, trigger: str, start: float, end: float, state: str | None) -> float:
        is_ruled = trigger == "stopping" or (trigger == "ending" and state in self.ended_by_rule)
        stop = self.stop if is_ruled else inf
        inside = np.diff(np.clip(self.ends, start, max(min(end, stop), start))) / np.diff(self.ends)
        total = float(inside @ self.by_cycle(trigger, state))
        if start - 1e-9 <= stop < min(end, self.horizon) - 2e-9:
            total += float(self.share_in(state or "on_treatment", np.array(stop)))
        return total

    def due(self, cost: DosingCost) -> Array:
        """Return the times, in years, at which a drug's doses fall due."""
        years, (start, end) = self.model.time.years, self.model.time.window(cost)
        every, last = years(cost.every, cost.unit), min(end, self.horizon) - 2e-9
        firsts = (start + years(day - 1, "days") for day in cost.days)
        return np.hstack([np.arange(first, last, every)[: cost.doses] for first in firsts])

    def is_timed_from_entry(self, cost: DosingCost) -> bool:
        return cost.clock == "state" and self.model.series.group(cost.state).is_entered_later

    def treated(self, cost: DosingCost, due: Array) -> Array:
        """Return the proportion of the cohort that has a dose at each of these times."""
        if not self.is_timed_from_entry(cost):
            return self.share_in(cost.state, due, due >= self.stop - 2e-9)
        still_there = self.cohorts(cost.state) * self.share_in(cost.state, self.ends)[:, None]
        by_lag = [np.trace(still_there, -1 - lag) for lag in range(len(self.ends))]
        return np.asarray(np.interp(due, self.ends, by_lag))


class _InAChain(_Patient):
    """The expected course of one patient in the constant-rate chain of states."""

    def __init__(self, model: Model, pathway: str) -> None:
        super().__init__(model, pathway)
        items: list[object] = [*model.charged.values()]
        timed = (item for item in items if isinstance(item, Clocked))
        edges = (e for item in timed if item.clock == "death" for e in model.time.window(item))
        self.chain = ChainByHand(model, self.ends, max((e for e in edges if e < inf), default=0))

    def share_in(self, state: str, years: Array, has_stopped: Flags | bool = False) -> Array:
        before, after = (
            np.interp(years, self.chain.times, self.chain.share(state, flag), right=0)
            for flag in (False, True)
        )
        if state in self.ended_by_rule:
            after = np.zeros_like(after)
        return np.where(has_stopped, after, before)

    def by_cycle(self, trigger: str, state: str | None = None) -> Array:
        return self.chain.flow(trigger, state)

    def surviving(self, series: str, years: float) -> Array:
        if series == "alive" or years == inf:
            return super().surviving(series, years)
        state = self.model.series.group(series).state  # those on a duration are in the first
        return self.chain.surviving(self.model.series.first if state == "alive" else state, years)


def _one_dose(model: Model, cost: DosingCost) -> float:
    """Return the mean list price of one dose, by listing every amount that whole vials can make.

    Without wastage, the exact dose is paid for at the lowest unit price. With it, each patient has
    the cheapest mix of vials that covers their dose, which is log-normal if body size varies. Vial
    sharing mixes the two.
    """
    size = 1 if cost.basis == "flat" else getattr(model.population, cost.basis)
    sd, dose = getattr(model.population, f"{cost.basis}_sd", None), cost.dose * size
    prices = {vial: price.value for vial, price in cost.prices.items()}
    exact = dose * min(price / vial for vial, price in prices.items())
    is_whole = cost.wastage or (cost.vials and cost.wastage is None)
    shared = cost.sharing.value if cost.sharing else float(not is_whole)
    if shared == 1 or (len(prices) == 1 and not sd):
        ((vial, price), *_) = prices.items()
        return shared * exact + (1 - shared) * price * ceil(dose / vial - 1e-9)
    spread, made = sqrt(log(1 + ((sd or 0) / size) ** 2)), {0.0: 0.0}
    # `made` holds the least price of each amount, up to 8 SDs above the dose on the log scale.
    for vial, price in prices.items():
        for held in sorted(made):
            while held < dose * np.exp(8 * spread):
                more, paid = round(held + vial, 9), made[held] + price
                if made.get(more, inf) <= paid:
                    break
                made[more], held = paid, more
    amounts = sorted(made)[1:]
    least = reversed(list(accumulate((made[amount] for amount in reversed(amounts)), min)))
    doses = NormalDist(log(dose) - spread**2 / 2, spread or 1)
    below = [0, *(doses.cdf(log(a)) if sd else a >= dose * (1 - 1e-12) for a in amounts)]
    whole = sum(paid * (b - a) for paid, (a, b) in zip(least, pairwise(below), strict=True))
    return shared * exact + (1 - shared) * float(whole)


def _cost(model: Model, cost: Cost, patient: _Patient, pathway: str) -> float:
    """Return a cost's undiscounted total per patient who incurs it, net of any PAS discount."""
    paid = 1 - model.discount_on(cost.product)
    match cost:
        case DosingCost():
            giving = cost.administration.value if cost.administration else 0
            doses = float(patient.treated(cost, patient.due(cost)).sum())
            return doses * (paid * _one_dose(model, cost) * cost.intensity.value + giving)
        case OneOffCost():
            units = 1.0
        case RateCost():
            units = patient.years_in(cost.state, cost) / model.time.years(1, cost.per)
        case ResourceCost():
            uses = (cost.use | cost.use_by_arm.get(pathway, {})).items()
            units = sum(times.value * patient.years_in(state, cost) for state, times in uses)
            units /= model.time.years(1, cost.per)
        case ProgressionCost():
            units = patient.events("ending" if cost.after else cost.trigger, cost) * (
                cost.duration.value if cost.duration else 1
            )
        case DeathCost():
            units = patient.events("death", cost)
    return units * cost.amount.value * paid


def _administration_not_paid(model: Model, patient: _Patient, pathway: str) -> dict[str, float]:
    """Return each drug's saving, per patient who has it, from paying administration once a day.

    Picture the cohort in a line, in which each drug is given to one stretch (see `ahead_of`). On
    each day, every part of the line pays for the dearest drugs first.
    """
    drugs = {name: d for name, d in model.administered_drugs.items() if pathway in d.arms}
    prices = {name: d.administration.value for name, d in drugs.items() if d.administration}
    clocks: dict[str, list[str]] = {}
    for name in sorted(drugs, key=lambda name: -prices[name]):
        is_own = patient.is_timed_from_entry(drugs[name])
        clocks.setdefault(drugs[name].state if is_own else "", []).append(name)
    found, day = {}, model.time.years(1, "days")
    for state, names in clocks.items():
        due = {name: patient.due(drugs[name]) for name in names}
        for name in (n for n in names if not state):  # a dose that nobody has makes no visit
            due[name] = due[name][patient.treated(drugs[name], due[name]) > 0]
        years = np.sort(np.hstack(list(due.values())))
        days, firsts = np.unique(np.floor(years / day + 1e-6), return_index=True)
        years = years[firsts]
        has_stopped = years >= patient.stop - 2e-9
        lows = [patient.ahead_of(drugs[n].state, years, has_stopped) for n in names]
        highs = [low + patient.treated(drugs[n], years) for n, low in zip(names, lows, strict=True)]
        edges = np.sort([*lows, *highs], axis=0)
        middles, not_yet_paid = (edges[:-1] + edges[1:]) / 2, np.ones_like(edges[1:])
        for name, low, high in zip(names, lows, highs, strict=True):
            on_day = np.searchsorted(days, np.floor(due[name] / day + 1e-6))
            doses = np.bincount(on_day, minlength=len(days)) * ((low < middles) & (middles < high))
            share = drugs[name].arms[pathway].value
            paying = np.minimum(share * (doses > 0), not_yet_paid)
            not_yet_paid = not_yet_paid - paying
            spared = float(((share * doses - paying) * np.diff(edges, axis=0)).sum())
            found[name] = prices[name] * spared / share if share else 0.0
    return found


def _loss(model: Model, loss: Loss, patient: _Patient) -> tuple[float, float]:
    """Return the cost and the QALYs of a loss or adverse event, for each patient who incurs it."""
    cost = loss.cost.value if isinstance(loss, AdverseEvent) else 0
    if loss.state and not loss.per:
        return cost, -loss.decrement.value * patient.years_in(loss.state, loss)
    if loss.state and loss.per:
        times = patient.years_in(loss.state, loss) / model.time.years(1, loss.per)
    else:
        times = patient.events(loss.trigger, loss)
    days = loss.days.value if loss.days else 0
    return times * cost, -times * loss.decrement.value * days / 365.25


def _incurring(model: Model, item: Charged, arm: str) -> Iterator[tuple[str, float]]:
    """Yield each pathway on which an arm incurs an item, with the proportion that does."""
    tree = {name: (b.weight.value, b.follows) for name, b in model.arms[arm].branches.items()}
    if only := item.paying_branches:
        tree = {name: (weight, arm) for name, (weight, _) in tree.items() if name in only}
    for weight, pathway in tree.values() if tree or only else [(1, arm)]:
        if pathway and (pathway in item.arms or not item.arms):
            yield pathway, weight * (item.arms[pathway].value if item.arms else 1)


def on_straight_lines(model: Model, arm: str, outcome: str) -> dict[tuple[str, str], float]:
    """Return each item's undiscounted cost or QALYs for each patient of an arm."""
    patient = cache(partial(_InAChain if model.has_transitions else _Patient, model))

    @cache
    def not_paid(pathway: str) -> dict[str, float]:
        is_once = model.administration == "once_per_day"
        return _administration_not_paid(model, patient(pathway), pathway) if is_once else {}

    def each(item: Charged, name: str, pathway: str) -> float:
        if isinstance(item, Loss):
            cost, qalys = _loss(model, item, patient(pathway))
            return cost if outcome == "cost" else qalys
        if outcome != "cost":
            return 0
        cost = _cost(model, model.costs[name], patient(pathway), pathway)
        return cost - not_paid(pathway).get(name, 0)

    return {
        place: sum(share * each(item, place[1], on) for on, share in _incurring(model, item, arm))
        for place, item in model.charged.items()
    }


def annuity(model: Model, rate: float) -> float:
    """Return the present value of 1 a year until the horizon."""
    ends, rule = _cycle_ends(model), model.discounting
    starts, lengths = ends[:-1], np.diff(ends)
    paid = np.floor(starts + 1e-9) if rule.whole_years else starts + rule.offset * lengths
    return float(lengths @ (1 + rate) ** -paid)
