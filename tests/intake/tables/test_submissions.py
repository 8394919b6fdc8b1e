"""Tables as companies split and word them. Each figure is worked from the print."""

import pytest

from engine.input_tables.editable import IS_NEW
from engine.input_tables.transitions import TransitionTable
from tests.support.submission import BASE, NEW, OLD, blank, entered, read

LOCAL, DISTANT = "Local recurrence", "Distant recurrence"


def tabbed(text):
    return text.strip().replace("|", "\t")


def costs(text, work=None, answers=None):
    return entered(tabbed(text), work, answers=answers).current.model.costs


def asked(text, work=None):
    return [question.text for question in read(tabbed(text), work).questions]


@pytest.fixture(scope="module")
def adjuvant():
    work = BASE.write(blank(), "", {"structure": "transitions"})
    table = TransitionTable(BASE.view(work))
    rows = [
        {"From": origin, "To": end, NEW: "2% a month", OLD: "3% a month", IS_NEW: True}
        for origin, end in (("Disease-free", LOCAL), (LOCAL, DISTANT), (DISTANT, "Death"))
    ]
    return BASE.write(work, "Transitions", table.settings(table.editable.read(rows)))


@pytest.mark.parametrize("again", ["", "merged"])
def test_maintenance_in_two_arms_is_two_rows_under_merged_cells_or_blanks(again):
    later = "Pemetrexed (maintenance)|500 mg|Q3W|Cycle 5 onwards, until progression"
    found = costs(f"""
Table 1. Dosing
Regimen|Drug|Dose|Frequency|Maximum duration|RDI
{NEW}|Tavolimab|200 mg|Q3W|All cycles|95%
{again and NEW}|Pemetrexed|500 mg|Q3W|4 cycles|96%
{again and NEW}|{later}|90%
{OLD}|Pemetrexed|500 mg|Q3W|4 cycles|97%
{again and OLD}|{later}|91%

Table 2. Drug costs
Drug|Formulation|Strength|Price
Tavolimab|Vial|100 mg|£2,630
Pemetrexed|Vial|500 mg|£40

Table 3. Administration costs
Drug|Type of administration|NHS reference code|Cost per administration
Pemetrexed|Simple|SB12Z|£287
""")
    kept = [(c.arms, c.intensity.value) for c in found.values() if c.start == 12]
    assert [(list(arms), rdi) for arms, rdi in kept] == [([NEW], 0.9), ([OLD], 0.91)]
    assert found["Tavolimab"].doses is None
    assert found["Pemetrexed (maintenance) (2)"].administration.value == 287


def test_other_words_for_an_arm_and_a_schedule():
    drug = costs("""
Technology|Treatment arm|Dosage|Dosing regimen|Formulation|Strength|Pack size|Cost per pack
Tavolimab|Tavolimab arm|250 mg|Twice daily|Capsule|250 mg|60|£4,689
""")["Tavolimab"]
    assert (list(drug.arms), drug.dose, drug.vial_size) == ([NEW], 500, 15_000)


def test_a_column_of_units_gives_each_row_its_period_unless_it_may_be_the_prices():
    found = costs("""
Table 1. Resource use
Resource|PFS|PPS|Unit
Visit|9|6|Per annum
Nurse|1|2|Visits per month

Table 2. Unit costs of resources
Resource|Cost|Unit
Visit|£168|Per visit
Nurse|£62|Per hour
""")
    assert [(c.per, c.use["progressed"].value) for c in found.values()] == [
        ("years", 6),
        ("years", 24),
    ]
    (question,) = asked("Resource|Unit cost|Unit|PFS|PPS\nBed|£600|Per day|0.1|2")
    assert "in how long?" in question


def test_a_state_that_is_repeated_down_its_column_does_not_turn_the_table():
    rows = [f"{s}|Scan {i}|{i}|£10" for s in ("Progression-free", "Progressed") for i in "123"]
    heading = "Table 1. Monthly resource use\nHealth state|Resource|Frequency|Unit cost\n"
    assert costs(heading + "\n".join(rows))["Scan 3"].use["progressed"].value == 3


def test_a_row_of_sources_and_a_column_of_treatment_status():
    model = entered(
        tabbed(f"""
Table 1. Adverse events
Event|{NEW}|{OLD}|Cost
Rash|3%|1%|£410
Source|Trial A|Trial B|NHS

Table 2. Utilities
Health state|Treatment status|Mean
Progression-free|On treatment|0.76
|Off treatment|0.79
Progressed||0.63
""")
    ).current.model
    assert list(model.adverse_events) == ["Rash"]
    assert {u.state: u.utility.value for u in model.utilities.values()} == {
        "progression_free_on_treatment": 0.76,
        "off_treatment": 0.79,
        "progressed": 0.63,
    }


