"""The flow formulation: the dual of the reachability LP, with flow only over chosen labels.

A variable says how often a choice is taken. No more leaves a state than enters it, so circling gains nothing, and
neither scheduler variables nor an order on the states are needed.
"""

from dataclasses import replace

import numpy as np

from milp_ref.arrays import Reals, Relation, distinct_pairs, marked, pairs, relation, total
from milp_ref.automaton import Automaton
from milp_ref.bounds import (
    bound_visits,
    capacities,
    choices_without_visit_bound,
    greatest_probabilities,
    greatest_visits,
)
from milp_ref.instance import Indices
from milp_ref.labels import LabelVariables
from milp_ref.model import Model
from milp_ref.scaling import (
    LEAST_COEFFICIENT,
    are_safe_for_presolve,
    rounded_up,
    scaling_of,
    spans_many_digits,
    unscaled,
)

_MANY_LABELS = 500


class FlowFormulation:
    def __init__(self, model: Model, automaton: Automaton, labels: LabelVariables, visits: Reals | None = None) -> None:
        """With bounds on the `visits`, the branches to the target may have any weight, and the value stops at 1."""
        self.model, self.labels = model, labels
        if visits is None:
            self.automaton, visits = bound_visits(
                automaton.without_chance(choices_without_visit_bound(automaton)), count_end_components=True
            )
            self.scaling = scaling_of(self.automaton)
            capacity = self._scaled(visits)
        else:
            self.automaton, self.scaling, capacity = automaton, unscaled(automaton), np.append(visits, 1.0)
        self.capacity = rounded_up(capacities(self.automaton, self.scaling.gain, capacity))
        self.is_delicate = spans_many_digits(self.capacity, self.scaling.gain)
        # With few labels, bypassing states has done presolve's work.
        has_safe_constants = are_safe_for_presolve(self.capacity, self.scaling.gain)
        self.suits_presolve = labels.count > _MANY_LABELS and has_safe_constants and not self.is_delicate
        self.taken = model.reals("taken", self.automaton.choices, upper=self.capacity[self.automaton.owner])
        self.probability = int(model.reals("p", 1)[0])
        self.carried = self.branches_carry_at_most_their_choice()
        self.no_more_leaves_than_enters()
        self.flow_needs_its_labels()

    def _scaled(self, visits: Reals) -> Reals:
        """Per state and the target, a bound on its flow: its expected visits, times its unit over the initial one's."""
        automaton, bound, unit = self.automaton, self.scaling.bound, self.scaling.unit
        # Weighted by the bounds, the flow is that of another automaton: the one conditioned on reaching the target.
        shares = automaton.probability * bound[automaton.successor] / bound[automaton.source]
        greatest = greatest_visits(conditioned := replace(automaton, probability=shares))
        if self.labels.count > _MANY_LABELS and np.isinf(greatest).all():
            greatest = greatest_probabilities(conditioned)
        visits = np.minimum(visits, greatest)
        fill = bound / unit
        return np.asarray(np.append(visits, 1.0) * fill[automaton.initial] / fill)

    def flow_by_label(self, values: Reals) -> Reals:
        """In a solution, about how much of the probability passes each label."""
        automaton = self.automaton
        by_signature = total(automaton.signatures, automaton.signature, values[self.carried] * self.scaling.gain)
        return np.asarray(automaton.labels_of.T @ by_signature)[: self.labels.count]

    def branches_carry_at_most_their_choice(self) -> Indices:
        """Per branch, the variable for how often its choice is taken with the branch kept."""
        automaton = self.automaton
        own = ~automaton.is_uniform[automaton.choice]
        choice, _, number = distinct_pairs(automaton.choice[own], automaton.signature[own])
        share = self.model.reals("carried", len(choice), upper=self.capacity[automaton.owner[choice]])
        self.model.implies("share", share, self.taken[choice])
        carried = self.taken[automaton.choice]
        carried[own] = share[number]
        return carried

    def no_more_leaves_than_enters(self) -> None:
        """One unit enters at the initial state, and what leaves the target is the probability."""
        automaton = self.automaton
        self.model.require(
            "balance",
            automaton.states + 1,
            (automaton.owner, self.taken, 1.0),
            (automaton.states, self.probability, 1.0),
            (automaton.successor, self.carried, -self.scaling.gain),
            upper=(np.arange(automaton.states + 1) == automaton.initial).astype(np.float64),
        )

    def flow_needs_its_labels(self) -> None:
        """What leaves or enters a state under a signature is at most the state's capacity, and 0 if it is not used."""
        automaton = self.automaton
        first = np.unique(self.carried, return_index=True)[1]
        state, signature, row = distinct_pairs(automaton.source[first], automaton.signature[first])
        limit = np.arange(len(state)), self.labels.used[signature], -self.capacity[state]
        self.model.require("leaves", len(state), (row, self.carried[first], 1.0), limit, upper=0.0)

        state, signature, row = distinct_pairs(automaton.successor, automaton.signature)
        limit = np.arange(len(state)), self.labels.used[signature], -self.capacity[state]
        # A coefficient that was rounded up would overstate the flow here, so it is left out.
        gain = np.where(self.scaling.gain > LEAST_COEFFICIENT, self.scaling.gain, 0.0)
        tighter = total(len(state), row, gain * self.capacity[automaton.source]) > self.capacity[state]
        self.model.require("enters", tighter, (row, self.carried, gain), limit, upper=0.0)

    def forward_cuts(self, *, needs_a_path: bool) -> None:
        """After a signature's last use on a path comes another, or the target. One leaves the initial state."""
        automaton = self.automaton
        self._neighbour_cuts("forward", self._follows(), automaton.signature[automaton.hits_target])
        if needs_a_path:
            self._one_used("leaves_initial", automaton.signature[automaton.source == automaton.initial])

    def backward_cuts(self, *, needs_a_path: bool) -> None:
        """Before a signature's first use on a path comes another, or the initial state. One enters the target."""
        automaton = self.automaton
        first = automaton.signature[automaton.source == automaton.initial]
        self._neighbour_cuts("backward", self._follows().T.tocsr(), first)
        if needs_a_path:
            self._one_used("enters_target", automaton.signature[automaton.hits_target])

    def label_cuts(self) -> None:
        """A label of an inclusion-minimal set is in a used signature."""
        signature, label = pairs(self.automaton.labels_of)
        self.labels.only_where_used(label, self.labels.used[signature])

    def _follows(self) -> Relation:
        """Signatures × the signatures that can come next."""
        automaton = self.automaton
        enters = relation(automaton.signature, automaton.successor, (automaton.signatures, automaton.states + 1))
        leaves = relation(automaton.source, automaton.signature, (automaton.states + 1, automaton.signatures))
        return enters @ leaves

    def _neighbour_cuts(self, name: str, neighbours: Relation, exempt: Indices) -> None:
        used = self.labels.used
        signature, neighbour = pairs(neighbours)
        other = signature != neighbour
        self.model.implies_one_of(name, used, signature[other], used[neighbour[other]], ~marked(len(used), exempt))

    def _one_used(self, name: str, signatures: Indices) -> None:
        self.model.one_of(name, self.labels.used[np.unique(signatures)])
