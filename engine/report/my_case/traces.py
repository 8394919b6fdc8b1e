"""Describe a curve that was traced from a figure, and warn of places to check."""

from collections import defaultdict

from ...intake.tracing import DigitisedCurve, TraceWarning


def trace_sentence(trace: DigitisedCurve) -> str:
    times, survival = trace.points.times, trace.points.survival
    source = "taken from the PDF's own line" if trace.exact else "traced from the picture"
    end = f"{survival[-1]:.1%} at time {_time(times[-1], trace)}"
    return f"{len(times):,} points {source}, ending at {end}."


def warning_sentences(trace: DigitisedCurve) -> list[str]:
    """Return one warning for each cause, which names every place on the curve that it affects."""
    places: dict[str, list[str]] = defaultdict(list)
    for warning in trace.doubts:
        places[warning.why].append(_place(warning, trace))
    return [
        f"Check the trace {', and '.join(dict.fromkeys(where))} (shaded): {why}."
        for why, where in places.items()
    ]


def _time(time: float, trace: DigitisedCurve) -> str:
    """Format a time to about the width of a pixel, whatever its unit."""
    return f"{time:,.{max(3 - len(str(int(trace.axes.time))), 0)}f}"


def _place(warning: TraceWarning, trace: DigitisedCurve) -> str:
    start, end = _time(warning.start, trace), _time(warning.end, trace)
    return f"at time {start}" if start == end else f"from time {start} to {end}"
