"""Writing a Word document from sentences, tables and charts."""

import io
import re
from collections.abc import Collection
from datetime import datetime
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from ...drawing.chart import Chart
from ...drawing.formats import priced
from ...drawing.matplotlib_view import picture
from ...drawing.table import Table

_TEXT_WIDTH = 17.0  # cm, on A4 with 2 cm margins
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


class WordDocument:
    def __init__(
        self, title: str, is_confidential: bool, secret_words: Collection[str] = ()
    ) -> None:
        """If confidential, it marks whatever a price can move, and any of `secret_words`."""
        self._document, self._is_confidential, self._secrets = (
            Document(),
            is_confidential,
            secret_words,
        )
        self._counts = {"Table": 0, "Figure": 0}
        properties, page = self._document.core_properties, self._document.sections[0]
        properties.title, properties.author, properties.comments = title[:250], "", ""
        properties.created = properties.modified = datetime(
            2000, 1, 1
        )  # the same case, the same content
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
        footer = page.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        footer.add_run("Confidential · " * is_confidential)
        self._field(footer, "PAGE", "1")

        styles: Any = self._document.styles
        styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
        styles["Caption"].paragraph_format.keep_with_next = True
        (
            styles["Caption"].paragraph_format.space_before,
            styles["Caption"].paragraph_format.space_after,
        ) = Pt(8), Pt(3)
        for name, after in (("Table Text", 1), ("Note", 8)):
            style = styles.add_style(name, 1)
            style.base_style, style.font.size = styles["Normal"], Pt(8)
            style.paragraph_format.space_before, style.paragraph_format.space_after = (
                Pt(2),
                Pt(after),
            )
            style.paragraph_format.line_spacing = 1
        self._table_text = styles["Table Text"].style_id
        self.heading(title, 0)

    def _write(self, paragraph: Paragraph, text: str, is_strong: bool = False) -> None:
        run = paragraph.add_run(_NOT_IN_XML.sub("\ufffd", text))
        if is_strong:
            run.bold = True
        if self._is_confidential and (
            getattr(text, "priced", False) or any(word in text for word in self._secrets)
        ):
            run.underline, run.font.highlight_color = True, WD_COLOR_INDEX.TURQUOISE

    def _field(self, paragraph: Paragraph, instruction: str, shown: str) -> None:
        field = _element("w:fldSimple", instr=instruction)
        field.append(paragraph.add_run(shown)._r)
        paragraph._p.append(field)

    def heading(self, text: str, level: int = 1) -> None:
        self._write(self._document.add_heading("", level), text)

    def paragraph(self, text: str) -> None:
        if text:
            paragraph = self._document.add_paragraph()
            paragraph.paragraph_format.keep_with_next = True  # each introduces what follows
            self._write(paragraph, text)

    def _caption(self, kind: str, title: str) -> None:
        self._counts[kind] += 1
        caption = self._document.add_paragraph(f"{kind} ", "Caption")
        self._field(caption, f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        caption.add_run(". ")
        self._write(caption, title)

    def _note(self, text: str) -> None:
        self._write(self._document.add_paragraph(style="Note"), text)

    def chart(self, chart: Chart) -> None:
        is_marked = chart.priced and self._is_confidential
        self._caption(
            "Figure", priced(f"{chart.title} (confidential)") if is_marked else chart.title
        )
        holder = self._document.add_paragraph(style="Table Text")
        holder.paragraph_format.keep_with_next = True
        holder.add_run().add_picture(io.BytesIO(picture(chart)), width=Cm(_TEXT_WIDTH - 1.5))
        self._note(chart.note)

    def table(self, table: Table) -> None:
        if not table.rows:
            return
        self._caption("Table", table.title)
        grid = self._document.add_table(0, len(table.headings), "Light List Accent 1")
        grid.autofit = False
        grid._tbl.tblPr.replace(
            grid._tbl.tblPr.find(qn("w:tblLook")),
            _element("w:tblLook", val="0420", firstRow="1", firstColumn="0", noVBand="1"),
        )
        for column, width in zip(grid.columns, _widths(table), strict=True):
            column.width = Cm(width)
        numeric = [table.is_numeric(column) for column in range(len(table.headings))]
        for index, texts in enumerate((table.headings, *table.rows), -1):
            row = grid.add_row()
            row._tr.get_or_add_trPr().extend(
                [_element("w:cantSplit"), *[_element("w:tblHeader")] * (index < 0)]
            )
            if table.pens and index >= 0:
                mark = row.cells[0].paragraphs[0].add_run("■\u00a0")
                mark.font.color.rgb = RGBColor.from_string(table.pens[index].colour[1:])
            for cell, text, is_number in zip(row.cells, texts, numeric, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = self._table_text
                paragraph.paragraph_format.keep_with_next = len(table.rows) < 20 or index < 1
                if is_number:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                self._write(paragraph, text, index in table.strong)
        self._note(table.note)

    def finish(self) -> bytes:
        buffer = io.BytesIO()
        self._document.save(buffer)
        return buffer.getvalue()


def _widths(table: Table) -> list[float]:
    """Each column gets room for its longest word, and the rest goes to those with the most text."""
    columns = list(zip(table.headings, *table.rows, strict=True))
    least = [
        0.45
        + 0.165 * min(max((len(word) for cell in column for word in cell.split()), default=1), 22)
        for column in columns
    ]
    least[0] += 0.35 * bool(table.pens)
    wanted = [0.2 + min(max(map(len, column[1:])), 70) * 0.15 for column in columns]
    extra = [max(want - need, 0.15) for want, need in zip(wanted, least, strict=True)]
    spare = max(_TEXT_WIDTH - sum(least), 0)
    widths = [need + spare * more / sum(extra) for need, more in zip(least, extra, strict=True)]
    return [width * _TEXT_WIDTH / sum(widths) for width in widths]
