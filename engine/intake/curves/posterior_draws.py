"""Posterior draws that lie in blocks, one under another: in a long table, or in a CODA file."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import fmean

from ...errors import InputError
from ..formats.raw_table import RawTable, words
from ..formats.sheets import decode
from ..notation.numbers import looks_numeric, parse_number
from ..patients.samples import split

Blocks = dict[str, list[int]]  # the rows of each quantity, by its name

_COUNTERS = ("draw", "iteration", "iter", "sample", "sim", "simulation", "replicate", "rep")
_CHAINS = ("chain",)
_LABELS = {"treatment", "trt", "arm", "comparator", "comparison", "study", "parameter", "param"}
_LABELS |= {"variable", "node", "endpoint", "outcome", "subgroup", "strategy", "t", "k", "id"}
_INDEX_LINE = re.compile(r'\s*"?(.+?)"?[\s,;]+(\d+)[\s,;]+(\d+)\s*')


def _is_whole(table: RawTable, column: str) -> bool:
    values = map(parse_number, set(table.columns[column]))
    return all(value is not None and value.is_integer() for value in values)


def _counter(table: RawTable) -> str | None:
    """Return the column that numbers the draws. If it is not so headed, it rises evenly."""
    # One stray cell must not hide the count, or the blocks would be pooled.
    counts = [c for c, cells in table.columns.items() if fmean(map(str.isdecimal, cells)) > 0.8]
    whole = [column for column in table.columns if _is_whole(table, column)]
    if named := table.find(_COUNTERS, dict.fromkeys([*whole, *counts])):
        return named
    for column in whole:
        steps = Counter(b - a for a, b in pairwise(table.numbers(column).tolist()))
        if (
            steps
            and max(steps, key=steps.__getitem__) > 0
            and max(steps.values()) > 0.8 * len(table)
        ):
            return column
    return None


def _filled_down(table: RawTable, column: str) -> list[str]:
    """Return a column's cells. A label that stands only at the top of its block serves below."""
    cells, above = [], ""
    for cell in table.columns[column]:
        above = cell or above
        cells.append(above)
    return cells


def _is_label(table: RawTable, column: str) -> bool:
    """Return whether a column names blocks. A sampler's counts, such as tree depth, do not."""
    cells = _filled_down(table, column)
    sizes = Counter(cells)
    is_remark = sizes[""] > 0 and len(sizes) < 3
    if is_remark or not 1 < len(sizes) <= len(cells) / 2 or column.endswith("__"):
        return False
    if not any(map(looks_numeric, sizes)):
        return True
    if not all(cell.isdecimal() for cell in sizes):
        return False
    is_in_blocks = len(list(groupby(cells))) == len(sizes)
    return bool(_LABELS & set(words(column))) or is_in_blocks or len(set(sizes.values())) == 1


def _numbering(table: RawTable) -> list[str]:
    return [column for column in (table.find(_CHAINS), _counter(table)) if column]


def label_columns(table: RawTable) -> list[str]:
    """Return the columns that say which treatment or parameter a row is of."""
    numbering = [*_numbering(table), *filter(lambda c: table.find(_COUNTERS, [c]), table.columns)]
    return [c for c in table.columns if c not in numbering and _is_label(table, c)]


def blocks_in(table: RawTable) -> Blocks:
    """Return the blocks, if there are several, by their labels or a count that starts again."""
    if labels := label_columns(table):
        named = replace(table, columns={label: _filled_down(table, label) for label in labels})
        return {", ".join(values): rows for values, rows in split(named, labels).items()}
    if not (counter := _counter(table)):
        return {}
    chain = table.find(_CHAINS)
    chains = table.columns[chain] if chain else [""] * len(table)
    # A row is in the nth block if its chain has had that draw n - 1 times before.
    seen, blocks = Counter[tuple[str, str]](), dict[int, list[int]]()
    for index, draw in enumerate(zip(chains, table.columns[counter], strict=True)):
        seen[draw] += 1
        blocks.setdefault(seen[draw], []).append(index)
    if len(blocks) == 1:
        return {}
    return {f"block {n}, from row {table.row_numbers[rows[0]]}": rows for n, rows in blocks.items()}


def may_be_coda(table: RawTable) -> bool:
    """Return whether it is laid out as the chain file of BUGS or JAGS: iterations and values."""
    return not table.has_headings and len(table.columns) == 2 and _counter(table) is not None


def coda_blocks(chain: RawTable, name: str, index: bytes) -> Blocks:
    """Return the blocks that a CODA index lists, each by its name, first row and last row."""
    blocks: Blocks = {}
    for number, line in enumerate(decode(name, index).splitlines(), 1):
        if entry := _INDEX_LINE.fullmatch(line):
            blocks[entry[1]] = list(range(int(entry[2]) - 1, min(int(entry[3]), len(chain) + 1)))
        elif line.strip():
            raise InputError(
                f"{name}, line {number}: a CODA index has a name, a first row and a last row on "
                "each line, as in 'd[2] 1 5000'."
            )
    listed = sorted(row for rows in blocks.values() for row in rows)
    if listed != list(range(len(chain))) or not all(blocks.values()):
        raise InputError(
            f"{name} does not list each of the {len(chain):,} rows of {chain.name} once. "
            "Are they from the same run?"
        )
    return blocks


def side_by_side(table: RawTable, blocks: Blocks) -> RawTable:
    """Return a column for each block of each quantity, with one row for each draw.

    Rows are put in the order of their chain and number, so that those of one draw stay together.
    A block that is shorter than another ends in blanks.
    """
    numbering = _numbering(table)
    order = [table.numbers(c) if _is_whole(table, c) else table.columns[c] for c in numbering]
    others = {*numbering, *label_columns(table)}
    values = [
        column
        for column, cells in table.columns.items()
        if column not in others and any(map(looks_numeric, cells))
    ]
    length = max(map(len, blocks.values()))
    columns = {}
    for name, rows in blocks.items():
        if len({tuple(each[row] for each in order) for row in rows}) == len(rows):
            rows = sorted(rows, key=lambda row: [each[row] for each in order])
        for column in values:
            cells = [table.columns[column][row] for row in rows]
            heading = f"{column}: {name}" if table.has_headings or len(values) > 1 else name
            columns[heading] = cells + [""] * (length - len(rows))
    return replace(
        table,
        name=f"{table.name}, with its blocks side by side",
        columns=columns,
        row_numbers=range(1, length + 1),
    )
