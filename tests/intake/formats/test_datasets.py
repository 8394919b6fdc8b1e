import gzip
import io
import random

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from engine import limits
from engine.errors import InputError
from engine.intake.formats.raw_table import read_table, read_tables
from engine.intake.patients.samples import read_patients
from tests.support.intake_files import fixture, read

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


# The R fixtures, written by R itself, hold ten patients, with 7 events in 200 weeks.
@pytest.mark.parametrize(
    "file",
    [
        "r-labels",
        "r-difftime",
        "r-surv-column",
        "r-column-kinds",
        "matrix-column",
        "repeated-label",
    ],
)
def test_labels_and_columns_of_every_kind(file):
    totals, doubts = read(fixture(file).read_bytes())
    assert (list(totals.values()), doubts) == ([(7, 200)], [])


@pytest.mark.parametrize("file", ["r-labels", "r-difftime"])
def test_r_gives_the_time_unit(file):
    (curve,) = read_patients(read_table("trial.rds", fixture(file).read_bytes()))
    assert curve.unit == "weeks"


def test_r_dates_are_dates_and_a_column_of_lists_is_named():
    table = read_table("trial.rds", fixture("r-column-kinds").read_bytes())
    assert list(table.columns) == ["id", "time", "status", "b.1", "b.2", "when"]
    assert table.columns["when"][0] == "2020-01-02"
    assert "The column 'l' holds lists" in table.notes[0]


def test_a_left_censored_surv_column_is_refused():
    with pytest.raises(InputError, match=r"row 3, .*left-censored"):
        read(fixture("r-left-censored").read_bytes())


def test_models_and_functions_beside_the_data_are_stepped_over():
    """The workspace has fits by glm and flexsurvspline, closures, raw bytes and an S4 object."""
    tables = read_tables("all.RData", fixture("r-workspace").read_bytes())
    assert {name: len(table) for name, table in tables.items()} == {"odd": 3, "rows": 10}
    assert tables["odd"].columns["status"] == ["True", "", "False"]
    assert tables["odd"].columns["f"] == ["a", "", "b"]
    assert tables["odd"].columns["n"] == ["1", "2", "3"]


def test_rows_deleted_in_sas_are_not_patients():
    table = read_table("trial.sas7bdat", fixture("deleted-rows").read_bytes())
    assert table.columns["id"] == ["1", "3", "6", "7", "8", "9", "10"]
    assert read_patients(table)[0].sample.event_count == 4


def test_codes_that_share_a_label_stay_apart():
    table = read_table("trial.dta", fixture("repeated-label").read_bytes())
    assert table.columns["site"][:3] == ["1: Other", "2: Other", "North"]


@pytest.mark.parametrize(
    ("labels", "events", "doubts"),
    [
        ({1: "Alive", 2: "DOD"}, 2, []),
        ({1: "NED", 2: "Dead"}, 2, []),
        ({1: "Dead", 2: "NED"}, 1, []),
        ({1: "DOD", 2: "NED"}, 1, [("outcome", "status")]),
    ],
)
def test_one_known_value_label_explains_the_other(labels, events, doubts):
    frame = pd.DataFrame({"time": [1, 2, 3], "status": [2, 1, 2]})
    data = stata(frame, value_labels={"status": labels})
    assert read(data) == ({"": (events, 6)}, doubts)
    assert read(data, status="status") == ({"": (events, 6)}, [])


def test_a_variable_label_that_reverses_the_status_is_warned_of():
    data = stata(FRAME, variable_labels={"status": "Alive at last contact"})
    assert read(data)[1] == [("status", "status")]


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport_in_a_windows_code_page_and_cut_between_records(tmp_path, version):
    frame = pd.DataFrame({"arm": "SXvXre", "time": np.arange(1.0, 31), "status": 1.0})
    pyreadstat.write_xport(frame, str(tmp_path / "a.xpt"), file_format_version=version)
    data = (tmp_path / "a.xpt").read_bytes().replace(b"SXvXre", "Sévère".encode("cp1252"))
    assert read(data) == ({"Sévère": (30, 465)}, [])
    with pytest.raises(InputError, match="damaged"):
        read(data[:-160])


@pytest.mark.parametrize("file", ["24-adtte.xpt", "deleted-rows", "repeated-label", "r-labels"])
def test_a_damaged_file_is_read_or_refused_with_a_message(file):
    data, rng, refused = fixture(file).read_bytes(), random.Random(1), 0
    data = gzip.decompress(data) if file == "r-labels" else data
    places = [i for i, byte in enumerate(data) if byte]
    for _ in range(100):
        damaged = bytearray(data)
        damaged[rng.choice(places)] = rng.randrange(256)
        try:
            read_tables(file, bytes(damaged))
        except InputError:
            refused += 1
    assert refused
