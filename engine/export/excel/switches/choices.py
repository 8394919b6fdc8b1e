"""How anything depends on some switches, as a tree of choices found by trying settings.

A setting is a number with a bit for each switch that is off, so 0 has them all on.
"""

from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass
from itertools import combinations, compress
from typing import Any

import numpy as np

_MOST_LEAVES = 32
_CANDIDATES = 200  # settings, from which the best is taken
UNKNOWN = object()  # what is found at a setting that makes no model
Tree = Any  # a `Choice`, or a leaf
Path = tuple[tuple[int, bool], ...]  # switches, and whether each is on


class TangledError(Exception):
    """A switch takes a tree past the size that a formula can hold."""

    def __init__(self, switch: int) -> None:
        self.switch = switch


@dataclass(frozen=True)
class Choice:
    switch: int
    on: Tree
    off: Tree


def choice(switch: int, on: Tree, off: Tree) -> Tree:
    return on if on == off else Choice(switch, on, off)


def switches_in(setting: int) -> list[int]:
    return [switch for switch in range(setting.bit_length()) if setting >> switch & 1]


def mapped(tree: Tree, convert: Callable[[Any], Any]) -> Tree:
    """Less any choice that then makes no difference. A leaf that becomes UNKNOWN is left out."""
    if not isinstance(tree, Choice):
        return convert(tree)
    on, off = mapped(tree.on, convert), mapped(tree.off, convert)
    return off if on is UNKNOWN else on if off is UNKNOWN else choice(tree.switch, on, off)


def leaves(tree: Tree, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """The first is that of every switch on."""
    if isinstance(tree, Choice):
        yield from leaves(tree.on, (*path, (tree.switch, True)))
        yield from leaves(tree.off, (*path, (tree.switch, False)))
    else:
        yield path, tree


def switch_name(switch: int) -> str:
    return f"switch_{switch + 1}"


def formula(tree: Tree) -> str:
    """Of one whose leaves are formulas."""
    if not isinstance(tree, Choice):
        return str(tree)
    return f"IF({switch_name(tree.switch)}=1,{formula(tree.on)},{formula(tree.off)})"


def in_words(tree: Tree, is_meant: Callable[[Any], bool]) -> str:
    """The settings that lead to some of its leaves."""
    paths = (sorted(path) for path, meant in leaves(mapped(tree, is_meant)) if meant)
    each = (" and ".join(f"{s + 1} {'on' if on else 'off'}" for s, on in path) for path in paths)
    return f"switch {', or '.join(each)}"


def spread(free: int) -> list[int]:
    """A few settings, among which any two of some switches are on while any other two are off.

    With those that have at most one on, or one off, they hold every combination of any four.
    """
    switches, rng, settings = switches_in(free), np.random.default_rng(0), []
    first, second = np.triu_indices(len(switches), 1)
    apart = [ours[:, None] != theirs for ours in (first, second) for theirs in (first, second)]
    lacking = np.all(apart, axis=0).astype(np.float32)  # by the pair that is on, and that is off
    while lacking.any():
        on, off = np.unravel_index(lacking.argmax(), lacking.shape)
        is_off = rng.random((_CANDIDATES, len(switches))) < 0.5
        is_off[:, [first[on], second[on]]], is_off[:, [first[off], second[off]]] = False, True
        ons, offs = (each[:, first] & each[:, second] for each in (~is_off, is_off))
        best = ((ons @ lacking) * offs).sum(axis=1).argmax()
        lacking[np.ix_(ons[best], offs[best])] = 0
        settings.append(sum(1 << switch for switch in compress(switches, is_off[best])))
    return settings


@dataclass(frozen=True)
class Search:
    """A branch ends once it gives one answer at every setting that has been tried within it.

    Those always include its two extremes, with all the other switches on and with all of them off.
    """

    find: Callable[[int], Hashable]  # tries a setting, if it is new
    tried: Collection[int]
    is_sound: Callable[[int], bool]  # a quick test that a setting may make a model

    def tree(self, free: int, off: int = 0) -> Tree:
        """Over the switches in `free`. Of the others, those in `off` are off."""
        for extreme in (off, off | free):
            if self.find(extreme) is UNKNOWN:
                self.find(self._nearest(min(self._found(free, off)), extreme))
        found = self._found(free, off)
        if len(answers := set(found.values())) == 1:
            return answers.pop()
        switch = self._deciding(found, free)
        free ^= 1 << switch
        tree = choice(switch, self.tree(free, off), self.tree(free, off | 1 << switch))
        if len([*leaves(tree)]) > _MOST_LEAVES:
            raise TangledError(switch)
        return tree

    def _found(self, free: int, off: int) -> dict[int, Hashable]:
        within = [setting for setting in self.tried if setting & ~free == off]
        return {at: answer for at in within if (answer := self.find(at)) is not UNKNOWN}

    def _nearest(self, setting: int, goal: int) -> int:
        for switch in switches_in(setting ^ goal):
            setting ^= self.is_sound(setting ^ 1 << switch) << switch
        return setting

    def _deciding(self, found: dict[int, Hashable], free: int) -> int:
        """The switch that most often changes the answer by itself; of equals, the latest."""

        def sway(switch: int) -> tuple[float, int]:
            pairs = ((answer, at ^ 1 << switch) for at, answer in found.items())
            moved = [answer != found[other] for answer, other in pairs if other in found]
            return sum(moved) / max(len(moved), 1), switch

        share, switch = max(map(sway, switches_in(free)))
        if share:
            return switch
        differing = ((a, b) for a, b in combinations(found, 2) if found[a] != found[b])
        setting, goal = min(differing, key=lambda pair: (pair[0] ^ pair[1]).bit_count())
        answer = found[setting]
        for switch in switches_in(setting ^ goal):
            if (other := self.find(setting ^ 1 << switch)) is not UNKNOWN:
                if other != answer:
                    return switch
                setting ^= 1 << switch
        return switches_in(setting ^ goal)[-1]
