"""These columns take a drug's dose, schedule, vials and prices as a table of drugs prints them."""

import re
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ..case.paths import Raw, assign, join
from ..errors import InputError
from ..intake.notation import quantities, schedules
from .columns import FigureColumn, Phrase, WhenColumn, digits, value_of
from .editable import EditableRow

DOSE, SCHEDULE, CYCLES, WHEN = "Dose", "Schedule", "Cycles", "When"
SIZE, SHARING = "Vial size", "Vial sharing (%)"
_PER = {"flat": "", "weight": "/kg", "surface_area": "/m²"}


def _amount_text(size: float, unit: str) -> str:
    """Write an amount with its unit. 1.125 is written as 1.1250, lest it be read as 1,125."""
    text = digits(size)
    if re.fullmatch(r"[1-9][0-9]{0,2}[.][0-9]{3}", text):
        text += "0"
    return f"{text} {unit}".strip()


def _prices(item: Raw) -> Raw:
    """Return a drug's prices by size of vial, whether it has one size or several."""
    return item.get("vials") or {digits(item.get("vial_size") or 1): item.get("amount")}


def _is_priced_by_the_dose(item: Raw) -> bool:
    """Return whether a drug has no dose or vial size of its own, so that its price is a dose's."""
    return (item["dose"], item["basis"], item["dose_unit"], *_prices(item)) == (1, "flat", "", "1")


@dataclass(frozen=True)
class DoseColumn(Phrase):
    example = "a dose such as 200 mg, 1.8 mg/kg or 75 mg/m². With none, the price is for a dose"

    def of(self, item: Raw) -> Any:
        if "kind" in item and _is_priced_by_the_dose(item):
            return None
        return _amount_text(item["dose"], item["dose_unit"]) + _PER[item["basis"]]

    def parse(self, cell: str) -> Raw:
        amount, basis, rest = quantities.dose(cell or "1")
        if rest:
            raise InputError(f"'{cell[:40]}' should be {self.example}.")
        return {"dose": amount.size, "dose_unit": amount.unit, "basis": basis}

    def check_basis(self, cell: str, held: str | None) -> None:
        """Refuse a bare number that is typed over a dose by weight or by surface area.

        It is unclear whether the number keeps that basis or is a flat dose.
        """
        cell = cell.strip()
        if held and "/" in held and re.fullmatch(quantities.NUMBER, cell):
            unit = held.lstrip("0123456789.")
            raise quantities.TwoReadingsError(
                cell, cell + unit, cell + (unit.split("/")[0] or " flat")
            )

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        if item.get("dose_unit"):
            self.check_basis(row.get(DOSE) or "", self.of(item))
        fields = super().settings(row, item)
        sizes = quantities.sizes(row[SIZE]).amounts if row.get(SIZE) else []
        units = {fields["dose_unit"], *(size.unit for size in sizes)} - {""}
        if len(units) > 1:
            raise InputError(
                f"its dose and vials are in different units: {', '.join(sorted(units))}."
            )
        return fields | {"dose_unit": next(iter(units), "")}


def _days_text(days: list[int]) -> str:
    """Write a list of days, with each run of three or more as a range: "1–5, 8, 9"."""
    # Consecutive days all have the same difference between the day and its index.
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda p: p[1] - p[0])]
    return ", ".join(f"{r[0]}–{r[-1]}" if len(r) > 2 else ", ".join(map(str, r)) for r in runs)


@dataclass(frozen=True)
class DosingWindow(WhenColumn):
    """This column takes a drug's window of time, which is held in the unit of its schedule."""

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        return self.in_unit(row.get(WHEN), schedules.schedule(row[SCHEDULE]).unit)


@dataclass(frozen=True)
class ScheduleColumn(Phrase):
    window: DosingWindow | None = None
    example = "a schedule such as Q3W, Daily or Days 1 and 8, every 3 weeks"

    def of(self, item: Raw) -> Any:
        every, unit, days = item["every"], item["unit"], item["days"]
        period = unit[:-1] if every == 1 else f"{digits(every)} {unit}"
        if days == [1]:
            return f"Every {period}"
        noun = "Days" if len(days) > 1 else "Day"
        return f"{noun} {_days_text(days)}, every {period}"

    def parse(self, cell: str) -> Raw:
        found = schedules.schedule(cell)
        if found.a_day > 1:
            raise InputError("give the whole day's dose, and a schedule of once a day.")
        if found.cycle:
            raise InputError(
                "give the dosing days of one cycle, such as Days 1 and 15, every 4 weeks."
            )
        if found.limit:
            raise InputError(f"its limit goes under {CYCLES}, and not in the schedule.")
        return {"every": found.every, "unit": found.unit, "days": list(found.days)}

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        return super().settings(row, item) | (
            self.window.settings(row, item) if self.window else {}
        )


