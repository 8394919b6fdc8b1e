"""What every kind of curve can be asked. A kind overrides the answers that differ for it."""

from abc import abstractmethod

from ..fields import Node, Word
from .addresses import CurveAddress, Slot


class CurveKind(Node):
    @abstractmethod
    def sentence(self, word: Word) -> str:
        """Describe the curve in a few words, as it is named in menus, tables and reports."""

    def reference(self, place: CurveAddress) -> Slot | None:
        """Return the curve of another arm or endpoint that this one is made from, if any."""
        return None

    @property
    def is_from_evidence(self) -> bool:
        """Whether it is estimated directly from the case's data for its arm and endpoint."""
        return False

    @property
    def is_joint(self) -> bool:
        """Whether it is fitted together with the other arms' curves."""
        return False

    @property
    def is_stated_as_excess(self) -> bool:
        """Whether the user has asked for it to be fitted as an excess over the life table."""
        return False

    @property
    def is_two_piece(self) -> bool:
        """Whether it is the Kaplan-Meier curve up to a cut, and then a fit on a new clock."""
        return False

    @property
    def censors_other_deaths(self) -> bool:
        """Whether it is fitted to data in which deaths from other causes were censored."""
        return False
