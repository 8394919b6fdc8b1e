"""Opening a PDF, and reading its text as it is laid out."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_double
from itertools import pairwise
from typing import Any, NamedTuple

from PIL import Image

from ... import limits
from ...errors import InputError
from .sheets import check_size

_ONE_AT_A_TIME = threading.RLock()  # PDFium is not thread-safe, and each browser tab is a thread
_SPACE, _TAB, _SAME_LINE = 0.15, 0.75, 0.5  # as proportions of the font size
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_HYPHENS = {0x02: "-", 0xFFFE: "-"}  # PDFium's codes for one that ends a line


def is_pdf(data: bytes) -> bool:
    return b"%PDF-" in data[:1024]


@contextmanager
def opened(name: str, data: bytes) -> Iterator[Any]:
    """Open a PDF for a `with` block. No PDFium object may be used after the block ends."""
    import pypdfium2 as pdfium

    check_size(name, len(data))
    with _ONE_AT_A_TIME:
        document = None
        try:
            document = pdfium.PdfDocument(data)
            if len(document) > limits.PAGES:
                raise InputError(
                    f"{name} has more than the limit of {limits.PAGES:,} pages. "
                    "Save the pages that you need as a new PDF."
                )
            yield document
        except pdfium.PdfiumError as error:
            locked = (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY)
            if getattr(error, "err_code", None) in locked:
                raise InputError(
                    f"{name} is encrypted. Open it with its password, and save a copy without one."
                ) from error
            raise InputError(f"{name} is damaged or incomplete, or is not a PDF.") from error
        finally:
            if document is not None:
                document.close()


def rendered(page: Any, size: Sequence[int]) -> Image.Image:
    """Draw a page at exactly `size` pixels, so that places on it can be worked out."""
    from pypdfium2 import PdfBitmap, raw

    bitmap = PdfBitmap.new_native(*size, raw.FPDFBitmap_BGR)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, *size)
    raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, *size, 0, raw.FPDF_ANNOT)
    picture: Image.Image = bitmap.to_pil().copy()
    bitmap.close()
    return picture


class _Letter(NamedTuple):
    """A character, placed as if its line ran left to right. `baseline` grows down the page."""

    left: float
    right: float
    baseline: float
    size: float
    text: str
    after_space: bool


def page_texts(data: bytes, name: str = "The PDF") -> list[str]:
    """Return each page's lines from the top, with wide gaps as tabs. A scanned page has no text.

    Text that runs another way, such as the title of an axis, follows the rest.
    """
    texts = []
    with opened(name, data) as document:
        for page in document:
            directions = sorted(_letters(page.get_textpage()).values(), key=len, reverse=True)
            texts.append("\n".join(_words(line) for way in directions for line in _lines(way)))
            page.close()
    return texts


def _letters(text: Any) -> dict[int, list[_Letter]]:
    """Return a page's characters, grouped by their direction to the nearest 5 degrees."""
    from pypdfium2 import raw

    found = defaultdict(list)
    after_space = False
    matrix, x, y = raw.FS_MATRIX(), c_double(), c_double()
    for index in range(text.count_chars()):
        code = raw.FPDFText_GetUnicode(text, index)
        letter = _HYPHENS.get(code) or chr(min(code, 0x10FFFF))
        if letter.isspace():
            after_space |= not raw.FPDFText_IsGenerated(text, index)
            continue
        raw.FPDFText_GetMatrix(text, index, matrix)
        raw.FPDFText_GetCharOrigin(text, index, x, y)
        angle = math.atan2(matrix.b, matrix.a)
        cos, sin = math.cos(angle), math.sin(angle)
        west, south, east, north = text.get_charbox(index, loose=True)
        found[round(math.degrees(angle) / 5) * 5 % 360].append(
            _Letter(
                x.value * cos + y.value * sin,
                max(west * cos, east * cos) + max(south * sin, north * sin),
                x.value * sin - y.value * cos,
                abs(raw.FPDFText_GetFontSize(text, index)) * math.hypot(matrix.c, matrix.d),
                letter if letter.isprintable() else "\ufffd",
                after_space,
            )
        )
        after_space = False
    return found


def _lines(letters: list[_Letter]) -> list[list[_Letter]]:
    """Group characters into lines by their baselines, and order each line from the left."""
    lines: list[list[_Letter]] = []
    largest = letters[0]
    for letter in sorted(letters, key=lambda letter: letter.baseline):
        reach = _SAME_LINE * max(letter.size, largest.size)
        if not lines or letter.baseline - largest.baseline > reach:
            lines.append([])
            largest = letter
        lines[-1].append(letter)
        largest = max(largest, letter, key=lambda letter: letter.size)
    # By position alone, so that the letters of a ligature, which share one, stay in order.
    return [sorted(line, key=lambda letter: letter.left) for line in lines]


def _words(line: list[_Letter]) -> str:
    """Return a line's text, with a space or a tab for each gap, and raised digits as such."""
    text = line[0].text
    level = line[0]  # the last character that was not raised
    for before, letter in pairwise(line):
        gap, size = letter.left - before.right, max(before.size, letter.size)
        if gap > _TAB * size:
            text += "\t"
            level = letter
        elif gap > _SPACE * size or letter.after_space:
            text += " "
        # A footnote's mark must not become the last digit of a number.
        if letter.size < 0.9 * level.size and letter.baseline < level.baseline - 0.2 * level.size:
            text += letter.text.translate(_RAISED)
        else:
            text += letter.text
            level = letter
    return text
