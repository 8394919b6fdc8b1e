import numpy as np
import pytest

from engine.analysis.results import base_case
from engine.case.files import case_from_bytes, case_to_bytes, load_case
from engine.case.schema.model import Slot
from engine.errors import InputError
from engine.input_tables.editable import IS_NEW
from engine.input_tables.transitions import TransitionTable, illness_death
from engine.intake.formats.raw_table import columns_csv, read_table
from engine.intake.patients.samples import read_patients
from engine.report.compare.changes import shifts
from engine.report.my_case.readiness import missing_survival
from engine.workspace.editing import importing
from engine.workspace.editing.case_edits import Target
from engine.workspace.workspace import Workspace
from tests.support.builders import simple_case

BASE = Target(base=True)


def edited(work, edit):
    table = TransitionTable(BASE.view(work))
    rows = table.editable.read(edit(table.editable.cells))
    return BASE.write(work, "Transitions", table.settings(rows))


def row(origin, end, new, old):
    return {"From": origin, "To": end, "New": new, "Old": old, IS_NEW: True}


@pytest.fixture
def work():
    return BASE.write(Workspace.open(simple_case()), "", {"structure": "transitions"})


def test_each_form_of_curve_is_read_and_a_new_name_makes_a_state(work):
    rows = [
        row(
            "progression-free",
            "Progressed",
            "HR 0.7 (0.5 to 0.9) on old",
            "Weibull: shape 1.2, scale 9, months",
        ),
        row("Progressed", "Brain", "2% a month", "as New"),
        row("Progressed", "Death", "Rate 0.1 a year", "Mean 119 (12) weeks"),
        row("brain", "dead", "median 6 months", "Median 6 months"),
    ]
    model = edited(work, lambda _: rows).current.model
    assert list(model.health_states) == ["progression_free", "progressed", "Brain"]
    new, old = (model.arms[arm].transitions for arm in ("New", "Old"))
    assert new["progression_free"]["progressed"].ratio.low == 0.5
    assert old["progression_free"]["progressed"].parameters == {"shape": 1.2, "scale": 9}
    assert (new["progressed"]["Brain"].probability.value, old["progressed"]["dead"].mean.se) == (
        0.02,
        12,
    )


def test_an_untouched_table_edits_nothing_and_a_new_value_keeps_its_uncertainty():
    work = Workspace.open(load_case("melanoma"))
    assert edited(work, lambda cells: cells) is work
    longer = edited(
        work, lambda cells: [*cells[:-1], cells[-1] | {"Surveillance": "Mean 160 weeks"}]
    )
    mean = longer.current.model.arms["Surveillance"].transitions["Distant"]["dead"].mean
    assert (mean.value, mean.cv) == (160, 0.1)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("0.1", "Progressed → Dead, column 'New': '0.1' should be one of"),
        ("Weibull", "no patient rows for both"),
    ],
)
def test_a_curve_that_cannot_be_used_is_named(work, cell, message):
    with pytest.raises(InputError, match=message):
        edited(work, lambda _: [row("Progressed", "Dead", cell, "")])


def test_rows_from_one_wide_file_stay_paired_when_imported_saved_and_published(work):
    rng = np.random.default_rng(0)
    pfs, dies = rng.exponential(10, 200), rng.random(200) < 0.2
    os, ones = pfs + rng.exponential(8, 200) * ~dies, np.ones(200, dtype=int)
    data = columns_csv(
        arm=np.arange(200) % 2, pfs_time=pfs, pfs_event=ones, os_time=os, os_event=ones
    )
    curves = read_patients(read_table("rows.csv", data))
    places = [
        (work.subgroup, Slot(["New", "Old"][int(c.group["arm"])], c.endpoint)) for c in curves
    ]
    work = importing.with_rows(work, importing.placed(curves, places, "months"), "months", "")
    work = BASE.write(work, "", illness_death(work.current))
    public = case_from_bytes(
        "a.eagcase", case_to_bytes(importing.with_bare_data(work.case))
    ).variant()
    assert (
        public.observed(Slot.of("New", "progression_free", "dead")).sample.event_count
        == dies[::2].sum()
    )
    assert base_case(public).arms[0].life_years_undiscounted == pytest.approx(
        os[::2].mean() / 12, rel=0.05
    )
    assert public.model.has_both_structures


def test_an_arm_without_rows_leaves_the_others_to_be_fitted_and_each_curve_is_told_of(work):
    pfs, ones = np.arange(1.0, 41), np.ones(40, dtype=int)
    data = columns_csv(pfs_time=pfs, pfs_event=ones, os_time=pfs + pfs % 5, os_event=ones)
    curves = read_patients(read_table("rows.csv", data))
    places = [(work.subgroup, Slot("Old", curve.endpoint)) for curve in curves]
    work = importing.with_rows(work, importing.placed(curves, places, "months"), "months", "")
    fitted = BASE.write(work, "", illness_death(work.current))
    assert missing_survival(fitted.current) == [
        "Progression-free → Progressed, New",
        "Progression-free → Dead, New",
        "Progressed → Dead, New",
    ]
    told = shifts(work.current, fitted.current)
    assert len(told) == 3 and "as supplied" not in {shift.new for shift in told}
