"""Which of the five tables a block is, which way round it lies, and what each column holds."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from ...case.schema.model import Model
from ...errors import InputError
from ...input_tables.questions import LEAVE_OUT, Asker
from ...input_tables.tables import DRUGS, EVENTS, LATER, PRINTED, RESOURCES, UTILITIES
from ..formats.table_blocks import TableBlock
from ..notation.quantities import plain
from .headings import Meaning, arms_named, label_meaning, meaning_of, unknown_options

_HINTS = {
    LATER: r"subsequent|later|post-(progression|recurrence|relapse) (treat|therap)|"
    r"(second|third|next)[ -]line|(treatments?|therap\w+) (received|given) (on|after|at|following)",
    EVENTS: r"adverse|\b(tr|te)?aes?\b|toxicit|disutilit",
    UTILITIES: r"utilit|quality of life|eq-5d|health state|time to death",
    RESOURCES: r"resource|monitoring|follow-up|disease management",
    DRUGS: r"\bdos(e|ing)|\bdrugs?\b|acquisition|list price",
}
_OF_ADMINISTRATION = r"\badmin(istration)? (unit )?costs?|costs? of (\w+ )?administ"
_SURE = 3
_MOST_ROWS = 300


def _meanings(model: Model, title: str, block: TableBlock) -> list[Meaning]:
    found = []
    for spellings in block.headings:
        each = [Meaning(text=spellings[0])]
        for spelling in spellings:
            with suppress(InputError):
                each.append(meaning_of(model, title, spelling))
        found.append(next((meaning for meaning in each if meaning.role), each[:2][-1]))
    found[1:] = [_after(*pair) for pair in pairwise(found)]
    if title != DRUGS:
        return found
    found = [_by_its_cells(block, index, found) for index in range(len(found))]
    if _is_of_administration(block, found):
        return [replace(m, role="administration") if m.role == "price" else m for m in found]
    return found


def _by_its_cells(block: TableBlock, index: int, meanings: list[Meaning]) -> Meaning:
    """A formulation may be only "Tablet", and a dosing regimen only "Q3W"."""
    meaning = meanings[index]
    cells = plain(" ".join("".join(row[index : index + 1]) for row in block.rows[block.depth :]))
    if meaning.role == "size" and "formulation" in meaning.words and not re.search(r"\d", cells):
        return replace(meaning, role="form")
    is_second = meaning.role == "dose" and sum(m.role == "dose" for m in meanings) > 1
    if is_second and "regimen" in meaning.words and not re.search(r"\d ?(mg|g|mcg)\b", cells):
        return replace(meaning, role="schedule")
    return meaning


def _after(left: Meaning, own: Meaning) -> Meaning:
    """Under one arm or state, a column headed only SE belongs to the figure on its left."""
    is_alike = (left.role, left.arm, left.state) == (own.role, own.arm, own.state)
    is_bare = own.role and own.spread and not own.words - {"arm", "%"}
    return replace(own, role="spread") if is_alike and is_bare and (own.arm or own.state) else own


def _is_of_administration(block: TableBlock, meanings: list[Meaning]) -> bool:
    """By its caption, and with no sign of a drug's own price."""
    caption = plain(block.caption)
    words = {word for meaning in meanings if meaning.role == "price" for word in meaning.words}
    return bool(re.search(_OF_ADMINISTRATION, caption)) and not (
        re.search(r"acquisition|price|(and|&) admin", caption)
        or words & {"price", "prices", "acquisition", "drug", "list"}
        or {meaning.role for meaning in meanings} & {"size", "count"}
        or {meaning.role for meaning in meanings} >= {"price", "administration"}
    )


def _hint(*texts: str) -> str | None:
    return next(
        (t for text in texts for t, hint in _HINTS.items() if re.search(hint, plain(text))), None
    )


def _score(model: Model, title: str, block: TableBlock) -> float:
    """The first column may be headed by anything, since it names the rows."""
    first, *meanings = _meanings(model, title, block)
    points = {"": -0.5, "aside": 0, "source": 0, "name": 0}
    filled = {i for row in block.rows[block.depth :] for i, cell in enumerate(row) if cell}
    counted = {  # once each, or an arm that is repeated down a column would turn the table
        meaning.text if meaning.role else i: points.get(meaning.role, 1)
        for i, meaning in enumerate(meanings, 1)
        if i in filled or not block.is_turned  # else a subheading
    }
    score = 0.5 * (first.role == "name") + sum(counted.values())
    if title == DRUGS and _is_of_administration(block, meanings):
        score += 2 * ({m.role for m in (first, *meanings)} >= {"name", "administration"})
    if title == UTILITIES:
        with suppress(InputError):
            labels = [label_meaning(model, row[0]) for row in block.rows[block.depth :]]
            score += (
                2
                * all(label.state or label.stretch or label.arm for label in labels)
                * any(label.state or label.stretch for label in labels)
            )
    corner = block.headings[0][0]
    return (
        score
        + 2.5 * (title == _hint(block.caption, block.page))
        + (title == _hint(corner, re.sub(r"(?i)^events?$", "AE", corner)))
    )


