import numpy as np
import pytest
from scipy import stats

from engine.analysis.candidates import choosing
from engine.analysis.psa.simulation import simulate
from engine.analysis.results import base_case
from engine.analysis.sensitivity import curve_sweep
from engine.analysis.sensitivity.heat_map import heat_map
from engine.analysis.sensitivity.tipping_point import tipping_point
from engine.analysis.sensitivity.tornado import tornado
from engine.analysis.sensitivity.varying import inputs, vary, with_companions, with_every_control
from engine.analysis.value_of_information import discounted_population, evppi, partial_values
from engine.case.files import load_case
from engine.errors import InputError
from engine.report.uncertainty.tornado import tornado_chart
from engine.workspace.editing.case_edits import with_bounds
from engine.workspace.workspace import Workspace
from tests.support.builders import PEMBRO, discounted_years, exponential, simple


def at_values(variant, values):
    """The variant that one row of a sweep stands for."""
    moved = with_companions(variant.model, {path: np.array([x]) for path, x in values.items()})
    return variant.changed({path: float(column[0]) for path, column in moved.items()})


def normal_cost(value, se):
    return {
        "kind": "one_off",
        "amount": {"value": value, "se": se, "distribution": "normal"},
        "arms": {"New": 1},
    }


def test_a_tornado_bar_spans_the_inputs_interval():
    variant = simple(
        {
            "costs/A": normal_cost(5000, 1000),
            "arms/New/curves/OS": exponential(24) | {"covariance": [[0.01]]},
        }
    )
    curve, cost = tornado(variant)
    assert cost.width == pytest.approx(2 * 1959.964)
    longer, shorter = (discounted_years(24 * np.exp(z)) for z in (0.196, -0.196))
    assert curve.width == pytest.approx(35_000 * 0.5 * (longer - shorter), rel=0.08)


def test_a_bar_that_leaves_its_quadrant_puts_the_tornado_on_net_benefit_and_is_kept():
    rival = {"kind": "one_off", "amount": {"value": 45_000, "se": 9000}, "arms": {"Old": 1}}
    variant = simple({"costs/Rival": rival, "costs/A": normal_cost(500, 10)})
    chart = tornado_chart(variant, tornado(variant), "Old", prefer_icer=True)
    assert (chart.x.title, len(chart.y.categories)) == ("Net monetary benefit", 2)


@pytest.mark.parametrize(("name", "discount"), [("myeloma", 0.66), ("car-t", 0.25)])
@pytest.mark.sampled(1)
def test_rerunning_at_any_tipping_point_gives_zero_net_benefit(name, discount):
    variant = load_case(name).variant()
    variant = with_every_control(variant.changed({f"discounts/{variant.model.product}": discount}))
    points = [
        tipping_point(variant, path)
        for path in inputs(variant.model)
        if not path.endswith(("/start", "/end")) or "waning" in path
    ]
    found = [point for point in points if point.value is not None and not point.is_jump]
    assert 10 < len(found) < len(points)
    for point in found:
        rerun = base_case(at_values(variant, {point.number.path: point.value})).against()
        assert rerun.nmb == pytest.approx(0, abs=0.5), point.number.path


def test_a_tipping_point_inside_a_jump_says_so():
    dosing = {
        "kind": "dosing",
        "amount": 20_000,
        "every": 1,
        "doses": 1,
        "wastage": True,
        "dose": 0.5,
        "arms": {"New": 1},
    }
    point = tipping_point(
        simple({"costs/Drug/amount": 0, "costs/Vials": dosing}), "costs/Vials/dose"
    )
    assert (point.value, point.is_jump) == (pytest.approx(1), True)


