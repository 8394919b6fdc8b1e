from dataclasses import replace

import numpy as np
import pytest

from engine.analysis import results
from engine.analysis.psa.simulation import simulate
from engine.case.files import example_names, load_case
from engine.checks.findings import model_warnings
from engine.checks.verification.black_box import run_checks
from engine.checks.warnings.implausible_results import psa_warnings
from engine.memory import cached, cached_longer
from engine.model import ledger, plan, run
from engine.model.grid import TimeGrid
from engine.model.structures.partitioned import Partitioned
from tests.support.builders import PEMBRO, exponential, simple, supplied


@pytest.mark.parametrize("name", example_names())
def test_the_examples_pass_every_check(name):
    case = load_case(name)
    for variant in (case.variant(s, g) for s in case.scenarios for g in case.subgroups):
        count = 11 if variant.model.has_transitions else 10
        assert [check.outcome for check in run_checks(variant)] == ["passed"] * count


@pytest.fixture
def breaking(monkeypatch):
    """Results of a broken model must not be remembered."""

    def forget():
        cached.forget()
        cached_longer.forget()

    forget()
    yield monkeypatch
    forget()


def break_lines(patch, outcome, change):
    def lines_of(*arguments):
        return [
            change(line) if line.outcome == outcome else line
            for line in ledger.lines_of(*arguments)
        ]

    patch.setattr(plan, "lines_of", lines_of)


def scaled(line, factor, added=0):
    return replace(line, amount=lambda batch: factor * line.amount(batch) + added)


def break_totals(patch):
    patch.setattr(
        results,
        "run_batch",
        lambda *a: replace(t := run.run_batch(*a), list_cost=1.01 * t.list_cost),
    )


def break_caps(patch):
    cap = Partitioned._cap
    patch.setattr(
        Partitioned, "_cap", lambda self, kind, slot, by, _=True: cap(self, kind, slot, by, False)
    )


def double_the_dose_interval(patch):
    doses = TimeGrid.doses
    patch.setattr(
        TimeGrid, "doses", lambda grid, a, b, gap, *rest: doses(grid, a, b, 2 * gap, *rest)
    )


def double_the_discount_rate(patch):
    rate = plan.Plan.rate
    patch.setattr(plan.Plan, "rate", lambda self, line: 2 * rate(self, line))


def drop(patch, item):
    patch.setattr(plan, "lines_of", lambda *a: [x for x in ledger.lines_of(*a) if x.item != item])


@pytest.mark.parametrize(
    ("check", "fault"),
    [
        (
            "every utility at 1",
            lambda patch: break_lines(patch, "qalys", lambda line: scaled(line, 0.999)),
        ),
        (
            "every price at 0",
            lambda patch: break_lines(patch, "cost", lambda line: scaled(line, 1, added=5)),
        ),
        (
            "Halving",
            lambda patch: break_lines(
                patch,
                "cost",
                lambda line: replace(line, amount=lambda b: np.minimum(line.amount(b), 30_000)),
            ),
        ),
        ("no discounting", lambda patch: patch.setattr(plan.Plan, "rate", lambda *_: 0.035)),
        (
            "identical",
            lambda patch: break_lines(
                patch, "qalys", lambda line: scaled(line, 1.01 if line.pathway == "New" else 1)
            ),
        ),
        ("breakdowns", break_totals),
        ("No state is negative", break_caps),
        ("each cost equals", double_the_dose_interval),
        ("each cost equals", lambda patch: drop(patch, "Swab")),
        ("annuity", double_the_discount_rate),
        ("QALY loss", lambda patch: drop(patch, "Rash")),
    ],
)
def test_each_check_fails_on_a_model_broken_for_it(breaking, check, fault):
    swab = {"kind": "dosing", "amount": 2, "every": 1, "doses": 6, "arms": {"Old": 1}}
    rash = {"decrement": 0.1, "days": 3, "arms": {"New": 0.1}}
    variant = simple(
        {"arms/Old/curves/PFS": exponential(13), "costs/Swab": swab, "losses/Rash": rash}
    )
    fault(breaking)
    (outcome,) = (found.outcome for found in run_checks(variant) if check in found.name)
    assert outcome == "failed"


SOUND = {
    "mortality": {},
    "ageing": {},
    "waning/method": "blend",
    "population/age": 50,
    "utilities/Ill/utility": 0.2,
}
LONG = {"arms/New/curves/OS": supplied("loglogistic", shape=1.5, scale=24), "waning/method": "none"}


def topics(variant):
    return {
        concern.topic: concern for concern in model_warnings(variant, variant.model.comparators[0])
    }


def test_a_sound_case_raises_no_warning():
    assert topics(simple(SOUND)) == {}
    assert (
        psa_warnings(
            simulate(simple(SOUND | {"costs/Drug/amount": {"value": 9, "se": 1}}), 500, 1), "Old"
        )
        == []
    )


@pytest.mark.parametrize(
    ("topic", "settings"),
    [
        (
            "Hazard below the general population's",
            LONG | {"mortality/method": "none", "population/age": 80},
        ),
        ("Utility above the general population's", {"utilities/Well/utility": 0.95}),
        (
            "Utility above the general population's",
            LONG | {"ageing/method": "none", "utilities/Well/utility": 0.85},
        ),
        (
            "Curves cross",
            {
                "arms/Old/curves/OS": supplied("weibull", shape=2, scale=22),
                "arms/Old/curves/PFS": exponential(1),
            },
        ),
        ("Survivors at the horizon", {"time/horizon": 5}),
        ("Benefit never wanes", {"waning/method": "none"}),
    ],
)
def test_a_warning_is_raised_and_its_fix_removes_it(topic, settings):
    variant = simple(SOUND | settings)
    assert topic not in topics(variant.changed(topics(variant)[topic].fixes[0].settings))


def test_warnings_that_no_setting_fixes():
    assert "Curves cross" in topics(simple(SOUND | {"arms/Old/curves/PFS": exponential(13)}))
    assert "Most of the gain comes after progression" in topics(
        simple(SOUND | {"arms/New/curves/PFS": exponential(6)})
    )
    eag = load_case("endometrial").variant("eag")
    doubtful = eag.changed(
        {f"arms/{PEMBRO}/curves/OS": {"kind": "fit", "model": "mixture_cure_lognormal"}}
    )
    assert ["A doubtful fit is in use" in topics(variant) for variant in (eag, doubtful)] == [
        False,
        True,
    ]
    skewed = simple({"arms/New/curves/OS": exponential(24) | {"covariance": [[1.0]]}})
    assert "above the base case" in psa_warnings(simulate(skewed, 1000, 1), "Old")[0].text


@pytest.mark.parametrize(
    ("method", "week", "warns"),
    [("blend", 36, True), ("blend", 37, False), ("chain", 37, True), ("chain", 38, False)],
)
def test_waning_that_reads_a_kaplan_meier_piece_is_warned_of(method, week, warns):
    waning = {"method": method, "start": week, "end": 260, "unit": "weeks"}
    variant = load_case("endometrial").variant("company").changed({"waning": waning})  # cut at 37
    assert any("Kaplan-Meier" in c.topic for c in model_warnings(variant, "Chemotherapy")) == warns
