"""The printed tables among a file's lines, each with its caption and its notes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile, zip_longest

from .documents import is_caption
from .sheets import Sheet

_FIGURE = re.compile(r"[\s(<>~£$€₹¥−–-]*\.?\d(?!.*\b(?:death|life)\b)(?!5 ?% ?CI)")
_MOST_NOTES = 4


def has_figures(cells: Sequence[str]) -> bool:
    return any(map(_FIGURE.match, cells))


@dataclass(frozen=True)
class TableBlock:
    page: str  # a sheet's name, if it has one
    caption: str = ""
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # of the rows, as their file counts them
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    is_turned: bool = False

    @property
    def has_lost_blanks(self) -> bool:
        """Return whether blank cells were lost, so that cells may be in the wrong columns."""
        return self.delimiter == " "

    @property
    def turned(self) -> "TableBlock":
        """Return the table transposed."""
        width = max(map(len, self.rows))
        padded = (row + [""] * (width - len(row)) for row in self.rows)
        rows = [list(column) for column in zip(*padded, strict=True)]
        return replace(self, rows=rows, numbers=list(range(1, width + 1)), is_turned=True)

    @property
    def depth(self) -> int:
        """Return how many rows the headings take, from 1 to 3."""

        def continues(index: int) -> bool:
            above, row = self.rows[index - 1 : index + 1]
            is_spanned = index == 1 and all(row) and 2 * sum(map(bool, above)) < len(row)
            is_unnamed = not above[0] or row[0] in ("", above[0])
            return not has_figures(row) and (is_unnamed or is_spanned)

        return 1 + len(list(takewhile(continues, range(1, min(len(self.rows) - 1, 3)))))

    @property
    def headings(self) -> list[list[str]]:
        """Return each column's heading: with any that spans it from the left, and then without."""
        found: list[list[str]] = []
        width = max(map(len, self.rows))
        spanning = [""] * self.depth
        for index in range(width):
            own = [row[index] if index < len(row) else "" for row in self.rows[: self.depth]]
            own[1:] = ["" if f"({cell})" in own[0] else cell for cell in own[1:]]  # a unit twice
            spanning = [cell or left for cell, left in zip(own[:-1], spanning, strict=False)]
            spanning = [*spanning, own[-1]] if own[-1] and index else [""] * self.depth
            joined = (" ".join(dict.fromkeys(filter(None, each))) for each in (spanning, own))
            found.append([text for text in dict.fromkeys(joined) if text] or [""])
        return found


def _is_sentence(text: str) -> bool:
    return len(text.split()) >= 6 and text.endswith(".")


def _line_of(row: list[str]) -> str:
    """Return a row's text if it is a line across the table, such as a caption, or else ''."""
    filled = list(dict.fromkeys(filter(None, row)))
    if len(filled) > 1 and all(map(is_caption, filled)):
        return "\t".join(row)  # each keeps its column
    is_alone = len(filled) == 1 and bool(row[0] or is_caption(filled[0]) or _is_sentence(filled[0]))
    is_split_prose = is_caption(row[0]) and len(filled) < 3
    return " ".join(filled) if is_alone or is_split_prose else ""


def _trimmed(block: TableBlock) -> TableBlock:
    """Return the block without its empty columns, which only neighbouring tables fill."""
    used = sorted({index for row in block.rows for index, cell in enumerate(row) if cell})
    rows = [[row[index] for index in used if index < len(row)] for row in block.rows]
    return replace(block, rows=rows)


