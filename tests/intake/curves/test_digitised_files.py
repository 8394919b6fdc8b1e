import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.intake.curves.reconstruction import reconstruct
from tests.support.builders import censored, printed
from tests.support.intake_files import figure, rebuilt, workbook

CURVE = "|0,1|3,0.8|6,0.6|9,0.5|12,0.4|15,0.4"
POINTS = "months,survival" + CURVE
SHORT = ([0, 1.5, 3.25], [1, 0.9, 0.7])


@pytest.mark.parametrize(
    "text",
    [
        "K\tTk\tS|1\t0\t100|2\t1.5\t90|3\t3.25\t70",
        "ID Time Survival|1 0 1|2 1.5 0.9|3 3.25 0.7",
        "1,0,1|2,1.5,0.9|3,3.25,0.7",
        '"","V1","V2"|"1",0,1|"2",1.5,0.9|"3",3.25,0.7',
        "time,n.event,surv,std.err,lower,upper|0,0,1,0,1,1|1.5,1,.9,.1,.8,1|3.25,2,.7,.1,.5,.9",
        "Months,KM,Lower CI,Upper CI|0,1,1,1|1.5,.9,.8,1|3.25,.7,.5,.9",
        "0,1,,|1.5,0.9,-,+|3.25,0.7,-,+",
        "1,0|0.9,1.5|0.7,3.25",
        "0,1,ok|1.5,0.9,ok|3.25,0.7,check",
        "0,1,|1.5,0.9,|3.25,0.7,41",
        "time,survival,notes|0,1,start|1.5,0.9,see 3|3.25,0.7,see 3|,,digitised twice",
        "x,Curve1|0,00,1,000|1,5,0,9|3,25,0,7",
        "x,Curve1|0,1|1,5,0,9|3,25,0,7",
        "x,Curve1|0,100|1,5,90,0|3,25,70",
        "0,1|1,5,0,9|3,25,0,7",
        "time,Survival (%)|0,1|1.5,0.9|3.25,0.7",
        "time,Incidence (%)|0,0%|1.5,10%|3.25,30%",
        "time,Cumulative hazard|0,0|1.5,0.1053605157|3.25,0.3566749439",
    ],
)
def test_layouts_of_one_curve(text):
    points, _ = figure(text, patients=10)
    assert (points.times.tolist(), points.survival.tolist()) == (SHORT[0], pytest.approx(SHORT[1]))
    assert not points.doubts


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("x1,y1,x2,y2|0,1,0,1|2,.9,1,.7|5,.8,,", ["Curve 1", "Curve 2"]),
        ("time,surv,time,surv|0,1,0,1|2,.9,1,.7|5,.8,,", ["Curve 1", "Curve 2"]),
        ("t_new,s_new,t_old,s_old|0,1,0,1|2,.9,1,.7|5,.8,,", ["s_new", "s_old"]),
        ("Months,New,Months,Old|0,1,0,1|2,.9,1,.7|5,.8,,", ["New", "Old"]),
        ("Months,New,Old|0,1,1|1,,.7|2,.9,|5,.8,", ["New", "Old"]),
        ("New,0,1|,2,.9|,5,.8|Old,0,1|,1,.7", ["New", "Old"]),
        ("0,1,New|0,1,Old|1,.7,Old|2,.9,New|5,.8,New", ["New", "Old"]),
        (workbook(New=[[0, 1], [2, 0.9], [5, 0.8]], Old=[[0, 1], [1, 0.7]]), ["New", "Old"]),
    ],
    ids=range(8),
)
def test_layouts_of_two_curves(text, names):
    with pytest.raises(InputError, match=rf"several curves \({'; '.join(names)}\)"):
        figure(text)
    found = [figure(text, curve=name)[0].survival.tolist() for name in names]
    assert found == [[1, 0.9, 0.8], [1, 0.7]]


def test_two_curves_run_together_are_doubted():
    assert "two curves" in figure("0,1|2,.9|5,.8|8,.75|0,1|1,.7|4,.5|7,.3")[0].doubts[0]


@pytest.mark.parametrize(("rows", "last"), [("0,0|6,0|12,0", 1), ("6,0.55|12,0.7|18,0.8", 0.2)])
def test_a_heading_marks_an_incidence_that_is_flat_or_starts_high(rows, last):
    assert figure(f"time,incidence|{rows}")[0].survival[-1] == pytest.approx(last)


@pytest.mark.parametrize(
    "heading", ["Incidence (%)", "per 100", "Percent with event", "event_pct", "% died"]
)
def test_a_small_per_cent_is_not_a_fraction(heading):
    found = rebuilt(f"time,{heading}|0,0|6,0.2|12,0.5|24,0.9", patients=2000)
    assert found.sample.event_count == 18
    assert "0.9 was read as 0.9%" in found.doubts[0]


