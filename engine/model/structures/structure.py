"""What the ledger, the analyses and the pages may ask of a model's structure."""

from abc import ABC, abstractmethod
from functools import reduce
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...case.schema.model import Model, Slot
from ...case.schema.series import ALWAYS, CURED, Group, flow
from ...memory import lazy
from ..batch import Batch
from ..curves.adjusted import AdjustedCurves
from ..curves.plan import CurvePlan
from ..grid import Weights
from .stays import Stays


class DosesSince(NamedTuple):
    """Doses on a state's own clock. Their weights are by cycles since entering it."""

    state: str
    weights: Weights


class Structure(ABC):
    """One block of draws, as named series for each pathway.

    | Series | Holds, at each time on the grid |
    |---|---|
    | Each state; `alive`; `on_treatment`; `cured`; each duration | The share of the cohort in it |
    | `progressing`; `stopping` | The share who do so, and live, in the cycle that starts then |
    | A `flow` into a state, to death, or off a duration | The share who take it in that cycle |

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
        """The curves without which it cannot run."""
        known = (*model.series.groups, CURED)
        return [Slot(arm, series) for arm, series in model.series_named() if series not in known]

    @abstractmethod
    def series(self, pathway: str, name: str) -> Array:
        """(draws, times)."""

    def endpoint(self, slot: Slot) -> Array:
        """The series that a trial's endpoint measures, to be set against its data."""
        names = {"PFS": self.plan.model.series.first, "OS": "alive", "TOT": "on_treatment"}
        return self.series(slot.arm, names.get(slot.endpoint, slot.endpoint))

    def of(self, pathway: str, who: Group | DosesSince) -> Array:
        """(draws, times)."""
        if isinstance(who, DosesSince):
            return self.due(pathway, *who)
        share = (
            self._treated(pathway, who) if who.on or who.off else self.series(pathway, who.state)
        )
        if who.since != ALWAYS:
            start, end = (self.longer_than(pathway, who.state, e.year) for e in who.since)
            share = share * (start - end)
        if who.left != ALWAYS:
            start, end = (self.surviving(pathway, who, edge.year) for edge in who.left)
            share = share * (start - end)
        return share

    def surviving(self, pathway: str, who: Group, years: float) -> Array | float:
        """Return the share of a group that lives so much longer, taken as the whole cohort's."""
        if years in (0, np.inf):
            return float(years == 0)
        return self._alive_in(pathway, years) / np.maximum(self.series(pathway, "alive"), 1e-300)

    def longer_than(self, pathway: str, state: str, years: float) -> Array | float:
        """The share of a state that has been in it for so long."""
        return self._stays_in(pathway, state).longer_than(years)

    def due(self, pathway: str, state: str, weights: Weights) -> Array:
        return self._stays_in(pathway, state).due(weights.at_points(np.ones(1)))

    def _stays_in(self, pathway: str, state: str) -> Stays:
        if (pathway, state) not in self._stays:
            occupancy, inflow = (
                self.series(pathway, name) for name in (state, flow("entering", state))
            )
            self._stays[pathway, state] = Stays(self.plan.grid, occupancy, inflow)
        return self._stays[pathway, state]

    def _treated(self, pathway: str, who: Group) -> Array:
        """Patients stand in a line, state by state, and each duration holds the first of them."""
        on, off = ([self.series(pathway, name) for name in each] for each in (who.on, who.off))
        if who.state == "alive" and on and not off:
            return reduce(np.minimum, on)
        earlier = takewhile(who.state.__ne__, self.plan.model.health_states)
        start = sum((self.series(pathway, s) for s in earlier if who.state != "alive"), np.zeros(1))
        end = reduce(np.minimum, on, start + self.series(pathway, who.state))
        return np.asarray(np.maximum(end - reduce(np.maximum, off, start), 0))

    @lazy
    def _running_on(self) -> "Structure":
        return type(self)(self.plan.running_on, self.batch)

    def _alive_in(self, pathway: str, years: float) -> Array:
        """At each time, the share of the cohort who will still be alive so much later."""
        if (pathway, years) not in self._ahead:
            alive = self._running_on.series(pathway, "alive")
            cycle, along = self._running_on.plan.grid.between(self.plan.grid.times + years)
            self._ahead[pathway, years] = (1 - along) * alive[:, cycle] + along * alive[
                :, cycle + 1
            ]
        return self._ahead[pathway, years]
