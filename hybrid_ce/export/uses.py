"""Finding the rows that a command takes part in, without reading the others."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from hybrid_ce.jit.arrays import Indices, Words, entries_of, starts_of


class Uses:
    """Each row has one of the `combinations` of commands, whose place `combination` gives."""

    def __init__(self, combinations: Sequence[frozenset[int]], combination: Indices) -> None:
        self._places: dict[int, list[int]] = defaultdict(list)
        for place, commands in enumerate(combinations):
            for command in commands:
                self._places[command].append(place)
        self._rows = np.argsort(combination, kind="stable")
        self._start = starts_of(np.bincount(combination, minlength=len(combinations)))

    def using(self, commands: Iterable[int]) -> Words:
        """The rows with any of the commands, in order."""
        places = {place for command in commands for place in self._places[command]}
        entries, _ = entries_of(self._start, np.fromiter(places, np.int64))
        return np.sort(self._rows[entries])

    def among(self, rows: Words, commands: Iterable[int]) -> Words:
        """Those of some ascending rows that have any of the commands."""
        own = self.using(commands)
        return own[np.searchsorted(rows, own) < np.searchsorted(rows, own, side="right")]
