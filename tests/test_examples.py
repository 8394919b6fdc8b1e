import numpy as np
import pytest

from engine.analysis.extrapolation import waning_anchor, with_waning
from engine.analysis.psa.sampling import Sampler
from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.case.case import Case
from engine.case.document import Document
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.case.validation import validate
from engine.model.plan import plan_of
from engine.model.trace import trace_of
from tests.support import published
from tests.support.builders import PEMBRO, reference


@pytest.mark.parametrize("example", published.EXAMPLES)
def test_published_figures(example):
    figures = list(example())
    assert figures
    assert [figure for figure in figures if not figure.agrees] == []


def test_fitting_the_case_studys_own_rows_gives_its_icers():
    data = load_case("endometrial").document.model_dump(mode="json", exclude_defaults=True)
    for subgroup in data["subgroups"].values():
        for curves in subgroup["evidence"].values():
            for endpoint, evidence in curves.items():
                where = {
                    "treatment" if key == "arm" else key: value
                    for key, value in evidence["where"].items()
                }
                curves[endpoint] = {"kind": "rows", "file": "rows.csv", "where": where}
    for name in ("Published-AIC", "Published-EAG"):
        for settings in data["scenarios"][name]["changes"][0]["subgroups"].values():
            settings.update(
                {path: {"kind": "fit", "model": spec["model"]} for path, spec in settings.items()}
            )
    case = Case(
        validate(Document, data), {"rows.csv": reference("endometrial_pseudo_ipd.csv").read_bytes()}
    )
    assert [f for f in published.endometrial(case) if "ICER" in f.name and not f.agrees] == []


@pytest.mark.parametrize(
    ("subgroup", "expected"),
    [
        ("pMMR", [(89, 290), (53, 293), (133, 292), (61, 295)]),
        ("dMMR", [(26, 112), (8, 112), (59, 113), (18, 113)]),
    ],
)
def test_the_bundled_reconstruction_has_the_trials_events_and_patients(subgroup, expected):
    variant = load_case("endometrial").variant(subgroup=subgroup)
    samples = [variant.observed(slot).sample for slot in variant.model.curves]
    assert [(sample.event_count, len(sample)) for sample in samples] == expected


def test_chemotherapy_pfs_overtakes_in_about_a_third_of_draws_before_waning():
    plan = plan_of(load_case("endometrial").variant("published-eag"))
    crossed = []
    for chunk in range(4):
        curves = plan.follow(Sampler(plan, 1).batch(chunk)[0]).curves.sources
        gap = curves[Slot("Chemotherapy", "PFS")].survival - curves[Slot(PEMBRO, "PFS")].survival
        crossed.extend(gap.max(axis=1) > 1e-6)
    assert np.mean(crossed) == pytest.approx(0.36, abs=0.03)


def test_myeloma_anchors_cliff_and_psa():
    variant = load_case("myeloma").variant("published")
    assert [waning_anchor(variant, e) for e in ("OS", "PFS")] == pytest.approx(
        [0.432, 0.381], abs=5e-4
    )
    naive = trace_of(with_waning(variant, "naive")).survival("Isavetinib", "OS")
    assert naive[60:62] == pytest.approx([0.4789, 0.4887], abs=5e-5)
    assert simulate(variant.changed({"decision/threshold": 50_000}), 2000, 1).probability() < 0.01


def test_car_t_one_off_losses_and_the_effect_of_the_cap():
    variant = load_case("car-t").variant("published")
    losses = [
        -sum(f.total() for f in flows if f.line.category == "One-off losses")
        for flows in trace_of(variant).flows.values()
    ]
    assert losses == pytest.approx([0.1620, 0.2075, 0.1082], abs=5e-5)
    infused = variant.changed(
        {
            "arms/Tisagenlecleucel/branches": {
                b: {"weight": float(b == "Infused"), "follows": "Tisagenlecleucel"}
                for b in variant.model.arms["Tisagenlecleucel"].branches
            }
        }
    )
    years = [
        base_case(infused.changed({"mortality/method": m})).arms[0].life_years_undiscounted
        for m in ("cap", "added")
    ]
    assert years == pytest.approx([30.5, 25.5], abs=0.05)


@pytest.mark.sampled(0)
def test_trastuzumab_over_100_000_draws():
    psa = simulate(load_case("trastuzumab").variant("published"), 100_000, 1)
    mean = psa.against()  # each within about three Monte Carlo errors of the difference of two runs
    assert mean.incremental_cost == pytest.approx(715_400, abs=3500)
    assert mean.incremental_qalys == pytest.approx(1.516, abs=0.006)
    assert psa.probability() == pytest.approx(0.031, abs=0.003)
    assert psa.evpi() == pytest.approx(3100, abs=350)
