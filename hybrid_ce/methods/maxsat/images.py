"""The images of conflict clauses under a problem's symmetries. Each is a clause too, and needs no check.

A clause can have hundreds, so one becomes a fact only when a candidate fails it.
"""

from collections.abc import Sequence

import numpy as np

from hybrid_ce.jit.arrays import Mask
from hybrid_ce.problem.symmetry import Symmetry

_MOST_IMAGES = 1000  # of one clause
_MOST_AT_ONCE = 8


class Images:
    def __init__(self, symmetries: Sequence[Symmetry], signatures: int) -> None:
        self._permutations = np.array([each.signatures for each in symmetries], np.int64).reshape(-1, signatures)
        self._waiting = np.zeros((0, signatures), np.bool_)

    def add(self, clause: Mask) -> None:
        """Remember the images of a clause, which is given as the mask of its signatures."""
        found, seen = [clause], {clause.tobytes()}
        for known in found if len(self._permutations) else ():
            for image in known[self._permutations] if len(found) < _MOST_IMAGES else ():
                if image.tobytes() not in seen:
                    seen.add(image.tobytes())
                    found.append(image)
        if len(found) > 1:
            self._waiting = np.vstack((self._waiting, found[1:]))

    def failed_by(self, kept: Mask) -> Sequence[Mask]:
        """Some of the images of which the set keeps nothing. They are given only once."""
        if not len(self._waiting):
            return ()
        failed = np.flatnonzero(~(self._waiting & kept).any(axis=1))[:_MOST_AT_ONCE]
        clauses, self._waiting = self._waiting[failed], np.delete(self._waiting, failed, axis=0)
        return list(clauses)
