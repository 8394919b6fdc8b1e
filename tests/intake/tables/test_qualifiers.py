"""Words around a printed figure that change what it means."""

import pytest

from engine.case.paths import lookup
from tests.support.submission import NEW, OLD, entered, read

WEEKS = 365.25 / 12 / 7  # in a month
USE = "Resource | Unit cost | PF | PD"
VISIT = f"{USE}\nVisit | £200 | 6 | 12"
MONTHLY = f"Table 2 Monthly resource use\n{USE}"
RASH = f"Event | {OLD} | Cost\nRash"
LATER = f"Table 4 Subsequent treatments\nTreatment | {OLD}"
MIX = "X | 70% | £1,000\nY | 30% | £2,000"
STATES = "State | Utility\nPF | 0.76"
BANDS = "≥360{0} | 0.8\n30-359{0} | 0.7\n<30{0} | 0.4"
INCIDENCE, PER = f"adverse_events/Rash/arms/{OLD}", "adverse_events/Rash/per"
SHARE, IN_PF = f"costs/X/arms/{OLD}", "costs/Visit/use/progression_free"


def tabbed(text):
    return text.replace(" | ", "\t")


def check(work, expected):
    for path, value in expected.items():
        found = lookup(work.current.model, path)
        assert getattr(found, "value", found) == pytest.approx(value), path


@pytest.mark.parametrize(
    ("caption", "note", "months"),
    [
        ("Resource use", "Nurse costs assume 37.5 hours per week. Frequencies are per month.", 1),
        ("Resource use and weekly costs", "Frequencies are per annum.", 12),
        ("Monthly resource use", "Costs were inflated with the annual index.", 1),
        ("Three-monthly resource use", "", 3),
        ("Resource use per patient (6-monthly)", "", 6),
        ("Quarterly resource use", "", 3),
        ("Resource use per 4-weekly cycle", "", 4 / WEEKS),
        ("Resource use and costs per month", "", 1),
    ],
)
def test_a_period_counts_only_where_it_governs_the_frequencies(caption, note, months):
    visit = entered(tabbed(f"Table 2 {caption}\n{VISIT}\n{note}")).current.model.costs["Visit"]
    in_a_month = {"weeks": WEEKS, "months": 1, "years": 1 / 12}[visit.per]
    assert visit.use["progressed"].value * in_a_month == pytest.approx(12 / months)


