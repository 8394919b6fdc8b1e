"""Splitting text into cells where the table's grid is lost, as in text copied from a PDF."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..notation.quantities import UNIT

_NUMBER = r"\d+(?:[.,]\d+)*"  # here a space parts two cells, and never the thousands
_MARK = r"[*†‡§¶a-f]?"
_FIGURE = rf"[−–-]?[£$€₹¥]? ?{_NUMBER}(?: ?/ ?\d+)? ?%?{_MARK}(?: ?\([^()]*\d[^()]*\))?{_MARK}"
_SCHEDULE = (
    rf"(?:days? \d+(?:(?:, ?| and | ?[–-] ?)\d+)*,? (?:of )?)?"
    rf"(?:every (?:{_NUMBER} )?{UNIT}|q\d?[wd]|(?:once |twice )?(?:daily|weekly|monthly))"
)
_INTERVAL = r"\d+\.\d+(?:, | to | ?[–-] ?)\d+\.\d+"
_FORM = "(?:vial|tablet|capsule)s?"
_DOSE = (
    rf"(?:\d+ ?[x×] ?)?{_NUMBER} ?(?:mg|g|mcg|µg|iu)"
    rf"(?: ?/ ?(?:kg|m2|m²|(?:{_NUMBER} ?)?ml))?(?: {_FORM})?"
)
_CELLS = (
    _SCHEDULE,
    _DOSE,
    rf"{_NUMBER} (?:{UNIT}|cycles)",
    _FIGURE,
    "both|all|[–—-]|n/?[ar]|until progression",
)
_CITES = re.compile(
    r"(?i)(sources?|references?|justification|hrg|code)\b(?! (cost|price|value|case))"
)
_PROSE = re.compile(r"(?i)table |(abbreviations?|key|notes?|sources?):|.*(?<! al)\.$")
_HEADED = {  # cells that would be part of a name, but for a heading
    "route": "oral|iv|sc|intravenous|subcutaneous",
    "formulation": _FORM,
    r"(?<![(,] )(?<!\()95% (ci|conf)": rf"\(?{_INTERVAL}\)?|{_NUMBER}(?= \({_INTERVAL}\))",
    r"\bunit\b(?! (cost|price|size))": r"(?:(?:visits|hours) )?per [a-z]+",
    r"\bdos(e|ing)": rf"{_SCHEDULE}|days? \d+(?:(?:, | and |[–-])\d+)*|all cycles|"
    r"cycles? \d+(?:[–-]\d+|\+| onwards)?(?:, until progression)?",
}
_YEAR = re.compile(r"(19[89]|20[0-3])\d(/\d+)?")
_STARTS_A_FIGURE = re.compile(r"[−–-]?[£$€₹¥]? ?\.?\d")


class _Run(NamedTuple):
    """An unbroken run of cells in a line, with the text on either side of it."""

    before: str
    cells: list[str]
    after: str


def _runs(line: str, known: Sequence[str], above: str) -> Iterator[_Run]:
    """Yield each run of cells that ends the line or holds a figure. `above` is the headings."""
    names = map(re.escape, sorted(known, key=len, reverse=True))
    headed = (cells for heading, cells in _HEADED.items() if re.search(heading, above.lower()))
    any_cell = "|".join([*names, *headed, *_CELLS])
    end = 0
    for start in (0, *(space.end() for space in re.finditer(r"(?<!\+)(?<!\d to) ", line))):
        cells: list[str] = []
        left = line[start:]
        while start >= end and (found := re.match(rf"(?i)({any_cell})(?: |$)", left)):
            cells.append(found[1])
            left = left[found.end() :]
        if cells and (not left or any(map(_STARTS_A_FIGURE.match, cells))):
            end = len(line) - len(left)
            yield _Run(line[:start].strip(), cells, left)


def _cells_of_a_row(line: str, known: Sequence[str], above: str) -> list[str]:
    """Split a line into cells, working from the right since a row's name can be anything.

    `above` is the line of headings.
    """
    runs = list(_runs(line, known, above))
    if runs and _CITES.match(_cells_of_headings(above or "-", known)[-1]):
        headings = _cells_of_headings(above, known)
        # Two last headings such as 'HRG' and 'Source' may stand over a single cell.
        second_sources = sum(bool(_CITES.match(heading)) for heading in headings[-2:-1])
        row = _with_a_source(line, runs, len(headings) - second_sources)
        if second_sources and len(row) + 1 == len(headings):
            return [*row, ""]
        return row
    if not runs or runs[-1].after:
        return [line]
    name, cells, _ = runs[-1]
    return [name, *cells] if name else cells


def _with_a_source(line: str, runs: list[_Run], width: int) -> list[str]:
    """Split a row whose last column cites a source.

    Its name and its source may both hold numbers. A row that is in doubt is left short.
    """
    signed = [run for run in runs if re.search("[£$€₹¥%]", "".join(run.cells))]
    name, cells, left = (signed or runs)[0]
    others = [cell for run in runs[1:] for cell in run.cells if not _YEAR.fullmatch(cell)]
    if len(runs) == len(cells) == 1 and _YEAR.fullmatch(cells[0]) and left[:1].islower():
        return [line]  # a note, such as of the year of its prices
    if _YEAR.fullmatch(cells[-1]) or (others and not (signed or "." in "".join(cells))):
        return [name, line[len(name) :].strip()]
    row = [name, *cells] if name else cells
    return [*row, left] if left or len(row) + 1 == width else row


def _cells_of_headings(line: str, known: Sequence[str]) -> list[str]:
    """Split a line of headings. A new one starts at each capital outside brackets."""
    names = "|".join(map(re.escape, sorted(known, key=len, reverse=True))) or "$^"
    words = re.findall(rf"(?:{names})(?!\S)|95% (?:CI\b)?\S*|\([^()]*\)\S*|\S+", line)
    cells: list[str] = []
    for word in words:
        is_a_count = word == "n" and not re.search(r", n\b|\bn [(=]", line)
        if word[0].isupper() or word.startswith("95%") or is_a_count or not cells:
            cells.append(word)
        else:
            cells[-1] += f" {word}"
    return cells


def _folded(lines: list[str]) -> Iterator[list[str]]:
    """Yield the rows of a table that has one cell on each line.

    The table's width is the smallest at which the figures fall into columns.
    """
    figures = [bool(_STARTS_A_FIGURE.match(line)) or line in "–—-" for line in lines]
    end = max((i + 1 for i, is_figure in enumerate(figures) if is_figure), default=0)
    start = int(lines[0].lower().startswith("table"))
    for width in range(2, (end - start) // 2 + 1):
        shapes = [figures[i : i + width] for i in range(start, end, width)]
        if not any(shapes[0]) and all(shape == shapes[1] for shape in shapes[2:]):
            yield from ([line] for line in lines[:start])
            yield from (lines[i : i + width] for i in range(start, end, width))
            yield from ([line] for line in lines[end:])
            return
    yield from ([line] for line in lines)


def spaced_rows(text: str, known: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    """Yield each line's number and cells. Blank cells cannot be seen, so a row may be short."""
    lines = [line.strip() for line in text.replace("\u00a0", " ").splitlines()]
    filled = [line for line in lines if line]
    if sum(bool(re.fullmatch(_FIGURE, line)) for line in filled) > len(filled) / 4:
        yield from enumerate(_folded(filled), 1)
    elif sum("  " in line for line in lines) > 1:
        yield from enumerate((re.split(r"  +", line) for line in lines), 1)
    else:
        yield from enumerate(_single_spaced_rows(lines, known), 1)


def _single_spaced_rows(lines: list[str], known: Sequence[str]) -> Iterator[list[str]]:
    """Yield each line's cells, where a single space may separate either cells or words."""
    rows: list[list[str]] = []
    above = ""  # the current table's line of headings
    for line in lines:
        rows.append([line] if _PROSE.match(line) else _cells_of_a_row(line, known, above))
        if re.match(r"(?i)table |$", line):
            above = ""
        elif not (
            above or _PROSE.match(line) or re.search(r"\d", re.sub(r"\(.*?\)|95%", "", line))
        ):
            above = line
    is_data = [any(map(_STARTS_A_FIGURE.match, row[1:])) for row in rows]
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        is_headings = (
            not is_data[index]
            and any(is_data[index + 1 : index + 2])
            and not any(is_data[max(index - 1, 0) : index])
        )
        if is_headings and line:
            yield _cells_of_headings(line, known)
        elif is_data[index]:
            yield row
        else:
            yield [line]
