"""Timing, and the floor that times are set against."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from numpy.lib.introspect import opt_func_info

ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Line:
    work: str
    measured: str
    target: str
    met: bool


def seconds(work: Callable[[int], object], repeats: int = 3) -> float:
    """The median. Each repeat is given its number, so that it can avoid every cache."""
    times = []
    for repeat in range(repeats):
        started = time.perf_counter()
        work(repeat)
        times.append(time.perf_counter() - started)
    return median(times)


def floor() -> float:
    """One thread's time for `exp` over 8 × 5,000 × 1,820 doubles, in blocks that stay in cache."""
    block = np.random.default_rng(0).random((20, 1820))
    out = np.empty_like(block)
    # The fastest of several, since a slow floor would flatter every ratio.
    return min(
        seconds(lambda _: [np.exp(block, out=out) for _ in range(2000)], 1) for _ in range(5)
    )


def exp_instructions() -> str:
    return str(opt_func_info("^exp$", "float64")["exp"]["dd"]["current"])


def timed(work: str, taken: float, limit: float, unit: float, in_floors: bool = False) -> Line:
    """`limit` is in seconds, or in floors."""
    shown = f"{1000 * taken:.1f} ms" if taken < 0.1 else f"{taken:.2f} s"
    target = (
        f"{limit:g} × floor"
        if in_floors
        else f"{1000 * limit:g} ms"
        if limit < 0.1
        else f"{limit:g} s"
    )
    return Line(
        work,
        f"{taken / unit:.2g} × floor ({shown})",
        f"at most {target}",
        taken <= limit * (unit if in_floors else 1),
    )


def in_new_process(module: str, call: str) -> tuple[float, float]:
    """The figure that a call reports, and the process's peak memory in MB. Needs Linux."""
    peak = "[l for l in open('/proc/self/status') if 'VmHWM' in l][0].split()[1]"
    code = f"from benchmarks.{module} import *; print({call}, {peak})"
    output = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    taken, kilobytes = map(float, output.stdout.split())
    return taken, kilobytes / 1024