@dataclass(frozen=True)
class SharingColumn(FigureColumn):
    """This column takes vial sharing: 0% means whole vials, and 100% means no wastage."""

    def of(self, item: Raw) -> Any:
        if item["sharing"] is not None:
            return super().of(item)
        if _is_priced_by_the_dose(item):
            return None
        is_whole = item["vials"] if item["wastage"] is None else item["wastage"]
        return 0 if is_whole else 100

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        return _sharing(row, self.stored(row.get(SHARING)), bool(item.get("vials")))


def _sharing(row: EditableRow, share: Any, has_vials: bool) -> Raw:
    """Return the "sharing" and "wastage" settings for a proportion of vials shared."""
    if not row.get(SIZE):
        return {}
    if share == 1 and not has_vials and len(quantities.sizes(row[SIZE]).amounts) == 1:
        return {"sharing": None, "wastage": False}
    return {"sharing": share or None, "wastage": True}


@dataclass(frozen=True)
class PriceColumn(FigureColumn):
    """This column takes one list price for each size of vial."""

    @property
    def expected(self) -> str:
        return f"the list price in {self.currency} of each size of vial, such as 1400; 330"

    def of(self, item: Raw) -> Any:
        prices = [value_of(price) for price in _prices(item).values()]
        return prices if len(prices) > 1 else prices[0]

    def text(self, value: Any) -> str:
        each = value if isinstance(value, list) else [value]
        return "; ".join(FigureColumn.text(self, price) for price in each)

    def read(self, cell: str) -> Any:
        pieces = re.split(r";|\n|,(?= \D?\d)(?![^(]*\))| and | or ", cell.strip())
        prices = [FigureColumn.read(self, piece) for piece in pieces]
        if len(prices) > 1 and None in prices:
            raise InputError(f"'{cell[:40]}' should be {self.expected}.")
        return prices if len(prices) > 1 else prices[0]

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        amounts, is_pack = quantities.sizes(row.get(SIZE) or "1")
        sizes = [digits(amount.size) for amount in amounts]
        cell = row[self.heading]
        prices = [self.stored(price) for price in (cell if isinstance(cell, list) else [cell])]
        if not len(prices) == len(sizes) == len(set(sizes)):
            raise InputError("it needs one price for each size of vial, and each size once.")
        if set(sizes) == set(item.get("vials", ())):
            return {join("vials", size): price for size, price in zip(sizes, prices, strict=True)}
        fields: Raw = {"amount": prices[0], "vial_size": float(sizes[0]), "vials": {}}
        if len(sizes) > 1:
            vials = {size: old for size, old in _prices(item).items() if size in sizes and old}
            for size, price in zip(sizes, prices, strict=True):
                vials = assign(vials, size, price)
            fields = {"amount": None, "vial_size": 1, "vials": vials}
        share = 1 if is_pack else FigureColumn(SHARING, "", "share").stored(row.get(SHARING))
        is_as_held = "amount" in item and bool(item["vials"]) == (len(sizes) > 1)
        is_settled = is_as_held and not is_pack and not _is_priced_by_the_dose(item)
        return fields | ({} if is_settled else _sharing(row, share, False))


@dataclass(frozen=True)
class SizeColumn(Phrase):
    price: PriceColumn | None = None
    example = "sizes such as 140 mg; 30 mg, or a pack such as 30 × 40 mg"

    def of(self, item: Raw) -> Any:
        if _is_priced_by_the_dose(item):
            return None
        return "; ".join(_amount_text(float(size), item["dose_unit"]) for size in _prices(item))

    def read(self, cell: str) -> Any:
        if quantities.is_none(cell):
            return None
        amounts, is_pack = quantities.sizes(cell.strip())
        suffix = " pack" if is_pack else ""
        return "; ".join(_amount_text(*amount) + suffix for amount in amounts)

    def settings(self, row: EditableRow, item: Raw) -> Raw:
        unit = DoseColumn(DOSE, "dose", "text").settings(row, item)["dose_unit"]
        return {"dose_unit": unit} | (self.price.settings(row, item) if self.price else {})
