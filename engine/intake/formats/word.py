"""The paragraphs and tables of a Word file, as a reader sees them with its changes accepted.

python-docx opens the file. Its own text leaves out tracked insertions, content controls and
symbols, and takes in hidden text, so the document's XML is walked here.
"""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ...errors import InputError
from .sheets import Sheet, sheet_of

Element = Any  # of lxml
# A row's number in its table, from 1, or 0 for a paragraph; and its cells.
NumberedRow = tuple[int, list[str]]

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_TRACKED = ("ins", "del", "moveFrom", "moveTo", "cellIns", "cellDel")
_UNSEEN = ("del", "moveFrom", "Fallback")  # a fallback repeats a text box, for older programs
_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# The Symbol font draws these in place of the characters with the same codes, so its 'mg' is μg.
_SYMBOL = str.maketrans(
    "abcdeghlmpqstDS\xa2\xa3\xa5\xae\xb3\xb4\xb7\xb8\xb9\xbb",
    "αβχδεγηλμπθστΔΣ′≤∞→≥×•÷≠≈",  # noqa: RUF001
)
_SYMBOL_CODES = range(0xF020, 0xF100)  # Word adds 0xF000 to the codes of a font of symbols
_UNKNOWN = "\ufffd"  # which no number is read through
TRACKED_NOTE = "The file has tracked changes. It was read as if they were all accepted."
STRUCK_NOTE = "Text that is struck through or hidden in the file was left out."


def without_marks(runs: Iterable[tuple[str, bool]]) -> str:
    """Join pieces of text, less those that are raised. They are footnote marks, except in m²."""
    text = ""
    for piece, is_raised in runs:
        if not is_raised:
            text += piece
        elif text.endswith("m") and piece.startswith("2"):
            text += "2"
    return text.strip()


def word_sheet(name: str, data: bytes) -> Sheet:
    from docx import Document

    try:
        document = Document(io.BytesIO(data))
        reader, body = _Reader(document.styles.element), document.element.body
        sheet = sheet_of(name, reader.rows(body))
    except InputError:
        raise
    except Exception as error:  # on a damaged file, the reader raises errors of every kind
        raise InputError(f"{name} cannot be opened as a Word document.") from error
    notes = []
    if next(body.iter(*(_W + tag for tag in _TRACKED)), None) is not None:
        notes.append(TRACKED_NOTE)
    if reader.has_left_out_text:
        notes.append(STRUCK_NOTE)
    return replace(sheet, notes=tuple(notes))


