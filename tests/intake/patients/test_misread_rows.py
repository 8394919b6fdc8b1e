"""Patient rows that a careless reader would get wrong without a word."""

import pytest

from engine.case.evidence import RowsEvidence, observe
from engine.case.illness_death import transition_rows
from engine.errors import InputError
from engine.intake.patients.headings import unit_in
from tests.support.intake_files import content, read

THREE_EVENTS = ({"": (3, 32)}, [])


def coded(heading, event, censored, title=""):
    return f'{title}|time,"{heading}"|5,"{event}"|7,"{event}"|9,"{event}"|11,"{censored}"'


@pytest.mark.parametrize(
    ("heading", "event", "censored"),
    [
        ("Death (1=Yes 2=No)", 1, 2),
        ("Death (1=No, 2=Yes)", 2, 1),
        ("Death 1=yes 2=no", 1, 2),
        ("Death (Y=1, N=2)", 1, 2),
        ("Event (0=yes; 1=no)", 0, 1),
        ("Event (0=yes; 1=no)", "Yes", "No"),
        ("Censored (1=yes)", 0, 1),
        ("Censored (0=yes)", 1, 0),
        ("Alive (1=yes)", 0, 1),
        ("Alive (1=yes, 2=no)", 2, 1),
        ("Event-free (1=yes)", 0, 1),
        ("Status (event=0)", 0, 1),
        ("Status (0: dead)", 0, 1),
        ("Status (0 - dead)", 0, 1),
        ("Status (1 - dead; 2 - alive)", 1, 2),
        ("Status [0 death; 1 alive]", 0, 1),
        ("Event(1)/Censor(0)", 1, 0),
        ("Status (0=alive, 1=lost, 2=dead)", 2, 0),
        ("Event (1=progression or death, 0=no progression or death)", 1, 0),
        ("Death (n=3)", 1, 0),
        ("Death", "2=Yes", "1=No"),
    ],
)
def test_a_key_in_a_heading_is_followed(heading, event, censored):
    assert read(coded(heading, event, censored)) == THREE_EVENTS


@pytest.mark.parametrize(
    ("title", "event", "censored"),
    [
        ("Status: 0 = event; 1 = censored", 0, 1),
        ("0 = death, 1 = alive", 0, 1),
        ("Sex: 1=male 2=female. Status: 1=dead 2=alive", 1, 2),
        ("Table 1: Progression-free survival", 1, 0),
        ("Cohort 2: time to death. Part 1: progression-free", 1, 0),
        ("Censored = 1", 1, 0),
    ],
)
def test_a_key_in_a_title_is_followed_and_a_count_or_a_caption_is_not(title, event, censored):
    assert read(coded("status", event, censored, f'"{title}"|')) == THREE_EVENTS


@pytest.mark.parametrize(
    "text",
    [
        coded("Survival status (1=yes)", 1, 0),
        coded("Status (0=censored, 1=relapse, 2=death)", 1, 2),
        "0 = event||pfs,pfs_event,os,os_event|3,1,9,1|5,0,20,0",
        *(
            coded("status", "Died", words)
            for words in (
                "Non-cancer death",
                "No progression, death",
                "No progression died",
                "Progression after 2 missed visits",
            )
        ),
    ],
)
def test_a_status_with_two_readings_is_refused(text):
    with pytest.raises(InputError, match=r"does 1 mean|unclear which|is not a status"):
        read(text)


def test_naming_a_status_keeps_its_key_or_warns_of_overruling_it():
    heading = "Death (1=Yes 2=No)"
    assert read(coded(heading, 1, 2), status=heading) == THREE_EVENTS
    heading = "Event (0=yes)"
    assert read(coded(heading, 0, 1), status=heading) == ({"": (1, 32)}, [("outcome", heading)])


@pytest.mark.parametrize(
    ("event", "censored"),
    [
        ("Death", "Not known to have died"),
        ("Death without documented progression", "No documented disease progression"),
        ("Event", "No progression or death"),
        ("No progression - died", "No death/progression"),
        ("Not progressed but died", "Neither progressed nor died"),
        ("Death, cause not recorded", "Progression not observed"),
        ("Died free of disease", "Free from progression"),
        ("DiseaseProgression", "NO_PROGRESSION"),
        ("Event", "Non-event"),
        ("Relapse", "Alive, no relapse"),
    ],
)
def test_a_denial_covers_its_clause(event, censored):
    assert read(coded("status", event, censored)) == THREE_EVENTS


@pytest.mark.parametrize(
    ("other", "arm"),
    [
        ("TRTA", "TRT01P"),
        ("Prior treatment", "Randomised group"),
        ("Age group", "Allocation"),
        ("Treatment received", "Treatment"),
        ("Actual arm", "Planned treatment"),
    ],
)
def test_the_arm_is_that_as_randomised(other, arm):
    text = f"{other},{arm},time,status|A,A,5,1|B,A,7,1|B,B,9,1|B,B,11,0"
    assert read(text) == ({"A": (2, 12), "B": (1, 20)}, [])


