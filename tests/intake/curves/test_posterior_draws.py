"""Posterior draws that lie in blocks are never pooled unasked."""

from math import exp

import pytest

from engine.case.schema.curves import RatioCurve
from engine.errors import InputError
from engine.intake.curves import posterior_draws
from engine.intake.formats.raw_table import read_table
from engine.workspace.editing.posterior import with_draws
from tests.support.intake_files import content

FIRST, SECOND = ["-0.6", "-0.7", "-0.8"], ["-0.3", "-0.1", "-0.2"]
CHAIN = "11\t-0.6|12\t-0.7|13\t-0.8|11\t-0.3|12\t-0.1|13\t-0.2"


def table_of(text):
    return read_table("draws.csv", content(text))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            "draw,treatment,d|1,A,-0.6|2,A,-0.7|3,A,-0.8|3,B,-0.2|1,B,-0.3|2,B,-0.1",
            ["d: A", "d: B"],
        ),
        ("arm,d|A,-0.6|,-0.7|,-0.8|B,-0.3|,-0.1|,-0.2", ["d: A", "d: B"]),
        ("trt,d|2,-0.6|3,-0.3|2,-0.7|3,-0.1|2,-0.8|3,-0.2", ["d: 2", "d: 3"]),
        (
            "Iteration,Chain,Parameter,value|1,1,a,-0.6|2,1,a,-0.7|1,2,a,-0.8|"
            "1,2,b,-0.2|1,1,b,-0.3|2,1,b,-0.1",
            ["value: a", "value: b"],
        ),
        (
            "iter,d|1,-0.6|2,-0.7|3,-0.8|1,-0.3|2,-0.1|3,-0.2",
            ["d: block 1, from row 2", "d: block 2, from row 5"],
        ),
    ],
)
def test_each_block_becomes_a_column_with_its_draws_in_step(text, names):
    table = table_of(text)
    wide = posterior_draws.side_by_side(table, posterior_draws.blocks_in(table))
    assert wide.columns == dict(zip(names, [FIRST, SECOND], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "a,b|0.1,0.2|0.3,0.4|0.5,0.6|0.7,0.8",
        "chain,iteration,d|1,1,0.1|1,2,0.2|2,1,0.3|2,2,0.4",
        ".chain,.iteration,.draw,d|1,1,1,0.1|1,2,2,0.2|2,1,3,0.3|2,2,4,0.4",
        "d,note|0.1,|0.2,odd|0.3,|0.4,",
        "treedepth__,d,fixed|2,0.1,0|2,0.2,0|3,0.3,0|3,0.4,0",
    ],
)
def test_chains_of_one_quantity_are_not_blocks(text):
    assert posterior_draws.blocks_in(table_of(text)) == {}


def test_a_stray_cell_does_not_hide_the_blocks():
    rows = "1,-0.6|2,-0.7|,-0.8|1,-0.3|2,-0.1|3,-0.2"
    assert len(posterior_draws.blocks_in(table_of(f"draw,d|{rows}"))) == 2
    with pytest.raises(InputError, match="row 2, column 'arm': the cell is empty"):
        posterior_draws.blocks_in(table_of("arm,d|,0.1|A,0.2|A,0.3|B,0.4|B,0.5|B,0.6"))


def test_a_coda_index_names_the_blocks():
    rows = [f"{5001 + i}\t{value}" for value in (-0.7, -0.1) for i in range(20)]
    chain = table_of("|".join(rows))
    assert posterior_draws.may_be_coda(chain)
    assert [len(block) for block in posterior_draws.blocks_in(chain).values()] == [20, 20]
    blocks = posterior_draws.coda_blocks(chain, "index.txt", b"d[1,2]\t1\t20\r\nd[1,3] 21 40\r\n")
    wide = posterior_draws.side_by_side(chain, blocks)
    assert wide.columns == {"d[1,2]": ["-0.7"] * 20, "d[1,3]": ["-0.1"] * 20}


@pytest.mark.parametrize(
    ("index", "message"),
    [("a 1 3", "each of the 6 rows"), ("a 1 3|b 4 9", "same run"), ("a 1 3|b", "line 2")],
)
def test_an_index_that_does_not_fit_is_refused(index, message):
    with pytest.raises(InputError, match=message):
        posterior_draws.coda_blocks(table_of(CHAIN), "index.txt", content(index))


def test_the_shorter_of_two_blocks_gives_only_its_own_draws():
    table = table_of("arm,d|A,-0.6|A,-0.7|A,-0.8|B,-0.3|B,-0.1")
    wide = posterior_draws.side_by_side(table, posterior_draws.blocks_in(table))
    spec = RatioCurve.model_validate({"kind": "hazard_ratio", "arm": "Old", "ratio": 1})
    edits = with_draws(spec, wide, {"ratio": "d: B"}, are_logs=True, centred=True)
    assert edits["ratio"]["value"] == pytest.approx(exp(-0.2), rel=1e-5)
    assert edits["draws"]["columns"]["ratio"] == pytest.approx([exp(-0.3), exp(-0.1)])
