"""This form traces a picture: three clicks for the axes, one for the curve, then corrections."""

import base64
from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st

from engine.intake import tracing
from engine.intake.formats.raw_table import columns_csv
from engine.report.my_case.traces import trace_sentence, warning_sentences
from engine.workspace.workspace import Workspace

from .. import show
from . import points

_STEPS = (
    "Click where the curves start: time 0, survival 100%, even if their lines begin later.",
    "Click a late tick on the time axis.",
    "Click the lowest tick on the survival axis.",
    "Click the curve to trace, where no other touches it.",
    "The trace is drawn in pink. Where it strays, click the true curve to pull it back.",
)
_AXIS_CLICKS = 3  # the first clicks set the axes, and the rest are on the curve
_SCRIPT = Path(__file__).with_name("picture.js").read_text(encoding="utf-8")
_HTML = """
<div style="position: relative; cursor: crosshair; user-select: none; touch-action: none">
  <img alt="The plot to trace" draggable="false" style="width: 100%; display: block">
  <div hidden style="position: absolute; border: 1px dashed #FF00C8; pointer-events: none"></div>
</div>
"""


@dataclass
class _Sheet:
    """A sheet is one page of the upload, with what has been clicked on it."""

    figure: tracing.PlotImage
    page: int
    turns: int
    clicks: list[tracing.Pixel] = field(default_factory=list)
    end: tracing.Pixel | None = None  # one of the clicks
    wants_end: bool = False
    zoom: tracing.Box | None = None
    traced: tuple[object, tracing.DigitisedCurve] | None = None  # and what it was traced from

    @property
    def view(self) -> tracing.Box:
        return self.zoom or (0, 0, *self.figure.picture.size)

    def click(self, at: tracing.Pixel) -> None:
        if self.wants_end:
            self.clicks = [click for click in self.clicks if click is not self.end]
            self.end, self.wants_end = at, False
        self.clicks.append(at)

    def forget(self, keep: int) -> None:
        """Keep only the first `keep` clicks, or with -1 all but the last."""
        del self.clicks[keep:]
        if self.end not in self.clicks[_AXIS_CLICKS + 1 :]:
            self.end = None
        self.wants_end = False

    def trace(self, time: float, lowest: float) -> tracing.DigitisedCurve:
        """Return the traced curve, given the time and the survival at the two ticks clicked."""
        start, tick, foot, *on_curve = self.clicks
        given = tracing.Axes(start, tick[0], time, foot[1], lowest), on_curve, self.end
        if self.traced is None or self.traced[0] != given:
            self.traced = given, tracing.trace(self.figure, *given)
        return self.traced[1]


@dataclass
class _Upload:
    """An upload is kept between tabs, so a second curve needs no second upload or calibration."""

    file_id: str
    name: str
    data: bytes
    pages: int
    turns: int = 0
    sheet: _Sheet | None = None


def _sheet(upload: _Upload) -> _Sheet:
    page = 1
    if upload.pages > 1:
        page = st.number_input(
            f"Page, of {upload.pages:,}",
            1,
            upload.pages,
            key=f"page-{upload.file_id}",
            persist_state="session",
            width=180,
        )
    if upload.sheet is None or (upload.sheet.page, upload.sheet.turns) != (page, upload.turns):
        figure = tracing.open_figure(upload.name, upload.data, page, upload.turns)
        upload.sheet = _Sheet(figure, page, upload.turns)
    return upload.sheet


def _canvas(sheet: _Sheet, traced: tracing.DigitisedCurve | None) -> None:
    """Draw the picture, on which a click marks a point and a drag zooms in."""

    def pointed() -> None:
        if places := st.session_state["canvas"].get("pointed"):
            one, *other = ((float(x), float(y)) for x, y in places)
            if other:
                sheet.zoom = tracing.zoomed(sheet.figure.picture, one, other[0])
            else:
                sheet.click(one)

    png = tracing.overlay(sheet.figure.picture, sheet.view, sheet.clicks, traced)
    st.components.v2.component("clickable_picture", html=_HTML, js=_SCRIPT)(
        data={"png": base64.b64encode(png).decode(), "view": sheet.view},
        key="canvas",
        on_pointed_change=pointed,
    )


def _buttons(upload: _Upload, sheet: _Sheet) -> None:
    count = len(sheet.clicks)
    with st.container(horizontal=True):
        st.button("Undo last click", disabled=not count, on_click=sheet.forget, args=(-1,))
        if not count:
            turned = upload, "turns", (upload.turns + 1) % 4
            st.button("Turn", icon=":material/rotate_right:", on_click=setattr, args=turned)
        if count > _AXIS_CLICKS:
            label = "Do not mark the end" if sheet.wants_end else "Mark the end"
            st.button(label, on_click=setattr, args=(sheet, "wants_end", not sheet.wants_end))
            st.button("Another curve", on_click=sheet.forget, args=(_AXIS_CLICKS,))
            st.button("Another plot", on_click=sheet.forget, args=(0,))
        if sheet.zoom:
            st.button("Zoom out", on_click=setattr, args=(sheet, "zoom", None))


def _result(traced: tracing.DigitisedCurve) -> None:
    show.text(trace_sentence(traced))
    show.warnings(warning_sentences(traced))
    text = columns_csv(
        time=traced.points.times.round(4), survival=traced.points.survival.round(5)
    ).decode()
    st.button("Next: numbers at risk", type="primary", on_click=points.start_from, args=(text,))


def form(_: Workspace) -> None:
    upload: _Upload | None = st.session_state.get("picture")
    file = st.file_uploader("A Kaplan-Meier plot", ["pdf", "png", "jpg", "jpeg"])
    if file and (upload is None or upload.file_id != file.file_id):
        data = file.getvalue()
        fresh = _Upload(file.file_id, file.name, data, tracing.page_count(file.name, data))
        if fresh.pages == 1:  # so that a bad file does not cost the last one's clicks
            _sheet(fresh)
        upload = st.session_state["picture"] = fresh
    if upload is None:
        show.note(
            "Use the paper's PDF if you have it, since its curves can often be read exactly. A "
            "screenshot will do. Survival must start at 100%, with both axes linear."
        )
        return
    sheet = _sheet(upload)
    traced = None
    left, right = st.columns([13, 7], gap="medium")
    with right:
        step = _STEPS[min(len(sheet.clicks), len(_STEPS) - 1)]
        show.answer("Click where the curve ends." if sheet.wants_end else step)
        time = st.number_input(
            "Time at the tick clicked",
            0.0,
            value=None,
            format="%g",
            key=f"tick-{upload.file_id}",
            persist_state="session",
        )
        lowest = st.number_input(
            "Survival at the tick clicked (%)",
            0.0,
            99.0,
            format="%g",
            key=f"lowest-{upload.file_id}",
            persist_state="session",
        )
        _buttons(upload, sheet)
        with show.problems():
            if len(sheet.clicks) > _AXIS_CLICKS:
                traced = sheet.trace(time or 0, lowest / 100)
                _result(traced)
    with left:
        show.note("Drag across the picture to zoom in.")
        _canvas(sheet, traced)