READ = {
    "a window as a subheading": (
        f"{MONTHLY}\nYear 1\nCT | £9 | 2 | 0\nAfter year 1\nCT | £9 | 1 | 0",
        {"costs/CT, 0 to 1 years/end": 1, "costs/CT, from 1 years/use/progression_free": 1},
    ),
    "a kind as a subheading": (f"{MONTHLY}\nHospital visits\nVisit | £9 | 2 | 0", {IN_PF: 2}),
    "an arm after a name": (
        f"{MONTHLY}\nCT ({OLD} only) | £9 | 2 | 1",
        {f"costs/CT ({OLD} only)/use_by_arm/{OLD}/progressed": 1},
    ),
    "a state as above": (
        "Table 2 Monthly resource use\nHealth state | Resource | Frequency | Unit cost\n"
        "PF | CT | 1 | £9\n | Visit | 2 | £9\nPD | CT | 3 | £9\n | Nurse | 4 | £9",
        {IN_PF: 2, "costs/Nurse/use/progressed": 4},
    ),
    "two tables with their own periods": (
        "Table 1 Monthly resource use\nResource | Cost | PF\nVisit | £9 | 2\n"
        "Table 2 Annual resource use\nResource | Cost | PD\nVisit | £9 | 6",
        {IN_PF: 2, "costs/Visit/use/progressed": 0.5, "costs/Visit/per": "months"},
    ),
    "side by side": (
        "Table 2 Monthly resource use |  |  | Table 3 Unit costs\n"
        "Resource | PF |  | Description | Unit cost\n"
        "Visit | 1 |  | CT | £100\nCT | 2 |  | Visit | £200",
        {"costs/Visit/amount": 200, "costs/CT/amount": 100},
    ),
    "side by side under one caption": (
        "Table 2 Monthly resource use\nResource | PF |  | Description | Unit cost\n"
        "Visit | 1 |  | CT | £100\nCT | 2 |  | Visit | £200",
        {"costs/Visit/amount": 200, "costs/CT/amount": 100},
    ),
    "% (n)": (f"Event | {OLD}, % (n) | Cost\nRash | 22 (45) | £9", {INCIDENCE: 0.22}),
    "n/N (%)": (f"Event | {OLD}, n/N (%) | Cost\nRash | 45/209 (21.5) | £9", {INCIDENCE: 0.215}),
    "per patient-year": (
        f"Table 3 Adverse event rates per patient-year\n{RASH} | 1.5 | £9",
        {INCIDENCE: 0.125, PER: "months"},
    ),
    "per 100 patient-years": (
        f"Table 3 Adverse events per 100 patient-years\n{RASH} | 14 | £9",
        {INCIDENCE: 0.14, PER: "years"},
    ),
    "a period in a note": (
        f"{RASH} | 0.4% | £9\nValues are probabilities per weekly model cycle.",
        {INCIDENCE: 0.004, PER: "weeks"},
    ),
    "another thing's period": (
        f"Table 3 Adverse event incidence and annual disutilities\n{RASH} | 4% | £9",
        {PER: None},
    ),
    "a cost that is applied once": (
        f"{RASH} | 4% | £9\nCosts are applied once, in the first weekly cycle.",
        {PER: None, "adverse_events/Rash/cost": 9},
    ),
    "a cost per day": (
        f"Event | {OLD} | Cost per day | Duration (weeks)\nRash | 4% | £400 | 2",
        {"adverse_events/Rash/cost": 5600},
    ),
    "a mix of those treated": (
        f"{LATER} | Cost per course\nProportion receiving subsequent treatment | 60% | \n{MIX}",
        {SHARE: 0.42},
    ),
    "shares that add up to those treated": (
        f"{LATER} | Cost per course\nAny subsequent therapy | 50% | \nX | 30% | £9\nY | 20% | £9",
        {SHARE: 0.3},
    ),
    "a stopping rule": (
        f"{LATER} | Cost per course\n{MIX}\nY has a two-year stopping rule.",
        {"costs/X/trigger": "progression"},
    ),
    "a start on stopping": (
        f"{LATER} | Cost per course\n{MIX}\nCosts are applied on treatment discontinuation.",
        {"costs/X/trigger": "stopping"},
    ),
    "a duration in another table and unit": (
        f"{LATER} | Duration (weeks)\nX | 40% | 12\n"
        "Table 5 Subsequent treatment costs\nTreatment | Cost per month\nX | £1,000",
        {"costs/X/amount": 1000, "costs/X/duration": 12 / WEEKS},
    ),
    "time to death in the caption": (
        f"Table 5 Utilities by time to death\nHealth state | Mean\n{BANDS.format(' days')}",
        {"utilities/<30 days/clock": "death", "utilities/30-359 days/end": 360},
    ),
    "a unit over bare bands": (
        f"Table 5 Utilities\nTime to death (days) | Mean\n{BANDS.format('')}",
        {"utilities/≥360/clock": "death", "utilities/≥360/start": 360},
    ),
    "an SE under each arm": (
        f"Table 5 Utilities\nState | {NEW} |  | {OLD} | \n | Mean | SE | Mean | SE\n"
        "PF | 0.78 | 0.01 | 0.75 | 0.02",
        {f"utilities/PF, {OLD}/utility": 0.75, f"utilities/PF, {OLD}/utility/se": 0.02},
    ),
    "arms under states": (
        f"Table 5 Utilities\nState | Utility\nPF\n{NEW} | 0.78\n{OLD} | 0.75\n"
        "PD\nAll patients | 0.6",
        {f"utilities/PF, {OLD}/utility": 0.75, "utilities/PD, All patients/state": "progressed"},
    ),
}


@pytest.mark.parametrize(("text", "expected"), READ.values(), ids=READ)
def test_what_has_one_reading_is_read_without_a_question(text, expected):
    check(entered(tabbed(text)), expected)


