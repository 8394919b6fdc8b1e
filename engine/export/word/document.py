"""This module builds a Word document from sentences, tables and charts."""

import io
from collections import Counter
from string import ascii_uppercase
from typing import Any

from docx.shared import Cm
from docx.text.paragraph import Paragraph

from ...drawing.chart import Chart
from ...drawing.formats import priced
from ...drawing.matplotlib_view import picture, texts_without_a_font
from ...drawing.table import Table
from . import grids, markup
from .marking import Filled, Marker, joined
from .styles import blank_document

_PICTURE_WIDTH = 14.5  # cm
_TALLEST_PICTURE = 21  # cm, which leaves room on a page for its caption and note
_CHARTS = {"bars": "Bar chart", "points": "Scatter plot"}
_UNNUMBERED = '<w:numPr><w:numId w:val="0"/></w:numPr><w:ind w:left="0" w:firstLine="0"/>'


def described(chart: Chart) -> str:
    """Return a chart's alternative text, which says what is drawn against what.

    It gives no figures, since those are in the tables beside the chart.
    """
    kind = _CHARTS.get(chart.series[0].kind if chart.series else "", "Line chart")
    axes = " against ".join(filter(None, [chart.y.title, chart.x.title]))
    names = chart.y.categories or [series.name for series in chart.series if series.legend]
    text = f"{kind} of {axes}. {chart.title}."
    if names:
        text += f" It shows: {'; '.join(names)}."
    return text


def _font_warning(chart: Chart) -> str:
    """Return a note of any names that the picture has no font for, which Word can still show."""
    if not (texts := texts_without_a_font(chart)):
        return ""
    warning = (
        "The picture has boxes in place of some characters, because the computer that made it has "
        f"no font for them. Install one, and export again. It should read: {'; '.join(texts)}."
    )
    return priced(warning) if chart.priced else warning


class WordDocument:
    def __init__(self, title: str, subtitle: str, marker: Marker) -> None:
        self._document = blank_document(markup.legal(marker.unmarked(title)))
        self._marker, self._counts = marker, Counter[str]()
        self._entries: list[tuple[int, str]] = []  # of the contents, each with its level
        footer = self._document.sections[0].footer._element
        label = markup.run("Confidential · " if marker.is_confidential else "")
        footer[:] = [markup.element(markup.paragraph(label + markup.field("PAGE", "1"), "Footer"))]
        self._write(title, "Title")
        self._write(subtitle, "Subtitle")

    def _add(self, xml: str) -> Any:
        added = markup.element(xml)
        self._document.element.body[-1].addprevious(added)
        return added

    def _runs(self, text: str) -> str:
        return markup.runs(self._marker.runs(text))

    def _write(self, text: str, style: str, settings: str = "") -> Any:
        return self._add(markup.paragraph(self._runs(text), style, settings))

    def contents(self) -> None:
        """Add the heading of the table of contents. `finish` fills in its entries."""
        self._contents = self._write("Contents", "TOCHeading")

    def heading(self, text: str, level: int = 1, on_new_page: bool = False) -> None:
        """Add a heading. Levels 1 and 2 go in the contents, numbered except in appendices."""
        content = self._runs(text)
        settings = "<w:pageBreakBefore/>" if on_new_page else ""
        if level < 3:
            if level == 1:
                self._counts["Heading 2"] = 0
            self._counts[f"Heading {level}"] += 1
            number = ".".join(str(self._counts[f"Heading {n + 1}"]) for n in range(level))
            start = markup.run(number) + "<w:r><w:tab/></w:r>"
            if self._counts["Appendix"]:
                start = ""
                settings += _UNNUMBERED
            key = len(self._entries)
            name = f"_Toc{900000 + key}"
            link = f'<w:hyperlink w:anchor="{name}">{start}{content}</w:hyperlink>'
            self._entries.append((level, link))
            content = (
                f'<w:bookmarkStart w:id="{key}" w:name="{name}"/>{content}'
                f'<w:bookmarkEnd w:id="{key}"/>'
            )
        self._add(markup.paragraph(content, f"Heading{level}", settings))

    def appendix(self, title: str) -> None:
        letter = ascii_uppercase[self._counts["Appendix"]]
        self._counts["Appendix"] += 1
        self.heading(f"Appendix {letter}. {title}", on_new_page=True)

    def paragraph(self, *sentences: str, leads: bool = True) -> None:
        """Add any sentences as a paragraph. If it `leads`, it stays with what follows it."""
        if text := joined(*sentences):
            self._write(text, "Normal", "<w:keepNext/>" if leads else "")

    def _caption(self, kind: str, title: str) -> None:
        self._counts[kind] += 1
        number = markup.field(f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        label = markup.run(f"{kind} ") + number + markup.run(". ")
        self._add(markup.paragraph(label + self._runs(title), "Caption"))

    def _note(self, text: str) -> None:
        self._write(text, "Note")

    def chart(self, chart: Chart) -> None:
        is_marked = chart.priced and self._marker.is_confidential
        mark = Filled("({})", priced("confidential")) if is_marked else ""
        self._caption("Figure", joined(chart.title, mark))
        holder = Paragraph(self._add(markup.paragraph("", "Figure")), self._document)
        shape = holder.add_run().add_picture(io.BytesIO(picture(chart)), width=Cm(_PICTURE_WIDTH))
        if shape.height > Cm(_TALLEST_PICTURE):
            shape.width = round(shape.width * Cm(_TALLEST_PICTURE) / shape.height)
            shape.height = Cm(_TALLEST_PICTURE)
        for name, text in (("title", chart.title), ("descr", described(chart))):
            shape._inline.docPr.set(name, markup.legal(self._marker.unmarked(text)))
        self._note(joined(chart.note, _font_warning(chart)))

    def table(self, table: Table | None) -> None:
        if not table or not table.rows:
            return
        self._caption("Table", table.title)
        for index, (part, style) in enumerate(grids.fitted(table)):
            if index:
                self._write("Continued:", "Note", "<w:keepNext/>")
            self._add(grids.grid(part, style, self._marker))
        self._note(table.note)

    def box(self, kind: str, table: Table) -> None:
        self._caption(kind, table.title)
        self._add(grids.box(table, self._marker))

    def finish(self) -> bytes:
        """Fill in the table of contents, and return the file.

        Only Word knows where pages break, so it adds the page numbers when the contents are
        updated.
        """
        entries = [link for _, link in self._entries]
        entries[0] = markup.field_start('TOC \\o "1-2" \\h \\z \\u') + entries[0]
        entries[-1] += markup.field_mark("end")
        for (level, _), entry in reversed(list(zip(self._entries, entries, strict=True))):
            self._contents.addnext(markup.element(markup.paragraph(entry, f"TOC{level}")))
        buffer = io.BytesIO()
        self._document.save(buffer)
        return buffer.getvalue()
