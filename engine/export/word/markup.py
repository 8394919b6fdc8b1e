"""Word's XML for runs, fields and paragraphs is built as text, far quicker than as objects."""

import re
from collections.abc import Iterable
from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WITHIN_A_NUMBER = re.compile(r"(?<=[<>×]) (?=\d)|(?<=\d) (?=%|[mk]g\b)| (?=†)")
_MARKED = '<w:highlight w:val="cyan"/><w:u w:val="single"/>'


def legal(text: str) -> str:
    """Replace each character that XML forbids with the replacement character."""
    return _NOT_IN_XML.sub("\ufffd", text)


def quoted(text: str) -> str:
    return escape(legal(text), {'"': "&quot;"})


def element(xml: str) -> Any:
    return parse_xml(re.sub(r"^<[\w:]+", lambda tag: f"{tag[0]} {nsdecls('w')}", xml))


def unbroken(text: str) -> str:
    """Return the text with non-breaking spaces that hold a number to its sign or unit."""
    return _WITHIN_A_NUMBER.sub("\u00a0", text)


def run(text: str, style: str = "") -> str:
    lines = quoted(unbroken(text)).split("\n")
    inner = "<w:br/>".join(f'<w:t xml:space="preserve">{line}</w:t>' for line in lines)
    properties = f"<w:rPr>{style}</w:rPr>" if style else ""
    return f"<w:r>{properties}{inner}</w:r>"


def runs(stretches: Iterable[tuple[str, bool]], is_strong: bool = False) -> str:
    bold = "<w:b/>" if is_strong else ""
    return "".join(run(text, bold + _MARKED if marked else bold) for text, marked in stretches)


def field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def field_start(instruction: str) -> str:
    code = f'<w:r><w:instrText xml:space="preserve"> {quoted(instruction)} </w:instrText></w:r>'
    return field_mark("begin") + code + field_mark("separate")


def field(instruction: str, shown: str) -> str:
    return field_start(instruction) + run(shown) + field_mark("end")


def paragraph(content: str, style: str = "Normal", settings: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{settings}</w:pPr>{content}</w:p>'
