import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Minisat22

pytest.importorskip("igraph")

from benchmarks import counters, families
from estimator.symmetry import graph
from estimator.symmetry.clauses import breaking_clauses
from estimator.symmetry.constraints import Constraints
from estimator.symmetry.group import Group
from estimator.symmetry.order import literal_order
from tests.symmetry.formulas import (
    as_rows,
    clauses_in,
    given_of,
    image,
    models_of,
    symmetric_formulas,
)


def breaking(rows, assumed=(), top=1000):
    return breaking_clauses(given_of(rows), assumed, top)


def kept(models, found):
    with Minisat22(bootstrap_with=clauses_in(found.written)) as solver:
        return [model for model in models.tolist() if solver.solve(model)]


def rows_of(question):
    return as_rows(question.clauses) + [tuple(each) for each in question.constraints]


def shuffled(rows, seed=1):
    rng, variables = random.Random(seed), given_of(rows).variables
    renaming = [v * rng.choice((1, -1)) for v in rng.sample(range(1, variables + 1), variables)]
    return [(bound, image(renaming, literals)) for bound, literals in rng.sample(rows, len(rows))]


def check_that_a_model_is_kept(variables, rows, assumed):
    models = models_of(rows + as_rows([lit] for lit in assumed), variables)
    assert bool(kept(models, breaking(rows, assumed))) == bool(len(models))


@settings(max_examples=100)
@given(symmetric_formulas(), st.lists(st.sampled_from([1, -1, 2, -2]), max_size=1))
def test_a_satisfiable_formula_keeps_a_model(formula, assumed):
    check_that_a_model_is_kept(*formula, assumed)


@pytest.mark.parametrize("seed", range(3))
def test_every_graph_keeps_an_isomorphic_one(seed):
    """A clause that cut off a whole class would be unsound for some formula with this group."""
    edges = list(itertools.combinations(range(5), 2))
    rng = random.Random(seed)
    name = dict(zip(edges, rng.sample(range(1, 11), 10), strict=True))
    cycles = [
        [name[e] for e in itertools.combinations(c, 2)] for c in itertools.combinations(range(5), 3)
    ]
    rows = as_rows([-var for var in cycle] for cycle in cycles)

    def canonical(model):
        present = [edge for edge in edges if name[edge] in model]
        return min(
            tuple(sorted(tuple(sorted((p[u], p[v]))) for u, v in present))
            for p in itertools.permutations(range(5))
        )

    survivors = kept(models_of(rows, 10), breaking(rows))
    assert len(set(map(canonical, survivors))) == 14  # the triangle-free graphs on five vertices
    assert len(survivors) < 40  # of 388


@pytest.mark.parametrize(
    ("rows", "size"),
    [
        (as_rows(families.pigeonhole(4)), 120 * 24),
        (as_rows(families.pigeonhole(4) * 2), 120 * 24),
        (as_rows(families.ramsey(3, 3, 5)), 240),
        (as_rows(families.random_ksat(3, 50)), 1),
        (as_rows([[1, 2, 3], [-1, -2, -3], [-4], [4, 1, 2, 3]]), 12),
        (as_rows([[-1, 2], [-2, 3], [-3, 1]]), 6),
        (rows_of(counters.girth(7, 8)), 5040),
        ([(2, [1, 2, 3, 4])], 24),
        ([(2, [1, 1, 2, 3])], 2),
        ([(2, [1, 2, 3]), (1, [4, 5, 6])], 36),
        ([(0, [1, 2]), (-(10**30), [3])], 1),
        ([(10**30, [1, 2])], 1),
        (as_rows([[]]), 1),
        ([], 1),
    ],
)
def test_the_size_of_the_group(rows, size):
    assert breaking(rows).log10_size == pytest.approx(math.log10(size))


def test_assumptions_are_part_of_the_formula():
    rows = as_rows(families.pigeonhole(4))
    assert breaking(rows, [-1]).log10_size == pytest.approx(math.log10(24 * 6))


@pytest.mark.parametrize("clauses", [families.pigeonhole(7), families.tseitin(12)])
def test_fixing_alone_refutes_pigeons_and_parity(clauses):
    rows = shuffled(as_rows(clauses))
    found = breaking(rows)
    with Minisat22(bootstrap_with=[list(literals) for _, literals in rows]) as solver:
        assert found.fixed == found.clauses
        assert not solver.propagate([lit for (lit,) in clauses_in(found.written)])[0]


def test_a_shuffled_formula_keeps_no_more_models_than_rows_ordered_by_hand():
    rows = shuffled(rows_of(counters.girth(6, 5)))
    ordered = counters.ordered_girth(6, 5)
    with Minisat22(bootstrap_with=ordered.clauses) as solver:
        by_hand = sum(map(solver.solve, models_of(rows_of(counters.girth(6, 5)), 15).tolist()))
    assert 0 < len(kept(models_of(rows, 15), breaking(rows))) <= by_hand


def test_the_clauses_are_the_same_every_time_and_new_variables_follow_the_top():
    rows = shuffled(rows_of(counters.zarankiewicz(4, 9)))
    first, second = breaking(rows, top=70).written, breaking(rows, top=70).written
    assert first.tolist() == second.tolist()
    new = sorted(set(np.abs(first[np.abs(first) > 16]).tolist()))
    assert new == list(range(71, 71 + len(new))) != []


def test_the_fixed_literals_begin_the_order():
    """The argument for soundness needs this, and random formulas seldom do."""
    constraints = Constraints.of(np.array([0, 2, 4, 6]), np.array([0, 4]), np.array([1]), 4)
    order = literal_order(constraints, [6, 2], [graph.FormulaGraph(constraints).group()])
    assert (order[:2], sorted(lit >> 1 for lit in order)) == ([6, 2], [0, 1, 2, 3])


def test_a_false_generator_from_igraph_is_caught(monkeypatch):
    """It maps each constraint to the literals of another, which has a different bound."""
    rows = [(2, [1, 2, 3]), (1, [4, 5, 6]), (2, [-4, -5, -6]), (1, [-1, -2, -3])]
    swap = [*range(6, 12), *range(6)]
    false = Group(np.arange(12, dtype=np.int32), np.array([swap], np.int32))
    monkeypatch.setattr(graph.FormulaGraph, "group", lambda _: false)
    with pytest.raises(AssertionError, match="does not map the formula to itself"):
        breaking(rows)


@pytest.mark.parametrize(
    ("generator", "cause"),
    [
        ([2, 3, 0, 1, 4, 5], "to itself"),  # The first variable counts twice.
        ([0, 1, 3, 2, 4, 5], "to itself"),
        ([0, 1, 4, 3, 2, 5], "negation"),
        ([0, 1, 2, 3, 2, 3], "no permutation"),
    ],
)
def test_the_check_refuses(generator, cause):
    constraints = Constraints.of(np.array([0, 0, 2, 4]), np.array([0, 4]), np.array([2]), 3)
    Group(np.arange(6), np.array([[0, 1, 4, 5, 2, 3]])).check(constraints)
    with pytest.raises(AssertionError, match=cause):
        Group(np.arange(6), np.array([generator])).check(constraints)


def test_generators_that_would_not_fit_in_memory_are_not_asked_for(monkeypatch):
    monkeypatch.setattr(graph, "_MOST_ENTRIES", 100)
    found = breaking(as_rows(families.pigeonhole(4)))
    assert (round(10**found.log10_size), found.clauses) == (2880, 0)
