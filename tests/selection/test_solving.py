import io
import math

import pytest

from benchmarks import families
from estimator.forecast.intervals import Mean
from estimator.formats.drat import ProofWriter
from estimator.options import CutOff, SolveOptions, heuristics_named
from estimator.recipe import Recipe
from estimator.runtime.limit import Limit
from estimator.search.job import new_job
from estimator.selection import solving
from estimator.selection.solving import WatchedRun, solving_session
from heuristics.names import parse
from tests.oracles import formula_of, refutes
from tests.selection.candidates import Fixed, search_of, session_of, tick


def test_a_choice_that_outruns_its_forecast_is_replaced(monkeypatch):
    formula = formula_of(families.random_ksat(3, 230, 1050))
    options = SolveOptions(heuristics=heuristics_named("jw:base=1,w3"), jobs=2)
    job = new_job(formula, options, Limit(), ProofWriter(io.BytesIO(), formula.names))
    monkeypatch.setattr(solving, "_SOONEST_OVERDUE", 0.0)
    with solving_session(job, with_cubes=False) as session:
        slow, quick = session.searches
        quick.count(Limit())
        slow.size.seconds = Mean(math.log(1e-3), 0.1)  # a forecast that is far too low
        answer = WatchedRun(session, job).solve(slow)
    assert (answer.status, answer.heuristic) == ("UNSAT", "w3")
    assert "took over when look-ahead by jw:base=1 outran" in answer.reason


@pytest.mark.parametrize("successor", ["lookahead", "cube"])
def test_an_overdue_run_by_cubes_is_left_with_a_valid_proof(monkeypatch, successor):
    """The first run's progress is replaced: with some cubes refuted, it reports no end in sight."""
    clauses, proof = families.pigeonhole(5), io.BytesIO()
    formula = formula_of(clauses)
    options = SolveOptions(heuristics=heuristics_named("jw"), jobs=1)
    job = new_job(formula, options, Limit(), ProofWriter(proof, formula.names))
    monkeypatch.setattr(solving, "_SOONEST_OVERDUE", 0.0)
    with solving_session(job, with_cubes=False) as session:

        def by_cubes(name, cubes):
            recipe = Recipe("cube", parse(name), CutOff(cubes=cubes))
            return Fixed(name, 1e-6, recipe=recipe, setting=session.setting)

        def conquer(run, recipe, workers):
            def watch(_):
                if recipe is slow.recipe and run.store.leaves > 3:
                    run.job.progress.update("conquering", 1e-9)

            runs.append(run)
            return run.finish(recipe, workers, watch)

        runs, slow = [], by_cubes("occ", 32)
        quick = by_cubes("crh", 4) if successor == "cube" else session.searches[0]
        session.cube_methods += [slow, quick]
        session.searches[0].count(Limit(), math.inf if successor == "lookahead" else 1)
        monkeypatch.setattr(session, "choose_among", lambda *_: quick)
        monkeypatch.setattr("estimator.selection.method.conquer_with_progress", conquer)
        answer = WatchedRun(session, job).solve(slow)
    assert (answer.status, answer.engine) == ("UNSAT", successor)
    assert (bool(runs[0].store.open), "took over when occ outran" in answer.reason) == (True, True)
    assert refutes(proof.getvalue().decode(), clauses)


def test_hopeless_rivals_do_not_hold_up_a_run_that_ends_soon(monkeypatch):
    tick(monkeypatch)
    job, hopeless = new_job(formula_of([[1]]), SolveOptions(jobs=1), Limit()), Fixed("", 1e9)
    session = session_of(job.trees)
    watched = WatchedRun(session, job)
    watched.running, watched._limit = Fixed("running", 1), Limit()
    session.cube_methods += [watched.running, hopeless]
    assert (watched._reconsider(3.0, 3.0), 0 < hopeless.turns < 10) == (None, True)


def test_a_counted_tree_is_not_its_own_successor():
    options = SolveOptions(heuristics=heuristics_named("jw,occ"), jobs=1)
    job = new_job(formula_of(families.pigeonhole(4)), options, Limit())
    with solving_session(job, with_cubes=False) as session:
        session.searches[0].count(Limit())
        watched = WatchedRun(session, job)
        assert watched.solve().status == "UNSAT"
        assert (watched.running.exact, watched._reconsider(5.0, 5.0)) == (True, None)


def test_heuristics_with_one_tree_are_told_from_the_others():
    trees = new_job(formula_of(families.pigeonhole(9)), SolveOptions(), Limit()).trees
    searches = [search_of(trees, name) for name in ("occ", "crh", "w3")]
    for search in searches * 8:
        search.size.refine(Limit())
    assert [searches[0].is_like(other) for other in searches[1:]] == [True, False]


def choice_among(monkeypatch, search, cubes):
    tick(monkeypatch)
    job = new_job(formula_of([[1]]), SolveOptions(jobs=1), Limit())
    session = session_of(job.trees)
    session.cube_methods.append(cubes)
    return session.choose_among([search, cubes], job.limit, job.cores)


def test_noisy_cubes_beat_a_slower_search_after_a_tenth_of_their_time(monkeypatch):
    search, cubes = Fixed("search", 130, error=0.1), Fixed("cubes", 60, error=0.5, setup=0.6)
    assert choice_among(monkeypatch, search, cubes) is cubes
    assert 6 < 0.05 * (search.turns + cubes.turns) < 12


def test_a_leader_is_not_believed_on_small_samples(monkeypatch):
    lopsided = Fixed("search", 100, later=(40, 10_000, 0.3))
    assert choice_among(monkeypatch, lopsided, Fixed("cubes", 400, error=0.3)).name == "cubes"


@pytest.mark.parametrize("for_solving", [True, False])
def test_paths_correct_runs_that_miss_most_of_a_tree(for_solving):
    trees = new_job(formula_of(families.pigeonhole(12)), SolveOptions(), Limit()).trees
    candidate = search_of(trees, "occ", for_solving=for_solving)
    candidate.size.nodes = candidate.size.seconds = Mean(math.log(100), 0.1)
    candidate.size.refine, candidate.size.seconds_spent = lambda *_: None, 20.0
    candidate.sample(Limit(), 1.0)
    assert (candidate.cost.log > math.log(10_000)) == for_solving
