import io
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from engine import limits
from engine.errors import InputError
from engine.intake.tracing import Axes, open_figure, page_count, trace, vectors
from tests.support.pdfs import encrypted, pdf
from tests.support.plots import KINDS, at, drawn, traced

FIXTURES = Path(__file__).parents[1] / "fixtures"
TIMES, SURVIVAL = [0, 2, 7, 7.1, 15, 22, 30], [1, 0.9, 0.7, 0.695, 0.5, 0.35, 0.35]


def place(time, survival):
    return 50 + 10 * time, 50 + 200 * survival


def corners(times=TIMES, survival=SURVIVAL):
    pairs = zip(np.repeat(times, 2)[1:], np.repeat(survival, 2)[:-1], strict=True)
    return [place(*pair) for pair in pairs]


def line(*points):
    return " ".join(f"{x:g} {y:g} {'l' if i else 'm'}" for i, (x, y) in enumerate(points)) + " S\n"


def pieces(points):
    return [line(*pair) for pair in pairwise(points)]


FRAME = "".join(
    [
        line((45, 255), (45, 45), (370, 45)),
        *(line((x, 45), (x, 41)) for x in range(50, 351, 50)),
        *(line((45, y), (41, y)) for y in range(50, 251, 50)),
    ]
)
CURVE = line(*corners())
TWIN = corners([0, 4, 7, 12, 26, 32], [1, 0.9, 0.8, 0.6, 0.45, 0.45])  # shares the corner (7, 0.9)
TICKS = "".join(
    line((x, y - 3), (x, y + 3)) + line((x - 3, y), (x + 3, y)) + line((x, y), (x, y + 4))
    for x, y in (place(11, 0.695), place(15, 0.5), place(30, 0.35))
)
INLINE = [(x, y + up) for x, y in corners()[-5:] for up in (0, 3, 0, -3, 0)]
DRAWINGS = {
    "one path": CURVE,
    "backwards": line(*corners()[::-1]),
    "a path for each segment": "".join(pieces(corners())),
    "levels, then drops": "".join(pieces(corners())[::2] + pieces(corners())[1::2]),
    "drawn twice": CURVE * 2,
    "dashed": f"[4 3] 0 d {CURVE}",
    "with censor marks and a legend": CURVE + TICKS + line((300, 240), (330, 240)),
    "with censor marks in the path": line(*corners()[:-5], *INLINE),
    "with a twin": line(*TWIN) + CURVE,
    "with a twin, in segments": "".join(pieces(corners()) + pieces(TWIN)),
    "clipped": f"0 0 350 300 re W n {line(*corners(), (360, 120), (360, 70), (390, 70))}",
    "as straight Béziers": "50 250 m "
    + " ".join(f"{a:g} {b:g} {x:g} {y:g} {x:g} {y:g} c" for (a, b), (x, y) in pairwise(corners()))
    + " S",
}


def read(data, to_page=lambda x, y: (x, y), clicks=((18, 0.5),), end=None, **options):
    """With every click a little off. `to_page` gives points from the bottom left as shown."""
    figure = open_figure("paper.pdf", data, **options)

    def pixel(time, survival):
        x, y = to_page(*place(time, survival))
        return 7.5 * x + 3, 7.5 * (300 - y) - 4

    axes = Axes(pixel(0, 1), pixel(30, 0)[0], 30, pixel(0, 0)[1])
    return trace(figure, axes, [pixel(*click) for click in clicks], end and pixel(*end))


def assert_exact(found):
    assert found.exact
    assert found.points.times == pytest.approx(TIMES, abs=2e-3)
    assert found.points.survival == pytest.approx(SURVIVAL, abs=1e-5)


@pytest.mark.parametrize("drawing", DRAWINGS)
def test_a_drawn_curve_is_read_exactly(drawing):
    assert_exact(found := read(pdf(FRAME + DRAWINGS[drawing])))
    assert not found.doubts


def test_the_figure_of_two_panels_is_read_exactly():
    figure = open_figure("figure.pdf", (FIXTURES / "two-panels.pdf").read_bytes())
    scale = figure.picture.width / 840  # the clicks are those on its PNG
    x, y, month_36, foot, *click = (
        np.array([89.8, 25.2, 405.7, 267.4, 249.6, 202.8]) + 0.5
    ) * scale - 0.5
    found = trace(figure, Axes((x, y), month_36, 36, foot), [tuple(click)])
    assert at(found.points, [6, 12, 18, 24]) == pytest.approx(
        np.array([20, 14, 8, 6]) / 30, abs=1e-5
    )
    assert (found.points.times[-1], found.doubts) == (pytest.approx(24, abs=0.01), ())


