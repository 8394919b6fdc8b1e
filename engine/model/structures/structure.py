"""What the ledger, the analyses and the pages may ask of a model's structure."""

from abc import ABC, abstractmethod
from functools import reduce
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Array
from ...case.schema.model import Model, Slot
from ...case.schema.series import ALWAYS, CURED, Group, flow
from ...memory import lazy
from ..batch import Batch
from ..curves.adjusted import AdjustedCurves
from ..curves.plan import CurvePlan
from ..grid import Weights
from .stays import Stays


class DosesSince(NamedTuple):
    """Doses timed from entry to a state. The weights are indexed by cycles since entering it."""

    state: str
    weights: Weights


class Structure(ABC):
    """The cohort's trace in one block of draws, as named series for each pathway.

    | Series | Holds, at each time on the grid |
    |---|---|
    | Each state; `alive`; `on_treatment`; `cured`; each duration | The proportion in it |
    | `progressing`; `stopping` | The proportion who do so, and live, in the next cycle |
    | A `flow` into a state, to death, or off a duration | The proportion taking it in that cycle |

    Any group of patients is made from those. A stopping rule has not acted on them.
    """

    def __init__(self, plan: CurvePlan, batch: Batch, of_curves: CurvePlan | None = None) -> None:
        self.plan, self.batch = plan, batch
        self.curves = AdjustedCurves(of_curves or plan, batch)
        self.gaps = self.curves.gaps
        self._stays: dict[tuple[str, str], Stays] = {}
        self._ahead: dict[tuple[str, float], Array] = {}

    @classmethod
    def needs(cls, model: Model) -> list[Slot]:
        """Return the curves without which this structure cannot run a model."""
        known = (*model.series.groups, CURED)
        return [Slot(arm, series) for arm, series in model.series_named() if series not in known]

    @abstractmethod
    def series(self, pathway: str, name: str) -> Array:
        """Return one of the series in the table above: (draws, times)."""

    def endpoint(self, slot: Slot) -> Array:
        """Return the series that a trial's endpoint measures, for comparison with its data."""
        names = {"PFS": self.plan.model.series.first, "OS": "alive", "TOT": "on_treatment"}
        return self.series(slot.arm, names.get(slot.endpoint, slot.endpoint))

    def of(self, pathway: str, who: Group | DosesSince) -> Array:
        """Return the proportion of the cohort in a group, or the doses due: (draws, times)."""
        if isinstance(who, DosesSince):
            return self.due(pathway, *who)
        share = (
            self._on_and_off_durations(pathway, who)
            if who.on or who.off
            else self.series(pathway, who.state)
        )
        if who.since != ALWAYS:
            start, end = (self.longer_than(pathway, who.state, e.year) for e in who.since)
            share = share * (start - end)
        if who.left != ALWAYS:
            start, end = (self.surviving(pathway, who, edge.year) for edge in who.left)
            share = share * (start - end)
        return share

    def surviving(self, pathway: str, who: Group, years: float) -> Array | float:
        """Return the proportion of a group that is alive `years` later.

        By default every group is taken to have the whole cohort's survival.
        """
        if years in (0, np.inf):
            return float(years == 0)
        return self._alive_in(pathway, years) / np.maximum(self.series(pathway, "alive"), TINY)

    def longer_than(self, pathway: str, state: str, years: float) -> Array | float:
        """Return the proportion of a state that has been in it for more than `years`."""
        return self._stays_in(pathway, state).longer_than(years)

    def due(self, pathway: str, state: str, weights: Weights) -> Array:
        """Return the doses due in each cycle, for a schedule that starts on entering a state."""
        return self._stays_in(pathway, state).due(weights.at_points(np.ones(1)))

    def _stays_in(self, pathway: str, state: str) -> Stays:
        if (pathway, state) not in self._stays:
            occupancy, inflow = (
                self.series(pathway, name) for name in (state, flow("entering", state))
            )
            self._stays[pathway, state] = Stays(self.plan.grid, occupancy, inflow)
        return self._stays[pathway, state]

    def _on_and_off_durations(self, pathway: str, who: Group) -> Array:
        """Return the proportion of the cohort in a state that is on some durations and off others.

        Picture the living in a line, ordered by state. A state is a segment of the line, and a
        duration such as time on treatment covers the line from its front. The group is the part of
        the state's segment that every `on` duration covers and no `off` duration does.
        """
        on, off = ([self.series(pathway, name) for name in each] for each in (who.on, who.off))
        if who.state == "alive" and on and not off:
            return reduce(np.minimum, on)
        earlier = takewhile(who.state.__ne__, self.plan.model.health_states)
        start = sum((self.series(pathway, s) for s in earlier if who.state != "alive"), np.zeros(1))
        end = reduce(np.minimum, on, start + self.series(pathway, who.state))
        return np.asarray(np.maximum(end - reduce(np.maximum, off, start), 0))

    @lazy
    def _running_on(self) -> "Structure":
        """Return the same structure on a grid that runs past the horizon."""
        return type(self)(self.plan.running_on, self.batch)

    def _alive_in(self, pathway: str, years: float) -> Array:
        """Return, at each time, the proportion of the cohort that is still alive `years` later."""
        if (pathway, years) not in self._ahead:
            alive = self._running_on.series(pathway, "alive")
            cycle, along = self._running_on.plan.grid.between(self.plan.grid.times + years)
            before, after = alive[:, cycle], alive[:, cycle + 1]
            self._ahead[pathway, years] = (1 - along) * before + along * after
        return self._ahead[pathway, years]
