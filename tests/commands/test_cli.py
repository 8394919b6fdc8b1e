import csv
import io
import subprocess
import sys

import pytest

from engine.intake.patients.samples import rows_csv
from tests.support.builders import ROOT, gbsg2


def test_run(eag):
    arguments = [
        "run",
        "Endometrial",
        "--scenario",
        "published-eag",
        "--subgroup",
        "DMMR",
        "--discount",
        0.25,
    ]
    data = eag(*arguments, "--json")
    assert data["comparisons"][0]["icer"] == pytest.approx(47_149, rel=1e-3)
    assert set(data["arms"][0]) == {
        "costs",
        "states",
        "other_qalys",
        "name",
        "cost",
        "qalys",
        "life_years",
        "life_years_undiscounted",
    }
    assert "£47,1" in eag(*arguments)


def test_dominance_has_no_icer(eag):
    assert eag("run", "car-t", "--discount", 1, "--json")["comparisons"][0]["icer"] is None


def test_psa(eag):
    data = eag("psa", "myeloma", "--draws", 400, "--seed", 3, "--threshold", 105_041, "--json")
    assert data["comparisons"][0]["probability_cost_effective"] == pytest.approx(0.5, abs=0.08)
    assert data["evpi"] > 0 < data["seconds"]
    assert "Monte Carlo error" in eag("psa", "car-t", "--draws", 20)


def test_price(eag):
    data = eag("price", "myeloma", "--target-icer", 30_000, "--json")
    assert (data["discount"], data["price"]) == pytest.approx((0.724, 4700 * 0.276), rel=2e-3)
    assert eag("price", "car-t", "--target-icer", 1, "--comparator", "salvage chemotherapy")


def test_compare(eag):
    data = eag("compare", "trastuzumab", "published", "reviewed", "--json")
    assert sum(step["nmb_share"] for step in data["steps"]) == pytest.approx(
        data["nmb_to"] - data["nmb_from"]
    )
    assert data["nmb_from"] == pytest.approx(170_000 * 1.5162 - 712_103, abs=10)


def test_fit(eag, tmp_path):
    sample = gbsg2()["no",]
    (tmp_path / "rows.csv").write_bytes(rows_csv(sample))
    (fit,) = eag("fit", tmp_path / "rows.csv", "--models", "Exponential", "--json")
    assert fit["parameters"]["rate"] == pytest.approx(205 / sample.times.sum())
    assert "440 patients, 205 events" in eag("fit", tmp_path / "rows.csv")


def test_reconstruct(eag, tmp_path):
    (tmp_path / "points.csv").write_text("time,survival\n0,1\n2,0.8\n5,0.6\n8,0.6\n")
    rows = list(
        csv.DictReader(io.StringIO(eag("reconstruct", tmp_path / "points.csv", "--patients", 10)))
    )
    assert [(float(row["time"]), row["status"]) for row in rows] == [(2, "1")] * 2 + [
        (5, "1")
    ] * 2 + [(8, "0")] * 6


def test_recurrence(eag):
    data = eag("recurrence", "--json")
    assert data["stay"] + data["to_distant"] + data["to_death"] == pytest.approx(1)
    assert "0.9934" in eag("recurrence")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "endometrail"], "Did you mean 'endometrial'"),
        (["run", "myeloma", "--scenario", "x"], "Choose from: Published, Reviewed"),
        (["run", "myeloma", "--discount", 25], "fraction from 0 to 1"),
        (["psa", "myeloma", "--draws", 0], "between 1 and 200,000"),
        (["fit", "absent.csv"], "Cannot read"),
        (["app", "--address", "0.0.0.0"], "Add --shared"),
    ],
)
def test_bad_input_exits_2_with_one_line(eag, arguments, message):
    (line,) = eag(*arguments, code=2).splitlines()
    assert message in line


def test_a_first_result_loads_neither_lifelines_nor_streamlit():
    code = (
        "import sys, engine; engine.base_case(engine.load_case('endometrial').variant()); "
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"lifelines", "streamlit", "matplotlib"} & set(loaded)
