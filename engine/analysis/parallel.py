"""Spreading work over threads, with progress. NumPy releases the interpreter lock as it works."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Done = TypeVar("Done")
Progress = Callable[[float], object]  # told the share finished; it may raise to stop the work

_MOST_THREADS = 8


def quiet(_: float) -> None:
    """Progress that nobody is watching."""


@cache
def _keep_freed_memory() -> None:
    """Once it has freed one large array, glibc keeps freed memory for reuse. Otherwise it hands
    each block's arrays back to the system, and faults them in again for the next."""
    np.empty(3_500_000)


@cache
def _libraries() -> Any:
    return ThreadpoolController()


@contextmanager
def without_blas_threads() -> Iterator[None]:
    """The matrices are small, and those threads would only wait for each other, or fight ours."""
    with _libraries().limit(limits=1):
        yield


def each(
    work: Callable[[Task], Done],
    tasks: Sequence[Task],
    progress: Progress = quiet,
    threads: int | None = None,
) -> list[Done]:
    """Results in order, from a thread on each core.

    Work that is mostly Python should ask for one.
    """

    def collect(results: Iterable[Done]) -> list[Done]:
        done = []
        for result in results:
            done.append(result)
            progress(len(done) / len(tasks))
        return done

    _keep_freed_memory()
    threads = min(threads or os.cpu_count() or 1, len(tasks), _MOST_THREADS)
    with without_blas_threads():
        if threads <= 1:
            return collect(map(work, tasks))
        pool = ThreadPoolExecutor(threads)
        try:
            return collect(pool.map(work, tasks))
        finally:
            pool.shutdown(cancel_futures=True)
