"""Where a curve, or a part of one, stands in a model."""

from typing import NamedTuple

from ..fields import Endpoint

ARROW = " → "  # between the two states in the endpoint of a transition


class Slot(NamedTuple):
    """The address of a whole curve: its arm, and its endpoint, duration or transition."""

    arm: str
    endpoint: Endpoint

    @classmethod
    def of(cls, arm: str, origin: str, end: str) -> "Slot":
        return cls(arm, f"{origin}{ARROW}{end}")

    @property
    def move(self) -> tuple[str, str] | None:
        """The states that this curve leads from and to, or None if it is not a transition."""
        origin, _, end = self.endpoint.partition(ARROW)
        return (origin, end) if end else None

    @property
    def is_duration(self) -> bool:
        return self.endpoint not in ("PFS", "OS") and not self.move

    @property
    def slot(self) -> "Slot":
        return self

    @property
    def within(self) -> tuple[str, ...]:
        return ()

    def part(self, *keys: str) -> "CurvePart":
        return CurvePart(self.arm, self.endpoint, keys)


class CurvePart(NamedTuple):
    """The address of a curve that is nested inside another."""

    arm: str
    endpoint: Endpoint
    within: tuple[str, ...]  # the keys that lead to it from the whole curve

    @property
    def slot(self) -> Slot:
        return Slot(self.arm, self.endpoint)

    def part(self, *keys: str) -> "CurvePart":
        return CurvePart(self.arm, self.endpoint, (*self.within, *keys))


CurveAddress = Slot | CurvePart
