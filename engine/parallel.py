"""Spreading work over threads, with progress. NumPy releases the interpreter lock as it works."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Done = TypeVar("Done")
Progress = Callable[[float], object]  # told the share finished; it may raise to stop the work

_MOST_THREADS = 8
_HEARTBEAT = 0.1  # seconds between reports, so that a long task can be stopped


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


def parallel_map(
    work: Callable[[Task], Done],
    tasks: Sequence[Task],
    progress: Progress = quiet,
    threads: int | None = None,
) -> list[Done]:
    """Results in order, from a thread on each core.

    Work that is mostly Python should ask for one.
    """

    _keep_freed_memory()
    threads = min(threads or os.cpu_count() or 1, len(tasks), _MOST_THREADS)
    pool, done = ThreadPoolExecutor(max(threads, 1)), list[Done]()

    def awaited(future: Future[Done]) -> Done:
        while wait([future], _HEARTBEAT).not_done:
            progress(len(done) / len(tasks))
        return future.result()

    with without_blas_threads():
        try:
            futures = [pool.submit(work, task) for task in tasks] if threads > 1 else []
            for result in map(awaited, futures) if futures else map(work, tasks):
                done.append(result)
                progress(len(done) / len(tasks))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # whoever stopped it is not kept waiting
    return done
