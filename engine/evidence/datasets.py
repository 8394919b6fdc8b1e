"""The data sets that SAS, Stata and R save, as rows of text cells."""

import bz2
import gzip
import io
import lzma
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..errors import InputError

_PACKED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_UNREAD = {
    rb"%PDF-": "a PDF. Trace its figure under “Picture of a plot”, or paste the cells of its table",
    rb"\$FL[23]": "an SPSS file. Save it as CSV, or as a SAS or Stata data set",
    rb"PAR1": "a Parquet file. Save it as CSV",
    rb"\*\*COMPRESSED\*\*": "from SAS's PROC CPORT, which only SAS reads. Ask for a .sas7bdat file",
    rb"HEADER RECORD\*{7}LIBV8": "in SAS transport version 8. Ask for version 5, or .sas7bdat",
}
_MEMBER = b"HEADER RECORD*******MEMBER  HEADER RECORD"
_LIBRARY_BYTES = 240
_STATUS = re.compile(r"(?i)stat|event|cens|cnsr|fail|dea[dt]|died|^_?d$")


@dataclass(frozen=True)
class Dataset:
    columns: dict[str, list[str]]
    labels: Mapping[str, str]  # by column: the description that SAS or Stata keeps


Datasets = Iterator[tuple[str, Dataset]]


def unpacked(name: str, data: bytes) -> bytes:
    """R compresses what it saves. No more is unpacked than shows a file to be over the limit."""
    for mark, opener in _PACKED.items():
        if re.match(mark, data):
            try:
                return bytes(opener(io.BytesIO(data)).read(limits.FILE_BYTES + 1))
            except Exception as error:  # each format has errors of its own
                raise InputError(f"{name} is damaged or incomplete.") from error
    return data


def read_datasets(name: str, data: bytes) -> dict[str, Dataset] | None:
    """Each data set in the file. None if it is no file of these programs."""
    for mark, cause in _UNREAD.items():
        if re.match(mark, data):
            raise InputError(f"{name} is {cause}.")
    for mark, (program, reader) in _READERS.items():
        if re.match(mark, data, re.DOTALL):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # about classes and formats that are not read
                    found = dict(reader(data))
            except ImportError:
                raise
            except Exception as error:  # on a damaged file, the readers raise errors of every kind
                raise InputError(
                    f"{name} cannot be opened as {program} data set. It may be damaged, or hold "
                    "more than plain columns. Save it as CSV."
                ) from error
            if not found:
                raise InputError(f"{name} holds no data frame. Save one in it, or save it as CSV.")
            return found
    return None


def _text(value: object) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode().strip()
        except UnicodeDecodeError:
            return value.decode("cp1252", "replace").strip()
    text = str(value).strip()
    return text if isinstance(value, str) else text.removesuffix(".0").removesuffix(" 00:00:00")


def _cells(column: Any) -> list[str]:
    # NumPy prints a single-precision 1.3 as it was typed, where Python would add digits.
    values = column.to_numpy() if column.dtype == "float32" else column.tolist()
    return ["" if gap else _text(v) for v, gap in zip(values, column.isna(), strict=True)]


def _columns(frame: Any) -> dict[str, list[str]]:
    return {_text(name): _cells(column) for name, column in frame.items()}


def _transport(data: bytes) -> Datasets:
    import pandas as pd

    if len(data) % 80:
        raise ValueError("It has been cut short.")
    library, *members = data.split(_MEMBER)
    for member in members:
        own = library[:_LIBRARY_BYTES] + _MEMBER + member
        reader = pd.read_sas(io.BytesIO(own), format="xport", iterator=True)
        # pandas takes blanks in the last rows for padding, and would drop those rows.
        body, width = own[reader.record_start :], reader.record_length
        reader.nobs = -(-len(body.rstrip(b" ")) // width)
        frame = reader.read()
        numbers = frame.select_dtypes("number")
        frame[numbers.columns] = numbers.mask(numbers.abs() < 1e-78, 0)  # pandas reads 0 as 5e-79
        labels = {_text(field["name"]): _text(field["label"]) for field in reader.fields}
        yield _text(reader.member_info["set_name"]), Dataset(_columns(frame), labels)


def _sas(data: bytes) -> Datasets:
    from pandas.io.sas.sas7bdat import SAS7BDATReader

    class Reader(SAS7BDATReader):  # type: ignore[misc]
        def _process_columntext_subheader(self, offset: int, length: int) -> None:
            """pandas cuts the last names short in a file that R or Python wrote, not SAS."""
            super()._process_columntext_subheader(offset, length)
            size = self._int_length
            self.column_names_raw[-1] = self._read_bytes(offset + size, length - size)

    reader = Reader(io.BytesIO(data))
    frame = reader.read()
    if frame.shape != (reader.row_count, reader.column_count) or not all(frame.columns):
        raise ValueError("Some of it was not read.")
    yield "", Dataset(_columns(frame), {_text(c.name): _text(c.label) for c in reader.columns})


def _stata(data: bytes) -> Datasets:
    import pandas as pd

    with pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False) as reader:
        columns, labels = _columns(reader.read()), reader.variable_labels()
    for name, worded in _columns(pd.read_stata(io.BytesIO(data))).items():
        # A status keeps its code, in case its words say nothing that is known.
        pairs = zip(columns[name], worded, strict=True)
        coded = [code if code == word else f"{code}: {word}" for code, word in pairs]
        columns[name] = coded if _STATUS.search(name) else worded
    yield "", Dataset(columns, labels)


def _r(data: bytes) -> Datasets:
    import pandas as pd
    from rdata import conversion, parser

    def frames(value: object, title: str) -> Datasets:
        if isinstance(value, pd.DataFrame):
            yield title, Dataset(_columns(value), {})
        elif isinstance(value, dict | list):
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
                yield from frames(inner, f"{title} {key}".strip())

    parsed = parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    yield from frames(conversion.convert(parsed, default_encoding="utf-8"), "")


_READERS: dict[bytes, tuple[str, Callable[[bytes], Datasets]]] = {
    rb"HEADER RECORD\*{7}LIBRARY": ("a SAS", _transport),
    rb"\x00{12}\xc2\xea\x81\x60": ("a SAS", _sas),
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01": ("a Stata", _stata),
    rb"RD[XA][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n": ("an R", _r),
}
