"""One warning about a result, and the changes that would answer it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...case.document import Settings
from ...drawing.formats import Shown
from ...model.trace import CohortTrace


@dataclass(frozen=True)
class Fix:
    """A change that the user can make with one click, to answer a warning."""

    label: str
    settings: Settings


@dataclass(frozen=True)
class ModelWarning:
    topic: str
    text: str
    fixes: tuple[Fix, ...] = ()  # several, if the case could have meant several things
    is_serious: bool = False  # it can change the decision, and its text says how to put it right
    is_in_verdict: bool = False
    gives_results: bool = False  # the result under each fix is to be added to its text
    about_arm: str = ""  # if this is a comparator, those results are against it

    @property
    def sentence(self) -> Shown:
        return Shown(f"{self.topic}: {self.text}", None, getattr(self.text, "priced", False))


Finder = Callable[[CohortTrace, str], Iterator[ModelWarning]]  # takes the comparator too
