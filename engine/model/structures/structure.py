"""What the ledger, the analyses and the pages may ask of a model's structure."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from ...arrays import Array
from ...case.document import Settings
from ...case.model import Model, Slot
from ..batch import Batch
from ..curves.adjusted import AdjustedCurves
from ..curves.plan import CurvePlan


class Structure(ABC):
    """One block of draws, as named series for each pathway.

    | Series | Holds, at each time on the grid |
    |---|---|
    | Each of `states`; `alive`; `on_treatment` | The share of the cohort in it |
    | `progressing` | The share who progress in the cycle that starts then |
    """

    def __init__(self, plan: CurvePlan, batch: Batch) -> None:
        self.plan, self.batch = plan, batch
        self.curves = AdjustedCurves(plan, batch)
        self.gaps = self.curves.gaps

    @classmethod
    @abstractmethod
    def states(cls, model: Model) -> dict[str, str]:
        """The living states in order, each with its name on screen."""

    @classmethod
    @abstractmethod
    def needs(cls, model: Model) -> list[Slot]:
        """The curves without which it cannot run."""

    @classmethod
    @abstractmethod
    def giving(cls, arm: str, curves: Mapping[str, Settings]) -> Settings:
        """Settings under which some of an arm's series are these curves, for the model checks."""

    @abstractmethod
    def series(self, pathway: str, name: str) -> Array:
        """(draws, times)."""

    def endpoint(self, slot: Slot) -> Array:
        """The series that a trial's endpoint measures, to be set against its data."""
        first = next(iter(self.states(self.plan.model)))
        names = {"PFS": first, "OS": "alive", "TOT": "on_treatment"}
        return self.series(slot.arm, names[slot.endpoint])
