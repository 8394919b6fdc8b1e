"""Whom a row is for, and when, by its name, its subheading and its table's caption."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from ...errors import InputError
from ...input_tables.questions import LEAVE_OUT
from ...input_tables.tables import series_of
from ...model.structures import states_of
from ...wording.labels import word
from ..notation import quantities
from ..notation.quantities import PrintedPeriod, plain
from .grid import PrintedRow, PrintedTable
from .headings import Meaning, arm_in, arms_named, is_all_known, label_meaning
from .periods import PERIOD, title_of

ONE_OFF = (
    r"\b(1|once)[ -](off|time|only)\b|\bterminal\b|end[ -]of[ -]life|"
    r"\b(on|at|upon) (death|(disease )?progression|baseline|diagnosis|(treatment )?initiation)\b"
)
_NEUTRAL = "utility utilities patients all only group during"
_KINDS = (  # of rows, which say nothing of whom they are for
    "monitoring imaging scans radiology test tests testing laboratory blood bloods investigations "
    "diagnostic diagnostics procedures visit visits consultations appointments contacts staff "
    "hospital hospitalisation hospitalisations admissions inpatient outpatient community primary "
    "secondary social supportive palliative medical nursing care healthcare professional "
    "professionals services medication medications routine follow up management other resource "
    "resources use cost costs frequency base case time death eq 5d 3l 5l based "
    "related quality life"
)
_OF_AN_ARM = r"\b(arms?|soc|standard of care|placebo|control|comparator|intervention)\b"


@dataclass(frozen=True)
class Scope:
    """None is no limit, and no arms at all means that the row is left out."""

    arms: list[str] | None = None
    state: str | None = None
    stretch: PrintedPeriod | None = None

    def within(self, outer: "Scope") -> "Scope":
        arms = outer.arms if self.arms is None or outer.arms == [] else self.arms
        state = (outer.state or self.state) if self.state in (None, "alive") else self.state
        return Scope(arms, state, self.stretch or outer.stretch)


def _label(grid: PrintedTable, where: str, text: str) -> Meaning | None:
    return grid.ask.read(where, text, lambda typed: label_meaning(grid.model, typed))


def _scope(label: Meaning) -> Scope:
    return Scope([label.arm] if label.arm else None, label.state, label.stretch)


def _stretch(text: str) -> PrintedPeriod:
    if not (stretch := quantities.printed_period_in(text)[0]):
        raise InputError(f"'{text[:40]}' should be a time, such as 0 to 6 months or from 2 years.")
    return stretch


def _asked(grid: PrintedTable, text: str) -> Scope:
    model, timed = grid.model, Scope(stretch=PrintedPeriod())
    options = (
        {"Nothing: every arm, at all times": Scope()}
        | {arm: Scope([arm]) for arm in model.arms}
        | {name: Scope(state=state) for state, name in states_of(model).items()}
        | {"A stretch of time": timed, LEAVE_OUT: Scope([])}
    )
    scope = grid.ask.choose(f"{grid.where}: what does '{text}' limit its rows to?", options)
    if scope is timed:
        question = f"{grid.where}: when is '{text}'? Type a time, such as from 2 years."
        return Scope(stretch=grid.ask.typed(question, _stretch))
    return scope or Scope()


def subheading(grid: PrintedTable, line: PrintedRow) -> Scope:
    """Any word in it that is not understood makes it a question."""
    if arms := arms_named(grid.model, line.section):
        return Scope(arms)
    text = re.sub(f"{PERIOD}|{ONE_OFF}", " ", plain(line.section)).strip()
    if not (text and (label := _label(grid, grid.where, text))):
        return Scope()
    return (
        _scope(label) if is_all_known(label.words, _NEUTRAL, _KINDS) else _asked(grid, line.section)
    )


def qualifier(grid: PrintedTable, line: PrintedRow) -> Scope:
    """What follows a name, as in "CT scan (year 1)". Most such words only describe the thing."""
    text = "".join(re.split(r"[(,:]| [-–] ", line.name, maxsplit=1)[1:]).strip(" )")
    text = re.sub(f"{PERIOD}|{ONE_OFF}", " ", plain(text)).strip()
    if not (text and (label := _label(grid, line.label, text))):
        return Scope()
    may_describe = (label.arm and not label.words & {"only", "arm"}) or (
        label.stretch and (label.stretch.unit == "days" or re.search("[<>≤≥]", text))
    )  # as in "Visit (chemotherapy)" or "Stay (<2 days)"
    if _scope(label) != Scope() and is_all_known(label.words, _NEUTRAL) and not may_describe:
        return _scope(label)
    is_limited = _scope(label) != Scope() or re.search(rf"{_OF_AN_ARM}|\bthereafter\b", text)
    return _asked(grid, line.name) if is_limited else Scope()


def caption_arms(grid: PrintedTable) -> list[str] | None:
    """A caption may name an arm because the table is for it, or because the appraisal is."""
    model = grid.model
    text = re.sub(r"\b(plus|with)\b", "+", title_of(grid.block.caption))
    named, rest = list[str | None](), re.findall(r"[^\W_]+|\+", text)
    while (found := arm_in(model, rest))[0]:
        named, rest = [*named, found[0]], found[1]
    is_limited = named or re.search(r"(?<!by )(?<!each )(?<!per )(?<!treatment )\barm\b", text)
    if not is_limited or set(named) == set(model.arms) or any(m.arm for m in grid.meanings):
        return None
    options = {arm: [arm] for arm in model.arms} | {"All arms": list(model.arms)}
    return grid.ask.choose(f"{grid.where}: which arm is this table for?", options)


def caption_stretch(grid: PrintedTable) -> PrintedPeriod | None:
    text = re.sub(rf"{PERIOD}|\b20\d\d\b", " ", title_of(grid.block.caption))
    with suppress(InputError):
        if not quantities.printed_period_in(text)[0]:
            return None
    question = f"{grid.where}: its caption names a time. Does the table hold only then?"
    if not grid.ask.choose(question, {"Only then": True, "At all times": False}):
        return None
    return grid.ask.read(grid.where, text, _stretch)


def arm_cell(grid: PrintedTable, line: PrintedRow) -> list[str] | None:
    """From its column of arms. A blank is not as above where each name has several arms."""
    if (index := grid.column("arm")) is None:
        return None
    is_nested = any(each.is_continued and each.cells[index] for each in grid.lines)
    if is_nested and not (line.cells[index] or line.is_continued):
        options = {arm: [arm] for arm in grid.model.arms} | {"All arms": list(grid.model.arms)}
        return grid.ask.choose(f"{line.label} names no arm. Which is it for?", options) or []
    return grid.arms_of(next(each for each in grid.lines if each.label == line.label))


def arms_for(grid: PrintedTable, line: PrintedRow) -> list[str] | None:
    """For a column of shares whose heading names no arm."""
    if grid.columns("arm"):
        return arm_cell(grid, line)
    if re.search(_OF_AN_ARM, plain(line.section)):
        return grid.arms(line.section)
    return grid.arms_of(line)


def state_of(grid: PrintedTable, where: str, text: str, outer: Scope) -> Scope | None:
    """What a label says, within what is around it. An unknown word makes it a question."""
    model = grid.model
    if not (label := _label(grid, where, text)):
        return None
    states = {outer.state or "alive", label.state or "alive"} - {"alive"}
    if len(states) > 1 and states - set(states_of(model)):  # as "on treatment" under a state
        text = f"{word(model, outer.state or '')}, {text}"
        label = _label(grid, where, text) or label
    scope = _scope(label).within(outer)
    if is_all_known(label.words, _NEUTRAL) and (scope.state or scope.stretch):
        return replace(scope, state=scope.state or "alive")
    options = {word(model, series): series for series in series_of(model)} | {LEAVE_OUT: ""}
    state = grid.ask.choose(f"{grid.where}: which state is '{text}'?", options)
    return replace(scope, state=state) if state else None
