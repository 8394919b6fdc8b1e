"""Drafts are merged into one model for all the switches: where they differ, a formula chooses."""

import operator
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ....parallel import Progress, parallel_map
from ..drafting.draft import DraftCell, DraftWorkbook, SheetLine, length, mark
from ..drafting.terms import term
from .choices import (
    UNKNOWN,
    Choice,
    Search,
    TangledError,
    Tree,
    formula,
    in_words,
    leaves,
    mapped,
    spread,
)
from .switch_drafts import SwitchDrafts

_LONGEST_FORMULA = 8000  # characters; Excel allows 8,192
_TANGLED = "cells that too many other changes act on, for one formula to choose among them"


@dataclass(frozen=True)
class Merged:
    book: DraftWorkbook
    fixed: dict[int, str]  # the switches that must stay on, and what each changes
    forms: dict[int, Tree]  # of each line
    refusals: Tree  # why a setting has no ICER; empty if it has


def _first_leaf(tree: Tree) -> Any:
    """Return the leaf that is reached with every switch on."""
    _, leaf = next(leaves(tree))
    return leaf


def _trees(trials: SwitchDrafts, free: int, progress: Progress) -> tuple[dict[int, Tree], Tree]:
    """Return the decision tree of each line's form, and that of the reasons for refusal.

    A line's form is None at a setting whose draft lacks the line.
    """

    def form(line: int, setting: int) -> Hashable:
        forms = trials.forms.get(setting) or trials.attempt(setting)
        return forms.get(line) if forms else UNKNOWN

    def refusal(setting: int) -> str:
        trials.attempt(setting)
        return trials.refusals[setting]

    first = [setting & free for setting in (*trials.singles, *spread(free))]
    parallel_map(trials.attempt, first, progress, threads=1)
    while True:  # a setting that is tried for one line may tell of another
        known = len(trials.refusals)
        trees = {
            line: Search(partial(form, line), trials.forms, trials.is_sound).tree(free)
            for line in [*trials.examples]
        }
        refusals = Search(refusal, trials.refusals, trials.is_sound).tree(free)
        if len(trials.refusals) == known:
            return trees, refusals


def _alternatives(
    trials: SwitchDrafts, number: int, tree: Tree, present: Tree
) -> Iterator[tuple[int, SheetLine]]:
    """Yield a row for each value that an input takes, and then the named row that chooses."""
    rows: dict[Hashable, int] = {}
    exported = _first_leaf(tree)
    for form in dict.fromkeys(form for _, form in leaves(present)):
        line = trials.examples[number][form]
        rows[form] = trials.register.number((number, form))
        when = "" if form == exported else f", with {in_words(tree, partial(operator.eq, form))}"
        yield rows[form], replace(line, label=line.label + when, name="")
    line = trials.examples[number][next(iter(rows))]
    text = formula(mapped(present, lambda form: f"B{mark('at', rows[form])}"))
    cell = replace(line.cells[1], content=text, style="", priced=(number, 1) in trials.priced)
    is_of_one_unit = len({trials.examples[number][form].unit for form in rows}) == 1
    label = f"{line.label}, in use"
    unit = line.unit if is_of_one_unit else ""
    yield number, replace(line, label=label, cells={1: cell}, unit=unit, source="")


def _cell(trials: SwitchDrafts, number: int, tree: Tree, at: int) -> DraftCell:
    """Return one cell of a line, merged over the settings. It is 0 where it is unused."""
    cells = {f: line.cells[at] for f, line in trials.examples[number].items() if at in line.cells}
    cell = replace(next(iter(cells.values())), priced=(number, at) in trials.priced)
    contents = mapped(tree, lambda form: cells[form].content if form in cells else 0)
    if isinstance(contents, Choice):
        text = formula(mapped(contents, lambda c: c if isinstance(c, str) else term(c).text))
        if length(text) > _LONGEST_FORMULA:
            raise TangledError(contents.switch)
        contents = text
    exported = cells.get(_first_leaf(tree))
    value = exported.value if exported else np.zeros_like(cell.value, dtype=float)
    return replace(cell, content=contents, value=value)


def _lines(trials: SwitchDrafts, number: int, tree: Tree) -> Iterator[tuple[int, SheetLine]]:
    """Yield the numbered lines that stand for one drafted line in the merged workbook."""
    if tree is None:  # only a setting that has since been ruled out has it
        return
    present = mapped(tree, lambda form: UNKNOWN if form is None else form)
    line = trials.examples[number][_first_leaf(present)]
    is_input = line.page.kind == "names" and not isinstance(line.cells[1].content, str)
    if is_input and isinstance(present, Choice):
        yield from _alternatives(trials, number, tree, present)
        return
    is_data = any(cell.content == "" for cell in line.cells.values())
    if not (is_input or is_data or line.is_record):
        places = sorted({at for one in trials.examples[number].values() for at in one.cells})
        line = replace(line, cells={at: _cell(trials, number, tree, at) for at in places})
    if number not in trials.exported.lines:
        line = replace(line, label=f"{line.label}, with {in_words(tree, bool)}")
    yield number, line


def merged(trials: SwitchDrafts, progress: Progress) -> Merged:
    """Return the merged model, fixing on any switch that would make a formula too large."""
    fixed = dict(trials.fixed)
    while True:
        try:
            free = trials.every - sum(1 << switch for switch in fixed)
            trees, refusals = _trees(trials, free, progress)
            book = DraftWorkbook(trials.register)
            for page, order in trials.pages.items():
                book.pages[page] = None
                book.lines |= (pair for n in order for pair in _lines(trials, n, trees[n]))
            return Merged(book, fixed, trees, refusals)
        except TangledError as error:
            fixed[error.switch] = _TANGLED
