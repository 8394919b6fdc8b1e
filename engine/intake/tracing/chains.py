"""Joining the strokes of one pen into staircases, however a PDF has split and ordered them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array

_EXACT = 0.02  # pixels


@dataclass(frozen=True, eq=False)
class StrokeChain:
    strokes: Array  # (strokes, 2, 2), each going right or down
    forks: Array  # (forks, 2): where it might as well have gone another way


class Staircases:
    def __init__(self, strokes: Array, width: float, mark: float) -> None:
        """`strokes` are in the order drawn. Anything shorter than `mark` may be a censor mark."""
        run = strokes[:, 1] - strokes[:, 0]
        turned = np.where(run.sum(axis=1)[:, None, None] < 0, strokes[:, ::-1], strokes)
        self.strokes = turned[(turned[:, 1] - turned[:, 0] > -_EXACT).all(axis=1)]
        self._onward = _links(self.strokes, width, mark)
        self._back = _links(-self.strokes[:, ::-1], width, mark)

    def through(self, stroke: int) -> StrokeChain:
        before, after = _walk(self._back, stroke), _walk(self._onward, stroke)
        forks = [self.strokes[i, 0] for i in before if self._back[i][1]]
        forks += [self.strokes[i, 1] for i in after if self._onward[i][1]]
        order = before[:0:-1] + after
        if len(order) > 1 and self._is_half_a_tick(order):
            order.pop()
        return StrokeChain(self.strokes[order], np.reshape(forks, (-1, 2)))

    def _is_half_a_tick(self, order: list[int]) -> bool:
        """Whether the last drop is matched by a stroke as far above the line."""
        top, foot = self.strokes[order[-1]]
        others = np.delete(self.strokes, order, axis=0)
        mirrored = np.abs(others[:, 0] - (2 * top - foot)).max(axis=1) < 0.1
        return bool(foot[0] - top[0] < _EXACT and mirrored.any())


Link = tuple[int | None, bool]  # the next stroke, and whether it was a guess


def _walk(links: list[Link], stroke: int) -> list[int]:
    order = [stroke]
    while (following := links[order[-1]][0]) is not None:
        order.append(following)
    return order


def _links(strokes: Array, width: float, mark: float) -> list[Link]:
    """Of the strokes that start where one ends and lead somewhere, the nearest in order drawn."""
    starts, ends = strokes[:, 0], strokes[:, 1]
    links: list[Link] = [(None, False)] * len(strokes)
    leads = np.full(len(strokes), -np.inf)  # how far the chain from each stroke goes
    touching = KDTree(starts).query_ball_point(ends, width)
    for i in np.argsort(-starts.sum(axis=1)).tolist():
        near = [j for j in touching[i] if leads[j] > 0]
        exact = [j for j in near if abs(starts[j] - ends[i]).max() < _EXACT]
        live = [j for j in exact if leads[j] > mark]
        if live:
            chosen = min(live, key=lambda j: abs(j - i))
            differ = np.ptp(ends[live], axis=0).max() > _EXACT
            links[i] = chosen, bool(differ and abs(chosen - i) > 1)
        elif loose := [j for j in near if leads[j] > mark]:  # as when ends overlap to fill corners
            links[i] = min(loose, key=lambda j: abs(j - i)), False
        elif exact:
            links[i] = max(exact, key=lambda j: (ends[j, 0] > starts[j, 0], leads[j])), False
        following = links[i][0]
        leads[i] = (ends[i] - starts[i]).sum() + (0 if following is None else leads[following])
    return links
