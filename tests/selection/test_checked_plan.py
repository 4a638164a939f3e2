import dataclasses
import json
import math
import shlex
from types import SimpleNamespace

import pytest

import estimator
from benchmarks import families
from estimator.cdcl.checker import Checker
from estimator.cubes.pool import LocalWorkers
from estimator.options import EstimateOptions
from estimator.report.plans import sentences
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from estimator.selection.cubes import OneCube
from estimator.selection.cut_offs import cube_setting
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.plan import make_checked_plan
from heuristics.names import parse
from tests.conquering import CHECKER, after_its_trial, solved, written
from tests.oracles import formula_of

HOLES = families.pigeonhole(4)
TREES = TreeFactory(formula_of(HOLES))
BUSY = 0.3  # CPU seconds of each check
SLOW = after_its_trial(
    f"{shlex.split(CHECKER)[0]} -IS -c 'import time\nwhile time.process_time() < {BUSY}: pass'; "
    "echo s VERIFIED"
)
OPTIONS = EstimateOptions(check=tuple(shlex.split(SLOW)))


@pytest.fixture(scope="module")
def setting():
    with LocalWorkers(TREES.formula, 0, 1) as workers:
        plain = cube_setting(TREES, workers, OPTIONS, 100)
        yield dataclasses.replace(plain, checker=Checker(OPTIONS.check, ""))


def plan_of(candidate):
    return make_checked_plan(candidate, [candidate], None, "UNKNOWN", 9, OPTIONS)


def test_the_cost_of_cubes_includes_their_check(setting):
    candidate = OneCube(setting, parse("jw"))
    while candidate.wants_turn:
        candidate.sample(Limit(), 1)
    plan = plan_of(candidate)
    assert math.exp(candidate.sampler.cost.conquering.log) >= BUSY
    assert "--cubes 1 " in " ".join(plan.arguments)
    assert (plan.arguments[-2:], plan.largest_proof_bytes > 100) == (("--check", SLOW), True)
    text = "\n".join(sentences(plan, 1))
    assert ("their checking" in text, "Largest proof: about" in text) == (True, True)


def test_the_cost_of_a_search_includes_its_check(setting):
    candidate = LookAheadCandidate(TREES, parse("jw"), 0, setting.workers)
    candidate.count(Limit())
    plain = candidate.cost
    candidate.allow_for(setting.checker)
    assert not candidate.finished
    while candidate.wants_turn:
        candidate.sample(Limit(), 1)
    assert (candidate.finished, candidate.cost.log > plain.log) == (True, True)
    assert plan_of(candidate).largest_proof_bytes > 0


def test_a_search_whose_check_fails_names_the_cause(setting):
    candidate = LookAheadCandidate(TREES, parse("jw"), 0, setting.workers)
    candidate.count(Limit())
    candidate.allow_for(Checker(("false",), ""))
    while candidate.wants_turn:
        candidate.sample(Limit(), 1)
    reason = plan_of(candidate).reason
    assert reason.startswith("a checked search could not be sampled: ")
    assert "false" in reason


def test_a_failure_of_cdcl_is_named():
    cdcl = SimpleNamespace(answer=None, seconds=1.0, failure="Kissat failed: no memory")
    assert make_checked_plan(None, [], cdcl, "UNKNOWN", 9, OPTIONS).reason == cdcl.failure


def test_without_a_figure_the_plan_is_still_a_checked_run():
    plan = make_checked_plan(None, [], None, "UNKNOWN", 9, OPTIONS)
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