@pytest.mark.parametrize(
    "other", [("discounts/Isavetinib", 0, 1), ("time/horizon", 60, 300), ("waning/end", 0, 150)]
)
def test_each_cell_of_a_heat_map_is_an_ordinary_run(other):
    variant = with_every_control(load_case("myeloma").variant())
    grid = heat_map(variant, [("waning/start", 0, 150), other], size=4)
    for y, row in zip(grid.y_values, grid.cells(None), strict=True):
        for x, cell in zip(grid.x_values, row, strict=True):
            if other[0] == "waning/end" and x > y:
                assert cell is None
            else:
                assert cell.nmb == pytest.approx(
                    base_case(at_values(variant, {"waning/start": x, other[0]: y})).against().nmb
                )


def normal_loss(mean, sd):
    return sd * stats.norm.pdf(mean / sd) - abs(mean) * stats.norm.sf(abs(mean) / sd)


def test_evpi_and_evppi_match_the_linear_normal_closed_form():
    settings = {
        "costs/Drug/amount": 0,
        "costs/A": normal_cost(20_000, 3000),
        "costs/B": normal_cost(10_000, 2000),
    }
    variant = simple(settings | {"time/unit": "months"})
    psa, mean = simulate(variant, 20_000, 1), base_case(variant).against().nmb
    values = {value.name: value.evppi for value in partial_values(psa)}
    both = normal_loss(mean, np.hypot(3000, 2000))
    assert psa.evpi() == pytest.approx(both, rel=0.04)
    expected = {
        "Costs": both,
        "costs/A/amount": normal_loss(mean, 3000),
        "costs/B/amount": normal_loss(mean, 2000),
    }
    assert values == pytest.approx(expected, rel=0.07)


def test_evppi_sees_a_curved_effect_and_gives_noise_no_value():
    x, noise, irrelevant = np.random.default_rng(0).normal(size=(3, 10_000, 1))
    benefit = np.hstack([0 * x, x**2 - 1 + noise])
    assert evppi(x, benefit) == pytest.approx(2 * stats.norm.pdf(1), rel=0.05)
    assert evppi(irrelevant, benefit) == pytest.approx(0, abs=1e-9)


def test_the_population_is_discounted_from_its_second_year():
    assert discounted_population(100, 3, 0.25) == pytest.approx(244)


def test_the_sweep_runs_every_plausible_combination_and_obeys_clinical_bounds():
    work = Workspace.open(load_case("endometrial"))
    found = curve_sweep.sweep(work.current, 1)
    assert len(found.results.cost) == found.possible > 1
    last = {
        path: spec
        for slot, menu in found.menus.items()
        for path, spec in choosing(slot, menu[-1].spec).items()
    }
    assert found.results.at(-1).nmb == pytest.approx(
        base_case(work.current.changed(last)).against().nmb
    )

    bound = {"arm": PEMBRO, "endpoint": "OS", "year": 10, "low": 0.1, "high": 0.15}
    menu = curve_sweep.plausible(with_bounds(work, [bound]).current, list(found.menus)[1], 30)
    assert 0 < len(menu) < 16
    assert all(0.1 <= option.source.survival(np.array([10.0]))[0] <= 0.15 for option in menu)
    with pytest.raises(InputError, match="is plausible"):
        curve_sweep.sweep(with_bounds(work, [bound | {"low": 0.9, "high": 1}]).current, 30)


def test_a_windows_linked_edges_move_together():
    edge = {"value": 2, "low": 1, "high": 3, "linked": "Waning"}
    (swing,) = tornado(simple({"waning": {"method": "blend", "start": edge, "end": edge}}))
    rerun = base_case(simple({"waning": {"method": "blend", "start": 1, "end": 1}}))
    assert swing.low.icer == pytest.approx(rerun.against().icer)


def test_varying_the_smr_refits_an_excess_hazard():
    excess = {"kind": "fit", "model": "weibull", "excess": True}
    variant = load_case("endometrial").variant().changed({f"arms/{PEMBRO}/curves/OS": excess})
    rerun = base_case(variant.changed({"mortality/smr": 2})).against()
    assert vary(variant, {"mortality/smr": np.array([2.0])}).at(0).nmb == pytest.approx(rerun.nmb)
