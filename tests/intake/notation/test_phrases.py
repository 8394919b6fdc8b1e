import pytest

from engine.errors import InputError
from engine.intake.notation import quantities, schedules
from engine.intake.notation.quantities import PrintedFigure, PrintedPeriod
from engine.intake.notation.schedules import Schedule

THREE_WEEKLY = Schedule(3, "weeks")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("£1,850*", PrintedFigure("£1,850")),
        ("12.5%ᵃ", PrintedFigure("12.5%")),
        ("12.5%b", PrintedFigure("12.5%")),
        ("0.761 (0.012)", PrintedFigure("0.761", ("0.012",))),
        ("0.761 ± 0.012 [14]", PrintedFigure("0.761", ("0.012",))),
        ("0.76 (SD: 0.2)", PrintedFigure("0.76", ("0.2",), "sd")),
        ("0.76 (95% CI 0.74–0.78)", PrintedFigure("0.76", ("0.74", "0.78"), "ci")),
        ("−0.09 (−0.12, −0.06)", PrintedFigure("-0.09", ("-0.12", "-0.06"))),
        ("45 (21.5%)", PrintedFigure("21.5%", patients=(45, None))),
        ("21.5% (45/209)", PrintedFigure("21.5%", patients=(45, 209))),
        ("45/1,209", PrintedFigure("", patients=(45, 1209))),
    ],
)
def test_figures(text, meant):
    assert quantities.figure(text) == meant


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("1.8 mg/kg", ((1.8, "mg"), "weight", "")),
        ("1,000 mg/m² IV", ((1000, "mg"), "surface_area", "")),
        ("1 g per m2", ((1000, "mg"), "surface_area", "")),
        ("200mg Q3W†", ((200, "mg"), "flat", "q3w")),
        ("15 000 IU", ((15000, "IU"), "flat", "")),
    ],
)
def test_doses(text, meant):
    assert quantities.dose(text) == meant


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *(
            (text, THREE_WEEKLY)
            for text in (
                "Q3W",
                "q3wk",
                "3-weekly",
                "Every three weeks",
                "Day 1, every 3 weeks",
                "IV once every 3 weeks until progression",
            )
        ),
        ("Days 1 and 8, every 3 weeks", Schedule(3, "weeks", (1, 8))),
        ("D1, D8, D15 q28d", Schedule(28, "days", (1, 8, 15))),
        ("Days 1,8,15 of each 28-day cycle", Schedule(28, "days", (1, 8, 15))),
        ("Day 1, 21-day cycle", Schedule(21, "days")),
        ("Once daily on days 1–3 of a 4-week cycle", Schedule(4, "weeks", (1, 2, 3))),
        ("Twice daily for 14 days, every 3 weeks", Schedule(3, "weeks", tuple(range(1, 15)), 2)),
        ("Daily, 3 weeks on, 1 week off", Schedule(28, "days", tuple(range(1, 22)))),
        ("QD", Schedule(1, "days")),
        ("BID", Schedule(1, "days", a_day=2)),
        ("Fortnightly", Schedule(2, "weeks")),
        ("Q3W for up to 2 years", Schedule(3, "weeks", limit="2 years")),
        ("Day 1 Q3W × 6", Schedule(3, "weeks", limit="6")),
    ],
)
def test_schedules(text, meant):
    assert schedules.schedule(text) == meant


@pytest.mark.parametrize(
    "text",
    [
        "",
        "per cycle",
        "Days 1 and 8",
        "Biweekly",
        "Twice weekly",
        "Q3W then Q6W",
        "Daily, every 3 weeks",
        "Weekly for 3 weeks, every 4 weeks",
    ],
)
def test_a_schedule_that_could_mean_two_things_is_refused(text):
    with pytest.raises(InputError, match="should be a schedule"):
        schedules.schedule(text)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("<30 days to death", PrintedPeriod(0, 30, "days", "death")),
        ("≥360 days before death", PrintedPeriod(360, None, "days", "death")),
        ("≥30 to <90 days", PrintedPeriod(30, 90, "days")),
        ("Last 6 months of life", PrintedPeriod(0, 6, "months", "death")),
        ("First 6 months since entering", PrintedPeriod(0, 6, "months", "state")),
        ("Year 1", PrintedPeriod(0, 1, "years")),
        ("First year", PrintedPeriod(0, 1, "years")),
        ("months 0–6", PrintedPeriod(0, 6, "months")),
        ("5+ years", PrintedPeriod(5, None, "years")),
        ("after year 5", PrintedPeriod(5, None, "years")),
    ],
)
def test_stretches_of_time(text, meant):
    assert quantities.printed_period_in(text) == (meant, "")


def test_numbered_years_read_two_ways():
    with pytest.raises(quantities.TwoReadingsError) as doubt:
        quantities.printed_period_in("Years 2–5")
    assert doubt.value.readings == ("1 to 5 years", "2 to 5 years")


def test_sizes_and_frequencies():
    assert quantities.sizes("100 mg/4 mL vial; 1 g") == ([(100, "mg"), (1000, "mg")], False)
    assert quantities.sizes("30 × 40 mg tablets") == ([(1200, "mg")], True)
    assert quantities.frequency("Once every 3 months") == (1, 3, "months")
    assert quantities.frequency("2 per year") == (2, 1, "years")
    assert quantities.frequency("0.33") is None
