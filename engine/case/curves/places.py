"""Where a curve, or a part of one, stands in a model."""

from typing import NamedTuple

from ..fields import Endpoint


class Slot(NamedTuple):
    """One curve's place in a model."""

    arm: str
    endpoint: Endpoint

    @property
    def is_duration(self) -> bool:
        return self.endpoint not in ("PFS", "OS")

    @property
    def slot(self) -> "Slot":
        return self

    @property
    def within(self) -> tuple[str, ...]:
        return ()

    def part(self, *keys: str) -> "Part":
        return Part(self.arm, self.endpoint, keys)


class Part(NamedTuple):
    """A curve inside another."""

    arm: str
    endpoint: Endpoint
    within: tuple[str, ...]  # the keys that lead to it from the whole curve

    @property
    def slot(self) -> Slot:
        return Slot(self.arm, self.endpoint)

    def part(self, *keys: str) -> "Part":
        return Part(self.arm, self.endpoint, (*self.within, *keys))


Place = Slot | Part
