import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

from engine.errors import InputError
from engine.intake.tracing import (
    Axes,
    PlotImage,
    open_figure,
    overlay,
    trace,
    trace_warnings,
    zoomed,
)
from engine.report.my_case.traces import warning_sentences
from tests.support.plots import KINDS, at, drawn, traced

FIXTURES = Path(__file__).parents[1] / "fixtures"
ONE_PANEL = Axes((48.6, 25.2), 404.0, 36, 267.4)
# The axes, the click, survival at months 6, 12 and 18, and the end.
HARD = {
    "two-panels.png": (
        Axes((89.8, 25.2), 405.7, 36, 267.4),
        (249.6, 202.8),
        [0.667, 0.467, 0.267],
        (24, 0.2),
    ),
    "same-colour.png": (ONE_PANEL, (260.7, 227.1), [0.558, 0.350, 0.208], (28, 0.092)),
    "tail-hops.png": (ONE_PANEL, (237.7, 167.3), [0.753, 0.587, 0.430], (29, 0.257)),
}
AXES = Axes((20, 20), 380, 36, 280)  # of a sketch: ten pixels to the month


def fixture(name):
    return open_figure(name, (FIXTURES / name).read_bytes())


def sketch(*lines, colour="blue"):
    picture = Image.new("RGB", (800, 300), "white")
    for line in lines:
        ImageDraw.Draw(picture).line(line, colour, 3)
    return PlotImage(picture)


def end_of(found):
    return found.points.times[-1], found.points.survival[-1]


def near(time, survival):
    return pytest.approx(time, abs=0.25), pytest.approx(survival, abs=0.006)


@pytest.mark.parametrize("name", HARD)
def test_a_trace_keeps_to_its_own_panel_and_arm(name):
    axes, click, survival, end = HARD[name]
    found = trace(fixture(name), axes, [click])
    for month, expected in zip([6, 12, 18], survival, strict=True):
        # One falls by 0.03 at month 6, and no picture places a drop to better than a pixel.
        nearby = at(found.points, month + np.linspace(-1, 1, 9) * axes.time_per_pixel)
        assert abs(nearby - expected).min() < 0.01
    assert end_of(found) == near(*end)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.sampled(1)
def test_clicks_that_are_a_little_off_find_the_same_curve(name):
    axes, click, _, (time, survival) = HARD[name]
    for x, y in ((2, -1), (-2, 1)):
        off = replace(axes, start=(axes.start[0] + x, axes.start[1] + y))
        found = trace(fixture(name), off, [(click[0] - x, click[1] + 2 * y)])
        assert end_of(found) == (pytest.approx(time, abs=0.4), pytest.approx(survival, abs=0.01))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sampled(1)
def test_a_simulated_trial_is_traced_to_within_a_hundredth(kind):
    plot = drawn(kind, seed=2, inches=(6, 4.2), dpi=100, mark="|", patients=100, median=False)
    for _, error, overshoot in traced(plot):
        assert error < 0.01
        assert abs(overshoot) < 0.6


def test_light_lines_on_a_dark_slide_are_traced():
    axes, click, _, end = HARD["tail-hops.png"]
    dark = PlotImage(ImageOps.invert(fixture("tail-hops.png").picture))
    assert end_of(trace(dark, axes, [click])) == near(*end)


def test_a_tail_does_not_drop_onto_a_longer_curve_just_below():
    short = [(20, 20), (60, 20), (60, 100), (200, 100)]
    long = [(20, 20), (30, 20), (30, 110), (380, 110)]
    assert end_of(trace(sketch(short, long), AXES, [(150, 100)])) == near(18, 1 - 80 / 260)


def test_a_last_event_is_a_drop_but_a_last_censor_mark_is_not():
    line = [(20, 20), (60, 20), (60, 100), (200, 100)]
    dropped, marked = sketch([*line, (200, 280)]), sketch(line, [(200, 93), (200, 107)])
    assert end_of(trace(dropped, AXES, [(150, 100)])) == near(18, 0)
    assert end_of(trace(marked, AXES, [(150, 100)])) == near(18, 1 - 80 / 260)