def _edges(block: TableBlock, columns: Sequence[int]) -> list[int]:
    """Return the columns at which further tables start, beside the first.

    One starts at its own caption, or where the names of the rows are repeated after a gap.
    """
    captions = block.caption.split("\t")
    if len(captions) > 1:
        return [captions.index(each) for each in dict.fromkeys(filter(None, captions))][1:]
    cells = list(zip_longest(*block.rows[1:], fillvalue=""))
    used = [index for index, column in enumerate(cells[: len(columns)]) if any(column)]
    names = {
        cell.lower() for i in used[:1] for cell in cells[i] if cell and not has_figures([cell])
    }
    return [
        index
        for left, index in pairwise(used)
        if columns[index] > columns[left] + 1
        and names & {cell.lower() for cell in cells[index]}
        and all(any(map(has_figures, side)) for side in (cells[:index], cells[index:]))
    ]


def _side_by_side(block: TableBlock, columns: Sequence[int]) -> Iterator[TableBlock]:
    if not (edges := _edges(block, columns)):
        yield block
        return
    for start, end in pairwise([0, *edges, None]):
        caption = next(filter(None, block.caption.split("\t")[start:end]), "")
        own = ((n, row[start:end]) for n, row in zip(block.numbers, block.rows, strict=True))
        rows = [(n, row) for n, row in own if any(row)]
        for index, part in enumerate(_stacked(block.page, rows, block.delimiter)):
            own_caption = part.caption or (caption if index == 0 else "")
            yield replace(part, caption=own_caption, notes=part.notes + block.notes)


def blocks_of(page: str, sheet: Sheet) -> Iterator[TableBlock]:
    rows = zip(sheet.row_numbers, sheet.rows, strict=True)
    for block in _stacked(page, rows, sheet.delimiter):
        parts = _side_by_side(block, sheet.column_numbers)
        yield from (_trimmed(part) for part in parts if len(part.rows) > 1)


def _caption_index(texts: list[str], follows_a_table: bool) -> int:
    """Return which of the lines above a table is its caption, or `len(texts)` if none is.

    It is the last that reads like 'Table 3', or else the last line, unless that ends in a full
    stop and so may be a note to the table before.
    """
    for index in reversed(range(len(texts))):
        if is_caption(texts[index]):
            return index
    if not texts or (follows_a_table and texts[-1].endswith(".")):
        return len(texts)
    return len(texts) - 1


def _start_table(
    found: list[TableBlock], page: str, lines: list[tuple[int, str]], delimiter: str | None
) -> None:
    """Add an empty table to `found`, and divide the lines above it into caption and notes."""
    texts = [text for _, text in lines]
    start = _caption_index(texts, follows_a_table=bool(found))
    above: list[str] = []
    if found:
        found[-1].notes.extend(texts[:start][:_MOST_NOTES])
    elif lines:
        first_number, _ = lines[0]
        if first_number:  # the paragraphs of a Word file are numbered 0, and are not notes
            above = texts[:start][-_MOST_NOTES:]
    caption, *under = texts[start:] or [""]
    found.append(TableBlock(page, caption, notes=above + under, delimiter=delimiter))


def _stacked(
    page: str, rows: Iterable[tuple[int, list[str]]], delimiter: str | None
) -> list[TableBlock]:
    """Return the tables that lie one above another in these numbered rows.

    A line between two rows of one table is a note if it is a sentence, or else a row of one cell.
    """
    found: list[TableBlock] = []
    lines: list[tuple[int, str]] = []
    previous = 0
    for number, row in rows:
        if line := _line_of(row):
            lines.append((number, line))
            continue
        is_apart = number != previous + 1
        has_data = bool(found) and any(map(has_figures, found[-1].rows))
        is_heading = is_apart and not has_figures(row) and (has_data or number < previous)
        if not found or any(is_caption(text) for _, text in lines) or is_heading:
            _start_table(found, page, lines, delimiter)
            lines = []
        found[-1].notes.extend(text for _, text in lines if _is_sentence(text))
        within = [(at, [text]) for at, text in lines if not _is_sentence(text)]
        for at, cells in (*within, (number, row)):
            found[-1].rows.append(cells)
            found[-1].numbers.append(at)
        lines = []
        previous = number
    if found:
        found[-1].notes.extend([text for _, text in lines][:_MOST_NOTES])
    return found