def test_rows_picked_by_the_arm_as_treated_stay_one_curve():
    data = content("TRTA,TRT01P,time,status|A,A,5,1|B,A,7,1|B,B,9,1|B,B,11,0")
    found = observe(RowsEvidence(kind="rows", file="a.csv", where={"TRTA": "B"}), lambda _: data)
    assert found.sample.times.tolist() == [7, 9, 11]
    assert "'TRT01P' may hold it" in found.doubts[0]


TTP = "time_to_progression,progression,time_to_death,death|3,1,9,1|5,0,5,0|"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("treatment,group,time,status|A,x,5,1|B,x,7,1|B,y,9,0", ("arm", "group")),
        ("id,time,status|1,5,1|2,7,0|Total,12,1", ("repeats", "id")),
        ("site,time,status|a,5,1|b,7,0|Median (all),6,1|Max,7,1", ("repeats", "site")),
        ("Study ID,time,status|1,5,1|1,5,1|2,9,1|3,4,0", ("repeats", "Study ID")),
        *((f"time,status,{w}|5,1,0.4|7,0,2", ("weights", w)) for w in ("Weighting", "ATT", "SMRW")),
        *((f"time,status,{f}|5,1,1|7,0,0", ("flag", f)) for f in ("ITTFN", "FASFN", "Randomised")),
        (TTP + "4,0,4,1", ("outcome", "time_to_progression")),
        (TTP + "2,0,4,1", ("outcome", "time_to_progression")),
        ("time_to_progression,progression|3,1|4,0", ("outcome", "time_to_progression")),
        ("pfs,pfs_event,os,os_event|3,1,9,1|4,0,4,1", ("outcome", "pfs")),
        ("pfs2,pfs2_event,os,os_event|3,1,9,1|4,0,4,0", ("outcome", "pfs2")),
        ("Time (28-day cycles),event|3,1|4,0", ("outcome", "Time (28-day cycles)")),
        ("end,status|43983,1|44197,0", ("outcome", "end")),
        ("time,n.risk,event|1,10,1|2,9,0", ("outcome", "n.risk")),
        (coded("Status (0=DOD, 1=NED)", 0, 1), ("outcome", "Status (0=DOD, 1=NED)")),
    ],
)
def test_what_would_change_the_answer_is_named(text, doubt):
    assert read(text)[1] == [doubt]


@pytest.mark.parametrize(
    "text",
    [
        "TRT01P,TRT01PN,TRTA,time,status|A,1,A,5,1|B,2,A,7,0|B,2,B,9,1",
        "surgery,IFN,time,status|Total,1,5,1|Partial,0,7,0|Total,0,8,1",
        "pfs,pfs_event,os,os_event|3,1,9,1|2,0,14,1",
        TTP + "4,1,4,1|2,0,14,1",
    ],
)
def test_an_ordinary_file_raises_no_doubt(text):
    assert read(text)[1] == []


def test_a_unit_may_be_a_letter_in_brackets():
    assert [unit_in(text) for text in ("PFS (d)", "OS [m]", "d")] == ["days", "months", None]


def first_exits(rows, unit="months"):
    data = content("pfs,pfs_event,os,os_event|" + rows)
    pfs, os = (
        observe(RowsEvidence(kind="rows", file="a.csv", unit=own), lambda _: data, endpoint)
        for endpoint, own in (("PFS", unit), ("OS", "months"))
    )
    found = transition_rows(pfs, os, True, "dead", False)
    return found.sample.events.tolist(), bool(found.doubts)


@pytest.mark.parametrize(
    ("rows", "unit", "deaths", "is_warned"),
    [
        # Days 119 and 210 are weeks 17 and 30, and months 3.91 and 6.90.
        ("13,1,9,1|17,1,3.91,1|30,1,6.90,1", "weeks", [False, True, True], False),
        # Day 122 is week 17 when rounded, and month 4.01.
        ("13,1,9,1|17,1,4.01,1|30,1,7.13,1", "weeks", [False, True, False], True),
        ("3.0,1,9.03,1|4.1,1,4.14,1|5.2,1,5.17,1", "months", [False, True, True], False),
        ("118,1,3.91,1|119,1,3.91,1|200,1,9.02,1", "days", [False, True, False], False),
        ("4.1,1,4.2,1|5.3,1,5.3,1|6.7,0,6.7,1", "months", [False, True, True], False),
    ],
)
def test_times_that_agree_within_their_rounding_are_one_death(rows, unit, deaths, is_warned):
    assert first_exits(rows, unit) == (deaths, is_warned)
