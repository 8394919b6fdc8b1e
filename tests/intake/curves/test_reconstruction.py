import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.intake.curves.at_risk import at_risk_tables, read_at_risk
from engine.intake.curves.finding import curves_in
from engine.intake.curves.points import AtRisk, clean_points, read_points
from engine.intake.curves.reconstruction import reconstruct
from engine.intake.formats.raw_table import read_table
from tests.support.builders import censored, gbsg2, printed

CLEAN = [(0, 1), (1, 0.9), (2.5, 0.8), (4, 0.64), (7, 0.5), (9, 0.5)]
AT_RISK = AtRisk(np.array([0.0, 3, 6]), np.array([50.0, 35, 20]))


def at_risk_table(name, data):
    return at_risk_tables(name, data)[""]


def points_of(rows, heading="time,survival"):
    text = "\n".join([heading, *(f"{time},{value}" for time, value in rows)])
    return read_points(read_table("points.csv", text.encode()))


@pytest.mark.parametrize("arm", ["no", "yes"])
def test_a_real_trial_comes_back_with_its_patients_events_and_follow_up(arm):
    trial = gbsg2()[arm,]
    rebuilt = reconstruct(*printed(trial), events=trial.event_count)
    assert (len(rebuilt.sample), rebuilt.sample.event_count) == (len(trial), trial.event_count)
    assert rebuilt.sample.times.sum() == pytest.approx(trial.times.sum(), rel=0.01)
    assert rebuilt.at_risk_mismatch == 0


@given(st.integers(0, 10_000), st.integers(30, 600))
def test_totals_are_always_met(seed, size):
    rng = np.random.default_rng(seed)
    trial = censored(4 * rng.weibull(1.3, size), rng, 6)
    rebuilt = reconstruct(*printed(trial), events=trial.event_count)
    assert (len(rebuilt.sample), rebuilt.sample.event_count) == (size, trial.event_count)


def test_a_nearly_flat_tail_is_censoring():
    at_risk = AtRisk(np.array([0.0, 12]), np.array([44.0, 29]))
    sample = reconstruct(points_of([(0, 1), (5, 0.975), (12, 0.975)]), at_risk).sample
    assert (sample.event_count, int((~sample.events & (sample.times < 12)).sum())) == (1, 14)


def test_a_stray_dip_is_repaired_alone_and_listed():
    times = np.repeat(np.linspace(0, 20, 2000), 2)
    truth = np.exp(-0.05 * times)
    points = clean_points(times, np.where(np.arange(4000) == 1001, 0.3, truth))
    assert np.abs(points.survival - np.exp(-0.05 * points.times)).max() < 1e-9
    assert [note for note in points.notes if "stray" in note] == [
        "The stray point (5.0025, 0.300) was moved onto the curve."
    ]


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ([(t, 100 * s) for t, s in CLEAN], "per cent"),
        ([(t, round(1 - s, 6)) for t, s in CLEAN], "cumulative incidence"),
        ([(t, round(100 - 100 * s, 6)) for t, s in CLEAN], "cumulative incidence"),
        (CLEAN[1:], "time 0"),
        (CLEAN[::-1], "sorted"),
    ],
)
def test_untidy_points_give_the_same_rows_and_a_note(rows, note):
    rebuilt = reconstruct(points_of(rows), AT_RISK)
    assert rebuilt.sample == reconstruct(points_of(CLEAN), AT_RISK).sample
    assert note in " ".join(rebuilt.notes)


def test_a_curve_past_the_table_keeps_its_tail_and_says_what_it_assumed():
    rebuilt = reconstruct(
        points_of(CLEAN), AtRisk(np.array([0.0, 0.5, 3]), np.array([50.0, 50, 35]))
    )
    assert rebuilt.sample.last_time == 9
    assert rebuilt.largest_gap < 0.02
    assert "After the last number at risk" in rebuilt.notes[-1]


def test_with_no_table_everyone_left_is_censored_at_the_end():
    rebuilt = reconstruct(points_of(CLEAN), patients=50)
    assert (rebuilt.sample.event_count, rebuilt.largest_gap) == (25, pytest.approx(0))
    assert "With no table" in rebuilt.notes[-1]
    assert reconstruct(points_of(CLEAN), patients=50, events=20).sample.event_count == 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "number of patients"),
        ({"at_risk": AT_RISK, "patients": 60}, "60 patients, but 50"),
        ({"patients": 9, "events": 10}, "cannot happen"),
    ],
)
def test_impossible_totals_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        reconstruct(points_of(CLEAN), **arguments)


def test_numbers_at_risk_may_lie_in_rows_as_under_a_figure():
    read = read_at_risk(at_risk_table("pasted", b"Months\t0\t3\t6\nAt risk\t50\t35\t20"))
    assert (read.times.tolist(), read.counts.tolist()) == ([0, 3, 6], [50, 35, 20])
    with pytest.raises(InputError, match=r"row 3, column 'n': '60' is more than"):
        read_at_risk(at_risk_table("risk.csv", b"time,n\n0,50\n3,60"))


def test_webplotdigitizer_exports():
    bare = read_points(read_table("Default Dataset.csv", b"0; 1\n1,5; 0,9\n3; 0,75\n"))
    assert (bare.times.tolist(), bare.survival.tolist()) == ([0, 1.5, 3], [1, 0.9, 0.75])
    both = curves_in(
        read_table("wpd_datasets.csv", b"Drug,,Placebo,\nX,Y,X,Y\n0,1,0,1\n2,0.9,1,0.7\n5,0.8,,\n")
    )
    assert {name: read_points(t).survival.tolist() for name, t in both.items()} == {
        "Drug": [1, 0.9, 0.8],
        "Placebo": [1, 0.7],
    }


@pytest.mark.parametrize(
    "text",
    [
        "time,survival,arm\n0,1,0\n6,.5,0\n12,.2,0\n0,1,1\n7,.9,1\n13,.8,1",
        "time,Control survival,Drug survival\n0,1,1\n6,.5,.9\n12,.2,\n13,,.8",
    ],
)
def test_two_curves_in_one_file_are_neither_merged_nor_dropped(text):
    table = read_table("points.csv", text.encode())
    with pytest.raises(InputError, match="several curves"):
        read_points(table)
    found = [read_points(curve).survival.tolist() for curve in curves_in(table).values()]
    assert found == [[1, 0.5, 0.2], [1, 0.9, 0.8]]


def test_two_numbers_at_risk_under_headings_are_not_read_sideways():
    found = read_at_risk(at_risk_table("risk.csv", b"arm,time,at risk\nA,0,100\nA,60,20"))
    assert (found.times.tolist(), found.counts.tolist()) == ([0, 60], [100, 20])


def test_per_cents_may_fall_below_one_but_a_lone_large_value_is_a_slip():
    assert points_of(enumerate([100, 20, 1, 0.8, 0.5])).survival[-1] == pytest.approx(0.005)
    with pytest.raises(InputError, match="'80' is outside 0 to 1"):
        points_of(enumerate([1, 80, 0.6, 0.5]))
