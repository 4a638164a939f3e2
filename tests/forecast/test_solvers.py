import math

import pytest

from benchmarks import families
from estimator.forecast.solvers import SolverComparison
from estimator.options import CutOff
from estimator.recipe import Recipe
from estimator.search.trees import TreeFactory
from heuristics.names import parse
from tests.conquering import CHECKER, entries_in, solve_inline
from tests.forecast.priced import PricedWorkers
from tests.oracles import formula_of, refutes, satisfiable
from tests.selection.candidates import followed, session_of, tick
from tests.walking import threshold_clauses

TREES = TreeFactory(formula_of(families.random_ksat(7, 40, 4000)))


def planned(monkeypatch, ergo_factor, **options):
    def price(config, task):
        return 512 / 2 ** len(task.cube) * (ergo_factor if config.built_in == "ergo" else 1)

    tick(monkeypatch)
    given = Recipe("cube", cut_off=CutOff(depth=8), **options)
    field = session_of(TREES, PricedWorkers(price), given).add_cubes(1e6, [parse("jw")])
    return followed(field, 30, confirm=None).winner.splits[0]


@pytest.mark.parametrize(("factor", "chosen"), [(0.5, True), (0.95, False), (3, False)])
def test_the_plan_takes_a_clearly_faster_solver_and_its_cost(monkeypatch, factor, chosen):
    plan = planned(monkeypatch, factor)
    assert ("--conquer ergo" in " ".join(plan.recipe.flags)) == chosen
    assert math.exp(plan.sampler.cost.conquering.log) == pytest.approx(
        256 if chosen else 512, rel=0.1
    )


def test_a_named_solver_has_no_rival(monkeypatch):
    plan = planned(monkeypatch, 0.5, conquer="cadical")
    assert math.exp(plan.sampler.cost.conquering.log) == pytest.approx(512, rel=0.1)


def test_repeated_samples_take_a_small_share_of_the_time():
    comparison = SolverComparison(["a", "b"])
    assert 10 < sum(len(comparison.rivals("a", 1.0)) for _ in range(100)) < 20


def test_a_batch_of_the_former_best_solver_is_repeated_by_all_others():
    comparison = SolverComparison(["a", "b", "c"])
    comparison.add({"a": 2, "b": 1, "c": 2})
    assert (comparison.best, comparison.rivals("a", 1.0)) == ("b", ["b", "c"])


@pytest.mark.parametrize("seed", range(8))
def test_ergo_answers_and_proves(seed, tmp_path):
    clauses, proof = threshold_clauses(seed, 26), tmp_path / "proof"
    solution = solve_inline(clauses, conquer="ergo", depth=2, proof=proof)
    assert (solution.status == "SAT") == satisfiable(clauses)
    assert solution.model or refutes(proof.read_text(), clauses)


def test_ergo_is_checked_and_named_in_the_journal(tmp_path):
    journal = tmp_path / "journal"
    solution = solve_inline(
        families.pigeonhole(5), conquer="ergo", depth=2, check=CHECKER, journal=journal
    )
    assert (solution.status, "accepted every refutation" in solution.reason) == ("UNSAT", True)
    first, *others = entries_in(journal)
    assert (first["settings"]["conquer"], {e["solver"] for e in others}) == ("ergo", {"Ergo"})
