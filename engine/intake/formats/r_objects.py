"""R's format for saved objects, as section 1.8 of "R Internals" and R's serialize.c define it.

Vectors and lists are kept. Functions, environments and byte code are stepped over, and never run.
The rdata package cannot serve here: it stops at objects that fitted models hold, as those of glm
and flexsurvspline do, and so refuses any workspace in which one is saved beside the data.
"""

import codecs
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ... import limits
from .variables import cell_text

# R's own numbers for its types.
_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CALL, _STRING = 1, 2, 4, 6, 9
_LOGICAL, _INTEGER, _DOUBLE, _COMPLEX, _STRINGS = 10, 13, 14, 15, 16
_LIST, _EXPRESSIONS, _BYTE_CODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = 19, 20, 21, 22, 23, 24, 25
_COMPACT, _SHARED_CODE, _NEW_SHARED_CODE, _REFERENCE = 238, 243, 244, 255
_LINKED = (_PAIRLIST, 3, 5, _CALL, 17)  # with closures, promises and '...'
_PRIMITIVES = (7, 8)
_CODE_WITH_ATTRIBUTES = (239, 240)
_PACKAGES = (247, 248, 249)
_CONSTANTS = (241, 242, 250, 251, 252, 253, 254)  # NULL, the global environment and the like
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_NA_INTEGER = -(2**31)


@dataclass(frozen=True)
class RObject:
    """A saved R object. A vector holds numbers, booleans or text, with None or NaN for NA."""

    kind: Literal["vector", "list", "other"] = "other"
    values: Sequence[Any] = ()
    attributes: Mapping[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, _OTHER)

    @property
    def cells(self) -> list[str]:
        return [cell_text(value) for value in self.values] if self.kind == "vector" else []

    @property
    def members(self) -> list[tuple[str, "RObject"]]:
        """Return a list's members with their names. One that has no name takes its number."""
        if self.kind != "list":
            return []
        names = self.attribute("names").cells or [""] * len(self.values)
        return [(names[i] or str(i + 1), member) for i, member in enumerate(self.values)]


_OTHER = RObject()


class _Binary:
    def __init__(self, data: bytes) -> None:
        self._stream = io.BytesIO(data)

    def raw(self, length: int) -> bytes:
        if len(data := self._stream.read(length)) != length:
            raise ValueError("It has been cut short.")
        return data

    def text(self, length: int) -> bytes:
        return self.raw(length)

    def integer(self) -> int:
        return int.from_bytes(self.raw(4), signed=True)

    def integers(self, count: int) -> list[int]:
        return list(np.frombuffer(self.raw(4 * count), ">i4").tolist())

    def doubles(self, count: int) -> list[float]:
        return list(np.frombuffer(self.raw(8 * count), ">f8").tolist())


class _Ascii:
    """A reader for what `ascii = TRUE` writes, which is one value on each line."""

    def __init__(self, data: bytes) -> None:
        self._stream = io.BytesIO(data)

    def _line(self) -> str:
        if not (line := self._stream.readline()).endswith(b"\n"):
            raise ValueError("It has been cut short.")
        return line.rstrip(b"\r\n").decode("latin-1")

    def raw(self, length: int) -> bytes:
        return bytes(int(self._line(), 16) for _ in range(length))

    def text(self, length: int) -> bytes:
        escaped = re.sub(r"\\(.)", lambda m: "?" if m[1] == "?" else m[0], self._line())
        return codecs.decode(escaped.encode("latin-1"), "unicode_escape").encode("latin-1")

    def integer(self) -> int:
        return _NA_INTEGER if (line := self._line()) == "NA" else int(line)

    def integers(self, count: int) -> list[int]:
        return [self.integer() for _ in range(count)]

    def doubles(self, count: int) -> list[float]:
        lines = (self._line().replace("NA", "nan") for _ in range(count))
        return [float.fromhex(line) if "x" in line else float(line) for line in lines]


def read_r_object(data: bytes) -> RObject:
    """Return the object in an unpacked .rds file, or the list of those in a workspace."""
    header = re.match(rb"(?:RD[XA][23]\r?\n)?([XA])\r?\n", data)
    if not header:
        raise ValueError("It is not in one of R's formats.")
    source = (_Binary if header[1] == b"X" else _Ascii)(data[header.end() :])
    version, _, _ = source.integers(3)
    if version == 3:
        source.text(source.integer())  # the name of the writer's encoding
    return _Reader(source).item()


