"""Curves that are made of others, as live formulas."""

import pytest

from engine.export.files import export
from engine.workspace.workspace import Workspace
from tests.support.builders import KAPLAN_MEIER, fit, mean_of, ratio, sample_of, splice, with_rows
from tests.support.composed_curves import AS_OLD, CURED, LONG_TAIL, TRIAL, polynomial
from tests.support.workbooks import assert_matches, sheet_rows, without_stored_values

NEW, OLD = "arms/New/curves", "arms/Old/curves"
EVERY_KIND = {
    "time": {"cycle": 3, "horizon": 25},
    "population/age": 72,
    "waning": {"method": "blend", "start": 2, "end": 6, "remaining": 0.4},
    f"{OLD}/OS": splice(KAPLAN_MEIER, splice(LONG_TAIL, CURED, 70), 30),
    f"{NEW}/OS": mean_of(ratio(0.9) | {"steps": {6: 0.6, 20: 0.7}}, CURED, weights=[3, 1]),
    f"{OLD}/PFS": splice(ratio(2, base=KAPLAN_MEIER), {"kind": "window", "start": 6}, 12),
    f"{NEW}/PFS": polynomial([-0.5, -0.5], [-0.4, 0.1, -0.2], constant_after=38),
    f"{OLD}/TOT": KAPLAN_MEIER,
    f"{NEW}/TOT": {"kind": "bounded", "curve": fit("gompertz"), "floor": AS_OLD}
    | {"ceiling": ratio(1.2, endpoint="PFS")},
}
EDITS = {
    "OS, Old: joined at": (f"{OLD}/OS/at", 41),
    "OS, Old: second part, joined at": (f"{OLD}/OS/then/at", 25),
    "OS, New: weight of part 1": (f"{NEW}/OS/weights/0", 0.5),
    "OS, New: part 1, hazard ratio after month 6": (f"{NEW}/OS/of/0/steps/6", 0.3),
    "PFS, New: fractional polynomial, coefficient d1": (
        f"{NEW}/PFS/polynomial/coefficients/1",
        0.3,
    ),
    "PFS, New: ratio constant after": (f"{NEW}/PFS/constant_after", 5),
    "Waning: share of the effect that stays": ("waning/remaining", 0.1),
}


def workspace(settings):
    ended = sample_of([2, 5, 7, 11, 16], [1, 0, 1, 1, 1])
    samples = {("Old", "OS"): TRIAL, ("Old", "PFS"): TRIAL, ("New", "TOT"): TRIAL.scaled(0.2)}
    return Workspace.open(with_rows(EVERY_KIND | settings, samples | {("Old", "TOT"): ended}).case)


@pytest.mark.parametrize("method", ["added", "cap", "none"])
def test_every_kind_is_written_to_the_engines_results_whatever_the_mortality(method):
    work = workspace({"mortality/method": method, f"{NEW}/TOT/scale": "hazard"})
    assert_matches(sheet_rows(export(work, ".xlsx", 5, 1), "Results"), work.current)


def test_joins_weights_steps_and_coefficients_are_live(libreoffice):
    work = workspace({})
    data = export(work, ".xlsx", 5, 1)
    moved = {label: value for label, (_, value) in EDITS.items()} | {
        "OS, New: part 1: step 2 at": 9
    }
    books = [without_stored_values(data, e) for e in ({}, moved, {"OS, Old: joined at": 60})]
    as_exported, edited, past_the_data = libreoffice(books)
    assert_matches(as_exported, work.current)
    settings = dict(EDITS.values()) | {f"{NEW}/OS/of/0/steps": {6: 0.3, 9: 0.7}}
    assert_matches(edited, work.current.changed(settings))
    assert "the join must be within the data" in str(past_the_data)
