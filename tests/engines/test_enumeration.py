"""What is known about the models is said, and soon."""

import itertools
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimator
from benchmarks import families
from estimator.cubes.run import CubeRun
from estimator.cubes.schedule import Scheduler
from estimator.engines import solve
from estimator.formats.models import ModelWriter
from estimator.formats.values import VARIABLES
from estimator.formula import Formula
from estimator.options import SolveOptions
from estimator.runtime import threads
from estimator.runtime.limit import Limit
from estimator.scope import ModelScope
from estimator.search import first_models
from estimator.search.answer import tallied
from estimator.search.job import new_job
from estimator.search.thread import SearchThread
from estimator.selection.session import Session
from estimator.selection.solving import WatchedRun
from heuristics.names import parse
from tests.jobs.test_models import brute_force, formulas, projections, saved
from tests.oracles import formula_of, satisfies


def job_for(formula, goal, take=None, shown=None, **options):
    shown = VARIABLES.read("project", shown or f"1-{formula.variables}")
    formula = Formula.of(formula.given, ModelScope((), goal, shown))
    options = SolveOptions(**{goal: True, "jobs": 1} | options)
    return new_job(formula, options, Limit(), models=ModelWriter(formula, take, as_text=False))


@pytest.fixture
def endless_choice(monkeypatch):
    """Make choosing last until the job is stopped."""
    choose = Session.choose

    def wait_and_choose(session, limit, cores):
        while not limit.reached:
            threading.Event().wait(0.01)
        return choose(session, limit, cores)

    monkeypatch.setattr(Session, "choose", wait_and_choose)


@pytest.fixture
def no_head_start(monkeypatch):
    monkeypatch.setattr(first_models.FirstSearch, "take_head_start", lambda *_: None)


@settings(max_examples=60)
@given(formulas, projections, st.integers(0, 40), st.none() | st.integers(0, 511))
def test_a_search_that_takes_over_repeats_and_loses_nothing(clauses, project, steps, ahead):
    found, expected = [], brute_force(clauses, project=project)
    job = job_for(
        formula_of(clauses, 9),
        "all",
        lambda rows: found.extend(rows.tolist()),
        project,
        heuristic=parse("occ"),
    )
    if ahead is not None and (whole := brute_force(clauses)):
        model = np.array(whole[ahead % len(whole)])
        job.models.write_ahead((model[job.formula.names - 1] > 0).astype(np.int8))
    search = first_models.FirstSearch(
        new_job(job.formula, SolveOptions(), Limit(), models=job.models)
    )
    search._thread.advance = lambda: SearchThread.advance(search._thread, 0)
    for _ in range(steps):
        if search.can_go_on:
            search._advance()
    job.models.skip(search.searched)
    assert solve.run(job).models == len(expected)
    assert sorted(map(tuple, found)) == expected


def test_models_are_listed_while_the_engine_is_chosen(endless_choice, no_head_start):
    clauses = [[var, var + 1, var + 2] for var in range(1, 180, 3)]
    first = list(itertools.islice(estimator.models(clauses, jobs=1), 5000))
    assert len(set(first)) == 5000
    assert all(satisfies(model, clauses) for model in first[::100])


def test_the_first_search_may_end_before_the_choice(endless_choice, no_head_start):
    boards = list(estimator.models(families.queens(8), engine="lookahead", jobs=1))
    assert len(boards) == len(set(boards)) == 92


def test_the_winner_takes_over_from_the_first_search(monkeypatch):
    monkeypatch.setattr(first_models.FirstSearch, "can_go_on", False)  # after its first slice
    boards = list(estimator.models(families.queens(10), heuristics=["jw"], jobs=1))
    assert len(boards) == len(set(boards)) == 724


