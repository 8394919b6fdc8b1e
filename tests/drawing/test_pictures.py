"""Long names stay on an exported picture, and other scripts get a font or a warning."""

import io
from dataclasses import replace

import docx
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from engine.drawing.chart import Axis, Chart, ChartSeries, Guide
from engine.drawing.matplotlib_view import figure_of, picture, texts_without_a_font
from engine.export.word.document import WordDocument
from engine.export.word.marking import Marker

NAME = "新药 दवा"
LONG_NAMES = ["A long name " * 17 + "ends here", "W" * 200]


def lines(*names):
    series = [ChartSeries("line", name, [0, 1], [0, 1]) for name in names]
    return Chart("Survival", Axis("Years"), Axis("OS"), series)


def report_with(chart):
    write = WordDocument("Report", "", Marker())
    write.contents()
    write.heading("Survival")
    write.chart(chart)
    return docx.Document(io.BytesIO(write.finish()))


@pytest.mark.parametrize("name", LONG_NAMES, ids=["words", "one word"])
@pytest.mark.parametrize("kind", ["lines", "bars"])
def test_a_long_name_stays_on_the_picture_and_leaves_room_for_the_plot(name, kind):
    chart = lines(f"{name}, Company", f"{name}, EAG", "Old")
    chart = replace(chart, y=Axis(f"OS, {name}"), guides=[Guide("x", 0.9, name)])
    if kind == "bars":
        bars = ChartSeries("bars", name, [0, 1], [1, 2], base=[0, 0])
        chart = Chart("Bridge", Axis(name), Axis(categories=[name, "Old"]), [bars])
    figure = figure_of(chart)
    FigureCanvasAgg(figure).draw()
    named = [text for text in figure.findobj(Text) if name[:6] in text.get_text()]
    assert len(named) >= 3
    for text in named:
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())
    width, height = figure.axes[0].bbox.size / figure.dpi
    assert width > 3.4
    assert height > 2
    if kind == "lines":
        ends = [text.get_text()[-3:] for text in figure.legends[0].get_texts()]
        assert ends == ["any", "EAG", "Old"]


def test_a_picture_with_many_long_rows_still_fits_a_page():
    rows = list(range(30))
    bars = ChartSeries("bars", "", rows, rows, base=[0] * 30, legend=False)
    document = report_with(Chart("Bridge", Axis(), Axis(categories=[LONG_NAMES[0]] * 30), [bars]))
    page = document.sections[0]
    assert (
        document.inline_shapes[0].height < page.page_height - page.top_margin - page.bottom_margin
    )


def font_with(characters, path):
    """Write a font in which each of some characters is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "triangle"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (900, 0), "triangle": (900, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable(
        {"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"}
    )
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_an_installed_font_draws_what_the_usual_one_lacks(tmp_path, monkeypatch):
    (broken := tmp_path / "Broken.ttf").write_bytes(b"not a font")
    files = [str(broken), font_with(NAME.replace(" ", ""), tmp_path / "Triangles.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    assert texts_without_a_font(lines(NAME)) == []
    drawn = picture(lines(NAME), "svg").decode()
    assert 'href="#Triangles' in drawn
    assert "LastResort" not in drawn
    assert "No installed font" not in drawn


def test_without_such_a_font_the_picture_and_the_report_say_so(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    assert "No installed font" in picture(lines(NAME), "svg").decode()
    assert "No installed font" not in picture(lines("Ξένο"), "svg").decode()
    note = report_with(lines(NAME, "Old")).paragraphs[-1].text
    assert note.endswith(f"It should read: {NAME}.")
