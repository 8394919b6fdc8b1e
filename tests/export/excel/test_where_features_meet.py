"""The workbook follows the engine where features meet, before and after an edit."""

from engine.export.files import export
from engine.workspace.workspace import Workspace
from tests.support.builders import one_off, weibull
from tests.support.invented_cases import invented
from tests.support.workbooks import assert_matches, sheet_rows, without_stored_values

MONTHLY = {"time/cycle": 1, "time/unit": "months", "time/horizon": 25}
AGE = ("Population: start age", "population/age", 75)
DYING = {"kind": "rate", "amount": 3000, "clock": "death", "end": 4, "arms": {"New": 1, "Old": 1}}
BY_STATE = {f"costs/Dying {s}": DYING | {"state": s} for s in ("progression_free", "progressed")}
BY_STATE["mortality/method"] = "added"
WANING = {"waning": {"method": "blend", "start": 0, "end": 2}}
EDITS = [
    ("wastage-off-ignored", {}, ("Newmab: dose", "costs/Newmab/dose", 5)),
    ("start-age-refits-cure", {}, AGE),
    ("stopping-count-km", {"mortality/method": "added"}, AGE),
    ("neutral-wrapper-moves-icer", {"arms/New/curves/OS/of/0": weibull(1, 20, 0.3)} | WANING, AGE),
    ("neutral-wrapper-moves-icer", {"arms/New/curves/OS/of/0": weibull(1, 20)} | WANING, AGE),
    ("pps-default-clock", BY_STATE, AGE),
    (
        "pps-default-clock",
        BY_STATE
        | {"health_states/progressed/clock": "state", "cure_point": {"time": 3, "share": 0.5}},
        ("Dying progressed: until", "costs/Dying progressed/end", 6.5),
    ),
    (
        "stop-ignored-own-duration",
        {"arms/New/stop/durations": ["Newmab"]},
        ("New: stopping rule, after", "arms/New/stop/time", 13),
    ),
    (
        "administration-twice",
        {"administration": "once_per_day", "costs/Pemetrexed/every": 2},
        ("Pemetrexed: administration", "costs/Pemetrexed/administration", 900),
    ),
    ("polynomial-explodes", {"arms/Old/curves/PFS/constant_before": 2}, AGE),
    (
        "exit-on-a-duration",
        {"mortality/method": "added", "arms/B/transitions/Ill/dead/rate": 0.1},
        AGE,
    ),
    (
        "one-cycle-state-mortality",
        {"arms/Old/transitions/Surgery/Well/probability": 0.5, "time/unit": "years"}
        | {
            "waning": {"method": "blend", "start": 0, "end": 2, "arms": ["Old"], "reference": "New"}
        },
        ("Waning: end", "waning/end", 1),
    ),
    (
        "probabilities-in-parts",
        {
            "arms/New/transitions/Well/Ill/then/probability": 0.5,
            "arms/New/transitions/Well/Ill/at": 1,
        },
        ("Well → Ill, New: joined at", "arms/New/transitions/Well/Ill/at", 1.5),
    ),
]


def exported(name, settings):
    variant = invented(name)
    test = {"costs/Test": one_off(100) | {"arms": {variant.model.intervention: 1}}}
    work = Workspace.open(variant.case).moved("Set", MONTHLY | test | settings)
    return work.current, export(work, ".xlsx", 5, 1)


def test_each_recalculates_to_the_engines_results_before_and_after_an_edit(libreoffice):
    books, variants = [], []
    for name, settings, (label, path, value) in EDITS:
        variant, data = exported(name, settings)
        rows = (row[0] for row in sheet_rows(data, "Inputs"))
        assert label in rows, name
        books += [without_stored_values(data, {}), without_stored_values(data, {label: value})]
        variants += [variant, variant.changed({path: value})]
    for rows, variant in zip(libreoffice(books), variants, strict=True):
        assert_matches(rows, variant)


def test_the_results_sheet_names_any_warning():
    rows = sheet_rows(exported("administration-twice", {})[1], "Results")
    assert any("Administration may be paid twice" in str(row[0]) for row in rows)


def test_an_edit_to_what_was_worked_out_on_export_hides_the_icer(libreoffice):
    _, shared = exported("administration-twice", {"administration": "once_per_day"})
    third = {"health_states/Late": {}, "utilities/Late": {"state": "Late", "utility": 0.4}}
    for arm in ("New", "Old"):
        third[f"arms/{arm}/transitions/progressed/Late"] = {"kind": "constant", "rate": 0.05}
        third[f"arms/{arm}/transitions/Late/dead"] = {"kind": "constant", "rate": 0.2}
    _, middle = exported("pps-default-clock", third | BY_STATE)
    books = [
        without_stored_values(shared, {"Pemetrexed: every": 2}),
        without_stored_values(middle, {"Late → Dead, New: rate": 0.3}),
    ]
    for rows in libreoffice(books):
        (icer,) = (row for row in rows if row[0] == "ICER" and row[1] == "Error in the inputs")
        assert "only by exporting again" in " ".join(icer)
