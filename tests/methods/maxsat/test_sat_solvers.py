"""Each SAT solver that a user may choose does what the search needs."""

import threading
from random import Random

import numpy as np
import pytest
from pysat.examples.genhard import PHP

from hybrid_ce.budget import Budget
from hybrid_ce.methods.maxsat.hitting_sets import HittingSetSolver
from hybrid_ce.methods.maxsat.sat_solvers import new_sat_solver
from hybrid_ce.methods.options import SAT_SOLVERS
from tests.methods.maxsat.test_hitting_sets import Instance
from tests.seeding import seeds

pytestmark = pytest.mark.parametrize("name", SAT_SOLVERS)


def test_each_proposal_is_a_lightest_set_that_meets_the_facts_so_far(name):
    for seed in seeds(10):
        instance, facts = Instance(Random(seed)), []
        solver = HittingSetSolver(instance.labels, Budget(), instance.mask(()), [], [], name)
        for _ in range(5):
            least = min(map(instance.weight, instance.solutions(facts)), default=None)
            proposal = solver.lightest()
            assert least == (None if proposal is None else instance.weight(np.flatnonzero(proposal)))
            for fact in instance.random_facts():
                facts.append(fact)
                solver.learn(fact)


def test_it_gives_up_after_some_conflicts_and_when_it_is_interrupted(name):
    solver = new_sat_solver(name)
    solver.append_formula(PHP(14).clauses)  # 15 pigeons in 14 holes would take it days
    solver.conf_budget(10)
    assert solver.solve_limited(expect_interrupt=True) is None
    assert 10 <= solver.accum_stats()["conflicts"] < 10_000
    solver.conf_budget(-1)
    threading.Timer(0.01, solver.interrupt).start()
    assert solver.solve_limited(expect_interrupt=True) is None
