"""This module draws sentences, tables and charts. Whatever a user has typed stays plain text."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Literal

import streamlit as st

from engine.confidential.tiers import Prices
from engine.drawing.chart import Chart, Pen
from engine.drawing.plotly_view import figure
from engine.drawing.table import Table
from engine.errors import InputError
from engine.interruption import before_each_run
from engine.parallel import Progress

from . import compat, waiting

_STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
_SCRIPT = "".join(
    Path(__file__).with_name(name).read_text(encoding="utf-8")
    for name in ("charts.js", "fix_buttons.js", "keyboard.js", "number_fields.js")
)
_PLOTLY = {"displayModeBar": False, "doubleClick": "reset"}
_TALL = 380  # pixels
_SHORT_CELL = 18  # a table's cell with fewer characters than this is never wrapped
_JOINER = "\u2060"


def plain(text: str) -> str:
    """Escape text for a place that reads Markdown, such as a widget's label.

    An invisible word joiner stops links, emoji and arrows from forming.
    """
    text = re.sub(r"[^\S\u00a0]+", " ", text).strip()
    text = re.sub(r"(:(?=\S)|@|(?<=www)(?=\.)|[-<>](?=[-=>]))", rf"\1{_JOINER}", text)
    return re.sub(r"([\\`*_\[\]<>#|~$&]|^[-+]|(?<=\d)[.)](?= ))", r"\\\1", text)


def begin_page() -> None:
    """Send the style sheet and scripts, and restart the numbering of blocks."""
    st.session_state["blocks"] = 0
    st.html(f"<style>{_STYLE}</style>")
    st.html(f'<script class="eag-script">{_SCRIPT}</script>', unsafe_allow_javascript=True)


def mark_mode(prices: Prices) -> None:
    """Put a hidden mark on the page that tells the style sheet which prices are shown.

    The style sheet blanks the page from a click that withholds a price until that price has gone.
    Each mark has a place of its own, so the last mode's goes only when a new run has finished.
    """
    mode = {"list": "public", "own": "own", "all": "private"}[prices]
    st.session_state["mode"] = mode
    with st.container(key="marks"):
        for name in ("public", "own", "private"):
            with st.container():
                if name == mode:
                    st.html(f'<span class="eag-{mode}">{mode}</span>')


def _element(tag: str, style: str, text: str) -> None:
    if text:
        st.html(f'<{tag} class="eag-{style}">{escape(text)}</{tag}>')


def title(text: str, notice: str) -> None:
    aside = f'<span class="eag-note">{escape(notice)}</span>'
    st.html(f'<div class="eag-top"><h1 class="eag-title">{escape(text)}</h1>{aside}</div>')


def answer(text: str) -> None:
    _element("p", "answer", text)


def heading(text: str) -> None:
    _element("h2", "heading", text)


def text(words: str) -> None:
    _element("p", "text", words)


def note(text: str) -> None:
    _element("p", "note", text)


def bullets(items: Iterable[str]) -> None:
    st.html(f'<ul class="eag-list">{"".join(f"<li>{escape(item)}</li>" for item in items)}</ul>')


def warnings(texts: Iterable[str]) -> None:
    for warning in texts:
        st.warning(plain(warning), icon=":material/warning:")


def error(text: str) -> None:
    st.error(plain(text), icon=":material/error:")


@contextmanager
def problems() -> Iterator[None]:
    """Show an input error where a part of a page cannot be drawn, and carry on with the rest."""
    try:
        yield
    except InputError as problem:
        error(str(problem))


def file_name(title: str, ending: str) -> str:
    stem = re.sub(r"\W+", "-", title).strip("-").lower()[:80]
    return f"{stem or 'download'}.{ending}"


def download(label: str, make: Callable[[], bytes], name: str, key: str | None = None) -> None:
    st.download_button(label, make, name, on_click="ignore", icon=":material/download:", key=key)


@contextmanager
def block(
    title: str, footnote: str, files: Mapping[str, tuple[str, Callable[[], bytes]]]
) -> Iterator[str]:
    """Draw a heading with downloads above the content and a note below, and yield a key for it.

    `files` maps each download's label to its file ending and a function that makes its bytes.
    """
    st.session_state["blocks"] += 1
    key = f"block{st.session_state['blocks']}"
    with st.container(key=key):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            heading(title)
            with st.popover("Download", type="tertiary", icon=":material/download:"):
                for label, (ending, make) in files.items():
                    download(label, make, file_name(title, ending), f"{ending}-{key}")
        yield f"content-{st.session_state['mode']}-{key}"  # a private chart is never reused
        note(footnote)


def table_files(table: Table) -> dict[str, tuple[str, Callable[[], bytes]]]:
    return {"CSV": ("csv", table.to_csv), "Excel": ("xlsx", table.to_xlsx)}


def table(table: Table) -> None:
    styles = ["figure" if table.is_numeric(column) else "" for column in range(len(table.headings))]

    def cell(text: str, tag: str, style: str) -> str:
        if len(text) < _SHORT_CELL:
            style += " short"
        return f'<{tag} class="{style}">{escape(text)}</{tag}>'

    def row(texts: Iterable[str], tag: str, is_strong: bool = False) -> str:
        cells = "".join(cell(text, tag, style) for text, style in zip(texts, styles, strict=True))
        row_style = "strong" if is_strong else ""
        return f'<tr class="{row_style}">{cells}</tr>'

    body = "".join(
        row(cells, "td", index in table.strong) for index, cells in enumerate(table.rows)
    )
    if not table.rows:
        heading(table.title)
        note(f"None. {table.note}")
        return
    with block(table.title, table.note, table_files(table)):
        head = row(table.headings, "th")
        st.html(
            '<div class="eag-scroll"><table '
            f'class="eag-table"><thead>{head}</thead><tbody>{body}</tbody></table></div>'
        )


def chart(chart: Chart, type_size: int = 14, fills: bool = False, legend: bool = True) -> None:
    """Draw a chart under its title, with downloads as PNG and SVG.

    The style sheet fits its height to the screen if it `fills`, or if it is tall and its vertical
    axis has no categories.
    """
    fills = fills or (chart.height >= _TALL and not chart.y.categories)

    def picture(kind: Literal["png", "svg"]) -> bytes:
        from engine.drawing.matplotlib_view import picture

        return picture(chart, kind)

    files = {"PNG": ("png", lambda: picture("png")), "SVG": ("svg", lambda: picture("svg"))}
    with block(chart.title, chart.note, files) as key:
        drawn = figure(chart, type_size, legend)
        waiting.until_charts_may_follow()
        st.plotly_chart(
            drawn,
            config=_PLOTLY,
            key=f"fills-{key}" if fills else key,
            height="stretch" if fills else chart.height,
            alt=chart.title,
        )


def grid(
    count: int,
    across: int,
    gap: Literal["small", "medium"] = "small",
    vertical_alignment: Literal["top", "bottom"] = "bottom",
) -> Iterator[compat.Container]:
    """Yield exactly `count` columns, in as many rows of `across` as they need.

    The columns of a part-filled last row are as wide as the others.
    """
    for index in range(count):
        if index % across == 0:
            row = st.columns(across, gap=gap, vertical_alignment=vertical_alignment)
        yield row[index % across]


def charts(*row: Chart) -> None:
    """Draw charts side by side."""
    for column, each in zip(st.columns(len(row), gap="medium"), row, strict=True):
        with column:
            chart(each)


def shared_legend(*sharing: Chart) -> None:
    """Draw one legend for several charts, which should be drawn without their own."""
    lines = {line.name: line for each in sharing for line in each.series if line.legend}
    entries = (
        f'<li><img alt="" src="{Pen(s.colour, s.dash).svg(max(s.size, 2.5))}">{escape(name)}</li>'
        for name, s in lines.items()
    )
    st.html(f'<ul class="eag-key">{"".join(entries)}</ul>')


def tab(*names: str, key: str) -> str:
    """Draw a row of tabs and return the chosen name, so that only its content is computed.

    The caller draws that content after the tabs, not inside them.
    """
    tabs = st.tabs(list(names), key=f"tab-{key}", on_change="rerun")
    return next((name for name, each in zip(names, tabs, strict=True) if each.open), names[0])


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """Yield a progress callback, whose bar appears only if the work turns out to be slow."""
    with waiting.reports() as report, before_each_run(None):
        yield lambda share: report(lambda place: place.progress(share, plain(label)))
