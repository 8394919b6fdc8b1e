"""Cells from text that has lost its table, as that copied from a PDF has."""

import re
from collections.abc import Iterator, Sequence

from .phrases import UNIT

_NUMBER = r"\d+(?:[.,]\d+)*"  # here a space parts two cells, and never the thousands
_MARK = r"[*†‡§¶a-f]?"
_FIGURE = rf"[−–-]?[£$€₹¥]? ?{_NUMBER}(?: ?/ ?\d+)? ?%?{_MARK}(?: ?\([^()]*\d[^()]*\))?{_MARK}"
_SCHEDULE = (
    rf"(?:days? \d+(?:(?:, ?| and | ?[–-] ?)\d+)*,? (?:of )?)?"
    rf"(?:every (?:{_NUMBER} )?{UNIT}|q\d?[wd]|(?:once |twice )?(?:daily|weekly|monthly))"
)
_DOSE = rf"{_NUMBER} ?(?:mg|g|mcg|µg|iu)(?: ?/ ?(?:kg|m2|m²))?"
_CELLS = (
    _SCHEDULE,
    _DOSE,
    rf"{_NUMBER} {UNIT}",
    _FIGURE,
    "both|all|[–—-]|n/?[ar]|until progression",
)
_STARTS_A_FIGURE = re.compile(r"[−–-]?[£$€₹¥]? ?\.?\d")


def _cells_of_a_row(line: str, known: Sequence[str]) -> list[str]:
    """Taken from the right, since a name can be anything."""
    names = map(re.escape, sorted(known, key=len, reverse=True))
    one = "|".join([*names, *_CELLS])
    for start in (0, *(space.end() for space in re.finditer(" ", line))):
        cells: list[str] = []
        left = line[start:]
        while found := re.match(rf"(?i)({one})(?: |$)", left):
            cells, left = [*cells, found[1]], left[found.end() :]
        if cells and not left:
            return [line[:start].strip(), *cells][not start :]
    return [line]


def _cells_of_headings(line: str, known: Sequence[str]) -> list[str]:
    """Each starts with a capital, outside brackets."""
    names = "|".join(map(re.escape, sorted(known, key=len, reverse=True))) or "$^"
    words = re.findall(rf"(?:{names})(?!\S)|\([^()]*\)\S*|\S+", line)
    cells: list[str] = []
    for word in words:
        if word[0].isupper() or not cells:
            cells.append(word)
        else:
            cells[-1] += f" {word}"
    return cells


def _folded(lines: list[str]) -> Iterator[list[str]]:
    """One cell on each line. The width is the one at which the figures fall into columns."""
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
    """A row is as long as its filled cells: where a blank was cannot be told."""
    lines = [line.strip() for line in text.replace("\u00a0", " ").splitlines()]
    filled = [line for line in lines if line]
    if sum(bool(re.fullmatch(_FIGURE, line)) for line in filled) > len(filled) / 4:
        yield from enumerate(_folded(filled), 1)
        return
    if sum("  " in line for line in lines) > 1:
        yield from enumerate((re.split(r"  +", line) for line in lines), 1)
        return
    rows = [
        [line] if re.match(r"(?i)table |.*\.$", line) else _cells_of_a_row(line, known)
        for line in lines
    ]
    is_data = [any(map(_STARTS_A_FIGURE.match, row[1:])) for row in rows]
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        heads = (
            not is_data[index]
            and any(is_data[index + 1 : index + 2])
            and not any(is_data[max(index - 1, 0) : index])
        )
        yield (
            index + 1,
            _cells_of_headings(line, known)
            if heads and line
            else row
            if is_data[index]
            else [line],
        )
