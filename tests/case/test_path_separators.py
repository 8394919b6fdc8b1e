"""A case names its files with either separator, on any system."""

import io
import zipfile

import pytest
import yaml

from engine.analysis.results import base_case
from engine.case.files import case_from_bytes, case_to_bytes, load_case
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.intake.population import life_tables
from engine.storage import saved_work
from engine.workspace.workspace import Workspace
from tests.support.builders import simple_document

FILES = {
    "points.csv": b"time,survival\n0,1\n2,0.8\n5,0.6\n8,0.6\n",
    "risk.csv": b"time,at risk\n0,10\n6,6\n",
    "life.csv": (life_tables.DATA / "population" / "life_table_us_2014.csv").read_bytes(),
    "norms.csv": (life_tables.DATA / "population" / "utility_norms_eq5d_3l.csv").read_bytes(),
}
SPELLINGS = ["data/", "data\\", ".\\data\\", "./data/"]


def document(folder):
    points = {"kind": "points", "file": f"{folder}points.csv", "at_risk": f"{folder}risk.csv"}
    change = {"label": "Same table", "set": {"mortality/table": "data/life.csv"}}
    data = simple_document()
    data["subgroups"] = {"All": {"evidence": {"New": {"OS": points}}}}
    data["scenarios"] = {"A": {}, "B": {"changes": [change]}}
    data["model"] |= {
        "mortality": {"table": f"{folder}life.csv"},
        "ageing": {"norms": f"{folder}norms.csv"},
    }
    return yaml.safe_dump(data)


def in_folder(path, spelling):
    (path / "data").mkdir(exist_ok=True)
    for name, content in FILES.items():
        (path / "data" / name).write_bytes(content)
    (path / "case.yaml").write_text(document(spelling))
    return load_case(path)


def results(case):
    sample = case.observed("All", Slot("New", "OS")).sample
    return sample.event_count, [base_case(case.variant(s)).arms[0].qalys for s in "AB"]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_folder_opens_and_saves_and_opens_again(tmp_path, spelling):
    expected, case = results(in_folder(tmp_path, "data/")), in_folder(tmp_path, spelling)
    packed = case_to_bytes(case)
    reopened = case_from_bytes("saved.eagcase", packed)
    resumed = saved_work.load(
        saved_work.save(Workspace.open(case), saved_work.Preferences(), None).id
    )[0].case
    assert [results(each) for each in (case, reopened, resumed)] == [expected] * 3
    assert (expected[0], reopened.digest) == (4, case.digest)
    members = zipfile.ZipFile(io.BytesIO(packed)).namelist()
    assert sorted(members) == ["case.yaml", *sorted(f"data/{name}" for name in FILES)]


@pytest.mark.parametrize("named", SPELLINGS[:2])
@pytest.mark.parametrize("packed", SPELLINGS)
def test_an_archive_opens_however_its_members_were_named(tmp_path, named, packed):
    with zipfile.ZipFile(tmp_path / "saved.eagcase", "w") as archive:
        archive.writestr("case.yaml", document(named))
        for name, content in FILES.items():
            archive.writestr(packed + name, content)
    assert results(load_case(tmp_path / "saved.eagcase")) == results(in_folder(tmp_path, "data/"))


@pytest.mark.parametrize("spelling", ["..\\", "data\\..\\..\\", "\\data\\", "C:data\\"])
def test_backslashes_lead_nowhere_outside_the_case(tmp_path, spelling):
    with pytest.raises(InputError, match="outside the case"):
        in_folder(tmp_path, spelling)
