"""Theorem 2.1 of the CH-SAT paper against brute force. None of the product's code takes part."""

import itertools
import random

from tests.oracles import assignments, random_clauses


def consistent(partial, clauses):
    return not any(all(-lit in partial for lit in clause) for clause in clauses)


def dead_ends(clauses):
    """Every consistent partial assignment that is inextensible (Definition 2.2)."""
    variables = {abs(lit) for clause in clauses for lit in clause}
    for values in itertools.product(*((var, -var, 0) for var in variables)):
        partial = set(values) - {0}
        if consistent(partial, clauses) and any(
            not consistent(partial | {var}, clauses) and not consistent(partial | {-var}, clauses)
            for var in variables - {abs(lit) for lit in partial}
        ):
            yield partial


def forced(partial, clauses):
    """The literals that Definition 2.3 calls forced."""
    return {lit for lit in partial if not consistent(partial ^ {lit, -lit}, clauses)}


def marked(order, clauses):
    """The literals that Figure 1 can mark when they are fixed in this order."""
    return {lit for i, lit in enumerate(order) if not consistent({*order[:i], -lit}, clauses)}


def cases():
    """Dead ends of satisfiable formulas, each with all the formula's models."""
    rng = random.Random(0)
    for _ in range(150):
        clauses = random_clauses(rng, 5, rng.randint(5, 14), sizes=(2, 2, 3))
        models = [set(model) for model in assignments(clauses) if consistent(model, clauses)]
        if models:
            yield from ((clauses, models, partial) for partial in dead_ends(clauses))


def keeps_all(models, nogood):
    return not any(nogood <= model for model in models)


def test_any_one_forced_variable_can_be_dropped():
    kept = [
        keeps_all(models, partial - {lit})
        for clauses, models, partial in cases()
        for lit in forced(partial, clauses)
    ]
    assert len(kept) > 1000
    assert all(kept)


def test_all_marked_variables_can_be_dropped():
    kept = [
        keeps_all(models, partial - marked(order, clauses))
        for clauses, models, partial in cases()
        for order in itertools.permutations(partial)
    ]
    assert len(kept) > 1000
    assert all(kept)


def test_dropping_all_forced_variables_can_lose_every_model():
    clauses = [[1, -2], [-1, 2], [-1, 3], [-1, -3]]
    assert consistent({-1, -2, 3}, clauses)  # a model
    assert {1, 2} in list(dead_ends(clauses))
    assert forced({1, 2}, clauses) == {1, 2}  # The nogood would be the empty clause.
