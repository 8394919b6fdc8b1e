import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.input_tables.cells import TableColumn
from engine.units import UNITS

ARMS = ["A", "A, then B", "HER2+"]
COLUMNS = {
    **{kind: TableColumn("", "", kind) for kind in ("number", "share", "fraction", "flag", "text")},
    **{sign: TableColumn("", "", "money", currency=sign) for sign in ("£", "€", "INR")},
    "unit": TableColumn("", "", "choice", {unit.capitalize(): unit for unit in UNITS}),
    "state": TableColumn("", "", "choice", {"Progression-free": "first", "Progressed": "second"}),
    "arms": TableColumn("", "", "choices", {arm: arm for arm in ARMS}),
}


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("share", "12.5%", 12.5),
        ("share", "12,5 %", 12.5),
        ("share", "12.5", 12.5),
        ("share", "0.5%", 0.5),
        ("share", "0", 0),
        ("£", " £205.00 ", 205),
        ("£", "£1,850", 1850),
        ("£", "1,850", 1850),
        ("£", "£1.850", 1.85),
        ("£", "-£5", -5),
        ("€", "1.850,50 €", 1850.5),
        ("INR", "INR 1,20,000", 120_000),
        ("number", "1\u00a0850", 1850),
        ("number", "1.850", 1.85),
        ("number", "1.2E-03", 0.0012),
        ("number", "−0.5", -0.5),
        ("fraction", "78.1%", 0.781),
        ("fraction", "0.781", 0.781),
        ("flag", "TRUE", True),
        ("flag", "no", False),
        ("unit", "weeks", "Weeks"),
        ("unit", "Per week", "Weeks"),
        ("state", "progression free", "Progression-free"),
        ("arms", "a, then b; her2+, A", ["A, then B", "HER2+", "A"]),
        ("text", "007", "007"),
        ("number", " ", None),
    ],
)
def test_a_cell_is_read_as_it_was_meant(column, cell, value):
    assert COLUMNS[column].read(cell) == value


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("share", "0.125", "0.125% or 12.5%"),
        ("share", "1", "1% or 100%"),
        ("share", "£12", "a percentage"),
        ("share", "<1%", "a percentage"),
        ("fraction", "10", "10% or 1000%"),
        ("number", "1,850", "1850 or 1.8500"),
        ("€", "€1.850", "1850 or 1.8500"),
        ("£", "$205", "an amount in £"),
        ("£", "12%", "an amount in £"),
        ("£", "(205)", "an amount in £"),
        ("number", "12%", "a plain number"),
        ("number", "3 weeks", "a plain number"),
        ("number", "0.78 (0.02)", "a plain number"),
        ("number", "12 5", "a plain number"),
        ("number", "n/a", "a plain number"),
        ("number", "1e999", "a plain number"),
        ("number", "12\n345", "several cells"),
        ("text", "Scan\t205", "several cells"),
        ("flag", "maybe", "Yes or No"),
        ("unit", "cycles", "one of: Days; Weeks; Months; Years"),
        ("state", "Progression", "one of"),
        ("arms", "A; HER2-", "any of"),
    ],
)
def test_a_cell_with_no_meaning_or_two_is_refused(column, cell, message):
    with pytest.raises(InputError, match=message):
        COLUMNS[column].read(cell)


@pytest.mark.parametrize("column", ["number", "share", "£", "€"])
@given(st.floats(-1e12, 1e12) | st.sampled_from([1.234, 0.5, 1.0, 1e-7, 0.1 + 0.2]))
def test_a_number_comes_back_with_every_digit(column, value):
    assert COLUMNS[column].read(COLUMNS[column].text(value)) == value


@pytest.mark.parametrize("value", [0.1 + 0.2, 1.234, 2.0, 12.345])
def test_a_fraction_comes_back_however_large(value):
    assert COLUMNS["fraction"].read(COLUMNS["fraction"].text(value)) == value