@pytest.mark.parametrize(
    "text",
    [
        "Months\t0\t6\t12|New\t100\t76\t44|Old\t98\t60\t30",
        "Months\t0\t6\t12|New\t100 (0)\t76 (4)\t44 (7)|Old\t98 (0)\t60 (2)\t30 (3)",
        "Months 0 6 12|No. at risk|New 100 (0) 76 (4) 44 (7)|Old drug 10 mg 1,098 60 30",
        "0 6 12|Time (months)|Number at risk|New|100 76 44|Old|98 60 30",
        "At risk (number censored)|New 100 (0) 76 (4) 44 (7)|Old 98 (0) 60 (1) 30 (2)|0 6 12",
        "\t0\t6\t12\t18|Old\t98\t60\t30\t2|New\t100\t76\t44\t–",
        "0\t6\t12|Old\t98\t60\t30|New\t100\t76\t44",
        "Years,0,0.5,1|New,100,76,44|Censored,0,4,7|Old,98,60,30",
        "Jahre (years);0;0,5;1|New;100;76;44|Old;98;60;30",
        "Months 0 6 12|Arm 1 98 60 30|New 100 76 44",
        "Months,New,Old|0,100,98|6,76 (4),60|12,44,30",
        "arm,time,n.risk|Old,0,98|New,0,100|New,6,76|New,12,44|Old,6,60",
        "Interval\tTime\tLower\tUpper\tnrisk|1\t0\t1\t2\t100|2\t6\t3\t4\t76|3\t12\t5\t6\t44",
        "i\tt.risk\tlower\tupper\tn.risk|1\t0\t1\t2\t100|2\t6\t3\t4\t76|3\t12\t5\t6\t44",
        workbook(
            Notes=[["Figure 2"]],
            Old=[["time", "n"], [0, 98], [6, 60]],
            New=[["Months", 0, 6, 12], ["At risk", 100, 76, 44]],
        ),
    ],
    ids=range(15),
)
def test_layouts_of_numbers_at_risk(text):
    at_risk = figure(POINTS, text, at_risk_curve="new")[1].in_unit("months")
    assert (at_risk.times.tolist(), at_risk.counts.tolist()) == ([0, 6, 12], [100, 76, 44])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Months\t0\t6\t12|New\t100\t76\t44|Old\t98\t60\t30", r"several curves \(New; Old\)"),
        ("Months 0 6 12|New 100 76 44 20", "row 2: there are 4 numbers at risk under 3 times"),
        ("Months\t0\t6\t12|New\t100\t7x\t44", "row 2, .* '7x' is not a number"),
        ("Months\t0\t6\t12|New\t100\tl6\t44", "row 2"),
        ("Months 0 6 12|New 100 l6 44", "row 2"),
        ("Months 0 6 12|New 100 76 84", "row 2, .* '84' is more than"),
        ("New 100 76 44|Old 98 60 30", "or a row of times"),
    ],
)
def test_numbers_at_risk_that_are_unclear_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        figure(POINTS, text)


def test_a_first_sheet_of_numbers_at_risk_is_not_taken_in_silence():
    book = workbook(Old=[[0, 98], [6, 60]], New=[[0, 100], [6, 76]])
    assert "(Old; New), those of 'Old' were used" in figure(POINTS, book)[0].doubts[0]


@pytest.mark.parametrize(
    "risk", ["years,n|0,100|0.5,76|1,44", "Days 0 182.625 365.25|New 100 76 44"]
)
def test_numbers_at_risk_are_put_in_the_unit_of_the_points(risk):
    found = rebuilt(POINTS, risk)
    assert found.sample == rebuilt(POINTS, "time,n|0,100|6,76|12,44").sample
    assert (found.doubts, "converted" in " ".join(found.notes)) == ((), True)


@pytest.mark.parametrize("times", [(0.5, 1), (26, 52), (183, 365)])
def test_an_unstated_difference_of_unit_gives_a_reconstruction_that_is_called_poor(times):
    assert "poor" in rebuilt(POINTS, "time,n|0,100|{},76|{},44".format(*times)).doubts[-1]


@given(st.integers(0, 10_000), st.integers(15, 600))
def test_a_true_figure_is_not_called_poor(seed, size):
    rng = np.random.default_rng(seed)
    assert not reconstruct(*printed(censored(4 * rng.weibull(1.3, size), rng, 6))).doubts


@pytest.mark.parametrize(
    "text",
    [
        "ts,s,trisk,nrisk|0,100,0,100|3,80,6,76|6,60,12,44|9,50,,|12,40,,|15,40,,",
        "nrisk,trisk,s,ts|100,0,100,0|76,6,80,3|44,12,60,6|,,50,9|,,40,12|,,40,15",
        "time,surv,n.risk|0,1,100|3,.8,|6,.6,76|9,.5,|12,.4,44|15,.4,",
        workbook(
            Curve=[row.split(",") for row in POINTS.split("|")],
            Table=[["time", "at risk"], [0, 100], [6, 76], [12, 44]],
        ),
    ],
    ids=range(4),
)
def test_numbers_at_risk_beside_the_points_are_used_or_mentioned(text):
    expected = rebuilt(POINTS, "time,n|0,100|6,76|12,44").sample
    assert rebuilt(text).sample == rebuilt(text, text).sample == expected
    alone = rebuilt(text, patients=100)
    assert (alone.sample.event_count, "were not used" in alone.doubts[0]) == (60, True)
