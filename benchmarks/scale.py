"""The engine on cases of ten times the usual size."""

from collections.abc import Iterator
from pathlib import Path

from engine import base_case
from engine.analysis.bridge import bridge, combinations
from engine.analysis.sensitivity.tornado import tornado
from engine.checks import findings
from engine.report.headlines import headline_figures
from engine.workspace.workspace import Workspace

from .big_cases import big
from .measuring import Line, in_new_process, seconds, timed


def _opened(name: str) -> Workspace:
    work = Workspace.open(big(name))
    base_case(work.baseline), base_case(work.current)
    return work


def _lever(work: Workspace, move: int) -> None:
    """All that the engine does for the opening page: figures, warnings, bridge and checks."""
    work = work.moved("Waning", {"waning/end": 85 + move})
    headline_figures(work), findings.serious_warnings(work.current, work.versus)
    bridge(work.route, work.versus), findings.badge(work.current)


def lever_seconds() -> float:
    work = _opened("big-all")
    _lever(work, -2)
    return seconds(lambda move: _lever(work, move), 7)


def growth_over_50_moves() -> float:
    """Memory at the end, over the most in the first half."""
    work, pages = _opened("big-10-arms-daily"), []
    for move in range(50):
        _lever(work, move)
        pages.append(int(Path("/proc/self/statm").read_text().split()[1]))
    return pages[-1] / max(pages[:25])


def scale(floor: float) -> Iterator[Line]:
    costs, changes = _opened("big-300-costs"), _opened("big-30-changes")
    taken = seconds(lambda _: tornado(costs.current), 1)
    yield timed("Tornado, `big-300-costs`", taken, 3, floor, in_floors=True)
    taken = seconds(lambda _: (bridge(changes.route), combinations(changes.route)), 1)
    yield timed("Bridge with shares, `big-30-changes`", taken, 8, floor, in_floors=True)
    growth, memory = in_new_process("scale", "growth_over_50_moves()")
    yield Line(
        "`big-10-arms-daily`, 50 lever moves",
        f"{memory:.0f} MB; {growth - 1:+.0%} in the second half",
        "level, and at most 1 GB",
        memory <= 1024 and growth < 1.15,
    )
    taken, memory = in_new_process("scale", "lever_seconds()")
    yield timed("A lever, `big-all`", taken, 5, floor, in_floors=True)
    yield Line("Its peak memory", f"{memory:.0f} MB", "at most 1.5 GB", memory <= 1536)
