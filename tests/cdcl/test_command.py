import contextlib
import shlex
import shutil
import signal
import sys

import psutil
import pytest

from benchmarks import families
from estimator.cdcl.programs import close_idle_guards, workspace
from estimator.cubes.batches import Batch, run_batch
from estimator.cubes.pool import LocalWorkers
from estimator.cubes.schedule import Scheduler
from estimator.cubes.tasks import SolverConfig, Task
from estimator.options import heuristic_named
from tests.conquering import (
    SPLIT,
    all_ended,
    descendants,
    eventually,
    shell,
    solve_inline,
    solved,
    spread,
    started,
    written,
)
from tests.oracles import formula_of, satisfies

HOLES = families.pigeonhole(6)
PYSAT = """
import sys
from pysat.solvers import Minisat22
solver = Minisat22([list(map(int, line.split()[:-1])) for line in list(open(sys.argv[1]))[1:]])
print("s SATISFIABLE\\nv", *solver.get_model(), 0) if solver.solve() else print("s UNSATISFIABLE")
"""
# Glucose 4 prints its verdict, and writes the bare model to the file that it gets second.
GLUCOSE = """
print("c\\nc This is glucose\\nc")
satisfiable = solver.solve()
print("s SATISFIABLE" if satisfiable else "s UNSATISFIABLE")
print(*[*solver.get_model(), 0] if satisfiable else ["UNSAT"], file=open(sys.argv[2], "w"))
sys.exit(10 if satisfiable else 20)
"""


def assert_decides_with(solver):
    holes = solve_inline(families.pigeonhole(4), cubes=3, solver=solver)
    assert (holes.status, f"rest on {solver} (3 cubes)" in holes.reason) == ("UNSAT", True)
    assert solve_inline([[1], [-1]], cubes=1, solver=solver).status == "UNSAT"
    clauses = spread(families.queens(8))
    queens = solve_inline(clauses, cubes=1, solver=solver)
    assert (satisfies(queens.model, clauses), "splitting" in queens.reason) == (True, False)


@pytest.mark.parametrize("name", ["kissat", "cadical", "minisat", "cryptominisat5", "glucose"])
def test_well_known_solvers_need_no_wrapper(name):
    assert_decides_with(shutil.which(name) or pytest.skip(f"{name} is not on PATH"))


def test_a_model_is_read_from_a_result_file_like_glucoses(tmp_path):
    program = tmp_path / "glucose_static"
    program.write_text(f"#!{sys.executable}{PYSAT.partition('print')[0]}{GLUCOSE}")
    program.chmod(0o755)
    assert_decides_with(str(program))


def test_a_solver_command_conquers(run, tmp_path):
    flags = (*SPLIT, "--cubes=2", "--solver", shlex.join([sys.executable, "-c", PYSAT, "{}"]))
    assert solved(run, written(tmp_path, HOLES), *flags)["status"] == "UNSAT"
    clauses = spread(families.queens(8))
    assert satisfies(solved(run, written(tmp_path, clauses), *flags)["model"], clauses)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("exit 20", "no `s` line"),
        ("echo s UNSATISFIABLE; exit 1", "exited with 1"),
        ("echo s UNSATISFIABLE; kill -9 $$", "crashed"),
        ("echo s UNSATISFIABLE; echo s SATISFIABLE", "no `s` line"),
        ("echo s UNKNOWN", "UNKNOWN"),
        ("echo no such flag >&2; exit 1", "saying: no such flag"),
        ("echo s SATISFIABLE", "printed no model"),
        ("echo s SATISFIABLE; echo v 1 x 99999999999999 0", "not a model"),
    ],
)
def test_a_broken_solver_refutes_nothing(script, cause):
    solution = solve_inline(HOLES, cubes=2, solver=shell(script))
    assert (solution.status, solution.statistics["cubes_refuted"]) == ("UNKNOWN", 0)
    assert cause in solution.reason


def test_a_solver_that_hangs_refutes_nothing(run, tmp_path, monkeypatch):
    """The run would never end, so it is stopped once a batch has come back."""
    collect = Scheduler._collect

    def collect_and_stop(scheduler, *arguments):
        collect(scheduler, *arguments)
        scheduler._job.limit.stop()

    monkeypatch.setattr(Scheduler, "_collect", collect_and_stop)
    hangs = ("--solver", shell("echo s UNSATISFIABLE; sleep 600"), "--cube-timeout=0.05")
    solution = solved(run, written(tmp_path, HOLES), *SPLIT, "--cubes=2", *hangs)
    assert (solution["status"], solution["statistics"]["cubes_refuted"]) == ("UNKNOWN", 0)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_not_even_a_solvers_children_or_files_stay_behind(tmp_path, monkeypatch, number):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    wrapper = "setsid " * bool(shutil.which("setsid"))
    sleeping = shell(f"touch {tmp_path}/up; exec sleep 600")
    path, hangs = written(tmp_path, HOLES), shell(f"{wrapper}{sleeping} & wait")
    with started("solve", path, "--heuristic=jw", "-j1", "--cubes=2", "--solver", hangs) as main:
        eventually((tmp_path / "up").exists)
        family = descendants(main)
        main.send_signal(number)
        for process in family if number == signal.SIGTERM else ():  # as a batch system does
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
        assert "s UNKNOWN" in main.communicate()[0] or number != signal.SIGINT
    assert (len(family), all_ended(family)) == (4, True)
    assert eventually(lambda: not list((tmp_path / "temporary").iterdir()))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no subreaper")
@pytest.mark.parametrize("wrapper", ["timeout 600 {}", "setsid {}", "(setsid {} &); sleep 600"])
def test_a_wrapped_solver_ends_with_its_cube_and_its_time_counts(tmp_path, wrapper):
    busy = "import os, time\nwhile time.process_time() < 0.1: pass\nprint(os.getpid(), flush=True)"
    python = shlex.join([sys.executable, "-IS", "-c", f"{busy}\ntime.sleep(600)"])
    command = ["sh", "-c", wrapper.format(f"{python} >{tmp_path}/pid")]
    (tmp_path / "pid").touch()
    with workspace() as space:
        assert space.run(command, (tmp_path / "pid").read_text) is None
        assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))
    close_idle_guards()
    assert space.seconds >= 0.1


def giving_up(ending):
    """It refutes cubes of three literals, as if larger ones took too long."""
    return f"[ $(wc -l <$0) -gt {len(HOLES) + 3} ] || {{ {ending}; exit; }}; echo s UNSATISFIABLE"


@pytest.mark.parametrize(
    "ending",
    [
        "echo s UNKNOWN",
        "echo c UNKNOWN",
        "echo INDETERMINATE",
        "echo s INDETERMINATE; exit 15",
        "exit 124",
    ],
)
def test_a_solver_that_gives_up_has_its_cube_split(ending):
    solution = solve_inline(HOLES, cubes=2, solver=shell(giving_up(ending)))
    counts = solution.statistics
    assert (solution.status, counts["failures"], counts["cubes_split_again"] > 1) == (
        "UNSAT",
        0,
        True,
    )


def test_a_solver_that_gives_up_finishes_the_sample_of_a_forecast():
    command = tuple(shlex.split(shell(giving_up("echo s UNKNOWN"))))
    batch = Batch(SolverConfig(heuristic_named("jw"), command=command), [Task(0, (1,), 9, 60)], 9)
    with LocalWorkers(formula_of(HOLES), 0, 1) as workers:
        [result], _ = workers.submit(run_batch, batch).result()
    assert (result.entry.event, result.timeouts > 0) == ("refuted", True)
