"""What to say about a curve traced from a figure."""

from collections import defaultdict

from ...intake.tracing import DigitisedCurve, TraceWarning


def trace_sentence(trace: DigitisedCurve) -> str:
    times, survival = trace.points.times, trace.points.survival
    source = "taken from the PDF's own line" if trace.exact else "traced from the picture"
    end = f"{survival[-1]:.1%} at time {_time(times[-1], trace)}"
    return f"{len(times):,} points {source}, ending at {end}."


def doubt_sentences(trace: DigitisedCurve) -> list[str]:
    """One for each cause, naming every place."""
    places: dict[str, list[str]] = defaultdict(list)
    for doubt in trace.doubts:
        places[doubt.why].append(_place(doubt, trace))
    return [
        f"Check the trace {', and '.join(dict.fromkeys(where))} (shaded): {why}."
        for why, where in places.items()
    ]


def _time(time: float, trace: DigitisedCurve) -> str:
    """To about the width of a pixel, whatever the unit."""
    return f"{time:,.{max(3 - len(str(int(trace.axes.time))), 0)}f}"


def _place(doubt: TraceWarning, trace: DigitisedCurve) -> str:
    start, end = _time(doubt.start, trace), _time(doubt.end, trace)
    return f"at time {start}" if start == end else f"from time {start} to {end}"