@pytest.mark.sampled(0)
def test_a_fork_is_doubted_until_a_click_settles_it():
    stem = [(20, 20), (60, 20), (60, 50), (150, 50)]
    figure = sketch(*([*stem, (150, level), (380, level)] for level in (80, 200)))
    (doubt,) = (found := trace(figure, AXES, [(100, 50)])).doubts
    assert (doubt.why, doubt.start) == (trace_warnings.FORK, pytest.approx(13, abs=0.5))
    assert "to 36.0 (shaded): another line like it" in warning_sentences(found)[0]
    for level in (80, 200):
        found = trace(figure, AXES, [(100, 50), (300, level)])
        assert (end_of(found), found.doubts) == (near(36, 1 - (level - 20) / 260), ())


def test_a_curve_that_runs_into_its_twin_is_doubted_until_its_end_is_marked():
    short = [(20, 20), (40, 20), (40, 150), (200, 150)]
    figure = sketch(short, [(20, 20), (90, 20), (90, 60), (200, 60), (200, 200), (380, 200)])
    assert [doubt.why for doubt in trace(figure, AXES, [(100, 150)]).doubts] == [
        trace_warnings.FORK
    ]
    found = trace(figure, AXES, [(100, 150)], end=(197, 150))
    assert (end_of(found), found.doubts) == (near(17.8, 0.5), ())


def test_a_break_in_the_line_is_doubted_whether_or_not_it_is_crossed():
    figure = sketch([(20, 20), (60, 20), (60, 100), (200, 100)], [(212, 100), (380, 100)])
    assert [doubt.why for doubt in trace(figure, AXES, [(150, 100)]).doubts] == [
        trace_warnings.GOES_ON
    ]
    found = trace(figure, AXES, [(150, 100), (300, 100)])
    assert end_of(found) == near(36, 1 - 80 / 260)
    assert [(doubt.why, round(doubt.start)) for doubt in found.doubts] == [
        (trace_warnings.UNSEEN, 18)
    ]


@pytest.mark.parametrize("y", [15, 25])
def test_a_start_that_is_marked_wrongly_is_doubted(y):
    figure = sketch([(20, 20), (60, 20), (60, 100), (200, 100)])
    found = trace(figure, replace(AXES, start=(20, y)), [(150, 100)])
    assert trace_warnings.START in [doubt.why for doubt in found.doubts]


def test_clicks_that_make_no_curve_are_refused():
    figure = sketch([(20, 20), (60, 20), (60, 100), (200, 100)], [(500, 200), (600, 200)])
    for clicks, end, message in (
        ([(150, 200)], None, "no line there"),
        ([(5, 20)], None, "before the start"),
        ([(550, 200)], None, "No line leads from the start"),
        ([(150, 100), (190, 40)], None, "cannot rise"),
        ([(150, 100), (190, 298)], None, "outside this plot"),
        ([(150, 100)], (100, 100), "past the end"),
    ):
        with pytest.raises(InputError, match=message):
            trace(figure, AXES, clicks, end)


@pytest.mark.sampled(0)
def test_any_clicks_give_a_falling_curve_or_a_message():
    rng, figure, answered = np.random.default_rng(0), fixture("same-colour.png"), 0
    for _ in range(8):
        axes = Axes(tuple(rng.uniform(0, 90, 2)), rng.uniform(120, 419), 36, rng.uniform(200, 319))
        x, y = HARD["same-colour.png"][1] + rng.uniform(-4, 4, 2)
        try:
            found = trace(figure, axes, [(x, y)])
        except InputError:
            continue
        answered += 1
        assert (np.diff(found.points.times) >= 0).all() and (
            np.diff(found.points.survival) <= 0
        ).all()
        assert overlay(figure.picture, zoomed(figure.picture, (0, 0), (x, 900)), [], found)
    assert answered


def test_bad_pictures_are_refused():
    huge = io.BytesIO()
    Image.new("1", (7000, 6000)).save(huge, "PNG")
    for data, message in (
        (huge.getvalue(), "40 megapixels"),
        ((FIXTURES / "tail-hops.png").read_bytes()[:900], "not a complete"),
        (b"text", "not a complete"),
    ):
        with pytest.raises(InputError, match=message):
            open_figure("plot.png", data)


def test_a_sixteen_bit_scan_keeps_its_greys():
    scan = io.BytesIO()
    Image.fromarray(np.array([[0, 90 * 257, 65535]], "uint16")).save(scan, "PNG")
    opened = open_figure("scan.png", scan.getvalue()).picture
    assert np.asarray(opened)[0, :, 0].tolist() == [0, 90, 255]