def _tag(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _find(element: Element, path: str) -> Element:
    return element.find("/".join(_W + step for step in path.split("/")))


def _value(element: Element, path: str) -> str | None:
    """Return a setting's value: None if it is absent, and '' if it is there without one."""
    found = _find(element, path)
    return None if found is None else str(found.get(_W + "val", ""))


def _is_on(value: str | None) -> bool:
    return value not in (None, "0", "false", "off")


def _within(parent: Element, *tags: str) -> Iterator[Element]:
    """Yield the nearest elements with these tags, through insertions, links and the like."""
    for child in parent:
        is_prompt = _is_on(_value(child, "sdtPr/showingPlcHdr"))  # as in 'Click to enter text'
        if _tag(child) in tags:
            yield child
        elif _tag(child) not in _UNSEEN and not is_prompt:
            yield from _within(child, *tags)


def _table_rows(table: Element) -> list[Element]:
    return [row for row in _within(table, "tr") if _find(row, "trPr/del") is None]


def _cells(row: Element) -> list[Element]:
    return [cell for cell in _within(row, "tc") if _find(cell, "tcPr/cellDel") is None]


def _in_font(text: str, font: str) -> str:
    """Return the characters that a font draws for these codes."""
    if font == "Symbol":
        codes = (chr(ord(c) - 0xF000) if ord(c) in _SYMBOL_CODES else c for c in text)
        return "".join(codes).translate(_SYMBOL)
    return "".join(_UNKNOWN if ord(c) in _SYMBOL_CODES else c for c in text)


class _Reader:
    def __init__(self, styles: Element) -> None:
        self._styles = {style.get(_W + "styleId"): style for style in _within(styles, "style")}
        self.has_left_out_text = False

    def rows(self, parent: Element) -> Iterator[NumberedRow]:
        for block in self._blocks(parent):
            if isinstance(block, str):
                yield 0, [block]
            else:
                yield from self._table(block)

    def _blocks(self, parent: Element) -> Iterator[str | Element]:
        """Yield the text of each paragraph, and each table, with those in text boxes."""
        runs: list[tuple[str, bool]] = []
        for block in _within(parent, "p", "tbl"):
            if _tag(block) == "tbl":
                yield block
                continue
            runs += self._runs(block)
            if _find(block, "pPr/rPr/del") is None:  # or else it joins the next paragraph
                yield without_marks(runs)
                runs = []
            for box in _within(block, "txbxContent"):
                yield from self._blocks(box)
        if runs:
            yield without_marks(runs)

    def _table(self, table: Element) -> Iterator[NumberedRow]:
        """Yield a table's rows, and then those of the tables inside it."""
        cells = [cell for row in _table_rows(table) for cell in _cells(row)]
        inner = [each for cell in cells for each in _within(cell, "tbl")]
        inner = [each for each in inner if len(_table_rows(each)) > 1]
        is_one_line = len(_table_rows(table)) in (1, len(cells))
        if inner and is_one_line:  # it is only a frame around them
            for cell in cells:
                yield from self.rows(cell)
            return
        yield from enumerate(self._grid(table), 1)
        for each in inner:
            yield from self._table(each)

    def _grid(self, table: Element) -> Iterator[list[str]]:
        """Yield each row's text. A merged cell's text stands in each cell that it covers."""
        above: list[str] = []
        for row in _table_rows(table):
            texts = [""] * int(_value(row, "trPr/gridBefore") or 0)
            for cell in _cells(row):
                text = self._cell_text(cell)
                if _value(cell, "tcPr/vMerge") in ("", "continue") and len(texts) < len(above):
                    text = above[len(texts)]
                texts += [text] * int(_value(cell, "tcPr/gridSpan") or 1)
            above = texts
            yield texts

    def _cell_text(self, cell: Element) -> str:
        lines = []
        for block in self._blocks(cell):
            if isinstance(block, str):
                lines.append(block)
            else:
                lines += ["; ".join(filter(None, row)) for row in self._grid(block)]
        return "\n".join(lines).strip()

    def _runs(self, paragraph: Element) -> Iterator[tuple[str, bool]]:
        """Yield the text of each run that is seen, and whether it is raised."""
        for run in _within(paragraph, "r"):
            character_style = _value(run, "rPr/rStyle") or ""
            styles = [
                *self._lineage(character_style),
                *self._lineage(_value(paragraph, "pPr/pStyle")),
            ]
            text = _run_text(run, _font([run, *styles]))
            if any(
                _is_on(_setting([run, *styles], name)) for name in ("vanish", "strike", "dstrike")
            ):
                self.has_left_out_text |= bool(text.strip())
                continue
            alignment = _setting([run, *styles], "vertAlign")
            is_note_mark = character_style in ("FootnoteReference", "EndnoteReference")
            yield text, alignment == "superscript" or (alignment is None and is_note_mark)

    def _lineage(self, name: str | None) -> list[Element]:
        """Return a style, and then those that it is based on."""
        found: list[Element] = []
        while name and (style := self._styles.get(name)) is not None and style not in found:
            found.append(style)
            name = _value(style, "basedOn")
        return found


def _setting(sources: list[Element], name: str) -> str | None:
    """Return the first value that a run or its styles give to a setting."""
    values = (_value(source, f"rPr/{name}") for source in sources)
    return next((value for value in values if value is not None), None)


def _font(sources: list[Element]) -> str:
    fonts = (_find(source, "rPr/rFonts") for source in sources)
    return next((str(each.get(_W + "ascii", "")) for each in fonts if each is not None), "")


def _run_text(run: Element, font: str) -> str:
    text = ""
    for part in run:
        if _tag(part) == "t":
            text += _in_font(part.text or "", font)
        elif _tag(part) == "sym":
            text += _in_font(chr(int(part.get(_W + "char"), 16)), part.get(_W + "font"))
        else:
            text += _CHARACTERS.get(_tag(part), "")
    return text
