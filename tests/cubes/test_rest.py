"""What another tool's cubes leave uncovered is split, journaled and resumed like any cube."""

import pytest

import estimator
from benchmarks import families
from tests.conquering import CHECKER, cube_file, entries_in, shell, short_spans, solve_inline
from tests.oracles import refutes, satisfies

HOLES = families.pigeonhole(6)
CUBES = [[1, 2], [3], [-1, 9]]


def rest_splits(journal):
    return [e for e in entries_in(journal)[1:] if (e["event"], e["cube"]) == ("split", None)]


@pytest.mark.parametrize("conquer", ["cadical", "lookahead"])
def test_a_hard_rest_is_split_and_resumed(tmp_path, conquer):
    journal = tmp_path / "journal"
    options = {"cube_file": cube_file(tmp_path, CUBES), "journal": journal, "conquer": conquer}
    with short_spans():
        whole = solve_inline(HOLES, cube_timeout=1e-6, **options)
    assert (whole.status, len(rest_splits(journal))) == ("UNSAT", 1)
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    status = estimator.status(HOLES, [journal])
    assert (status.status, status.cubes_open) == ("UNKNOWN", 1)
    resumed = solve_inline(HOLES, **options)
    assert (resumed.status, resumed.statistics["cubes_resumed"]) == ("UNSAT", status.cubes_refuted)
    assert estimator.status(HOLES, [journal]).status == "UNSAT"


def test_a_rest_that_is_split_has_its_place_in_the_proof(tmp_path):
    options = {"cube_file": cube_file(tmp_path, CUBES), "proof": tmp_path / "proof"}
    clauses = families.pigeonhole(5)
    with short_spans():
        assert solve_inline(clauses, cube_timeout=1e-6, **options).status == "UNSAT"
    assert refutes((tmp_path / "proof").read_text(), clauses)


def test_an_unchecked_rest_is_checked_later(tmp_path):
    clauses, journal = families.pigeonhole(4), tmp_path / "journal"
    options = {"cube_file": cube_file(tmp_path, CUBES), "journal": journal}
    solve_inline(clauses, **options)
    assert solve_inline(clauses, check=CHECKER, **options).status == "UNSAT"
    assert estimator.status(clauses, [journal]).checked


def test_a_solver_gets_the_rest_with_a_clause_against_each_cube(tmp_path):
    solver = shell(f"tail -n 3 $0 >{tmp_path}/last; echo s UNSATISFIABLE")
    solve_inline(HOLES, cube_file=cube_file(tmp_path, CUBES), solver=solver)
    assert (tmp_path / "last").read_text() == "-1 -2 0\n-3 0\n1 -9 0\n"


def test_a_model_is_found_in_a_rest_that_is_split(tmp_path):
    clauses = HOLES[1:]  # The first pigeon has no hole.
    with short_spans():
        solution = solve_inline(clauses, cube_file=cube_file(tmp_path, [[1]]), conquer="lookahead")
    assert (satisfies(solution.model, clauses), "outside them" in solution.reason) == (True, True)
