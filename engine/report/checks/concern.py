"""One warning about a result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ...case.document import Settings
from ...drawing.formats import Shown
from ...model.trace import Trace


@dataclass(frozen=True)
class Concern:
    topic: str
    text: str
    fix: str = ""  # the label of a change that would answer it
    settings: Settings = field(default_factory=dict)
    is_serious: bool = False  # it can change the decision, and its text says how to put it right
    is_in_verdict: bool = False

    @property
    def sentence(self) -> Shown:
        return Shown(f"{self.topic}: {self.text}", None, getattr(self.text, "priced", False))


Finder = Callable[[Trace, str], Iterator[Concern]]  # takes the comparator too
