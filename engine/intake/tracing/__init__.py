"""Reading one Kaplan-Meier curve off a figure: from a PDF's own lines, or else from its pixels."""

from collections.abc import Sequence
from itertools import permutations

from ...errors import InputError
from .axes import Axes, Box, DigitisedCurve, Pixel, TraceWarning
from .centring import centre_line
from .figures import PlotImage, open_figure, page_count
from .ink import panel_of
from .overlay import overlay, zoomed
from .pixel_tracer import follow
from .trace_warnings import trace_warnings_for
from .vectors import drawn_curve

__all__ = [
    "Axes",
    "Box",
    "DigitisedCurve",
    "Pixel",
    "PlotImage",
    "TraceWarning",
    "open_figure",
    "overlay",
    "page_count",
    "trace",
    "zoomed",
]


def trace(
    figure: PlotImage, axes: Axes, through: Sequence[Pixel], end: Pixel | None = None
) -> DigitisedCurve:
    """Trace the curve that runs from the start of the axes through every click.

    The first click also shows the line's colour and style. `end` is where the curve stops.
    """
    clicks = [*through, end] if end else list(through)
    if min(x for x, _ in clicks) <= axes.start[0]:
        raise InputError("That click is before the start. Undo it, or mark the axes again.")
    if end and max(x for x, _ in clicks) > end[0] + axes.reach:
        raise InputError("One of the clicks is past the end that you marked. Undo one of them.")
    for (x, y), (later_x, later_y) in permutations(clicks, 2):
        if later_x > x + axes.reach and later_y < y - axes.reach:
            raise InputError("No curve passes every click, since survival cannot rise. Undo one.")
    ends = end is not None
    if drawn := drawn_curve(figure, axes, clicks, ends):
        return drawn
    line = follow(panel_of(figure.picture, axes), axes, clicks, ends)
    return DigitisedCurve(
        axes.points(*centre_line(line, axes, ends)), trace_warnings_for(line, axes, ends), axes
    )
