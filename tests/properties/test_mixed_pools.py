"""A pool runs on every page, command and export, however its subgroups differ."""

import io
import json
import sys
from itertools import cycle

import docx
import numpy as np
import openpyxl
import pytest

from engine import base_case, probabilistic
from engine.case.files import case_to_bytes, checked
from engine.checks.verification.black_box import checks
from engine.cli import main
from engine.export.files import export
from engine.intake.patients.samples import rows_csv
from engine.report.compare.severity import severity_table
from engine.report.uncertainty.information import population_of
from engine.workspace.workspace import Workspace
from tests.support.app_pages import each_tab, opened
from tests.support.builders import (
    KAPLAN_MEIER,
    censored,
    changes,
    curves,
    fit,
    one_off,
    ratio,
    splice,
    usual_case,
    weibull,
    yearly,
)
from ui.navigation import TITLES

SHARES = {"A": 0.4, "B": 0.6}


def illness_death(progression, middle="progressed"):
    return {
        "progression_free": {middle: yearly(progression), "dead": yearly(0.1)},
        middle: {"dead": weibull(1.3, 20)},
    }


TRANSITIONS = {
    "structure": "transitions",
    "arms/New/transitions": illness_death(0.5),
    "arms/Old/transitions": illness_death(1.0),
}
# What one subgroup has and the other does not.
DIFFERENCES = {
    "structure": TRANSITIONS,
    "states": {
        "structure": "transitions",
        "health_states": {"progression_free": {}, "Relapsed": {"clock": "state"}},
        "arms/New/transitions": illness_death(0.5, "Relapsed"),
        "arms/Old/transitions": illness_death(1.0, "Relapsed"),
        "arms/New/curves": None,
        "arms/Old/curves": None,
        "utilities/Ill/state": "Relapsed",
    },
    "time and mortality": {
        "time": {"cycle": 1, "unit": "months", "horizon": 12, "counting": "end"},
        "discounting": {"costs": 0.015, "effects": 0.015, "whole_years": True},
        "mortality": {"method": "none"},
        "ageing": {"method": "none", "norms": "5L"},
        "population/age": 40,
        "states/progressed": "Relapsed",
    },
    "pathways": {
        "arms/Surgery": curves(weibull(1, 30), weibull(1, 60)) | {"compared": False},
        "arms/New/branches": {
            "Drug": {"weight": {"value": 0.7, "se": 0.05}, "follows": "New"},
            "Operated": {"weight": 0.3, "follows": "Surgery"},
        },
        "costs/Operation": one_off(9000, branches=["Operated"]),
    },
    "items": {
        "costs/Drug": one_off(30_000, product="Drug"),
        "costs/Test": one_off({"value": 400, "cv": 0.2}, product="Kit"),
        "discounts": {"Kit": 0.3, "Drug": 0.1},
        "utilities": {"Alive": {"state": "alive", "utility": {"value": 0.7, "se": 0.02}}},
        "losses/Rash": {"decrement": 0.1, "days": 20, "arms": {"New": 0.3}},
        "arms/New/durations/Partner": ratio(1.5, endpoint="PFS"),
        "costs/Partner": {"kind": "rate", "state": "Partner", "amount": 90, "arms": {"New": 1}},
    },
    "curves and data": {
        "arms/Old/curves/OS": fit("weibull"),
        "arms/Old/curves/PFS": splice(KAPLAN_MEIER, fit("lognormal"), 6),
        "arms/New/curves/TOT": ratio(1.2, endpoint="PFS"),
        "arms/New/stop": {"time": 24, "unit": "months"},
        "waning": {"method": "blend", "start": 2, "end": 4},
        "cure_point": {"time": 8, "share": 0.5},
    },
}
POOLS = [*zip(DIFFERENCES, cycle("BA")), ("structure", "A")]


