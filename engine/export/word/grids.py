"""A table as Word's XML, with every column wide enough that no number breaks across lines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...drawing.formats import NOTHING
from ...drawing.table import Table
from . import markup
from .marking import Marker
from .styles import SHADE, TABLE_POINTS, TEXT_WIDTH

_ROOM = round(TEXT_WIDTH / 2.54 * 72)  # points, as every width here is
_PADDING = 8
_LONGEST_WORD = 13  # ems. A longer one, such as an address, may break
_LONGEST_LINE = 34
_FEW_WORDS = 7.5
_SHORT_HEADING = 5.5
_KEPT_TOGETHER = 16  # rows
_NARROW, _WIDE = frozenset(",.:;'’|()/-ijlftrI \u00a0"), frozenset("mwMW%+−×<>■")


def _character_ems(character: str) -> float:
    if character in _NARROW:
        return 0.38
    if character in _WIDE or character > "\u2e7f":  # East Asian scripts start here
        return 0.95
    return 0.64 + (0.08 if character.isupper() else 0)


def _ems(text: str) -> float:
    """Estimate a text's width in ems, in the widest font likely to stand in for Arial."""
    return sum(map(_character_ems, text))


def _width_range(table: Table, column: int, points: float) -> tuple[float, float]:
    """Return the least width that a column must have, and the width at which no cell wraps.

    The least width allows a few words to a line, or a long name would stand one word above another.
    """
    strong = {0, *(row + 1 for row in table.strong)}
    least = most = 1.0
    mark = 1.4 if table.pens and column == 0 else 0.0  # room for the coloured square
    for index, row in enumerate((table.headings, *table.rows)):
        text = row[column]
        weight = 1.12 if index in strong else 1  # bold type is wider
        words = markup.unbroken(text).replace("\n", " ").split(" ")
        longest = max(
            _ems(w) if re.search(r"\d", w) else min(_ems(w), _LONGEST_WORD) for w in words
        )
        line = min(mark + weight * _ems(text), _LONGEST_LINE)
        least = max(least, mark + weight * min(longest, _LONGEST_LINE))
        is_heading = index == 0
        if not is_heading:
            least = max(least, min(line, _FEW_WORDS))
        most = max(most, least)
        if not is_heading or line < _SHORT_HEADING:  # a long heading may wrap
            most = max(most, line)
    padding = 2 * _PADDING if _follows_figures(table, column) else _PADDING
    return padding + points * least, padding + points * most


def _least_widths(table: Table, points: float) -> list[float]:
    return [_width_range(table, column, points)[0] for column in range(len(table.headings))]


def _widths(table: Table, points: float) -> list[float]:
    """Return the columns' widths. Spare room goes first to those that would wrap, then to all."""
    least = _least_widths(table, points)
    wants = [_width_range(table, i, points)[1] - width for i, width in enumerate(least)]
    share = min(max(_ROOM - sum(least), 0) / (sum(wants) or 1), 1)
    widths = [width + share * want for width, want in zip(least, wants, strict=True)]
    return [width * max(_ROOM / sum(widths), 1) for width in widths]


def _columns(table: Table, kept: Sequence[int]) -> Table:
    rows = [[row[i] for i in kept] for row in table.rows]
    return replace(table, headings=[table.headings[i] for i in kept], rows=rows)


def filled_columns(table: Table) -> Table:
    """Return the table without its empty columns, and with a dash in any other empty cell."""
    table = _columns(
        table, [i for i, _ in enumerate(table.headings) if any(r[i] for r in table.rows)]
    )
    return replace(table, rows=[[cell or NOTHING for cell in row] for row in table.rows])


def fitted(table: Table) -> Iterator[tuple[Table, str]]:
    """Yield the table in parts that fit the page, each with the name of its text style.

    A table that is too wide even in small type continues below, with its first column repeated.
    """
    (usual, points), (style, small) = TABLE_POINTS.items()
    unwrapped = sum(_width_range(table, i, points)[1] for i in range(len(table.headings)))
    is_crowded = len(table.headings) > 5 and unwrapped > 1.2 * _ROOM
    if sum(_least_widths(table, points)) <= _ROOM and not is_crowded:
        yield table, usual
        return
    kept, least = [0], _least_widths(table, small)
    for column in range(1, len(least)):
        if len(kept) > 1 and sum(least[i] for i in (*kept, column)) > _ROOM:
            yield _columns(table, kept), style
            kept = [0]
        kept.append(column)
    yield _columns(table, kept), style