def test_forms_within_forms_are_moved_scaled_and_cut():
    longer = line(*corners(), place(34, 0.35))
    forms = [
        ("q 0.5 0 0 1 0 0 cm /X1 Do Q", "/BBox [0 0 400 300] /Matrix [1 0 0 0.8 10 0]"),
        (FRAME + longer, "/BBox [0 0 350 300] /Matrix [1 0 0 1 0 20]"),
    ]
    data = pdf("1.5 0 0 1 30 5 cm /X0 Do", forms=forms)
    assert_exact(read(data, lambda x, y: (1.5 * (x / 2 + 10) + 30, 0.8 * (y + 20) + 5)))


def test_a_clip_around_a_form_cuts_what_is_in_it():
    form = FRAME + line(*corners(), place(34, 0.35)), "/BBox [0 0 400 300]"
    data = pdf("0.8 0 0 0.8 0 0 cm 0 0 350 300 re W n /X0 Do", forms=[form])
    assert_exact(read(data, lambda x, y: (0.8 * x, 0.8 * y)))


@pytest.mark.parametrize(
    ("matrix", "size", "keys", "turns"),
    [
        ("0 1 -1 0 300 0", (300, 400), "/Rotate 90", 0),
        ("-1 0 0 -1 400 300", (400, 300), "/Rotate 180", 0),
        ("0 -1 1 0 0 400", (300, 400), "/Rotate 270", 0),
        ("0 1 -1 0 300 0", (300, 400), "", 1),
        ("1 0 0 1 70 90", (600, 600), "/CropBox [70 90 470 390]", 0),
        ("0 1 -1 0 370 90", (600, 600), "/CropBox [70 90 370 490] /Rotate 90", 0),
    ],
)
def test_pages_that_are_turned_or_cropped(matrix, size, keys, turns):
    data = pdf("", f"{matrix} cm {FRAME}{CURVE}", size=size, page_keys=keys)
    assert page_count("paper.pdf", data) == 2
    assert_exact(found := read(data, page=2, turns=turns))
    assert not found.doubts  # so the line is where the picture shows it


def test_a_marked_end_cuts_the_curve():
    found = read(pdf(FRAME + CURVE), end=(20, 0.5))
    assert found.points.times == pytest.approx([*TIMES[:5], 20], abs=0.06)
    assert found.points.survival[-1] == pytest.approx(0.5, abs=1e-5)


def test_what_cannot_be_told_from_the_drawing_is_doubted():
    def whys(drawing, **options):
        return [
            (doubt.why, round(doubt.start))
            for doubt in read(pdf(FRAME + drawing), **options).doubts
        ]

    assert whys(f"{CURVE} 1 g 300 60 90 100 re f") == [(vectors.COVERED, 25)]
    assert whys(CURVE + line(*TWIN), clicks=[(5.5, 0.9)]) == [(vectors.TWO_LINES, 6)]
    broken = line(*corners()[:-3], place(25, 0.35)) + line(place(25.4, 0.35), place(30, 0.35))
    assert whys(broken) == [(vectors.GOES_ON, 25)]


@pytest.mark.parametrize("drawing", ["outlined", "each dash apart"])
@pytest.mark.sampled(1)
def test_a_curve_that_is_no_single_line_is_traced_from_its_pixels(drawing):
    steps = list(pairwise(np.array(corners())))
    if drawing == "outlined":
        boxes = ((*np.minimum(a, b) - 0.6, *abs(a - b) + 1.2) for a, b in steps)
        content = "".join("{:g} {:g} {:g} {:g} re f\n".format(*box) for box in boxes)
    else:
        cuts = (np.linspace(a, b, 2 * int(abs(a - b).sum() / 5) + 2) for a, b in steps)
        content = "".join("".join(pieces(cut)[::2]) for cut in cuts)
    found = read(pdf(FRAME + content))
    assert not found.exact
    assert at(found.points, [1, 5, 12, 18, 29]) == pytest.approx(
        [1, 0.9, 0.695, 0.5, 0.35], abs=0.006
    )
    assert found.points.times[-1] == pytest.approx(30, abs=0.3)


