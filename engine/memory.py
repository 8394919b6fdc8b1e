"""The engine's caches, each bounded by a number of bytes.

Every browser tab shares them, so there are three rules.

- A key holds everything that the value depends on.
- A key that is the same for several cases, such as a digest, leads only to numbers. Anything that
  refers to a case is keyed on that very case, so no other case can be handed it.
- No caller can change what the next one gets. Cached arrays are read-only, and a cached list,
  dictionary or set is copied for each caller.
"""

import gc
import sys
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from functools import wraps
from threading import Lock
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")

MB = 2**20
_OVERHEAD = 100  # bytes for each object: its attributes, and the note that it has been counted
_CODE = (
    type,
    ModuleType,
    FunctionType,
    BuiltinFunctionType,
)  # not followed: they refer to all else
# Marks a field that holds only values from a cache, which are read-only and need no second visit.
CACHED_ALREADY = {"cached": True}
_ABSENT: Any = object()


def weigh(root: object, counted: set[int]) -> int:
    """Return the bytes that `root` holds, directly or through the objects that it refers to.

    Objects whose ids are in `counted` are skipped, and the ids of the others are added to it.
    """
    size, pending = 0, [root]
    while fresh := {id(thing): thing for thing in pending if id(thing) not in counted}:
        counted.update(fresh)
        size += sum(map(sys.getsizeof, fresh.values())) + _OVERHEAD * len(fresh)
        pending = gc.get_referents(*(t for t in fresh.values() if not isinstance(t, _CODE)))
        pending += [t.base for t in fresh.values() if type(t) is np.ndarray]
        pending += [t.__closure__ for t in fresh.values() if type(t) is FunctionType]
    return size


def make_read_only(value: object) -> None:
    """Lock every array in a value: by itself, in a container, or in a field of a dataclass."""
    pending, seen = [value], set[int]()
    while pending:
        thing = pending.pop()
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        if isinstance(thing, np.ndarray):
            thing.setflags(write=False)
        elif isinstance(thing, list | tuple):
            pending.extend(thing)
        elif isinstance(thing, dict):
            pending.extend(thing.values())
        elif is_dataclass(thing) and not isinstance(thing, type):
            own = (each for each in fields(thing) if each.metadata != CACHED_ALREADY)
            pending.extend(getattr(thing, each.name) for each in own)


def _own_copy(value: T) -> T:
    return cast(T, value.copy()) if isinstance(value, list | dict | set) else value


class ByIdentity(Generic[T]):
    """A part of a cache key that is equal only to one that wraps the very same object."""

    __slots__ = ("thing",)

    def __init__(self, thing: T) -> None:
        self.thing = thing

    def __hash__(self) -> int:
        return id(self.thing)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByIdentity) and other.thing is self.thing


class lazy(Generic[T]):
    """A `cached_property` with no lock. Before Python 3.12, all instances wait on the same one."""

    def __init__(self, make: Callable[[Any], T]) -> None:
        self._make = make

    def __get__(self, instance: object, _: type) -> T:
        if instance is None:  # asked of the class, as `abc` does
            return cast(T, self)
        value = vars(instance)[self._make.__name__] = self._make(instance)
        return value


class Cache:
    """A cache of about `room` bytes, which drops the entries that have gone unused for longest.

    It holds two generations of entries, and an entry that is used moves to the newer. When the
    newer fills half the room, the older is dropped. Objects that entries have in common are counted
    once. The largest entry of a generation is not counted, since otherwise nothing would stay
    cached for a case that is larger than the room.
    """

    def __init__(self, room: int, settling: int = 0) -> None:
        """Make an empty cache.

        An entry is measured only once `settling` more have followed it, because it may grow as its
        lazy properties are worked out.
        """
        self._room, self._settling, self._lock = room, settling, Lock()
        self.forget()

    def forget(self) -> None:
        self._unweighed = deque[object]()
        self._newer: dict[Hashable, Any] = {}
        self._start_generation()

    def _start_generation(self) -> None:
        self._older, self._newer = self._newer, {}
        self._counted, self._size, self._heaviest = set[int](), 0, 0

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the value for a key, and make it if it is not there.

        The key can leave out what makes no difference, such as a callback or a price.
        """
        value: T = self._newer.get(key, _ABSENT)
        if value is _ABSENT:
            value = self._older.pop(key, _ABSENT)
            if value is _ABSENT:
                value = make()
                make_read_only(value)
            self._keep(key, value)
        return _own_copy(value)

    def _keep(self, key: Hashable, value: object) -> None:
        with self._lock:
            self._newer[key] = value
            self._unweighed.append((key, value))
            if len(self._unweighed) > self._settling:
                entry = self._unweighed.popleft()
                size = weigh(entry, self._counted)
                self._counted.discard(id(entry))  # its address is about to be reused
                self._size += size
                self._heaviest = max(self._heaviest, size)
                if self._size - self._heaviest > self._room / 2:
                    self._start_generation()

    def __call__(self, function: Callable[P, T]) -> Callable[P, T]:
        """Cache a function, with its arguments as the key."""

        @wraps(function, updated=())
        def cached_function(*args: P.args, **named: P.kwargs) -> T:
            return self.get((function, *args, *named.items()), lambda: function(*args, **named))

        return cached_function


# There are two caches, so that a flood of cheap results cannot push out a fit or a PSA.
cached = Cache(320 * MB, settling=32)
cached_longer = Cache(200 * MB, settling=1)
