"""The public protocol for a user's own method: a function that takes a `Task`. All of it is promised to stay."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from milp_ref import Instance


class Task(Protocol):
    """The search for a lightest critical set. Labels are numbered from 0, and the set of all labels is critical.

    Once the time is up, each call raises an exception that ends the method. It is no `Exception`: let it pass.
    """

    @property
    def weights(self) -> Sequence[int]:
        """Each label's weight, as a whole multiple of one unit."""

    @property
    def instance(self) -> "Instance":
        """The automaton, its labels and the threshold, in plain arrays."""

    @property
    def seconds_left(self) -> float:
        """The time to plan with. It is infinite without a timeout."""

    def is_critical(self, labels: Iterable[int]) -> bool:
        """The proved verdict on a set."""

    def value(self, labels: Iterable[int]) -> float:
        """An estimate of a set's probability or reward, or of minus its cost. A greater value is always better."""

    def offer(self, labels: Iterable[int]) -> bool:
        """Propose a set as the answer, and learn whether it is critical. The lightest critical one is kept."""

    def claim_lower_bound(self, weight: int) -> None:
        """Say that no critical set is lighter than this. It is reported as a claim, and never as proved."""
