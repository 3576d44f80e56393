"""From a question to its critical sets: build the automaton, label it, and run a method."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from hybrid_ce.amounts import HALF
from hybrid_ce.analysis.details import Analysis
from hybrid_ce.analysis.subsystem import Subsystem
from hybrid_ce.budget import Stopped
from hybrid_ce.evaluation.exploration import Reading, read, read_in
from hybrid_ce.jit.arrays import Mask
from hybrid_ce.methods.curve import Curve, climb
from hybrid_ce.methods.driver import Answer, solve
from hybrid_ce.methods.protocol import Options
from hybrid_ce.methods.registry import METHODS
from hybrid_ce.model.property import Bound, Property, RewardFormula
from hybrid_ce.pipeline.exploring import allows_a_part, explore
from hybrid_ce.pipeline.question import Question
from hybrid_ce.prism.bounds import bound_text
from hybrid_ce.problem.labeled_model import LabeledModel, label_model
from hybrid_ce.problem.labelings import Labeling
from hybrid_ce.problem.symmetric_model import with_symmetries
from hybrid_ce.problem.weights import Selectors, check_selectors, selects_any
from hybrid_ce.results import CriticalSet, Label, Status
from hybrid_ce.statespace.limits import SizeLimit

if TYPE_CHECKING:
    from hybrid_ce.pipeline.partial_search import PartialSearch

SHARE_BESIDE_A_CURVE = 0.5  # of the time, for the set itself
CURVE_IS_CUT_SHORT = "the run was stopped before the curve was complete"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What one search has found. The result and the output files are made from it."""

    prop: Property
    bound: Bound | None  # the property's own or, unless the budget was spent before its value, that of a query
    labeling: str
    options: Options
    share: Fraction = HALF
    query_value: float | None = None
    is_void: bool = False  # whether that value leaves nothing to account for
    states: int = 0
    build_seconds: float = 0.0
    search_seconds: float = 0.0
    answer: Answer | None = None  # unless the budget was spent before there was a problem
    curve: Curve | None = None  # if asked for
    describe: Callable[[Mask], tuple[Label, ...]] = lambda _: ()  # a set, for the user
    name_of: Callable[[int], str] = str  # a label, by its number
    total: int | None = None  # how many labels there were to choose from
    subsystem: Subsystem | None = None  # of the first set, where there is a model
    part: LabeledModel | None = None  # what was explored, unless that is the whole model
    is_open_ended: bool = False  # whether the set's value may depend on the rest

    @property
    def status(self) -> Status:
        return self.answer.sets[0].status if self.answer else Status.UNKNOWN

    @property
    def is_reward(self) -> bool:
        return isinstance(self.prop.path, RewardFormula)

    @property
    def explained(self) -> str | None:
        """The bound as a property, where the user has written something else."""
        is_other = self.prop.bound is None or self.prop.is_reworded
        return bound_text(self.prop, self.bound) if self.bound and is_other else None

    @cached_property
    def analysis(self) -> Analysis | None:
        return Analysis(self.subsystem) if self.subsystem else None

    @cached_property
    def sets(self) -> tuple[CriticalSet, ...]:
        return tuple(
            CriticalSet(
                each.status,
                each.labels.in_user_units(each.weight),
                None if self.is_reward else each.value,
                self.describe(each.chosen),
                abs(each.value),
            )
            for each in (self.answer.sets if self.answer else ())
            if each.chosen is not None and each.weight is not None and each.value is not None
        )