ASKED = {
    "only another thing has a period": (
        f"Table 2 Resource use\n{VISIT}\nCosts were inflated with the annual index.",
        {"in how long": "A year"},
        {IN_PF: 0.5},
    ),
    "a row's own period": (
        f"{MONTHLY}\nCT (per year) | £9 | 6 | 0",
        {"in how long": "A year"},
        {"costs/CT (per year)/use/progression_free": 0.5},
    ),
    "weeks between uses": (
        "Table 2 Monthly resource use\nResource | Cost | PF frequency (weeks)\nVisit | £9 | 6",
        {"each figure": "The weeks between uses"},
        {IN_PF: WEEKS / 6},
    ),
    "an unknown subheading": (
        f"{MONTHLY}\nSoC arm\nVisit | £9 | 2 | 1",
        {"'SoC arm'": OLD},
        {f"costs/Visit/use_by_arm/{OLD}/progressed": 1},
    ),
    "an arm in the caption": (
        f"Table 2 Monthly resource use, {OLD} arm\n{VISIT}",
        {"which arm": OLD},
        {f"costs/Visit/use_by_arm/{OLD}/progressed": 12},
    ),
    "a period that may be the drug's": (
        f"{RASH} | 4% | £9\nRates are those seen with dosing every 3 weeks.",
        {"how long": "The whole of treatment"},
        {INCIDENCE: 0.04, PER: None},
    ),
    "a time that describes the thing": (
        f"{MONTHLY}\nStay (<2 days) | £9 | 1 | 2",
        {"limit": "Nothing: every arm, at all times"},
        {"costs/Stay (<2 days)/end": None},
    ),
    "a whole mix beside the untreated": (
        f"{LATER} | Cost per course\nNo subsequent treatment | 40% | -\n{MIX}",
        {"whom": "Only those who have a later treatment"},
        {SHARE: 0.42},
    ),
    "counts with no total": (
        f"Table 3 Number of patients with adverse events\n{RASH} | 45 | £9",
        {"How many patients": "200"},
        {INCIDENCE: 0.225},
    ),
    "a merged cost": (
        f"Event | {OLD} | Cost\nItch | 4% | £90\nRash | 5% | ",
        {"nothing under 'Cost'": "£90"},
        {"adverse_events/Rash/cost": 90},
    ),
    "no durations": (
        f"Event | {OLD} | Disutility\nRash | 4% | -0.07",
        {"no durations": "They all last one time, which I will type", "how long": "2 weeks"},
        {"adverse_events/Rash/days": 14},
    ),
    "QALYs lost": (
        f"Event | {OLD} | Cost | QALY loss\nRash | 4% | £9 | 0.003",
        {"QALY loss": "QALYs lost for each event"},
        {"adverse_events/Rash/days": 365.25, "adverse_events/Rash/decrement": 0.003},
    ),
    "the treated in a note": (
        f"{LATER} | Cost per course\n{MIX}\n55% of patients receive subsequent treatment.",
        {"whom": "Only those who have a later treatment", "what %": "55"},
        {SHARE: 0.385},
    ),
    "a blank cost": (
        f"{LATER} | Cost per course\nY | 30% | £2,000\nX | 70% | ",
        {"nothing under": "£500"},
        {"costs/X/amount": 500},
    ),
    "a total beside administration": (
        f"{LATER} | Total cost | Administration cost per course\nX | 40% | £1,300 | £1,200",
        {"include administration": "Yes"},
        {"costs/X/amount": 100, "costs/X, administration/amount": 1200},
    ),
    "a misspelt name with another unit": (
        f"{LATER} | Duration (weeks)\nX | 40% | 12\n"
        "Table 5 Subsequent treatment costs\nTreatment | Cost per month\nXx | £1,000",
        {"X lacks": "It is Xx"},
        {"costs/Xx/amount": 1000, "costs/Xx/duration": 12 / WEEKS},
    ),
    "a change in utility": (
        f"{STATES} (0.03)\nPD | -0.08 (0.04)",
        {"-0.08": "A change from PF, which makes 0.68"},
        {"utilities/PD/utility": 0.68, "utilities/PD/utility/se": 0.05},
    ),
    "bands with no clock": (
        f"Table 5 Utilities\nHealth state | Mean\n{BANDS.format(' days')}",
        {"times count": "Time before death"},
        {"utilities/<30 days/clock": "death"},
    ),
    **{
        words: (
            f"Table 5 Utilities\n{STATES} {spread}\nData are {words}.",
            {"wider than": "Leave them out"},
            {"utilities/PF/utility/se": None, "utilities/PF/utility/low": None},
        )
        for words, spread in [
            ("mean (standard deviation)", "(0.2)"),
            ("mean ± SD", "± 0.2"),
            ("mean (range)", "(0.1–1.0)"),
        ]
    },
}


@pytest.mark.parametrize(("text", "answers", "expected"), ASKED.values(), ids=ASKED)
def test_what_has_two_readings_is_asked_about(text, answers, expected):
    assert read(tabbed(text)).settings is None
    check(entered(tabbed(text), answers=answers), expected)


def test_a_one_off_is_not_charged_each_month():
    text = tabbed(f"{MONTHLY}\nVisit | £9 | 1 | 2\nTerminal care (one-off) | £6,000 | 0 | 1")
    answers = {"paid once": "Once: leave it out, to enter under Other costs"}
    assert read(text).settings is None
    assert list(entered(text, answers=answers).current.model.costs) == ["Visit"]


def test_a_share_that_is_not_available_is_named():
    (found,) = read(tabbed(f"{RASH} | n/a | £9")).found
    assert "'n/a' is taken as 0% for Rash" in found.remarks[0]


def test_fractions_hold_for_a_whole_column():
    text = tabbed(f"{RASH} | 0.95 | £9\nItch | 1.02 | £9")
    reading = read(text, answers={"1 or less": "Fractions: 0.5 is 50%"})
    assert "'1.02' should be from 0% to 100%" in reading.questions[-1].text


def test_an_update_in_another_unit_leaves_the_other_figures_as_they_were():
    work = entered(tabbed(f"{MONTHLY}\nVisit | £9 | 1 | 2"))
    update = tabbed("Table 2 Annual resource use\nResource | PD\nVisit | 6")
    expected = {IN_PF: 1, "costs/Visit/use/progressed": 0.5, "costs/Visit/per": "months"}
    check(entered(update, work), expected)


@pytest.mark.parametrize(
    ("heading", "note", "low"),
    [
        ("Utility", "Brackets are 90% confidence intervals.", None),
        ("Utility", "Brackets are 95% confidence intervals.", 0.7),
        ("Utility (97.5% CI)", "", None),
    ],
)
def test_only_a_95_per_cent_interval_is_taken_as_one(heading, note, low):
    text = tabbed(f"Table 5 Utilities\nState | {heading}\nPF | 0.76 (0.70–0.82)\n{note}")
    check(entered(text), {"utilities/PF/utility": 0.76, "utilities/PF/utility/low": low})
