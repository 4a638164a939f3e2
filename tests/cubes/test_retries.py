import sys

import pytest

from benchmarks import families
from estimator.cubes import retries
from estimator.cubes.batches import Batch, run_batch
from estimator.cubes.pool import LocalWorkers
from estimator.cubes.tasks import CubeResult, SolverConfig, Task
from estimator.options import heuristic_named
from estimator.runtime.processes import WorkerLost, WorkerProcess
from tests.conquering import SPLIT, cube_file, shell, solve_inline, solved, written
from tests.oracles import formula_of

HOLES = families.pigeonhole(6)
REFUTE = "echo s UNSATISFIABLE"


@pytest.mark.parametrize("victim", ["echo $PPID", "cut -d ' ' -f 4 /proc/$PPID/stat"])
@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_killed_guard_or_worker_changes_no_answer(run, tmp_path, victim):
    once = f"mkdir {tmp_path}/killed && kill -9 $({victim}) && sleep 600; echo s UNSATISFIABLE"
    solution = solved(run, written(tmp_path, HOLES), *SPLIT, "--cubes=8", "--solver", shell(once))
    counts = solution["statistics"]
    assert (solution["status"], counts["failures"], counts["cubes_refuted"]) == ("UNSAT", 1, 8)


@pytest.mark.parametrize("cut_off", [{"cubes": 2}, {"depth": 1}, {"free": 41}])
def test_a_solver_that_crashes_on_large_cubes_gets_them_split(cut_off):
    solver = shell(f"[ $(wc -l <$0) -gt {len(HOLES) + 3} ] || kill -9 $$; {REFUTE}")
    solution = solve_inline(HOLES, solver=solver, **cut_off)
    assert (solution.status, solution.statistics["failures"] > 1) == ("UNSAT", True)


def test_a_bad_cube_is_named_and_the_others_are_finished(tmp_path):
    cubes = cube_file(tmp_path, [[1, 2], [1, -2], [-1, 2], [-1, -2]])
    solver = shell(f'[ "$(tail -n 2 $0 | xargs)" = "1 0 -2 0" ] && exit 3; {REFUTE}')
    options = {"cube_file": cubes, "journal": tmp_path / "journal"}
    solution = solve_inline(HOLES, solver=solver, **options)
    assert (solution.status, solution.statistics["cubes_refuted"]) == ("UNKNOWN", 3)
    assert "cube 1 [1, -2] stays open, as it failed 3 times" in solution.reason
    resumed = solve_inline(HOLES, **options)
    assert (resumed.status, resumed.statistics["cubes_resumed"]) == ("UNSAT", 3)
    assert "(3 cubes) and CaDiCaL (1 cube)" in resumed.reason


def test_a_solver_that_always_fails_ends_the_run_early():
    solution = solve_inline(HOLES, cubes=500, solver=shell("exit 3"))
    assert (solution.status, solution.statistics["failures"] < 50) == ("UNKNOWN", True)


@pytest.mark.parametrize("command", [(), ("false",)], ids=["a model", "a failure"])
def test_a_batch_ends_with_its_first_model_or_failure(command):
    config = SolverConfig(heuristic_named("jw"), command=command)
    batch = Batch(config, [Task(number, (), 600, 600) for number in range(3)], 600)
    with LocalWorkers(formula_of([[1, 2]]), 0, 1) as workers:
        assert len(workers.submit(run_batch, batch).result()[0]) == 1


def test_a_host_that_keeps_failing_is_avoided_for_a_while(monkeypatch):
    def failed_thrice():
        record = retries.Retries()
        for number in range(3):
            assert record.failed(CubeResult(Task(number, (), 1, 1), failure="no", host="bad"))
        return record

    assert failed_thrice().hosts_to_avoid(9) == {"bad"}
    monkeypatch.setattr(retries, "_HOST_PAUSE", 0)
    assert (failed_thrice().hosts_to_avoid(9), failed_thrice().hosts_to_avoid(0)) == (
        set(),
        {"bad"},
    )


def test_an_exception_in_a_worker_is_one_line_and_no_traceback(capfd):
    with WorkerProcess(divmod, 0) as worker, pytest.raises(WorkerLost, match="raised TypeError"):
        worker.receive()
    assert capfd.readouterr().err == ""
