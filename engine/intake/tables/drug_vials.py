"""The sizes of a drug's vials or packs in a printed table, and what each price is for."""

import re
from functools import partial
from math import prod
from typing import Any

from ...errors import InputError
from ...input_tables.columns import digits, scaled
from ...input_tables.editable import EditableRow
from ...input_tables.item_table import ItemTable
from ..notation import quantities
from ..notation.quantities import NUMBER, Pack, plain
from ..notation.schedules import Schedule
from .drug_headings import with_unit
from .drug_notes import stated_sharing
from .grid import PrintedRow, PrintedTable

_ORAL = "tablet|capsule"
_ITEMS = r"\b(packs?|box|bottle|of|tablets?|tabs?|capsules?|caps?|vials?|units?|syringes?)\b"


def _in_packs(sizes: list[Pack], cell: str) -> list[Pack]:
    """With what a cell of pack sizes adds, such as `4 x 56`, `4 mL vial` or `56 x 150 mg`."""
    pieces = re.split(r";|\n|, ", cell)
    sizes, pieces = sizes * (len(pieces) if len(sizes) == 1 else 1), pieces * len(sizes)
    fault = InputError(f"'{cell[:40]}' should be the number in a pack, such as 56 or 4 × 14.")
    if len(pieces) not in (len(sizes), len(sizes) ** 2):
        raise fault
    found = []
    for size, piece in zip(sizes, map(plain, pieces), strict=False):
        each, left = size.each, re.sub(_ITEMS, "", piece)
        if volume := re.search(rf"({NUMBER}) ?ml\b", left):
            left = left.replace(volume[0], "1")
            if size.volume:
                each = each._replace(size=each.size * quantities.number(volume[1]) / size.volume)
        elif mass := re.search(rf"{NUMBER} ?(mg|g|mcg)\b", left):
            left = left.replace(mass[0], "1" if quantities.dose(mass[0]).amount == each else "?")
        if not re.fullmatch(r" *([1-9]\d*(\.0)? *(x *[1-9]\d* *)*)?", left):
            raise fault
        many = prod(int(n) for n in re.findall(r"[1-9]\d*", left))
        if size.many > 1 and many not in (1, size.many):
            raise fault
        found.append(Pack(each, max(many, size.many), None, f"{size.words} {piece}"))
    return found


def _packs(grid: PrintedTable, line: PrintedRow, dose: str | None) -> list[Pack]:
    role = "size" if grid.text(line, "size") else "count"
    count = grid.text(line, "count") if role == "size" else ""

    def read(text: str) -> list[Pack]:
        if "ml" in plain(count):  # a concentration, beside a volume
            text = re.sub(r"(?i)(/|per) ?ml\b", "/1 ml", text)
        found = list(quantities.packs(text.strip()))
        is_a_count = any(re.fullmatch(f"|({_ORAL})s", pack.each.unit) for pack in found)
        if role == "count" and is_a_count and not re.search(_ORAL, dose or text):
            raise InputError(f"'{text[:40]}' needs its strength, as in 56 × 150 mg or 100 mg vial.")
        return found

    cell = with_unit(grid.meaning(role).text, grid.text(line, role))
    sizes = grid.read(line, grid.column(role), read, cell) or []
    if sizes and count:
        return grid.read(line, grid.column("count"), partial(_in_packs, sizes)) or sizes
    return sizes


def _prices(grid: PrintedTable, table: ItemTable, line: PrintedRow) -> list[Any]:
    def read(text: str) -> Any:
        figure = quantities.figure(text)
        if len(figure.spread) == 1 and not (figure.called or grid.meaning("price").spread):
            inner = figure.spread[0]
            if grid.model.currency in inner or re.search(r"\bpas\b|discount", grid.prose):
                readings = (figure.value, inner, f"{figure.value} (SE {inner})")
                raise quantities.TwoReadingsError(text, *readings)
        return table.column("amount").read(text)

    found = grid.read(line, grid.column("price"), read)
    return found if isinstance(found, list) else [found] * (found is not None)


def _is_priced_singly(grid: PrintedTable, line: PrintedRow, are_vials: bool) -> bool:
    """Whether the price beside a pack of several is for one of them."""
    heading = grid.meaning("price").text
    named = set(re.findall(rf"vial|pack|unit|{_ORAL}", plain(heading)))
    if not named or "pack" in named or grid.meaning("price").per not in ("", "vial", "unit"):
        return False
    if named & set(_ORAL.split("|")) or ("vial" in named and are_vials):
        return True
    options = {"The whole pack": False, "One tablet or vial": True}
    return bool(grid.ask.choose(f"{line.label}: what is its '{heading}' for?", options))


def _unit_of_use(
    grid: PrintedTable, line: PrintedRow, pack: Pack, is_daily: bool
) -> tuple[float, float, bool]:
    """Its size, its share of the printed price, and whether what is left is kept."""
    role = "size" if grid.text(line, "size") else "count"
    over = plain(f"{grid.meaning(role).text} {grid.meaning('price').text}")
    form = plain(grid.text(line, "form"))
    is_oral = bool(re.search(_ORAL, pack.words + form))
    are_vials = "vial" in pack.words + form or ("vial" in over and not (is_daily or is_oral))
    if pack.many == 1:
        is_counted = role == "size" and grid.text(line, "count")
        is_headed = "pack" in over.split() and not (are_vials or is_counted)
        is_headed = is_headed and (is_daily or stated_sharing(grid, line) is None)
        is_called = is_oral or ("pack" in pack.words and "vial" not in pack.words)
        return pack.each.size, 1, is_called or is_headed
    if _is_priced_singly(grid, line, are_vials):
        return pack.each.size, 1, is_oral or (is_daily and not are_vials)
    if are_vials:  # they are opened one at a time
        return pack.each.size, 1 / pack.many, False
    return pack.each.size * pack.many, 1, True


def vials(
    grid: PrintedTable,
    table: ItemTable,
    lines: list[PrintedRow],
    schedule: Schedule | None,
    dose: str | None,
) -> EditableRow:
    """Each line of a drug adds its sizes and prices."""
    is_daily = bool(schedule and schedule.is_daily)
    is_by_mg = grid.meaning("price").per == "mg"
    sizes: list[str] = []
    prices: list[Any] = []
    for line in lines:
        packs, own = _packs(grid, line, dose), _prices(grid, table, line)
        if is_by_mg and packs and len(own) == 1 and stated_sharing(grid, line) not in (None, 100):
            sizes += [f"{digits(pack.each.size)} {pack.each.unit}" for pack in packs]
            prices += [scaled(own[0], pack.each.size) for pack in packs]
            continue
        if is_by_mg:
            sizes.append("1 mg pack")
        for at, pack in enumerate([] if is_by_mg else packs):
            size, share, is_pack = _unit_of_use(grid, line, pack, is_daily)
            sizes.append(f"{digits(size)} {pack.each.unit}{' pack' * is_pack}")
            if share != 1 and at < len(own):
                own[at] = scaled(own[at], share)
        prices += own
    size_column, price = table.column("vial_size"), table.column("amount").heading
    row: EditableRow = {size_column.heading: size_column.read("; ".join(sizes))} if sizes else {}
    return row | ({price: prices if len(prices) > 1 else prices[0]} if prices else {})