def recognised(
    model: Model, block: TableBlock, label: str, is_alone: bool, ask: Asker, kin: str | None = None
) -> tuple[str | None, TableBlock]:
    """The table that it is, unless the user has said, and the block lying the usual way.

    One whose caption names a table of inputs is never left out without asking. `kin` is
    a table that has the same rows.
    """
    said = ask.answers.get(label)
    title, way = _likeliest(model, block, said, is_alone)
    if kin and not (title or said or _hint(block.caption, block.page)):
        return _likeliest(model, block, kin, is_alone)
    if title or said or not _hint(block.caption, block.page) or len(block.rows) > _MOST_ROWS:
        return title, way
    options = {each: each for each in (*PRINTED, LEAVE_OUT)}
    question = f"{label}: its headings were not understood. Which table is it?"
    advice = " If they take two lines, paste the table with them on one." * block.has_lost_blanks
    said = ask.choose(question + advice, options)
    return _likeliest(model, block, said or LEAVE_OUT, is_alone)


def _likeliest(
    model: Model, block: TableBlock, said: str | None, is_alone: bool
) -> tuple[str | None, TableBlock]:
    if len(block.rows) > _MOST_ROWS or max(map(len, block.rows)) > _MOST_ROWS or said == LEAVE_OUT:
        return None, block
    ways = [block, block.turned]
    scores = {
        (title, index): _score(model, title, way) - 0.1 * index
        for title in ([said] if said in PRINTED else PRINTED)
        for index, way in enumerate(ways)
        if title and len(way.rows) > 1
    }
    title, index = max(scores, key=scores.__getitem__)
    best, rival = (
        scores[title, index],
        max((s for (t, _), s in scores.items() if t != title), default=0),
    )
    return (
        title if said in PRINTED or (best >= (1 if is_alone else _SURE) and best > rival) else None
    ), ways[index]


def _with_names(model: Model, block: TableBlock, meanings: list[Meaning]) -> list[Meaning]:
    """Of two columns of names, one may hold the arms. With none, the first column is one."""
    body, named = block.rows[block.depth :], [i for i, m in enumerate(meanings) if m.role == "name"]
    roles = {i: "arm" if named else "name" for i, m in enumerate(meanings) if m.role == "regimen"}
    for index in named[:-1]:
        cells = [row[index] for row in body if len(row) > 1 and row[index]]
        roles |= {index: "arm"} if any(arms_named(model, cell) for cell in cells) else {}
    if not named and "name" not in roles.values():
        free = (i for i, m in enumerate(meanings[:2]) if m.role in ("", "aside", "state") or not i)
        first = next((i for i in free if meanings[i].role != "arm"), 0)
        roles[first] = "name"
    return [replace(m, role=roles.get(i, m.role)) for i, m in enumerate(meanings)]


def columns_of(
    model: Model, title: str, block: TableBlock, where: str, ask: Asker
) -> list[Meaning]:
    """A column that is left out has the role `aside`."""
    meanings, seen = _with_names(model, block, _meanings(model, title, block)), Counter[str]()
    for index, meaning in enumerate(meanings):
        seen[meaning.text] += 1
        called = f"'{meaning.text}'" + f" (column {index + 1})" * (
            seen[meaning.text] > 1 or not meaning.text
        )
        if not meaning.role and (heading := _reworded(model, title, meaning.text, where, ask)):
            meaning = heading
        if not meaning.role:
            options = unknown_options(model, title) | {LEAVE_OUT: Meaning("aside")}
            said = ask.choose(f"{where}: what is under {called}?", options) or Meaning("aside")
            meaning = replace(meaning, role=said.role, arm=said.arm, state=said.state)
        meanings[index] = meaning
    return _without_rivals(meanings, where, ask)


def _reworded(model: Model, title: str, heading: str, where: str, ask: Asker) -> Meaning | None:
    """A heading whose stretch of time reads two ways is settled first."""
    return ask.read(where, heading, lambda text: meaning_of(model, title, text)) or Meaning(
        "aside", text=heading
    )


def _without_rivals(meanings: list[Meaning], where: str, ask: Asker) -> list[Meaning]:
    """Where several columns give one thing, the user picks. Totals worked from the rest go."""
    rivals: dict[object, list[int]] = {}
    for index, m in enumerate(meanings):
        if m.role not in ("aside", "source", "spread"):
            rivals.setdefault((m.role, m.arm, m.state, m.stretch), []).append(index)
    for indices in (each for each in rivals.values() if len(each) > 1):
        basic = [
            i for i in indices if not _is_worked_out(meanings[i], [meanings[j] for j in indices])
        ]
        options = {f"{meanings[i].text} (column {i + 1})": i for i in indices}
        question = (
            f"{where}: which of these columns should be used?" + f" ({meanings[indices[0]].text})"
        )
        kept = basic[0] if len(basic) == 1 else ask.choose(question, options)
        for index in indices:
            if index != (indices[0] if kept is None else kept):
                meanings[index] = replace(meanings[index], role="aside")
    return meanings


def _is_worked_out(meaning: Meaning, rivals: list[Meaning]) -> bool:
    if meaning.role == "price":
        return meaning.per not in ("", "vial", "pack", "unit")
    if meaning.role == "share":  # a count beside its percentage
        return (
            "%" not in meaning.words
            and "n" in meaning.words
            and any("%" in m.words for m in rivals)
        )
    return meaning.role == "cost" and ("total" in meaning.words or meaning.per == "course")
