import io

import numpy as np
import pytest
from PIL import Image, ImageDraw

from engine.errors import InputError
from engine.evidence import tracing
from tests.plots import STYLES, drawn, traced_errors


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.sampled(4)
def test_both_curves_are_traced_to_within_a_hundredth(style, seed):
    for error, overshoot in traced_errors(drawn(seed, **STYLES[style])):
        assert error < 0.01
        assert abs(overshoot) < 0.6


def test_a_correction_pulls_the_trace_onto_the_other_of_two_curves_of_one_colour():
    picture = Image.new("RGB", (400, 300), "white")
    for level in (80, 200):
        ImageDraw.Draw(picture).line([(20, 20), (100, 20), (100, level), (380, level)], "blue", 3)
    axes = tracing.Axes((20, 20), 380, 36, 280)
    ends = [
        tracing.trace(picture, axes, (0, 0, 255), [(300, level)]).survival[-1]
        for level in (80, 200)
    ]
    assert ends == pytest.approx(1 - np.array([60, 180]) / 260, abs=0.005)


def test_bad_pictures_are_refused():
    huge = io.BytesIO()
    Image.new("1", (7000, 6000)).save(huge, "PNG")
    for data, message in (
        (huge.getvalue(), "40 megapixels"),
        (drawn().data[:900], "not a complete"),
        (b"text", "not a complete"),
    ):
        with pytest.raises(InputError, match=message):
            tracing.open_picture("plot.png", data)
    with pytest.raises(InputError, match="No curve of that colour"):
        tracing.trace(
            tracing.open_picture("plot.png", (plot := drawn()).data), plot.axes, (0, 200, 0)
        )


def test_a_sixteen_bit_scan_keeps_its_greys():
    scan = io.BytesIO()
    Image.fromarray(np.array([[0, 90 * 257, 65535]], "uint16")).save(scan, "PNG")
    opened = tracing.open_picture("scan.png", scan.getvalue())
    assert np.asarray(opened)[0, :, 0].tolist() == [0, 90, 255]
