"""A later data cut, or OS adjusted for switching, beside the original data."""

import io

import docx
import numpy as np
import pytest

from engine.analysis.bridge import bridge
from engine.analysis.psa.simulation import probabilistic
from engine.analysis.results import base_case
from engine.case.files import case_from_bytes, case_to_bytes, checked
from engine.case.schema.model import Slot
from engine.checks.findings import model_warnings
from engine.checks.verification.black_box import run_checks
from engine.errors import InputError
from engine.export.files import export
from engine.intake.patients.samples import rows_csv
from engine.report.compare.comparison import differences_table
from engine.report.my_case.previews import evidence_table
from engine.report.my_case.replacements import replaced
from engine.workspace.editing import case_edits, curve_removal, evidence_sets, renaming
from engine.workspace.editing.importing import Placed, with_rows
from engine.workspace.workspace import Workspace
from tests.support.app_pages import each_tab, opened, shows_the_icer_of, widget
from tests.support.builders import sample_of, simple_case, simple_document
from tests.support.generated import generated
from tests.support.workbooks import assert_matches, sheet_rows

NEW, OLD, PICK = Slot("New", "OS"), Slot("Old", "OS"), "arms/Old/evidence/OS"
MEANS = {
    "Original": {"New": 30, "Old": 18},
    "Later": {"New": 36, "Old": 21},
    "Adjusted": {"Old": 15},
}


def rows(mean, size=40):
    """All events, so an exponential's mean is the sample's."""
    return sample_of(np.linspace(0.1, 1.9, size) * mean, np.ones(size))


def case_with_sets(**fields):
    model, files, sets = simple_document()["model"], {}, {}
    for name, arms in MEANS.items():
        for arm, mean in arms.items():
            files[file := f"{name}-{arm}.csv"] = rows_csv(
                rows(mean, 160 if name == "Later" else 40)
            )
            sets.setdefault(name, {})[arm] = {"OS": {"kind": "rows", "file": file}}
            model["arms"][arm]["curves"]["OS"] = {"kind": "fit", "model": "exponential"}
    eag = [{"label": "Later", "set": {"evidence": "Later"}}]
    eag += [{"label": "Adjusted", "set": {PICK: "Adjusted"}}]
    subgroups = {"Trial": {"evidence": sets.pop("Original"), "evidence_sets": sets}}
    scenarios = {"Company": {}, "EAG": {"changes": eag}}
    fields = {"subgroups": subgroups, "scenarios": scenarios} | fields
    return checked(simple_case(files, model=model | {"time": {"horizon": 60}}, **fields))


def months(variant):
    return pytest.approx(
        [12 * a.life_years_undiscounted for a in base_case(variant).arms], rel=1e-3
    )


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [30, 18]),
        ({"evidence": "Later"}, [36, 21]),
        ({"evidence": "Adjusted"}, [30, 15]),
        ({PICK: "Later"}, [30, 21]),
        ({"evidence": "Later", PICK: "Original"}, [36, 18]),
    ],
)
def test_each_curve_is_fitted_to_the_set_that_is_picked_for_it(settings, expected):
    assert months(case_with_sets().variant().changed(settings)) == expected


def test_a_curve_that_the_set_for_all_lacks_is_pointed_out():
    def points(name):
        found = model_warnings(case_with_sets().variant().changed({"evidence": name}), "Old")
        return [concern.text for concern in found if "sets of data" in concern.topic]

    assert points("Original") == points("Later") == []
    assert points("Adjusted") == [
        "Adjusted has nothing for OS, New, so the Original data serve there."
    ]


def test_the_psa_has_the_uncertainty_of_the_set_in_use():
    for name, size in (("Original", 40), ("Later", 160)):
        psa = probabilistic(case_with_sets().variant().changed({"evidence": name}), 3000, 1)
        spread = np.log(psa.totals.life_years_undiscounted[:, 1]).std()
        assert spread == pytest.approx(size**-0.5, rel=0.05)


def test_a_pick_is_a_step_of_the_bridge_and_a_difference():
    work = Workspace.open(case_with_sets())
    assert [step.acts for step in bridge(work.route).steps] == ["alone"] * 2
    assert sorted(differences_table(*work.pair).rows) == [
        ["Data", "Original", "Later"],
        ["Data for OS, Old", "–", "Adjusted"],
    ]
    assert months(work.switched(work.route.steps[0], False).current) == [30, 15]
    assert [c.name for c in run_checks(work.current) if c.outcome != "passed"] == []


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"evidence": "Latter"}, "no set of data called 'Latter'. Did you mean 'Later'"),
        ({"arms/New/evidence/OS": "Adjusted"}, "New OS has no set of data called 'Adjusted'"),
        ({"arms/Old/evidence/PFS": "Later"}, "Old PFS has no set of data called 'Later'"),
    ],
)
def test_a_set_that_is_not_there_is_named_when_the_case_is_opened(settings, cause):
    with pytest.raises(InputError, match=cause):
        case_with_sets(scenarios={"EAG": {"changes": [{"label": "Pick", "set": settings}]}})


