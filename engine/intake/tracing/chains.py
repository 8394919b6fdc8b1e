"""Joining the strokes of one pen into staircases, however a PDF has split and ordered them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array

_EXACT = 0.02  # pixels


@dataclass(frozen=True, eq=False)
class StrokeChain:
    strokes: Array  # (strokes, 2, 2), each going right or down
    forks: Array  # (forks, 2): where it might as well have gone another way


class Staircases:
    """The strokes of one pen, each linked to the one that most likely comes before and after."""

    def __init__(self, strokes: Array, width: float, mark: float) -> None:
        """Link `strokes`, given in the order drawn. A run under `mark` may be a censor mark."""
        run = strokes[:, 1] - strokes[:, 0]
        turned = np.where(run.sum(axis=1)[:, None, None] < 0, strokes[:, ::-1], strokes)
        self.strokes = turned[(turned[:, 1] - turned[:, 0] > -_EXACT).all(axis=1)]
        self._onward = _links(self.strokes, width, mark)
        self._back = _links(-self.strokes[:, ::-1], width, mark)

    def through(self, stroke: int) -> StrokeChain:
        before, after = _walk(self._back, stroke), _walk(self._onward, stroke)
        forks = [self.strokes[i, 0] for i in before if self._back[i].is_guess]
        forks += [self.strokes[i, 1] for i in after if self._onward[i].is_guess]
        order = before[:0:-1] + after
        if len(order) > 1 and self._is_half_a_tick(order):
            order.pop()
        return StrokeChain(self.strokes[order], np.reshape(forks, (-1, 2)))

    def _is_half_a_tick(self, order: list[int]) -> bool:
        """Return whether the last drop is mirrored above the line, and so is a censor mark."""
        top, foot = self.strokes[order[-1]]
        others = np.delete(self.strokes, order, axis=0)
        mirrored = np.abs(others[:, 0] - (2 * top - foot)).max(axis=1) < 0.1
        return bool(foot[0] - top[0] < _EXACT and mirrored.any())


class Link(NamedTuple):
    following: int | None  # the next stroke
    is_guess: bool = False


def _walk(links: list[Link], stroke: int) -> list[int]:
    order = [stroke]
    while (following := links[order[-1]].following) is not None:
        order.append(following)
    return order


def _links(strokes: Array, width: float, mark: float) -> list[Link]:
    """Return a link from each stroke to the next.

    Of the strokes that start where it ends and lead further than `mark`, the next is the nearest
    in the order drawn.
    """
    starts, ends = strokes[:, 0], strokes[:, 1]
    links = [Link(None)] * len(strokes)
    leads = np.full(len(strokes), -np.inf)  # how far the chain from each stroke goes
    touching = KDTree(starts).query_ball_point(ends, width)
    for i in np.argsort(-starts.sum(axis=1)).tolist():
        near = [j for j in touching[i] if leads[j] > 0]
        exact = [j for j in near if abs(starts[j] - ends[i]).max() < _EXACT]
        live = [j for j in exact if leads[j] > mark]
        if live:
            chosen = min(live, key=lambda j: abs(j - i))
            differ = np.ptp(ends[live], axis=0).max() > _EXACT
            links[i] = Link(chosen, is_guess=bool(differ and abs(chosen - i) > 1))
        elif loose := [j for j in near if leads[j] > mark]:  # as when ends overlap to fill corners
            links[i] = Link(min(loose, key=lambda j: abs(j - i)))
        elif exact:
            links[i] = Link(max(exact, key=lambda j: (ends[j, 0] > starts[j, 0], leads[j])))
        following = links[i].following
        leads[i] = (ends[i] - starts[i]).sum() + (0 if following is None else leads[following])
    return links
