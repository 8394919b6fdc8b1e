"""Tracing a picture: three clicks for the axes, one for the curve, then corrections."""

import base64
from dataclasses import dataclass, field

import streamlit as st
from PIL.Image import Image

from engine.evidence import tracing
from engine.evidence.table import columns_csv
from engine.workspace.workspace import Workspace

from .. import show
from . import points

_STEPS = (
    "Click where the curves start: time 0, survival 100%.",
    "Click a late tick on the time axis.",
    "Click the lowest tick on the survival axis.",
    "Click the curve to trace, where no other touches it.",
    "The trace is drawn in pink. Where it strays, click the true curve to pull it back.",
)
_CLICKABLE = """
export default function ({ data, parentElement, setTriggerValue }) {
  const image = parentElement.querySelector("img");
  image.src = data;
  image.onclick = (event) => {
    const box = image.getBoundingClientRect(), scale = image.naturalWidth / box.width;
    const at = [event.clientX - box.left, event.clientY - box.top];
    setTriggerValue("clicked", at.map((length) => length * scale - 0.5));
  };
}
"""


@dataclass
class _Sheet:
    """Kept between tabs, so that a second curve needs no second upload or calibration."""

    file_id: str
    picture: Image
    clicks: list[tracing.Pixel] = field(default_factory=list)


def _canvas(sheet: _Sheet, png: bytes) -> None:
    def clicked() -> None:
        if at := st.session_state["canvas"].get("clicked"):
            sheet.clicks.append((float(at[0]), float(at[1])))

    html = '<img alt="The plot to trace" style="width: 100%; cursor: crosshair; display: block">'
    component = st.components.v2.component("clickable_picture", html=html, js=_CLICKABLE)
    component(
        data=f"data:image/png;base64,{base64.b64encode(png).decode()}",
        key="canvas",
        on_clicked_change=clicked,
    )


def _forget(sheet: _Sheet, keep: int) -> None:
    del sheet.clicks[keep:]


def form(_: Workspace) -> None:
    sheet: _Sheet | None = st.session_state.get("picture")
    file = st.file_uploader("A Kaplan-Meier plot", ["png", "jpg", "jpeg"])
    if file and (sheet is None or sheet.file_id != file.file_id):
        sheet = st.session_state["picture"] = _Sheet(
            file.file_id, tracing.open_picture(file.name, file.getvalue())
        )
    if sheet is None:
        show.note(
            "A screenshot of the figure will do. Survival must start at 100%, with both axes "
            "linear."
        )
        return
    left, right = st.columns([7, 3], gap="medium")
    clicks, axes, traced = sheet.clicks, None, None
    with right:
        show.answer(_STEPS[min(len(clicks), len(_STEPS) - 1)])
        time = st.number_input(
            "Time at the tick clicked",
            0.0,
            value=None,
            format="%g",
            key=f"tick-{sheet.file_id}",
            persist_state="session",
        )
        lowest = st.number_input(
            "Survival at the tick clicked (%)",
            0.0,
            99.0,
            format="%g",
            key=f"lowest-{sheet.file_id}",
            persist_state="session",
        )
        with st.container(horizontal=True):
            st.button("Undo last click", disabled=not clicks, on_click=_forget, args=(sheet, -1))
            st.button("Another curve", disabled=len(clicks) < 4, on_click=_forget, args=(sheet, 3))
        with show.problems():
            if len(clicks) > 3:
                axes = tracing.Axes(clicks[0], clicks[1][0], time or 0, clicks[2][1], lowest / 100)
                traced = tracing.trace(
                    sheet.picture, axes, tracing.colour_near(sheet.picture, clicks[3]), clicks[4:]
                )
                text = columns_csv(
                    time=traced.times.round(4), survival=traced.survival.round(4)
                ).decode()
                show.text(
                    f"{len(traced.times)} points, ending at {traced.survival[-1]:.1%} at time "
                    f"{traced.times[-1]:.3g}."
                )
                st.button(
                    "Next: numbers at risk",
                    type="primary",
                    on_click=points.start_from,
                    args=(text,),
                )
    with left:
        _canvas(sheet, tracing.overlay(sheet.picture, clicks, axes, traced))
