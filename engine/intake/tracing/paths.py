"""The best path through a grid that only ever goes right or down, by dynamic programming."""

import numpy as np
from scipy import ndimage

from ...arrays import Array, Flags, Indices

BARRED = 1e5  # a cost that nothing repays
_ANY_DROP = 0.3  # keeps a path level through marks and noise


def best_path(step: Array, drop: Array, start: Array, at_least: int) -> Indices:
    """Return the best path's row in each column, to column `at_least` and on while it pays.

    `step` is the gain from leaving a cell to the right, and `drop` the cost of falling into it.
    Both are (columns, rows). `start` is the score of each row before the first column.
    """
    rows = np.arange(step.shape[1])
    score = start
    came_from = np.empty(step.shape, dtype=np.intp)
    best_score, last_column, last_row = -np.inf, 0, 0
    for x, fallen in enumerate(np.cumsum(drop, axis=1)):
        entering = score + fallen
        highest = np.maximum.accumulate(entering)
        source = np.maximum.accumulate(np.where(entering == highest, rows, 0))
        dropped = highest - fallen - _ANY_DROP
        came_from[x] = np.where(dropped > score, source, rows)
        score = np.maximum(dropped, score) + step[x]
        if x >= at_least:
            top = score.max()
            if top > best_score:
                best_score, last_column, last_row = top, x, int(score.argmax())
            elif top < best_score - BARRED / 2:
                break
    path = [last_row]
    for x in range(last_column, 0, -1):
        path.append(came_from[x, path[-1]])
    return np.array(path[::-1])


def reachable(open_cells: Flags, first: Flags) -> Flags:
    """Return the cells reached by going right or down through open ones, from rows `first`.

    `open_cells` is (columns, rows), and `first` flags rows of its first column.
    """
    rows, reached = np.arange(open_cells.shape[1]), np.zeros_like(open_cells)
    for x, column in enumerate(open_cells):
        entered = np.maximum.accumulate(np.where(first & column, rows, -1))
        first = reached[x] = entered > np.maximum.accumulate(np.where(column, -1, rows))
    return reached


def cells_of(path: Indices) -> tuple[Indices, Indices]:
    """Return the columns and rows of every cell on a path, drops included."""
    counts = np.diff(path, prepend=path[0]) + 1
    columns = np.repeat(np.arange(len(path)), counts)
    return columns, path[0] + np.arange(len(columns)) - columns


def stretches(flags: Flags) -> Indices:
    """Return the start and exclusive end of each run of true values, as (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def runs_down(marked: Flags) -> Indices:
    """Label each unbroken run of marked cells down a column with a number, and the rest with 0."""
    return np.asarray(ndimage.label(marked, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])[0])


def run_lengths(marked: Flags) -> Indices:
    runs = runs_down(marked)
    return np.asarray(np.bincount(runs.ravel())[runs] * marked)
