import math
import signal
import time
from dataclasses import replace

import psutil
import pytest

import estimator
from benchmarks import families
from estimator.cdcl import whole
from estimator.cdcl.run import CdclRun
from estimator.engines import portfolio
from estimator.forecast.intervals import Mean
from estimator.formats.drat import ProofWriter
from estimator.options import CutOff, SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.thread import SearchThread
from estimator.selection.lookahead import LookAheadCandidate
from tests.conquering import all_ended, descendants, eventually, solved, started, written
from tests.oracles import formula_of, refutes, satisfies

pytestmark = pytest.mark.usefixtures("as_given")

HARD = families.pigeonhole(20)


@pytest.fixture
def few_heuristics(monkeypatch):
    """They keep compilation short."""
    monkeypatch.setattr("estimator.selection.session.SOLVING_CANDIDATES", ("jw",))
    monkeypatch.setattr("estimator.selection.cut_offs.HEURISTICS", (heuristic_named("jw"),))


@pytest.fixture
def silent_cdcl(monkeypatch):
    monkeypatch.setattr(CdclRun, "wait", lambda _, seconds: time.sleep(seconds))
    monkeypatch.setattr(portfolio, "_LONE_HEAD_START", 0.1)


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
def test_look_ahead_answers_where_cdcl_is_slow(run, tmp_path, few_heuristics, silent_cdcl, jobs):
    solution = solved(run, written(tmp_path, families.pigeonhole(8)), "--jobs", jobs)
    assert (solution["engine"], solution["nodes"]) == ("lookahead", 2 * math.factorial(8) - 1)
    assert "CDCL had no answer" in solution["reason"]


def test_cdcl_finishes_a_proof_that_look_ahead_has_begun(tmp_path, few_heuristics, monkeypatch):
    def write_then_stop(self, records):
        write_records(self, records)
        if searching and self.folder and len(records):  # not the spool
            lemmas.append(len(records))
            searching[0].stop()

    def begin_only(self, job):
        searching.append(job.limit.within())
        answer = search(
            self, replace(job, limit=searching[0], options=replace(job.options, jobs=1))
        )
        stopped.append(answer.status)
        eventually(lambda: job.limit.reached)
        return answer

    searching, lemmas, stopped = [], [], []
    write_records, search, wait = (
        ProofWriter.write_records,
        LookAheadCandidate._search,
        CdclRun.wait,
    )
    monkeypatch.setattr(ProofWriter, "write_records", write_then_stop)
    monkeypatch.setattr(LookAheadCandidate, "run", begin_only)
    monkeypatch.setattr(SearchThread.advance, "__defaults__", (0,))
    monkeypatch.setattr(CdclRun, "wait", lambda s, t: wait(s, t) if stopped else time.sleep(t))
    clauses, proof = families.pigeonhole(5), tmp_path / "proof"
    assert estimator.solve(clauses, proof=proof, jobs=2).engine == "cdcl"
    assert (stopped, sum(lemmas) > 0) == (["UNKNOWN"], True)
    assert refutes(proof.read_text(), clauses)


def test_cubes_are_run_when_their_forecast_is_the_better(few_heuristics, silent_cdcl, monkeypatch):
    monkeypatch.setattr(LookAheadCandidate, "cost", Mean(math.log(1e9), 0.1))
    monkeypatch.setattr(LookAheadCandidate, "count", lambda *_: None)
    solution = estimator.solve(families.pigeonhole(7), jobs=2)
    assert (solution.status, solution.engine) == ("UNSAT", "cube")


def test_the_others_answer_if_cdcl_dies_during_its_head_start(few_heuristics, monkeypatch):
    def lose_worker(self, seconds):
        self.failure = "Kissat failed: it was killed"
        self.pause()
        time.sleep(seconds)

    monkeypatch.setattr(CdclRun, "wait", lose_worker)
    solution = estimator.solve(families.pigeonhole(5), jobs=2)
    assert (solution.status, "Kissat failed" in solution.reason) == ("UNSAT", True)


def simulated(jobs, cdcl_needs, leader_needs, left):
    """The wall seconds until either answers. `left` is what the leader says after so much work."""
    ran = paused = work = 0.0
    while ran < cdcl_needs and work < leader_needs:
        cores = portfolio.others_cores(jobs, ran + 0.25, paused, left(work), math.inf)
        assert cores in (jobs - 1, jobs)  # CDCL takes the rest, so no core idles.
        ran, paused = ran + 0.1 * (cores < jobs), paused + 0.1 * (cores == jobs)
        work += 0.1 * cores
    return ran + paused


@pytest.mark.parametrize("jobs", [1, 2, 8])
def test_the_cores_are_shared_so_that_neither_side_loses_much(jobs):
    shared = {1: 1.35, 2: 1.16, 8: 1.15}[jobs]
    assert simulated(jobs, math.inf, 800, lambda work: 800 - work) < shared * 800 / jobs
    alone = 50 * (1.35 if jobs == 1 else 1.01)
    assert simulated(jobs, 50, 1e6, lambda work: 1e6 - work) < alone
    assert simulated(jobs, 50, math.inf, lambda _: math.inf) < alone  # unsettled
    # A leader that is always about to end, and one that goes by how long it has taken.
    assert simulated(jobs, 50, math.inf, lambda _: 1) < 50 * (1.01 if jobs == 8 else 4.1)
    assert simulated(jobs, 50, math.inf, lambda work: 4 * work) < 50 * 1.65


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_timeout_ends_all_work(few_heuristics, jobs):
    before = set(psutil.Process().children())
    assert estimator.solve(HARD, timeout=1, jobs=jobs).status == "UNKNOWN"
    assert all_ended(set(psutil.Process().children()) - before)


def test_a_paused_solver_sleeps_and_goes_on():
    with CdclRun(formula_of(families.pigeonhole(7))) as cdcl:
        cdcl.pause()
        process = psutil.Process(cdcl._process.pid)
        eventually(lambda: process.status() == psutil.STATUS_SLEEPING)
        assert cdcl.wait(0.3) is None
        assert cdcl.finish(Limit()).status == "UNSAT"


def test_a_paused_solver_ends_with_its_parent(tmp_path):
    with started("solve", written(tmp_path, HARD), "--engine=cdcl") as main:
        (worker,) = eventually(lambda: descendants(main))
        eventually(lambda: worker.cpu_times().user > 0.3)
        main.send_signal(signal.SIGSTOP)  # or it would wake the worker
        eventually(lambda: psutil.Process(main.pid).status() == psutil.STATUS_STOPPED)
        eventually(
            lambda: worker.status() == psutil.STATUS_SLEEPING or worker.send_signal(whole.PAUSE)
        )
        main.kill()
    assert all_ended([worker])


def test_a_killed_solver_is_no_refutation(tmp_path):
    with started("solve", written(tmp_path, HARD), "--engine=cdcl") as main:
        eventually(lambda: descendants(main))[0].kill()
        out = main.communicate()[0]
    assert ("s UNKNOWN" in out, "Kissat failed" in out) == (True, True)
