"""Text that states a price stops a public version, until the user has ruled on it."""

import pytest

from engine.analysis.results import base_case
from engine.case.files import case_from_bytes, case_text, case_to_bytes, load_case
from engine.confidential.disclosure import confidential_words, remaining, ruled
from engine.confidential.price_text import Secrets
from engine.confidential.public_mode import DisclosureError, in_public, recorded
from engine.export.files import export, title
from engine.workspace.editing.saving_changes import as_analysis
from engine.workspace.workspace import Workspace
from tests.support.builders import changes, one_off, usual_case

PRICED = {"costs/Drug/amount": 4700, "discounts/Drug": 0.37}


def noted(text, off=0.37):
    return Workspace.open(usual_case(PRICED | {"discounts/Drug": off, "costs/Drug/source": text}))


def public_text(work):
    return case_text(in_public(work).case.document)


@pytest.mark.parametrize(
    "text",
    [
        "cPAS 52%",
        "Patient access scheme: 37%",
        "Discounted price £2,961",
        "PAS_37",
        "PAS is a discount of one quarter",
        "PAS of thirty-seven",
        "Commercial arrangement of 37%",
    ],
)
def test_the_usual_wording_is_withheld_whatever_the_discount(text):
    assert public_text(noted(text)) == public_text(noted(text, 0.1))
    assert text not in public_text(noted(text))


@pytest.mark.parametrize(
    "text",
    [
        *(
            "Deal: 37%",
            "37 per cent less",
            "37.0",
            "x0.63",
            "less .37",
            "0,37",
            "pays 63%",
            "deal37",
        ),
        *("£2,961", "2961.00", "2 961", "2.961,00", "£2.96k", "saves 1,739", "３７％"),  # noqa: RUF001
        *(
            "thirty-seven per cent",
            "Thirty seven percent",
            "£2,960",
            "63p in the pound",
            "approx.2961",
        ),
    ],
)
def test_a_discount_or_net_price_in_any_spelling_stops_it(text):
    with pytest.raises(DisclosureError, match="may state a price"):
        in_public(noted(text))
    assert text in public_text(noted(text, 0.2))


@pytest.mark.parametrize(
    ("text", "off"), [("about 37%", 0.3719), ("37·2%", 0.3719), ("half price", 0.5)]
)
def test_so_does_a_rounded_one(text, off):
    with pytest.raises(DisclosureError):
        in_public(noted(text, off))


@pytest.mark.parametrize("text", ["Table 137", "TA1037", "38%", "63 patients", "£4,700", "3.7"])
def test_other_figures_remain_and_are_listed(text):
    assert text in public_text(noted(text))
    assert [wording.text for wording in remaining(noted(text))] == [text]


SECRET = "At 37%"
ADDED = {"parent": "Company", "changes": changes({"costs/Extra": one_off(1, source=SECRET)})}


@pytest.mark.parametrize(
    ("fields", "is_name"),
    [
        ({"name": SECRET}, False),
        ({"assumptions": [SECRET]}, False),
        ({"scenarios": {"Company": {}, SECRET: {"parent": "Company"}}}, False),
        ({"scenarios": {"Company": {}, "EAG": ADDED}}, False),
        (
            {
                "scenarios": {
                    "Company": {"changes": [{"label": SECRET, "set": {"time/horizon": 9}}]}
                }
            },
            False,
        ),
        ({"subgroups": {SECRET: {}}}, True),
        ({"subgroups": {"All": {"set": {f"costs/{SECRET}": one_off(1)}}}}, True),
        ({"settings": {"costs/Drug/category": SECRET}}, True),
        ({"settings": {"states/progressed": SECRET}}, True),
        ({"settings": {"utilities/Ill/utility": {"value": 0.6, "linked": SECRET}}}, True),
    ],
)
def test_it_is_found_wherever_it_was_typed_and_can_be_ruled_on(fields, is_name):
    work = Workspace.open(usual_case(**fields | {"settings": PRICED | fields.get("settings", {})}))
    assert [(w.text, w.is_name) for w in remaining(work) if w.states_a_price] == [(SECRET, is_name)]
    assert SECRET in confidential_words(work)
    assert "redaction" not in public_text(ruled(work, SECRET, "cleared"))
    if not is_name:
        saved = case_to_bytes(ruled(work, SECRET, "withheld").case)
        reopened = Workspace.open(case_from_bytes("saved.eagcase", saved))
        assert "37" not in public_text(reopened) + title(reopened, "list")


