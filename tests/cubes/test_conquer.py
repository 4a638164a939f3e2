import array
import os
import random
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import wait

import pytest
from estimator.cdcl.work import Problem

from benchmarks import families
from estimator.cdcl import whole
from estimator.runtime.processes import Worker
from tests.conquering import SPLIT, all_ended, descendants, eventually, solved, started, written
from tests.oracles import dimacs_of, random_clauses, refutes, satisfiable, satisfies

HOLES = families.pigeonhole(6)
PYSAT = """
import sys
from pysat.solvers import Minisat22
solver = Minisat22([list(map(int, line.split()[:-1])) for line in list(open(sys.argv[1]))[1:]])
print("s SATISFIABLE\\nv", *solver.get_model(), 0) if solver.solve() else print("s UNSATISFIABLE")
"""


def shell(script):
    return shlex.join(["sh", "-c", script])


def spread(clauses):
    """With gaps between the variables' numbers."""
    return [[7 * lit for lit in clause] for clause in clauses]


def assert_decides(run, folder, clauses, *flags):
    solution = solved(run, written(folder, clauses), *flags, "--proof", folder / "proof")
    if satisfiable(clauses):
        assert satisfies(solution["model"], clauses)
    else:
        assert solution["status"] == "UNSAT"
        assert refutes((folder / "proof").read_text(), clauses)
    return solution


@pytest.mark.parametrize("flags", [("--engine=cdcl",), (*SPLIT, "--cubes=6")])
def test_answers_and_proofs(run, tmp_path, flags):
    rng = random.Random(1)
    formulas = [spread(random_clauses(rng, 30, 130)) for _ in range(4)]
    for clauses in [[], [[]], [[1], [-1]], [[1, -1]], *formulas]:
        assert_decides(run, tmp_path, clauses, *flags)


def test_kissat_agrees_on_trivial_formulas(run, tmp_path):
    for clauses in ([], [[]], [[1], [-1]], [[5, -5]], [[90, 2], [-2]]):
        solution = solved(run, written(tmp_path, clauses), "--engine=cdcl")
        assert solution["status"] == ("SAT" if satisfiable(clauses) else "UNSAT")


def test_look_ahead_conquers_with_a_proof(run, tmp_path):
    flags = ("--conquer=lookahead", "--heuristic=jw", "--jobs=1", "--cubes=5")
    assert assert_decides(run, tmp_path, spread(families.pigeonhole(4)), *flags)["engine"] == "cube"


@pytest.mark.parametrize("clauses", [families.pigeonhole(7), families.multiplier_miter(5)])
def test_slow_cubes_are_split_again_within_one_proof(run, tmp_path, drat_trim, clauses):
    path, proof = written(tmp_path, clauses), tmp_path / "proof"
    solution = solved(run, path, *SPLIT, "--cubes=3", "--cube-timeout=1e-6", "--proof", proof)
    assert (solution["status"], solution["statistics"]["cubes_split_again"] > 0) == ("UNSAT", True)
    assert b"s VERIFIED" in subprocess.run([drat_trim, path, proof], capture_output=True).stdout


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
        ("echo s SATISFIABLE; echo v 1 x 99999999999999 0", "not a model"),
    ],
)
def test_a_broken_solver_refutes_nothing(run, tmp_path, script, cause):
    solution = solved(run, written(tmp_path, HOLES), *SPLIT, "--cubes=2", "--solver", shell(script))
    assert (solution["status"], solution["statistics"]["cubes_refuted"]) == ("UNKNOWN", 0)
    assert cause in solution["reason"]


