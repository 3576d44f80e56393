"""Automorphisms of a coloured graph, by individualisation and refinement (after McKay).

Colours are hashes, and there is no backtracking, so some may be missed. Each that is given was checked edge by edge.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from hybrid_ce.jit.arrays import Words

Colours = NDArray[np.uint64]

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_MOST_WORK = 4_000_000  # edges looked at, which takes about a tenth of a second
_WORK_OF_A_ROUND = 1000


class ColouredGraph:
    """Nodes with colours, and directed edges with roles. The first `movers` nodes are those whose orbits matter."""

    def __init__(self, colours: list[int], edges: list[tuple[int, int, int]], movers: int) -> None:
        self._colours, self._movers = np.array(colours, np.uint64), movers
        self._tail, self._head, self._role = np.array(edges, np.int64).reshape(-1, 3).T
        self._edges = self._edges_under(np.arange(len(colours)))
        self._ends = np.concatenate((self._tail, self._head)), np.concatenate((self._head, self._tail))
        self._salt = _mixed(np.concatenate((2 * self._role + 1, 2 * self._role + 2)).astype(np.uint64))
        self._work = 0

    def generators(self, poll: Callable[[], None]) -> Iterator[Words]:
        """Automorphisms that between them join the movers into orbits. Swaps of two movers are preferred."""
        base, orbit = self._refined(self._colours), np.arange(self._movers)
        for mover in range(self._movers):
            first = int(np.argmax(base == base[mover]))
            if orbit[first] != orbit[mover] and self._work < _MOST_WORK:
                poll()
                for sources in ([first, mover], [first]):
                    images = [mover, first][: len(sources)]
                    if (found := self._extended(_marked(base, sources), _marked(base, images))) is not None:
                        yield found
                        for one, other in enumerate(found[: self._movers].tolist()):
                            orbit[orbit == orbit[other]] = orbit[one]
                        break

    def _extended(self, left: Colours, right: Colours) -> Words | None:
        """An automorphism that takes each node of a colour on the left to one of that colour on the right."""
        while self._work < _MOST_WORK:
            left, right = self._refined(left), self._refined(right)
            sources, images = np.argsort(left, kind="stable"), np.argsort(right, kind="stable")
            if not np.array_equal(left[sources], right[images]):
                return None
            image = np.empty_like(images)
            image[sources] = images
            if self._is_automorphism(image):
                return image
            is_tied = (sources[1:] < self._movers) & (left[sources[1:]] == left[sources[:-1]])
            if not is_tied.any():
                return None
            tied = int(sources[is_tied.argmax()])
            left, right = _marked(left, [tied]), _marked(right, [tied if left[tied] == right[tied] else image[tied]])
        return None

    def _refined(self, colours: Colours) -> Colours:
        """Tell nodes apart by their neighbours' colours, until that parts no more."""
        count, (own, other) = _distinct(colours), self._ends
        while True:
            self._work += len(own) + _WORK_OF_A_ROUND
            refined = colours * _MULTIPLIER
            np.add.at(refined, own, _mixed(colours[other] + self._salt))
            colours, before, count = refined, count, _distinct(refined)
            if count <= before or self._work >= _MOST_WORK:
                return colours

    def _is_automorphism(self, image: Words) -> bool:
        keeps_colours = np.array_equal(self._colours[image], self._colours)
        return keeps_colours and np.array_equal(self._edges_under(image), self._edges)

    def _edges_under(self, image: Words) -> Words:
        return np.sort((self._role * len(image) + image[self._tail]) * len(image) + image[self._head])


def _marked(colours: Colours, nodes: list[int]) -> Colours:
    """The colours, with a new one for each of these nodes."""
    marked = colours.copy()
    marked[nodes] = _mixed(np.add(colours[nodes], np.arange(1, len(nodes) + 1, dtype=np.uint64)))
    return marked


def _mixed(words: Colours) -> Colours:
    words = (words ^ (words >> 31)) * _MULTIPLIER
    return (words ^ (words >> 29)) * _MULTIPLIER


def _distinct(colours: Colours) -> int:
    ordered = np.sort(colours)
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))