def test_sets_need_names_and_arms_of_their_own():
    rival = {"Later": {"Rival": {"OS": {"kind": "rows", "file": "Later-Old.csv"}}}}
    for sets, cause in (
        ({"Original": {}}, "first set of data"),
        ({"Cut": {}, "CUT": {}}, "letter case"),
        (rival, "no arm called 'Rival'"),
    ):
        with pytest.raises(InputError, match=cause):
            case_with_sets(subgroups={"Trial": {"evidence_sets": sets}}, scenarios={"One": {}})


def test_an_import_can_be_kept_beside_the_data_that_it_would_overwrite():
    work = Workspace.open(case_with_sets()).on_scenario("Company")
    after = with_rows(work, [Placed("Trial", NEW, rows(50))], "months", "Registry")
    assert evidence_sets.overwrites_data(work.case, after.case)
    kept = evidence_sets.as_a_set(work, after, " Registry ")
    assert (replaced(work.case, kept.case), months(kept.current)) == ([], [30, 18])
    assert months(kept.moved("Data", {"evidence": "Registry"}).current) == [50, 18]
    (lost,) = replaced(work.case, evidence_sets.as_a_set(work, after, "later").case)
    assert lost.startswith("OS, New, in Later: the data on 160 patients")


def test_every_set_survives_a_file_redaction_and_renaming():
    work = Workspace.open(case_with_sets()).moved("PAS", {"discounts/Drug": 0.37})
    for prices in ("all", "own", "list"):
        case = case_from_bytes("a.eagcase", export(work, ".eagcase", 1, 1, prices))
        assert [months(case.variant(name)) for name in ("Company", "EAG")] == [[30, 18], [36, 15]]
    work = renaming.with_arm_renamed(work, "Old", "evidence")
    work = renaming.with_set_renamed(case_edits.with_subgroup_renamed(work, "ITT"), "Later", "2/3")
    work = renaming.with_set_renamed(work, "Adjusted", "Later")
    reopened = case_from_bytes("a.eagcase", case_to_bytes(work.case))
    assert reopened.document.set_names == ["Original", "2/3", "Later"]
    assert months(reopened.variant("EAG")) == [36, 15]


def test_a_set_goes_only_once_no_scenario_uses_it_and_a_curve_goes_from_every_set():
    work = Workspace.open(case_with_sets())
    with pytest.raises(InputError, match="EAG uses Adjusted"):
        evidence_sets.without_set(work, "Adjusted")
    unused = evidence_sets.without_set(case_edits.without_change(work, 1), "Adjusted")
    assert unused.case.document.set_names == ["Original", "Later"]
    assert {
        each.slot for each in curve_removal.without(work, OLD, "both").case.document.filed()
    } == {NEW}


@pytest.mark.sampled(0)
def test_the_exports_use_the_sets_and_name_them():
    work = Workspace.open(case_with_sets())
    book = export(work, ".xlsx", 5, 1)
    assert_matches(sheet_rows(book, "Results"), work.current)
    report = docx.Document(io.BytesIO(export(work, ".docx", 5, 1)))
    written = [[cell.text for cell in row.cells] for table in report.tables for row in table.rows]
    for found in (sheet_rows(book, "Fits"), written):
        assert ["OS, Old", "Adjusted", "Original; Later"] in [[row[0], *row[3:5]] for row in found]
    assert len(evidence_table(simple_case().variant()).headings) == 3


def test_the_levers_pick_a_set_and_leave_nothing_when_put_back():
    work = Workspace.open(case_with_sets()).on_scenario("Company")
    app = opened(work)
    widget(app.selectbox, "Data for OS, Old").select("Adjusted").run()
    widget(app.selectbox, "Data").select("Later").run()
    assert shows_the_icer_of(app, work.case.variant("EAG"))
    widget(app.selectbox, "Data for OS, Old").select("Later").run()
    widget(app.selectbox, "Data").select("Original").run()
    assert app.session_state["session"].work.alterations == []
    for page in ("data", "fits", "extrapolation"):
        list(each_tab(app.switch_page(f"pages/{page}.py").run(), page, all_of_them=False))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.sampled(3)
def test_picking_a_set_is_the_same_as_having_only_that_set(seed):
    case = generated(seed)
    raw = case.document.model_dump(mode="json")
    only = raw["subgroups"]["All"]
    slower = {
        arm: {e: each | {"unit": "weeks"} for e, each in curves.items()}
        for arm, curves in only["evidence"].items()
    }
    raw["subgroups"]["All"] = {"evidence": slower, "evidence_sets": {"Cut": only["evidence"]}}
    picked = simple_case(case.files, **raw).variant().changed({"evidence": "Cut"})
    ours, theirs = (probabilistic(v, 20, 1).totals for v in (picked, case.variant()))
    assert np.array_equal([ours.cost, ours.qalys], [theirs.cost, theirs.qalys])
