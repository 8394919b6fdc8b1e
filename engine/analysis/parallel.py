"""Spreading work over threads, with progress. NumPy releases the interpreter lock as it works."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")
Progress = Callable[[float], object]  # told the share finished; it may raise to stop the work


def quiet(_: float) -> None:
    """Progress that nobody is watching."""


def each(
    work: Callable[[Task], Done], tasks: Sequence[Task], progress: Progress = quiet, threads: int = 0
) -> list[Done]:
    """Results in the order of the tasks. Work that is mostly Python should ask for one thread."""
    threads = min(threads or os.cpu_count() or 1, len(tasks), 8)
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    try:
        done = []
        for result in (pool.map if pool else map)(work, tasks):
            done.append(result)
            progress(len(done) / len(tasks))
        return done
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
