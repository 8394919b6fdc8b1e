"""Choose the fonts for a picture's text, and wrap that text to a width."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from textwrap import wrap

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

_USUAL_FAMILY = "DejaVu Sans"  # comes with Matplotlib, and covers Latin, Greek, Cyrillic and Arabic
_POINTS_PER_INCH = 72


@dataclass(frozen=True)
class Lettering:
    """This holds the font families to try in turn, and the characters that none of them has."""

    families: list[str]
    missing: frozenset[str]

    @classmethod
    def covering(cls, texts: Iterable[str]) -> "Lettering":
        """Return the usual font, followed by whichever installed fonts these texts also need."""
        families = [_USUAL_FAMILY]
        # Control characters (category C) and separators (Z) need no glyph.
        printed = {c for text in texts for c in text if unicodedata.category(c)[0] not in "CZ"}
        missing = _lacking(_file_of(_USUAL_FAMILY), printed)
        for family in _installed_families_with_any(missing) if missing else ():
            still_missing = _lacking(_file_of(family), missing)
            if still_missing != missing:
                families.append(family)
                missing = still_missing
            if not missing:
                break
        return cls(families, frozenset(missing))

    def inches(self, line: str, size: float) -> float:
        """Return the width of one line of text, set at `size` points."""
        font = FontProperties(family=self.families, size=size)
        width, _, _ = text_to_path.get_text_width_height_descent(line, font, ismath=False)
        return float(width) / _POINTS_PER_INCH

    def wrapped(self, text: str, inches: float, size: float, most_lines: int) -> str:
        """Return the text on lines no wider than `inches`.

        If it needs too many, its middle is left out, because names that begin alike, such as one
        arm under two scenarios, are told apart by their ends.
        """
        lines = text.splitlines() if "\n" in text else [text]
        characters = len(text)
        while characters > 1:
            widest = max((self.inches(line, size) for line in lines), default=0)
            if widest <= inches:
                break
            characters = max(min(int(characters * inches / widest), characters - 1), 1)
            lines = wrap(text, characters)
        if len(lines) > most_lines:
            lines = [*lines[: most_lines - 2], f"{lines[most_lines - 2]} …", lines[-1]]
        return "\n".join(lines)


def _file_of(family: str) -> str:
    return font_manager.findfont(FontProperties(family=[family]))


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    font = FT2Font(font_file)
    return {character for character in characters if not font.get_char_index(ord(character))}


def _installed_families_with_any(characters: set[str]) -> Iterator[str]:
    """Yield the computer's font families that have any of some characters, sans serif first.

    The files are listed afresh, since Matplotlib's own list omits fonts installed after its first
    run. A font of placeholder boxes, or of bitmaps only, is of no use.
    """
    files = sorted(font_manager.findSystemFonts(), key=lambda file: ("Sans" not in file, file))
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for file in files:
        with suppress(OSError, RuntimeError, NotImplementedError):  # FreeType cannot read it
            font = FT2Font(file)
            is_placeholder = "lastresort" in font.family_name.replace(" ", "").lower()
            if font.scalable and not is_placeholder and _lacking(file, characters) != characters:
                if file not in known:
                    font_manager.fontManager.addfont(file)
                yield font.family_name
