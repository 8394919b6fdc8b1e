"""Prints the tracing tables of docs/validation.md: `python -m tests.support.tracing_validation`.

The tracer was tuned on seeds below 100. Whoever tunes it on these must move on to others.
"""

from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.intake.tracing import trace
from tests.support.plots import KINDS, drawn, errors, opened
from tests.support.validation import table

SEEDS, PDF_SEEDS = range(100, 115), range(100, 105)
CORRECTIONS = 3


class Outcome(NamedTuple):
    error: float  # in survival
    overshoot: float  # in months
    doubted: bool = True
    doubted_there: bool = True  # within a month of where it is most wrong
    click: tuple = ()  # on the true curve, in the middle of that stretch

    @property
    def is_right(self):
        return self.error < 0.01 and abs(self.overshoot) < 0.6


def outcome(figure, axes, sample, clicks, end=None):
    try:
        found = trace(figure, axes, clicks, end)
    except InputError:
        return Outcome(1, 0)
    times, wrong = errors(found.points, sample, margin=0.25)
    worst = middle = times[-1]
    if wrong.max() >= 0.01:
        stretch = np.cumsum(wrong < 0.005)
        worst = times[wrong.argmax()]
        middle = np.median(times[stretch == stretch[wrong.argmax()]])
    return Outcome(
        wrong.max(),
        found.points.times[-1] - sample.last_time,
        bool(found.doubts),
        any(doubt.start - 1 < worst < doubt.end + 1 for doubt in found.doubts),
        on_curve(axes, sample, middle),
    )


def on_curve(axes, sample, time):
    fallen = 1 - sample.kaplan_meier(np.array([time]))[0]
    return axes.start[0] + time / axes.time_per_pixel, axes.start[1] + fallen * axes.height


def outcomes(plot):
    """For each curve, after one click and after the corrections."""
    figure, axes, clicks = opened(plot)
    for sample, click in zip(plot.samples, clicks, strict=True):
        through, end = [click], None
        first = last = outcome(figure, axes, sample, through)
        for _ in range(CORRECTIONS):
            if last.is_right or not last.click:
                break
            if abs(last.overshoot) >= 0.6 and end is None:
                end = on_curve(axes, sample, sample.last_time)
            else:
                through.append(last.click)
            last = outcome(figure, axes, sample, through, end)
        yield first, last


def share(flags):
    flags = list(flags)
    return f"{sum(flags)} of {len(flags)}" + (f" ({np.mean(flags):.0%})" if flags else "")


def accuracy(name, pairs):
    first, last = zip(*pairs, strict=True)
    within = sum(each.error < 0.01 for each in first)
    return name, len(first), within, *(sum(each.is_right for each in of) for of in (first, last))


def main(seeds=SEEDS, pdf_seeds=PDF_SEEDS):
    kinds = {kind: [o for seed in seeds for o in outcomes(drawn(kind, seed))] for kind in KINDS}
    pictures = [pair for pairs in kinds.values() for pair in pairs]
    plots = (drawn(kind, seed, pdf=True) for kind in KINDS for seed in pdf_seeds)
    pdfs = [pair for plot in plots for pair in outcomes(plot)]
    kinds |= {"**All pictures**": pictures, "**All kinds, as PDFs**": pdfs}
    table(
        ["Kind of plot", "Curves", "Within 0.01", "And the end right", "Both, once corrected"],
        (accuracy(*each) for each in kinds.items()),
    )
    first = [each for each, _ in pictures]
    far = [each for each in first if each.error >= 0.02 or abs(each.overshoot) >= 0.6]
    near = [each for each in first if not each.is_right and each not in far]
    right = [each for each in first if each.is_right]
    table(
        ["Trace of a picture", "Warned of", "At the place of the error"],
        [
            *(
                (name, share(o.doubted for o in bad), share(o.doubted_there for o in bad))
                for name, bad in (
                    ("Out by 0.02, or the end wrong", far),
                    ("Out by 0.01 to 0.02", near),
                )
            ),
            ("Right", share(each.doubted for each in right), ""),
        ],
    )
    print(f"PDFs warned of: {share(each.doubted for each, _ in pdfs)}.")
    print(f"Their largest error: {max(each.error for each, _ in pdfs):.4f}.")


if __name__ == "__main__":
    main()
