import numpy as np
import pytest

from engine.analysis.recurrence import recurrence, solve, stay_probability
from engine.case.recurrence import melanoma, with_registry
from engine.errors import InputError
from engine.intake.formats.raw_table import read_table
from engine.report.survival.recurrence import registry_table


def chain(stay, to_distant, survives_distant=0.95, months=900):
    """Survival from each state, by powers of the transition matrix."""
    matrix = np.array([[stay, to_distant], [0, survives_distant]])
    return np.array([np.linalg.matrix_power(matrix, k).sum(axis=1) for k in range(months + 1)]).T


def test_the_posters_exact_check():
    assert stay_probability(144.7, 468) == pytest.approx(0.9934, abs=5e-5)


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("stay", [0.9, 0.97, 0.99])
def test_known_probabilities_are_recovered_when_nobody_dies_straight_from_the_state(stay, relative):
    local, distant = chain(stay, 1 - stay, months=300 if stay < 0.95 else 900)
    for found in solve(local, distant, np.trapezoid(local - distant), relative=relative):
        assert (found.stay, found.to_distant) == pytest.approx((stay, 1 - stay), rel=0.01)


def test_only_the_joint_fit_is_right_when_some_do():
    local, distant = chain(0.97, 0.02)
    two_step, joint = solve(local, distant, np.trapezoid(local - distant))
    assert (joint.stay, joint.to_distant, joint.bound) == (
        pytest.approx(0.97),
        pytest.approx(0.02, rel=1e-4),
        "none",
    )
    assert abs(two_step.to_distant - 0.02) > 0.005


def test_a_bound_that_cannot_be_met_is_said():
    local, distant = chain(0.99, 0.01)
    with pytest.raises(InputError, match="background mortality alone"):
        solve(local, distant, np.trapezoid(local - distant), floor=0.02)


def test_distant_survival_above_locoregional_is_refused():
    with pytest.raises(InputError, match="In year 1, distant survival is above"):
        melanoma().changed(distant={"survival": [1, 1, 1, 1, 1], "cohort": 5})


def test_the_posters_objective_drives_the_split_to_its_bound_as_on_the_poster():
    sheet = melanoma().changed(objective="relative", background_bound=False)
    found = recurrence(sheet, sheet.analyses[0]).two_step
    assert (found.bound, found.stay + found.to_distant) == ("upper", pytest.approx(1))


def test_the_tables_download_is_its_own_template():
    loaded = with_registry(
        melanoma(), read_table("registry.csv", registry_table(melanoma()).to_csv())
    )
    assert loaded.stages()[0].survival == pytest.approx(melanoma().stages()[0].survival)
    assert not loaded.assumed


def test_year_headings_are_read_in_any_order_or_questioned():
    text = (
        "Stage,5 years,Year 0.5,Share,Cohort "
        "size\nLocalised,99,100,7,70\nRegional,70,95,1,10\nDistant,30,70,,50"
    )
    assert with_registry(melanoma(), read_table("a.csv", text.encode())).years == (0.5, 5)
    with pytest.raises(InputError, match="which year is the column"):
        with_registry(
            melanoma(), read_table("a.csv", text.replace("5 years", "Year 5 (2021)").encode())
        )
