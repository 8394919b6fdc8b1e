"""All the subgroups together, in a live workbook, a report and the command line."""

import io
import json

import docx
import pytest

from engine.analysis.results import base_case
from engine.case.files import case_to_bytes
from engine.commands.model import run, variant_of
from engine.export.files import export
from engine.workspace.editing.subgroup_proportions import with_shares
from engine.workspace.workspace import Workspace
from tests.support.builders import discounted_years
from tests.support.generated import WITH_TRANSITIONS, generated_pool
from tests.support.pools import pool
from tests.support.workbooks import assert_matches, sheet_rows, without_stored_values


def test_the_workbook_follows_the_shares_and_each_shared_input(libreoffice):
    books, variants = [], []
    for seed in (0, 1):
        work = Workspace.open(generated_pool(seed)).in_subgroup("All")
        work = work.moved("Severity", {"decision": {"severity": "applied"}})
        data, shares = export(work, ".xlsx", 5, 1), work.case.document.shares
        swapped = dict(zip(shares, reversed(shares.values()), strict=True))
        edits = {f"Share of patients, {name}": share for name, share in swapped.items()}
        edited = without_stored_values(data, edits | {"Discount, Drug": 0.4, "Utility, Ill": 0.3})
        books += [without_stored_values(data, {}), edited]
        moved = with_shares(work, swapped).current
        variants += [
            work.current,
            moved.changed({"discounts/Drug": 0.4, "utilities/Ill/utility": 0.3}),
        ]
        assert_matches(sheet_rows(data, "Results"), work.current)
    *good, broken = libreoffice(
        [*books, without_stored_values(data, {"Share of patients, First": 0.9})]
    )
    for rows, variant in zip(good, variants, strict=True):
        assert_matches(rows, variant)
    assert ["ICER", "Error in the inputs"] in [row[:2] for row in broken]


@pytest.mark.parametrize("seed", WITH_TRANSITIONS[:2])
def test_a_pool_of_state_transitions_is_exported(seed, libreoffice):
    work = Workspace.open(generated_pool(seed, uncertain=True)).moved("Coarse", {"time/cycle": 6})
    works = [work.in_subgroup(name) for name in ("All", "Second/2")]
    books = [without_stored_values(export(each, ".xlsx", 5, 1), {}) for each in works]
    for rows, each in zip(libreoffice(books), works, strict=True):
        assert_matches(rows, each.current)
    assert docx.Document(io.BytesIO(export(works[0], ".docx", 5, 1))).tables


@pytest.mark.sampled(0)
def test_the_report_gives_each_subgroup_and_the_pool():
    work = Workspace.open(pool({"population/age": 50})).in_subgroup("All")
    report = docx.Document(io.BytesIO(export(work, ".docx", 20, 1)))
    rows = [[cell.text for cell in row.cells] for table in report.tables for row in table.rows]
    icer = f"£{base_case(work.current).against().icer:,.0f}"
    assert ["All", "100.0%", "£50,000", icer] in [[*row[:3], row[-1]] for row in rows]
    assert ["Population, 25% of patients", "High: start age 50, 50% female"] in rows
    assert {"Survival in High", "Survival in Low"} <= {each.text for each in report.paragraphs}


def test_run_breaks_each_arm_down_by_category_and_state(tmp_path, capsys):
    rash = {"decrement": 0.1, "days": 365.25, "cost": 400, "arms": {"New": 1}}
    file = tmp_path / "pool.eagcase"
    file.write_bytes(case_to_bytes(pool({"adverse_events/Rash": rash, "population/age": 40})))
    run(variant_of(str(file), None, "All", None)).show(True)
    found = json.loads(capsys.readouterr().out)
    assert (found["subgroup"], found["shares"]) == ("All", {"High": 0.25, "Low": 0.75})
    assert found["population"]["age"] == 55
    new, old = found["arms"]
    assert sorted(new["costs"].values()) == pytest.approx([100, 50_000])
    assert old["costs"] == dict.fromkeys(new["costs"], 0)
    assert new["other_qalys"] == pytest.approx(-0.025)
    first = {"life_years": discounted_years(6), "life_years_undiscounted": discounted_years(6, 0)}
    first["qalys"] = 0.8 * first["life_years"]
    assert old["states"]["progression_free"] == pytest.approx(first, rel=1e-3)
    for name in first:
        total = sum(state[name] for state in new["states"].values())
        assert total + new["other_qalys"] * (name == "qalys") == pytest.approx(new[name])
