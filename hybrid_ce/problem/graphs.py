"""Questions about a problem's graph that need no arithmetic. Edges are given as arrays of tails and of heads."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from hybrid_ce.jit.arrays import Indices, Mask, Words, entries_of, owners_of, starts_of
from hybrid_ce.problem.problem import Graph


def end_components(graph: Graph, allowed: Mask, poll: Callable[[], None]) -> tuple[Indices, Mask]:
    """Per state, its maximal end component of `allowed` choices, or -1. Per branch, whether its choice stays in one.

    It takes away the choices that may leave their component, and those that lead to a state with none left.
    """
    states, owner, choice = len(graph.kind), owners_of(graph.choice_start), owners_of(graph.branch_start)
    incoming_start, incoming = grouped(graph.successor, states)
    source, stays = owner[choice], allowed.copy()
    left = np.bincount(owner[stays], minlength=states)
    while True:
        branches = np.flatnonzero(stays[choice])
        tails, heads = source[branches], graph.successor[branches]
        group = strong_components(tails, heads, states)[:states]
        leaving = np.unique(choice[branches[group[tails] != group[heads]]])
        if not len(leaving):
            return np.where(left > 0, group, np.int32(-1)), stays[choice]
        while len(leaving):
            poll()
            stays[leaving] = False
            losers, lost = np.unique(owner[leaving], return_counts=True)
            left[losers] -= lost
            leaving = choice[incoming[entries_of(incoming_start, losers[left[losers] == 0])[0]]]
            leaving = np.unique(leaving[stays[leaving]])


def strong_components(tails: Indices, heads: Indices, last: int) -> Indices:
    component: Indices = connected_components(_matrix(tails, heads, last), connection="strong")[1]
    return component


def reached(tails: Indices, heads: Indices, start: int, last: int) -> Indices:
    """The nodes that the start reaches, nearest first."""
    order: Indices = breadth_first_order(_matrix(tails, heads, last), start, return_predecessors=False)
    return order


def _matrix(tails: Indices, heads: Indices, last: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(tails)), (tails, heads)), (last + 1, last + 1))


def among(nodes: Indices, last: int) -> Mask:
    return np.asarray(np.bincount(nodes, minlength=last + 1) > 0)


def some_of(choice: Indices, holds: Mask) -> Mask:
    """Per branch, whether this holds for some branch of its choice."""
    return np.asarray(np.bincount(choice, holds) > 0)[choice]


def grouped(keys: Indices | Words, count: int) -> tuple[Indices, Indices]:
    return starts_of(np.bincount(keys, minlength=count)), np.argsort(keys, kind="stable").astype(np.int32)


def leading_to(goals: Mask, tails: Indices, heads: Indices) -> Mask:
    """Per node, whether some path from it comes to a goal."""
    last, seeds = len(goals), np.flatnonzero(goals).astype(np.int32)
    return among(reached(np.append(heads, np.full_like(seeds, last)), np.append(tails, seeds), last, last), last)[:last]


def surely_leading_to(goals: Mask, graph: Graph, is_kept: Mask, poll: Callable[[], None]) -> Mask:
    """Per state, whether some scheduler comes to a goal with probability 1, and takes only branches that are kept."""
    choice = owners_of(graph.branch_start)
    source, is_lost = owners_of(graph.choice_start)[choice], ~is_kept
    while True:
        poll()
        is_usable = ~some_of(choice, is_lost)
        leads_there = leading_to(goals, source[is_usable], graph.successor[is_usable])
        if leads_there[graph.successor[is_usable]].all():
            return leads_there
        is_lost = ~is_usable | ~leads_there[graph.successor]


def relation(rows: Indices | Words, columns: Indices | Words, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), np.bool_), (rows, columns)), shape)
