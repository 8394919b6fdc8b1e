import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.intake.formats.raw_table import read_table
from engine.intake.patients.column_roles import NamedColumns, layout_of
from engine.intake.patients.samples import guess_unit, read_patients, rows_csv
from engine.survival.sample import Sample
from tests.support.intake_files import content, read

WIDE = "|3,1,9,1|5,1,20,0|18,0,18,0"
BOTH = {"PFS": (2, 26), "OS": (1, 47)}


@pytest.mark.parametrize(
    "headings",
    [
        "prog_t,prog,death_t,death",
        "pfstime,pfsstat,ostime,osstat",
        "PFS.time,PFS,OS.time,OS",
        "PFS,PFS event,OS,OS event",
        "time_to_progression,progressed,time_to_death,died",
        "rtime,recur,dtime,death",
        "t_prog,d_prog,t_os,d_os",
        "tprog,eprog,tdeath,edeath",
        "pfs_m,pfs_e,os_m,os_e",
        "Progression-free survival (mo),Progressed,Overall survival (mo),Dead",
        "prog_time,prog,futime,death",
    ],
)
def test_each_time_goes_with_its_own_status_in_any_order_of_columns(headings):
    rows = [row.split(",") for row in (headings + WIDE).split("|")]
    for order in ((0, 1, 2, 3), (1, 3, 0, 2), (2, 0, 1, 3)):
        assert read("|".join(",".join(row[i] for i in order) for row in rows)) == (BOTH, [])


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        ("time1,status1,time2,status2", ["time1", "time2"]),
        ("pfs_time,pfs_event,time,status", ["PFS", "time"]),
        ("os_time,os_event,os_adj_time,os_adj_event", ["os_time", "os_adj_time"]),
    ],
)
def test_an_outcome_with_no_known_name_goes_by_its_time_column(headings, names):
    assert read(headings + WIDE) == (dict(zip(names, BOTH.values(), strict=True)), [])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        *((f"time,{name}|3,1|4,0", ("status", name)) for name in ("censored", "Censor")),
        ("os_time,os_censor|3,1|4,0", ("status", "os_censor")),
        *(
            (f"time,status,{name}|3,1,0.5|4,0,0.5|5,1,2|6,1,2", ("weights", name))
            for name in ("weight", "wt", "w", "IPTW", "maic_weights", "ATTWGT", "sw", "freq", "n")
        ),
        *(
            (f"{name},time,status|1,3,1|0,4,0", ("entry", name))
            for name in ("entry", "entry_time", "Left truncation time", "t0", "months_to_entry")
        ),
        *(
            (f"time,status,{name}|3,1,Y|4,0,Y|5,1,N|6,1,", ("flag", name))
            for name in ("ITTFL", "ANL01FL", "mITT", "Safety population", "per_protocol")
        ),
        ("id,time,status|1,3,1|2,4,0|1,5,1", ("repeats", "id")),
        ("Patient,cut,time,status|a,2021,3,0|b,2021,4,1|a,2023,9,1|b,2023,4,1", ("split", "cut")),
        ("arm,PARQUAL,time,status|A,BICR,3,1|A,INV,4,1", ("split", "PARQUAL")),
        ("time,death,prog|3,1,1|4,0,1|5,0,0", ("outcome", "prog")),
        ("time,status,death|3,1,1|4,0,0|5,1,0", ("outcome", "death")),
        ("prog_t,death_t,death|3,5,1|4,6,0", ("outcome", "prog_t")),
        ("prog_t,death|3,1|4,0", ("outcome", "death")),
        ("time,ecog_status|3,1|4,0", ("outcome", "ecog_status")),
        ("time,status,prog_time,prog|3,1,2,1|4,0,,0", ("outcome", "prog_time")),
        ("time,status,left,right|3,1,2,4|4,0,4,", ("outcome", "left")),
    ],
)
def test_a_column_that_would_change_the_answer_is_named(text, doubt):
    totals, doubts = read(text)
    assert (len(totals), doubts[0]) == (1, doubt)


@pytest.mark.parametrize(
    "text",
    [
        "time,CNSR|3,0|4,1",
        "time,alive|3,0|4,1",
        "time,censored|3,no|4,yes",
        "time,censored (1=censored)|3,0|4,1",
        "time,status,Weight (kg),weights|3,1,70,1|4,0,81,1",
        "time,status,ITTFL,start_date,year|3,1,Y,44000,2015|4,0,Y,44100,2016",
        "months from start,status,age at entry|3,1,60|4,0,71",
        "os_months,os_days,os_event,os_censored|3,91,1,0|4,122,0,1",
        "site,subject,time,status|1,1,3,1|2,1,4,0",
        "treatment_start,time,outcome|2021-01-01,3,Died|2021-02-01,4,Alive",
    ],
)
def test_a_column_that_cannot_change_it_is_not(text):
    totals, doubts = read(text)
    assert (list(totals.values()), doubts) == ([(1, 7)], [])


@pytest.mark.parametrize(
    "headings",
    [
        "start_time,stop_time,event",
        "tstart,tstop,status",
        "entry,exit,dead",
        "time1,time2,status",
        "ageentry,ageexit,death",
        "_t0,_t,_d",
        "time_in,time_out,event",
    ],
)
def test_a_start_beside_a_stop_is_delayed_entry_unless_declined(headings):
    text = f"{headings}|5,6,1|4,9,1|8,12,0|2,4,1"
    assert read(text) == ({"": (3, 12)}, [("entry used", headings.split(",")[0])])
    assert read(text, entry="none") == ({"": (3, 31)}, [])


