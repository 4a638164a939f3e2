import random

import pytest

from benchmarks import families
from tests.conquering import SPLIT, solved, spread, verified, written
from tests.oracles import dimacs_of, random_clauses, refutes, satisfiable, satisfies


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


def test_look_ahead_conquers_with_a_proof(run, tmp_path):
    flags = ("--conquer=lookahead", "--heuristic=jw", "--jobs=1", "--cubes=5")
    assert assert_decides(run, tmp_path, spread(families.pigeonhole(4)), *flags)["engine"] == "cube"


@pytest.mark.parametrize("clauses", [families.pigeonhole(7), families.multiplier_miter(4)])
def test_slow_cubes_are_split_again_within_one_proof(run, tmp_path, drat_trim, clauses):
    path, proof = written(tmp_path, clauses), tmp_path / "proof"
    solution = solved(run, path, *SPLIT, "--cubes=3", "--cube-timeout=1e-6", "--proof", proof)
    assert (solution["status"], solution["statistics"]["cubes_split_again"] > 0) == ("UNSAT", True)
    assert verified(drat_trim, path, proof)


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
    solution = solved(run, path, "--timeout=0.5")
    assert solution["status"] == "UNKNOWN"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--solver=sh", "--proof=p"], "gives no proof"),
        (["--solver=no-such-solver"], "no program"),
        (["--solver=sh '"], "quotes closed"),
        (["--solver=sh", "--conquer=cadical"], "either"),
        (["--engine=cdcl", "--cubes=4"], "takes no cut-off"),
        (["--order=lds", "--journal=j"], "take no order"),
        (["--proof=j", "--journal=j"], "named twice"),
    ],
)
def test_bad_usage_is_refused_at_once(run, flags, message):
    done = run("solve", "bench/pigeonhole-8.cnf", *flags)
    assert (done.code, message in done.err) == (2, True)
