"""Life tables in the shapes and measures in which they are published."""

from math import exp

import pytest

from engine.checks.warnings.evidence import data_warnings
from engine.errors import InputError
from engine.intake.formats.raw_table import read_table
from engine.intake.population.life_tables import read_age_table
from engine.workspace.workspace import Workspace
from tests.support.app_pages import opened, widget
from tests.support.builders import usual_case
from tests.support.intake_files import content

LONG = "age,sex,qx|60,male,0.01|60,female,0.007|70,male,0.025|70,female,0.0175"
YEARS = "Death rates (period 1x1)|Year,Age,Female,Male,Total|"
YEARS += "2019,60,0.02,0.03,0.02|2019,61,0.3,0.6,0.4|2020,60,0.007,0.01,0.0085|2020,61,0.35,0.5,0.4"


def read(text):
    return read_age_table(read_table("life.csv", content(text)))


@pytest.mark.parametrize(
    "text",
    [
        "age,sex,qx|60,male,0.01|60,female,0.007|61,male,0.5|61,female,0.35",
        "Sex,Age,mx,q(x),lx|F,61+,9,0.35,1|F,60,9,0.007,2|M,60,9,0.01,3|M,61+,9,0.5,4|All,60,9,1,5",
        "age,male_mx,male_qx,female_mx,female_qx|60,9,0.01,9,0.007|61,9,0.5,9,0.35",
        "Females,,Males|age,qx,qx|60,0.007,0.01|61,0.35,0.5",
        "Mortality rates (qx) per 100 000|age,male,female|60,1000,700|61,50000,35000",
    ],
)
def test_probabilities_in_any_layout(text):
    table = read(text)
    assert (table.ages.tolist(), table.doubts) == ([60, 61], ())
    assert table.values.tolist() == [[0.01, 0.5], [0.007, 0.35]]


@pytest.mark.parametrize(
    "text",
    [
        "Death rates (period 1x1)|Year,Age,Female,Male,Total|2020,100,0.35,0.5,0.4|2020,110+,1,2,1",
        "age,sex,mx|100,m,0.5|100,f,0.35|110,m,2|110,f,1",
        "age,male hazard,female hazard|100,0.5,0.35|110,2,1",
        "age,mx,mx|100,0.5,0.35|110,2,1",
        "Deaths per 1000 person-years|age,male,female|100,500,350|110,2000,1000",
    ],
)
def test_central_rates_become_probabilities(text):
    table = read(text)
    assert table.values[0] == pytest.approx([0.39347, 0.86466], abs=1e-5)
    assert not table.doubts


def test_an_abridged_tables_probabilities_are_spread_over_their_years():
    table = read("age,male nqx,female nqx|60,0.19,0.36|62,1,1")
    assert table.values[:, 0] == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,sex,qx|60,1,0.1|60,2,0.1", "'1' is not a sex"),
        ("age,sex,qx|60,m,0.1|61,m,0.1", "no rows for females"),
        ("age,sex,qx|60,m,0.1|61,m,0.1|60,f,0.1", "age 61 for only one sex"),
        ("age,sex,lx,ex|60,m,9,20|60,f,9,22", "needs columns headed"),
        ("age,male,female|60,0.1,0.1|60,0.2,0.2", "row 3, .* appears twice"),
        ("age,male,female|90,0.1,0.1|91,0.2,0.2|181,0.3,0.3", "row 4, .* is a total"),
        (YEARS, "a table for each value of 'Year'"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [(LONG, "skips some ages"), ("age,sex,rate|60,m,0.01|60,f,0.007", "central death rates")],
)
def test_a_case_reads_an_unclear_table_as_probabilities_and_warns(text, doubt):
    variant = usual_case({"mortality/table": "life.csv"}, {"life.csv": content(text)}).variant()
    assert variant.life_table.values[0, 0] == 0.01
    (warning,) = data_warnings(variant)
    assert doubt in warning


@pytest.mark.parametrize(
    ("text", "answer", "age", "expected"),
    [
        (LONG, ("radio", "Its values are", "probability"), 65, 0.01),
        (LONG, ("radio", "Its values are", "interval"), 65, 1 - 0.99**0.1),
        (YEARS, ("selectbox", "Year", "2020"), 61, 1 - exp(-0.5)),
    ],
)
def test_the_page_asks_and_then_uses_the_table(text, answer, age, expected):
    app = opened(Workspace.open(usual_case()), "inputs")

    def run(_):
        app.session_state["tab-inputs"] = "Life table and norms"
        assert not app.run().exception

    run(None)
    run(app.text_area[0].set_value(content(text).decode()))
    assert "Use this table" not in [button.label for button in app.button]
    kind, label, value = answer
    run(widget(getattr(app, kind), label).set_value(value))
    run(widget(app.button, "Use this table").click())
    variant = app.session_state["session"].work.current
    assert variant.life_table.values[0, age - 60] == pytest.approx(expected)
    assert not data_warnings(variant)
