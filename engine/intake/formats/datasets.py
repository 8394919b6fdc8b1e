"""The data sets that SAS, Stata and R save, as rows of text cells."""

import bz2
import gzip
import io
import lzma
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from .r_frames import r_datasets
from .variables import Dataset, Datasets, Variable, cell_text, with_value_labels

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
}
# In a SAS transport file, of version 5 or 8: where each data set starts, and where its rows do.
_MEMBER = re.compile(rb"(?=HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD)")
_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(?:  |V8)   HEADER RECORD.{39}", re.DOTALL)
_RECORD_BYTES = 80


def unpacked(name: str, data: bytes) -> bytes:
    """Return the data decompressed, if it is compressed, as R's files are.

    At most one byte past the size limit is unpacked, which is enough for it to be refused.
    """
    for mark, opener in _PACKED.items():
        if re.match(mark, data):
            try:
                return bytes(opener(io.BytesIO(data)).read(limits.FILE_BYTES + 1))
            except Exception as error:  # each format has errors of its own
                raise InputError(f"{name} is damaged or incomplete.") from error
    return data


def read_datasets(name: str, data: bytes) -> dict[str, Dataset] | None:
    """Return each data set in the file by name, or None if it is not from SAS, Stata or R."""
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
                    f"{name} cannot be opened as {program} data set. It may be damaged or "
                    "incomplete. Save it again, or as CSV."
                ) from error
            if not found:
                raise InputError(f"{name} holds no data frame. Save one in it, or save it as CSV.")
            return found
    return None


def _read_with(reader: Callable[..., Any], data: bytes) -> tuple[Dataset, Any]:
    """Return the data set that one of pyreadstat's readers finds, and its metadata."""
    from pyreadstat import ReadstatError

    # pyreadstat sets memory aside for as many rows as a damaged file claims. One that truly has
    # this many is refused later, for being over the limit.
    options = {"output_format": "dict", "row_limit": limits.ROWS + 100}
    try:
        columns, about = reader(io.BytesIO(data), **options)
    except (UnicodeDecodeError, ReadstatError):  # older files name no encoding, or the wrong one
        columns, about = reader(io.BytesIO(data), encoding="WINDOWS-1252", **options)
    if not columns or not all(columns):
        raise ValueError("A column has no name.")
    variables = []
    for name, values in columns.items():
        if about.readstat_variable_types[name] == "float":
            # NumPy prints a single-precision 1.3 as it was typed, where Python would add digits.
            values = [np.float32(v) if isinstance(v, float) else v for v in values]
        labels = about.variable_value_labels.get(name, {})
        labels = {cell_text(code): cell_text(label) for code, label in labels.items()}
        cells = with_value_labels(name, map(cell_text, values), labels)
        variables.append(Variable(name, cells, cell_text(about.column_names_to_labels[name])))
    return Dataset(variables), about


def _transport(data: bytes) -> Datasets:
    """Yield each data set. pyreadstat reads only one, and does not notice a file cut short."""
    from pyreadstat import read_xport

    library, *members = _MEMBER.split(data)
    if len(data) % _RECORD_BYTES or not members:
        raise ValueError("It has been cut short.")
    for member in members:
        dataset, about = _read_with(read_xport, library + member)
        _, rows = _ROWS.split(member, maxsplit=1)
        count, width = len(dataset.variables[0].cells), sum(about.variable_storage_width.values())
        if count <= limits.ROWS and rows[count * width :].strip(b" \x00"):
            raise ValueError("Its last row has been cut short.")
        yield cell_text(about.table_name), dataset


def _sas(data: bytes) -> Datasets:
    from pyreadstat import read_sas7bdat

    yield "", _read_with(read_sas7bdat, data)[0]


def _stata(data: bytes) -> Datasets:
    from pyreadstat import read_dta

    # The value labels come last, so a file that has lost them would still give its rows.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-1024:]:
        raise ValueError("It has been cut short.")
    yield "", _read_with(read_dta, data)[0]


_READERS: dict[bytes, tuple[str, Callable[[bytes], Datasets]]] = {
    rb"HEADER RECORD\*{7}LIB(RARY|V8)": ("a SAS", _transport),
    rb"\x00{12}\xc2\xea\x81\x60": ("a SAS", _sas),
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01": ("a Stata", _stata),
    rb"RD[XA][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n": ("an R", r_datasets),
}
