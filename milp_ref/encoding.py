"""An instance as a MILP, in either formulation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from milp_ref.arrays import Reals, Relation, distinct_pairs, pairs
from milp_ref.automaton import Automaton
from milp_ref.cost_formulation import CostFormulation
from milp_ref.costs import cost_form
from milp_ref.elimination import bypass_certain_states
from milp_ref.flow import FlowFormulation
from milp_ref.gains import gain_form
from milp_ref.instance import Indices, Instance, Mask
from milp_ref.labels import LabelVariables
from milp_ref.model import Model
from milp_ref.options import DEFAULT_FORMULATION, checked_cuts
from milp_ref.paper import PaperFormulation, Scheduler
from milp_ref.reduction import Reachability, reachability_form, with_stays
from milp_ref.scaling import HEADROOM, SLACK


@dataclass(frozen=True)
class Encoding:
    """Constraints that every inclusion-minimal critical set can meet. The labels are the first columns."""

    model: Model
    automaton: Automaton
    labels: LabelVariables
    probability: int  # the column of the initial state's probability, between 0 and 1
    unit: float  # what 1 in that column adds to the probability or value
    suits_presolve: bool  # HiGHS's presolve multiplies small coefficients until it drops them, and so loses solutions
    is_delicate: bool  # HiGHS errs on such coefficients, so a bound counts only if two different runs reach it
    threshold: float  # finite, even where the instance's is not
    zero: float = 0.0  # the value that 0 in the column stands for
    flow: FlowFormulation | None = None  # where that is the core

    def copy(self) -> "Encoding":
        """One that takes further rows without changing this one."""
        return replace(self, model=self.model.copy())

    def of_labels_alone(self) -> "Encoding":
        """A far smaller relaxation: the cuts, and the rows against rejected sets."""
        labels = self.labels
        return replace(self, model=self.model.about(np.concatenate([labels.x, labels.loop_choice, labels.used])))

    def require_probability(self, least: float) -> None:
        """(3.1b), with slack so that no tolerance can lose a set that only just passes."""
        share = min((least - self.zero) / self.unit, 2.0)
        self.model.require("threshold", 1, (0, self.probability, 1.0), lower=share - SLACK)

    def cost(self, weights: Reals, per_probability: float) -> Reals:
        """(3.1a)"""
        cost = np.pad(weights, (0, self.probability + 1 - len(weights)))
        cost[self.probability] = -per_probability
        return cost

    def require_all(self, labels: Mask) -> None:
        self.model.require("all_of", 1, (0, np.flatnonzero(labels), 1.0), lower=float(labels.sum()))

    def exclude_supersets(self, labels: Mask) -> None:
        self.model.require("not_all_of", 1, (0, np.flatnonzero(labels), 1.0), upper=labels.sum() - 1.0)

    def limit_cost(self, costs: Reals, most: int) -> None:
        self.model.require("cost", 1, (0, np.arange(len(costs)), costs), upper=most + 0.5)

    def cut_off(self, labels: Mask) -> None:
        self.model.one_of("cut_off", self.ways_past(labels))

    def ways_past(self, labels: Mask) -> Indices:
        """The columns of the removed branches at states that kept ones reach. A set with none is no more probable."""
        removed, near = self._border(labels)
        return self.labels.used[np.unique(self.automaton.signature[removed & near])]

    def require_detour(self, labels: Mask) -> None:
        """Ask for a whole path to the target over such a branch, which binds the relaxation far more.

        The path is a unit flow in two legs, up to its first removed branch and from there on. Neither repeats a state.
        """
        automaton, model, size = self.automaton, self.model, self.automaton.states + 1
        removed, near = self._border(labels)
        branch = np.concatenate([np.flatnonzero(near), np.arange(len(near))])
        in_second_leg = np.arange(len(branch)) >= np.count_nonzero(near)
        tail = automaton.source[branch] + size * in_second_leg
        head = automaton.successor[branch] + size * (in_second_leg | removed[branch])
        flow, supply = model.reals("detour", len(branch)), np.zeros(2 * size)
        supply[[automaton.initial, -1]] = 1.0, -1.0
        model.require("detour_balance", 2 * size, (tail, flow, 1.0), (head, flow, -1.0), lower=supply, upper=supply)
        step, label = pairs(automaton.labels_of[automaton.signature[branch]])
        _, label, row = distinct_pairs(head[step], label)
        chosen = np.arange(len(label)), self.labels.x[label], -1.0
        model.require("detour_label", len(label), (row, flow[step], 1.0), chosen, upper=0.0)

    def _border(self, labels: Mask) -> tuple[Mask, Mask]:
        """The branches that a set removes, and those at states that its kept ones reach."""
        removed = self.automaton.removed_by(with_stays(self.labels.loops, labels))
        return removed, self.automaton.reachable(~removed)[self.automaton.source]


def encode(instance: Instance, formulation: str = DEFAULT_FORMULATION, cuts: Iterable[str] | None = None) -> Encoding:
    """Encode an instance; `cuts=None` takes the formulation's default cuts."""
    cuts = checked_cuts(formulation, cuts)
    build = _of_probabilities if instance.reward is None else _of_costs if instance.are_costs else _of_gains
    encoding, core, signatures = build(instance, formulation)
    encoding.require_probability(encoding.threshold)
    if "forward" in cuts:
        core.forward_cuts(needs_a_path=instance.needs_a_path)
    if "backward" in cuts:
        core.backward_cuts(needs_a_path=instance.needs_a_path)
    if "label" in cuts:
        core.label_cuts()
    if "synchronisation" in cuts:
        encoding.labels.synchronisation_cuts(signatures)
    return encoding