@pytest.mark.parametrize("goal", ["all", "count"])
def test_a_model_from_cdcl_makes_a_stopped_run_satisfiable(
    monkeypatch, endless_choice, no_head_start, goal
):
    found = []
    job = job_for(formula_of(families.queens(8)), goal, found.append)
    write_ahead = job.models.write_ahead
    monkeypatch.setattr(job.models, "write_ahead", lambda m: (write_ahead(m), job.limit.stop()))
    monkeypatch.setattr(WatchedRun, "solve", lambda *_: tallied(0, False))
    solution = solve.run(job)
    assert (solution.status, solution.models, solution.complete) == ("SAT", 1, False)
    assert satisfies(found[0][0].tolist(), families.queens(8))


def test_a_model_from_the_solver_of_cubes_counts_before_its_cube_is_done(monkeypatch):
    """The run is stopped at the first result, as if that had been too slow to reach any leaf."""
    job, take = job_for(formula_of(families.queens(6)), "count", engine="cdcl"), Scheduler._take
    monkeypatch.setattr(CubeRun, "_record", _without_models(CubeRun._record))
    monkeypatch.setattr("estimator.cubes.strata.TaskSamples.leave_out", lambda *_: None)

    def take_and_stop(scheduler, result):
        take(scheduler, result)
        job.limit.stop()

    monkeypatch.setattr(Scheduler, "_take", take_and_stop)
    solution = solve.run(job)
    assert (solution.status, solution.models, solution.complete) == ("SAT", 1, False)


def _without_models(record):
    return lambda run, entry, models=(): [] if entry.models else record(run, entry)


def test_cdcl_may_find_that_there_is_no_model(endless_choice, no_head_start):
    solution = estimator.solve(families.pigeonhole(5), count=True, jobs=1)
    assert (solution.status, solution.engine, solution.models) == ("UNSAT", "cdcl", 0)


def test_the_first_search_gives_up_at_a_hard_leaf(monkeypatch):
    monkeypatch.setattr(first_models, "_HARD_LEAF", 0.0)
    job = job_for(formula_of(families.pigeonhole(12), 999), "count", shown=[999])
    search = first_models.FirstSearch(job)
    search.run(Limit())
    assert (search.answer.status, search.searched.finished.any()) == ("UNKNOWN", False)


def test_models_that_wait_for_a_slow_reader_are_counted(monkeypatch):
    """The reader takes the first models only after the search has left their thread behind."""
    left_behind, found = threading.Event(), []

    def take(rows):
        job.limit.stop()
        left_behind.wait()
        found.extend(rows)

    job = job_for(formula_of([[1, 2]], 60), "all", take, heuristic=parse("jw"))
    close = job.models.close
    monkeypatch.setattr(threads, "_GRACE", 0.1)
    monkeypatch.setattr(job.models, "close", lambda: (left_behind.set(), close()))
    solution = solve.run(job)
    assert (solution.status, solution.models) == ("SAT", len(found))


def test_an_abandoned_run_tells_the_models_that_it_has_listed(tmp_path, monkeypatch, run):
    def abandon(job):
        job.models.write(np.array([[1, 0], [1, 1]], np.int8))
        raise KeyboardInterrupt

    monkeypatch.setattr(solve, "run", abandon)
    ran = run("solve", saved(tmp_path / "f.cnf", [[1, 2]]), "--all")
    assert (ran.code, "c models: 2 (a lower bound" in ran.out) == (10, True)


def test_models_with_very_many_free_variables_are_listed():
    models = estimator.models(formula_of([[1, 2]], 100_000), heuristic="jw", jobs=1)
    first, second = itertools.islice(models, 2)
    assert (len(first), max(first[:2]) > 0, first != second) == (100_000, True, True)


def test_the_iterator_says_when_its_time_is_up():
    assert len(list(estimator.models(families.queens(6), timeout=500))) == 4
    for formula in (formula_of([[1, 2]], 90), families.pigeonhole(14)):
        with pytest.raises(TimeoutError, match=r"in 0\.2 seconds") as raised:
            for _ in estimator.models(formula, heuristic="jw", timeout=0.2, jobs=1):
                pass
        assert isinstance(raised.value, estimator.EstimateError)
