import pytest

from tests.support.intake_files import fixture

POINTS = fixture("06")


def rates(eag, file, *options):
    fits = eag("fit", fixture(file), "--models", "exponential", "--json", *options)
    return [fit["parameters"]["rate"] for fit in fits]


@pytest.mark.parametrize(
    ("file", "options", "expected", "warning"),
    [
        ("01", [], [2 / 58], '--status "censored" if 1 is the event'),
        ("01", ["--status", "censored"], [6 / 58], ""),
        ("01", ["--censored", "censored"], [2 / 58], ""),
        ("02", [], [4 / 44, 3 / 79], ""),
        ("03", [], [3 / 45], '--weights "weights"'),
        ("03", ["--weights", "weights"], [0.9 / 40.9], ""),
        ("03", ["--weights", "none"], [3 / 45], ""),
        ("04", [], [0.25], "'start_time' was read as delayed entry"),
        ("04", ["--entry", "start_time"], [0.25], ""),
        ("04", ["--time", "stop_time", "--status", "event", "--entry", "start_time"], [0.25], ""),
        ("05", [], [2 / 20, 3 / 18], "'USUBJID' repeats"),
        ("05", ["--by", "PARQUAL"], [2 / 20, 3 / 18], ""),
        ("05", ["--by", "none"], [5 / 38], "'PARQUAL' tells the rows apart"),
        ("05", ["--where", "parqual=central"], [3 / 18], ""),
        ("19", [], [0.08], ""),
        *(
            (f"24-adtte.{ending}", [], [3 / 505], "")
            for ending in ("xpt", "sas7bdat", "dta", "rds")
        ),
    ],
)
def test_rates_are_events_over_time_at_risk(eag, file, options, expected, warning):
    assert rates(eag, file, *options) == pytest.approx(expected, rel=1e-6)
    assert warning in eag.warned if warning else not eag.warned


def test_what_was_read_is_said(eag):
    assert "'AVAL', in days" in eag("fit", fixture("18"), "--models", "exponential")
    assert "effective size 3.3" in eag("fit", fixture("03"), "--weights", "weights")
    assert "as ITTFL=Y" in eag("fit", fixture("05"), "--where", "PARQUAL", code=2)
    assert "holds: INVESTIGATOR, CENTRAL" in eag(
        "fit", fixture("05"), "--where", "PARQUAL=x", code=2
    )


def events(eag, *arguments):
    return sum(eag("reconstruct", *arguments, "--json")["status"])


@pytest.mark.parametrize(
    ("file", "patients", "expected"),
    [("07", 2000, 18), ("14", 40, 16), ("15", 100, 60), ("16", 50, 20), ("17", 50, 25)],
)
def test_with_no_table_the_events_are_the_share_that_the_curve_loses(eag, file, patients, expected):
    assert events(eag, fixture(file), "--patients", patients) == expected


@pytest.mark.parametrize(
    "risk",
    [
        "06-risk-table-other-unit-risk",
        "13-risk-table-as-printed.",
        "13-risk-table-as-printed-brackets",
        "13-risk-table-as-printed-spaces",
    ],
)
def test_numbers_at_risk_in_another_unit_or_as_printed(eag, risk):
    arm = ["--at-risk-curve", "New"] * risk.endswith(".")
    assert events(eag, POINTS, "--at-risk", fixture(risk), *arm) == pytest.approx(57, abs=1)
    assert not eag.warned


def test_arms_are_offered_by_name_and_a_poor_reconstruction_is_called_poor(eag, tmp_path):
    refusal = eag("reconstruct", POINTS, "--at-risk", fixture("13-risk-table-as-printed."), code=2)
    assert "(New; Old). Choose one with --at-risk-curve" in refusal
    (tmp_path / "risk.csv").write_text("time,at_risk\n0,100\n0.5,76\n1,44")
    events(eag, POINTS, "--at-risk", tmp_path / "risk.csv")
    assert "Warning: The reconstruction is poor" in eag.warned
