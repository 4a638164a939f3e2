import math
import os
import signal
import subprocess
import time

import psutil
import pytest

import estimator
from benchmarks import families
from estimator.cdcl import whole
from estimator.cdcl.run import Cdcl
from estimator.engines import portfolio as auto
from estimator.engines import rivals
from estimator.options import CutOff, SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.job import Job, Outcome
from tests.conquering import all_ended, descendants, eventually, solved, started, written
from tests.oracles import formula_of, satisfies

HARD = families.pigeonhole(20)


@pytest.fixture
def few_heuristics(monkeypatch):
    """They keep compilation short."""
    monkeypatch.setattr("estimator.selection.choice.RACE_CANDIDATES", ("jw",))
    monkeypatch.setattr("estimator.selection.survey.CANDIDATES", ("jw",))


def test_options_imply_an_engine():
    jw = heuristic_named("jw")
    assert SolveOptions().engine == "auto"
    assert SolveOptions(heuristic=jw).engine == SolveOptions(order="lds").engine == "lookahead"
    assert SolveOptions(heuristic=jw, cut_off=CutOff(depth=0)).engine == "cube"
    assert SolveOptions(journal="j").engine == SolveOptions(scheduler="s").engine == "cube"


def test_cdcl_answers_where_look_ahead_is_hopeless(few_heuristics):
    solution = estimator.solve(families.adder_miter(32))
    assert (solution.status, solution.engine, bool(solution.reason)) == ("UNSAT", "cdcl", True)
    assert satisfies(estimator.solve(families.queens(8)).model, families.queens(8))


@pytest.mark.parametrize("jobs", [1, 2])
def test_look_ahead_answers_where_cdcl_is_slow(run, tmp_path, few_heuristics, monkeypatch, jobs):
    monkeypatch.setattr(Cdcl, "decides_within", lambda _, seconds: bool(time.sleep(seconds)))
    monkeypatch.setattr(auto, "_LONE_HEAD_START", 0.1)
    solution = solved(run, written(tmp_path, families.pigeonhole(8)), "--jobs", jobs)
    assert (solution["engine"], solution["nodes"]) == ("lookahead", 2 * math.factorial(8) - 1)
    assert "CDCL had no answer" in solution["reason"]


def test_cdcl_finishes_a_proof_that_a_rival_has_begun(
    tmp_path, drat_trim, few_heuristics, monkeypatch
):
    def begin_only(job, verdict, seconds):
        search_with(job, verdict, seconds)
        eventually(lambda: job.limit.reached)
        return Outcome(Answer("UNKNOWN"), "lookahead", None, "", 0.0)

    search_with = rivals.search_with
    monkeypatch.setattr(rivals, "search_with", lambda job, *rest: begin_only(_brief(job), *rest))
    monkeypatch.setattr(auto, "_HEAD_START", 0.0)
    path, proof = written(tmp_path, families.pigeonhole(8)), tmp_path / "proof"
    assert estimator.solve(path, proof=proof, jobs=2).engine == "cdcl"
    assert b"s VERIFIED" in subprocess.run([drat_trim, path, proof], capture_output=True).stdout


def _brief(job):
    return Job(job.formula, job.options, job.limit.within(0.01), job.proof)


def test_cubes_take_over_when_their_forecast_is_the_better(few_heuristics, monkeypatch):
    monkeypatch.setattr(Cdcl, "decides_within", lambda _, seconds: bool(time.sleep(seconds)))
    monkeypatch.setattr(rivals, "_search_seconds", lambda _: 1e9)
    monkeypatch.setattr(rivals, "_FIRST_ROUND", 0.7)
    solution = estimator.solve(families.pigeonhole(7), jobs=2)
    assert (solution.status, solution.engine) == ("UNSAT", "cube")


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_timeout_ends_all_work(few_heuristics, jobs):
    before = set(psutil.Process().children())
    assert estimator.solve(HARD, timeout=1, jobs=jobs).status == "UNKNOWN"
    assert all_ended(set(psutil.Process().children()) - before)


def test_a_paused_solver_sleeps_and_goes_on():
    with Cdcl(Job(formula_of(families.pigeonhole(7)), SolveOptions(), Limit())) as cdcl:
        cdcl.pause()
        assert not cdcl.decides_within(0.6)
        assert cdcl.outcome().answer.status == "UNSAT"


def test_a_paused_solver_ends_with_its_parent(tmp_path):
    with started("solve", written(tmp_path, HARD), "--engine=cdcl") as main:
        (worker,) = eventually(lambda: descendants(main))
        eventually(lambda: worker.cpu_times().user > 0.3)
        main.send_signal(signal.SIGSTOP)  # or it would wake the worker
        os.kill(worker.pid, whole.PAUSE)
        eventually(lambda: worker.status() == psutil.STATUS_SLEEPING)
        main.kill()
    assert all_ended([worker])


def test_a_killed_solver_is_no_refutation(tmp_path):
    with started("solve", written(tmp_path, HARD), "--engine=cdcl") as main:
        eventually(lambda: descendants(main))[0].kill()
        out = main.communicate()[0]
    assert ("s UNKNOWN" in out, "Kissat failed" in out) == (True, True)
