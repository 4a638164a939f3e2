import io
import itertools
import random

import numpy as np
import pytest
from hypothesis import given

from estimator.errors import UsageError
from estimator.formats.drat import ProofWriter
from estimator.literature.chsat.search import MUST_GROW, PAUSED, advance
from estimator.literature.chsat.solve import solve_chsat
from estimator.literature.chsat.tables import lay_out, new_search
from estimator.literature.chsat.variants import DEFAULT, VARIANTS, find_variant
from estimator.runtime.limit import Limit
from tests import oracles
from tests.literature import deciding
from tests.oracles import formula_of, random_clauses


def assert_right(clauses, **options):
    deciding.assert_decides(solve_chsat, clauses, **options)


@given(oracles.small_formulas())
def test_any_small_formula(clauses):
    for variant in VARIANTS:
        assert_right(clauses, variant=variant)


@pytest.mark.parametrize("variant", VARIANTS)
def test_formulas_that_need_nogoods(variant):
    rng = random.Random(variant)
    for seed in range(8):
        assert_right(random_clauses(rng, 9, 45), variant=variant, seed=seed)
        assert_right(random_clauses(rng, 10, 45, sizes=(2, 3, 5)), variant=variant, seed=seed)


@pytest.mark.parametrize("clauses", deciding.TRIVIAL_FORMULAS)
def test_trivial_formulas(clauses):
    assert_right(clauses)


def iterations(formula, variant):
    """Step the search. Before each step yield it, its clauses and its true literals."""
    search = new_search(formula, find_variant(variant), seed=1)
    cost, outcome = search.cost, MUST_GROW
    while outcome in (PAUSED, MUST_GROW):
        if outcome == MUST_GROW:
            lay_out(search, np.inf)
        bounds = itertools.pairwise(cost.starts[: cost.clauses + 1])
        clauses = [cost.literals[start:end].tolist() for start, end in bounds]
        yield search, clauses, set(np.flatnonzero(cost.is_true).tolist())
        outcome = advance(search, cost.work + 1)


def unsatisfied(clauses, true):
    return [index for index, clause in enumerate(clauses) if true.isdisjoint(clause)]


def gain(clauses, true, var):
    flipped = true ^ {2 * var, 2 * var + 1}
    return len(unsatisfied(clauses, true)) - len(unsatisfied(clauses, flipped))


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_step_follows_its_rules(variant):
    formula = formula_of(random_clauses(random.Random(3), 10, 70, sizes=(2, 3, 4, 4)))
    inputs = len(formula.starts) - 1
    allowed, size = set(), 0
    for search, clauses, true in itertools.islice(iterations(formula, variant), 120):
        if search.size > size:
            assert search.partial[size] >> 1 in allowed
        gains = [gain(clauses, true, var) for var in range(search.variables)]
        assert search.cost.gain.tolist() == gains
        turns = {
            index: (variant[1] in "34" and index < inputs, (variant[1] in "24") * len(clause))
            for index, clause in enumerate(clauses)
            if true.isdisjoint(clause)
        }
        assert search.cost.unsatisfied == len(turns)
        allowed, size = set(), search.size
        for index in (index for index in turns if turns[index] == min(turns.values())):
            free = [lit >> 1 for lit in clauses[index] if not search.fixed[lit >> 1]]
            best = [var for var in free if gains[var] == max(gains[var] for var in free)]
            first = [var for var in free if gains[var] > 0][:1]
            allowed.update({"2": best, "3": first or best}.get(variant[-1], free))
    assert len(clauses) > inputs


def test_the_memory_cap_gives_no_answer():
    formula = formula_of(random_clauses(random.Random(0), 100, 600))
    answer = solve_chsat(formula, Limit(), memory=2**18)
    assert (answer.status, answer.reason) == (
        "UNKNOWN",
        "the nogoods reached their cap of 0.25 MiB",
    )
    assert 100 < answer.statistics["nogoods"] < 2**18 / 24


def test_a_limit_ends_the_search():
    formula, stream = formula_of(random_clauses(random.Random(0), 100, 600)), io.BytesIO()
    answer = solve_chsat(formula, deciding.FewPolls(20), proof=ProofWriter(stream, formula.names))
    assert (answer.status, answer.reason, stream.getvalue()) == ("UNKNOWN", "", b"")
    assert answer.nodes > 0


def test_the_seed_sets_the_run():
    formula = formula_of(random_clauses(random.Random(0), 15, 120))
    first, again, other = (solve_chsat(formula, Limit(), seed=s).nodes for s in (1, 1, -2))
    assert first == again != other


def test_variant_names():
    assert len(VARIANTS) == 16
    assert find_variant("c.2/v.2") == find_variant("C2-V2") == VARIANTS[DEFAULT]
    with pytest.raises(UsageError, match=r"'c5,v1'.*c1,v1.*c4,v4"):
        find_variant("c5,v1")
