"""Drafts of the model at settings of the switches, and the settings that have none."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ....analysis.sensitivity.varying import with_every_control
from ....case.case import Variant
from ....case.pooling import of_each_part, require_poolable
from ....case.schema.model import Model
from ....errors import InputError
from ....model.plan import plan_of
from ..drafting.draft import DraftWorkbook, Page, Register, SheetLine
from ..formulas.context import rows_needed
from ..formulas.results import HeadlineCells
from ..mismatch import checked_model

_MOST_CELLS = 20_000_000
_ROWS, _COLUMNS = "which sets the rows of every sheet", "which head the columns of the results"
_FIXED_BY_LAYOUT: dict[str, Callable[[Model], object]] = {
    f"the cycle length, {_ROWS}": lambda model: round(model.time.cycle_years, 12),
    "the structure, which sets the columns of every arm's sheet": attrgetter("structure"),
    f"the arms that are compared, {_COLUMNS}": attrgetter("compared_arms"),
    "the currency, which labels every cost": attrgetter("currency"),
}


def _require_room(book: DraftWorkbook) -> None:
    cells = sum(np.size(cell.value) for line in book.lines.values() for cell in line.cells.values())
    if cells > _MOST_CELLS:
        raise InputError(
            f"The Excel model would have {cells:,} cells, and the limit is {_MOST_CELLS:,}. Choose "
            "a longer cycle or a shorter horizon to export it."
        )


class SwitchDrafts:
    """This drafts the model at settings of the switches, and remembers what each one gave.

    A setting is an integer with a bit set for each of the variant's changes that is off.
    """

    def __init__(self, variant: Variant) -> None:
        self.variant = variant
        self.register = Register()
        self.every = (1 << len(variant.changes)) - 1
        self.refusals: dict[int, str] = {}  # empty for a setting that is sound
        self.forms: dict[int, dict[int, Hashable]] = {}  # by setting, then by line
        self.examples: dict[int, dict[Hashable, SheetLine]] = {}  # by line, then by form
        self.priced: set[tuple[int, int]] = set()  # cells that a discount moves at any setting
        self.pages: dict[Page, list[int]] = {}  # the lines of every draft, in order
        self._variants = {0: variant}
        singles = [1 << switch for switch in range(len(variant.changes))]
        # The switches that must stay on, each with the reason.
        self.fixed = {
            switch: why for switch, at in enumerate(singles) if (why := self._layout_change(at))
        }
        live = self.every - sum(singles[switch] for switch in self.fixed)
        # All the live switches on, all of them off, and each of those with one switch flipped.
        self.singles = [end ^ one for end in (0, live) for one in (0, *singles) if one & ~live == 0]
        self._rows = self._most_rows(self.singles)
        try:
            self.exported = DraftWorkbook(self.register)
            self.headline = self._draft(0, self.exported)
        except InputError:  # perhaps for the rows that only other settings need
            self._rows = self._most_rows([0])
            self.exported = DraftWorkbook(self.register)
            self.headline = self._draft(0, self.exported)
        _require_room(self.exported)
        self.refusals[0] = ""
        self._keep(0, self.exported)

    def at(self, setting: int) -> Variant:
        """Return the variant with only the changes that are on in a setting."""
        if setting not in self._variants:
            changes = (c for i, c in enumerate(self.variant.changes) if not setting >> i & 1)
            self._variants[setting] = replace(self.variant, changes=tuple(changes), partial=True)
        return self._variants[setting]

    def _layout_change(self, setting: int) -> str:
        """Describe what a setting changes that no formula can follow, or return "" if nothing."""
        with suppress(InputError):
            for ours, theirs in zip(self.variant.parts, self.at(setting).parts, strict=True):
                for what, of in _FIXED_BY_LAYOUT.items():
                    if of(ours.model) != of(theirs.model):
                        return what
        return ""

    def _most_rows(self, settings: list[int]) -> list[int]:
        """Return the rows of cycles that each subgroup needs to serve all of these settings.

        That is enough for the longest horizon, and for a severity weight.
        """
        needed = []
        for setting in (at for at in settings if not self._layout_change(at)):
            with suppress(InputError):
                needed.append([rows_needed(part.model) for part in self.at(setting).parts])
        return [max(each) for each in zip(*needed, strict=True)]

    def _check(self, setting: int) -> None:
        """Raise `InputError` if the workbook cannot represent the model at a setting."""
        variant = self.at(setting)
        if what := self._layout_change(setting):
            raise InputError(f"They change {what}.")
        if variant.is_pooled:
            require_poolable(variant)
        for plan, rows in zip(of_each_part(variant, plan_of), self._rows, strict=True):
            method = plan.model.waning.method_in_use
            if method and method.can_raise_survival:
                raise InputError(
                    f"The {method.label.lower()} is shown only as a warning. Choose another "
                    "waning method to export."
                )
            if rows_needed(plan.model) > rows:
                raise InputError("They need more cycles than the sheets have rows.")

    def is_sound(self, setting: int) -> bool:
        """Return whether a setting makes a model, as far as is known without drafting it."""
        if setting not in self.refusals:
            try:
                self._check(setting)
                self.refusals[setting] = ""
            except InputError as error:
                self.refusals[setting] = str(error)
        return not self.refusals[setting]

    def _draft(self, setting: int, book: DraftWorkbook) -> HeadlineCells:
        self._check(setting)
        return checked_model(book, with_every_control(self.at(setting)), self._rows)

    def attempt(self, setting: int) -> dict[int, Hashable] | None:
        """Draft a setting if it is new, and return each line's form, or None if it is refused."""
        if setting not in self.forms and self.is_sound(setting):
            try:
                book = DraftWorkbook(self.register)
                self._draft(setting, book)
                self._keep(setting, book)
            except InputError as error:
                self.refusals[setting] = str(error)
        return self.forms.get(setting)

    def _keep(self, setting: int, book: DraftWorkbook) -> None:
        """Record a draft's lines, giving a place on its sheet to any that is new."""
        forms = self.forms[setting] = {}
        latest: dict[Page, int] = {}
        for page in book.pages:
            self.pages.setdefault(page, [])
        for number, line in book.lines.items():
            if number not in self.examples:
                self._place(number, line, latest.get(line.page))
            forms[number] = line.form
            latest[line.page] = number
            self.examples.setdefault(number, {}).setdefault(forms[number], line)
            self.priced.update((number, at) for at, cell in line.cells.items() if cell.priced)

    def _place(self, number: int, line: SheetLine, previous: int | None) -> None:
        """Insert a new line after the one before it in its draft, but never in another section."""
        order = self.pages[line.page]
        at = 0 if previous is None else order.index(previous) + 1
        if previous is not None and (section := self.example(previous).section) != line.section:
            while at < len(order) and self.example(order[at]).section == section:
                at += 1
        order.insert(at, number)

    def example(self, number: int) -> SheetLine:
        """Return a line as it is in the exported scenario, or else as it was first drafted."""
        return next(iter(self.examples[number].values()))
