import json
import shlex
import sys

import pytest

import estimator
from benchmarks import families
from estimator.cubes.schedule import Scheduler
from estimator.selection import budgets
from tests.conquering import local_cluster, solved, written
from tests.selection.candidates import count_turns

pytestmark = pytest.mark.usefixtures("as_given")

HOLES = families.pigeonhole(9)


@pytest.fixture(autouse=True)
def few_heuristics(monkeypatch):
    """They keep compilation short."""
    monkeypatch.setattr("estimator.options.DEFAULT_CANDIDATES", ("jw",))
    monkeypatch.setattr("estimator.options.SOLVING_CANDIDATES", ())
    monkeypatch.setattr(
        "estimator.selection.cut_offs.HEURISTICS", (estimator.options.heuristic_named("jw"),)
    )


@pytest.fixture
def counted(monkeypatch):
    """Flags for a plan of 24 turns, without CDCL."""
    count_turns(monkeypatch, 24)
    return "--time=1e4", "-j1"


def document_of(run, *arguments):
    return json.loads(run(*arguments, "--json").out)


def plan_of(run, *arguments):
    document = document_of(run, *arguments)
    return document.get("files", [document])[0]["plan"]


@pytest.mark.parametrize(
    ("clauses", "status"), [(families.adder_miter(40), "UNSAT"), (families.factoring(143), "SAT")]
)
def test_a_formula_that_cdcl_decides_is_planned_for_cdcl(monkeypatch, clauses, status):
    monkeypatch.setattr(budgets, "CDCL_SHARE", 1e9)
    result = estimator.estimate(clauses + [[-1000 - n, 1001 + n] for n in range(3)])
    assert (result.status, result.plan.status, result.choice) == (status, status, "jw")
    if status == "UNSAT":
        assert (result.plan.arguments, result.plan.settled) == (("--engine", "cdcl"), True)
        assert result.plan.log10_seconds.estimate < result.heuristics[0].log10_seconds.low


@pytest.mark.parametrize("flags", [["--heuristics=jw"], ["--size=knuth"], ["--by=mean-path"]])
def test_a_question_about_look_ahead_alone_gets_no_plan(run, flags):
    assert plan_of(run, "bench/pigeonhole-8.cnf", "--samples=20", *flags) is None


def test_a_fixed_effort_gives_the_same_sizes_with_a_plan_as_without():
    planned, plain = (estimator.estimate(HOLES, samples=50, heuristics=h) for h in (None, "jw"))
    assert planned.heuristics[0].log10_nodes == plain.heuristics[0].log10_nodes
    assert planned.plan.arguments[0] == "--engine"


def test_the_plans_command_runs_the_plan(run, tmp_path, counted):
    path = written(tmp_path, families.pigeonhole(6))
    plan = plan_of(run, path, *counted)
    assert (plan["engine"], plan["settled"]) == ("lookahead", True)
    solution = solved(run, path, *plan["arguments"])
    assert (solution["engine"], solution["heuristic"], solution["status"]) == (
        "lookahead",
        "jw",
        "UNSAT",
    )


def test_the_chosen_cut_off_is_the_sampled_one(run, tmp_path, counted):
    path = written(tmp_path, families.pigeonhole(8))
    document = document_of(run, "cube", path, "--forecast", *counted)
    plan, (no_split, best, *_) = document["plan"], document["forecasts"]
    assert (no_split["heuristic"], no_split["cubes"], best["sampled"] > 0) == (None, 1, True)
    assert document["cut_off"] == best["cut_off"] == f"{best['free']} free variables"
    solution = solved(run, path, *plan["arguments"])
    assert (solution["engine"], solution["status"]) == ("cube", "UNSAT")
    assert solution["statistics"]["cubes"] == pytest.approx(best["cubes"], rel=0.5)


def test_given_cubes_are_forecast_with_the_users_solver(run, tmp_path, counted):
    path, cubes, calls = written(tmp_path, HOLES), tmp_path / "cubes", tmp_path / "calls"
    run("cube", path, "--heuristic=jw", "--cubes=50", "--cubes-only", "-o", cubes)
    solver = shlex.join(["sh", "-c", f"echo >>{calls}; echo s UNSATISFIABLE"])
    flags = ("--forecast", "--cube-file", cubes, "--solver", solver)
    plan = plan_of(run, "cube", path, *flags, *counted)
    (forecast,) = plan["forecasts"]
    assert (forecast["cubes"], len(calls.read_text()) >= forecast["sampled"] >= 8) == (50, True)
    assert solved(run, path, *plan["arguments"])["statistics"]["cubes_refuted"] == 50


def test_a_failing_solver_is_named_in_place_of_a_figure(run, tmp_path, counted):
    solver = shlex.join([sys.executable, "-c", "raise SystemExit('no licence')"])
    words = ("cube", written(tmp_path, HOLES), "--forecast", "--solver", solver)
    plan = plan_of(run, *words, *counted)
    assert (plan["log10_seconds"], "no licence" in plan["reason"]) == (None, True)


def test_one_formula_is_sampled_by_a_cluster(run, tmp_path, counted, monkeypatch):
    def sample_and_note(scheduler, workers, limit):
        if workers.remote:
            finals.add(scheduler)
        return sample(scheduler, workers, limit)

    finals, sample = set(), Scheduler.sample
    monkeypatch.setattr(Scheduler, "sample", sample_and_note)
    path = written(tmp_path, families.pigeonhole(8))
    with local_cluster(2, processes=False) as cluster:
        flags = ("--forecast", "--scheduler", cluster.scheduler_address)
        plan = plan_of(run, "cube", path, *flags, *counted)
        assert (plan["engine"], plan["forecasts"][1]["sampled"] > 0) == ("cube", True)
        assert any(final.seconds for final in finals)
        assert all(worker.state.executed_count for worker in cluster.workers.values())
        assert {"stratified_run", "run_batch"} <= cluster.scheduler.task_prefixes.keys()
