import gzip
import io

import numpy as np
import pandas as pd
import pytest
import rdata

from engine import limits
from engine.errors import InputError
from engine.evidence.patients import read_patients
from engine.evidence.table import read_table, read_tables
from tests.evidence.files import fixture, read

FRAME = pd.DataFrame(
    {
        "arm": pd.Categorical(["Sévère", "Sévère", "B"]),
        "time": [1.3, 2.0, 7.0],
        "status": np.array([1, 0, 1], dtype=np.int32),
    }
)
TOTALS = {"Sévère": (1, 3.3), "B": (1, 7)}


def stata(frame, **options):
    buffer = io.BytesIO()
    frame.to_stata(buffer, write_index=False, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_with_its_labels_and_single_precision(version):
    options = {"variable_labels": {"time": "Follow-up (weeks)"}, "version": version}
    options["value_labels"] = {"status": {0: "In remission", 1: "Transformed"}}
    data = stata(FRAME.astype({"time": np.float32}), **options)
    assert read(data) == (TOTALS, [])
    first = read_patients(read_table("trial.dta", data))[0]
    assert (first.sample.times[0], first.unit) == (1.3, "weeks")


def test_a_key_in_a_variables_label_is_followed():
    data = stata(FRAME, variable_labels={"status": "Vital status (0=dead, 1=alive)"})
    assert read(data)[0] == {"Sévère": (1, 3.3), "B": (0, 7)}


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
@pytest.mark.parametrize("form", ["xdr", "ascii"])
def test_r_however_it_was_saved(tmp_path, compression, form):
    rdata.write_rds(tmp_path / "a.rds", FRAME, compression=compression, file_format=form)
    both = {"trial": FRAME, "seed": 4.0, "pilot": FRAME[:2]}
    rdata.write_rda(tmp_path / "a.rda", both, compression=compression, file_format=form)
    assert read((tmp_path / "a.rds").read_bytes()) == (TOTALS, [])
    tables = read_tables("a.rda", (tmp_path / "a.rda").read_bytes())
    assert {name: len(table) for name, table in tables.items()} == {"trial": 3, "pilot": 2}


def test_a_missing_value_is_named_by_the_row_that_its_program_shows():
    with pytest.raises(InputError, match="row 2, column 'time': the cell is empty"):
        read(stata(FRAME.assign(time=[1, np.nan, 3])))


def test_sas_transport_keeps_its_zeros_and_its_last_rows():
    data = fixture("24-adtte.xpt").read_bytes()
    assert list(read_table("a.xpt", data).columns["CNSR"]) == ["0", "0", "1", "0"]
    assert len(read_table("a.xpt", data.replace(b"S3      ", b" " * 8))) == 4
    second = data[240:].replace(b"ADTTE", b"OTHER")
    assert list(read_tables("a.xpt", data + second)) == ["ADTTE", "OTHER"]


@pytest.mark.parametrize("ending", ["xpt", "dta", "rds", "sas7bdat"])
def test_a_file_that_is_cut_short_is_refused(ending):
    data = fixture(f"24-adtte.{ending}").read_bytes()
    for length in (len(data) // 2, len(data) * 3 // 4):
        with pytest.raises(InputError, match="damaged"):
            read(data[:length])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7\n\xc3\xa9\xff", "is a PDF"),
        (b"$FL2@(#) IBM SPSS\x00", "SPSS"),
        (b"**COMPRESSED** **COMPRESSED**", "CPORT"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(400), "cannot be opened as a SAS data set"),
    ],
    ids=range(4),
)
def test_other_formats_are_refused_by_name(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_packed_file_is_read_and_held_to_the_limit(tmp_path):
    assert read(gzip.compress(b"time,status\n3,1")) == ({"": (1, 3)}, [])
    with pytest.raises(InputError, match="unpacked, is larger"):
        read(gzip.compress(bytes(limits.FILE_BYTES + 1), 1))
    rdata.write_rds(tmp_path / "a.rds", np.ones(3))
    with pytest.raises(InputError, match="holds no data frame"):
        read((tmp_path / "a.rds").read_bytes())