def test_a_levers_discount_counts_and_so_does_one_in_a_scenario_that_is_not_open():
    moved = noted("45%").moved("Lever", {"discounts/Drug": 0.45})
    other = {"changes": changes({"discounts/Drug": 0.45})}
    case = usual_case(description="45%", scenarios={"A": {}, "B": {}, "C": other})
    for work in (moved, Workspace.open(case)):
        with pytest.raises(DisclosureError):
            in_public(work)


def test_no_discount_is_stopped_by_an_examples_own_text():
    work = Workspace.open(load_case("endometrial"))
    for off in (0.05, 0.1, 0.21, 0.25):
        assert in_public(work.moved("PAS", {"discounts/Pembrolizumab": off})).case is work.case


def test_a_lever_saved_in_public_cannot_stop_the_page_and_so_tell_the_price():
    private = noted("").moved("Start age = 37", {"population/age": 37})
    saved = recorded(lambda work: as_analysis(work, "Younger"), private)
    assert (in_public(saved).case.scenarios, saved.scenario) == (["Company", "Younger"], "Company")


@pytest.mark.parametrize(
    ("text", "off"),
    [("two fifths off", 0.4), ("three quarters of list", 0.25), ("37½%", 0.375), ("1/3 off", 0.33)],
)
def test_a_discount_as_a_fraction_stops_it(text, off):
    with pytest.raises(DisclosureError):
        in_public(noted(text, off))


def test_the_net_cost_of_a_whole_dose_stops_it_whatever_the_cost_is_called():
    drug = {"kind": "dosing", "product": "Drug", "amount": 4700, "every": 1, "arms": {"New": 1}}
    drug |= {"dose": 5, "basis": "weight", "vial_size": 100, "wastage": True, "intensity": 0.9}
    settings = {"costs/parameters": drug | {"source": "£11,844 each time"}}  # 4 vials, 37% off
    with pytest.raises(DisclosureError):
        in_public(Workspace.open(usual_case(PRICED | settings | {"population/weight": 70})))


def test_list_price_results_do_not_appear_under_the_name_of_a_scheme():
    scenarios = {"List": {}, "With PAS": {"changes": changes({"discounts/Drug": 0.37})}}
    assert "PAS" not in public_text(Workspace.open(usual_case(scenarios=scenarios)))


def test_a_public_case_file_holds_only_the_figures_that_are_read_from_its_data():
    rows = "time,status,note\n" + "".join(f"{t},1,PAS 37%\n" for t in range(1, 30))
    files = {"rows.csv": rows.encode()}
    evidence = {"Old": {"OS": {"kind": "rows", "file": "rows.csv"}}}
    fitted = {"arms/Old/curves/OS": {"kind": "fit", "model": "weibull"}}
    for case in (
        usual_case(fitted, files, subgroups={"All": {"evidence": evidence}}),
        load_case("endometrial"),
    ):
        public = case_from_bytes(
            "a.eagcase", export(Workspace.open(case), ".eagcase", 5, 1, "list")
        )
        assert not any(b"PAS" in data for data in public.files.values())
        assert base_case(public.variant()).arms == base_case(case.variant()).arms


def test_the_number_in_a_caption_is_no_discount():
    secrets = Secrets([0.44], [])
    assert not secrets.are_in("Table 44: Resource use. PSSRU")
    assert all(map(secrets.are_in, ["Table 44: less 44%", "Table 44% lower", "On the table 44"]))
