from concurrent.futures import ThreadPoolExecutor

import pytest

from engine import limits
from engine.errors import InputError
from engine.intake.formats.pdf import page_texts
from tests.support.pdfs import encrypted, pdf, words

# Written a column at a time, from the right and from the bottom.
TABLE = "".join(
    [
        words(200, 200, "£1,543.76"),
        words(200, 214, "Unit cost"),
        words(20, 200.4, "Full blood count"),
        words(20, 214, "Item"),
    ]
)
READ = "Item\tUnit cost\nFull blood count\t£1,543.76"


def test_lines_are_in_reading_order_with_wide_gaps_as_tabs():
    assert page_texts(pdf(TABLE, "", words(9, 9, "Last page"))) == [READ, "", "Last page"]


@pytest.mark.parametrize(
    "matrix", ["0 1 -1 0 300 0", "0 -1 1 0 0 300", "-1 0 0 -1 400 300", "0.3 0 0 0.3 9 9"]
)
def test_a_table_reads_the_same_turned_scaled_or_inside_a_form(matrix):
    assert page_texts(pdf(f"{matrix} cm {TABLE}", page_keys="/Rotate 90")) == [READ]
    assert page_texts(pdf(f"{matrix} cm /X0 Do", forms=[(TABLE, "/BBox [0 0 400 300]")])) == [READ]


def test_a_footnote_mark_does_not_join_its_number():
    marked = words(20, 200, "205") + words(36.7, 203.5, "1", size=6) + words(90, 200, "12")
    assert page_texts(pdf(marked)) == ["205¹\t12"]


def test_several_people_can_read_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(page_texts, [pdf(TABLE)] * 20)) == [[READ]] * 20


def test_bad_pdfs_are_refused_by_cause():
    for data, message in (
        (encrypted(), "is encrypted"),
        (pdf(TABLE)[:200], "damaged or incomplete"),
        (b"", "not a PDF"),
        (pdf(*[""] * (limits.PAGES + 1)), "limit of 2,000 pages"),
        (pdf(TABLE) + bytes(limits.FILE_BYTES), "50 MB"),
    ):
        with pytest.raises(InputError, match=message):
            page_texts(data)