def _cell(content: str, width: float, settings: str = "") -> str:
    size = f'<w:tcW w:w="{20 * width:.0f}" w:type="dxa"/>'
    return f"<w:tc><w:tcPr>{size}{settings}</w:tcPr>{content}</w:tc>"


def _row(cells: str, is_heading: bool) -> str:
    repeat = "<w:tblHeader/>" if is_heading else ""
    return f"<w:tr><w:trPr><w:cantSplit/>{repeat}</w:trPr>{cells}</w:tr>"


def _table(style: str, title: str, widths: Sequence[float], rows: Sequence[str]) -> str:
    columns = "".join(f'<w:gridCol w:w="{20 * width:.0f}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{style}"/><w:tblW w:w="{20 * sum(widths):.0f}" '
        'w:type="dxa"/><w:tblLayout w:type="fixed"/><w:tblLook w:val="0620" w:firstRow="1"/>'
        f'<w:tblCaption w:val="{markup.quoted(title[:250])}"/></w:tblPr>'
        f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


_SHADED = f'<w:shd w:val="clear" w:color="auto" w:fill="{SHADE}"/>'


def _is_of_figures(table: Table, column: int) -> bool:
    """Return whether a column holds figures, and not sentences that contain figures."""
    return table.is_numeric(column) and not any(row[column].endswith(".") for row in table.rows)


def _follows_figures(table: Table, column: int) -> bool:
    """Return whether a column of words follows one of figures, and so needs an indent."""
    return column > 0 and _is_of_figures(table, column - 1) and not _is_of_figures(table, column)


def _alignment(table: Table, column: int) -> str:
    if _follows_figures(table, column):
        return f'<w:ind w:left="{20 * _PADDING}"/>'
    return '<w:jc w:val="right"/>' if _is_of_figures(table, column) else ""


def grid(table: Table, style: str, marker: Marker) -> str:
    """Return a table's XML. A short table stays on one page, as do the ends of a long one."""
    widths = _widths(table, TABLE_POINTS[style])
    count = len(table.rows)
    rows = []
    aligns = [_alignment(table, column) for column in range(len(widths))]
    for index, texts in enumerate((table.headings, *table.rows), -1):
        is_heading = index < 0
        cells = ""
        is_kept = count <= _KEPT_TOGETHER or index < 2 or index >= count - 2
        is_followed = index < count - 1 or bool(table.note)
        keep = "<w:keepNext/>" if is_kept and is_followed else ""
        for text, width, align in zip(texts, widths, aligns, strict=True):
            content = markup.runs(marker.runs(text), is_heading or index in table.strong)
            if table.pens and not cells and not is_heading:
                colour = f'<w:color w:val="{table.pens[index].colour[1:]}"/>'
                content = markup.run("■\u00a0", colour) + content
            look = _SHADED + '<w:vAlign w:val="bottom"/>' if is_heading else ""
            cells += _cell(markup.paragraph(content, style, keep + align), width, look)
        rows.append(_row(cells, is_heading))
    return _table("ReportTable", marker.unmarked(table.title), widths, rows)


def box(table: Table, marker: Marker) -> str:
    """Return the XML of a two-column box with headings on the left, kept on one page if it fits."""
    widths, rows = [0.22 * _ROOM, 0.78 * _ROOM], []
    for index, (label, text) in enumerate((table.headings, *table.rows)):
        keep = "<w:keepNext/>" if index < len(table.rows) else ""
        left, right = (
            markup.paragraph(markup.runs(marker.runs(each), is_strong), "TableText", keep)
            for each, is_strong in ((label, True), (text, False))
        )
        rows.append(_row(_cell(left, widths[0], _SHADED) + _cell(right, widths[1]), not index))
    return _table("IssueBox", marker.unmarked(table.title), widths, rows)