def test_a_solver_that_hangs_refutes_nothing(run, tmp_path):
    hangs = ("--solver", shell("echo s UNSATISFIABLE; sleep 600"), "--cube-timeout=0.05")
    solution = solved(run, written(tmp_path, HOLES), *SPLIT, "--cubes=2", *hangs, "--timeout=0.7")
    assert (solution["status"], solution["statistics"]["cubes_refuted"]) == ("UNKNOWN", 0)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_not_even_a_solvers_children_or_files_stay_behind(tmp_path, monkeypatch, number):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    path, hangs = written(tmp_path, HOLES), shell(f"sleep 600 & touch {tmp_path}/up; wait")
    with started("solve", path, "--heuristic=jw", "-j1", "--cubes=2", "--solver", hangs) as main:
        eventually((tmp_path / "up").exists)
        family = descendants(main)
        main.send_signal(number)
        assert ("s UNKNOWN" in main.communicate()[0]) == (number == signal.SIGINT)
    assert (len(family), all_ended(family)) == (4, True)
    assert not list((tmp_path / "temporary").glob("*.cnf"))


def test_a_killed_worker_changes_no_answer(run, tmp_path):
    once = f"mkdir {tmp_path}/killed && kill -9 $PPID && sleep 600; echo s UNSATISFIABLE"
    solution = solved(run, written(tmp_path, HOLES), *SPLIT, "--cubes=8", "--solver", shell(once))
    counts = solution["statistics"]
    assert (solution["status"], counts["failures"], counts["cubes_refuted"]) == ("UNSAT", 1, 8)


@pytest.mark.parametrize(
    ("clauses", "cubes", "note"),
    [
        ([[1, 2], [-1]], "a 1 0\n", "outside them"),
        ([[1, 2]], "a 1 -1 0\n", "outside them"),
        ([[1, 2], [-1]], "a 1 0\na 9 9 0\n", "the file's cubes"),
        (families.pigeonhole(3), "a 1 0\na -1 2 0\n", "leave uncovered"),
        (families.pigeonhole(3), "a 1 0\na -1 0\n", "the file's cubes"),
        (families.pigeonhole(3), "a 0\n", "the file's cubes"),
    ],
)
def test_foreign_cubes_need_not_cover_the_space(run, tmp_path, clauses, cubes, note):
    path, proof = tmp_path / "f.icnf", tmp_path / "proof"
    path.write_text("p inccnf\n" + dimacs_of(clauses).split("\n", 1)[1] + cubes)
    solution = solved(run, path, "--proof", proof)
    assert (solution["engine"], note in solution["reason"]) == ("cube", True)
    assert solution["status"] == ("SAT" if satisfiable(clauses) else "UNSAT")
    assert satisfiable(clauses) or refutes(proof.read_text(), clauses)


def test_refuted_cubes_with_a_hard_rest_decide_nothing(run, tmp_path):
    path = tmp_path / "f.icnf"
    path.write_text(
        "p inccnf\n" + dimacs_of(families.pigeonhole(20)).split("\n", 1)[1] + "a 1 21 0"
    )
    solution = solved(run, path, "--timeout=1")
    assert solution["status"] == "UNKNOWN"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--solver=sh", "--proof=p"], "gives no proof"),
        (["--solver=no-such-solver"], "no program"),
        (["--solver=sh '"], "quotation"),
        (["--solver=sh", "--conquer=cadical"], "either"),
        (["--engine=cdcl", "--cubes=4"], "takes no cut-off"),
        (["--order=lds", "--journal=j"], "takes no order"),
        (["--proof=j", "--journal=j"], "named twice"),
    ],
)
def test_bad_usage_is_refused_at_once(run, flags, message):
    done = run("solve", "bench/pigeonhole-8.cnf", *flags)
    assert (done.code, message in done.err) == (2, True)


def test_cdcl_is_not_paused_in_the_middle_of_a_message():
    units = array.array("i", [1, 0]).tobytes()
    with Worker(whole.solve, Problem(3_000_000, units), False) as worker:
        assert wait([worker])  # The model has begun to come, and is more than a pipe holds.
        os.kill(worker.pid, whole.PAUSE)
        with ThreadPoolExecutor() as pool:
            try:
                assert pool.submit(worker.receive).result(60).truth[:2] == b"\1\0"
            finally:
                os.kill(worker.pid, whole.RESUME)
