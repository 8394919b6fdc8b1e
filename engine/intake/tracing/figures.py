"""Opening a picture, or one page of a PDF."""

import io
import warnings
from dataclasses import dataclass

from PIL import Image, ImageOps

from ... import limits
from ...errors import InputError
from ..formats import pdf
from ..formats.sheets import check_size
from .strokes import Strokes, strokes_on

_LONGEST_SIDE = 3000  # pixels: about 250 to the inch, on A4


@dataclass(frozen=True, eq=False)
class PlotImage:
    picture: Image.Image
    strokes: Strokes | None = None  # a PDF's lines


def page_count(name: str, data: bytes) -> int:
    if not _is_pdf(name, data):
        return 1
    with pdf.opened(name, data) as document:
        return len(document)


def open_figure(name: str, data: bytes, page: int = 1, turns: int = 0) -> PlotImage:
    """Open a picture or a page of a PDF, rotated by `turns` quarter turns clockwise."""
    if not _is_pdf(name, data):
        return PlotImage(_picture(name, data).rotate(-90 * turns, expand=True))
    with pdf.opened(name, data) as document:
        if not 1 <= page <= len(document):
            raise InputError(f"{name} has no page {page}. Its last is page {len(document)}.")
        sheet = document[page - 1]
        sheet.set_rotation((sheet.get_rotation() + 90 * turns) % 360)
        if not min(sheet.get_size()) > 0:
            raise InputError(f"Page {page} of {name} is cropped to nothing.")
        scale = _LONGEST_SIDE / max(sheet.get_size())
        size = [max(round(side * scale), 1) for side in sheet.get_size()]
        strokes = strokes_on(sheet, size, f"Page {page} of {name}")  # first, as it checks limits
        return PlotImage(pdf.rendered(sheet, size), strokes)


def _is_pdf(name: str, data: bytes) -> bool:
    is_picture = data.startswith((b"\x89PNG", b"\xff\xd8"))
    return not is_picture and (pdf.is_pdf(data) or name.lower().endswith(".pdf"))


def _picture(name: str, data: bytes) -> Image.Image:
    check_size(name, len(data))
    too_large = InputError(
        f"{name} is larger than the limit of {limits.PIXELS // 10**6} megapixels."
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            opened = Image.open(io.BytesIO(data), formats=["PNG", "JPEG"])
        if opened.width * opened.height > limits.PIXELS:
            raise Image.DecompressionBombError
        upright = ImageOps.exif_transpose(opened)
        if upright.mode.startswith("I"):  # 16-bit grey, which Pillow would clip to white
            upright = upright.point(lambda level: level / 257)
        upright = upright.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{name} is not a complete PNG or JPEG picture.") from error
    upright.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    return Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert("RGB")
