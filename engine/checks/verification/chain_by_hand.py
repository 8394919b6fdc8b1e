"""A state-transition cohort that is simple enough to follow by hand, for the model checks.

Each state leads only to the next and to death, at constant rates. As in `by_hand.py`, no sum here
may call the model's code.
"""

from itertools import pairwise
from math import ceil, exp

import numpy as np

from ...arrays import Array
from ...case.document import Settings
from ...case.paths import curve_path, join
from ...case.schema.model import Model, Slot
from ...case.schema.transitions import DEAD

# Each is a rate, in events per time horizon.
_ONWARD, _DYING, _TREATED, _OTHER = 1.5, 0.5, 3.0, 4.0


def chain(model: Model, moving: bool) -> Settings:
    """Return the settings that put every arm on the chain. Unless `moving`, every rate is 0."""

    def rate(times: float) -> Settings:
        yearly = times / model.time.horizon_years if moving else 0.0
        return {"kind": "constant", "unit": "years", "rate": yearly}

    states = list(model.health_states)
    exits: dict[str, Settings] = {state: {DEAD: rate(_DYING)} for state in states}
    for state, following in pairwise(states):
        exits[state][following] = rate(_ONWARD)
    settings: Settings = {"health_states": {state: {} for state in states}}
    for arm in model.arms:
        settings[join("arms", arm, "transitions")] = dict(exits)
        settings[curve_path(Slot(arm, "TOT"))] = rate(_TREATED)
        settings |= {curve_path(Slot(arm, name)): rate(_OTHER) for name in model.durations}
    return settings


def _exit_rates(states: list[str]) -> list[float]:
    """Return each state's total rate of exit. The last state leads only to death."""
    return [_DYING if state == states[-1] else _DYING + _ONWARD for state in states]


class ChainByHand:
    """The proportion in each series at the end of each cycle, to `ahead` years past the horizon."""

    def __init__(self, model: Model, ends: Array, ahead: float) -> None:
        horizon, states = model.time.horizon_years, list(model.health_states)
        step = max(model.time.cycle_years, model.time.years(1, "weeks"))
        self.times = np.append(ends, horizon + step * np.arange(1, ceil(ahead / step) + 2))
        self.model, self.states, self.cycles = model, states, len(ends) - 1
        shares = [[1.0] + [0.0] * (len(states) - 1)]
        onward, dying = [], []
        rates = _exit_rates(states)
        for length in np.diff(self.times) / horizon:
            left = [
                share * (1 - exp(-r * length)) for share, r in zip(shares[-1], rates, strict=True)
            ]
            dying.append([gone * _DYING / r for gone, r in zip(left, rates, strict=True)])
            onward.append(
                [0.0, *(gone - dead for gone, dead in zip(left, dying[-1], strict=True))][:-1]
            )
            shares.append(
                [x - out + came for x, out, came in zip(shares[-1], left, onward[-1], strict=True)]
            )
        self.shares, self.entering, self.dying = (
            dict(zip(states, np.array(each).T, strict=True)) for each in (shares, onward, dying)
        )
        self.treated, self.other = (
            np.exp(-rate * self.times / horizon) for rate in (_TREATED, _OTHER)
        )

    def share(self, series: str, has_stopped: bool) -> Array:
        """Return the proportion of the cohort in a series at each of `self.times`.

        Everyone on treatment is in the first state, and nobody is cured.
        """
        group = self.model.series.group(series)
        if series == "cured":
            return np.zeros_like(self.other)
        if series in self.model.durations:
            return self.other.copy()
        has_treated = not has_stopped and group.state in ("alive", self.states[0])
        treated = self.treated.copy() if has_treated else np.zeros_like(self.treated)
        if group.state == "alive":
            whole = np.sum(list(self.shares.values()), axis=0)
        else:
            whole = self.shares[group.state]
        if group.on:
            return np.asarray(treated)
        return np.asarray(whole - treated if group.off else whole)

    def surviving(self, state: str, years: float) -> Array:
        """Return, at each cycle's end, the chance that someone in a state lives `years` longer."""
        lengths = np.diff(self.times) / self.model.time.horizon_years
        rates = np.array(_exit_rates(self.states))
        found = []
        for start, now in enumerate(self.times[: self.cycles + 1]):
            shares, alive = np.array([float(each == state) for each in self.states]), [1.0]
            for length in lengths[start : np.searchsorted(self.times, now + years)]:
                leaving = shares * (1 - np.exp(-rates * length))
                onward = leaving * (rates - _DYING) / rates
                shares = shares - leaving + np.append(0, onward[:-1])
                alive.append(shares.sum())
            found.append(np.interp(now + years, self.times[start : start + len(alive)], alive))
        return np.array(found)

    def flow(self, trigger: str, state: str | None) -> Array:
        """Return the proportion who die, stop treatment or progress in each cycle."""
        first = self.states[0]
        if trigger == "death":
            flow = self.dying[state] if state else np.sum(list(self.dying.values()), axis=0)
        elif trigger in ("stopping", "ending"):
            treated = self.treated if trigger == "stopping" else self.other
            flow = -np.diff(treated) - treated[:-1] * self.dying[first] / self.shares[first][:-1]
        else:
            flow = self.entering.get(state or "".join(self.states[1:2]), 0 * self.dying[first])
        return np.asarray(flow[: self.cycles])
