"""Symmetries of a problem. A set and its image have the same value, whatever they weigh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

import numpy as np

from hybrid_ce.jit.arrays import Indices, Words

Items = TypeVar("Items", Words, Indices)

_MOST_SYMMETRIES = 64


@dataclass(frozen=True, eq=False)
class Symmetry:
    """An automorphism of a problem's graph, as the image of each variable, label, signature and state."""

    variables: Words
    labels: Words
    signatures: Words
    states: Callable[[], Indices]  # slow at the first call

    def seen_through(self, other: "Symmetry") -> "Symmetry":
        """The conjugate: it does to the images under `other` what this one does to their originals."""
        return Symmetry(
            _conjugate(self.variables, other.variables),
            _conjugate(self.labels, other.labels),
            _conjugate(self.signatures, other.signatures),
            cache(partial(_conjugate_states, self, other)),
        )


def with_conjugates(generators: Sequence[Symmetry]) -> list[Symmetry]:
    """Of some swaps of modules, this makes the swaps of all pairs. Those that fix a set then generate most that do."""
    found = list({each.variables.tobytes(): each for each in generators}.values())
    seen = {each.variables.tobytes() for each in found}
    for symmetry in found:
        for generator in generators:
            key = _conjugate(symmetry.variables, generator.variables).tobytes()
            if key not in seen and len(found) < _MOST_SYMMETRIES:
                seen.add(key)
                found.append(symmetry.seen_through(generator))
    return found


def joined(orbit: Words, image: Words) -> Words:
    """Each item's orbit, by its least member, once each item is also in the orbit of its image."""
    while not np.array_equal(orbit[image], orbit):
        least = orbit.copy()
        np.minimum.at(least, orbit, orbit[image])
        orbit = least[least[orbit]]
    return orbit


def orbits(images: Sequence[Words]) -> Words:
    """Each item's orbit under some permutations, by its least member."""
    orbit = np.arange(len(images[0]))
    for image in images:
        orbit = joined(orbit, image)
    return orbit


def _conjugate(image: Items, other: Items) -> Items:
    conjugate = np.empty_like(image)
    conjugate[other] = other[image]
    return conjugate


def _conjugate_states(symmetry: Symmetry, other: Symmetry) -> Indices:
    return _conjugate(symmetry.states(), other.states())