def test_a_state_with_a_hyphen_in_its_name_is_known(adjuvant):
    text = f"Table 1. Annual resource use\nResource|Cost|Disease-free|{DISTANT} (DR)\nScan|£9|1|4"
    use = costs(text, adjuvant)["Scan"].use
    assert {state: n.value for state, n in use.items()} == {"Disease-free": 1, DISTANT: 4}


def test_a_later_treatment_starts_in_the_state_that_its_caption_names_or_asks(adjuvant):
    rows = f"\nTreatment|{NEW}|{OLD}|Total cost\nDocetaxel|40%|80%|£900"
    named = costs(f"Table 1. Subsequent treatments on distant recurrence{rows}", adjuvant)
    assert named["Docetaxel"].state == DISTANT
    for caption in ("Subsequent treatments", "Subsequent treatments after local recurrence"):
        (question,) = asked(f"Table 1. {caption}{rows}", adjuvant)
        assert "in which state" in question
    parts = f"Table 1. Subsequent treatments\nTreatment|{NEW}|Total cost\nLR\nA|9%|£1\nDM\nA|8%|£1"
    assert len(asked(parts, adjuvant)) == 2


def test_one_price_serves_a_later_treatment_in_each_state(adjuvant):
    text = f"""
Table 1. Subsequent treatments
Treatment|{NEW}|{OLD}
{LOCAL}
Docetaxel|10%|20%
No active treatment|90%|80%
{DISTANT}
Docetaxel|40%|80%

Table 2. Subsequent treatment costs
Treatment|Drug cost per month|Administration cost per month|Duration (months)
Docetaxel|£100|£300|4
"""
    found = costs(text, adjuvant).values()
    assert sorted((c.state, c.arms[NEW].value, c.amount.value) for c in found) == [
        (DISTANT, 0.4, 100),
        (DISTANT, 0.4, 300),
        (LOCAL, 0.1, 100),
        (LOCAL, 0.1, 300),
        (LOCAL, 0.9, 0),
    ]


def test_one_price_serves_each_line_for_that_lines_own_duration():
    found = costs(f"""
Table 1. Subsequent treatments
Treatment|Line|{NEW}|{OLD}|Duration (months)
Docetaxel|2L|10%|20%|4
Docetaxel|3L|5%|8%|2

Table 2. Subsequent treatment costs
Treatment|Drug cost per month|Administration cost per month
Docetaxel|£100|£300
""").values()
    each = sorted(c.arms[OLD].value * c.amount.value * c.duration.value for c in found)
    assert each == pytest.approx([16, 48, 80, 240])


def test_text_from_a_pdf_with_sources_routes_and_merged_arms():
    model = entered(f"""Table 1 Dosing
Regimen Drug Route Dose Dosing days Cycle length (days)
{NEW} Tavolimab IV 10 mg/kg Days 1 and 15 28
Pomalidomide Oral 4 mg Days 1–21 28
{OLD} Bortezomib SC 2 mg Days 1, 4, 8 and 11 21
Mean weight 70 kg.
Table 2 Drug costs
Drug Pack size Pack price Source
Tavolimab 100 mg vial £500.00 BNF 2024
500 mg vial £2,400.00 BNF 2024
Pomalidomide 21 x 4 mg £8,884.00 BNF
Bortezomib 3.5 mg vial £48.59 eMIT
Table 3 Adverse events
Event {NEW} {OLD} Cost Source
Grade 3 rash 3% 1% £410 Brown et al.
Table 4 Utilities
State n Mean SE 95% CI Source
Progression-free 310 0.81 0.01 (0.79, 0.83) Trial
Progressed 95 0.72 0.02 (0.68, 0.76) Labbé 2017""").current.model
    assert [list(c.arms) for c in model.costs.values()] == [[NEW], [NEW], [OLD]]
    assert model.costs["Tavolimab"].vials["500"].value == 2400
    assert model.costs["Pomalidomide"].vial_size == 84
    assert model.adverse_events["Grade 3 rash"].cost.value == 410
    utility = model.utilities["Progressed"].utility
    assert (utility.value, utility.se) == (0.72, 0.02)


def test_a_number_that_may_be_of_the_name_or_of_the_source_is_asked_about():
    text = "Table 1 Resource unit costs\nResource Unit cost Source\nScan 3 areas 146 NHS\nGP 49 NHS"
    assert any("Scan | 3 areas 146 NHS" in question for question in asked(text))
    text = "Table 1 Annual resource use\nResource Cost PFS PPS Source\nMRI £200 1 2023 NHS costs"
    assert any("does not fill" in question for question in asked(text))
