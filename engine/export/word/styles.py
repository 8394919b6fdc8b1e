"""The look of the report, in named styles, so that a house template can replace it."""

from datetime import datetime
from typing import Any

from docx import Document
from docx.oxml.ns import qn
from docx.shared import Cm

from .markup import element

TEXT_WIDTH = 17.0  # cm, on A4 with 2 cm margins
TABLE_POINTS = {"TableText": 8.5, "TableTextSmall": 7.5}
HEADING_NUMBERS = 90  # its id among Word's lists
SHADE, _INK, _RULE = "E4ECF3", "1F3A56", "B8C4D0"
_FONT = '<w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>'
_BOLD = f'<w:b/><w:color w:val="{_INK}"/>'
_KEEP = "<w:keepNext/><w:keepLines/>"


def _space(before: float, after: float, line: int = 240) -> str:
    points = f'w:before="{20 * before:.0f}" w:after="{20 * after:.0f}"'
    return f'<w:spacing {points} w:line="{line}" w:lineRule="auto"/>'


def _heading(level: int, before: float) -> str:
    number = f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{HEADING_NUMBERS}"/></w:numPr>'
    numbering = number if level < 2 else ""
    return f'{_KEEP}{numbering}{_space(before, 6)}<w:outlineLvl w:val="{level}"/>'


def _entry(before: float, indent: int) -> str:
    stops = f'<w:tab w:val="left" w:pos="{2 * indent + 300}"/>'
    stops += '<w:tab w:val="right" w:leader="dot" w:pos="9638"/>'
    return f'<w:tabs>{stops}</w:tabs>{_space(before, 1)}<w:ind w:left="{indent}"/>'


# By id: Word's name for it, its size in points, and its paragraph and character settings.
_PARAGRAPHS = {
    "Normal": ("Normal", 10, _space(0, 7, 264), '<w:lang w:val="en-GB"/>'),
    "Title": ("Title", 22, _space(30, 6), _BOLD),
    "Subtitle": ("Subtitle", 13, _space(0, 16), f'<w:color w:val="{_INK}"/>'),
    "Heading1": ("heading 1", 15, _heading(0, 18), _BOLD),
    "Heading2": ("heading 2", 12, _heading(1, 14), _BOLD),
    "Heading3": ("heading 3", 10.5, _heading(2, 10), _BOLD),
    "Caption": ("caption", 9, _KEEP + _space(8, 3), _BOLD),
    "TOCHeading": ("TOC Heading", 13, _KEEP + _space(14, 2), _BOLD),
    "TOC1": ("toc 1", 10, _entry(5, 0), "<w:b/>"),
    "TOC2": ("toc 2", 9.5, _entry(0, 300), ""),
    "TableText": ("Table Text", TABLE_POINTS["TableText"], _space(1.5, 1.5), ""),
    "TableTextSmall": ("Table Text Small", TABLE_POINTS["TableTextSmall"], _space(1, 1), ""),
    "Figure": ("Figure", 10, _KEEP + _space(0, 0) + '<w:jc w:val="center"/>', ""),
    "Note": ("Note", 8, "<w:keepLines/>" + _space(3, 8), '<w:color w:val="444B53"/>'),
    "Footer": ("footer", 8, _space(0, 0) + '<w:jc w:val="center"/>', ""),
}


def _paragraph_style(key: str, name: str, points: float, layout: str, look: str) -> str:
    size = f'<w:sz w:val="{2 * points:.0f}"/>'
    is_usual = key == "Normal"
    base = "" if is_usual else '<w:basedOn w:val="Normal"/>'
    if "keepNext" in layout:
        base += '<w:next w:val="Normal"/>'
    default, look = (' w:default="1"', size + look) if is_usual else ("", look + size)
    return (
        f'<w:style w:type="paragraph"{default} w:styleId="{key}"><w:name w:val="{name}"/>{base}'
        f"<w:qFormat/><w:pPr>{layout}</w:pPr><w:rPr>{_FONT}{look}</w:rPr></w:style>"
    )


def _table_style(key: str, name: str, *sides: str) -> str:
    rules = "".join(f'<w:{side} w:val="single" w:sz="4" w:color="{_RULE}"/>' for side in sides)
    margins = "".join(f'<w:{side} w:w="60" w:type="dxa"/>' for side in ("left", "right"))
    return (
        f'<w:style w:type="table" w:styleId="{key}"><w:name w:val="{name}"/><w:tblPr>'
        f"<w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>"
        "</w:style>"
    )


def _number_headings(numbering: Any) -> None:
    levels = "".join(
        f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="decimal"/>'
        f'<w:pStyle w:val="Heading{level + 1}"/><w:lvlText w:val="{text}"/>'
        '<w:pPr><w:ind w:left="737" w:hanging="737"/></w:pPr></w:lvl>'
        for level, text in enumerate(["%1", "%1.%2"])
    )
    key = f'"{HEADING_NUMBERS}"'
    kind = '<w:multiLevelType w:val="multilevel"/>'
    numbering.insert(
        0, element(f"<w:abstractNum w:abstractNumId={key}>{kind}{levels}</w:abstractNum>")
    )
    numbering.append(element(f"<w:num w:numId={key}><w:abstractNumId w:val={key}/></w:num>"))


def blank_document(title: str) -> Any:
    document: Any = Document()
    properties, page = document.core_properties, document.sections[0]
    properties.title, properties.author, properties.comments = title[:250], "", ""
    properties.created = properties.modified = datetime(2000, 1, 1)  # the same case, the same file
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
    styles = document.styles.element
    for style in styles.findall(qn("w:style")):
        if style.styleId == "Normal" or not style.default:
            styles.remove(style)
    ours = [_paragraph_style(key, *style) for key, style in _PARAGRAPHS.items()]
    ours += [
        _table_style("ReportTable", "Report Table", "top", "bottom", "insideH"),
        _table_style("IssueBox", "Issue Box", "top", "left", "bottom", "right", "insideH"),
    ]
    styles.extend(map(element, ours))
    numbering = document.part.numbering_part.element
    numbering.clear()
    _number_headings(numbering)
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")  # or Word opens it as an old file
    return document
