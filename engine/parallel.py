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
Progress = Callable[[float], object]  # is given the proportion done; may raise to stop the work

_MOST_THREADS = 8
_HEARTBEAT = 0.1  # seconds between reports, so that a long task can be stopped


def quiet(_: float) -> None:
    """Ignore a report of progress."""


@cache
def _keep_freed_memory() -> None:
    """Allocate and free one large array, so that glibc keeps freed memory for reuse.

    Otherwise it hands each block's arrays back to the system, and faults them in again for the next
    block.
    """
    np.empty(3_500_000)


@cache
def _thread_pool_controller() -> Any:
    return ThreadpoolController()


@contextmanager
def without_blas_threads() -> Iterator[None]:
    """Limit the linear algebra libraries to one thread inside this block.

    Our matrices are small, so their threads would only wait for each other, or compete with ours.
    """
    with _thread_pool_controller().limit(limits=1):
        yield


def parallel_map(
    work: Callable[[Task], Done],
    tasks: Sequence[Task],
    progress: Progress = quiet,
    threads: int | None = None,
) -> list[Done]:
    """Return `work(task)` for each task, in order, using a thread on each core by default.

    Work that is mostly Python holds the interpreter lock, so it should pass `threads=1`.
    """

    _keep_freed_memory()
    threads = min(threads or os.cpu_count() or 1, len(tasks), _MOST_THREADS)
    pool = ThreadPoolExecutor(max(threads, 1))
    done: list[Done] = []

    def awaited(future: Future[Done]) -> Done:
        while wait([future], _HEARTBEAT).not_done:
            progress(len(done) / len(tasks))
        return future.result()

    with without_blas_threads():
        try:
            if threads > 1:
                futures = [pool.submit(work, task) for task in tasks]
                results = map(awaited, futures)
            else:
                results = map(work, tasks)
            for result in results:
                done.append(result)
                progress(len(done) / len(tasks))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # whoever stopped it is not kept waiting
    return done
