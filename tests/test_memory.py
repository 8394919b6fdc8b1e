import gc
import weakref
from functools import cached_property

import numpy as np
import pytest

from engine.memory import MB, ByIdentity, Cache, weigh


def megabytes(count):
    return np.zeros(count * MB, np.uint8)


def test_what_is_shared_or_only_viewed_is_weighed_once_and_in_full():
    block = megabytes(4)
    holder = {"twice": [block, block], "view": megabytes(2)[:5], "closure": lambda: block}
    assert weigh(holder, counted := set()) == pytest.approx(6 * MB, rel=0.01)
    assert weigh([block], counted) < 1000


@pytest.mark.parametrize("seed", range(3))
def test_no_run_of_requests_keeps_more_than_the_room(seed):
    memory, made, rng = Cache(20 * MB), [], np.random.default_rng(seed)

    @memory
    def block(number):
        made.append(weakref.ref(found := megabytes(1 + number % 3)))
        return found

    for number in rng.integers(0, 60, 300).tolist():
        assert len(block(number)) == (1 + number % 3) * MB
        # Each generation is let off its heaviest, and is closed by the entry that overfills it.
        assert sum(each().nbytes for each in made if each() is not None) <= (20 + 3 * 3) * MB


def test_what_stays_in_use_is_never_made_again():
    block = Cache(8 * MB)(lambda _: megabytes(1))
    first = block("in use")
    for number in range(50):
        block(number)
        assert block("in use") is first


def test_a_case_that_outweighs_the_room_still_has_its_results_kept():
    case, calls = ByIdentity(megabytes(30)), []
    result = Cache(8 * MB)(lambda _, number: calls.append(number))
    for number in [*range(20)] * 3:
        result(case, number)
    assert calls == list(range(20))


def test_an_entry_that_fills_itself_in_late_is_weighed_full():
    class Lazy:
        @cached_property
        def block(self):
            return megabytes(1)

    lazy = Cache(10 * MB, settling=2)(lambda _: Lazy())
    blocks = [weakref.ref(lazy(number).block) for number in range(60)]
    gc.collect()
    assert sum(block() is not None for block in blocks) < 16
