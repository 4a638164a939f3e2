import shlex
import shutil

import pytest

import estimator
from benchmarks import families
from estimator.cdcl.checker import Checker
from estimator.cubes.batches import Batch, run_batch
from estimator.cubes.pool import LocalWorkers
from estimator.cubes.tasks import SolverConfig, Task
from estimator.options import heuristic_named
from tests.conquering import CHECKER, shell, solve_inline
from tests.oracles import formula_of

HOLES = families.pigeonhole(4)
LIAR = shell(r"printf '5 0\n0\n' >$1; echo s UNSATISFIABLE; exit 20")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo s VERIFIED", "accepted the proof of another formula"),
        (f"grep -q -e - $1 && echo s VERIFIED || {CHECKER} $0 $1", "lemma does not follow"),
        (f"grep -q a $1 && echo s VERIFIED || {CHECKER} $0 $1", "accepted a binary proof"),
        ("echo s NOT VERIFIED", "did not accept a right DRAT proof"),
        ("echo no such flag; exit 255", "no such flag.*{proof}"),
    ],
    ids=range(5),
)
def test_a_checker_that_fails_its_trial_is_refused(script, cause):
    with pytest.raises(estimator.UsageError, match=cause):
        solve_inline(families.queens(8), cubes=1, solver=LIAR, check=shell(script))


def test_a_worker_tries_the_checker_itself(tmp_path):
    checker = Checker(("sh", "-c", "echo s VERIFIED"), str(tmp_path))
    config = SolverConfig(heuristic_named("jw"), proves=True, checker=checker)
    with LocalWorkers(formula_of(HOLES), 0, 1) as workers:
        [result], _ = workers.submit(run_batch, Batch(config, [Task(0, (), 9, 9)], 9)).result()
    assert (result.entry, "is refused" in result.failure) == (None, True)


@pytest.mark.parametrize("name", ["lrat-check", "cake_lpr"])
def test_an_lrat_checker_is_refused_with_a_command_that_works(tmp_path, drat_trim, name):
    if not shutil.which(name):
        pytest.skip(f"{name} is not on PATH")
    with pytest.raises(estimator.UsageError, match="reads only LRAT") as refusal:
        solve_inline(families.queens(8), cubes=1, solver=LIAR, check=name)
    [chain] = shlex.split(str(refusal.value).partition("give --check ")[2])
    repeating = [[*clause, clause[0]] for clause in HOLES]
    assert solve_inline(repeating, cubes=2, check=chain, journal=tmp_path / "j").status == "UNSAT"
    assert estimator.status(repeating, [tmp_path / "j"]).checked
    options = {"solver": LIAR, "check": chain, "journal": tmp_path / "k"}
    assert solve_inline(families.queens(8), cubes=1, **options).status == "UNKNOWN"
