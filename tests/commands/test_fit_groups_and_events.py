import pytest

from tests.support.intake_files import THREE_CODES, TREATMENTS, content


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (TREATMENTS.format("strategy_name"), [], [1 / 40, 2 / 10]),
        (TREATMENTS.format("strategy_name"), ["--by", "none"], [3 / 50]),
        (THREE_CODES, ["--event", "2"], [2 / 40]),
        (THREE_CODES, ["--event", "1,2"], [3 / 40]),
        (THREE_CODES, ["--event", "1", "--event", "2"], [3 / 40]),
        ('time,status|4,"Dead, other"|6,Dead', ["--event", "Dead, other"], [1 / 10]),
    ],
)
def test_groups_and_events(eag, tmp_path, data, options, expected):
    (tmp_path / "rows.csv").write_bytes(content(data))
    fits = eag("fit", tmp_path / "rows.csv", "--models", "exponential", "--json", *options)
    assert [fit["parameters"]["rate"] for fit in fits] == pytest.approx(expected)