class Finder:
    """Searches for one question's critical sets, under as many labelings as asked. The automaton is built once."""

    def __init__(self, question: Question, selectors: Selectors) -> None:
        check_selectors(question.parsed.program, selectors)
        self.question, self.selectors, self._limit = question, selectors, SizeLimit(question.max_states)
        self._reading: Reading | None = None

    def find(
        self, labeling: Labeling, options: Options, previous: Subsystem | None = None, curve: bool = False
    ) -> Finding:
        """Search the whole model or, for a step of simplification, what the `previous` step has left of it."""
        budget, started = self.question.budget, time.perf_counter()
        early = None
        try:
            early = self._explore(labeling, options)
            if early is not None and self._reading is None:
                return self._partial(early, labeling, options, started)
            model = self.label(labeling, options, previous, curve)
        except Stopped:
            if early is not None:
                return self._partial(early, labeling, options, started)
            stopped = self._finding(labeling, options, time.perf_counter() - started)
            return replace(stopped, states=budget.states, curve=Curve() if curve else None)
        built = time.perf_counter()
        finding = self._finding(labeling, options, built - started)
        with budget.sharing(SHARE_BESIDE_A_CURVE if curve else 1):
            answer = solve(model.problem, options, budget)
        if early is not None and early.beats(answer.sets[0]):
            return self._partial(early, labeling, options, started)
        finding = self._answered(finding, model, answer, previous)
        return replace(
            finding, curve=self._curve(model, options) if curve else None, search_seconds=time.perf_counter() - built
        )

    def _answered(self, finding: Finding, model: LabeledModel, answer: Answer, previous: Subsystem | None) -> Finding:
        question = self.question
        question.warnings.add(model.automaton.notices)
        if previous is None and model.automaton.unexplored is None:
            self._warn_of_idle_selectors(model)
        question.warnings.add(answer.notices)
        chosen, prop = answer.sets[0].chosen, replace(question.prop, bound=finding.bound)
        best = None if chosen is None else Subsystem(question.parsed, prop, model, chosen, previous)

        def describe(labels: Mask) -> tuple[Label, ...]:
            return (best if best and labels is chosen else Subsystem(question.parsed, prop, model, labels)).labels

        return replace(
            finding,
            states=model.automaton.states,
            answer=answer,
            describe=describe,
            name_of=lambda label: model.assignment.subject(label).name,
            total=_labels_on_offer(model, previous),
            subsystem=best,
        )

    def _explore(self, labeling: Labeling, options: Options) -> "PartialSearch | None":
        """Build the whole model, search a part of it, or both, as the options say. Gives that search, if any."""
        question = self.question
        if options.explore == "whole" or self._reading is not None or not allows_a_part(question, options):
            return None
        automaton, search = explore(question, labeling, self.selectors, options, self._limit)
        if automaton is not None:
            with suppress(Stopped):
                self._reading = read_in(
                    automaton, question.prop, question.budget, self._limit, greatest=question.measure
                )
        return search

    def _partial(self, search: "PartialSearch", labeling: Labeling, options: Options, started: float) -> Finding:
        model, answer, is_open_ended = search.conclude()
        finding = self._answered(self._finding(labeling, options, 0.0), model, answer, None)
        seconds = time.perf_counter() - started - search.seconds
        part = model if search.whole is None else None
        return replace(
            finding, build_seconds=seconds, search_seconds=search.seconds, part=part, is_open_ended=is_open_ended
        )

    def label(
        self, labeling: Labeling, options: Options, previous: Subsystem | None = None, curve: bool = False
    ) -> LabeledModel:
        question, budget = self.question, self.question.budget
        budget.poll()
        if self._reading is None:
            self._reading = read(question.parsed.program, question.prop, budget, self._limit, question.share)
        present = previous.model.branches_kept_by(previous.chosen) if previous else None
        model = label_model(self._reading.exploration, labeling, budget, self.selectors, present)
        if options.checker == "lp" or METHODS[options.method].needs_unrolling:
            model = model.unrolled(budget, self._limit)
        else:
            model = model.unrolled_if_small(budget, self._limit, meets_ties=curve)
        return with_symmetries(model, question.prop, budget)

    def _finding(self, labeling: Labeling, options: Options, build_seconds: float) -> Finding:
        """What is known before the search."""
        prop, reading = self.question.prop, self._reading
        return Finding(
            prop=prop,
            bound=reading.bound if reading else prop.bound,
            labeling=labeling.name,
            options=options,
            share=self.question.share,
            query_value=reading.value if reading else None,
            is_void=bool(reading and reading.is_void),
            build_seconds=build_seconds,
        )

    def _curve(self, model: LabeledModel, options: Options) -> Curve:
        if self._reading and self._reading.is_void:
            return Curve(is_complete=True)
        curve = climb(model.problem, options, self.question.budget)
        if curve.is_coarse:
            self.question.warn(
                "with so many steps, values that agree in about eight digits count as equal on the curve"
            )
        if not curve.is_complete:
            self.question.warn(CURVE_IS_CUT_SHORT)
        return curve

    def _warn_of_idle_selectors(self, model: LabeledModel) -> None:
        for selector, _ in self.selectors:
            if not selects_any(model.assignment, self.question.parsed.program, selector):
                self.question.warn(f"the weight of '{selector}' applies to none of the {model.labeling.name}")


def _labels_on_offer(model: LabeledModel, previous: Subsystem | None) -> int:
    """How many labels the model has or, in a later step, how many of them the step before has left."""
    if previous is None or model.labeling.labels_states:
        return model.assignment.total
    left = {command for subject in previous.subjects() for command in subject.commands}
    return sum(left.issuperset(model.assignment.subject(label).commands) for label in range(model.assignment.total))
