from itertools import permutations

import numpy as np
import pytest

from engine.analysis.psa.simulation import simulate
from engine.analysis.results import Comparison, base_case, fully_incremental
from engine.analysis.severity import Severity, population_qalys
from engine.case.files import load_case
from engine.intake.formats.raw_table import read_table
from engine.intake.population import life_tables
from engine.wording.money import Money
from tests.support.builders import reference, simple


@pytest.mark.parametrize(
    ("cost", "qalys", "text"),
    [
        (100, 2, "£50"),
        (-100, 2, "Dominant"),
        (100, -2, "Dominated"),
        (-100, -2, "£50 saved per QALY lost"),
        (0, 0, "No difference"),
        (100, 0, "Dominated"),
    ],
)
def test_no_icer_is_a_bare_negative_number(cost, qalys, text):
    assert Money("£").icer(Comparison("Old", cost, qalys, 30_000)) == text


def standings(arms):
    return {
        arm.name: (arm.standing, arm.against and arm.against.icer)
        for arm in fully_incremental(arms, 30_000)
    }


def test_equal_qalys_cause_no_division_by_zero_in_any_order():
    arms = [("A", 163_771.0, 6.48273), ("B", 164_848.7, 6.52861), ("C", 163_765.1, 6.52861)]
    for order in permutations(arms):
        assert standings(order) == {
            "A": ("dominated", None),
            "B": ("dominated", None),
            "C": ("frontier", None),
        }


def test_extended_dominance():
    found = standings([("A", 0, 0), ("B", 50, 1), ("C", 60, 3), ("D", 160, 4)])
    assert found == {
        "A": ("frontier", None),
        "B": ("extendedly dominated", None),
        "C": ("frontier", 20),
        "D": ("frontier", 100),
    }


@pytest.mark.parametrize(
    ("threshold", "winner"),
    [(30_000, "Salvage chemotherapy"), (45_000, "Blinatumomab"), (70_000, "Tisagenlecleucel")],
)
def test_the_order_of_arms_does_not_change_the_winner(threshold, winner):
    variant = load_case("car-t").variant().changed({"decision/threshold": threshold})
    chances = []
    for each in (variant, variant.changed({"arms": dict(reversed(variant.raw["arms"].items()))})):
        arms, (chance, leader) = (
            each.model.compared_arms,
            simulate(each, 300, 1).acceptability(np.array([threshold])),
        )
        assert base_case(each).best_arm == arms[leader[0]] == winner
        chances.append(dict(zip(arms, chance[0], strict=True)))
    assert chances[0] == pytest.approx(chances[1])


@pytest.mark.parametrize(
    ("norms", "expected"), [("3L", (23.767, 12.699, 9.154)), ("5L", (24.206, 13.483, 9.881))]
)
def test_population_qalys(norms, expected):
    tables = [
        life_tables.bundled(name)
        for name in (life_tables.LIFE_TABLES["England"], life_tables.NORMS[norms])
    ]
    assert [population_qalys(*tables, age, 0.5) for age in (12, 60.9, 70)] == pytest.approx(
        expected, abs=5e-4
    )


def test_the_ons_workbook_gives_the_public_calculators_figure():
    sheet = read_table(
        "ons.xlsx", reference("ons_national_life_tables_england.xlsx").read_bytes(), "2017-2019"
    )
    norms = life_tables.bundled(life_tables.NORMS["3L"])
    assert population_qalys(life_tables.read_age_table(sheet), norms, 60, 0.5) == pytest.approx(
        12.705, abs=5e-4
    )


@pytest.mark.parametrize(
    ("expected", "qalys", "weight", "to_next"),
    [
        (20, 8.01, 1, 0.01),
        (20, 8, 1.2, 6),
        (24, 6, 1.7, None),
        (10, 1.5, 1.2, 1),
        (10, 0.5, 1.7, None),
        (0.7, 0.105, 1.2, 0.07),
    ],
)
def test_a_shortfall_on_a_boundary_takes_the_higher_weight(expected, qalys, weight, to_next):
    severity = Severity(expected, qalys)
    assert (severity.weight, severity.to_next_band) == (weight, pytest.approx(to_next))


def test_the_weight_changes_results_only_when_switched_on():
    shown, applied = (
        base_case(simple({"decision/severity": mode})) for mode in ("shown", "applied")
    )
    assert shown.severity["Old"].weight == 1.2
    assert shown.against().icer == pytest.approx(1.2 * applied.against().icer)
    assert shown.against().incremental_qalys == applied.against().incremental_qalys
