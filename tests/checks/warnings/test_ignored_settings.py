"""Settings that do less than they seem to say are named, and ordinary ones are not."""

from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.results import base_case
from engine.checks.findings import model_warnings
from engine.checks.warnings.ignored_settings import UNHEEDED
from engine.model.trace import trace_of
from tests.support.builders import censored, curves, fit, ratio, usual, usual_case, weibull
from tests.support.illness_death import illness_death

STOP = {"arms/New/stop": {"time": 6}}
PATHWAY = curves(weibull(1, 9), weibull(1, 20)) | {"compared": False}
HALVES = {"Own": {"weight": 0.5, "follows": "New"}, "Other": {"weight": 0.5, "follows": "Other"}}
TREE = {"arms/Other": PATHWAY, "arms/New/branches": HALVES}
SECOND = {"kind": "dosing", "amount": 900, "every": 1, "doses": 6, "arms": {"Old": 1}}
SECOND["state"] = "progressed"
RASH = {"cost": 500, "decrement": 0.1, "arms": {"New": 0.2}}


def later(*shares, **last):
    rows = [{"kind": "progression", "amount": 10, "arms": {"Old": share}} for share in shares]
    rows[-1] |= last
    return {f"costs/Later {i}": row for i, row in enumerate(rows)}


def visits(*states, **fields):
    use = dict.fromkeys(states, 1)
    return {"costs/Visits": {"kind": "resource", "amount": 9, "use": use} | fields}


def found_in(variant):
    return [c for finder in UNHEEDED for c in finder(trace_of(variant), "Old")]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (later(0.7, 0.6), "130% on Old"),
        (later(0.7, per="weeks"), "whole course"),
        (visits("progression_free", "on_treatment", "alive"), "added up"),
        (visits("alive", arms={"New": 1}, use_by_arm={"Old": {"alive": 2}}), "use for Old"),
        (visits("cured") | {"cure_point/time": 5}, "makes anyone cured"),
        ({"costs/Second": SECOND}, "counted on model time"),
        ({"adverse_events/Rash": RASH | {"state": "progressed"}}, "paid at entry"),
        (TREE | STOP | {"costs/Drug/arms/Other": 1}, "does not reach those who follow Other"),
        (TREE | {"arms/Other/branches": {"Died": {"weight": 1}}}, "none of its branches"),
        ({"health_states/progressed/start": 0.2}, "everyone starts"),
        ({"health_states/progressed/smr": 2}, "mortality ratio"),
        ({"cure_point": {"time": 5, "states": ["progressed"]}}, "not by states"),
        ({"cure_point/share": 0.3}, "has no time"),
        ({"ageing/multipliers": {65: 0.9}}, "only if"),
        ({"ageing/method": "table"}, "no multipliers"),
        ({"arms/New/curves/OS": ratio(1, arm="Old", steps={9: 2}, constant_after=6)}, "last step"),
    ],
)
def test_it_is_named(settings, words):
    (concern,) = found_in(usual(settings))
    assert words in concern.text
    if concern.fixes:
        assert not found_in(usual(settings).changed(concern.fixes[0].settings))


@pytest.mark.parametrize(
    "settings",
    [
        later(0.7, 0.31, 1),
        later(0.7, 0.6, category="Third line"),
        later(0.7, 0.6, trigger="stopping"),
        later(0.7, 0.6, start=12) | {"costs/Later 0/end": 12},
        visits("progression_free_on_treatment", "off_treatment", "progressed"),
        visits("cured") | {"cure_point": {"time": 5, "share": 0.5}},
        {"adverse_events/Rash": RASH | {"state": "on_treatment"}},
        TREE | STOP,
    ],
)
def test_an_ordinary_setting_is_not(settings):
    assert not found_in(usual(settings))


def test_transitions_from_a_later_cut_are_not_said_to_use_the_first():
    rng = np.random.default_rng(0)
    first = rng.exponential(8, 80)
    both = np.transpose([first, first + rng.exponential(9, 80)])
    text = "pfs,pfs_event,os,os_event\n" + "".join(f"{a},1,{b},1\n" for a, b in both)
    rows = {
        e.upper(): {"kind": "rows", "file": "wide.csv", "time": e, "status": f"{e}_event"}
        for e in ("pfs", "os")
    }
    moves = {
        "progression_free": {"progressed": fit("weibull")},
        "progressed": {"dead": PATHWAY["curves"]["OS"]},
    }
    settings = {"structure": "transitions", "arms/Old/transitions": moves}
    settings["arms/New/transitions"] = moves | {"progression_free": {"progressed": ratio(0.7)}}
    sets = {"Later": {"Old": rows}, "OS alone": {"Old": {"OS": rows["OS"]}}}
    group = {"evidence": {"Old": rows}, "evidence_sets": sets}
    variant = usual_case(settings, {"wide.csv": text.encode()}, subgroups={"All": group}).variant()

    def mixed(name):
        found = model_warnings(variant.changed({"evidence": name}), "Old")
        return [c.text for c in found if "different sets" in c.topic]

    assert not mixed("Later")
    assert "PFS" in mixed("OS alone")[0]


def test_rows_that_count_from_progression_are_not_taken_for_model_time():
    rng = np.random.default_rng(0)
    rows = censored(12 * rng.weibull(2, 100), rng, 40)
    variant = illness_death(
        fit("weibull"), rows, health_states__progressed__clock="model"
    ).variant()
    (concern,) = (c for c in model_warnings(variant, "Old") if "another clock" in c.topic)
    assert concern.is_serious
    fixed = variant.changed(concern.fixes[0].settings)
    assert base_case(fixed).arms[0].life_years == pytest.approx(1 + 0.886, rel=0.05)
    assert not found_in(fixed)
    assert not found_in(illness_death(fit("exponential"), rows).variant())
    assert not found_in(
        illness_death(
            fit("weibull"),
            replace(rows, entry=rows.times / 2),
            health_states__progressed__clock="model",
        ).variant()
    )