class _Reader:
    def __init__(self, source: _Binary | _Ascii) -> None:
        self._source = source
        self._shared: list[RObject] = []  # what later items may refer back to

    def item(self) -> RObject:
        return self._item(self._source.integer())

    def _items(self, count: int) -> list[RObject]:
        return [self.item() for _ in range(count)]

    def _share(self, item: RObject) -> RObject:
        self._shared.append(item)
        return item

    def _item(self, flags: int) -> RObject:
        kind = flags & 0xFF
        if kind in _CONSTANTS:
            return _OTHER
        if kind == _REFERENCE:
            return self._shared[(flags >> 8 or self._source.integer()) - 1]
        if kind == _SYMBOL:
            return self._share(self.item())
        if kind in _LINKED:
            return self._linked(flags)
        if kind == _COMPACT:
            return _expanded(*self._items(3))
        if kind in _PACKAGES:
            self._items(self._source.integers(2)[1])
            return self._share(_OTHER)
        if kind == _ENVIRONMENT:
            self._share(_OTHER)
            self._source.integer()  # whether it is locked
            self._items(4)
            return _OTHER
        content = self._content(kind)
        if flags & _HAS_ATTRIBUTES:
            return replace(content, attributes=dict(self.item().members))
        return content

    def _linked(self, flags: int) -> RObject:
        """Read a linked list. R keeps attributes, and the objects of a workspace, in one."""
        is_pairlist = flags & 0xFF == _PAIRLIST
        names, values = [], []
        while flags & 0xFF in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            names.append("".join(self.item().cells) if flags & _HAS_TAG else "")
            values.append(self.item())
            flags = self._source.integer()
        self._item(flags)
        named = {"names": RObject("vector", names)}
        return RObject("list", values, named) if is_pairlist else _OTHER

    def _content(self, kind: int) -> RObject:
        source = self._source
        if kind == _STRING:
            length = source.integer()
            return RObject("vector", [None if length == -1 else source.text(length)])
        if kind == _STRINGS:
            return RObject("vector", [each.values[0] for each in self._items(source.integer())])
        if kind in (_LOGICAL, _INTEGER):
            as_type = bool if kind == _LOGICAL else int
            values = source.integers(source.integer())
            return RObject("vector", [None if v == _NA_INTEGER else as_type(v) for v in values])
        if kind == _DOUBLE:
            return RObject("vector", source.doubles(source.integer()))
        if kind in (_LIST, _EXPRESSIONS):
            return RObject("list", self._items(source.integer()))
        self._skip(kind)
        return _OTHER

    def _skip(self, kind: int) -> None:
        source = self._source
        if kind == _COMPLEX:
            source.doubles(2 * source.integer())
        elif kind == _RAW:
            source.raw(source.integer())
        elif kind in _PRIMITIVES:
            source.text(source.integer())
        elif kind in (_POINTER, _WEAK_REFERENCE):
            self._share(_OTHER)
            self._items(2 if kind == _POINTER else 0)
        elif kind == _BYTE_CODE:
            source.integer()  # how many of its parts are shared
            self._skip_byte_code()
        elif kind != _S4:  # which has only attributes
            raise ValueError(f"R has no type {kind}.")

    def _skip_byte_code(self) -> None:
        self.item()
        for _ in range(self._source.integer()):
            if (kind := self._source.integer()) == _BYTE_CODE:
                self._skip_byte_code()
            else:
                self._skip_code_constant(kind)

    def _skip_code_constant(self, kind: int) -> None:
        while kind in (_NEW_SHARED_CODE, _PAIRLIST, _CALL, *_CODE_WITH_ATTRIBUTES):
            if kind == _NEW_SHARED_CODE:
                _, kind = self._source.integers(2)
            self._items(2 if kind in _CODE_WITH_ATTRIBUTES else 1)  # any attributes, and a tag
            self._skip_code_constant(self._source.integer())
            kind = self._source.integer()
        if kind == _SHARED_CODE:
            self._source.integer()
        else:
            self.item()


def _expanded(about: RObject, state: RObject, attributes: RObject) -> RObject:
    """Return the vector that a compact form (ALTREP), such as that of 1:10, stands for."""
    (form,) = about.values[0].cells
    content = _OTHER
    if form in ("compact_intseq", "compact_realseq"):
        count, start, step = map(int, state.values)
        if count <= limits.FILE_BYTES // 4:  # as many as a file could hold in full
            content = RObject("vector", range(start, start + count * step, step))
    elif form == "deferred_string" or form.startswith("wrap_"):
        content = state.values[0]
    return replace(content, attributes=dict(attributes.members))