def test_a_scanned_page_is_traced_from_its_pixels():
    scan = io.BytesIO()
    Image.open(FIXTURES / "tail-hops.png").convert("RGB").save(scan, "PDF", quality=95)
    figure = open_figure("scan.pdf", scan.getvalue())
    scale = figure.picture.width / 420
    x, y, month_36, foot, *click = (
        np.array([48.6, 25.2, 404, 267.4, 237.7, 167.3]) + 0.5
    ) * scale - 0.5
    points = trace(figure, Axes((x, y), month_36, 36, foot), [tuple(click)]).points
    assert at(points, [6, 12, 18, 36]) == pytest.approx([0.753, 0.587, 0.430, 0.257], abs=0.01)
    assert points.times[-1] == pytest.approx(29, abs=0.3)


@pytest.mark.parametrize("kind", list(KINDS)[1::2])
@pytest.mark.sampled(1)
def test_a_simulated_trial_is_read_from_its_pdf(kind):
    for found, error, overshoot in traced(drawn(kind, pdf=True, patients=100)):
        assert found.exact
        assert (error, overshoot) == (pytest.approx(0, abs=1e-3), pytest.approx(0, abs=0.01))


def test_bad_pdfs_are_refused_by_cause(monkeypatch):
    monkeypatch.setattr(limits, "PAGE_PARTS", 100)
    huge = "BI /W 9000 /H 9000 /BPC 1 /CS /G /F /AHx ID 00> EI"
    for data, page, message in (
        (encrypted(), 1, "paper.pdf is encrypted"),
        (pdf(CURVE)[:300], 1, "paper.pdf is damaged"),
        (b"<html>", 1, "is not a PDF"),
        (pdf(CURVE, page_keys="/CropBox [900 900 950 950]"), 1, "cropped to nothing"),
        (pdf(CURVE), 2, "has no page 2"),
        (pdf(CURVE * 10), 1, "limit of 100 parts"),
        (pdf(huge), 1, "40 megapixels"),
    ):
        with pytest.raises(InputError, match=message):
            open_figure("paper.pdf", data, page)


def test_a_vast_or_empty_page_costs_no_more_than_any_other():
    figure = open_figure("poster.pdf", pdf("", size=(200_000, 100_000)))
    assert figure.picture.size == (3000, 1500)
    with pytest.raises(InputError, match="no line there"):
        trace(figure, Axes((20, 20), 380, 36, 280), [(100, 100)])


@pytest.mark.parametrize(
    ("time", "survival", "doubts"),
    [(0.3, 0.99, []), (0.5, 0.97, []), (0.6, 1, []), (1.5, 0.92, [vectors.LATE])],
)
def test_a_line_that_begins_at_the_first_event_leaves_the_origin_alone(time, survival, doubts):
    late = line(*corners([time, *TIMES[1:]], [survival, *SURVIVAL[1:]]))
    found = read(pdf(FRAME + late))
    assert found.exact
    assert [doubt.why for doubt in found.doubts] == doubts
    times = [time - 0.01, time + 0.01, 1.99, 2.01, 14.99, 15.01]
    assert at(found.points, times) == pytest.approx(
        [1, survival, survival, 0.9, 0.695, 0.5], abs=1e-5
    )


def test_matplotlibs_line_from_the_first_event():
    figure = open_figure("figure.pdf", (FIXTURES / "curve-starts-late.pdf").read_bytes())
    scale = figure.picture.width / 648
    x, y, month_35, foot, *click = np.array([102.5, 63, 534.5, 455.5, 245, 271]) * scale
    found = trace(figure, Axes((x, y), month_35, 35, foot), [tuple(click)])
    assert (found.exact, found.doubts) == (True, ())
    assert at(found.points, [0.5, 1.5, 2.5, 4, 9.99, 10.01]) == pytest.approx(
        [1, 0.98, 0.9, 0.82, 0.55, 0.47], abs=1e-4
    )


def test_an_origin_that_the_ticks_do_not_bear_out_is_doubted():
    late = line(*corners([0.4, *TIMES[1:]], [0.99, *SURVIVAL[1:]]))
    with_no_ticks = read(pdf(late))
    assert [doubt.why for doubt in with_no_ticks.doubts] == [vectors.ORIGIN]
    assert at(with_no_ticks.points, [1, 5]) == pytest.approx([0.99, 0.9], abs=0.004)
    # Here the user marks where the line begins, and not where the axes do.
    figure = open_figure("paper.pdf", pdf(FRAME + line(*corners([1, *TIMES[1:]], SURVIVAL))))
    found = trace(figure, Axes((450, 375), 2625, 30, 1875), [(1725, 1125)])
    assert [doubt.why for doubt in found.doubts] == [vectors.ORIGIN]