def test_a_year_of_enrolment_is_not_the_time():
    totals, doubts = read("start,stop,event,year|0,5,1,0.2|2,9,0,1.7")
    assert (totals, doubts[0]) == ({"": (1, 12)}, ("entry used", "start"))


def test_naming_a_column_settles_the_doubt_about_it():
    text = "time,censored,w,entry|4,1,2,1|6,0,1,0"
    assert read(text, status="censored", weights="W", entry="entry") == ({"": (2, 12)}, [])
    assert read(text, censored="censored", weights="none", entry="none") == ({"": (1, 10)}, [])
    assert read("prog_t,prog,death_t,death" + WIDE, time="death_t") == ({"": (1, 47)}, [])


@pytest.mark.parametrize(
    ("event", "censored"),
    [
        ("1:DECEASED", "0:LIVING"),
        ("1:Recurred/Progressed", "0:DiseaseFree"),
        ("1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE"),
        ("0 - Died", "1 - Alive"),
        ("Dead (2)", "Lost to follow-up (1)"),
        ("1=Yes", "0=No"),
        ("Progressive disease or death", "No progression"),
        ("Dead without progression", "Progression-free"),
        ("Not censored", "Censored at last visit"),
    ],
)
def test_a_status_in_words_with_or_without_its_code(event, censored):
    assert read(f"time,status|3,{event}|4,{censored}|5,{event}")[0] == {"": (2, 12)}


def test_comment_lines_above_the_headings_may_hold_numbers():
    text = "#Identifier\tOverall (Months)\tStatus|#STRING\tNUMBER\tSTRING|#1\t1\t1|"
    text += "PATIENT_ID\tOS_MONTHS\tOS_STATUS|P1\t5\t1:DECEASED|P2\t8\t0:LIVING"
    assert read(text) == ({"OS": (1, 13)}, [])


@pytest.mark.parametrize(
    ("text", "named", "message"),
    [
        ("time,status,w|3,1,1|4,0,-2", {"weights": "w"}, "row 3, column 'w': '-2' is a negative w"),
        ("time,status,w|3,1,1|4,0,", {"weights": "w"}, "row 3, column 'w': the weight is missing"),
        ("time,status,w|3,1,NA|4,0,1", {"weights": "w"}, "row 2, .* the weight is missing"),
        ("arm,time,status,w|A,3,1,1|B,4,0,0", {"weights": "w"}, "every weight of B is 0"),
        ("time,status|3,1", {"weights": "time"}, "'time' is chosen for two things"),
        ("time,status,wt|3,1,1", {"weights": "wts"}, "Did you mean 'wt'"),
        ("start,stop,event|1,3,1|5,4,0", {}, "row 3, column 'start': '5' is an entry after the ex"),
        ("start_days,stop_months,event|1,3,1", {}, "different units"),
        ("left,right|2,2|3,6|9,Inf", {}, "row 3, column 'left': .* Interval-censored"),
        ("L,R,status|3,6,1|9,,0", {}, "row 2, column 'L': .* Interval-censored"),
        ("left_time,right_time,event|3,6,1", {}, "row 2, .* Interval-censored"),
        ("time1,time2|3,6|9,NA", {}, "row 2, .* Interval-censored"),
        ("time1,time2,status|1,2,1|3,6,3|4,5,0", {}, "row 3, column 'status': .* Interval-cens"),
        ("time,status|3,event|4,interval censored", {}, "row 3, .* Interval-censored"),
        ('time,status|3,1|"(3,6]",1', {}, "row 3, .* Interval-censored"),
        ("time,status|3,Alive with progression", {}, "is not a status"),
        ("time,event_free|3,1|4,0", {}, "does 1 mean an event"),
        ("time,not_censored|3,1|4,0", {}, "does 1 mean an event"),
        ("time,status|3,Died of other causes", {}, "is not a status"),
        ("AVAL,AVALU,CNSR|3,MONTHS,0|90,DAYS,1", {}, "row 3, .* one unit"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name_and_row(text, named, message):
    with pytest.raises(InputError, match=message):
        read(text, **named)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("PARAM,AVAL,CNSR|Overall survival (days),31,0", ["days"]),
        ("PARAM,AVAL,CNSR|PFS after week 12 (months),31,0", ["months"]),
        ("PARAM,AVAL,CNSR|PFS by 12-week scans,31,0", [None]),
        ("PARAMCD,AVAL,AVALU,CNSR|OS,31,MONTHS,0|PFS,40,DAYS,0", ["months", "days"]),
        ("AVAL,STARTDT,ADT,CNSR|31,2021-01-01,2021-01-31,0", ["days"]),
        ("AVAL,STARTDT,ADT,CNSR|12,22000,22365,0", ["months"]),
        ("Survival in weeks||id,time,status|a,31,1", ["weeks"]),
        ("pfs_wks,pfs_event,osyears,os_event|3,1,4,1", ["weeks", "years"]),
    ],
)
def test_the_unit_is_taken_from_wherever_the_file_states_it(text, units):
    curves = read_patients(read_table("adtte.csv", content(text)))
    assert [curve.unit for curve in curves] == units
    assert guess_unit(curves) == (units[0] or "months", bool(units[0]))


@given(st.integers(0, 10_000))
def test_weights_and_entry_times_are_stored_with_every_digit(seed):
    times, weights, share = np.random.default_rng(seed).uniform(0.001, 1, (3, 6))
    sample = Sample(times, weights > 0.5, weights, times * share)
    table = read_table("rows.csv", rows_csv(sample))
    (curve,) = read_patients(table, layout_of(table, NamedColumns(weights="weight", entry="entry")))
    assert curve.sample == sample
