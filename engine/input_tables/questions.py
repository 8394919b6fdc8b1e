"""A reader of tables asks the user questions, and runs again from the start with each answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ..errors import InputError
from ..intake.notation.quantities import TwoReadingsError

T = TypeVar("T")
LEAVE_OUT = "Leave it out"


@dataclass(frozen=True)
class Question:
    """A question is identified by its text. If it has no options, the answer is typed."""

    text: str
    options: tuple[str, ...] = ()
    answer: str | None = None
    fault: str = ""  # in what was typed

    @property
    def is_open(self) -> bool:
        return self.answer is None or bool(self.fault)


@dataclass
class Asker:
    """An asker records each question, and returns its answer, or None until there is one."""

    answers: Mapping[str, str]
    questions: dict[str, Question] = field(default_factory=dict)

    @property
    def is_waiting(self) -> bool:
        return any(question.is_open for question in self.questions.values())

    def choose(self, text: str, options: Mapping[str, T]) -> T | None:
        answer = self.answers.get(text) if self.answers.get(text) in options else None
        self.questions[text] = Question(text, tuple(options), answer)
        return None if answer is None else options[answer]

    def typed(self, text: str, read: Callable[[str], T], options: Sequence[str] = ()) -> T | None:
        answer = self.answers.get(text, "").strip() or None
        self.questions[text] = Question(text, tuple(options), answer)
        try:
            return None if answer is None else read(answer)
        except InputError as fault:
            self.questions[text] = Question(text, tuple(options), answer, str(fault))
            return None

    def read(self, where: str, cell: str, read: Callable[[str], T]) -> T | None:
        """Return what a cell means. If it cannot be read, ask the user what should replace it."""
        try:
            return read(cell)
        except TwoReadingsError as doubt:
            return self.typed(f"{where}: what does '{cell}' mean?", read, doubt.readings)
        except InputError as fault:
            return self.typed(f"{where}: {fault} Type it here, or a dash for none.", read)