def mixed_pool(difference, subgroup):
    """The difference is in one subgroup, which may be the first or the last."""
    subgroups = {name: {"share": share} for name, share in SHARES.items()}
    subgroups[subgroup]["set"] = DIFFERENCES[difference]
    files = {}
    if difference == "curves and data":
        rng = np.random.default_rng(1)
        for endpoint, scale in (("PFS", 9), ("OS", 24)):
            files[f"{endpoint}.csv"] = rows_csv(censored(scale * rng.weibull(1.2, 80), rng, 40))
        evidence = {name: {"kind": "rows", "file": f"{name}.csv"} for name in ("PFS", "OS")}
        subgroups[subgroup]["evidence"] = {"Old": evidence}
    settings = {
        "time": {"cycle": 4, "unit": "weeks", "horizon": 20},
        "arms/New/curves/OS/ratio": {"value": 0.7, "log_sd": 0.1},
        "utilities/Well/utility": {"value": 0.78, "se": 0.02},
        "decision/severity": "applied",
    }
    scenarios = {
        "Company": {},
        "EAG": {"changes": changes({"population/female": 0.3}, {"costs/Drug/amount": 1200})},
        "Older": {"parent": "EAG", "analysis": True, "changes": changes({"population/age": 75})},
    }
    return checked(usual_case(settings, files, subgroups=subgroups, scenarios=scenarios))


def mean_of_subgroups(case, figure):
    each = (base_case(case.variant("EAG", name)).against() for name in SHARES)
    return np.dot([getattr(result, figure) for result in each], list(SHARES.values()))


def test_each_check_of_either_structure_is_reported_once():
    pool = mixed_pool("structure", "B").variant("EAG", "All")
    names = [check.name for check in checks(pool)]
    assert len(set(names)) == len(names)
    assert {check.name for part in pool.parts for check in checks(part)} < set(names)
    assert {check.outcome for check in checks(pool)} == {"passed"}


def test_what_is_said_of_a_pool_does_not_come_from_one_subgroup():
    pool = mixed_pool("time and mortality", "B").variant("EAG", "All")
    assert "Norms: 3L and 5L." in severity_table([pool]).note
    second_year = 0.4 / 1.035 + 0.6 / 1.015
    patients = population_of(probabilistic(pool, 2, 1), per_year=100, years=2)
    assert patients == pytest.approx(100 * (1 + second_year))


@pytest.mark.parametrize("pool", POOLS, ids=str)
@pytest.mark.sampled(1)
def test_every_command_runs(pool, tmp_path, monkeypatch, capsys):
    case = mixed_pool(*pool)
    (file := tmp_path / "pool.eagcase").write_bytes(case_to_bytes(case))

    def eag(command, *arguments):
        monkeypatch.setattr(
            sys, "argv", ["eag", command, str(file), *arguments, "--subgroup", "All"]
        )
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        assert stopped.value.code == 0, err
        return out

    for command in (["run"], ["psa", "--draws", "20"], ["price"], ["scenarios"]):
        assert "All" in eag(*command, "--scenario", "EAG")
    assert "All" in eag("compare", "Company", "EAG")
    answer = json.loads(eag("run", "--scenario", "EAG", "--json"))
    assert answer["checks_failed"] == 0
    for figure in ("incremental_cost", "incremental_qalys"):
        assert answer["comparisons"][0][figure] == pytest.approx(mean_of_subgroups(case, figure))
    for arm in answer["arms"]:
        assert sum(arm["costs"].values()) == pytest.approx(arm["cost"])
        assert sum(s["life_years"] for s in arm["states"].values()) == pytest.approx(
            arm["life_years"]
        )


@pytest.mark.parametrize("pool", POOLS, ids=str)
@pytest.mark.sampled(0)
def test_both_exports_give_the_mean_of_the_subgroups(pool):
    case = mixed_pool(*pool)
    work = Workspace.open(case).in_subgroup("All")
    cost = mean_of_subgroups(case, "incremental_cost")
    book = openpyxl.load_workbook(io.BytesIO(export(work, ".xlsx", 20, 1)), data_only=True)
    rows = {row[0]: row[1] for row in book["Results"].iter_rows(values_only=True)}
    assert rows["Incremental cost"] == pytest.approx(cost)
    report = docx.Document(io.BytesIO(export(work, ".docx", 20, 1)))
    cells = (cell.text for table in report.tables for row in table.rows for cell in row.cells)
    assert any(f"{cost:,.0f}" in text for text in cells)


@pytest.mark.parametrize("focus", SHARES)
@pytest.mark.parametrize("pool", POOLS, ids=str)
@pytest.mark.sampled(0)
def test_every_tab_of_every_page_runs(pool, focus):
    app = opened(Workspace.open(mixed_pool(*pool)).in_subgroup("All").focused_on(focus))
    for page in TITLES:
        assert list(each_tab(app.switch_page(f"pages/{page}.py").run(), page, all_of_them=True))
