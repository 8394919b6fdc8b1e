"""Decision trees say how a value depends on the switches. They are found by trying settings.

A setting is an integer with a bit set for each switch that is off, so 0 has them all on. `free` is
a bit mask of the switches that may vary.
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
    """A choice is a node of a tree: one subtree applies if the switch is on, the other if off."""

    switch: int
    on: Tree
    off: Tree


def choice(switch: int, on: Tree, off: Tree) -> Tree:
    """Return a choice between two subtrees, or just the subtree if they are equal."""
    return on if on == off else Choice(switch, on, off)


def switches_in(setting: int) -> list[int]:
    """Return the positions of the bits that are set, which in a setting are the switches off."""
    return [switch for switch in range(setting.bit_length()) if setting >> switch & 1]


def mapped(tree: Tree, convert: Callable[[Any], Any]) -> Tree:
    """Return the tree with `convert` applied to each leaf.

    A choice that then makes no difference is dropped, as is a leaf that becomes UNKNOWN.
    """
    if not isinstance(tree, Choice):
        return convert(tree)
    on, off = mapped(tree.on, convert), mapped(tree.off, convert)
    if on is UNKNOWN:
        return off
    if off is UNKNOWN:
        return on
    return choice(tree.switch, on, off)


def leaves(tree: Tree, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Yield each leaf with the path to it, starting with the leaf for every switch on."""
    if isinstance(tree, Choice):
        yield from leaves(tree.on, (*path, (tree.switch, True)))
        yield from leaves(tree.off, (*path, (tree.switch, False)))
    else:
        yield path, tree


def switch_name(switch: int) -> str:
    return f"switch_{switch + 1}"


def formula(tree: Tree) -> str:
    """Return nested IF formulas on the switches, for a tree whose leaves are formulas."""
    if not isinstance(tree, Choice):
        return str(tree)
    return f"IF({switch_name(tree.switch)}=1,{formula(tree.on)},{formula(tree.off)})"


def in_words(tree: Tree, is_meant: Callable[[Any], bool]) -> str:
    """Describe the settings that lead to leaves that are meant: "switch 1 on and 2 off"."""
    paths = (sorted(path) for path, meant in leaves(mapped(tree, is_meant)) if meant)
    each = (" and ".join(f"{s + 1} {'on' if on else 'off'}" for s, on in path) for path in paths)
    return f"switch {', or '.join(each)}"


def spread(free: int) -> list[int]:
    """Return a covering array of settings of the `free` switches.

    For any two pairs of switches with none in common, some setting has the first pair on and the
    second pair off. With the settings that have at most one switch on or at most one off, these
    hold every combination of any four switches. So interactions are found without trying all 2^n
    settings.

    The search is greedy: each round keeps the random candidate that covers most of what is left.
    """
    switches = switches_in(free)
    rng = np.random.default_rng(0)
    settings = []
    first, second = np.triu_indices(len(switches), 1)
    apart = [ours[:, None] != theirs for ours in (first, second) for theirs in (first, second)]
    # lacking[i, j] is 1 until some setting has pair i on and pair j off.
    lacking = np.all(apart, axis=0).astype(np.float32)
    while lacking.any():
        on, off = np.unravel_index(lacking.argmax(), lacking.shape)
        is_off = rng.random((_CANDIDATES, len(switches))) < 0.5
        is_off[:, [first[on], second[on]]] = False
        is_off[:, [first[off], second[off]]] = True
        ons, offs = (each[:, first] & each[:, second] for each in (~is_off, is_off))
        best = ((ons @ lacking) * offs).sum(axis=1).argmax()
        lacking[np.ix_(ons[best], offs[best])] = 0
        settings.append(sum(1 << switch for switch in compress(switches, is_off[best])))
    return settings


@dataclass(frozen=True)
class Search:
    """A search builds the decision tree of one value by trying settings of the switches.

    A branch ends once it gives one answer at every setting that has been tried within it. Those
    always include its two extremes, with all the other switches on and with all of them off.
    """

    find: Callable[[int], Hashable]  # tries a setting, if it is new
    tried: Collection[int]
    is_sound: Callable[[int], bool]  # a quick test that a setting may make a model

    def tree(self, free: int, off: int = 0) -> Tree:
        """Return the tree over the switches in `free`. Of the others, those in `off` are off."""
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
        """Return the answer at each setting in this branch that was tried and makes a model."""
        within = [setting for setting in self.tried if setting & ~free == off]
        return {at: answer for at in within if (answer := self.find(at)) is not UNKNOWN}

    def _nearest(self, setting: int, goal: int) -> int:
        """Move `setting` towards `goal` a switch at a time, skipping moves that are unsound."""
        for switch in switches_in(setting ^ goal):
            flipped = setting ^ (1 << switch)
            if self.is_sound(flipped):
                setting = flipped
        return setting

    def _deciding(self, found: dict[int, Hashable], free: int) -> int:
        """Return the switch to branch on: the one that most often changes the answer by itself.

        Ties go to the latest switch. If none is known to do so, this takes the two closest settings
        whose answers differ, and walks from one to the other until the answer changes.
        """

        def sway(switch: int) -> tuple[float, int]:
            pairs = ((answer, at ^ 1 << switch) for at, answer in found.items())
            moved = [answer != found[other] for answer, other in pairs if other in found]
            return sum(moved) / max(len(moved), 1), switch

        proportion, switch = max(map(sway, switches_in(free)))
        if proportion:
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