class _Draft(NamedTuple):
    """An encoding that lacks its threshold and its cuts."""

    encoding: Encoding
    core: Scheduler | FlowFormulation
    signatures: Relation  # each label of an inclusion-minimal set is in one of these that the set keeps


def _of_probabilities(instance: Instance, formulation: str) -> _Draft:
    relevant, loops = reachability_form(instance)
    automaton = relevant if formulation == "paper" else bypass_certain_states(relevant)
    form = Reachability(automaton, loops, relevant.labels_of, float(instance.threshold))
    return _of_reachability(instance, form, formulation)


def _of_gains(instance: Instance, formulation: str) -> _Draft:
    draft = _of_reachability(instance, gain_form(instance, bypass=formulation != "paper"), formulation)
    # The margin of the values' bound leaves coefficients that differ in their last digits, which misleads presolve.
    return draft._replace(encoding=replace(draft.encoding, suits_presolve=False))


def _of_reachability(instance: Instance, form: Reachability, formulation: str) -> _Draft:
    model, automaton = Model(), form.automaton
    labels = LabelVariables(model, instance, automaton.labels_of, form.loops)
    core = (
        PaperFormulation(model, automaton, labels)
        if formulation == "paper" and form.visits is None
        else FlowFormulation(model, automaton, labels, form.visits)
    )
    unit = float(core.scaling.unit[automaton.initial]) * form.unit
    encoding = Encoding(
        model, automaton, labels, core.probability, unit, core.suits_presolve, core.is_delicate, form.threshold
    )
    return _Draft(replace(encoding, flow=core if isinstance(core, FlowFormulation) else None), core, form.signatures)


def _of_costs(instance: Instance, formulation: str) -> _Draft:
    model, form = Model(), cost_form(instance)
    automaton = form.automaton
    labels = LabelVariables(model, instance, automaton.labels_of, form.loops)
    core = CostFormulation(model, form, labels, prefers_flow=formulation != "paper")
    encoding = Encoding(
        model,
        automaton,
        labels,
        core.saved,
        form.unit,
        core.suits_presolve,
        core.is_delicate,
        threshold=-form.unit / HEADROOM,
        zero=-form.unit,
    )
    return _Draft(encoding, core, automaton.labels_of)
