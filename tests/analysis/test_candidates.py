import pytest

from engine.analysis.candidates import GROUPS, candidates, choosing, each_result
from engine.analysis.extrapolation import qaly_split, treatment_stops
from engine.analysis.results import base_case
from engine.case.files import load_case
from engine.case.schema.model import Slot
from engine.survival import fitting
from tests.support.builders import PEMBRO


@pytest.mark.sampled(0)
def test_each_candidates_icer_is_what_choosing_it_gives():
    variant, slot = load_case("endometrial").variant("eag"), Slot(PEMBRO, "OS")
    options = candidates(variant, slot, list(GROUPS))
    assert len(options) == 33
    for option, result in zip(options, each_result(variant, slot, options, None), strict=True):
        assert result.nmb == pytest.approx(
            base_case(variant.changed(choosing(slot, option.spec))).against().nmb
        )


def test_moving_a_lever_never_refits(monkeypatch):
    variant = load_case("endometrial").variant("company")
    before = base_case(variant).against().icer
    monkeypatch.delattr(fitting, "_estimate")
    moved = variant.changed(
        {"waning/method": "blend", "population/age": 70.123, "time/horizon": 21}
    )
    assert base_case(moved).against().icer > before


def test_the_extrapolated_share_is_what_stopping_the_model_at_the_end_of_the_data_leaves_out():
    variant = load_case("endometrial").variant("eag")
    months = max(variant.observed(slot).sample.last_time for slot in variant.model.curves)
    observed, whole = (
        base_case(v).against().incremental_qalys
        for v in (variant.changed({"time/horizon": months / 12}), variant)
    )
    assert qaly_split(variant, "Chemotherapy").extrapolated_share == pytest.approx(
        1 - observed / whole, abs=1e-4
    )
    assert treatment_stops(variant) == pytest.approx(102 / 52)
