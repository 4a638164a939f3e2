import csv
import io
import itertools
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from pysat.examples.fm import FM
from pysat.formula import WCNF

import estimator
from benchmarks import families
from estimator.formats.source import load
from estimator.maxsat import rc2
from estimator.maxsat.annealing import anneal, annealer_of
from estimator.maxsat.encoding import encode, hard_clause_count
from estimator.maxsat.export import write_encoding, write_renamed
from estimator.maxsat.occurrences import occurrences_of
from estimator.maxsat.perfect import perfect_renaming
from estimator.maxsat.renaming import best_renaming, count_non_horn, exact_flips, root_renaming
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerLost
from tests.oracles import assignments, formula_of, random_clauses, small_formulas


def non_horn(clauses, flips):
    kept = [set(c) for c in clauses if not any(-lit in c for lit in c)]
    return sum(sum((lit > 0) != (abs(lit) in flips) for lit in c) > 1 for c in kept)


def optimum(clauses):
    return min(non_horn(clauses, {v for v in signs if v > 0}) for signs in assignments(clauses))


def flips_of(formula, flipped):
    return set(formula.names[flipped != 0].tolist())


class Polls(Limit):
    """A limit that is reached after a number of looks at it, however fast the machine is."""

    def __init__(self, count):
        super().__init__()
        self._looks = itertools.count(count, -1)

    @property
    def reached(self):
        return next(self._looks) <= 0


def check_against_brute_force(clauses):
    formula, least = formula_of(clauses), optimum(clauses)
    for search in (best_renaming, root_renaming):
        found = search(formula, Limit())
        assert (found.non_horn, found.lower_bound, found.optimal) == (least, least, True)
        assert non_horn(clauses, flips_of(formula, found.flipped)) == least
    assert non_horn(clauses, exact_flips(clauses)) == least
    assert (perfect_renaming(formula) is not None) == (least == 0)
    assert count_non_horn(formula) == non_horn(clauses, set())


@given(small_formulas(variables=6, clauses=20))
def test_small_formulas_get_their_optimum(clauses):
    check_against_brute_force(clauses)


@pytest.mark.parametrize("seed", range(15))
def test_long_clauses_and_the_written_wcnf_get_their_optimum(seed):
    clauses = random_clauses(random.Random(seed), 8, 3 + seed, sizes=(1, 2, 3, 5, 6, 7, 8))
    clauses = [[3 * lit for lit in clause] for clause in clauses]
    check_against_brute_force(clauses)
    stream = io.BytesIO()
    write_encoding(stream, formula_of(clauses))
    with FM(WCNF(from_string=stream.getvalue().decode()), verbose=0) as solver:
        assert solver.compute()
        flips = {lit for lit in solver.model if lit > 0}
        assert solver.cost == non_horn(clauses, flips) == optimum(clauses)


def test_the_encoding_is_the_papers_and_linear_in_a_long_clause():
    short = formula_of([[1, 2, -3]])
    assert encode(short, short.names).hard.tolist() == [-4, 1, 2, 0, -4, 1, -3, 0, -4, 2, -3, 0]
    long = formula_of([range(1, 100_001), [1, 2], [3], []])
    assert np.count_nonzero(encode(long, long.names).hard == 0) == hard_clause_count(long) < 300_000


def test_the_renamed_formula_keeps_numbers_order_and_tautologies():
    formula, stream = formula_of([[5, 9, 9], [-5, 5], [], [-9, 2]], declared=12), io.BytesIO()
    write_renamed(stream, formula, np.array([0, 0, 1], np.int8))
    assert stream.getvalue().partition(b"\n")[2] == b"p cnf 12 4\n5 -9 -9 0\n-5 5 0\n0\n9 2 0\n"


def test_annealing_keeps_its_scores_right():
    clauses = random_clauses(random.Random(1), 30, 150, sizes=(1, 2, 3, 7))
    formula = formula_of(clauses)
    annealer = annealer_of(occurrences_of(formula), seed=-5)
    for _ in itertools.islice(anneal(annealer), 12):
        flips = flips_of(formula, annealer.flipped)
        now = non_horn(clauses, flips)
        changes = [non_horn(clauses, flips ^ {var}) - now for var in formula.names.tolist()]
        assert (annealer.non_horn, annealer.change.tolist()) == (now, changes)
        assert annealer.best_non_horn == non_horn(clauses, flips_of(formula, annealer.best))


def test_a_large_hidden_horn_formula_is_recognised():
    rng, size = random.Random(0), 20_000
    horn = [[-v, v + 1] for v in range(1, size)] + [[-v for v in range(1, size)]]
    sign = [rng.choice((1, -1)) for _ in range(size + 1)]
    found = best_renaming(formula_of([[sign[abs(x)] * x for x in c] for c in horn]), Limit())
    assert (found.non_horn, found.optimal) == (0, True)


@pytest.mark.parametrize("polls", [0, 1, 10, 40, 70])
def test_bounds_are_sound_whenever_the_limit_comes(polls):
    clauses = families.pigeonhole(30)  # One pigeon's clause can be made Horn, but not two.
    formula = formula_of(clauses)
    found = best_renaming(formula, Polls(polls))
    assert found.lower_bound <= 30 <= found.non_horn <= 31
    assert found.non_horn == non_horn(clauses, flips_of(formula, found.flipped))
    assert found.optimal == (found.lower_bound == found.non_horn)


def test_the_root_renaming_of_a_hard_formula_depends_on_the_seed_alone():
    formula = formula_of(families.random_ksat(3, 200))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: root_renaming(formula, Limit(), seed=7), range(2))
    assert 0 < first.lower_bound == second.lower_bound < first.non_horn < count_non_horn(formula)
    assert first.flipped.tolist() == second.flipped.tolist()


def test_a_worker_finds_the_same_optimum_and_bounds():
    formula = formula_of(families.adder_miter(3))
    here, there = {0}, set()
    local = rc2.solve(formula, lambda _, bound: here.add(bound) or True)
    remote = rc2.solve_in_workers(formula, lambda _, bound: there.add(bound) or True, 1)
    assert (remote.tolist(), there) == (local.tolist(), here)
    assert max(there) == count_non_horn(formula, remote)


def test_the_loss_of_all_workers_is_named(monkeypatch):
    limit = Limit()

    def lost(*_):
        limit.stop()
        raise WorkerLost("no process can start")

    monkeypatch.setattr(rc2, "WorkerProcess", lost)
    found = best_renaming(formula_of(families.random_ksat(3, 200)), limit, cores=2)
    assert found.warnings == ("RC2 failed, so only the local search went on: no process can start",)
    assert not found.optimal


def test_ctrl_c_during_rc2_is_pythons_to_handle():
    sent = []

    def callback(work, bound):
        if bound == 20 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))
        return True

    with pytest.raises(KeyboardInterrupt):
        rc2.solve(formula_of(families.random_ksat(3, 200)), callback)
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_exact_flips_gives_up_at_its_limit():
    assert exact_flips(families.random_ksat(3, 200), Polls(5)) == set()


def test_the_proven_optima(shared):
    with open(shared / "cnf" / "horn.csv") as table:
        for row in csv.DictReader(table):
            found = best_renaming(load(shared / "cnf" / f"{row['instance']}.cnf.xz"), Limit())
            assert (found.non_horn, found.optimal) == (int(row["non_horn"]), True)


def test_rc2_with_its_options_proves_what_the_plain_one_cannot():
    result = estimator.horn(families.van_der_waerden(3, 8, 58), jobs=2)
    assert (result.non_horn, result.lower_bound, result.optimal) == (212, 212, True)
