import json
import math
import shlex
from types import SimpleNamespace

import pytest

import estimator
from benchmarks import families
from estimator.cdcl.checker import Checker
from estimator.cubes.pool import LocalWorkers
from estimator.recipe import Recipe
from estimator.report.plans import sentences
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.trees import TreeFactory
from estimator.selection.cdcl_alone import CdclAlone
from estimator.selection.plan import make_plan
from heuristics.names import parse
from tests.conquering import CHECKER, after_its_trial, solved, written
from tests.oracles import formula_of
from tests.selection.candidates import session_of

HOLES = families.pigeonhole(4)
TREES = TreeFactory(formula_of(HOLES))
BUSY = 0.3  # CPU seconds of each check
SLOW = after_its_trial(
    f"{shlex.split(CHECKER)[0]} -IS -c 'import time\nwhile time.process_time() < {BUSY}: pass'; "
    "echo s VERIFIED"
)


@pytest.fixture(scope="module")
def workers():
    with LocalWorkers(TREES.formula, 0, 1) as workers:
        yield workers


def checked_session(workers, command=SLOW, verdict=None, failure=""):
    check = tuple(shlex.split(command))
    session = session_of(TREES, workers, Recipe("cube", check=check), checker=Checker(check, ""))
    beside = SimpleNamespace(answer=verdict, seconds=1e-3, failure=failure)
    session.cdcl = CdclAlone(session.setting, beside, 500)
    return session


def sampled(candidate):
    while candidate.wants_turn:
        candidate.sample(Limit(), 1)
    return candidate


def counted_search(session):
    (search,) = session.add_searches([parse("jw")])
    search.count(Limit())
    return search


def test_cdcl_alone_is_one_cube_whose_cost_includes_its_check(workers):
    session = checked_session(workers, verdict=Answer("UNSAT", seconds=1e-3))
    assert (session.status, session.cdcl.exact, session.cdcl.cost) == ("UNSAT", False, None)
    plan = make_plan(session, sampled(session.cdcl), 9)
    assert plan.log10_seconds.estimate >= math.log10(BUSY)
    assert "--cubes 1 " in " ".join(plan.arguments)
    assert (plan.arguments[-2:], plan.largest_proof_bytes > 100) == (("--check", SLOW), True)
    text = "\n".join(sentences(plan, 1))
    assert ("their checking" in text, "Largest proof: about" in text) == (True, True)


def test_cdcls_verdict_is_no_plan_if_the_checker_rejects_its_proof(workers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The rejected proof is kept there.
    rejects = after_its_trial("echo s NOT VERIFIED")
    session = checked_session(workers, rejects, Answer("UNSAT", seconds=1e-3))
    plan = make_plan(session, sampled(session.cdcl), 9)
    assert (plan.log10_seconds, plan.arguments[-2:]) == (None, ("--check", rejects))
    assert "NOT VERIFIED" in plan.reason


def test_a_model_from_cdcl_needs_no_checker(workers):
    session = checked_session(workers, verdict=Answer("SAT", seconds=1e-3))
    assert (session.cdcl.exact, session.cdcl.recipe.flags) == (True, ("--engine", "cdcl"))


def test_the_cost_of_a_search_includes_its_check(workers):
    search = counted_search(session := checked_session(workers))
    plain = search.cost
    search.allow_for_checker()
    assert not search.finished
    assert (sampled(search).finished, search.cost.log > plain.log) == (True, True)
    assert make_plan(session, search, 9).largest_proof_bytes > 0


def test_a_search_whose_check_fails_names_the_cause(workers):
    search = counted_search(session := checked_session(workers, "false"))
    search.allow_for_checker()
    reason = make_plan(session, sampled(search), 9).reason
    assert reason.startswith("a checked search could not be sampled: ")
    assert "false" in reason


def test_a_failure_of_cdcl_is_named(workers):
    failure = "Kissat failed: no memory"
    assert make_plan(checked_session(workers, failure=failure), None, 9).reason == failure


def test_without_a_figure_the_plan_is_still_a_checked_run(workers):
    plan = make_plan(checked_session(workers), None, 9)
    assert (plan.engine, plan.arguments) == ("cube", ("--engine", "cube", "--check", SLOW))


def test_the_plan_of_an_easy_formula_runs_checked(run, tmp_path):
    path = written(tmp_path, HOLES)
    done = run(path, "--check", CHECKER, "--time=1", "-j1", "--json")
    solution = solved(run, path, "-j1", *json.loads(done.out)["files"][0]["plan"]["arguments"])
    assert (solution["status"], "accepted every" in solution["reason"]) == ("UNSAT", True)


def test_a_checker_is_tried_before_planning_and_needs_a_plan():
    with pytest.raises(estimator.UsageError, match="is refused"):
        estimator.estimate(HOLES, check="true")
    with pytest.raises(estimator.UsageError, match="for the plan"):
        estimator.estimate(HOLES, check=CHECKER, heuristics="jw")
