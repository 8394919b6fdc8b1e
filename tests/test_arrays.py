from itertools import accumulate

import numpy as np
import pytest

from engine.arrays import running_total


@pytest.mark.parametrize("rows", [1, 8, 9, 70])
@pytest.mark.parametrize("columns", [1, 15, 16, 17, 333])
def test_a_running_total_is_the_sum_so_far(rows, columns):
    rng = np.random.default_rng([rows, columns])
    steps, start = rng.lognormal(0, 5, (rows, columns)), rng.random((rows, 1))
    expected = [list(accumulate(row, initial=s)) for row, (s,) in zip(steps, start, strict=True)]
    assert running_total(steps, start) == pytest.approx(np.array(expected), rel=1e-13)


def test_one_row_of_steps_serves_many_starts():
    starts = np.arange(20.0)[:, None]
    assert running_total(np.ones((1, 40)), starts).tolist() == (starts + np.arange(41)).tolist()


def test_an_infinite_step_leaves_the_totals_before_it():
    steps = np.ones((20, 40))
    steps[3, 20] = np.inf
    assert running_total(steps)[3].tolist() == [*range(21), *[np.inf] * 20]
